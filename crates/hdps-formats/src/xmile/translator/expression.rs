//! Operators and names.

use std::ops::Range;

use super::Translator;
use crate::xmile::Read;
use crate::xmile::spelling::{self, key};
use crate::xmile::syntax::{Expr, Form, Level, Subscript, deeper};

/// A value as the run sees it, and as initial values do.
#[derive(Clone)]
pub struct Both {
    pub now: String,
    pub initial: String,
}

impl Translator<'_> {
    /// An expression that can stand as an operand.
    pub(super) fn operand(&mut self, expr: &Expr) -> Read<String> {
        let bare = self.bare(expr)?;
        Ok(match expr.form {
            Form::Negated(_) | Form::Not(_) | Form::Power(_) | Form::Chain(..) => {
                format!("({bare})")
            }
            _ => bare,
        })
    }

    pub(super) fn shared(&mut self, expr: &Expr) -> Read<String> {
        let value = self.operand(expr)?;
        self.share(value)
    }

    pub(super) fn initial(&mut self, expr: &Expr) -> Read<String> {
        let outer = std::mem::replace(&mut self.here.is_initial, true);
        let value = self.shared(expr);
        self.here.is_initial = outer;
        value
    }

    /// The two are one expression where they can be, so that they share their draws and states.
    pub(super) fn both(&mut self, expr: &Expr) -> Read<Both> {
        let before = self.twin_reads;
        let now = self.shared(expr)?;
        let differs = self.twin_reads > before && !self.here.is_initial;
        Ok(Both { initial: if differs { self.initial(expr)? } else { now.clone() }, now })
    }

    pub(super) fn bare(&mut self, expr: &Expr) -> Read<String> {
        deeper(|| {
            Ok(match &expr.form {
                Form::Number(number) => spelling::number(*number),
                Form::Name(name, subscripts) => self.name(name, subscripts, &expr.range)?,
                Form::Call(name, arguments) => self.call(name, arguments, &expr.range)?,
                Form::Negated(it) => format!("-{}", self.operand(it)?),
                Form::Not(it) => format!("not {}", self.operand(it)?),
                Form::Transposed(it) => {
                    self.here.is_transposed ^= true;
                    let value = self.operand(it)?;
                    self.here.is_transposed ^= true;
                    value
                }
                Form::Power(it) => format!("{}^{}", self.operand(&it[0])?, self.operand(&it[1])?),
                Form::Chain(level, first, rest) => self.chain(*level, first, rest)?,
                Form::If(it) => {
                    let (test, yes) = (self.bare(&it[0])?, self.bare(&it[1])?);
                    format!("if({test}, {yes}, {})", self.bare(&it[2])?)
                }
            })
        })
    }

    fn chain(&mut self, level: Level, first: &Expr, rest: &[(&str, Expr)]) -> Read<String> {
        let is_comparison = matches!(level, Level::Equality | Level::Order);
        let operand = |this: &mut Self, expr: &Expr| match expr.form {
            Form::Chain(inner, ..) if inner > level && (inner >= Level::Sum || !is_comparison) => {
                this.bare(expr)
            }
            _ => this.operand(expr),
        };
        let mut value = operand(self, first)?;
        for (at, (operator, expr)) in rest.iter().enumerate() {
            let is_in_divisor = self.here.is_in_divisor;
            self.here.is_in_divisor |= *operator == "/";
            let right = operand(self, expr)?;
            self.here.is_in_divisor = is_in_divisor;
            let operator = match *operator {
                "/" if is_in_divisor && !expr.is_constant() => {
                    value = self.own_function("_divide", &[value, right]);
                    continue;
                }
                "//" => {
                    value = self.own_function("_safediv", &[value, right, "0".into()]);
                    continue;
                }
                "<" => "lt",
                "<=" => "le",
                ">" => "gt",
                ">=" => "ge",
                other => other,
            };
            // In XMILE, `a < b < c` compares the first result with `c`.
            if is_comparison && at > 0 {
                value = format!("({value})");
            }
            value.extend([" ", operator, " ", &right]);
        }
        Ok(value)
    }

    fn name(&mut self, name: &str, subscripts: &[Subscript], range: &Range<usize>) -> Read<String> {
        if subscripts.is_empty()
            && let Some(argument) = self.argument(name)
        {
            return Ok(argument);
        }
        if let Some(id) = self.variable(name) {
            return self.reference(id, subscripts, range);
        }
        if subscripts.is_empty() {
            if let Some(position) = self.position_named(name, range)? {
                return Ok(position);
            }
            if self.takes_no_arguments(name) {
                return self.call(name, &[], range);
            }
        } else if self.argument(name).is_some() {
            let message = "a whole array as a macro's argument is not supported";
            return self.refuse(range, message, "pass the member");
        }
        let hint = self.model.suggest(self.here.scope, name);
        self.refuse(range, format!("there is no variable `{name}`"), hint)
    }

    pub(super) fn variable(&self, name: &str) -> Option<usize> {
        let found = self.model.find(self.here.scope, name);
        found.or_else(|| (key(name) == "self").then_some(self.here.variable))
    }
}
