//! Operators on values: numbers at once, arrays member by member, terms into the graph.

use std::sync::Arc;

use hdps_tape::{Binary, Curve, Node, Opaque, Unary};

use crate::{Fault, List, Outcome, Tracer, Value, format_number};

impl Tracer {
    pub fn unary(&mut self, op: Unary, operand: &Value) -> Outcome<Value> {
        match operand {
            Value::Term(node) => self.record_unary(op, *node),
            Value::List(_) => operand.map_leaves(&mut |leaf| self.unary(op, leaf)),
            Value::Choice(choice) => self.distribute(choice, |this, it| this.unary(op, it)),
            _ => {
                let number = operand.number()?;
                let result = op.apply(number);
                if result.is_nan() || result.is_infinite() && number == 0.0 {
                    let name = format!("{op:?}").to_lowercase();
                    return Err(Fault::not_finite(&format!("{name}({})", format_number(number))));
                }
                Ok(result.into())
            }
        }
    }

    #[inline]
    pub fn binary(&mut self, op: Binary, a: &Value, b: &Value) -> Outcome<Value> {
        match (a, b) {
            (Value::Number(a), Value::Number(b)) => apply(op, *a, *b).map(Value::Number),
            (Value::Number(_) | Value::Term(_), Value::Number(_) | Value::Term(_)) => {
                self.record_binary(op, a, b)
            }
            _ => self.mixed_binary(op, a, b),
        }
    }

    fn mixed_binary(&mut self, op: Binary, a: &Value, b: &Value) -> Outcome<Value> {
        let is_equality = matches!(op, Binary::Equal | Binary::NotEqual);
        let equality = |equal: bool| Ok(Value::truth(equal == (op == Binary::Equal)));
        match (a, b) {
            (Value::List(_), _) | (_, Value::List(_)) => self
                .member_wise(&[a.clone(), b.clone()], &mut |this, both| {
                    this.binary(op, &both[0], &both[1])
                }),
            (Value::Choice(choice), _) => self.distribute(choice, |this, a| this.binary(op, a, b)),
            (_, Value::Choice(choice)) => self.distribute(choice, |this, b| this.binary(op, a, b)),
            (Value::Term(_), _) | (_, Value::Term(_)) => self.record_binary(op, a, b),
            (Value::Empty, _) | (_, Value::Empty) => Err(Value::Empty.not_a("a number")),
            (Value::Text(a), Value::Text(b)) if is_equality => equality(a.key == b.key),
            (Value::Text(a), Value::Text(b)) if op.is_comparison() => {
                match (a.position, b.position) {
                    (0, 0) => Ok(op.apply(f64::from(a.key.cmp(&b.key) as i8), 0.0).into()),
                    (0, _) | (_, 0) => Err(Fault::shape(
                        "a set's member cannot be ordered against text",
                    )
                    .hint("compare it with its position, or with a member such as Month['Mar']")),
                    (a, b) => Ok(op.apply(a.into(), b.into()).into()),
                }
            }
            (Value::Instance(a), Value::Instance(b)) if is_equality => equality(a == b),
            _ => match (a.number(), b.number()) {
                (Ok(a), Ok(b)) => apply(op, a, b).map(Value::Number),
                _ if is_equality => equality(false),
                (Err(fault), _) | (_, Err(fault)) => Err(fault),
            },
        }
    }

    /// `a` where `test` holds, else `b`.
    pub fn select(&mut self, test: &Value, a: &Value, b: &Value) -> Outcome<Value> {
        let is_numeric = |value: &Value| matches!(value, Value::Number(_) | Value::Term(_));
        match (test, a, b) {
            (Value::Term(test), _, _) if is_numeric(a) && is_numeric(b) => {
                self.record_select(*test, a, b)
            }
            (Value::List(_), _, _)
            | (Value::Term(_), Value::List(_), _)
            | (Value::Term(_), _, Value::List(_)) => {
                let all = [test.clone(), a.clone(), b.clone()];
                self.member_wise(&all, &mut |this, it| this.select(&it[0], &it[1], &it[2]))
            }
            (Value::Term(test), _, _) => Ok(Value::Choice(Arc::new((*test, a.clone(), b.clone())))),
            _ => Ok(if test.number()? != 0.0 { a } else { b }.clone()),
        }
    }

