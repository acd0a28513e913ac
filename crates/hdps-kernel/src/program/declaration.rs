//! What a slot of a frame holds.

use hdps_expr::{Fault, Kind, NameId, Outcome, Value};
use hdps_xml::Span;

use super::{Arrayed, Over};

#[derive(Clone, Debug)]
pub struct Declaration {
    pub name: String,
    /// The folded name, and its number.
    pub key: String,
    pub id: NameId,
    pub span: Span,
    pub doc: Option<String>,
    pub unit: Option<String>,
    pub role: Role,
    pub kind: Kind,
    /// A formula's expression, a function's body, or the initial value of anything else.
    pub source: Option<Arrayed>,
    pub over: Over,
    /// A state's rate of change.
    pub rate: Option<Arrayed>,
    /// A function's parameters.
    pub takes: Vec<String>,
    pub value_type: Option<ValueType>,
    pub connector: Option<Connector>,
    pub argument: Option<Direction>,
    /// Whether a run records it by default, and tools list it.
    pub listed: bool,
    /// Whether it keeps the index of its last change, because it may send through a pipe.
    pub stamped: bool,
    /// For a child or a group, whether an action makes or adds to it.
    pub dynamic: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Set,
    /// A set whose source gives its size.
    SizedSet,
    Parameter,
    Variable,
    /// A variable that only its implementation changes.
    Result,
    Formula,
    /// Computed by the implementation, which knows it by this number.
    Provided(u32),
    /// The continuous state of this number in its definition.
    State(u32),
    /// Its source gives the lists X and Y.
    Table {
        hold: bool,
    },
    Function,
    Child,
    Group,
    /// A connector for messages or events.
    Port,
    /// The kernel's own bookkeeping, with no name.
    Hidden,
}

impl Role {
    /// Whether its value is worked out whenever it is read, and so is never saved or set.
    pub fn is_computed(self) -> bool {
        matches!(self, Self::Formula | Self::Provided(_) | Self::Table { .. })
    }

    pub fn is_assignable(self) -> bool {
        matches!(self, Self::Variable | Self::State(_))
    }

    pub fn is_set(self) -> bool {
        matches!(self, Self::Set | Self::SizedSet)
    }

    pub fn noun(self) -> &'static str {
        match self {
            Self::Set | Self::SizedSet => "a set",
            Self::Parameter => "a parameter",
            Self::Variable => "a variable",
            Self::Result | Self::Provided(_) | Self::Hidden => "a result",
            Self::Formula => "a formula",
            Self::State(_) => "a state",
            Self::Table { .. } => "a table",
            Self::Function => "a function",
            Self::Child => "an instance",
            Self::Group => "a group",
            Self::Port => "a connector for messages or events",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ValueType {
    Integer,
    Real,
    Boolean,
    Text,
}

impl ValueType {
    pub const KEYWORDS: [(&str, Self); 4] = [
        ("INTEGER", Self::Integer),
        ("REAL", Self::Real),
        ("BOOLEAN", Self::Boolean),
        ("STRING", Self::Text),
    ];

    pub fn check(self, value: &Value) -> Outcome<()> {
        value.for_each_leaf(&mut |leaf| match (self, leaf) {
            (Self::Real, Value::Number(_))
            | (Self::Boolean, Value::Number(0.0 | 1.0))
            | (Self::Text, Value::Text(_))
            | (_, Value::Term(_) | Value::Choice(_)) => Ok(()),
            (Self::Integer, Value::Number(number)) if number.fract() == 0.0 => Ok(()),
            _ => {
                let keyword = Self::KEYWORDS[self as usize].0;
                Err(Fault::shape(format!("{} is not of TYPE {keyword}", leaf.describe()))
                    .hint("change the TYPE, or convert the value, as with round(x)"))
            }
        })
    }
}

#[derive(Clone, Debug)]
pub struct Connector {
    pub span: Span,
    pub direction: Direction,
    pub carries: Carries,
    /// As written. The default is the last value, or every event.
    pub fold: Option<Use>,
    pub max_connections: Option<super::Code>,
    /// Whether an expression reads its stamp.
    pub stamp_is_read: bool,
    /// Whether an action of the definition pulls from it.
    pub is_pulled: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    In,
    Out,
    Both,
}

impl Direction {
    pub const KEYWORDS: [(&str, Self); 3] =
        [("IN", Self::In), ("OUT", Self::Out), ("BOTH", Self::Both)];
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Carries {
    Signal,
    Messages,
    Events,
}

impl Carries {
    pub const KEYWORDS: [(&str, Self); 3] =
        [("SIGNAL", Self::Signal), ("MESSAGES", Self::Messages), ("EVENTS", Self::Events)];

    pub fn keyword(self) -> &'static str {
        Self::KEYWORDS[self as usize].0
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Use {
    First,
    Last,
    Min,
    Max,
    Average,
    Product,
    Sum,
}

impl Use {
    pub const KEYWORDS: [(&str, Self); 7] = [
        ("FIRST", Self::First),
        ("LAST", Self::Last),
        ("MIN", Self::Min),
        ("MAX", Self::Max),
        ("AVERAGE", Self::Average),
        ("PRODUCT", Self::Product),
        ("SUM", Self::Sum),
    ];
}

impl Declaration {
    pub(crate) fn new(name: &str, id: NameId, span: &Span, role: Role) -> Self {
        Self {
            name: name.trim().into(),
            key: hdps_xml::names::fold(name),
            id,
            span: span.clone(),
            doc: None,
            unit: None,
            role,
            kind: Kind::Unknown,
            source: None,
            over: Over::default(),
            rate: None,
            takes: Vec::new(),
            value_type: None,
            connector: None,
            argument: None,
            listed: false,
            stamped: false,
            dynamic: false,
        }
    }

    pub fn is_array(&self) -> bool {
        !self.over.dimensions.is_empty()
    }

    /// Whether `WITH` and `--set` may replace it.
    pub fn is_settable(&self) -> bool {
        self.role == Role::Parameter || self.argument.is_some_and(|it| it != Direction::Out)
    }

    pub fn carries(&self) -> Carries {
        self.connector.as_ref().map_or(Carries::Signal, |it| it.carries)
    }

    pub fn fold(&self) -> Use {
        self.connector.as_ref().and_then(|it| it.fold).unwrap_or(Use::Last)
    }

    /// Whether it may be assigned while a pipe feeds it, so that the newer value wins.
    pub fn is_two_way(&self) -> bool {
        let both = self.connector.as_ref().is_some_and(|it| it.direction == Direction::Both);
        both && self.role == Role::Variable && self.fold() == Use::Last
    }
}
