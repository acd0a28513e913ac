//! Finding a value in a range, and taking a value from one.

use super::Family;
use crate::workbook::expression::arithmetic;
use crate::workbook::operand::{Matrix, Operand};
use crate::workbook::syntax::Syntax;
use crate::workbook::term::{Rank, Term, Types};
use crate::workbook::translator::Translator;
use crate::workbook::{Translated, refuse};

pub(super) const ALL: &[Family] = &[
    ("MATCH", 2, 3, position),
    ("XMATCH", 2, 4, position),
    ("VLOOKUP HLOOKUP", 3, 4, table_lookup),
    ("LOOKUP", 2, 3, sorted_lookup),
    ("XLOOKUP", 3, 6, modern_lookup),
    ("INDEX", 2, 3, index),
];

/// The optional argument at `at`, unless it is left out.
fn given(arguments: &[Syntax], at: usize) -> Option<&Syntax> {
    arguments.get(at).filter(|it| !matches!(it, Syntax::Omitted))
}

impl Translator<'_> {
    /// A range or an array to search in or to take from.
    fn searched(&mut self, syntax: &Syntax) -> Translated<Operand> {
        match syntax {
            Syntax::Run(..) | Syntax::Negate(_) => self.evaluate_array(syntax),
            _ => self.range(syntax),
        }
    }

    fn number_or(&mut self, syntax: Option<&Syntax>, default: f64) -> Translated<Term> {
        let Some(syntax) = syntax else { return Ok(Term::number(default)) };
        let operand = self.evaluate(syntax)?;
        let term = self.scalar(&operand)?;
        Ok(self.number(&term))
    }

    /// The position of `value` in one row or column, with the modes of `XMATCH`.
    fn find(
        &mut self,
        value: &Term,
        line: &Operand,
        [mode, direction]: &[Term; 2],
    ) -> Translated<Term> {
        if line.shape().0 > 1 && line.shape().1 > 1 {
            return refuse(
                "searches a range of several rows and columns",
                "give one row or column",
            );
        }
        // A blank finds nothing.
        let value = self.settled(value.clone()).with_blank_as(&Term::error("#N/A")).as_key();
        Ok(Term::call("xmatch", &[&value, &self.keys(line)?, mode, direction], Types::NUMBER))
    }

    /// The value at a row and a column from 1, which lie within the used shape.
    fn pick_at(&mut self, from: &Operand, row: &Term, column: &Term) -> Translated<Term> {
        let (rows, columns) = from.shape();
        let before = |place: f64| place as u32 - 1;
        match (row.known(), column.known()) {
            (Some(row), Some(column)) => {
                let cell = from.part((before(row), before(column)), (1, 1))?;
                self.scalar(&cell)
            }
            (_, Some(column)) => self.pick(&from.part((0, before(column)), (rows, 1))?, &row.code),
            (Some(row), _) => self.pick(&from.part((before(row), 0), (1, columns))?, &column.code),
            _ => {
                let (row, width) = (row.within(Rank::Sum), self.used_shape(from).1);
                self.pick(
                    from,
                    &format!("({row} - 1) * {width} + {}", column.within(Rank::Product)),
                )
            }
        }
    }

    /// A row's or column's number that the formula gives, checked against `size` and cut to `used`.
    fn checked(&mut self, place: &Term, size: u32, used: u32) -> Term {
        let place = self.number(place);
        if let Some(known) = place.known() {
            let fits = (1.0..f64::from(size) + 1.0).contains(&known);
            return if fits { Term::number(known.trunc()) } else { Term::error("#REF!") };
        }
        let place = self.named(place);
        let fits = Term::comparison(format!("{place} ge 1 and {place} lt {}", size + 1));
        let whole = match used < size {
            true => format!("min(int({place}), {used})"),
            false => format!("int({place})"),
        };
        Term::choice(&fits, &Term::new(whole, Rank::Call, Types::NUMBER), &Term::error("#REF!"))
    }
}

/// The modes for `MATCH`'s kind: 0 is the first exact match with wildcards, and the others take
/// the last value before a sorted range passes the one that is wanted.
fn classic_modes(kind: &Term) -> [Term; 2] {
    let sign = match kind.known() {
        Some(kind) => Term::number(kind.signum()),
        None => Term::call("sign", &[kind], Types::NUMBER),
    };
    [(-1.0, 2.0), (2.0, 1.0)].map(|(if_rising, if_exact)| {
        let if_sorted = arithmetic("*", &Term::number(if_rising), &sign);
        Term::choice(kind, &if_sorted, &Term::number(if_exact))
    })
}

fn position(translator: &mut Translator, name: &str, arguments: &[Syntax]) -> Translated<Operand> {
    let (value, line) = (translator.evaluate(&arguments[0])?, translator.searched(&arguments[1])?);
    let modes = match name {
        "MATCH" => classic_modes(&translator.number_or(arguments.get(2), 1.0)?),
        _ => [
            translator.number_or(given(arguments, 2), 0.0)?,
            translator.number_or(given(arguments, 3), 1.0)?,
        ],
    };
    translator.lift(&[value], &mut |this, value| this.find(&value[0], &line, &modes))
}

