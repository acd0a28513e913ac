//! Which variables follow from which, and so how non-negative stocks can limit their outflows
//! without making a loop.

use std::collections::{HashMap, HashSet};
use std::ops::Range;
use std::rc::Rc;

use super::model::Model;
use super::spelling::key;
use super::syntax::{Expr, Form, Subscript, deeper};
use super::variable::Kind;

/// When one variable needs another.
#[derive(Clone, Copy, PartialEq)]
enum Needs {
    /// For its value at any time.
    Now,
    /// For its value at any time, but only an array's earlier members, which make no loop.
    Earlier,
    /// For its value at the start.
    AtStart,
    /// For its value, if every `DELAY` took no time.
    Undelayed,
}

impl Needs {
    fn is_now(self) -> bool {
        matches!(self, Self::Now | Self::Earlier)
    }
}

/// An outflow may take what its stock holds and gains, less what goes first.
pub struct Limit {
    pub stock: usize,
    pub inflows: Vec<usize>,
    pub earlier: Vec<usize>,
}

#[derive(Default)]
pub struct Dependence {
    reads: Vec<Vec<(usize, Needs)>>,
    pub limits: HashMap<usize, Limit>,
    /// The variables of which initial values see another value than the run does.
    pub has_initial_twin: HashSet<usize>,
}

impl Dependence {
    /// Takes in the variables that the model has gained. They refer to none before them.
    pub fn extend(&mut self, model: &Model) {
        let new = self.reads.len()..model.variables.len();
        self.reads.extend(new.clone().map(|id| reads_of(model, id)));
        let limited = self.limit_outflows(model, new.clone());
        // A stock that starts from its own outflow must see that flow before it is limited.
        let loops = limited.into_iter().filter(|&it| self.needs(it, it, Needs::AtStart));
        let given = new.filter(|&id| !model.variables[id].initial_equations.is_empty());
        let twins: Vec<_> = loops.chain(given).collect();
        self.add_initial_twins(twins);
    }

    /// Marks these variables, and all that follow from them.
    pub fn add_initial_twins(&mut self, mut pending: Vec<usize>) {
        if pending.is_empty() {
            return;
        }
        let mut readers = vec![Vec::new(); self.reads.len()];
        for (reader, reads) in self.reads.iter().enumerate() {
            reads.iter().filter(|it| it.1.is_now()).for_each(|it| readers[it.0].push(reader));
        }
        while let Some(id) = pending.pop() {
            if self.has_initial_twin.insert(id) {
                pending.extend(&readers[id]);
            }
        }
    }

    /// Whether a `DELAY` in this variable may be all that keeps it from following from itself.
    pub fn is_in_feedback(&self, id: usize) -> bool {
        self.needs(id, id, Needs::Undelayed)
    }

    fn needs(&self, reader: usize, read: usize, reach: Needs) -> bool {
        let counts = |when: Needs| when == reach || when.is_now() && reach != Needs::Now;
        let (mut pending, mut seen) = (vec![reader], HashSet::new());
        while let Some(id) = pending.pop() {
            for &(next, _) in self.reads[id].iter().filter(|it| counts(it.1)) {
                if next == read {
                    return true;
                }
                pending.extend(seen.insert(next).then_some(next));
            }
        }
        false
    }

    /// Notes that one variable reads another, unless that would make a loop.
    fn try_read(&mut self, reader: usize, read: usize) -> bool {
        let is_safe = reader != read && !self.needs(read, reader, Needs::Now);
        self.reads[reader].extend(is_safe.then_some((read, Needs::Now)));
        is_safe
    }

