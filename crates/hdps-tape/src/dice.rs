//! Seeded choices among the operations, for tests on random tapes.

use crate::{Binary, Unary};

pub const UNARY: [Unary; 20] = {
    use Unary::*;
    [
        Negate, Not, Abs, Sign, Floor, Round, Sqrt, Exp, Ln, Log10, Sin, Cos, Tan, Asin, Acos,
        Atan, Sinh, Cosh, Tanh, Erfc,
    ]
};
pub const BINARY: [Binary; 15] = {
    use Binary::*;
    [
        Add,
        Subtract,
        Multiply,
        Divide,
        Power,
        Modulo,
        Min,
        Max,
        Atan2,
        Less,
        LessOrEqual,
        Greater,
        GreaterOrEqual,
        Equal,
        NotEqual,
    ]
};

pub struct Dice(pub u64);

impl Dice {
    fn roll(&mut self) -> u64 {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        self.0
    }

    pub fn below(&mut self, bound: usize) -> usize {
        (self.roll() >> 33) as usize % bound
    }

    /// A number from 0 up to 1.
    pub fn share(&mut self) -> f64 {
        (self.roll() >> 11) as f64 / (1_u64 << 53) as f64
    }

    pub fn pick<T: Copy>(&mut self, all: &[T]) -> T {
        all[(self.share() * all.len() as f64) as usize]
    }
}
