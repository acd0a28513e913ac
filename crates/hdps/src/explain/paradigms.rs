//! The causes inside a paradigm, which the program does not show. All that its elements mention
//! counts as having a say in all that it works out.

use hdps_expr::syntax::{self, Form, Syntax};
use hdps_expr::{Expr, MATHML, NameId, Place, Slot};
use hdps_kernel::program::{self, Blueprint};
use hdps_model::{HDPS, ImplementationChoice};
use hdps_tape::Range;
use hdps_xml::{Attribute, Element, names};

use super::draft::{Draft, Part};
use super::sites::SHARED;
use super::terms::{Frame, Term};
use super::{Component, Role};

/// The namespaces whose every cause is in the program.
const TRANSPARENT: [&str; 4] = [HDPS, "urn:ODE", "urn:UI", MATHML];
const NOT_EXPRESSIONS: [&str; 7] = ["NAME", "DOC", "UNIT", "TAKES", "FILE", "SHEET", "DEFINITION"];
/// The attributes that name a variable to set.
const TARGETS: [&str; 3] = ["INTO", "LEFT", "AS"];
/// The attributes that name another instance's part, and so act on its paradigm.
const REFERENCES: [&str; 6] = ["ON", "RESOURCE", "STORE", "TALLY", "LEVEL", "HOLDING"];

impl Draft<'_, '_> {
    pub fn follow_paradigm(&mut self, site: usize) {
        let Some(definition) = self.definition(site) else { return };
        let (blueprint, engine) = (self.blueprint(site), self.node(site, Part::Engine));
        let is_plugin = matches!(definition.implementation, ImplementationChoice::Plugin { .. });
        let (name, doc) = engine_of(blueprint);
        let path = format!("{}{name}", self.sites[site].prefix);
        self.nodes[engine].get_or_insert(Component::new(path, Role::Engine, Some(doc.into())));

        for (slot, declaration) in blueprint.all_slots() {
            use program::Role::{Port, Provided, Result, Variable};
            let node = self.slot_node(site, slot);
            let is_chosen = self.nodes[node].as_ref().is_some_and(|it| it.role == Role::Choice);
            let is_open = is_plugin && matches!(declaration.role, Variable | Port);
            if is_chosen || is_open || matches!(declaration.role, Result | Provided(_)) {
                self.sway(engine, node);
            }
            if is_plugin {
                self.sway(node, engine);
            }
        }
        for name in ["TRIAL", "FAILED"].into_iter().filter(|_| name == "solver") {
            if let Some(name) = self.simulation.program().names.find(name) {
                let event = self.node(site, Part::Event(name, false));
                self.sway(engine, event);
            }
        }
        let mut pending = vec![(&definition.body, false)];
        while let Some((element, is_in_own)) = pending.pop() {
            let is_own = !TRANSPARENT.contains(&&*element.namespace)
                && (element.name != "MODEL" || !element.attributes.is_empty());
            // The kernel's actions inside a process or a rule are in the program.
            let is_read =
                is_own || (is_in_own && (element.name == "WITH" || &*element.namespace == MATHML));
            if is_read {
                self.follow_element(site, element, engine);
            }
            let is_inner = is_read && element.name != "MODEL";
            pending.extend(element.elements().map(|it| (it, is_inner)));
        }
    }

    fn follow_element(&mut self, site: usize, element: &Element, engine: usize) {
        let sampled = self.sites[site].children.iter().find(|it| it.0.is_none()).map(|it| it.1);
        let name = element.get("NAME").unwrap_or("");
        let scope = match (element.name.as_str(), sampled) {
            ("SAMPLE", Some(child)) => {
                let set = self.path_term(child, name, false).causes;
                set.iter().for_each(|it| self.sway(engine, it.0));
                site
            }
            ("OUTCOME", Some(child)) if element.get("IS").is_none() => {
                let read = self.path_term(child, name, true);
                return self.sway_by(&read, engine);
            }
            ("OUTCOME", Some(child)) => child,
            ("ci", _) => {
                let read = self.path_term(site, &element.text(), true);
                return self.sway_by(&read, engine);
            }
            _ => site,
        };
        for attribute in &element.attributes {
            let name = attribute.name.as_str();
            if TARGETS.contains(&name) {
                let set = self.path_term(site, &attribute.value, false).causes;
                set.iter().for_each(|it| self.sway(engine, it.0));
            } else if !NOT_EXPRESSIONS.contains(&name) {
                self.follow_attribute(scope, attribute, engine);
            }
        }
    }

    fn follow_attribute(&mut self, site: usize, attribute: &Attribute, engine: usize) {
        let whole = expressions(attribute);
        let mut pending: Vec<_> = whole.iter().collect();
        if REFERENCES.contains(&attribute.name.as_str()) {
            for other in whole.iter().flat_map(|it| self.owners(site, it)).collect::<Vec<_>>() {
                let other = self.node(other, Part::Engine);
                self.sway(engine, other);
                self.sway(other, engine);
            }
        }
        while let Some(syntax) = pending.pop() {
            if let Some(path) = syntax.dotted_name().filter(|it| !it.starts_with('?')) {
                let read = self.path_term(site, &path, true);
                self.sway_by(&read, engine);
                if !read.causes.is_empty() {
                    continue;
                }
            }
            let read = match &syntax.form {
                Form::Member(_, name) => {
                    self.name(name).map(|it| self.member(&Term::within(Range::ANY), it))
                }
                Form::Call(name, _) => {
                    self.in_scope(site, name, true, true).map(|it| self.read(&it))
                }
                _ => None,
            };
            read.inspect(|it| self.sway_by(it, engine));
            pending.extend(syntax.parts());
        }
    }

