//! A body may use only the vocabulary of its type and that type's ancestors.

use hdps_xml::{Diagnostic, Element, names};

use crate::draft::Draft;
use crate::report::Report;
use crate::types::{Type, Types};
use crate::vocabulary::{
    VOCABULARY, is_nested_definition, namespace_hint, reads_table, refuse_text, shown, walk,
};
use crate::{GENERIC, HDPS, MATHML};

/// Checks the namespaces in a definition. What is inside a class is checked with that class.
pub(super) fn check_namespaces(draft: &Draft, of_type: &Type, types: &Types, report: &mut Report) {
    let mut check = |element: &Element| {
        let namespace = &*element.namespace;
        let is_allowed = of_type.speaks(namespace);
        if !is_allowed && namespace != MATHML {
            report.add(foreign(element, draft, of_type, types));
        }
        is_allowed && !is_nested_definition(element)
    };
    check(&draft.body);
    for child in draft.body.elements().filter(|it| !reads_table(it)) {
        if check(child) {
            walk(child, &mut check);
        }
    }
    walk(&draft.interface, &mut check);
}

fn foreign(element: &Element, draft: &Draft, of_type: &Type, types: &Types) -> Diagnostic {
    let namespace = &*element.namespace;
    let spoken = || of_type.lineage().map(|it| &*it.namespace);
    let hint = match types.owner_of(namespace) {
        _ if namespace.is_empty() => {
            format!(
                "it is in no namespace; give it a prefix, or declare xmlns=\"{HDPS}\" at the top of the file that writes it"
            )
        }
        Some(owner) => format!(
            "that belongs to the type {owner}; change TYPE, or move it to a definition of its own and make an INSTANCE of that"
        ),
        None => {
            let misnamed =
                of_type.lineage().find(|it| names::same(namespace, &format!("urn:{}", it.name)));
            let meant = misnamed.map(|it| format!("did you mean `{}`?", it.namespace));
            format!(
                "no type has the namespace {namespace}; {}",
                meant.unwrap_or_else(|| names::suggest(namespace, spoken()))
            )
        }
    };
    let (name, used) = (draft.name(), shown(element));
    let message = format!("`{name}` is of type {}, which has no `{used}`", of_type.name);
    Diagnostic::at(&element.span, message).hint(hint)
}

/// Checks what is left for an implementation, which reads the vocabulary of the type `reads`.
pub(super) fn check_rewritten(
    draft: &mut Draft,
    of_type: &Type,
    reads: &Type,
    report: &mut Report,
) {
    if !reads.speaks(&draft.body.namespace) || &*draft.body.namespace == HDPS {
        draft.body.namespace =
            if reads.parent.is_some() { reads.namespace.clone() } else { GENERIC.into() };
    }
    let mut check = |element: &Element| {
        let namespace = &*element.namespace;
        if namespace == HDPS {
            refuse_text(element, report);
        }
        let error = match of_type.lineage().find(|it| &*it.namespace == namespace) {
            Some(_) if namespace == HDPS || namespace == GENERIC => unconsumed(element),
            Some(owner) if !reads.speaks(namespace) => Some(unread(element, owner, reads)),
            _ => None,
        };
        let goes_on = error.is_none() && namespace != MATHML;
        report.extend(error);
        goes_on
    };
    walk(&draft.body, &mut check);
    walk(&draft.interface, &mut check);
}

fn unread(element: &Element, owner: &Type, reads: &Type) -> Diagnostic {
    let (name, owner_name) = (shown(element), &owner.name);
    if owner.is_built_in || owner.is_abstract || owner.plugin().is_some() {
        let message = format!("the implementation {} cannot run `{name}`", reads.name);
        return Diagnostic::at(&element.span, message)
            .hint(format!("choose an implementation of {owner_name}"));
    }
    Diagnostic::at(&element.span, format!("the type {owner_name} has no `{name}` here"))
        .hint(format!("check its spelling and its place; no template of {owner_name} rewrites it"))
}

/// The refusal of an element that loading would have consumed, were it spelt and placed rightly.
fn unconsumed(element: &Element) -> Option<Diagnostic> {
    let is_generic = &*element.namespace == GENERIC;
    let meant = VOCABULARY.iter().find(|it| it.name.eq_ignore_ascii_case(&element.name));
    let hint = match meant {
        Some(meant) if meant.name != element.name => format!("did you mean `{}`?", meant.name),
        Some(meant) if meant.namespace != &*element.namespace => namespace_hint(meant.namespace, meant.name),
        Some(meant) => match meant.name {
            "INHERITED" => return None,
            "INTERFACE" => "it follows the body, after the body's end tag".into(),
            "MODEL" | "INCLUDE" => "it stands directly in PROJECT".into(),
            "ATTR" | "DEFAULT" | "VAL" => "it is for objects of type INTEGER, REAL, BOOLEAN or STRING; use WITH to set a parameter of another".into(),
            _ => "remove it".into(),
        },
        None if is_generic => match names::nearest(&element.name, ["CLASS", "OBJECT", "OBJECTS"]) {
            Some(nearest) => format!("did you mean `{nearest}`?"),
            None => "GENERIC adds only CLASS, OBJECT and OBJECTS; write the others without its prefix".into(),
        },
        None => return None,
    };
    Some(
        Diagnostic::at(&element.span, format!("`{}` cannot stand here", shown(element))).hint(hint),
    )
}
