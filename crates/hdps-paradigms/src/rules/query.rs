//! Compiles queries, and puts them in the order in which they are answered.

use hdps_expr::syntax;
use hdps_expr::{Expr, Kind, Locals, Place, Slot};
use hdps_kernel::compile::Compiler;
use hdps_kernel::program::{Blueprint, Code, Role};
use hdps_xml::{Attribute, Diagnostic, Element, names};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rustc_hash::FxHashSet;

use super::aggregate::{self, ANSWERS};
use super::condition::{Lexicon, Reader};
use super::engine::{Argument, Conjunct, Goal};
use super::predicates::place;
use super::scope;

pub struct Query {
    pub title: String,
    pub slot: Slot,
    /// Its number in the engine's program.
    pub goal: usize,
    /// The number of variables in an answer.
    pub width: usize,
    /// Its locals are the indices, the numbers of the answers, and an array for each variable.
    pub aggregate: Option<Code>,
    /// The values of its own instance that it reads.
    reads: FxHashSet<Slot>,
    /// Whether another query reads it.
    pub is_read: bool,
}

impl Query {
    /// Adds the query's goal to `goals`.
    pub fn compile(
        element: &Element,
        slot: Slot,
        compiler: &mut Compiler,
        lexicon: &mut Lexicon,
        goals: &mut Vec<Goal>,
    ) -> Option<Self> {
        let title = format!("query `{}`", element.get("NAME")?);
        let mut indices = Locals::default();
        compiler.over(element.attribute("OVER"), &mut indices);
        let first_expression = lexicon.expressions.len();
        let mut reader = Reader::new(compiler, lexicon, &title, indices.clone());
        let body = reader.condition(element.attribute("GOAL")?);
        let body = reader.arrange(body, &[])?;
        let (outputs, names) = reader.bound(&body);
        let goal = Goal { body, outputs };
        let aggregate = match element.attribute("IS") {
            Some(is) => Some(compile_aggregate(is, compiler, indices, &goal, &names)?),
            None => None,
        };
        let codes =
            lexicon.expressions[first_expression..].iter().map(|it| &it.code).chain(&aggregate);
        let reads = own_reads(compiler.blueprint(), codes);
        goals.push(goal);
        Some(Self {
            title,
            slot,
            goal: goals.len() - 1,
            width: names.len(),
            aggregate,
            reads,
            is_read: false,
        })
    }
}

fn compile_aggregate(
    is: &Attribute,
    compiler: &mut Compiler,
    mut locals: Locals,
    goal: &Goal,
    variables: &[String],
) -> Option<Code> {
    let mut syntax = compiler.checked(syntax::parse(is))?;
    let uses = aggregate::rewrite(&mut syntax, &|name| scope::has_function(compiler, name)).map_err(|loose| {
        let name = loose.name;
        Diagnostic::at(&place(is, &loose.variable), format!("`{name}` has a value for each answer, and a query holds one"))
            .hint(format!("put it in an aggregate: sum({name}), mean({name}), min({name}), max({name}) or count({name})"))
    });
    for used in compiler.checked(uses)? {
        let (name, span) = (&used.name, place(is, &used.variable));
        let Some(at) = variables.iter().position(|it| names::same(it, name)) else {
            let hint = match variables {
                [] => "name it in a pattern of GOAL, outside `not`".into(),
                _ => names::suggest(name, variables.iter().map(String::as_str)),
            };
            compiler
                .report(Diagnostic::at(&span, format!("GOAL gives `{name}` no value")).hint(hint));
            return None;
        };
        let hides_repeats = |arguments: &[Argument]| {
            arguments.contains(&Argument::Any)
                && arguments.contains(&Argument::Variable(goal.outputs[at]))
        };
        if used.counts_repeats
            && goal.body.iter().filter_map(Conjunct::pattern).any(|it| hides_repeats(&it.arguments))
        {
            let message = format!(
                "facts that differ only at a `_` are one answer, so their `{name}` counts once"
            );
            compiler.report(
                Diagnostic::at(&span, message)
                    .hint("to count every fact, put a variable in place of the `_`")
                    .warning(),
            );
        }
    }
    locals.add(ANSWERS, Kind::list(None, Kind::Number));
    variables.iter().for_each(|name| _ = locals.add(name, Kind::list(None, Kind::Unknown)));
    let code = compiler.syntax(&syntax, is, &mut locals, Some("a query"));
    if matches!(code.kind, Kind::List { .. } | Kind::Group(_)) {
        let hint = "for an array, give the QUERY an OVER and use its index in GOAL";
        compiler
            .report(Diagnostic::at(&is.span, "shape mismatch: IS must give one value").hint(hint));
    }
    Some(code)
}

/// The values of the instance that expressions read, through its formulas and functions too.
pub fn own_reads<'a>(
    blueprint: &'a Blueprint,
    codes: impl Iterator<Item = &'a Code>,
) -> FxHashSet<Slot> {
    let (mut pending, mut reads): (Vec<&Code>, _) = (codes.collect(), FxHashSet::default());
    while let Some(code) = pending.pop() {
        code.expr.walk(&mut |expr| {
            let slot = match expr {
                Expr::Load(Place::Own(slot))
                | Expr::Call(Place::Own(slot), _)
                | Expr::Lookup(Place::Own(slot), _) => Some(slot),
                Expr::Member(of, name) if matches!(**of, Expr::This) => blueprint.slots.get(name),
                _ => None,
            };
            if let Some(&slot) = slot.filter(|&&slot| reads.insert(slot)) {
                let declaration = blueprint.declaration(slot);
                if declaration.role.is_computed() || declaration.role == Role::Function {
                    pending.extend(declaration.source.iter().map(|source| &source.code));
                }
            }
        });
    }
    reads
}

/// Puts each query after those that it reads. One that reads itself gets its last value.
pub fn in_order(mut queries: Vec<Query>, compiler: &mut Compiler) -> Vec<Query> {
    let mut reads = DiGraph::<usize, ()>::new();
    let nodes: Vec<_> = (0..queries.len()).map(|at| reads.add_node(at)).collect();
    let numbers: rustc_hash::FxHashMap<Slot, usize> =
        queries.iter().map(|it| it.slot).zip(0..).collect();
    for reader in 0..queries.len() {
        let mut read: Vec<usize> =
            queries[reader].reads.iter().filter_map(|slot| numbers.get(slot).copied()).collect();
        read.sort_unstable();
        for read in read.into_iter().filter(|&read| read != reader) {
            reads.add_edge(nodes[reader], nodes[read], ());
            queries[read].is_read = true;
        }
    }
    let mut order = Vec::new();
    for component in kosaraju_scc(&reads) {
        let mut members: Vec<usize> = component.into_iter().map(|node| reads[node]).collect();
        members.sort_unstable();
        if members.len() > 1 {
            let titles: Vec<&str> = members.iter().map(|&at| queries[at].title.as_str()).collect();
            let span = compiler.blueprint().declaration(queries[members[0]].slot).span.clone();
            let message =
                format!("a loop of queries, each of which needs another: {}", titles.join(", "));
            compiler.report(
                Diagnostic::at(&span, message)
                    .hint("to use a query's last value, copy it to a VARIABLE in the event EVAL"),
            );
        }
        order.extend(members);
    }
    let mut queries: Vec<Option<Query>> = queries.into_iter().map(Some).collect();
    order.into_iter().filter_map(|at| queries[at].take()).collect()
}
