//! `LOAD_MODEL_DEF`: one definition from another file, with what it needs.

use std::collections::{HashMap, HashSet};

use hdps_xml::{Diagnostic, Element, names};

use super::{Model, Sources};
use crate::draft::Draft;
use crate::report::Report;
use crate::vocabulary::{LOAD_MODEL_DEF, OBJECT, declared_twice, misplaced, walk};

type Origin = (usize, usize);

const CHOICES: [&str; 3] = ["TYPE", "TRANSFORM", "IMPLEMENTATION"];

impl Sources {
    /// Does every load in the definitions from `first` on, and in those that this brings.
    pub fn follow_loads(&mut self, first: usize, report: &mut Report) {
        let mut next = first;
        while let Some(model) = self.models.get(next) {
            loads_in(&model.draft.body).iter().for_each(|load| self.load(load, report));
            next += 1;
        }
    }

    /// Does the loads that a type wrote into a body. Doing one again changes nothing.
    pub fn load_all_in(&mut self, body: &Element, report: &mut Report) {
        let first = self.models.len();
        loads_in(body).iter().for_each(|load| self.load(load, report));
        self.follow_loads(first, report);
    }

    fn load(&mut self, load: &Element, report: &mut Report) {
        report.check(&LOAD_MODEL_DEF, load);
        report.extend(load.elements().map(|inner| misplaced(inner, "LOAD_MODEL_DEF", &[])));
        let (Some(file), Some(name)) = (load.attribute("FILE"), load.attribute("NAME")) else {
            return;
        };
        let Some(unit) = self.units.named_by(file, report) else { return };
        let mut offered = HashMap::new();
        for unit in self.units.with_included(unit) {
            self.share(unit, report);
            for (place, draft) in self.units.all[unit].models.iter().enumerate() {
                if let Some(first) = offered.insert(names::fold(draft.name()), (unit, place)) {
                    let first = &self.written(first).head.span;
                    report.extend(
                        draft
                            .head
                            .attribute("NAME")
                            .map(|it| declared_twice("definitions", it, first)),
                    );
                }
            }
        }
        let Some(origin) = self.choose(&name.value, unit, &offered) else {
            let known = offered.values().map(|&origin| self.written(origin).name());
            let hint = names::suggest(&name.value, known);
            let message = format!("{} has no definition `{}`", file.value, name.value);
            return report.add(Diagnostic::at(&name.span, message).hint(hint));
        };
        let mut draft = self.written(origin).clone();
        draft.head.set("NAME", name.value.clone());
        for attribute in CHOICES.iter().chain(&["DOC"]).filter_map(|it| load.attribute(it)) {
            draft.head.set_at(&attribute.name, attribute.value.clone(), &attribute.span);
        }
        match self.named(&name.value) {
            Some(known)
                if known.origin == origin && is_chosen_alike(&known.draft.head, &draft.head) => {}
            Some(known) => report.add(declared_twice("definitions", name, &known.draft.head.span)),
            None => {
                let at = self.models.len();
                self.add(Model { draft, origin, alias_of: None });
                let written = self.written(origin).name().to_string();
                if self.bring_needs(origin, &offered, load, report)
                    && !names::same(&written, &name.value)
                {
                    self.models[at].alias_of = Some(written);
                }
            }
        }
    }

    fn written(&self, (unit, place): Origin) -> &Draft {
        &self.units.all[unit].models[place]
    }

    /// The definition of that name, or the only one, or the one that another tool's file runs.
    fn choose(&self, name: &str, unit: usize, offered: &HashMap<String, Origin>) -> Option<Origin> {
        let file = &self.units.all[unit];
        let main = file.run.as_ref().and_then(|run| run.get("MODEL")).filter(|_| file.is_imported);
        let named = |name: &str| offered.get(&names::fold(name)).copied();
        named(name).or_else(|| named(main?)).or(match file.models.len() {
            0 if offered.len() == 1 => offered.values().next().copied(),
            0 => None,
            count => (count == 1 || file.is_imported).then_some((unit, 0)),
        })
    }

