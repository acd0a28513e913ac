//! A rule base, checked and planned once for all its instances.

use super::clause::{
    Argument, Conjunct, Goal, Pattern, Predicate, Rule, Variable, flatten, patterns,
};
use super::magic::Rewriter;
use super::order::Bound;
use super::plan::{Planner, Seeded, Step};
use super::production::Production;
use super::relation::Relation;
use super::strata::{Paradox, stratify};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Chaining {
    Forward,
    Backward,
}

/// Every condition in it has been through [`arrange`](super::arrange).
#[derive(Clone, Debug, Default)]
pub struct RuleBase {
    pub arities: Vec<usize>,
    /// The predicates that can have base facts.
    pub stated: Vec<Predicate>,
    pub rules: Vec<Rule>,
    /// The conditions of the rules that have actions. Only forward chaining has any.
    pub productions: Vec<Vec<Conjunct>>,
    pub queries: Vec<Goal>,
}

/// The rules of predicates that depend on one another.
#[derive(Default)]
pub struct Stratum {
    pub predicates: Vec<Predicate>,
    /// The rules that need no fact of the stratum itself.
    pub starts: Vec<(Pattern, Vec<Step>)>,
    /// Each rule, from each of its patterns that lie below the stratum.
    pub inputs: Vec<(Pattern, Seeded)>,
    /// Each rule, from its head.
    pub proofs: Vec<Seeded>,
    pub volatile: Vec<usize>,
}

pub struct Query {
    pub steps: Vec<Step>,
    pub outputs: Vec<Variable>,
    /// Whether two matches can differ only where there is a `_`.
    pub may_repeat: bool,
}

impl Query {
    /// The relation whose every fact is an answer, if that is all that the query asks.
    pub fn whole_relation(&self) -> Option<Predicate> {
        let [Step::Scan(scan)] = &self.steps[..] else { return None };
        let is_whole = scan.key.is_empty() && scan.unpack.checks.is_empty() && !self.may_repeat;
        is_whole.then_some(scan.predicate)
    }
}

/// The first relations are the predicates. A predicate that rules derive keeps its base facts in
/// another, so that an evaluation starts by clearing whole relations.
#[derive(Default)]
pub struct Program {
    pub(super) relations: Vec<Relation>,
    /// For each predicate, the relation with its base facts.
    pub(super) base: Vec<Predicate>,
    /// For each relation, its predicate.
    pub(super) origins: Vec<Predicate>,
    pub(super) derived: Vec<Predicate>,
    /// For each relation, the rules that a new row can set off within its stratum.
    pub(super) recursions: Vec<Vec<(Pattern, Seeded)>>,
    /// The strata that productions rest on.
    pub(super) watched: Vec<Stratum>,
    pub(super) unwatched: Vec<Stratum>,
    pub(super) productions: Vec<Production>,
    pub(super) queries: Vec<Query>,
    pub(super) variables: usize,
}

impl Program {
    pub fn new(source: RuleBase, chaining: Chaining) -> Result<Self, Paradox> {
        let RuleBase { arities, stated, rules, productions, mut queries } = source;
        let mut planner = Planner::default();
        let mut program = Self::default();
        program.base = arities.iter().map(|&arity| planner.add_relation(arity, false)).collect();
        program.origins = program.base.clone();
        let copies = program.separate_base_facts(&mut planner, &rules, &stated);
        let offset = copies.len();
        let rules: Vec<Rule> = copies.into_iter().chain(rules).collect();
        let strata = stratify(planner.relations.len(), &rules)
            .map_err(|it| Paradox { rule: it.rule - offset, cycle: it.cycle })?;
        match chaining {
            Chaining::Forward => program.plan_forward(&mut planner, &rules, &strata, productions),
            Chaining::Backward => program.plan_backward(&mut planner, &rules, &mut queries),
        }
        for Goal { body, outputs } in queries {
            let may_repeat = (body.iter().filter_map(Conjunct::pattern))
                .any(|pattern| pattern.arguments.contains(&Argument::Any));
            let steps = planner.plan(&body, &Bound::new());
            program.queries.push(Query { steps, outputs, may_repeat });
        }
        Ok(Self { relations: planner.relations, variables: planner.variables, ..program })
    }