    /// The sites that a reference such as `parent.desk[k]` or `ships` may lead to.
    fn owners(&mut self, site: usize, reference: &Syntax) -> Vec<usize> {
        let mut last = reference;
        while let Form::Index(of, _) = &last.form {
            last = of;
        }
        let (Form::Name(name) | Form::Member(_, name)) = &last.form else { return Vec::new() };
        let path = last.dotted_name().map(|it| self.path_term(site, &it, true));
        if let Some(sites) = path.and_then(|it| it.sites) {
            return sites;
        }
        let field = format!("{}.", names::fold(name));
        let has_it = |&it: &usize| {
            self.blueprint(it).value_names().any(|it| names::fold(it).starts_with(&field))
        };
        if matches!(last.form, Form::Name(_)) && has_it(&site) {
            return vec![site];
        }
        let owners: Vec<_> = (0..self.sites.len()).filter(has_it).collect();
        let has_processes = |&it: &usize| engine_of(self.blueprint(it)).0 == "processes";
        if owners.is_empty() {
            (0..self.sites.len()).filter(has_processes).collect()
        } else {
            owners
        }
    }

    fn name(&self, name: &str) -> Option<NameId> {
        self.simulation.program().names.find(name.trim())
    }

    fn in_scope(
        &self,
        site: usize,
        name: &str,
        is_call: bool,
        looks_around: bool,
    ) -> Option<Vec<(usize, Slot)>> {
        let (program, name) = (self.simulation.program(), self.name(name)?);
        let slot_in =
            |it: &Blueprint| if is_call { &it.callables } else { &it.slots }.get(&name).copied();
        let own = slot_in(self.blueprint(site)).map(Place::Own);
        let around = || {
            let mut outer = program.nest(self.sites[site].definition);
            let outer =
                outer.find_map(|id| Some(Place::Outer(id, slot_in(program.blueprint(id))?)));
            outer.or_else(|| slot_in(self.blueprint(SHARED)).map(Place::Shared))
        };
        Some(self.locate(site, own.or_else(|| looks_around.then(around)?)?))
    }

    /// What a path of names and dots reads. Names may have dots of their own.
    fn path_term(&mut self, site: usize, path: &str, looks_around: bool) -> Term {
        let (mut found, mut rest) = (None::<Term>, path.trim());
        while !rest.is_empty() {
            let mut cuts = [rest.len()].into_iter().chain(rest.rmatch_indices('.').map(|it| it.0));
            let step = cuts.find_map(|cut| {
                let term = match &found {
                    Some(of) => Some(self.member(of, self.name(&rest[..cut])?)),
                    None => self.first_name(site, &rest[..cut], looks_around),
                };
                Some((cut, term.filter(|it| !it.causes.is_empty() || it.sites.is_some())?))
            });
            let Some((cut, mut term)) = step else { return Term::within(Range::ANY) };
            term.causes.extend(found.into_iter().filter(|_| looks_around).flat_map(|it| it.causes));
            (found, rest) = (Some(term), rest.get(cut + 1..).unwrap_or(""));
        }
        found.unwrap_or(Term::within(Range::ANY))
    }

    fn first_name(&mut self, site: usize, name: &str, looks_around: bool) -> Option<Term> {
        if let Some(slots) = self.in_scope(site, name, false, looks_around) {
            return Some(self.read(&slots));
        }
        let expr = match names::fold(name).as_str() {
            "self" => Expr::This,
            "parent" => Expr::Parent,
            _ => Expr::Roster(
                self.simulation.program().find_definition(name, self.sites[site].definition)?,
            ),
        };
        Some(self.term(&mut Frame::new(site), &expr))
    }
}

/// The name of a paradigm's node, and what it is.
fn engine_of(blueprint: &Blueprint) -> (&'static str, &'static str) {
    let known = blueprint.types.iter().find_map(|it| match it.as_str() {
        "OPT" => Some(("solver", "It chooses the decisions that best meet the objective")),
        "RULES" => Some(("rules", "The facts and rules that answer the queries")),
        "DES" => Some(("processes", "The processes, with the resources that they share")),
        "MONTECARLO" => Some(("sampling", "The runs of the sampled model")),
        _ => None,
    });
    known.unwrap_or(("implementation", "The program that runs this definition"))
}

fn expressions(attribute: &Attribute) -> Vec<Syntax> {
    syntax::parse_list(attribute).unwrap_or_else(|_| {
        let clauses = syntax::parse_over(attribute).unwrap_or_default().into_iter();
        clauses.flat_map(|it| [it.over].into_iter().chain(it.filter)).collect()
    })
}
