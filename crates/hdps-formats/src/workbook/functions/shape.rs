//! Functions of a range's place and shape, and matrix products.

use super::Family;
use crate::workbook::expression::arithmetic;
use crate::workbook::operand::{Matrix, Operand, Range};
use crate::workbook::syntax::Syntax;
use crate::workbook::term::{Term, Types};
use crate::workbook::translator::Translator;
use crate::workbook::{Translated, refuse};
use crate::xlsx::Formula;
use crate::xlsx::address::{Address, Area};

pub(super) const ALL: &[Family] = &[
    ("ROW COLUMN", 0, 1, place),
    ("ROWS COLUMNS", 1, 1, |translator, name, arguments| {
        let (rows, columns) = translator.evaluate_array(&arguments[0])?.shape();
        Ok(Operand::Value(Term::number(if name == "ROWS" { rows } else { columns }.into())))
    }),
    ("TRANSPOSE", 1, 1, |translator, _, arguments| {
        let operand = translator.evaluate_array(&arguments[0])?;
        let matrix = translator.matrix(&operand)?;
        let member = |row, column| Ok(matrix.stretched(column, row));
        Matrix::of(matrix.columns, matrix.rows, member).map(Operand::Array)
    }),
    ("MMULT", 2, 2, product),
    ("OFFSET", 3, 5, offset),
    // How files spell `@range` and `A1#`.
    ("SINGLE", 1, 1, |translator, _, arguments| {
        let operand = translator.evaluate(&arguments[0])?;
        translator.scalar(&operand).map(Operand::Value)
    }),
    ("ANCHORARRAY", 1, 1, |translator, name, arguments| {
        let Range { sheet, area } = cells(translator, name, &arguments[0])?;
        match translator.sheets[sheet].cells.get(&area.first).and_then(|it| it.formula.as_ref()) {
            Some(Formula::Array { area, .. }) => Ok(Operand::Cells(Range { sheet, area: *area })),
            _ => Ok(Operand::Value(Term::error("#REF!"))),
        }
    }),
];

fn cells(translator: &mut Translator, name: &str, syntax: &Syntax) -> Translated<Range> {
    match translator.evaluate(syntax)? {
        Operand::Cells(range) => Ok(range),
        _ => refuse(format!("gives {name} something other than fixed cells"), "name the cells"),
    }
}

fn place(translator: &mut Translator, name: &str, arguments: &[Syntax]) -> Translated<Operand> {
    let area = match arguments.first() {
        Some(argument) => cells(translator, name, argument)?.area,
        None => translator.context.area,
    };
    let (first, rows, columns) = match name {
        "ROW" => (area.first.row, area.rows(), 1),
        _ => (area.first.column, 1, area.columns()),
    };
    let number = |row: u32, column: u32| Ok(Term::number(f64::from(first + row + column + 1)));
    if !translator.context.in_array || rows * columns == 1 {
        return number(0, 0).map(Operand::Value);
    }
    translator.spend(u64::from(rows * columns))?;
    Matrix::of(rows, columns, number).map(Operand::Array)
}

fn product(translator: &mut Translator, _: &str, arguments: &[Syntax]) -> Translated<Operand> {
    let (left, right) =
        (translator.evaluate_array(&arguments[0])?, translator.evaluate_array(&arguments[1])?);
    let (left, right) = (translator.matrix(&left)?, translator.matrix(&right)?);
    if left.columns != right.rows {
        return refuse(
            "gives MMULT ranges that do not fit",
            "the first needs a column for each row of the second",
        );
    }
    translator.spend((left.terms.len() as u64).saturating_mul(right.columns.into()))?;
    let mut factor = |term: Term| {
        let number = translator.settled(term).by_type(&mut |it| match it.types {
            Types::NUMBER => it,
            _ => Term::error("#VALUE!"),
        });
        translator.named(number)
    };
    let member = |row, column| {
        let product = |at| {
            arithmetic("*", &factor(left.stretched(row, at)), &factor(right.stretched(at, column)))
        };
        let products: Vec<Term> = (0..left.columns).map(product).collect();
        Ok(Term::call("sum", &products, Types::NUMBER))
    };
    Matrix::of(left.rows, right.columns, member).map(Operand::Array)
}

fn offset(translator: &mut Translator, name: &str, arguments: &[Syntax]) -> Translated<Operand> {
    let Range { sheet, area } = cells(translator, name, &arguments[0])?;
    let mut numbers = [0, 0, i64::from(area.rows()), i64::from(area.columns())];
    for (number, argument) in numbers.iter_mut().zip(&arguments[1..]) {
        if !matches!(argument, Syntax::Omitted) {
            let operand = translator.evaluate(argument)?;
            let known = translator.scalar(&operand)?.as_number().known();
            let Some(known) = known.filter(|_| operand.shape() == (1, 1)) else {
                return refuse(
                    "has an OFFSET that depends on an input or a formula",
                    "use INDEX on a fixed range, or SUMIFS for a stretch of one",
                );
            };
            *number = i64::from(known as i32);
        }
    }
    let [down, right, height, width] = numbers;
    let corner = |down: i64, right: i64| {
        let row = u32::try_from(i64::from(area.first.row) + down).ok()?;
        let column = u32::try_from(i64::from(area.first.column) + right).ok()?;
        Some(Address { row, column }).filter(|it| Area::SHEET.contains(*it))
    };
    let far = corner(down + height - height.signum(), right + width - width.signum());
    Ok(match corner(down, right).zip(far).filter(|_| height != 0 && width != 0) {
        Some((first, last)) => Operand::Cells(Range { sheet, area: Area::between(first, last) }),
        None => Operand::Value(Term::error("#REF!")),
    })
}
