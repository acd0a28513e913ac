//! The three answers, in sentences.

use super::Sign::{Negative, Positive};
use super::reach::Effect;
use super::{Answers, Causes, Component, Link, Role};

const MOST_NAMES: usize = 40;
const LONGEST_EXPRESSION: usize = 200;

const EFFECTS: [(Effect, &str); 5] = [
    (Effect::Lasting(Positive), "raises {}"),
    (Effect::Lasting(Negative), "lowers {}"),
    (Effect::AtFirst(Positive), "raises {} at first"),
    (Effect::AtFirst(Negative), "lowers {} at first"),
    (Effect::Unclear, "may raise or lower {}"),
];

impl Causes {
    pub fn answers(&self, at: usize) -> Answers {
        Answers {
            what: self.what(at),
            affected_by: self.affected_by(at),
            affects: self.affects(at),
        }
    }

    fn what(&self, at: usize) -> String {
        let it = &self.components[at];

        let mut said = vec![format!("`{}` is {}{}.", it.path, noun(it.role), expression(it))];
        said.extend(it.is_decision.then(|| "It is a decision point.".into()));
        said.extend(it.doc.as_deref().map(sentence));
        let unit = it.unit.as_ref().map_or(String::new(), |unit| format!(" {unit}"));
        match it.extremes.map(|it| (rounded(it.0), rounded(it.1))) {
            Some((low, high)) if low == high => said.push(format!("It is now {low}{unit}.")),
            Some((low, high)) => said.push(format!("It now runs from {low} to {high}{unit}.")),
            None if it.unit.is_some() => said.push(format!("Its unit is{unit}.")),
            None => {}
        }
        let verb_of = |link: &Link| match (self.components[link.from].role, link.sign) {
            (Role::Table, _) => "looks up",
            (Role::Event | Role::Engine, _) if it.role != Role::Event => "is changed by",
            (_, Positive) => "rises with",
            (_, Negative) => "falls with",
            _ => "depends on",
        };
        for verb in ["looks up", "is changed by", "rises with", "falls with", "depends on"] {
            let links = self.links.iter().filter(|it| it.to == at && verb_of(it) == verb);
            let names = self.listed(links.map(|it| it.from), "and");
            said.extend(names.map(|names| format!("It {verb} {names}.")));
        }
        said.join(" ")
    }

    fn affected_by(&self, at: usize) -> String {
        let Component { path, is_decision, .. } = &self.components[at];
        let mut causes = self.causes_of(at);
        causes.retain(|it| self.components[it.0].is_decision);
        let other = if *is_decision { "other " } else { "" };
        let mut said = vec![match causes.len() {
            0 => format!("No {other}decision affects `{path}`."),
            1 => format!("One {other}decision affects `{path}`."),
            count => format!("{count} {other}decisions affect `{path}`."),
        }];
        for (effect, verb) in EFFECTS {
            let names = self.listed(having(&causes, effect), "or");
            said.extend(names.map(|it| format!("More of {it} {}.", verb.replace("{}", "it"))));
        }
        let names = self.listed(having(&causes, Effect::ThroughDecisions), "or");
        said.extend(
            names.map(|it| format!("A change in {it} reaches it only through other decisions.")),
        );
        said.join(" ")
    }

    fn affects(&self, at: usize) -> String {
        let Component { path, role, .. } = &self.components[at];
        let mut effects = self.effects_of(at);
        let is_amount = |role| !matches!(role, Role::Event | Role::Engine | Role::Port);
        effects.retain(|it| !matches!(self.components[it.0].role, Role::Engine | Role::Port));
        let (amounts, events): (Vec<_>, Vec<_>) =
            effects.into_iter().partition(|it| is_amount(self.components[it.0].role));
        let mut clauses = Vec::new();
        for (effect, verb) in EFFECTS {
            clauses.extend(
                self.listed(having(&amounts, effect), "and").map(|it| verb.replace("{}", &it)),
            );
        }
        let names = self.listed(events.iter().map(|it| it.0), "and");
        clauses.extend(names.map(|it| format!("has a say in when or whether to run {it}")));
        let names = self.listed(having(&amounts, Effect::ThroughDecisions), "and");
        clauses.extend(names.map(|it| format!("reaches {it} only through other decisions")));
        let more = if is_amount(*role) { "More of " } else { "" };
        let mut said = clauses.into_iter();
        let first = match said.next() {
            Some(clause) => format!("{more}`{path}` {clause}."),
            None => format!("`{path}` affects nothing else."),
        };
        said.fold(first, |all, clause| format!("{all} It {clause}."))
    }

    fn listed(&self, all: impl Iterator<Item = usize>, and: &str) -> Option<String> {
        let mut names: Vec<_> = all.map(|at| format!("`{}`", self.components[at].path)).collect();
        if names.len() > MOST_NAMES + 1 {
            let rest = names.split_off(MOST_NAMES).len();
            names.push(format!("{rest} more"));
        }
        let last = names.pop()?;
        Some(if names.is_empty() { last } else { format!("{} {and} {last}", names.join(", ")) })
    }
}

fn having(all: &[(usize, Effect)], effect: Effect) -> impl Iterator<Item = usize> {
    all.iter().filter(move |it| it.1 == effect).map(|it| it.0)
}

fn noun(role: Role) -> &'static str {
    match role {
        Role::Parameter => "a parameter",
        Role::Control => "a control",
        Role::Input => "an input",
        Role::Variable => "a variable",
        Role::Choice => "chosen by a solver",
        Role::State => "a stock",
        Role::Formula => "a formula",
        Role::Result => "a result",
        Role::Table => "a table",
        Role::Group => "a group of instances",
        Role::Port => "a connector for messages or events",
        Role::Event => "an event",
        Role::Engine => "a part of the model with no value",
    }
}

/// What follows the noun: the expression, unless it is a bare number or too long to take in.
fn expression(component: &Component) -> String {
    let words = component.expression.iter().flat_map(|it| it.split_whitespace());
    let text = words.collect::<Vec<_>>().join(" ").replace('`', "");
    match component.role {
        _ if text.is_empty() || text.len() > LONGEST_EXPRESSION => String::new(),
        Role::State => format!(" that changes at the rate {text}"),
        Role::Formula | Role::Parameter if text.parse::<f64>().is_err() => format!(": {text}"),
        _ => String::new(),
    }
}

fn sentence(doc: &str) -> String {
    let text = doc.split_whitespace().collect::<Vec<_>>().join(" ");
    if text.ends_with(['.', '?', '!']) { text } else { text + "." }
}

/// To six significant digits.
fn rounded(number: f64) -> String {
    hdps_expr::format_number(format!("{number:.5e}").parse().unwrap_or(number) + 0.0)
}
