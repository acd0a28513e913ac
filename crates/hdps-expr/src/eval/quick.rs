//! A short cut for arithmetic on plain numbers. It gives up, with NaN, on anything else.

use crate::{Activation, Expr, Host, Value};

/// The value of an expression that [`Expr::is_plain`], or NaN if the evaluator must decide.
#[inline(always)]
pub fn quick_number<H: Host>(host: &mut H, expr: &Expr, at: &Activation) -> f64 {
    match expr {
        Expr::Number(number) => *number,
        Expr::Load(place) => host.peek(at, *place),
        _ => compound(host, expr, at),
    }
}

fn compound<H: Host>(host: &mut H, expr: &Expr, at: &Activation) -> f64 {
    let result = match expr {
        Expr::Binary(op, both) => {
            op.apply(quick_number(host, &both[0], at), quick_number(host, &both[1], at))
        }
        Expr::Local(local) => match host.stack()[(at.locals + local) as usize] {
            Value::Number(number) => number,
            _ => f64::NAN,
        },
        Expr::Time => host.peek_time(at),
        Expr::Unary(op, operand) => op.apply(quick_number(host, operand, at)),
        Expr::If(parts) => match quick_number(host, &parts[0], at) {
            test if test.is_nan() => test,
            test => quick_number(host, &parts[if test != 0.0 { 1 } else { 2 }], at),
        },
        Expr::And(operands) => logical(host, operands, false, at),
        Expr::Or(operands) => logical(host, operands, true, at),
        _ => f64::NAN,
    };
    if result.is_finite() { result } else { f64::NAN }
}

fn logical<H: Host>(host: &mut H, operands: &[Expr], decisive: bool, at: &Activation) -> f64 {
    for operand in operands {
        let value = quick_number(host, operand, at);
        if value.is_nan() {
            return value;
        }
        if (value != 0.0) == decisive {
            return decisive.into();
        }
    }
    (!decisive).into()
}