fn table_lookup(
    translator: &mut Translator,
    name: &str,
    arguments: &[Syntax],
) -> Translated<Operand> {
    let table = translator.searched(&arguments[1])?;
    let values = [translator.evaluate(&arguments[0])?, translator.evaluate(&arguments[2])?];
    let modes = classic_modes(&match translator.number_or(arguments.get(3), 1.0)? {
        sorted if sorted.known().is_some_and(|it| it >= 0.0) => sorted,
        sorted => Term::call("abs", &[sorted], Types::NUMBER),
    });
    let ((rows, columns), used) = (table.shape(), translator.used_shape(&table));
    translator.lift(&values, &mut |this, values| {
        if name == "VLOOKUP" {
            let row = this.find(&values[0], &table.part((0, 0), (rows, 1))?, &modes)?;
            let column = this.checked(&values[1], columns, used.1);
            this.pick_at(&table, &row, &column)
        } else {
            let column = this.find(&values[0], &table.part((0, 0), (1, columns))?, &modes)?;
            let row = this.checked(&values[1], rows, used.0);
            this.pick_at(&table, &row, &column)
        }
    })
}

fn sorted_lookup(
    translator: &mut Translator,
    _: &str,
    arguments: &[Syntax],
) -> Translated<Operand> {
    let (value, table) =
        (translator.evaluate(&arguments[0])?, translator.evaluate_array(&arguments[1])?);
    let (rows, columns) = table.shape();
    let (line, last) =
        if columns > rows { ((1, columns), (rows - 1, 0)) } else { ((rows, 1), (0, columns - 1)) };
    let results = match given(arguments, 2) {
        Some(results) => translator.evaluate_array(results)?,
        None => table.part(last, line)?,
    };
    let (keys, modes) = (table.part((0, 0), line)?, classic_modes(&Term::number(1.0)));
    translator.lift(&[value], &mut |this, value| {
        let at = this.find(&value[0], &keys, &modes)?;
        this.pick(&results, &at.code)
    })
}

fn modern_lookup(
    translator: &mut Translator,
    _: &str,
    arguments: &[Syntax],
) -> Translated<Operand> {
    let value = translator.evaluate(&arguments[0])?;
    let keys = translator.evaluate_array(&arguments[1])?;
    let results = translator.evaluate_array(&arguments[2])?;
    let fallback = given(arguments, 3).map(|it| translator.evaluate(it)).transpose()?;
    let fallback = fallback.map(|it| translator.scalar(&it)).transpose()?;
    let modes = [
        translator.number_or(given(arguments, 4), 0.0)?,
        translator.number_or(given(arguments, 5), 1.0)?,
    ];
    let (rows, columns) = results.shape();
    let goes_down = keys.shape() == (rows, 1);
    if !goes_down && keys.shape() != (1, columns) {
        return refuse("gives XLOOKUP ranges of different lengths", "give both as many cells");
    }
    // The value in the `across`th column beside the key, or row below it.
    let take = |this: &mut Translator, value: &Term, across: u32| {
        let (at, across) = (this.find(value, &keys, &modes)?, Term::number(f64::from(across + 1)));
        let at = this.named(at);
        let (row, column) = if goes_down { (&at, &across) } else { (&across, &at) };
        let found = this.pick_at(&results, row, column)?;
        let exists = Term::call("exists", &[&at], Types::FLAG);
        Ok(fallback.as_ref().map_or(found.clone(), |it| Term::choice(&exists, &found, it)))
    };
    let (rows, columns) = translator.used_shape(&results);
    let shape = if goes_down { (1, columns) } else { (rows, 1) };
    if shape == (1, 1) || (value.shape() != (1, 1) && translator.context.in_array) {
        return translator.lift(&[value], &mut |this, value| take(this, &value[0], 0));
    }
    let value = translator.scalar(&value)?;
    Matrix::of(shape.0, shape.1, |row, column| take(translator, &value, row + column))
        .map(Operand::Array)
}

fn index(translator: &mut Translator, _: &str, arguments: &[Syntax]) -> Translated<Operand> {
    let from = match &arguments[0] {
        Syntax::Call(name, _) if name == "IF" || name == "CHOOSE" => {
            translator.range(&arguments[0])?
        }
        other => translator.evaluate_array(other)?,
    };
    let (size, used) = (from.shape(), translator.used_shape(&from));
    let mut places = translator.evaluate_all(&arguments[1..])?;
    places.resize(2, Operand::Value(Term::number(0.0)));
    if size.0 == 1 && arguments.len() == 2 {
        places.reverse();
    }
    // A fixed 0 means all, and a fixed number narrows the range, which then stays a range.
    let (mut start, mut shape, mut open) = ([0, 0], [size.0, size.1], [None, None]);
    for (side, place) in places.into_iter().enumerate() {
        let fixed = match &place {
            Operand::Value(term) if term.rank == Rank::Literal => term.as_number().known(),
            _ => None,
        };
        match fixed.map(f64::trunc) {
            Some(0.0) => {}
            Some(at) if (1.0..=f64::from(shape[side])).contains(&at) => {
                (start[side], shape[side]) = (at as u32 - 1, 1)
            }
            _ => open[side] = Some(place),
        }
    }
    let from = from.part(start.into(), shape.into())?;
    let mut take = |this: &mut Translator, places: &[Term]| {
        let (row, column) = (
            this.checked(&places[0], shape[0], used.0),
            this.checked(&places[1], shape[1], used.1),
        );
        this.pick_at(&from, &row, &column)
    };
    let every = |rows, columns| {
        let numbers =
            Matrix::of(rows, columns, |row, column| Ok(Term::number(f64::from(row + column + 1))));
        numbers.map(Operand::Array)
    };
    match open {
        [None, None] => Ok(from),
        [Some(row), Some(column)] => translator.lift(&[row, column], &mut take),
        [Some(row), None] => translator.lift(&[row, every(1, shape[1].min(used.1))?], &mut take),
        [None, Some(column)] => {
            translator.lift(&[every(shape[0].min(used.0), 1)?, column], &mut take)
        }
    }
}
