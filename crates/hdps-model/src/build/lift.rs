//! Lifts classes out of a body, and turns its objects into instances and variables.

use hdps_xml::{Attribute, Diagnostic, Element, names};

use super::Builder;
use super::ancestry::NEW_TYPE;
use super::scalars::{SCALAR_TYPES, Scalars};
use crate::HDPS;
use crate::draft::Draft;
use crate::vocabulary::{CLASS, LOAD_MODEL_DEF, OBJECT, declared_twice, replace_children};

impl Builder<'_> {
    pub(super) fn lift(&mut self, slot: usize, body: &mut Element) {
        replace_children(body, |child, body| match CLASS.describes(&child) {
            true => self.open_class(slot, child),
            false => body.push(child),
        });
        let mut scalars = Scalars::default();
        self.lift_within(slot, body, Some(&mut scalars));
        scalars.redirect_links(body, &mut self.report);
    }

    fn open_class(&mut self, slot: usize, mut class: Element) {
        self.report.check(&CLASS, &class);
        class.attributes.retain(|it| {
            CLASS.required.iter().chain(CLASS.optional).any(|known| *known == it.name)
        });
        let Some(name) = class.attribute("NAME") else { return };
        let known = self.meanings(&name.value, Some(slot)).next().map(|it| &self.slots[it]);
        match known {
            Some(known) if known.enclosing == Some(slot) => {
                self.report.add(declared_twice("classes", name, &known.span));
            }
            // A class that extends what encloses it inherits itself, and that must end.
            Some(known) if known.span == class.span => {}
            _ => {
                let name = name.value.clone();
                let draft = Draft::of_class(class, &mut self.report);
                self.open(name.clone(), name, Some(slot), draft);
            }
        }
    }

    /// `scalars` is given for the body itself, since only there can an object be a variable.
    fn lift_within(
        &mut self,
        slot: usize,
        parent: &mut Element,
        mut scalars: Option<&mut Scalars>,
    ) {
        replace_children(parent, |mut child, parent| {
            if OBJECT.describes(&child) {
                self.object(slot, child, parent, scalars.as_deref_mut());
            } else if CLASS.describes(&child) {
                let error =
                    Diagnostic::at(&child.span, format!("a CLASS cannot stand in {}", parent.name));
                self.report.add(error.hint("move it out, among the definition's declarations"));
            } else if !LOAD_MODEL_DEF.describes(&child) {
                if child.is(HDPS, "INSTANCE") {
                    self.retype(slot, &mut child);
                }
                self.lift_within(slot, &mut child, None);
                parent.push(child);
            }
        });
    }

    fn object(
        &mut self,
        slot: usize,
        mut object: Element,
        parent: &mut Element,
        scalars: Option<&mut Scalars>,
    ) {
        self.report.check(&OBJECT, &object);
        let (Some(name), Some(class)) = (object.attribute("NAME"), object.attribute("TYPE")) else {
            return;
        };
        let (name, mut class) = (name.value.clone(), class.clone());
        let Some(base) = self.meanings(&class.value, Some(slot)).next() else {
            return match scalars {
                _ if !SCALAR_TYPES.iter().any(|it| names::same(it, &class.value)) => {
                    let known = self.visible_names(Some(slot)).chain(SCALAR_TYPES);
                    let message = format!("there is no class or definition `{}`", class.value);
                    self.report.add(
                        Diagnostic::at(&class.span, message)
                            .hint(names::suggest(&class.value, known)),
                    );
                }
                Some(scalars) => scalars.declare(&object, parent, &mut self.report),
                None => {
                    let message = format!("a variable cannot be declared in {}", parent.name);
                    let hint = "move it out, among the definition's declarations, or use LET";
                    self.report.add(Diagnostic::at(&object.span, message).hint(hint));
                }
            };
        };
        let mut instance = Element::new(HDPS, "INSTANCE", &object.span);
        instance.attributes = std::mem::take(&mut object.attributes);
        instance.attributes.retain(|it| it.name == "NAME" || OBJECT.optional.contains(&&*it.name));
        replace_children(&mut object, |child, object| match child.is(HDPS, "WITH") {
            true => instance.push(child),
            false => object.push(child),
        });
        let has_overrides = object.elements().next().is_some();
        let mut draft = Draft::of_class(object, &mut self.report);
        if has_overrides {
            let class_name = self.slots[base].name.clone();
            draft.head.set("NAME", class_name.clone());
            draft.head.set_at("EXTENDS", class.value, &class.span);
            class.value = self.variant(class_name, &format!("for {name}"), Some(slot), draft);
        }
        instance.set_at("DEFINITION", class.value, &class.span);
        parent.push(instance);
    }

    /// Points an `INSTANCE TYPE=` to a copy of its definition that has that type.
    fn retype(&mut self, slot: usize, instance: &mut Element) {
        let Some(new_type) = instance.remove("TYPE") else { return };
        let Some(name) = instance.attribute("DEFINITION") else { return };
        let found = self.meanings(&name.value, Some(slot)).next();
        let Some(base) = self.report.take(found.ok_or_else(|| self.unknown(name, Some(slot))))
        else {
            return;
        };
        let Some(merged) = self.merged(base) else { return };
        if names::same(&merged.of_type.name, &new_type.value) {
            return;
        }
        let original = &self.slots[base];
        let mut head =
            Element::new(HDPS, "MODEL", &original.span).with("NAME", original.name.clone());
        head.set("EXTENDS", original.key.clone());
        let label = format!("as {}", new_type.value.to_uppercase());
        head.attributes.push(Attribute { name: NEW_TYPE.into(), ..new_type });
        let (name, enclosing) = (original.name.clone(), original.enclosing);
        let draft = Draft::of_class(head, &mut self.report);
        instance.set("DEFINITION", self.variant(name, &label, enclosing, draft));
    }

    /// The key of a definition that no name means. It is opened the first time that it is asked for.
    fn variant(
        &mut self,
        name: String,
        label: &str,
        enclosing: Option<usize>,
        draft: Draft,
    ) -> String {
        let (mut key, mut count) = (format!("{name} ({label})"), 1);
        while let Some(known) = self.meanings(&key, enclosing).next().map(|it| &self.slots[it]) {
            let is_around =
                || self.scopes(enclosing).flatten().any(|it| self.slots[it].key == known.key);
            if known.span == draft.head.span && (known.enclosing == enclosing || is_around()) {
                return key;
            }
            count += 1;
            key = format!("{name} ({label} {count})");
        }
        self.open(name, key.clone(), enclosing, draft);
        key
    }
}
