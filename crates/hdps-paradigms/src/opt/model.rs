//! A definition's decisions, objective and constraints.

use hdps_expr::{Fault, Outcome, Slot, Value};
use hdps_kernel::compile::{Compiler, Declarer};
use hdps_kernel::program::{Arrayed, Code, Role};
use hdps_kernel::{EventId, Instance, Simulation};
use hdps_solvers::Status;
use hdps_xml::{Attribute, Diagnostic, Element, Span};

use super::constraint::{self, Part};

pub(super) struct Model {
    pub decisions: Vec<Decision>,
    /// The decisions' slots, in the same order.
    pub unknowns: Vec<Slot>,
    pub objective: Option<Objective>,
    pub constraints: Vec<Constraint>,
    pub status: Slot,
    statuses: [Value; 4],
    pub trial: Option<EventId>,
    pub failed: Option<EventId>,
    pub gap: Option<Code>,
    pub limit: Option<Code>,
}

pub(super) struct Decision {
    pub name: String,
    pub span: Span,
    pub integer: bool,
    /// `MIN` and `MAX`.
    pub bounds: [Option<Arrayed>; 2],
}

pub(super) struct Objective {
    pub name: String,
    pub span: Span,
    pub slot: Slot,
    pub maximize: bool,
}

pub(super) struct Constraint {
    pub name: String,
    pub span: Span,
    pub dual: Slot,
    pub slack: Slot,
    pub parts: Vec<Part>,
}

/// The expressions that wait for every name to be declared.
pub(super) struct Declared {
    /// Each decision's `OVER`, `MIN` and `MAX`.
    decisions: Vec<[Option<Attribute>; 3]>,
    /// Each constraint's `OVER` and `IS`.
    constraints: Vec<[Option<Attribute>; 2]>,
    settings: [Option<Attribute>; 2],
}

fn name_of(element: &Element) -> String {
    element.get("NAME").unwrap_or_default().trim().into()
}

impl Model {
    pub fn declare(declarer: &mut Declarer, linear: bool) -> (Self, Declared) {
        let body = &declarer.definition().body;
        let unsolved = Attribute::new("INITIAL", "'unsolved'", &body.span);
        declarer.claim("EVAL");
        let mut model = Self {
            decisions: Vec::new(),
            unknowns: Vec::new(),
            objective: None,
            constraints: Vec::new(),
            status: declarer.named("status", &body.span, Role::Result, Some(&unsolved)),
            statuses: ["optimal", "infeasible", "unbounded", "limit"].map(Value::text),
            trial: declarer.event("TRIAL"),
            failed: declarer.event("FAILED"),
            gap: None,
            limit: None,
        };
        let settings = ["GAP", "LIMIT"].map(|name| body.attribute(name).cloned());
        let mut declared = Declared { decisions: Vec::new(), constraints: Vec::new(), settings };
        for element in declarer.elements() {
            match element.name.as_str() {
                "DECISION" => {
                    model.declare_decision(element, declarer);
                    declared
                        .decisions
                        .push(["OVER", "MIN", "MAX"].map(|it| element.attribute(it).cloned()));
                }
                "CONSTRAINT" => {
                    declared.constraints.push(model.declare_constraint(element, declarer))
                }
                _ => model.declare_objective(element, declarer),
            }
        }
        if linear && model.trial.is_some() {
            let is_trial =
                |it: &&Element| it.name == "EVENT" && hdps_xml::names::same(&name_of(it), "TRIAL");
            let span = body.elements().find(is_trial).map_or(&body.span, |it| &it.span);
            let hint = "give the MODEL TYPE=\"NLP\", or rename the event";
            declarer.report(
                Diagnostic::at(span, "an LP is solved in one go, so it has no TRIAL").hint(hint),
            );
        }
        (model, declared)
    }

