//! The elements that every type has, and the attributes that each takes.

use hdps_model::HDPS;
use hdps_xml::{Diagnostic, Element, ElementSpec, names};

type Attributes = &'static [&'static str];

const fn spec(name: &'static str, required: Attributes, optional: Attributes) -> ElementSpec {
    ElementSpec::new(HDPS, name, required, optional)
}

pub const RUN: ElementSpec =
    spec("RUN", &[], &["MODEL", "START", "STOP", "SAVE_EVERY", "RECORD", "SEED", "DOC", "UNIT"]);

const INSTANCE: ElementSpec = spec(
    "INSTANCE",
    &["DEFINITION"],
    &["NAME", "IN", "BESIDE", "LET", "COUNT", "CLOCK", "ORDER", "DOC", "UNIT"],
);
const PIPE: ElementSpec =
    spec("PIPE", &["FROM", "TO"], &["NAME", "PRESERVE", "DELAY", "DOC", "UNIT"]);
const ADD_PIPE: ElementSpec = spec(
    "ADD_PIPE",
    &["FROM_CONNECTOR", "TO_CONNECTOR"],
    &["NAME", "FROM_MODEL", "TO_MODEL", "PRESERVE", "DELAY", "DOC", "UNIT"],
);
const LINK: ElementSpec = spec("LINK", &["CONNECTOR", "OBJECT"], &["ATTR", "DIRECTION", "DOC"]);

/// What may stand in any body. The first four may also stand in a project.
pub static DECLARATIONS: &[ElementSpec] = &[
    spec("SET", &["NAME"], &["OF", "SIZE", "DOC", "UNIT"]),
    spec("PARAMETER", &["NAME"], &["IS", "OVER", "DOC", "UNIT"]),
    spec("TABLE", &["NAME", "X", "Y"], &["BETWEEN", "DOC", "UNIT"]),
    spec("FUNCTION", &["NAME"], &["TAKES", "IS", "DOC", "UNIT"]),
    spec("VARIABLE", &["NAME", "INITIAL"], &["OVER", "TYPE", "DOC", "UNIT"]),
    spec("FORMULA", &["NAME"], &["IS", "OVER", "DOC", "UNIT"]),
    spec("EVENT", &["NAME"], &["TAKES", "AT", "EVERY", "WHEN", "LAPSES", "ORDER", "DOC", "UNIT"]),
    spec("METHOD", &["NAME"], &["TAKES", "DOC", "UNIT"]),
    INSTANCE,
    PIPE,
    ADD_PIPE,
    LINK,
];

pub static INTERFACE: &[ElementSpec] = &[
    spec(
        "CONNECTOR",
        &["NAME"],
        &[
            "DIRECTION",
            "CARRIES",
            "USE",
            "OVER",
            "TYPE",
            "DEFAULT",
            "MAX_CONNECTIONS",
            "DOC",
            "UNIT",
        ],
    ),
    spec("ARGUMENT", &["NAME", "DIRECTION"], &["DEFAULT", "OVER", "TYPE", "DOC", "UNIT"]),
];

pub static ACTIONS: &[ElementSpec] = &[
    spec("ASSIGN", &["NAME"], &["IS", "DOC"]),
    spec("LET", &["NAME"], &["IS", "DOC"]),
    spec("IF", &["TEST"], &["DOC"]),
    spec("FOR_EACH", &["OVER"], &["DOC"]),
    spec("WHILE", &["TEST"], &["DOC"]),
    spec("BLOCK", &[], &["DOC"]),
    spec("RETURN", &[], &["DOC"]),
    spec("SCHEDULE", &["EVENT"], &["TO", "AFTER", "AT", "ORDER", "SENDER", "DOC"]),
    spec("CANCEL", &["EVENT"], &["DOC"]),
    spec("CALL", &["METHOD"], &["ON", "DOC"]),
    INSTANCE,
    spec("DROP", &["NAME"], &["DOC"]),
    spec("MOVE", &["NAME"], &["TO", "IN", "DOC"]),
    spec("HAND_OVER", &["FROM"], &["TO", "IN", "DOC"]),
    spec("EVALUATE", &["NAME"], &["EVENT", "UNTIL", "RESET", "DOC"]),
    PIPE,
    ADD_PIPE,
    spec("REMOVE_PIPE", &["NAME"], &["DOC"]),
    spec("CLEAR_PIPE", &["NAME"], &["DOC"]),
    LINK,
    spec("PUSH", &["CONNECTOR"], &["IS", "DOC"]),
    spec("PULL", &["CONNECTOR", "INTO"], &["DOC"]),
    spec("LOG", &["IS"], &["DOC"]),
    spec("ASSERT", &["TEST"], &["DOC"]),
    spec("STOP", &[], &["DOC"]),
];

