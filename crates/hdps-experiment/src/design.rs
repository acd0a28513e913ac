//! Points in the open unit cube. Any one can be had without the others.

use hdps_expr::Stream;

/// The most points, and dimensions, of one scrambled Sobol sequence. Beyond them come further ones.
const SOBOL_POINTS: usize = 1 << 16;
const SOBOL_DIMENSIONS: usize = sobol_burley::NUM_DIMENSIONS as usize;

pub enum Sampling {
    /// For each dimension, each point's place.
    LatinHypercube(Vec<Vec<f64>>),
    Sobol(Stream),
    /// Blocks of `dimensions + 2` points: A, B, and then A with each coordinate in turn from B.
    Saltelli {
        dimensions: usize,
        seed: Stream,
    },
}

impl Sampling {
    /// Each dimension has one point in each of `points` equal strata.
    pub fn latin_hypercube(dimensions: usize, points: usize, seed: Stream) -> Self {
        let dimension = |at: usize| {
            let mut stream = seed.branch(at as u64);
            let mut strata: Vec<_> = (0..points).collect();
            (1..points).rev().for_each(|last| strata.swap(last, stream.below(last + 1)));
            let mut within = || ((stream.next_word() >> 40) as f64 + 0.5) / f64::from(1 << 24);
            strata.into_iter().map(|stratum| (stratum as f64 + within()) / points as f64).collect()
        };
        Self::LatinHypercube((0..dimensions).map(dimension).collect())
    }

    pub fn coordinate(&self, point: usize, dimension: usize) -> f64 {
        match *self {
            Self::LatinHypercube(ref places) => places[dimension][point],
            Self::Sobol(seed) => sobol(point, dimension, seed),
            Self::Saltelli { dimensions, seed } => {
                let (block, member) = (point / (dimensions + 2), point % (dimensions + 2));
                let is_from_b = member == 1 || member == dimension + 2;
                sobol(block, dimension + usize::from(is_from_b) * dimensions, seed)
            }
        }
    }
}

fn sobol(point: usize, dimension: usize, seed: Stream) -> f64 {
    let seed =
        seed.branch((point / SOBOL_POINTS) as u64).branch((dimension / SOBOL_DIMENSIONS) as u64);
    // Sequences with different seeds also come in different orders, so they are independent.
    let (point, dimension) = (point % SOBOL_POINTS, dimension % SOBOL_DIMENSIONS);
    let corner = sobol_burley::sample(point as u32, dimension as u32, seed.0 as u32);
    f64::from(corner) + 1.0 / f64::from(1 << 24)
}

/// The level of each factor at a point of a full grid. The last factor changes fastest.
pub fn grid_levels(mut point: usize, counts: &[usize]) -> Vec<usize> {
    let mut levels = vec![0; counts.len()];
    for (level, count) in levels.iter_mut().zip(counts).rev() {
        (*level, point) = (point % count, point / count);
    }
    levels
}
