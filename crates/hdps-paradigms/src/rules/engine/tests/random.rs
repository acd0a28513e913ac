//! Random rule bases over a domain small enough to enumerate.

use super::super::*;
use super::oracle::Facts;

pub const DOMAIN: Term = 3;
pub const PREDICATES: usize = 6;
/// The predicates below this one have no rules.
pub const FIRST_DERIVED: Predicate = 2;
/// The variables that a condition may use outside `not`.
const VARIABLES: usize = 3;

/// What every expression means. As a test, it holds unless it is 0.
pub fn compute(expression: &Expression, bindings: &[Term], level: Term) -> Term {
    let read: Term = expression.reads.iter().map(|&variable| bindings[variable]).sum();
    (read + expression.id as Term + if expression.is_volatile { level } else { 0 }) % DOMAIN
}

/// Predicates are in levels of two. A rule uses its own level or lower, and negates only lower.
pub fn level(predicate: Predicate) -> usize {
    predicate / 2
}

pub enum Effect {
    Assert(Pattern),
    Retract(Pattern),
    Raise,
}

pub struct Case {
    pub source: RuleBase,
    pub facts: Facts,
    /// The actions of each production.
    pub effects: Vec<Vec<Effect>>,
}

impl Case {
    pub fn new(seed: u64, productions: usize) -> Self {
        let mut maker = Maker { state: seed, arities: Vec::new(), expressions: 0 };
        maker.arities = (0..PREDICATES).map(|_| [0, 1, 1, 2, 2, 2][maker.below(6)]).collect();
        let stated = vec![0, 1, 2];
        let mut source = RuleBase { arities: maker.arities.clone(), stated, ..RuleBase::default() };
        for _ in 0..8 {
            let head = FIRST_DERIVED + maker.below(PREDICATES - FIRST_DERIVED);
            let (body, bound) = maker.safe_condition(2 * level(head) + 2, 2 * level(head));
            source.rules.push(Rule { head: maker.pattern(head, &bound, false), body });
        }
        for _ in 0..4 {
            let (body, outputs) = maker.safe_condition(PREDICATES, PREDICATES);
            source.queries.push(Goal { body, outputs });
        }
        let mut effects = Vec::new();
        for at in 0..productions {
            let usable = if at == 0 { FIRST_DERIVED } else { PREDICATES };
            let (body, bound) = maker.safe_condition(usable, PREDICATES);
            source.productions.push(body);
            effects.push((0..1 + maker.below(3)).map(|_| maker.effect(&bound)).collect());
        }
        let mut facts = Facts::new();
        for _ in 0..10 {
            let predicate = maker.below(3);
            let fact = (predicate, maker.pattern(predicate, &[], false).terms(&[]).collect());
            if !facts.contains(&fact) {
                facts.push(fact);
            }
        }
        Self { source, facts, effects }
    }
}

struct Maker {
    state: u64,
    arities: Vec<usize>,
    expressions: usize,
}

impl Maker {
    fn below(&mut self, count: usize) -> usize {
        self.state = self
            .state
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1_442_695_040_888_963_407);
        (self.state >> 33) as usize % count
    }

    fn argument(&mut self, variables: &[Variable], may_be_any: bool) -> Argument {
        match self.below(8) {
            0 if may_be_any => Argument::Any,
            2.. if !variables.is_empty() => {
                Argument::Variable(variables[self.below(variables.len())])
            }
            _ => Argument::Constant(self.below(DOMAIN as usize) as Term),
        }
    }

    fn pattern(
        &mut self,
        predicate: Predicate,
        variables: &[Variable],
        may_be_any: bool,
    ) -> Pattern {
        let arguments = (0..self.arities[predicate]).map(|_| self.argument(variables, may_be_any));
        Pattern { predicate, arguments: arguments.collect() }
    }

    fn expression(&mut self, variables: usize) -> Expression {
        self.expressions += 1;
        let reads = (0..self.below(3)).map(|_| self.below(variables)).collect();
        Expression { id: self.expressions, reads, is_volatile: self.below(3) == 0 }
    }

    /// Patterns are of predicates below `usable`, and inside a `not` below `negatable`.
    fn condition(&mut self, usable: usize, negatable: usize, depth: usize) -> Vec<Conjunct> {
        let count = VARIABLES + depth.min(1);
        let variables: Vec<Variable> = (0..count).collect();
        let length = 1 + self.below(if depth == 0 { 4 } else { 2 });
        let conjunct = |_| match self.below(12) {
            0 | 1 if depth < 2 => Conjunct::Lacks(self.condition(negatable, negatable, depth + 1)),
            2 | 3 => Conjunct::Test(self.expression(count)),
            4 => Conjunct::Equal(self.below(count), self.expression(count)),
            5 => Conjunct::Same(self.below(count), self.argument(&variables, false)),
            _ => {
                let predicate = self.below(usable);
                Conjunct::Holds(self.pattern(predicate, &variables, true))
            }
        };
        (0..length).map(conjunct).collect()
    }

    /// An arranged condition, and the variables that it binds.
    fn safe_condition(
        &mut self,
        usable: usize,
        negatable: usize,
    ) -> (Vec<Conjunct>, Vec<Variable>) {
        loop {
            if let Ok(body) = arrange(self.condition(usable, negatable, 0), &[]) {
                let mut bound: Vec<_> = body.iter().flat_map(Conjunct::variables).collect();
                bound.sort_unstable();
                bound.dedup();
                return (body, bound);
            }
        }
    }

    fn effect(&mut self, bound: &[Variable]) -> Effect {
        let predicate = self.below(3);
        match self.below(7) {
            0 => Effect::Raise,
            1..=4 => Effect::Assert(self.pattern(predicate, bound, false)),
            _ => Effect::Retract(self.pattern(predicate, bound, true)),
        }
    }
}
