//! Sobol indices from a Saltelli design: first order after Saltelli (2010), total after Jansen (1999).

use crate::statistics::Moments;

#[derive(Clone, Copy, Debug)]
pub struct Share {
    pub value: f64,
    /// As if the blocks were independent draws, which overstates it for a Sobol sequence.
    pub standard_error: f64,
}

/// Each factor's first-order and total index. Each block holds the results at A, at B, and at A
/// with each factor in turn from B. There are none if the results do not vary.
pub fn sobol_indices(blocks: &[&[f64]]) -> Option<Vec<[Share; 2]>> {
    let independent: Vec<_> = blocks.iter().flat_map(|it| [it[0], it[1]]).collect();
    let moments = Moments::of(&independent);
    let (mean, sd) = moments.mean.zip(moments.sd).filter(|_| blocks.len() > 1)?;
    // Rounding alone makes a spread of this size.
    if sd <= 1e-13 * mean.abs() {
        return None;
    }
    let standard = |value: f64| (value - mean) / sd;
    let spreads: Vec<_> =
        blocks.iter().map(|it| (standard(it[0]).powi(2) + standard(it[1]).powi(2)) / 2.0).collect();
    let of_factor = |at: usize| {
        let change = |block: &[f64]| (block[at] - block[0]) / sd;
        let first: Vec<_> = blocks.iter().map(|it| standard(it[1]) * change(it)).collect();
        let total: Vec<_> = blocks.iter().map(|it| change(it).powi(2) / 2.0).collect();
        [ratio(&first, &spreads), ratio(&total, &spreads)]
    };
    Some((2..blocks[0].len()).map(of_factor).collect())
}

/// A ratio of two means, with its error by the delta method.
fn ratio(above: &[f64], below: &[f64]) -> Share {
    let (count, sum) = (above.len() as f64, below.iter().sum::<f64>());
    let value = above.iter().sum::<f64>() / sum;
    let squares: f64 = above.iter().zip(below).map(|(a, b)| (a - value * b).powi(2)).sum();
    Share { value, standard_error: (squares * count / (count - 1.0)).sqrt() / sum }
}