    pub fn lookup(&mut self, curve: &Arc<Curve>, at: &Value) -> Outcome<Value> {
        at.map_leaves(&mut |leaf| match leaf {
            Value::Term(node) => self.record_lookup(curve, *node),
            _ => Ok(curve.value(leaf.number()?).into()),
        })
    }

    /// Applies a function of plain numbers.
    pub fn opaque(&mut self, function: Opaque, operands: &[Value]) -> Outcome<Value> {
        if operands.iter().any(|it| matches!(it, Value::Term(_))) {
            return self.record_opaque(function, operands);
        }
        let numbers = operands.iter().map(Value::number).collect::<Outcome<Vec<_>>>()?;
        match (function.apply)(&numbers) {
            result if result.is_finite() => Ok(result.into()),
            _ => {
                let shown: Vec<_> = operands.iter().take(8).map(Value::to_string).collect();
                let more = if operands.len() > shown.len() { ", ..." } else { "" };
                Err(Fault::new(format!(
                    "{} has no finite result for {}{more}",
                    function.name,
                    shown.join(", ")
                ))
                .hint("check its arguments against those of the spreadsheet function"))
            }
        }
    }

    /// Applies `map` to both sides of a choice. A side that fails is NaN, which is a fault only if
    /// it is ever chosen.
    pub(crate) fn distribute(
        &mut self,
        (test, a, b): &(Node, Value, Value),
        mut map: impl FnMut(&mut Self, &Value) -> Outcome<Value>,
    ) -> Outcome<Value> {
        let a = map(self, a).unwrap_or(f64::NAN.into());
        let b = map(self, b).unwrap_or(f64::NAN.into());
        self.select(&Value::Term(*test), &a, &b)
    }

    /// Applies `map` across arrays of one shape. A value that is no array goes with every member.
    pub fn member_wise(
        &mut self,
        operands: &[Value],
        map: &mut dyn FnMut(&mut Self, &[Value]) -> Outcome<Value>,
    ) -> Outcome<Value> {
        let mut shape: Option<&List> = None;
        for operand in operands {
            let Value::List(list) = operand else { continue };
            if let Some(shape) = shape {
                shape.check_same_shape(list)?;
                if shape.items.first().map(Value::rank) != list.items.first().map(Value::rank) {
                    return Err(Fault::shape(
                        "shape mismatch: the arrays differ in their dimensions",
                    )
                    .hint("name the indices, as in a[s, p] * b[p]"));
                }
            }
            shape = shape.filter(|it| it.axis.is_some()).or(Some(list));
        }
        let Some(shape) = shape else { return map(self, operands) };
        let mut row = operands.to_vec();
        let mut items = Vec::with_capacity(shape.items.len());
        for at in 0..shape.items.len() {
            for (item, operand) in row.iter_mut().zip(operands) {
                if let Value::List(list) = operand {
                    *item = list.items[at].clone();
                }
            }
            items.push(self.member_wise(&row, map)?);
        }
        Ok(Value::array(shape.axis.clone(), items))
    }
}

/// An overflow may pass, as in `1 / (1 + exp(1000))`. It is a fault if it reaches a result.
#[inline(always)]
fn apply(op: Binary, a: f64, b: f64) -> Outcome<f64> {
    let result = op.apply(a, b);
    if !result.is_finite() && (result.is_nan() || a == 0.0 || b == 0.0) {
        return Err(undefined(op, a, b));
    }
    Ok(result)
}

#[cold]
fn undefined(op: Binary, a: f64, b: f64) -> Box<Fault> {
    let symbol = match op {
        Binary::Add => "+",
        Binary::Subtract => "-",
        Binary::Multiply => "*",
        Binary::Divide => "/",
        Binary::Power => "^",
        Binary::Modulo => "mod",
        _ => return Fault::not_finite("an operand"),
    };
    Fault::not_finite(&format!("{} {symbol} {}", format_number(a), format_number(b)))
}
