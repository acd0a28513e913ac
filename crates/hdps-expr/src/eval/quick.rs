//! A short cut for arithmetic and draws on plain numbers. It gives up, with NaN, on anything else.

use hdps_tape::Binary;

use crate::{Distribution, Expr, Fold, Place, Stream, Value};

/// The numbers that can be read with nothing more to do. Any other is NaN.
pub trait Numbers {
    fn at(&self, place: Place) -> f64;

    fn local(&self, local: u32) -> Option<&Value>;

    fn time(&self) -> f64;

    fn stream(&mut self) -> &mut Stream;
}

/// The value of an expression that [`Expr::is_plain`], or NaN if the evaluator must decide. The
/// stream must then be put back.
#[inline(always)]
pub fn quick_number(numbers: &mut impl Numbers, expr: &Expr) -> f64 {
    match expr {
        Expr::Number(number) => finite(*number),
        Expr::Load(place) => numbers.at(*place),
        Expr::Time => numbers.time(),
        Expr::Local(local) => match numbers.local(*local) {
            Some(Value::Number(number)) => *number,
            _ => f64::NAN,
        },
        Expr::Draw(from, parameters) => finite(match **parameters {
            [Expr::Number(only)] => draw_with_one(*from, only, numbers.stream()),
            [Expr::Load(only)] => draw_with_one(*from, numbers.at(only), numbers.stream()),
            _ => draw(numbers, *from, parameters),
        }),
        _ => finite(compound(numbers, expr)),
    }
}

#[inline(always)]
fn finite(number: f64) -> f64 {
    // What is taken away is 0, or else NaN.
    number - (number * 0.0).abs()
}

#[inline(never)]
fn compound(numbers: &mut impl Numbers, expr: &Expr) -> f64 {
    match expr {
        Expr::Binary(op, both) => {
            op.apply(quick_number(numbers, &both[0]), quick_number(numbers, &both[1]))
        }
        _ => rarer(numbers, expr),
    }
}

#[inline(never)]
fn rarer(numbers: &mut impl Numbers, expr: &Expr) -> f64 {
    match expr {
        Expr::Unary(op, operand) => op.apply(quick_number(numbers, operand)),
        Expr::If(parts) => match quick_number(numbers, &parts[0]) {
            test if test.is_nan() => test,
            test => quick_number(numbers, &parts[if test != 0.0 { 1 } else { 2 }]),
        },
        Expr::Run(first, rest) => {
            rest.iter().fold(quick_number(numbers, first), |left, (op, right)| {
                finite(op.apply(left, quick_number(numbers, right)))
            })
        }
        Expr::Fold(fold @ (Fold::Min | Fold::Max), operands) => {
            let op = if *fold == Fold::Min { Binary::Min } else { Binary::Max };
            let each = operands.iter().map(|it| quick_number(numbers, it));
            each.reduce(|a, b| op.apply(a, b)).unwrap_or(f64::NAN)
        }
        Expr::And(operands) => logical(numbers, operands, false),
        Expr::Or(operands) => logical(numbers, operands, true),
        _ => f64::NAN,
    }
}

#[inline(never)]
fn draw(numbers: &mut impl Numbers, from: Distribution, parameters: &[Expr]) -> f64 {
    let mut given = [0.0; 3];
    for (number, parameter) in given.iter_mut().zip(parameters) {
        *number = quick_number(numbers, parameter);
        if number.is_nan() {
            return f64::NAN;
        }
    }
    from.sample(&given[..parameters.len()], numbers.stream()).unwrap_or(f64::NAN)
}

/// No distribution takes NaN as its one parameter.
#[inline(never)]
fn draw_with_one(from: Distribution, parameter: f64, stream: &mut Stream) -> f64 {
    from.sample(&[parameter], stream).unwrap_or(f64::NAN)
}

fn logical(numbers: &mut impl Numbers, operands: &[Expr], decisive: bool) -> f64 {
    for operand in operands {
        let value = quick_number(numbers, operand);
        if value.is_nan() {
            return value;
        }
        if (value != 0.0) == decisive {
            return decisive.into();
        }
    }
    (!decisive).into()
}
