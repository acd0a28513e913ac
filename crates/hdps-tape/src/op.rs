//! The operations, and what each gives for numbers. NaN passes through all of them.

/// The result of an operation, by its place in a graph or a tape.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Node(pub u32);

/// Operands always come before the operation that uses them.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    /// An index into the constants, so that tapes that differ only in numbers have equal `ops`.
    Constant(u32),
    Variable(u32),
    Unary(Unary, Node),
    Binary(Binary, Node, Node),
    /// The second if the first is not 0, else the third. The other one may be NaN.
    Select(Node, Node, Node),
    /// An index into the curves, and the point to look up.
    Lookup(u32, Node),
    Opaque(Opaque, Box<[Node]>),
}

impl Op {
    pub fn for_each_operand(&self, mut visit: impl FnMut(Node)) {
        match self {
            Self::Constant(_) | Self::Variable(_) => {}
            Self::Unary(_, a) | Self::Lookup(_, a) => visit(*a),
            Self::Binary(_, a, b) => [*a, *b].into_iter().for_each(visit),
            Self::Select(a, b, c) => [*a, *b, *c].into_iter().for_each(visit),
            Self::Opaque(_, operands) => operands.iter().copied().for_each(visit),
        }
    }
}

/// A function with no closed form, such as an internal rate of return.
#[derive(Clone, Copy, Debug)]
pub struct Opaque {
    pub name: &'static str,
    pub apply: fn(&[f64]) -> f64,
}

impl PartialEq for Opaque {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl Eq for Opaque {}

impl std::hash::Hash for Opaque {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.name.hash(state);
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unary {
    Negate,
    Not,
    Abs,
    Sign,
    Floor,
    /// To the nearest whole number, halves away from 0.
    Round,
    Sqrt,
    Exp,
    Ln,
    Log10,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Erfc,
}

impl Unary {
    #[inline]
    pub fn apply(self, x: f64) -> f64 {
        match self {
            Self::Negate => -x,
            Self::Not => Binary::Equal.apply(x, 0.0),
            Self::Abs => x.abs(),
            Self::Sign if x == 0.0 => 0.0,
            Self::Sign => x.signum(),
            Self::Floor => x.floor(),
            Self::Round => x.round(),
            Self::Sqrt => x.sqrt(),
            Self::Exp => x.exp(),
            Self::Ln => x.ln(),
            Self::Log10 => x.log10(),
            Self::Sin => x.sin(),
            Self::Cos => x.cos(),
            Self::Tan => x.tan(),
            Self::Asin => x.asin(),
            Self::Acos => x.acos(),
            Self::Atan => x.atan(),
            Self::Sinh => x.sinh(),
            Self::Cosh => x.cosh(),
            Self::Tanh => x.tanh(),
            Self::Erfc => libm::erfc(x),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    /// The remainder, with the divisor's sign as in a spreadsheet.
    Modulo,
    Min,
    Max,
    /// The angle of the point whose y is the first operand.
    Atan2,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Equal,
    NotEqual,
}

impl Binary {
    pub fn is_comparison(self) -> bool {
        use Binary::*;
        matches!(self, Less | LessOrEqual | Greater | GreaterOrEqual | Equal | NotEqual)
    }

    #[inline(always)]
    pub fn apply(self, a: f64, b: f64) -> f64 {
        let unless_nan = |result: f64| if a.is_nan() || b.is_nan() { f64::NAN } else { result };
        let truth = |holds: bool| unless_nan(f64::from(u8::from(holds)));
        match self {
            Self::Add => a + b,
            Self::Subtract => a - b,
            Self::Multiply => a * b,
            Self::Divide => a / b,
            Self::Power if b == 2.0 => a * a,
            Self::Power => unless_nan(a.powf(b)),
            Self::Modulo => modulo(a, b),
            Self::Min => unless_nan(if b < a { b } else { a }),
            Self::Max => unless_nan(if b > a { b } else { a }),
            Self::Atan2 => a.atan2(b),
            Self::Less => truth(a < b),
            Self::LessOrEqual => truth(a <= b),
            Self::Greater => truth(a > b),
            Self::GreaterOrEqual => truth(a >= b),
            Self::Equal => truth(a == b),
            Self::NotEqual => truth(a != b),
        }
    }
}

fn modulo(a: f64, b: f64) -> f64 {
    let remainder = a % b;
    // 0.6 is a multiple of 0.2, though not once both are stored in binary.
    let (off, slack) =
        (remainder.abs().min(b.abs() - remainder.abs()), 2.0 * f64::EPSILON * a.abs());
    if off <= slack && slack < 1e-6 * b.abs() && b.fract() != 0.0 {
        return 0.0;
    }
    if remainder != 0.0 && (remainder < 0.0) != (b < 0.0) { remainder + b } else { remainder + 0.0 }
}
