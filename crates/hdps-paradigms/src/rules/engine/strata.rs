//! The order in which predicates are derived, so that `not` only meets finished ones.

use std::collections::VecDeque;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::clause::{Predicate, Rule, patterns};

/// A predicate that depends on its own absence.
#[derive(Debug)]
pub struct Paradox {
    /// The rule with the `not`.
    pub rule: usize,
    /// From the negated predicate to the rule's own, each resting on the next.
    pub cycle: Vec<Predicate>,
}

/// Groups the rules that depend on one another. A group comes after those that it rests on.
pub fn stratify(predicates: usize, rules: &[Rule]) -> Result<Vec<Vec<usize>>, Paradox> {
    let mut rests_on = DiGraph::<(), ()>::new();
    for _ in 0..predicates {
        rests_on.add_node(());
    }
    for rule in rules {
        for (pattern, _) in patterns(&rule.body) {
            let (head, used) = (rule.head.predicate, pattern.predicate);
            rests_on.add_edge(NodeIndex::new(head), NodeIndex::new(used), ());
        }
    }
    let components = kosaraju_scc(&rests_on);
    let mut component_of = vec![0; predicates];
    for (component, members) in components.iter().enumerate() {
        members.iter().for_each(|member| component_of[member.index()] = component);
    }
    let mut strata = vec![Vec::new(); components.len()];
    for (at, rule) in rules.iter().enumerate() {
        let component = component_of[rule.head.predicate];
        let mut negated = patterns(&rule.body).filter(|&(_, depth)| depth > 0);
        if let Some((pattern, _)) = negated.find(|(it, _)| component_of[it.predicate] == component)
        {
            let cycle = shortest_path(&rests_on, pattern.predicate, rule.head.predicate);
            return Err(Paradox { rule: at, cycle });
        }
        strata[component].push(at);
    }
    strata.retain(|rules| !rules.is_empty());
    Ok(strata)
}

fn shortest_path(graph: &DiGraph<(), ()>, from: Predicate, to: Predicate) -> Vec<Predicate> {
    let mut came_from = vec![None; graph.node_count()];
    let mut frontier = VecDeque::from([from]);
    while let Some(at) = frontier.pop_front() {
        for next in graph.neighbors(NodeIndex::new(at)).map(NodeIndex::index) {
            if next != from && came_from[next].is_none() {
                came_from[next] = Some(at);
                frontier.push_back(next);
            }
        }
    }
    let mut path: Vec<_> = std::iter::successors(Some(to), |&at| came_from[at]).collect();
    path.reverse();
    path
}