    fn limit_outflows(&mut self, model: &Model, new: Range<usize>) -> Vec<usize> {
        let stocks = new.filter(|&id| model.is_stock(id));
        let stocks: Vec<_> = stocks.map(|id| (id, &model.variables[id])).collect();
        if !stocks.iter().any(|it| it.1.is_non_negative) {
            return Vec::new();
        }
        let mut drained = HashMap::<usize, usize>::new();
        for flow in stocks.iter().flat_map(|it| model.flows(it.1, "outflow")) {
            *drained.entry(flow).or_default() += 1;
        }
        let mut limited = Vec::new();
        for (id, stock) in stocks.into_iter().filter(|it| it.1.is_non_negative) {
            let outflows = model.flows(stock, "outflow");
            // A flow that drains several stocks, or members, has no one limit.
            let can_limit = |flow: &usize| {
                let it = &model.variables[*flow];
                let is_shared =
                    |dimension| it.dimensions.iter().any(|own| Rc::ptr_eq(own, dimension));
                drained[flow] == 1
                    && matches!(it.kind, Kind::Flow | Kind::Auxiliary)
                    && it.dimensions.len() == stock.dimensions.len()
                    && stock.dimensions.iter().all(is_shared)
            };
            for flow in outflows.iter().copied().filter(can_limit) {
                self.reads[flow].push((id, Needs::Now));
                self.limits.insert(flow, Limit { stock: id, inflows: vec![], earlier: vec![] });
                limited.push(flow);
            }
            self.order_outflows(&outflows, can_limit);
        }
        for &flow in &limited {
            let mut inflows = model.flows(&model.variables[self.limits[&flow].stock], "inflow");
            inflows.retain(|&inflow| self.try_read(flow, inflow));
            self.limits.entry(flow).and_modify(|it| it.inflows = inflows);
        }
        limited
    }

    /// The first listed goes first, unless it follows from the other.
    fn order_outflows(&mut self, outflows: &[usize], can_limit: impl Fn(&usize) -> bool) {
        for (at, &second) in outflows.iter().enumerate() {
            for &first in &outflows[..at] {
                let mut orders = [(second, first), (first, second)].into_iter();
                if let Some((yields, to)) =
                    orders.find(|it| can_limit(&it.0) && self.try_read(it.0, it.1))
                {
                    self.limits.entry(yields).and_modify(|it| it.earlier.push(to));
                }
            }
        }
    }
}

fn reads_of(model: &Model, id: usize) -> Vec<(usize, Needs)> {
    if let Some(&source) = model.sources.get(&id) {
        return vec![(source, Needs::Now)];
    }
    let (variable, mut reads) = (&model.variables[id], Vec::new());
    let when = if variable.kind == Kind::Stock { Needs::AtStart } else { Needs::Now };
    let initial = variable.initial_equations.iter().map(|it| (it, Needs::AtStart));
    for (formula, when) in variable.equations.iter().map(|it| (it, when)).chain(initial) {
        visit(&formula.expr, when, &mut |name, when| {
            reads.extend(model.find(variable.scope, name).map(|it| (it, when)));
        });
    }
    reads
}

/// Tells of each name that an expression needs, and when.
pub fn visit_names(expr: &Expr, tell: &mut dyn FnMut(&str)) {
    visit(expr, Needs::Now, &mut |name, _| tell(name));
}

/// Whether it is like `Age - 1`.
fn steps_back(subscript: &Subscript) -> bool {
    let Subscript::At(Expr { form: Form::Chain(_, _, rest), .. }) = subscript else { return false };
    matches!(rest[..], [("-", Expr { form: Form::Number(1.0..), .. })])
}

fn visit(expr: &Expr, when: Needs, tell: &mut dyn FnMut(&str, Needs)) {
    let function = match &expr.form {
        Form::Name(name, subscripts) => {
            let is_earlier = when == Needs::Now && subscripts.iter().any(steps_back);
            tell(name, if is_earlier { Needs::Earlier } else { when });
            String::new()
        }
        Form::Call(name, _) => {
            tell(name, when);
            key(name)
        }
        _ => String::new(),
    };
    let operands = expr.operands();
    let function = function.strip_prefix("std.").unwrap_or(&function);
    // The place of the initial value, without which a function starts from its input.
    let initial = match function {
        "init" => Some(0),
        "previous" => Some(1),
        "delay" | "delay1" | "delay3" | "smth1" | "smth3" => Some(2),
        "delayn" | "smthn" => Some(3),
        _ => None,
    };
    for (at, operand) in operands.iter().enumerate() {
        let mut visit = |when| deeper(|| visit(operand, when, tell));
        match (initial, at) {
            (None, _) => visit(when),
            (_, 1) if matches!(function, "delay1" | "delay3" | "delayn") => visit(when),
            (Some(initial), 0) if initial > 0 && (operands.len() > initial || initial == 1) => {}
            _ if when == Needs::Undelayed => {}
            _ => visit(Needs::AtStart),
        }
        if function == "delay" && at == 0 && when != Needs::AtStart {
            visit(Needs::Undelayed);
        }
    }
}
