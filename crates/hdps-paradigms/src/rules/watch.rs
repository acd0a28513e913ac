//! Finds out what a firing did to a test, from the model's values before and after it.
//!
//! `?n le stock` cannot turn true while `stock` only falls, so the matches that it stopped need
//! not be tried again. That keeps an allocation linear in its orders.

use std::sync::Arc;

use hdps_expr::{Expr, Instance, Kind, Place, Slot, Value};
use hdps_kernel::Simulation;
use hdps_kernel::compile::Compiler;
use hdps_kernel::program::Code;
use hdps_tape::{Binary, Unary};

use super::engine::Change;

/// The way in which a value must move to matter.
#[derive(Clone, Copy, PartialEq)]
enum Way {
    Up,
    Down,
    Either,
}

impl Way {
    fn reversed(self) -> Self {
        match self {
            Self::Up => Self::Down,
            Self::Down => Self::Up,
            Self::Either => Self::Either,
        }
    }
}

/// The values that an expression reads and a firing can change.
#[derive(Default)]
pub struct Watchlist {
    /// Each with the way in which it must move to make the expression true.
    values: Vec<(Code, Way)>,
    /// Whether it reads something that cannot be watched, such as `?firm.cash`.
    is_blind: bool,
}

impl Watchlist {
    pub fn of(compiler: &Compiler, code: &Code) -> Self {
        let mut finder = Finder { compiler, code, list: Self::default(), functions: Vec::new() };
        finder.truth(&code.expr, Way::Up);
        while let Some(body) = finder.next_function() {
            finder.anything(&body.expr);
        }
        finder.list
    }

    pub fn is_empty(&self) -> bool {
        self.values.is_empty() && !self.is_blind
    }

    /// Adds the present values to `into`. One that cannot be read is the test's to report.
    pub fn read(&self, simulation: &mut Simulation, me: Instance, into: &mut Vec<Value>) {
        into.extend(
            self.values
                .iter()
                .map(|(code, _)| simulation.evaluate(me, code, &[]).unwrap_or_default()),
        );
    }

    /// Compares the present values with the next ones of `before`.
    pub fn change(
        &self,
        simulation: &mut Simulation,
        me: Instance,
        before: &mut impl Iterator<Item = Value>,
    ) -> Change {
        let mut change = if self.is_blind { Change::Any } else { Change::None };
        for ((code, way), before) in self.values.iter().zip(before) {
            let now = simulation.evaluate(me, code, &[]).unwrap_or_default();
            change = change.max(compare(&before, &now, *way));
        }
        change
    }
}

fn compare(before: &Value, now: &Value, way: Way) -> Change {
    match (before, now) {
        (Value::Number(before), Value::Number(now)) => match way {
            _ if before == now => Change::None,
            Way::Up if now < before => Change::Stricter,
            Way::Down if now > before => Change::Stricter,
            _ => Change::Any,
        },
        (Value::List(before), Value::List(now)) if Arc::ptr_eq(before, now) => Change::None,
        (Value::List(before), Value::List(now)) if before.items.len() == now.items.len() => {
            let pairs = before.items.iter().zip(&now.items);
            pairs.fold(Change::None, |change, (before, now)| change.max(compare(before, now, way)))
        }
        _ if before.same(now) => Change::None,
        _ => Change::Any,
    }
}

struct Finder<'f, 'a> {
    compiler: &'f Compiler<'a>,
    code: &'f Code,
    list: Watchlist,
    /// The definition's own functions that are called, and whether each has been looked into.
    functions: Vec<(Slot, bool)>,
}

