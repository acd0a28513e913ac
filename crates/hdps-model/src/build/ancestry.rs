//! Finds each definition's ancestor and type, and merges the two definitions.

use std::collections::HashSet;
use std::rc::Rc;

use hdps_xml::{Attribute, Diagnostic, names};

use super::Builder;
use crate::draft::{Draft, Merged};
use crate::inherit;
use crate::types::Type;

// The builder's own notes on a head. No attribute that is written can have such a name.
/// The type that replaces the written one.
pub(super) const NEW_TYPE: &str = "new type";
/// The definition whose name also stands for this one's instances, though nothing is inherited.
pub(super) const KIN: &str = "kin of";

impl Builder<'_> {
    /// Gives nothing if the slot or an ancestor has a fault, which is then reported.
    pub(super) fn merged(&mut self, slot: usize) -> Option<Rc<Merged>> {
        let (mut chain, mut seen) = (Vec::new(), HashSet::new());
        let mut next = Some(slot);
        while let Some(at) = next
            && let Some(draft) = self.slots[at].written.take()
        {
            let name = draft.head.attribute("EXTENDS");
            next = name.and_then(|name| self.ancestor(at, name));
            seen.insert(at);
            if let (Some(name), Some(base)) = (name, next)
                && seen.contains(&base)
            {
                let cycle = chain
                    .iter()
                    .map(|it: &(usize, _, _)| it.0)
                    .chain([at])
                    .skip_while(|&it| it != base);
                let cycle: Vec<&str> =
                    cycle.chain([base]).map(|it| self.slots[it].name.as_str()).collect();
                let message =
                    format!("definitions extend one another in a cycle: {}", cycle.join(" → "));
                self.report.add(Diagnostic::at(&name.span, message).hint("remove one EXTENDS"));
                return None;
            }
            if name.is_some() && next.is_none() {
                return None;
            }
            chain.push((at, draft, next));
        }
        for (at, draft, base) in chain.into_iter().rev() {
            self.slots[at].extends = base.or_else(|| self.kin(at, &draft));
            let base = match base {
                Some(base) => Some(self.slots[base].merged.clone()?),
                None => None,
            };
            self.slots[at].merged = Some(Rc::new(self.merge(at, draft, base.as_deref())?));
        }
        self.slots[slot].merged.clone()
    }

    fn ancestor(&mut self, slot: usize, name: &Attribute) -> Option<usize> {
        let scope = self.slots[slot].enclosing;
        // A class may have the name of the outer definition that it extends.
        let found = self.meanings(&name.value, scope).min_by_key(|&it| it == slot);
        self.report.take(found.ok_or_else(|| self.unknown(name, scope)))
    }

    /// The original of a definition loaded under another name, or of an inherited class.
    fn kin(&self, slot: usize, draft: &Draft) -> Option<usize> {
        if let Some(original) = draft.head.get(KIN) {
            return self.meanings(original, None).next();
        }
        let inherited_from = self.slots[self.slots[slot].enclosing?].extends?;
        self.by_key.get(&(Some(inherited_from), names::fold(&self.slots[slot].key))).copied()
    }

    fn merge(&mut self, slot: usize, mut draft: Draft, base: Option<&Merged>) -> Option<Merged> {
        draft.refuse_repeated_events(&mut self.report);
        let enclosing = self.slots[slot].enclosing.and_then(|it| self.slots[it].merged.clone());
        let (mut of_type, mut rewriting) = match (draft.head.attribute("TYPE"), base, &enclosing) {
            (Some(name), ..) => {
                self.types.get(name, &mut self.report).map(|it| (it.clone(), Some(it)))?
            }
            (None, Some(base), Some(outer))
                if draft.head.name == "CLASS" && outer.of_type.descends_from(&base.of_type) =>
            {
                (outer.of_type.clone(), base.rewriting.clone())
            }
            (None, Some(base), _) => (base.of_type.clone(), base.rewriting.clone()),
            (None, None, Some(outer)) => (outer.of_type.clone(), None),
            (None, None, None) => {
                return self.report.take(Err(draft.head.require("TYPE").err()?));
            }
        };
        if let Some(base) = base {
            let rest = self.slots[slot]
                .enclosing
                .and_then(|it| self.slots[it].early.rest(&base.draft, &draft));
            inherit::merge(rest.as_ref().unwrap_or(&base.draft), &mut draft, &mut self.report);
            let is_same_kind = of_type.descends_from(&base.of_type);
            for name in ["TRANSFORM", "IMPLEMENTATION", "DOC"] {
                if draft.head.get(name).is_none() && (is_same_kind || name == "DOC") {
                    draft.head.attributes.extend(base.draft.head.attribute(name).cloned());
                }
            }
            if &*draft.body.namespace == crate::HDPS && of_type.speaks(&base.draft.body.namespace) {
                draft.body.namespace = base.draft.body.namespace.clone();
            }
        }
        if rewriting.is_none() {
            draft.head.set("IMPLEMENTATION", "builtin");
        }
        if let Some(name) = draft.head.remove(NEW_TYPE) {
            let new_type = self.types.get(&name, &mut self.report)?;
            retype(&mut draft, &of_type, &new_type);
            draft.head.set_at("TYPE", name.value, &name.span);
            (of_type, rewriting) = (new_type.clone(), Some(new_type));
        }
        draft.head.remove(KIN);
        draft.head.set("TYPE", of_type.name.clone());
        Some(Merged { draft, of_type, rewriting })
    }
}

/// Drops what tied the definition to its old type.
fn retype(draft: &mut Draft, old: &Type, new: &Type) {
    if old.speaks(&draft.body.namespace) && !new.speaks(&draft.body.namespace) {
        draft.body.namespace = new.namespace.clone();
    }
    if !new.descends_from(old) {
        draft.head.remove("IMPLEMENTATION");
    }
    let own_transform = format!("{}.xslt", old.name);
    let transform = draft.head.attribute("TRANSFORM");
    if transform.is_some_and(|it| names::same(&it.value, &own_transform) && !it.path().exists()) {
        draft.head.remove("TRANSFORM");
    }
}