    /// Gives the rules that copy base facts in among the derived ones.
    fn separate_base_facts(
        &mut self,
        planner: &mut Planner,
        rules: &[Rule],
        stated: &[Predicate],
    ) -> Vec<Rule> {
        let mut copies = Vec::new();
        for &Pattern { predicate, ref arguments } in rules.iter().map(|rule| &rule.head) {
            if self.base[predicate] != predicate {
                continue;
            }
            self.base[predicate] = planner.add_relation(arguments.len(), false);
            self.origins.push(predicate);
            self.derived.push(predicate);
            if stated.contains(&predicate) {
                let arguments: Vec<_> = (0..arguments.len()).map(Argument::Variable).collect();
                let base =
                    Pattern { predicate: self.base[predicate], arguments: arguments.clone() };
                copies.push(Rule {
                    head: Pattern { predicate, arguments },
                    body: vec![Conjunct::Holds(base)],
                });
            }
        }
        copies
    }

    fn plan_forward(
        &mut self,
        planner: &mut Planner,
        rules: &[Rule],
        strata: &[Vec<usize>],
        productions: Vec<Vec<Conjunct>>,
    ) {
        self.recursions.resize_with(planner.relations.len(), Vec::new);
        let mut is_needed = vec![false; planner.relations.len()];
        let need = |is_needed: &mut [bool], body: &[Conjunct]| {
            patterns(body).for_each(|(pattern, _)| is_needed[pattern.predicate] = true);
        };
        productions.iter().for_each(|body| need(&mut is_needed, body));
        for members in strata.iter().rev() {
            let members: Vec<&Rule> = members.iter().map(|&at| &rules[at]).collect();
            let is_watched = members.iter().any(|rule| is_needed[rule.head.predicate]);
            let stratum = self.plan_stratum(planner, &members, is_watched);
            if is_watched {
                members.iter().for_each(|rule| need(&mut is_needed, &rule.body));
                self.watched.push(stratum);
            } else {
                self.unwatched.push(stratum);
            }
        }
        self.watched.reverse();
        self.unwatched.reverse();
        self.productions = productions.into_iter().map(|it| Production::new(planner, it)).collect();
    }

    fn plan_stratum(
        &mut self,
        planner: &mut Planner,
        rules: &[&Rule],
        is_watched: bool,
    ) -> Stratum {
        let mut predicates: Vec<Predicate> = rules.iter().map(|it| it.head.predicate).collect();
        predicates.sort_unstable();
        predicates.dedup();
        let is_own = |predicate| predicates.binary_search(&predicate).is_ok();
        let mut stratum = Stratum::default();
        for Rule { head, body } in rules {
            let recursions = planner.variants(body, is_own);
            if recursions.is_empty() {
                stratum.starts.push((head.clone(), planner.plan(body, &Bound::new())));
            }
            recursions
                .into_iter()
                .for_each(|it| self.recursions[it.predicate].push((head.clone(), it)));
            if is_watched {
                let inputs = planner.variants(body, |predicate| !is_own(predicate));
                stratum.inputs.extend(inputs.into_iter().map(|it| (head.clone(), it)));
                stratum.proofs.push(planner.seeded(head, 0, body));
                let expressions = flatten(body).into_iter().filter_map(|(it, _)| it.expression());
                stratum.volatile.extend(expressions.filter(|it| it.is_volatile).map(|it| it.id));
            }
        }
        Stratum { predicates, ..stratum }
    }

    /// Every rewritten rule starts from a call, so nothing is derived until a query makes one.
    fn plan_backward(&mut self, planner: &mut Planner, rules: &[Rule], queries: &mut [Goal]) {
        let first_table = planner.relations.len();
        let mut rewriter = Rewriter::new(planner, rules);
        queries.iter_mut().for_each(|query| query.body = rewriter.query(&query.body));
        let (rules, origins) = rewriter.finish();
        self.origins.extend(origins);
        self.derived = (first_table..planner.relations.len()).collect();
        self.recursions.resize_with(planner.relations.len(), Vec::new);
        for Rule { head, body } in &rules {
            let grows = |table: Predicate| {
                let mut positive = body.iter().filter_map(Conjunct::pattern);
                table >= first_table && positive.any(|pattern| pattern.predicate == table)
            };
            for seeded in planner.variants(body, grows) {
                self.recursions[seeded.predicate].push((head.clone(), seeded));
            }
        }
    }
}