impl<'f> Finder<'f, '_> {
    fn next_function(&mut self) -> Option<&'f Code> {
        let (slot, is_done) = self.functions.iter_mut().find(|(_, is_done)| !is_done)?;
        *is_done = true;
        self.compiler.blueprint().declaration(*slot).source.as_ref().map(|source| &source.code)
    }

    fn look_into(&mut self, function: Slot) {
        if self.functions.iter().all(|&(known, _)| known != function) {
            self.functions.push((function, false));
        }
    }

    /// Looks into something that is taken as true or false.
    fn truth(&mut self, expr: &Expr, way: Way) {
        match expr {
            Expr::And(parts) | Expr::Or(parts) => {
                parts.iter().for_each(|part| self.truth(part, way))
            }
            Expr::Unary(Unary::Not, operand) => self.truth(operand, way.reversed()),
            Expr::Binary(
                Binary::Less | Binary::LessOrEqual | Binary::Greater | Binary::GreaterOrEqual,
                _,
            ) => {
                self.amount(expr, way);
            }
            _ => self.anything(expr),
        }
    }

    fn amount(&mut self, expr: &Expr, way: Way) {
        let mut both = |[a, b]: &[Expr; 2], first: Way, second: Way| {
            self.amount(a, first);
            self.amount(b, second);
        };
        match expr {
            Expr::Binary(Binary::Add, pair) => both(pair, way, way),
            Expr::Binary(Binary::Subtract | Binary::Greater | Binary::GreaterOrEqual, pair) => {
                both(pair, way, way.reversed())
            }
            Expr::Binary(Binary::Less | Binary::LessOrEqual, pair) => {
                both(pair, way.reversed(), way)
            }
            Expr::Binary(Binary::Multiply, pair)
                if pair.iter().any(|it| matches!(it, Expr::Number(0.0..))) =>
            {
                both(pair, way, way)
            }
            Expr::Unary(Unary::Negate, operand) => self.amount(operand, way.reversed()),
            Expr::Element(array, indices) => {
                self.amount(array, way);
                indices.iter().for_each(|index| self.anything(index));
            }
            _ if is_watchable(expr) => self.watch(expr, way),
            _ => self.anything(expr),
        }
    }

    fn anything(&mut self, expr: &Expr) {
        expr.walk(&mut |part| match *part {
            _ if is_watchable(part) => self.watch(part, Way::Either),
            Expr::Lookup(table, _) if !matches!(table, Place::Shared(_)) => {
                self.list.is_blind |= self.is_moving(table)
            }
            Expr::Call(Place::Own(function), _) => self.look_into(function),
            Expr::Call(function, _) => self.list.is_blind |= self.is_moving(function),
            Expr::Member(..) | Expr::Exists(_) => self.list.is_blind = true,
            _ => {}
        });
    }

    /// Whether a table, or a function of another definition, can give other results later.
    fn is_moving(&self, callable: Place) -> bool {
        let program = self.compiler.program();
        let (home, slot) = match callable {
            Place::Own(slot) => (self.compiler.id(), slot),
            Place::Outer(..) => return true,
            Place::Shared(_) => {
                let mut sources = program
                    .blueprint(program.shared())
                    .declarations
                    .iter()
                    .flat_map(|it| &it.source);
                return sources.any(|it| {
                    it.code.expr.contains(|it| {
                        matches!(it, Expr::Roster(_) | Expr::Member(..) | Expr::Exists(_))
                    })
                });
            }
        };
        let source = &program.blueprint(home).declaration(slot).source;
        !source.as_ref().is_some_and(|it| matches!(it.code.expr, Expr::Constant(_)))
    }

    fn watch(&mut self, expr: &Expr, way: Way) {
        self.list.values.push((Code::new(expr.clone(), Kind::Unknown, &self.code.span, 0), way));
    }
}

/// Whether it names one value of the model that can change, whatever the variables are.
fn is_watchable(expr: &Expr) -> bool {
    match expr {
        Expr::Load(place) => !matches!(place, Place::Shared(_)),
        Expr::Roster(_) | Expr::Stamp(_) => true,
        Expr::Member(..) => {
            !expr.contains(|it| matches!(it, Expr::Local(_) | Expr::Let(..) | Expr::Generator(_)))
        }
        _ => false,
    }
}
