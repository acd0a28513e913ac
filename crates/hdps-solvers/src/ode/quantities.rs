//! The quantities behind the features of the rates, as a tape of their own.

use std::sync::Arc;

use hdps_tape::sampling::{Feature, Shape};
use hdps_tape::{Evaluator, Graph, Tape};

use super::rounding;

pub(super) struct Quantities {
    tape: Arc<Tape>,
    evaluator: Evaluator,
    pub shapes: Vec<Shape>,
    /// For each feature, whether it leads to another.
    pub is_inner: Vec<bool>,
}

impl Quantities {
    /// `None` if the rates can hide nothing.
    pub fn of(rates: &Tape) -> Option<Self> {
        let mut features = Some(Feature::all_of(rates)).filter(|it| !it.is_empty())?;
        // A low power has long tails, which error control follows in, unless a feature hides them.
        let is_hidden = feeds_any(rates, features.iter().filter(|it| !is_low_power(it)));
        features.retain(|it| is_hidden[it.site] || !is_low_power(it));
        let is_inner = features.iter().map(|it| is_hidden[it.site]).collect();
        let mut graph = (!features.is_empty()).then(|| Graph::of(rates))?;
        let outputs: Vec<_> = features.iter().map(|it| it.node(&mut graph)).collect();
        let tape = Arc::new(graph.cut(&outputs, rates.variables, |variable| variable));
        let shapes = features.into_iter().map(|it| it.shape).collect();
        Some(Self { evaluator: Evaluator::new(tape.clone()), tape, shapes, is_inner })
    }

    pub fn at(&mut self, point: &[f64]) -> Vec<f64> {
        let mut quantities = vec![0.0; self.shapes.len()];
        self.evaluator.evaluate(point, &mut quantities);
        quantities
    }

    /// How far each moves if the states are off by this share.
    pub fn noise(&self, point: &[f64], share: f64) -> Vec<f64> {
        rounding::scaled_to(share, &self.tape, point)
    }
}

fn is_low_power(feature: &Feature) -> bool {
    matches!(feature.shape, Shape::Power(..=3.0))
}

/// For each operation, whether it leads to one of these features.
fn feeds_any<'a>(tape: &Tape, features: impl Iterator<Item = &'a Feature>) -> Vec<bool> {
    let mut feeds = vec![false; tape.ops.len()];
    for feature in features {
        tape.ops[feature.site].for_each_operand(|operand| feeds[operand.0 as usize] = true);
    }
    for (site, op) in tape.ops.iter().enumerate().rev() {
        op.for_each_operand(|operand| feeds[operand.0 as usize] |= feeds[site]);
    }
    feeds
}
