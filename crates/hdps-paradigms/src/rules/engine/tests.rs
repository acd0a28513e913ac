//! The engine against an oracle that tries every assignment, and its work on large inputs.

mod oracle;
mod random;

use super::*;
use oracle::{Facts, Oracle};
use random::{Case, DOMAIN, Effect, compute};

/// A model of one value, which every volatile expression reads.
#[derive(Default)]
struct Toy {
    level: Term,
    has_moved: bool,
    concerns: Vec<usize>,
    /// The number of expressions evaluated.
    calls: usize,
}

impl Host for Toy {
    type Error = Overflow;

    fn test(&mut self, test: &Expression, bindings: &[Term]) -> Result<bool, Overflow> {
        Ok(self.term(test, bindings)? != 0)
    }

    fn term(&mut self, value: &Expression, bindings: &[Term]) -> Result<Term, Overflow> {
        self.calls += 1;
        Ok(compute(value, bindings, self.level))
    }

    fn change(&self, expression: usize) -> Change {
        if self.has_moved && self.concerns.contains(&expression) {
            Change::Any
        } else {
            Change::None
        }
    }

    fn overflow(&mut self, cause: Overflow) -> Overflow {
        cause
    }

    fn poll(&mut self) -> Result<(), Overflow> {
        Ok(())
    }
}

fn start(source: &RuleBase, chaining: Chaining, facts: &Facts) -> (Program, Engine) {
    let program = Program::new(source.clone(), chaining).unwrap();
    let mut engine = Engine::new(&program);
    facts.iter().for_each(|(predicate, terms)| engine.assert(&program, *predicate, terms));
    (program, engine)
}

fn sorted_answers(engine: &mut Engine, program: &Program, toy: &mut Toy) -> Vec<Vec<Vec<Term>>> {
    engine.finish(program, toy).unwrap();
    let answers_of = |query: usize| {
        let (mut terms, width) = (Vec::new(), program.queries[query].outputs.len());
        let count = engine.answer(program, toy, query, Some(&mut terms)).unwrap();
        let mut answers: Vec<_> =
            (0..count).map(|at| terms[at * width..][..width].to_vec()).collect();
        answers.sort();
        answers
    };
    (0..program.queries.len()).map(answers_of).collect()
}

#[test]
fn forward_backward_and_the_oracle_agree() {
    let mut answered = 0;
    for seed in 0..150 {
        let Case { source, facts, .. } = Case::new(seed, 0);
        let expected = Oracle::new(&source, facts.clone()).answers();
        answered += expected.iter().filter(|answers| !answers.is_empty()).count();
        for chaining in [Chaining::Forward, Chaining::Backward] {
            let (program, mut engine) = start(&source, chaining, &facts);
            for _ in 0..2 {
                engine.begin(&program, &mut Toy::default(), u64::MAX).unwrap();
                let answers = sorted_answers(&mut engine, &program, &mut Toy::default());
                assert_eq!(answers, expected, "seed {seed}, {chaining:?}");
            }
        }
    }
    assert!(answered > 150, "only {answered} queries had an answer");
}

/// The oracle derives everything anew after each firing. It has no order for derived facts, so it
/// checks the choice among a rule's matches only where they are of base facts.
#[test]
fn each_firing_is_the_one_that_a_fresh_search_would_choose() {
    let mut firings = 0;
    for seed in 0..120 {
        let Case { source, facts, effects } = Case::new(seed, 3);
        let (program, mut engine) = start(&source, Chaining::Forward, &facts);
        let (mut oracle, mut toy) = (Oracle::new(&source, facts), Toy::default());
        for priority in [[0, 1, 2], [2, 0, 1]] {
            oracle.begin();
            engine.begin(&program, &mut toy, u64::MAX).unwrap();
            while let Some(production) = engine.next_firing(&program, &mut toy, &priority).unwrap()
            {
                let bindings = engine.bindings().to_vec();
                assert!(oracle.fire(&priority, production, &bindings), "seed {seed}");
                firings += 1;
                toy.has_moved = false;
                toy.concerns.clear();
                engine.concerns(&program, &mut toy.concerns);
                for effect in &effects[production] {
                    oracle.apply(effect, &bindings);
                    apply(effect, &bindings, &program, &mut engine, &mut toy);
                }
            }
            assert!(oracle.next(&priority).is_none(), "seed {seed}: a match did not fire");
            assert_eq!(
                sorted_answers(&mut engine, &program, &mut toy),
                oracle.answers(),
                "seed {seed}"
            );
        }
    }
    assert!(firings > 600, "only {firings} firings");
}

fn apply(
    effect: &Effect,
    bindings: &[Term],
    program: &Program,
    engine: &mut Engine,
    toy: &mut Toy,
) {
    match effect {
        Effect::Assert(it) => {
            engine.assert(program, it.predicate, &Vec::from_iter(it.terms(bindings)))
        }
        Effect::Retract(it) => {
            let known = it.arguments.iter().enumerate().filter(|(_, it)| **it != Argument::Any);
            let (columns, key): (Vec<_>, Vec<_>) =
                known.map(|(at, it)| (at, it.term(bindings))).unzip();
            engine.retract(program, it.predicate, &columns, &key);
        }
        Effect::Raise => (toy.level, toy.has_moved) = ((toy.level + 1) % DOMAIN, true),
    }
}

const EDGE: Predicate = 0;
const PATH: Predicate = 1;

