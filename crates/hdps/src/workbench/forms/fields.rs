//! What each form asks for. The type VSDEVS checks the answers when the file is loaded.

use serde::Serialize;

/// The field that stands for the `WITH` children, with a line `name = expression` for each.
pub const WITH: &str = "WITH";

#[derive(Serialize)]
pub struct Form {
    pub element: &'static str,
    title: &'static str,
    doc: &'static str,
    pub fields: &'static [Field],
}

#[derive(Serialize)]
pub struct Field {
    pub name: &'static str,
    label: &'static str,
    help: &'static str,
    required: bool,
    choices: &'static [&'static str],
    /// The values of `ACTION` that use it, unless all do.
    actions: &'static [&'static str],
}

const fn field(name: &'static str, label: &'static str, help: &'static str) -> Field {
    Field { name, label, help, required: false, choices: &[], actions: &[] }
}

impl Field {
    const fn required(self) -> Self {
        Self { required: true, ..self }
    }

    const fn among(self, choices: &'static [&'static str]) -> Self {
        Self { choices, ..self }
    }

    const fn only_for(self, actions: &'static [&'static str]) -> Self {
        Self { actions, ..self }
    }
}

const ENTRIES: &[&str] = &["ADD_SIBLING", "ADD_CHILD"];
const JOININGS: &[&str] = &[ENTRIES[0], ENTRIES[1], "COMBINE"];
const TIES: &[&str] = &["ADD_INTERACTION", "REMOVE_INTERACTION"];
const ACTIONS: &[&str] = &[ENTRIES[0], ENTRIES[1], "EXIT", "COMBINE", TIES[0], TIES[1]];

pub static FORMS: [Form; 2] = [
    Form {
        element: "INTERACTION",
        title: "Interaction rule",
        doc: "Whenever an agent has run an action, others get an event. A class stands for all its agents.",
        fields: &[
            field("NAME", "Name", "").required(),
            field("FROM", "From", "An agent, a group or a class; by default this agent"),
            field("ON", "On action", "The event or method that sets it off").required(),
            field("TO", "To", "Agents, groups or classes, with commas between"),
            field("SELECTOR", "Selector", "The event that each receiver gets").required(),
            field("CONDITION", "Condition", "It may use sender and receiver"),
            field("DELAY", "Delay", ""),
            field("PRIORITY", "Priority", "Lower goes first"),
            field("DOC", "Description", ""),
            field(WITH, "Arguments", "A line for each, such as: price = 2 * cost"),
        ],
    },
    Form {
        element: "STRUCTURE_EVENT",
        title: "Structure event",
        doc: "When a condition holds, an agent enters, leaves or combines, or an interaction changes.",
        fields: &[
            field("NAME", "Name", "").required(),
            field("ACTION", "Action", "").required().among(ACTIONS),
            field("CONDITION", "Condition", "Such as: capital lt 15"),
            field("RECEIVER", "Receiver", "Whom the action is about; by default this agent"),
            field("DEFINITION", "Entrant", "Its class or definition").only_for(ENTRIES),
            field("IN", "Group", "The group that it joins").only_for(JOININGS),
            field("ORDER", "Entrant's priority", "Lower acts first").only_for(ENTRIES),
            field("INTERACTION", "Interaction rule", "One of this agent's").only_for(TIES),
            field("AT", "At time", "Test the condition only then"),
            field("EVERY", "Every", "Test it only this often"),
            field("DELAY", "Delay", "From the condition to the action"),
            field("PRIORITY", "Priority", "Lower goes first"),
            field("BEFORE", "Before action", "A method of this agent"),
            field("AFTER", "After action", "A method of this agent"),
            field("SELECTOR", "Selector", "The receiver's method, or the merge method"),
            field("REPEAT", "Repeat", "For as long as the condition holds").among(&["YES", "NO"]),
            field("LIMIT", "Limit", "The most firings in one instant"),
            field("DOC", "Description", ""),
            field(WITH, "Entrant's parameters", "A line for each, such as: capital = 20")
                .only_for(ENTRIES),
        ],
    },
];
