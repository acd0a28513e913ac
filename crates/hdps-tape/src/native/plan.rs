//! What the code for a tape computes, in what order, and where each number lives.
//!
//! Tracing unrolls arrays and groups. A plan rolls them up again: many trees of one shape become
//! one loop, which is quick to compile and takes two trees at a time.

use super::trees::{self, Family, Source, Step, Tree};
use crate::Tape;

/// How many trees a turn of a loop takes, and the fewest that are worth a loop.
pub(super) const LANES: usize = 2;
const SHORTEST_LOOP: usize = 8;

pub(crate) struct Plan {
    pub(super) batches: Vec<Batch>,
    pub(super) layout: Layout,
}

/// One tree, or a loop over a multiple of [`LANES`] of them.
pub(super) struct Batch {
    pub shape: Vec<Step>,
    pub count: usize,
    pub leaves: Vec<Column>,
    pub result: Column,
}

/// Where the trees of a batch each find one leaf, or put their result.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Column {
    pub area: Area,
    pub access: Access,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Area {
    Variables,
    Frame,
    Outputs,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Access {
    /// All at this place.
    Same(usize),
    /// One after another from this place.
    Run(usize),
    /// At the offsets that the table lists from this entry on.
    Listed(usize),
}

#[derive(Clone, Default)]
pub(super) struct Layout {
    /// What each place of the frame starts with.
    seeds: Vec<(Source, u32)>,
    /// Offsets in bytes.
    pub table: Vec<u64>,
    sizes: [usize; 3],
}

impl Plan {
    pub fn new(tape: &Tape) -> Self {
        let mut plan = Self { batches: Vec::new(), layout: Layout::default() };
        let mut places = vec![0; tape.ops.len()];
        for family in trees::families(tape) {
            let mut rest = &family.trees[..];
            while !rest.is_empty() {
                let (trees, later) = rest.split_at(next_batch(rest));
                plan.add(&family, trees, &mut places);
                rest = later;
            }
        }
        plan
    }

    /// How many operations there are to compile.
    pub fn size(&self) -> usize {
        self.batches.iter().map(|batch| batch.shape.len() - batch.leaves.len() + 1).sum()
    }

    /// `places` has the place in the frame of each tree's value, by its root.
    fn add(&mut self, family: &Family, trees: &[Tree], places: &mut [u32]) {
        let layout = &mut self.layout;
        let sources = family.shape.iter().filter_map(|step| match step {
            Step::Take(source) => Some(*source),
            Step::Apply(_) => None,
        });
        let leaves = sources.enumerate().map(|(leaf, source)| {
            let mut indices: Vec<u32> = trees.iter().map(|tree| tree.leaves[leaf]).collect();
            match source {
                Source::Variable => layout.column(Area::Variables, &indices),
                Source::Tree => {
                    indices.iter_mut().for_each(|index| *index = places[*index as usize]);
                    layout.column(Area::Frame, &indices)
                }
                Source::Constant | Source::Curve => {
                    let is_shared = indices.iter().all(|&index| index == indices[0]);
                    let seeded =
                        layout.seed(source, &indices[..if is_shared { 1 } else { trees.len() }]);
                    layout.column(Area::Frame, &seeded)
                }
            }
        });
        let leaves = leaves.collect();
        let roots: Vec<u32> = trees.iter().map(|tree| tree.root).collect();
        let result = if family.are_outputs {
            layout.column(Area::Outputs, &roots)
        } else {
            let seeded = layout.seed(Source::Tree, &roots);
            roots.iter().zip(&seeded).for_each(|(&root, &place)| places[root as usize] = place);
            layout.column(Area::Frame, &seeded)
        };
        self.batches.push(Batch {
            shape: family.shape.clone(),
            count: trees.len(),
            leaves,
            result,
        });
    }
}

/// How many of these trees the next batch takes. It ends where a long even stretch of them starts
/// or ends, so that the odd one out, as at the seam of a ring, does not make all need the table.
fn next_batch(trees: &[Tree]) -> usize {
    const LONG: usize = 4 * SHORTEST_LOOP;
    let strides = |at: usize| {
        let pairs = trees[at + 1].leaves.iter().zip(&trees[at].leaves);
        pairs.map(|(next, this)| next.wrapping_sub(*this).min(2))
    };
    let even_from = |first: usize| {
        let alike = (first..trees.len() - 1).take_while(|&at| strides(at).eq(strides(first)));
        1 + alike.count()
    };
    let count = match even_from(0) {
        even if even >= LONG => even,
        _ => (1..trees.len()).find(|&first| even_from(first) >= LONG).unwrap_or(trees.len()),
    };
    if count < SHORTEST_LOOP { 1 } else { count - count % LANES }
}

impl Layout {
    /// One more than the last place that the code touches.
    #[inline]
    pub fn size(&self, area: Area) -> usize {
        self.sizes[area as usize]
    }

    pub fn frame(&self, constants: &[f64]) -> Vec<f64> {
        let start = |&(source, index): &(Source, u32)| match source {
            Source::Constant => constants[index as usize],
            Source::Curve => f64::from(index),
            Source::Variable | Source::Tree => 0.0,
        };
        self.seeds.iter().map(start).collect()
    }

    /// Adds to the frame, and gives the new places.
    fn seed(&mut self, source: Source, indices: &[u32]) -> Vec<u32> {
        let first = self.seeds.len() as u32;
        self.seeds.extend(indices.iter().map(|&index| (source, index)));
        (first..self.seeds.len() as u32).collect()
    }

    /// Every column is made here, which keeps the sizes true.
    fn column(&mut self, area: Area, places: &[u32]) -> Column {
        let size = &mut self.sizes[area as usize];
        *size = places.iter().fold(*size, |size, &place| size.max(place as usize + 1));
        let strides_by =
            |stride| places.windows(2).all(|pair| pair[0].checked_add(stride) == Some(pair[1]));
        let access = if strides_by(0) {
            Access::Same(places[0] as usize)
        } else if strides_by(1) {
            Access::Run(places[0] as usize)
        } else {
            self.table.extend(places.iter().map(|&place| 8 * u64::from(place)));
            Access::Listed(self.table.len() - places.len())
        };
        Column { area, access }
    }
}