fn pattern(predicate: Predicate, variables: [Variable; 2]) -> Pattern {
    Pattern { predicate, arguments: variables.map(Argument::Variable).to_vec() }
}

fn chain(length: Term) -> Facts {
    (0..length).map(|at| (EDGE, vec![at, at + 1])).collect()
}

/// Paths are edges, and `first` joined to `second`.
fn closure(first: Predicate, second: Predicate, goal: [Argument; 2]) -> RuleBase {
    let holds = |predicate, variables| Conjunct::Holds(pattern(predicate, variables));
    let goal = Pattern { predicate: PATH, arguments: goal.to_vec() };
    RuleBase {
        arities: vec![2, 2],
        stated: vec![EDGE],
        rules: vec![
            Rule {
                head: pattern(PATH, [0, 2]),
                body: vec![holds(first, [0, 1]), holds(second, [1, 2])],
            },
            Rule { head: pattern(PATH, [0, 1]), body: vec![holds(EDGE, [0, 1])] },
        ],
        productions: Vec::new(),
        queries: vec![Goal {
            outputs: goal.variables().collect(),
            body: vec![Conjunct::Holds(goal)],
        }],
    }
}

fn count(
    source: &RuleBase,
    chaining: Chaining,
    length: Term,
    limit: u64,
) -> Result<usize, Overflow> {
    let (program, mut engine) = start(source, chaining, &chain(length));
    let toy = &mut Toy::default();
    engine.begin(&program, toy, limit)?;
    engine.finish(&program, toy)?;
    engine.answer(&program, toy, 0, None)
}

#[test]
fn a_bound_query_on_a_long_chain_derives_a_few_facts_for_each_link() {
    const LINKS: Term = 10_000;
    let (start, end, any) =
        (Argument::Constant(0), Argument::Constant(LINKS), Argument::Variable(0));
    for (first, second, goal, expected) in [
        (PATH, EDGE, [start, any], LINKS),
        (PATH, EDGE, [start, end], 1),
        (EDGE, PATH, [start, end], 1),
        (EDGE, PATH, [any, end], LINKS),
    ] {
        let counted =
            count(&closure(first, second, goal), Chaining::Backward, LINKS, 3 * u64::from(LINKS));
        assert_eq!(counted, Ok(expected as usize));
    }
}

#[test]
fn the_limit_counts_derived_facts() {
    let source = closure(PATH, PATH, [0, 1].map(Argument::Variable));
    assert_eq!(count(&source, Chaining::Forward, 40, 820), Ok(40 * 41 / 2));
    assert_eq!(count(&source, Chaining::Forward, 40, 819), Err(Overflow::Facts(PATH)));
}

/// The way to keep a running total in a fact: each firing replaces what all other matches rest on.
#[test]
fn replacing_a_fact_that_every_match_shares_does_not_find_them_all_again() {
    const LINKS: Term = 2000;
    const TOTAL: Predicate = 1;
    let test = Conjunct::Test(Expression { id: 1, reads: Vec::new(), is_volatile: false });
    let holds = |predicate, variables| Conjunct::Holds(pattern(predicate, variables));
    let productions = vec![vec![holds(EDGE, [0, 1]), holds(TOTAL, [2, 3]), test]];
    let source = RuleBase { arities: vec![2, 2], productions, ..RuleBase::default() };
    let (program, mut engine) = start(&source, Chaining::Forward, &chain(LINKS));
    let (mut toy, mut total) = (Toy::default(), 0);
    engine.assert(&program, TOTAL, &[0, total]);
    engine.begin(&program, &mut toy, u64::MAX).unwrap();
    while engine.next_firing(&program, &mut toy, &[0]).unwrap().is_some() {
        assert_eq!(engine.bindings()[..4], [total, total + 1, 0, total]);
        engine.retract(&program, EDGE, &[0], &[total]);
        engine.retract(&program, TOTAL, &[], &[]);
        total += 1;
        engine.assert(&program, TOTAL, &[0, total]);
    }
    assert_eq!(total, LINKS);
    assert!(toy.calls < 10 * LINKS as usize, "{} tests", toy.calls);
}

#[test]
fn a_firing_costs_no_more_for_the_facts_that_it_leaves_alone() {
    const LINKS: Term = 3000;
    let test = |id| Conjunct::Test(Expression { id, reads: vec![0], is_volatile: true });
    let source = RuleBase {
        arities: vec![2, 2],
        stated: vec![EDGE],
        rules: vec![Rule {
            head: pattern(PATH, [0, 1]),
            body: vec![Conjunct::Holds(pattern(EDGE, [0, 1])), test(0)],
        }],
        productions: vec![vec![Conjunct::Holds(pattern(PATH, [0, 1])), test(1)]],
        queries: Vec::new(),
    };
    let (program, mut engine) = start(&source, Chaining::Forward, &chain(LINKS));
    let (mut toy, mut firings) = (Toy::default(), 0);
    engine.begin(&program, &mut toy, u64::MAX).unwrap();
    while engine.next_firing(&program, &mut toy, &[0]).unwrap().is_some() {
        let edge = [engine.bindings()[0], engine.bindings()[1]];
        engine.retract(&program, EDGE, &[0, 1], &edge);
        firings += 1;
    }
    assert_eq!(firings, LINKS / 3);
    assert!(toy.calls < 8 * LINKS as usize, "{} tests", toy.calls);
}
