//! A formula's syntax to operands, and the operators.

use super::operand::{Matrix, Operand, Range};
use super::syntax::Syntax;
use super::term::{Rank, Term, Types};
use super::translator::Translator;
use super::{Translated, refuse};
use crate::xlsx::address::Area;

impl Translator<'_> {
    pub fn evaluate(&mut self, syntax: &Syntax) -> Translated<Operand> {
        stacker::maybe_grow(256 << 10, 4 << 20, || self.evaluate_here(syntax))
    }

    /// As in an array formula, whatever kind the cell's own is.
    pub fn evaluate_array(&mut self, syntax: &Syntax) -> Translated<Operand> {
        let outer = std::mem::replace(&mut self.context.in_array, true);
        let operand = self.evaluate(syntax);
        self.context.in_array = outer;
        operand
    }

    pub fn evaluate_all(&mut self, arguments: &[Syntax]) -> Translated<Vec<Operand>> {
        arguments.iter().map(|it| self.evaluate(it)).collect()
    }

    fn evaluate_here(&mut self, syntax: &Syntax) -> Translated<Operand> {
        let term = match syntax {
            Syntax::Number(number) => Term::number(*number),
            Syntax::Text(text) => Term::text(text),
            Syntax::Flag(flag) => Term::flag(*flag),
            Syntax::Error(name) => Term::error(name),
            Syntax::Omitted => Term::blank(),
            Syntax::Cells { sheets, area, .. } => return self.cells_on(sheets.as_deref(), *area),
            Syntax::Name { sheet, name } => return self.name(sheet.as_deref(), name),
            Syntax::TablePart { table, part } => return self.table_part(table, part),
            Syntax::Call(name, arguments) => return self.call(name, arguments),
            Syntax::Run(first, rest) => {
                return rest.iter().try_fold(self.evaluate(first)?, |left, (operator, right)| {
                    let right = self.evaluate(right)?;
                    self.operate(operator, left, right)
                });
            }
            Syntax::Array(rows) => {
                let member = |row: u32, column: u32| {
                    let operand = self.evaluate(&rows[row as usize][column as usize])?;
                    self.scalar(&operand)
                };
                return Matrix::of(rows.len() as u32, rows[0].len() as u32, member)
                    .map(Operand::Array);
            }
            Syntax::Negate(operand) => {
                let operand = self.evaluate(operand)?;
                return self.lift(&[operand], &mut |this, it| Ok(negated(&this.number(&it[0]))));
            }
            Syntax::Percent(operand) => {
                let operand = self.evaluate(operand)?;
                return self.operate("/", operand, Operand::Value(Term::number(100.0)));
            }
        };
        Ok(Operand::Value(term))
    }

    pub fn number(&mut self, term: &Term) -> Term {
        self.settled(term.clone()).as_number()
    }

    pub fn text(&mut self, term: &Term) -> Term {
        self.settled(term.clone()).as_text()
    }

    pub fn test(&mut self, term: &Term) -> Term {
        self.settled(term.clone()).as_test()
    }

    pub fn operate(
        &mut self,
        operator: &str,
        left: Operand,
        right: Operand,
    ) -> Translated<Operand> {
        if operator == ":" {
            return spanned(&left, &right);
        }
        self.lift(&[left, right], &mut |this, both| {
            let (a, b) = (&both[0], &both[1]);
            Ok(match operator {
                "&" => Term::call("concat", &[this.text(a), this.text(b)], Types::TEXT),
                "+" | "-" | "*" | "/" | "^" => {
                    arithmetic(operator, &this.number(a), &this.number(b))
                }
                _ => this.compare(operator, a, b),
            })
        })
    }

    /// A blank is like the other side's 0, empty text or false. Numbers come before texts, and
    /// texts before flags.
    pub fn compare(&mut self, operator: &str, a: &Term, b: &Term) -> Term {
        let operator = match operator {
            "<" => "lt",
            "<=" => "le",
            ">" => "gt",
            ">=" => "ge",
            "<>" => "!=",
            other => other,
        };
        let test = |a: &Term, b: &Term| Term::comparison(format!("compare({a}, {b}) {operator} 0"));
        if !Types::of([a, b]).has(Types::BLANK.or(Types::FLAG)) {
            return test(a, b);
        }
        let like = |term: &Term, other: &Term| match (term.types, other.types) {
            (Types::BLANK, Types::TEXT) => Term::text(""),
            (Types::BLANK, Types::FLAG) => Term::flag(false),
            (Types::BLANK, _) => Term::number(0.0),
            // Later than any text. The flag itself is still calculated, in case it is an error.
            (Types::FLAG, Types::NUMBER | Types::TEXT) => {
                Term::call("concat", &[&Term::text("\u{10fffd}"), term], Types::TEXT)
            }
            _ => term.clone(),
        };
        let (a, b) = (self.settled(a.clone()), self.settled(b.clone()));
        let (a, b) = match (a.types.is_mixed(), b.types.is_mixed()) {
            (false, false) => (a, b),
            _ => (self.named(a), self.named(b)),
        };
        a.by_type(&mut |a| b.by_type(&mut |b| test(&like(&a, &b), &like(&b, &a))))
    }
}

fn spanned(left: &Operand, right: &Operand) -> Translated<Operand> {
    // The second corner of `Sheet!A1:B2` has no sheet of its own.
    let corners = |a: Area, b: Area| {
        Area::between(Area::between(a.first, b.first).first, Area::between(a.last, b.last).last)
    };
    match (left, right) {
        (Operand::Cells(a), Operand::Cells(b)) => {
            Ok(Operand::Cells(Range { area: corners(a.area, b.area), ..*a }))
        }
        (Operand::Stack(ranges), Operand::Cells(b)) => {
            let widened = |a: &Range| Range { area: corners(a.area, b.area), ..*a };
            Ok(Operand::Stack(ranges.iter().map(widened).collect()))
        }
        _ => refuse(
            "has a range whose end is lost or depends on a value",
            "use a fixed range with a condition, as SUMIFS does",
        ),
    }
}

fn negated(term: &Term) -> Term {
    match term.known() {
        Some(number) => Term::number(-number),
        None => Term::new(format!("-{}", term.within(Rank::Call)), Rank::Sign, Types::NUMBER),
    }
}

/// Known numbers are worked out now, so that `ROW() - 1` can choose a cell.
pub(super) fn arithmetic(operator: &str, a: &Term, b: &Term) -> Term {
    let (apply, rank, left, right): (fn(f64, f64) -> f64, _, _, _) = match operator {
        "+" => (|a, b| a + b, Rank::Sum, Rank::Sum, Rank::Product),
        "-" => (|a, b| a - b, Rank::Sum, Rank::Sum, Rank::Product),
        "*" => (|a, b| a * b, Rank::Product, Rank::Product, Rank::Sign),
        "/" => (|a, b| a / b, Rank::Product, Rank::Product, Rank::Sign),
        _ => (f64::powf, Rank::Power, Rank::Call, Rank::Call),
    };
    match a.known().zip(b.known()).map(|(a, b)| apply(a, b)).filter(|it| it.is_finite()) {
        Some(number) => Term::number(number),
        None => {
            let code = format!("{} {operator} {}", a.within(left), b.within(right));
            Term::new(code, rank, Types::NUMBER)
        }
    }
}
