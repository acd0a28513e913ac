//! A tree: its questions, and the actions in square brackets.

use hdps_xml::{Attribute, Diagnostic, Element, names};

use super::kind::named;
use super::reader::{DTREE, HDPS, Read, Reader};

/// `on EVENT adaptive { ... }`
pub(super) fn read(reader: &mut Reader) -> Read<Element> {
    reader.expect("on")?;
    let mut tree = named(reader, "TREE")?;
    if let Some(span) = reader.take("adaptive") {
        tree.set_at("ADAPTIVE", "YES", &span);
    }
    with_steps(reader, tree)
}

fn with_steps(reader: &mut Reader, mut branch: Element) -> Read<Element> {
    reader.block(|reader| {
        if reader.sees("[") {
            return reader.between("[", "]", |reader| action(reader).map(|it| branch.push(it)));
        }
        let step = if reader.sees("ask") {
            question(reader)?
        } else if reader.sees("chance") {
            chance(reader)?
        } else if reader.take("subtree").is_some() {
            let subtree = named(reader, "SUBTREE")?;
            with_steps(reader, subtree)?
        } else {
            return Err(reader.unexpected("`ask`, `chance`, `subtree`, or actions between [ and ]"));
        };
        branch.push(step);
        Ok(())
    })?;
    Ok(branch)
}

/// `ask (condition) { yes: {...} no: {...} }`, or `ask (value) { 1, 2: {...} otherwise: {...} }`
fn question(reader: &mut Reader) -> Read<Element> {
    let mut ask = Element::new(DTREE, "ASK", &reader.expect("ask")?);
    reader.expect("(")?;
    let mut asked = reader.expression("IS")?;
    reader.expect(")")?;
    reader.block(|reader| {
        let span = reader.span();
        let keyword = ["YES", "NO", "OTHERWISE"].into_iter().find(|it| reader.take(it).is_some());
        let mut branch = Element::new(DTREE, keyword.unwrap_or("ANSWER"), &span);
        if keyword.is_none() {
            branch.attributes.push(reader.expression_before("IS", &["as"])?);
        }
        ask.push(labelled(reader, branch)?);
        Ok(())
    })?;
    if ask.elements().all(|it| it.name == "YES" || it.name == "NO") {
        asked.name = "IF".into();
    } else if ask.elements().any(|it| it.name == "YES" || it.name == "NO") {
        return Err(Diagnostic::at(&ask.span, "this question mixes yes and no with other answers")
            .hint("give it the branches `yes:` and `no:`, or one for each value"));
    }
    ask.attributes.push(asked);
    Ok(ask)
}

/// `chance { 0.3: {...} otherwise: {...} }`, or `chance (0.3) { yes: {...} no: {...} }`
fn chance(reader: &mut Reader) -> Read<Element> {
    let span = reader.expect("chance")?;
    if reader.take("(").is_some() {
        let mut ask = Element::new(DTREE, "ASK", &span);
        ask.attributes.push(reader.expression("CHANCE")?);
        reader.expect(")")?;
        reader.block(|reader| {
            let span = reader.span();
            let answer = ["YES", "NO"].into_iter().find(|it| reader.take(it).is_some());
            let answer = answer.ok_or_else(|| reader.unexpected("`yes` or `no`"))?;
            labelled(reader, Element::new(DTREE, answer, &span)).map(|it| ask.push(it))
        })?;
        return Ok(ask);
    }
    let mut chance = Element::new(DTREE, "CHANCE", &span);
    reader.block(|reader| {
        let mut outcome = Element::new(DTREE, "OUTCOME", &reader.span());
        if reader.take("otherwise").is_none() {
            outcome.attributes.push(reader.expression_before("P", &["as", ","])?);
        }
        labelled(reader, outcome).map(|it| chance.push(it))
    })?;
    Ok(chance)
}

/// What follows a branch's answer: `as name: { ... }`
fn labelled(reader: &mut Reader, mut branch: Element) -> Read<Element> {
    if reader.take("as").is_some() {
        branch.attributes.push(reader.name("NAME")?);
    }
    reader.expect(":")?;
    with_steps(reader, branch)
}

/// An instruction that is written like a call.
struct Call {
    word: &'static str,
    namespace: &'static str,
    element: &'static str,
    /// The attribute that each argument gives.
    takes: &'static [&'static str],
    required: usize,
}

const fn call(
    word: &'static str,
    (namespace, element): (&'static str, &'static str),
    takes: &'static [&'static str],
    required: usize,
) -> Call {
    Call { word, namespace, element, takes, required }
}

const CALLS: [Call; 9] = [
    call("addEvent", (DTREE, "SEND"), &["EVENT", "AFTER", "TO"], 1),
    call("addAgent", (DTREE, "ADD"), &["TO", "PARENTS"], 1),
    call("cancel", (HDPS, "CANCEL"), &["EVENT"], 1),
    call("observe", (DTREE, "OBSERVE"), &["STATISTIC", "IS"], 2),
    call("replace", (DTREE, "REPLACE"), &["TREE", "BY", "BRANCH"], 2),
    call("imitate", (DTREE, "REPLACE"), &["TREE", "FROM", "BRANCH"], 2),
    call("remove", (HDPS, "DROP"), &["NAME"], 1),
    call("log", (HDPS, "LOG"), &["IS"], 1),
    call("stop", (HDPS, "STOP"), &[], 0),
];

pub(super) fn action(reader: &mut Reader) -> Read<Element> {
    if reader.sees_assignment_after(0) {
        return reader.assignment("ASSIGN");
    }
    if reader.take("let").is_some() {
        return reader.assignment("LET");
    }
    let Attribute { value: word, span, .. } =
        reader.name("").map_err(|_| reader.unexpected("an action, or `]`"))?;
    let call = CALLS.iter().find(|it| names::same(it.word, &word)).ok_or_else(|| {
        Diagnostic::at(&span, format!("there is no action `{word}`"))
            .hint(names::suggest(&word, CALLS.iter().map(|it| it.word)))
    })?;
    let mut action = Element::new(call.namespace, call.element, &span);
    reader.expect("(")?;
    for (at, attribute) in call.takes.iter().enumerate() {
        if at >= call.required && !reader.sees(",") {
            break;
        }
        if at > 0 {
            reader.expect(",")?;
        }
        action.attributes.push(reader.expression(attribute)?);
        if at == 0 && ["SEND", "ADD"].contains(&call.element) && reader.take("{").is_some() {
            values(reader, &mut action)?;
        }
    }
    reader.expect(")")?;
    Ok(action)
}

/// What follows the `{` of an event's data. The paper's listing has no `}` before the next argument.
fn values(reader: &mut Reader, action: &mut Element) -> Read<()> {
    while reader.take("}").is_none() {
        if reader.sees(",") && !reader.sees_assignment_after(1) && !reader.sees_after(1, "}") {
            break;
        }
        if reader.take(";").or_else(|| reader.take(",")).is_none() {
            action.push(reader.assignment("WITH")?);
        }
    }
    Ok(())
}
