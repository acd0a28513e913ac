//! Backward chaining, as the magic-set rewrite of the rules for their queries.
//!
//! Each way of calling a predicate gets two tables: the calls that were made, and their answers.
//! A rule applies only to calls, and its body makes further ones. A query or a `not` needs every
//! answer at once, so it waits until its call has run to the end, in tables of a deeper level.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::clause::{Argument, Conjunct, Pattern, Predicate, Rule};
use super::order::{Bound, is_known, sequence};
use super::plan::Planner;

#[derive(Clone, PartialEq, Eq, Hash)]
struct Call {
    predicate: Predicate,
    /// Whether the caller gives each argument.
    given: Vec<bool>,
    level: usize,
}

#[derive(Clone, Copy)]
struct Tables {
    calls: Predicate,
    answers: Predicate,
}

pub struct Rewriter<'a> {
    planner: &'a mut Planner,
    rules_for: FxHashMap<Predicate, Vec<&'a Rule>>,
    tables: FxHashMap<Call, Tables>,
    unwritten: VecDeque<Call>,
    written: Vec<Rule>,
    /// For each new relation, the predicate that it stands for.
    origins: Vec<Predicate>,
}

impl<'a> Rewriter<'a> {
    pub fn new(planner: &'a mut Planner, rules: &'a [Rule]) -> Self {
        let mut rules_for = FxHashMap::<_, Vec<_>>::default();
        rules.iter().for_each(|rule| rules_for.entry(rule.head.predicate).or_default().push(rule));
        let (tables, unwritten, written, origins) = Default::default();
        Self { planner, rules_for, tables, unwritten, written, origins }
    }

    pub fn query(&mut self, body: &[Conjunct]) -> Vec<Conjunct> {
        self.asking(body, &Bound::new(), 0)
    }

    /// The rules for all the queries, and the origins of their relations.
    pub fn finish(mut self) -> (Vec<Rule>, Vec<Predicate>) {
        while let Some(call) = self.unwritten.pop_front() {
            for rule in self.rules_for[&call.predicate].clone() {
                self.rewrite(rule, &call);
            }
        }
        (self.written, self.origins)
    }

    /// Rewrites a condition so that it waits for each of its calls.
    fn asking(&mut self, body: &[Conjunct], bound: &Bound, level: usize) -> Vec<Conjunct> {
        let mut bound = bound.clone();
        let mut rewritten = Vec::new();
        for conjunct in sequence(body, &bound, has_constant) {
            rewritten.push(match conjunct {
                Conjunct::Holds(it) if self.rules_for.contains_key(&it.predicate) => {
                    let (demand, pattern) = self.split(it, &call_of(it, &bound, level));
                    Conjunct::Asks { demand, pattern }
                }
                Conjunct::Lacks(inner) => Conjunct::Lacks(self.asking(inner, &bound, level)),
                other => other.clone(),
            });
            bound.extend(conjunct.variables());
        }
        rewritten
    }

    fn rewrite(&mut self, rule: &Rule, call: &Call) {
        let (called, head) = self.split(&rule.head, call);
        let mut bound: Bound = called.variables().collect();
        let mut body = vec![Conjunct::Holds(called)];
        let wants_all = !call.given.contains(&true);
        for conjunct in sequence(&rule.body, &bound, has_constant) {
            let rewritten = match conjunct {
                Conjunct::Holds(it) if wants_all && it.predicate == call.predicate => {
                    Conjunct::Holds(self.split(it, call).1)
                }
                Conjunct::Holds(it) if self.rules_for.contains_key(&it.predicate) => {
                    let (demand, pattern) = self.split(it, &call_of(it, &bound, call.level));
                    self.written.push(Rule { head: demand, body: body.clone() });
                    Conjunct::Holds(pattern)
                }
                Conjunct::Lacks(it) => Conjunct::Lacks(self.asking(it, &bound, call.level + 1)),
                other => other.clone(),
            };
            body.push(rewritten);
            bound.extend(conjunct.variables());
        }
        self.written.push(Rule { head, body });
    }

    /// The pattern as a row of the call's two tables.
    fn split(&mut self, pattern: &Pattern, call: &Call) -> (Pattern, Pattern) {
        let given = pattern.arguments.iter().zip(&call.given).filter(|&(_, &given)| given);
        let given: Vec<Argument> = given.map(|(&argument, _)| argument).collect();
        let tables = *self.tables.entry(call.clone()).or_insert_with(|| {
            self.unwritten.push_back(call.clone());
            self.origins.extend([call.predicate; 2]);
            let calls = self.planner.add_relation(given.len(), true);
            Tables { calls, answers: self.planner.add_relation(call.given.len(), false) }
        });
        (
            Pattern { predicate: tables.calls, arguments: given },
            Pattern { predicate: tables.answers, arguments: pattern.arguments.clone() },
        )
    }
}

fn call_of(pattern: &Pattern, bound: &Bound, level: usize) -> Call {
    let given = pattern.arguments.iter().map(|&argument| is_known(argument, bound)).collect();
    Call { predicate: pattern.predicate, given, level }
}

fn has_constant(pattern: &Pattern) -> bool {
    pattern.arguments.iter().any(|argument| matches!(argument, Argument::Constant(_)))
}
