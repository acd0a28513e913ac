//! How each operator passes on a rise in its operands.

use hdps_expr::Fold;
use hdps_tape::{Binary, Range, Unary};

use super::Term;
use crate::explain::Sign::{self, Negative, Positive, Unknown};

pub fn unary(op: Unary, a: Term) -> Term {
    use Unary::*;
    let (mapped, side) = (a.range.map(|it| op.apply(it)), self::Sign::of(a.range));
    let (range, sign) = match op {
        Negate | Acos | Erfc => (mapped, Negative),
        Sqrt => (if a.range.low >= 0.0 { mapped } else { Range::POSITIVE }, Positive),
        Sign | Floor | Round | Exp | Ln | Log10 | Asin | Atan | Sinh | Tanh => (mapped, Positive),
        Not => (Range::TRUTH, side.then(Negative)),
        Abs | Cosh => (Range::POSITIVE, side),
        Sin | Cos => (Range::around([-1.0, 1.0]), Unknown),
        Tan => (Range::ANY, Unknown),
    };
    Term::within(range).with(a, sign)
}

pub fn binary(op: Binary, mut a: Term, b: Term) -> Term {
    use Binary::*;
    let (x, y) = (a.range, b.range);
    let (range, by_a, by_b) = match op {
        Add => (Range::around([x.low + y.low, x.high + y.high]), Positive, Positive),
        Subtract => (x.minus(y), Positive, Negative),
        Multiply => (x.times(y), Sign::of(y), Sign::of(x)),
        Divide => {
            let by_divisor =
                if Sign::of(y) == Unknown { Unknown } else { Sign::of(x).then(Negative) };
            (x.times(y.reciprocal()), Sign::of(y), by_divisor)
        }
        Power => power(x, y),
        Min | Max => (x.corners(y, |a, b| op.apply(a, b)), Positive, Positive),
        Less | LessOrEqual => (Range::TRUTH, Negative, Positive),
        Greater | GreaterOrEqual => (Range::TRUTH, Positive, Negative),
        Equal | NotEqual => (Range::TRUTH, Unknown, Unknown),
        Modulo => (y.or(Range::point(0.0)), Unknown, Unknown),
        Atan2 => (Range::ANY, Unknown, Unknown),
    };
    // In place, so that a long sum takes linear time.
    if by_a != Positive {
        a.causes.iter_mut().for_each(|it| it.1 = it.1.then(by_a));
    }
    Term { causes: a.causes, range, sites: None }.with(b, by_b)
}

fn power(base: Range, exponent: Range) -> (Range, Sign, Sign) {
    if base.low >= 0.0 {
        let by_exponent = Sign::of(base.minus(Range::point(1.0)));
        return (base.corners(exponent, |a, b| a.abs().powf(b)), Sign::of(exponent), by_exponent);
    }
    let parity =
        (exponent.low == exponent.high && exponent.low > 0.0).then_some(exponent.low % 2.0);
    match parity {
        Some(0.0) => (Range::POSITIVE, Sign::of(base), Unknown),
        Some(1.0) => (base.widened(), Positive, Unknown),
        _ => (Range::ANY, Unknown, Unknown),
    }
}

pub fn fold(fold: Fold, operands: Vec<Term>) -> Term {
    let bound = |op: Binary| {
        let ranges = operands.iter().map(|it| it.range);
        ranges.reduce(|a, b| a.corners(b, |a, b| op.apply(a, b))).unwrap_or(Range::ANY)
    };
    let (least, greatest) = (bound(Binary::Min), bound(Binary::Max));
    let all = Term::either(operands);
    let (range, sign) = match fold {
        Fold::Pick => return all,
        Fold::Sum => (all.range.widened(), Positive),
        Fold::Mean => (all.range, Positive),
        Fold::Min => (least, Positive),
        Fold::Max => (greatest, Positive),
        Fold::Product if all.range.is_within(Range::POSITIVE) => (Range::POSITIVE, Positive),
        Fold::Product => (Range::ANY, Unknown),
        Fold::Count if all.sites.is_some() => (Range::POSITIVE, Positive),
        Fold::Count => (Range::POSITIVE, Unknown),
        Fold::Any | Fold::All => (Range::TRUTH, Sign::of(all.range)),
    };
    Term::within(range).with(all, sign)
}