    /// Adds what the loaded definition needs, and says whether it needs itself.
    fn bring_needs(
        &mut self,
        loaded: Origin,
        offered: &HashMap<String, Origin>,
        load: &Element,
        report: &mut Report,
    ) -> bool {
        let (mut seen, mut pending) = (HashSet::new(), vec![loaded]);
        while let Some(user) = pending.pop() {
            let needs = mentions(self.written(user)).into_iter().filter_map(|it| offered.get(&it));
            for &origin in needs.filter(|&&origin| seen.insert(origin)) {
                let draft = self.written(origin);
                match self.named(draft.name()) {
                    Some(known) if known.origin == origin => {}
                    Some(known) => {
                        let (user, needed) = (self.written(user).name(), draft.name());
                        let message = format!(
                            "`{user}` needs its own file's `{needed}`, and this project has another of that name"
                        );
                        let hint = format!(
                            "they are at {} and {}; rename one of them",
                            draft.head.span, known.draft.head.span
                        );
                        report.add(Diagnostic::at(&load.span, message).hint(hint));
                    }
                    None => {
                        self.add(Model { draft: draft.clone(), origin, alias_of: None });
                        pending.push(origin);
                    }
                }
            }
        }
        seen.contains(&loaded)
    }
}

fn loads_in(body: &Element) -> Vec<Element> {
    let mut loads = Vec::new();
    walk(body, &mut |element| {
        loads.extend(LOAD_MODEL_DEF.describes(element).then(|| element.clone()));
        true
    });
    loads
}

/// Whether two loads of one definition ask for the same. The built-in choices are the default.
fn is_chosen_alike(a: &Element, b: &Element) -> bool {
    let choice = |head: &Element, name: &str| {
        let own_transform = format!("{}.xslt", head.get("TYPE").unwrap_or_default());
        let is_default = |it: &str| {
            crate::implementation::is_built_in_name(it) || names::same(it, &own_transform)
        };
        head.get(name).filter(|it| !is_default(it)).map(names::fold)
    };
    CHOICES.iter().all(|name| choice(a, name) == choice(b, name))
}

/// The folded names in a definition that could be other definitions'.
fn mentions(draft: &Draft) -> Vec<String> {
    let mut named: Vec<String> = draft.head.get("EXTENDS").map(names::fold).into_iter().collect();
    let (mut words, mut local, mut classes) = (Vec::new(), HashSet::new(), HashSet::new());
    let mut read = |element: &Element| {
        let declares = !matches!(element.name.as_str(), "EVENT" | "METHOD");
        for attribute in &element.attributes {
            let value = attribute.value.as_str();
            match attribute.name.as_str() {
                "DEFINITION" | "EXTENDS" => named.push(names::fold(value)),
                "TYPE" if OBJECT.describes(element) => named.push(names::fold(value)),
                "NAME" if element.name == "CLASS" => drop(classes.insert(names::fold(value))),
                "NAME" if declares => drop(local.insert(names::fold(value))),
                "NAME" | "TYPE" | "DOC" | "UNIT" | "FILE" | "EVENT" | "METHOD" | "OF" => {}
                _ => words.extend(identifiers(value).chain([value]).map(names::fold)),
            }
        }
        true
    };
    read(&draft.body);
    walk(&draft.body, &mut read);
    walk(&draft.interface, &mut read);
    words.retain(|word| !local.contains(word));
    named.into_iter().chain(words).filter(|name| !classes.contains(name)).collect()
}

/// The names in an expression, without its texts and the fields after a dot.
fn identifiers(expression: &str) -> impl Iterator<Item = &str> {
    let code = expression.split('\'').step_by(2);
    code.flat_map(|code| code.split('`').enumerate()).flat_map(|(at, part)| {
        let is_quoted = at % 2 == 1;
        let paths =
            part.split(move |c: char| !is_quoted && !c.is_alphanumeric() && !"_.".contains(c));
        paths.filter_map(|path| path.split('.').next())
    })
}