pub const WITH: ElementSpec = spec("WITH", &["NAME", "IS"], &["DOC"]);
pub const ELSE: ElementSpec = spec("ELSE", &[], &["DOC"]);

/// What stands only inside certain actions.
pub static OTHERS: &[ElementSpec] = &[WITH, ELSE];

/// Checks an element against the one of `allowed` that describes it. Says whether it can be read.
pub fn check<'a>(
    element: &Element,
    allowed: impl Iterator<Item = &'a ElementSpec> + Clone,
    place: &str,
    errors: &mut Vec<Diagnostic>,
) -> bool {
    match allowed.clone().find(|spec| spec.describes(element)) {
        Some(spec) => {
            check_textless(element, errors);
            spec.check(element, errors)
        }
        None => {
            errors.push(misplaced(element, allowed, place));
            false
        }
    }
}

pub fn misplaced<'a>(
    element: &Element,
    allowed: impl Iterator<Item = &'a ElementSpec> + Clone,
    place: &str,
) -> Diagnostic {
    let name = element.name.as_str();
    let is_in = |specs: &[ElementSpec]| specs.iter().any(|spec| spec.describes(element));
    let home = [
        (ACTIONS, "it is an action: put it in an EVENT or a METHOD"),
        (DECLARATIONS, "it is a declaration: put it directly in a model's body"),
        (INTERFACE, "put it in the INTERFACE that follows the body"),
        (&[ELSE][..], "ELSE is the last child of an IF"),
        (&[WITH][..], "WITH stands in an action that passes values, such as CALL or INSTANCE"),
    ];
    if let Some((_, hint)) = home.into_iter().find(|(specs, _)| is_in(specs)) {
        return Diagnostic::at(&element.span, format!("{name} cannot stand {place}")).hint(hint);
    }
    let nearest = names::nearest(name, allowed.clone().map(|spec| spec.name));
    let hint = match allowed.clone().find(|spec| Some(spec.name) == nearest) {
        Some(spec) if spec.namespace != &*element.namespace => {
            let prefix = spec.namespace.trim_start_matches("urn:");
            let prefix = if spec.namespace == HDPS { String::new() } else { format!("{prefix}:") };
            format!("did you mean `{prefix}{}`, in the namespace {}?", spec.name, spec.namespace)
        }
        _ if allowed.clone().next().is_none() => "remove it".into(),
        _ => names::suggest(name, allowed.map(|spec| spec.name)),
    };
    Diagnostic::at(&element.span, format!("unknown element `{}` {place}", written_name(element)))
        .hint(hint)
}

/// The name with its prefix, if the source still shows it.
fn written_name(element: &Element) -> &str {
    Some(element.span.text()).filter(|it| it.ends_with(&element.name)).unwrap_or(&element.name)
}

pub fn check_textless(element: &Element, errors: &mut Vec<Diagnostic>) {
    let text = element.text();
    if let Some(line) = text.trim().lines().next() {
        let shown: String = line.chars().take(40).collect();
        errors.push(
            Diagnostic::at(
                &element.span,
                format!("{} holds the stray text `{shown}`", element.name),
            )
            .hint("values go in attributes, and remarks in DOC or an XML comment"),
        );
    }
}

pub fn check_childless(element: &Element, errors: &mut Vec<Diagnostic>) {
    let place = format!("inside {}", element.name);
    errors.extend(element.elements().map(|child| misplaced(child, [].iter(), &place)));
}
