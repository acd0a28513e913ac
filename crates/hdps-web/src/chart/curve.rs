//! The points of a line, and fewer points that look the same.

use std::ops::Range;

use serde::Serialize;

/// Points in the order of `x`. A `y` that is NaN is a gap.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Curve {
    pub x: Vec<f64>,
    pub y: Vec<f64>,
}

impl Curve {
    pub fn push(&mut self, x: f64, y: f64) {
        self.x.push(x);
        self.y.push(y);
    }

    pub fn points(&self) -> impl DoubleEndedIterator<Item = (f64, f64)> + Clone {
        self.x.iter().copied().zip(self.y.iter().copied())
    }

    /// At most `most` of the points (or five): the ends, and the lowest, the highest and a gap of
    /// each stretch of `x`.
    pub fn thinned(&self, most: usize) -> Self {
        self.thinned_within(0..self.x.len(), most)
    }

    /// The same for the points from `from` to `to`, with their neighbour on each side.
    pub fn window(&self, from: f64, to: f64, most: usize) -> Self {
        let start = self.x.partition_point(|&x| x < from).saturating_sub(1);
        let end = (self.x.partition_point(|&x| x <= to) + 1).min(self.x.len());
        self.thinned_within(start..end.max(start), most)
    }

    fn thinned_within(&self, range: Range<usize>, most: usize) -> Self {
        let (x, y) = (&self.x[range.clone()], &self.y[range]);
        if x.len() <= most.max(5) {
            return Self { x: x.to_vec(), y: y.to_vec() };
        }
        let (last, stretches) = (x.len() - 1, (most.max(5) - 2) / 3);
        let (mut kept, mut start) = (vec![0, last], 0);
        for stretch in 1..=stretches {
            let edge = x[0] + (x[last] - x[0]) * stretch as f64 / stretches as f64;
            let end = if stretch == stretches { x.len() } else { x.partition_point(|&x| x < edge) };
            let (mut low, mut high, mut gap) = (None, None, None);
            for at in start..end {
                if y[at].is_nan() {
                    gap = gap.or(Some(at));
                    continue;
                }
                low = low.filter(|&low: &usize| y[low] <= y[at]).or(Some(at));
                high = high.filter(|&high: &usize| y[high] >= y[at]).or(Some(at));
            }
            kept.extend([low, high, gap].into_iter().flatten());
            start = end.max(start);
        }
        kept.sort_unstable();
        kept.dedup();
        Self {
            x: kept.iter().map(|&at| x[at]).collect(),
            y: kept.iter().map(|&at| y[at]).collect(),
        }
    }
}

impl FromIterator<(f64, f64)> for Curve {
    fn from_iter<I: IntoIterator<Item = (f64, f64)>>(points: I) -> Self {
        let (x, y) = points.into_iter().unzip();
        Self { x, y }
    }
}
