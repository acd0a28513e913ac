//! What a change reaches, or what reaches a component, and with which sign.

use std::collections::VecDeque;

use super::{Causes, Edge, Sign, Timing};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    /// Every way has this sign.
    Lasting(Sign),
    /// The ways through the fewest states have it. Others, such as feedback, may undo it later.
    AtFirst(Sign),
    Unclear,
    /// Every way passes through another decision point.
    ThroughDecisions,
}

/// The edges that leave each component, or turned around, those that enter it.
struct Ways(Vec<Vec<Edge>>);

impl Causes {
    pub(super) fn effects_of(&self, cause: usize) -> Vec<(usize, Effect)> {
        self.reach(cause, self.edges.iter().copied())
    }

    pub(super) fn causes_of(&self, effect: usize) -> Vec<(usize, Effect)> {
        self.reach(effect, self.edges.iter().map(|it| Edge { from: it.to, to: it.from, ..*it }))
    }

    fn reach(&self, start: usize, edges: impl Iterator<Item = Edge>) -> Vec<(usize, Effect)> {
        let mut ways = Ways(vec![Vec::new(); self.components.len()]);
        edges.for_each(|edge| ways.0[edge.from].push(edge));
        let all = ways.signs(&[start], |_| true);
        let direct =
            ways.signs(&[start], |it| it.from == start || !self.components[it.from].is_decision);
        let states = ways.fewest_states(start);
        let first = ways.signs(&[start], |it| {
            states[it.from].saturating_add(usize::from(it.timing == Timing::Gradual))
                == states[it.to]
        });
        // An action may come sooner or later than any state moves, so nothing is first beyond it.
        let reached = ways.0.iter().flatten().filter(|it| all[it.from].is_some());
        let jolted: Vec<_> =
            reached.filter(|it| it.timing == Timing::Later).map(|it| it.to).collect();
        let jolted = ways.signs(&jolted, |_| true);
        let clear =
            |sign: Option<Sign>| sign.filter(|it| matches!(it, Sign::Positive | Sign::Negative));
        let effect = |at: usize| match (clear(all[at]), clear(first[at])) {
            _ if direct[at].is_none() => Effect::ThroughDecisions,
            (Some(sign), _) => Effect::Lasting(sign),
            (_, Some(sign)) if jolted[at].is_none() => Effect::AtFirst(sign),
            _ => Effect::Unclear,
        };
        let others = (0..all.len()).filter(|&at| at != start && all[at].is_some());
        others.map(|at| (at, effect(at))).collect()
    }
}

impl Ways {
    /// For each component, the sign of all ways to it over the edges that are open.
    fn signs(&self, starts: &[usize], is_open: impl Fn(&Edge) -> bool) -> Vec<Option<Sign>> {
        let mut signs = vec![None; self.0.len()];
        let mut pending: Vec<_> = starts.iter().map(|&it| (it, Sign::Positive)).collect();
        while let Some((at, sign)) = pending.pop() {
            let sign = signs[at].map_or(sign, |it: Sign| it.beside(sign));
            if signs[at].replace(sign) != Some(sign) {
                let open = self.0[at].iter().filter(|it| is_open(it));
                pending.extend(open.map(|it| (it.to, sign.then(it.sign))));
            }
        }
        signs
    }

    fn fewest_states(&self, start: usize) -> Vec<usize> {
        let mut fewest = vec![usize::MAX; self.0.len()];
        let mut pending = VecDeque::from([(start, 0)]);
        while let Some((at, states)) = pending.pop_front() {
            if states < fewest[at] {
                fewest[at] = states;
                for edge in &self.0[at] {
                    match edge.timing {
                        Timing::Gradual => pending.push_back((edge.to, states + 1)),
                        _ => pending.push_front((edge.to, states)),
                    }
                }
            }
        }
        fewest
    }
}