    fn declare_decision(&mut self, element: &Element, declarer: &mut Declarer) {
        declarer.refuse_children(element);
        let integer = element
            .attribute("INTEGER")
            .and_then(|it| declarer.checked(it.flag()))
            .unwrap_or(false);
        self.unknowns.push(declarer.value(element, Role::Variable, element.attribute("INITIAL")));
        let (name, span) = (name_of(element), element.span.clone());
        self.decisions.push(Decision { name, span, integer, bounds: [None, None] });
    }

    fn declare_objective(&mut self, element: &Element, declarer: &mut Declarer) {
        let source = declarer.expression(element, "IS");
        let slot = declarer.value(element, Role::Formula, source.as_ref());
        if let Some(first) = &self.objective {
            let message =
                format!("`{}` is a second objective, after `{}`", name_of(element), first.name);
            let hint = "add them up with weights, or make one a CONSTRAINT";
            return declarer.report(Diagnostic::at(&element.span, message).hint(hint));
        }
        let span = source.map_or(element.span.clone(), |it| it.span);
        let maximize = element.name == "MAXIMIZE";
        self.objective = Some(Objective { name: name_of(element), span, slot, maximize });
    }

    fn declare_constraint(
        &mut self,
        element: &Element,
        declarer: &mut Declarer,
    ) -> [Option<Attribute>; 2] {
        let (over, source) =
            (element.attribute("OVER").cloned(), declarer.expression(element, "IS"));
        let mut whole = Element::new(&element.namespace, &element.name, &element.span);
        whole.set("NAME", name_of(element));
        whole.attributes.extend(over.as_ref().map(constraint::without_filters));
        let dual =
            declarer.field(&whole, "dual", Role::Provided(self.constraints.len() as u32), None);
        let slack = declarer.field(&whole, "slack", Role::Result, None);
        for slot in [dual, slack] {
            declarer.declaration(slot).doc = element.get("DOC").map(String::from);
        }
        declarer.declaration(slack).unit = element.get("UNIT").map(String::from);
        let span = source.as_ref().map_or(&element.span, |it| &it.span).clone();
        self.constraints.push(Constraint {
            name: name_of(element),
            span,
            dual,
            slack,
            parts: Vec::new(),
        });
        [over, source]
    }

    pub fn compile(&mut self, declared: Declared, compiler: &mut Compiler) {
        for (decision, [over, min, max]) in self.decisions.iter_mut().zip(declared.decisions) {
            let mut compile =
                |bound: Attribute| compiler.arrayed(&bound, over.as_ref(), Some("a program"));
            decision.bounds = [min, max].map(|bound| bound.map(&mut compile));
        }
        for (constraint, [over, source]) in self.constraints.iter_mut().zip(declared.constraints) {
            constraint.parts = source
                .map(|it| constraint::compile(compiler, &it, over.as_ref()))
                .unwrap_or_default();
        }
        [self.gap, self.limit] =
            declared.settings.map(|it| it.map(|it| compiler.number(&it, Some("a program"))));
    }

    /// Whether anything but the decisions can be given a value, perhaps of another shape, later.
    pub fn has_variables(&self, simulation: &Simulation, me: Instance) -> bool {
        let declarations = simulation.blueprint_of(me).declarations.iter();
        let changing = declarations.filter(|it| it.role == Role::Variable || it.argument.is_some());
        self.trial.is_some() || changing.count() > self.unknowns.len()
    }

    pub fn status_text(&self, status: Status) -> Value {
        self.statuses[status as usize].clone()
    }
}

/// The value of `GAP` or `LIMIT`.
pub(super) fn setting(simulation: &mut Simulation, me: Instance, code: &Code) -> Outcome<f64> {
    match simulation.evaluate_number(me, code, &[])? {
        number @ 0.0.. => Ok(number),
        number => {
            Err(Fault::shape(format!("GAP and LIMIT cannot be negative, and this is {number}"))
                .hint("GAP is a share, such as 0.01, and LIMIT is a number of subproblems")
                .or_at(&code.span))
        }
    }
}
