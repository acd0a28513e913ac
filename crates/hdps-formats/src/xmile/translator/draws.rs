//! Statistical functions.
//!
//! Each call holds one uniform number through a step, and turns it into its distribution by a
//! formula. So its arguments are always current, and the order of the draws never matters.

use super::Translator;
use crate::xmile::Read;
use crate::xmile::syntax::Expr;

/// The modulus of Park and Miller's generator, whose products are exact in a double.
const MODULUS: &str = "2147483647";

#[derive(Clone, Copy)]
pub enum Draw {
    Uniform,
    Normal,
    Lognormal,
    Exponential,
    Poisson,
}

impl Translator<'_> {
    pub(super) fn draw(&mut self, draw: Draw, given: &[Expr], seed: Option<&Expr>) -> Read<String> {
        let given = given.iter().map(|it| self.shared(it)).collect::<Read<Vec<_>>>()?;
        let (a, b, u) = (&given[0], &given[given.len() - 1], self.uniform(seed)?);
        Ok(match draw {
            Draw::Uniform => format!("({a} + ({b} - {a}) * {u})"),
            Draw::Normal => format!("({a} + {b} * norm.s.inv({u}))"),
            Draw::Exponential => format!("(-{a} * ln(1 - {u}))"),
            Draw::Lognormal => {
                let arguments =
                    [a.clone(), format!("1 + ({b} / {a})^2"), format!("norm.s.inv({u})")];
                self.own_function("_lognormal", &arguments)
            }
            Draw::Poisson => {
                let count =
                    self.own_function("_poisson", &[a.clone(), u, "0".into(), "2^40".into()]);
                format!("if({a} = 0, 0, {count})")
            }
        })
    }

    /// With a seed the sequence is always the same, so it cannot come from the run's streams.
    fn uniform(&mut self, seed: Option<&Expr>) -> Read<String> {
        let Some(seed) = seed else {
            let held = self.hold("draw", "uniform(0, 1)")?.read();
            self.opening.push(self.assignment(&held, "uniform(0, 1)"));
            return Ok(held);
        };
        let seed = self.initial(seed)?;
        let first = self.own_function("_seeded", &[seed]);
        let state = self.hold("draw", &first)?.read();
        self.opening.push(self.assignment(&state, &format!("{state} * 48271 mod {MODULUS}")));
        Ok(format!("({state} / {MODULUS})"))
    }
}
