//! A large graph of causes, with its minor steps passed over.

use std::collections::{BTreeMap, BTreeSet};

use crate::explain::{Link, Sign};

/// Passing over a step may add at most this many arrows.
const MOST_ADDED: isize = 8;

/// The links among about `most` components, which include all that are `kept`. A link that passes
/// over others has the sign of their chain.
pub fn overview(links: &[Link], kept: &[bool], most: usize) -> Vec<Link> {
    let mut effects = vec![BTreeMap::new(); kept.len()];
    let mut causes = vec![BTreeSet::new(); kept.len()];
    for link in links {
        effects[link.from].insert(link.to, link.sign);
        causes[link.to].insert(link.from);
    }
    let mut left: BTreeSet<_> = links.iter().flat_map(|it| [it.from, it.to]).collect();
    let mut allowed = -1;
    while left.len() > most && allowed <= MOST_ADDED {
        let before = left.len();
        for step in left.clone().into_iter().filter(|&it| !kept[it]) {
            let (arriving, leaving) = (causes[step].len() as isize, effects[step].len() as isize);
            if left.len() <= most || arriving * leaving - arriving - leaving > allowed {
                continue;
            }
            let onward = std::mem::take(&mut effects[step]);
            onward.keys().for_each(|&to| _ = causes[to].remove(&step));
            for from in std::mem::take(&mut causes[step]) {
                let first = effects[from].remove(&step).unwrap_or(Sign::Unknown);
                for (&to, &second) in onward.iter().filter(|it| *it.0 != from) {
                    let sign = first.then(second);
                    effects[from].entry(to).and_modify(|it| *it = it.beside(sign)).or_insert(sign);
                    causes[to].insert(from);
                }
            }
            left.remove(&step);
        }
        allowed += isize::from(left.len() == before);
    }
    let all = effects.into_iter().enumerate();
    all.flat_map(|(from, it)| it.into_iter().map(move |(to, sign)| Link { from, to, sign }))
        .collect()
}
