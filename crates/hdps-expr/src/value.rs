//! What an expression gives.

use std::fmt;
use std::sync::Arc;

use hdps_tape::{Curve, Node};
use hdps_xml::names;
use rustc_hash::FxHashMap;

use crate::{Fault, Outcome};

/// Native code relies on the order of the variants, and those that own memory come last.
#[derive(Clone, Debug, Default)]
#[repr(u32)]
pub enum Value {
    Number(f64),
    /// No value: a statistic of nothing, or a child that does not exist.
    #[default]
    Empty,
    Instance(Instance),
    /// A live group. It becomes a list before it is kept anywhere.
    Group(GroupId),
    /// In a trace, a number that depends on the trace's variables.
    Term(Node),
    Text(Arc<Text>),
    List(Arc<List>),
    Curve(Arc<Curve>),
    /// In a trace, one of two values that are not numbers: the first if the node is not 0.
    Choice(Arc<(Node, Value, Value)>),
}

/// An identity that is never reused: a slot that is used again has a new generation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[repr(C)]
pub struct Instance {
    pub slot: u32,
    pub generation: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct GroupId(pub u32);

/// Text is compared like a name, so that it finds a set's member however it is typed.
#[derive(Debug)]
pub struct Text {
    pub spelling: Box<str>,
    pub key: Box<str>,
    /// For a member of a set, its position from 1. Otherwise 0.
    pub position: u32,
}

/// An array of two or more dimensions is a list of lists.
#[derive(Clone, Debug, Default)]
pub struct List {
    /// The members that index it. Without them, indices run from 1.
    pub axis: Option<Arc<Axis>>,
    pub items: Vec<Value>,
}

/// The named members of a set.
#[derive(Debug)]
pub struct Axis {
    pub members: Vec<Value>,
    positions: FxHashMap<Box<str>, u32>,
    has_numbers: bool,
}

impl Axis {
    /// Members written as numbers are numbers. Fails with a name that stands twice.
    pub fn new<'a>(names: impl IntoIterator<Item = &'a str>) -> Result<Arc<Self>, &'a str> {
        let mut axis =
            Self { members: vec![], positions: FxHashMap::default(), has_numbers: false };
        for (at, name) in names.into_iter().enumerate() {
            let number = name.parse::<f64>().ok().filter(|&it| format_number(it) == name);
            let number = number.filter(|it| it.is_finite());
            let key: Box<str> = names::fold(name).into();
            if axis.positions.insert(key.clone(), at as u32).is_some() {
                return Err(name);
            }
            axis.has_numbers |= number.is_some();
            let text = Text { spelling: name.into(), key, position: at as u32 + 1 };
            axis.members.push(number.map_or(Value::Text(Arc::new(text)), Value::Number));
        }
        Ok(Arc::new(axis))
    }

    /// Where a member stands, from 0.
    #[inline]
    pub fn position(&self, member: &Value) -> Option<usize> {
        if let Value::Text(text) = member {
            let guess = (text.position as usize).wrapping_sub(1);
            if matches!(self.members.get(guess), Some(Value::Text(it)) if Arc::ptr_eq(it, text)) {
                return Some(guess);
            }
        }
        self.position_by_name(member)
    }

    fn position_by_name(&self, member: &Value) -> Option<usize> {
        let found = match member {
            Value::Text(text) => self.positions.get(&text.key),
            Value::Number(number) if self.has_numbers => {
                self.positions.get(&*format_number(*number))
            }
            _ => None,
        };
        found.map(|&at| at as usize)
    }

    pub fn same(self: &Arc<Self>, other: &Arc<Self>) -> bool {
        Arc::ptr_eq(self, other) || self.positions == other.positions
    }
}

impl List {
    /// The member that indexes the item at a position from 0.
    pub fn label(&self, at: usize) -> Value {
        self.axis.as_ref().map_or(Value::Number(at as f64 + 1.0), |axis| axis.members[at].clone())
    }

    /// The position, from 0, that an index means.
    #[inline]
    pub fn position(&self, index: &Value) -> Outcome<usize> {
        match self.axis.as_ref().and_then(|axis| axis.position(index)) {
            Some(at) => Ok(at),
            None => self.position_by_number(index),
        }
    }

    fn position_by_number(&self, index: &Value) -> Outcome<usize> {
        let number = match (index, &self.axis) {
            (Value::Number(number), _) => *number,
            (Value::Text(text), None) if text.position > 0 => text.position.into(),
            (Value::Text(text), Some(axis)) => {
                let known: Vec<_> = axis.members.iter().map(Value::to_string).collect();
                return Err(Fault::shape(format!("the array has no member '{index}'"))
                    .hint(names::suggest(&text.spelling, known.iter().map(String::as_str))));
            }
            _ => {
                return Err(Fault::shape(format!("{} cannot be an index", index.describe()))
                    .hint("index an array by a number from 1 or by a member of its set"));
            }
        };
        let at = number as usize;
        if at as f64 != number || at == 0 || at > self.items.len() {
            let message = format!("there is no index {index} in an array of {}", self.items.len());
            return Err(Fault::missing(message).hint("indices are whole numbers that start at 1"));
        }
        Ok(at - 1)
    }

    /// Fails unless the two can be paired item by item.
    pub fn check_same_shape(&self, other: &Self) -> Outcome<()> {
        let (mine, theirs) = (self.items.len(), other.items.len());
        if mine != theirs {
            let message = format!("shape mismatch: an array of {mine} meets an array of {theirs}");
            return Err(Fault::shape(message).hint("give both the same number of members"));
        }
        match (&self.axis, &other.axis) {
            (Some(a), Some(b)) if !a.same(b) => {
                let (a, b) = (Value::list(a.members.clone()), Value::list(b.members.clone()));
                Err(Fault::shape(format!("shape mismatch: an array over {a} meets one over {b}"))
                    .hint("pick members by name, as in x[p]"))
            }
            _ => Ok(()),
        }
    }
}

impl Value {
    pub fn text(spelling: &str) -> Self {
        let key = names::fold(spelling).into();
        Self::Text(Arc::new(Text { spelling: spelling.into(), key, position: 0 }))
    }

    pub fn list(items: Vec<Value>) -> Self {
        Self::array(None, items)
    }

    pub fn array(axis: Option<Arc<Axis>>, items: Vec<Value>) -> Self {
        Self::List(Arc::new(List { axis, items }))
    }

    pub fn truth(holds: bool) -> Self {
        Self::Number(f64::from(u8::from(holds)))
    }

    /// The number that this is. A set's member counts as its position.
    #[inline]
    pub fn number(&self) -> Outcome<f64> {
        match self {
            Self::Number(number) => Ok(*number),
            Self::Text(text) if text.position > 0 => Ok(text.position.into()),
            _ => Err(self.not_a("a number")),
        }
    }

    /// Drops it, with no call where there is nothing to free.
    #[inline(always)]
    pub fn discard(self) {
        if matches!(self, Self::Number(_) | Self::Empty | Self::Term(_)) {
            std::mem::forget(self);
        }
    }

    #[inline(always)]
    pub fn set_number(&mut self, number: f64) {
        match self {
            Self::Number(old) => *old = number,
            _ => std::mem::replace(self, number.into()).discard(),
        }
    }

    pub fn instance(&self) -> Outcome<Instance> {
        match self {
            Self::Instance(instance) => Ok(*instance),
            _ => Err(self.not_a("an instance")),
        }
    }

    pub fn as_list(&self) -> Outcome<&Arc<List>> {
        match self {
            Self::List(list) => Ok(list),
            _ => Err(self.not_a("an array, a set or a group")),
        }
    }

    /// The fault of meeting this value where `wanted` belongs.
    #[cold]
    pub fn not_a(&self, wanted: &str) -> Box<Fault> {
        let message = format!("expected {wanted}, found {}", self.describe());
        match self {
            Self::Empty => Fault::missing("a statistic of nothing was read")
                .hint("test that there is something first, as in if(count(x) > 0, mean(x), 0)"),
            Self::List(_) | Self::Group(_) => Fault::shape(format!("shape mismatch: {message}"))
                .hint("pick one member, as in x[1], or fold them, as in sum(x)"),
            Self::Term(_) | Self::Choice(_) => {
                Fault::new(message).hint("set a VARIABLE from it in an event, and use that here")
            }
            Self::Text(_) => Fault::shape(message).hint("join texts with concat(a, b)"),
            _ => Fault::shape(message).hint(format!("give {wanted} here")),
        }
    }

    pub fn describe(&self) -> String {
        match self {
            Self::Number(_) => format!("the number {self}"),
            Self::Text(_) => format!("the text '{self}'"),
            Self::List(list) => format!("an array of {}", list.items.len()),
            Self::Instance(_) => "an instance".into(),
            Self::Group(_) => "a group".into(),
            Self::Curve(_) => "a table".into(),
            Self::Term(_) | Self::Choice(_) => {
                "a value that varies with states or decisions".into()
            }
            Self::Empty => "nothing".into(),
        }
    }

    /// Whether a change from one to the other is no change at all.
    #[inline]
    pub fn same(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Number(a), Self::Number(b)) => a == b,
            (Self::Text(a), Self::Text(b)) => Arc::ptr_eq(a, b) || a.spelling == b.spelling,
            (Self::Instance(a), Self::Instance(b)) => a == b,
            (Self::Empty, Self::Empty) => true,
            (Self::List(a), Self::List(b)) => {
                Arc::ptr_eq(a, b)
                    || a.items.len() == b.items.len()
                        && a.items.iter().zip(&b.items).all(|(a, b)| a.same(b))
            }
            _ => false,
        }
    }

    /// Visits every item that is not itself a list, in order.
    pub fn for_each_leaf<E>(
        &self,
        visit: &mut impl FnMut(&Value) -> Result<(), E>,
    ) -> Result<(), E> {
        match self {
            Self::List(list) => list.items.iter().try_for_each(|item| item.for_each_leaf(visit)),
            _ => visit(self),
        }
    }

    pub fn leaves(&self) -> Vec<Value> {
        let mut leaves = Vec::new();
        let _ = self.for_each_leaf::<()>(&mut |leaf| {
            leaves.push(leaf.clone());
            Ok(())
        });
        leaves
    }

    /// The same shape, with each leaf replaced.
    pub fn map_leaves<E>(
        &self,
        map: &mut impl FnMut(&Value) -> Result<Value, E>,
    ) -> Result<Value, E> {
        let Self::List(list) = self else { return map(self) };
        let items = list.items.iter().map(|item| item.map_leaves(map));
        Ok(Self::array(list.axis.clone(), items.collect::<Result<_, _>>()?))
    }

    /// Each leaf's indices as a column name shows them: `[saw,chairs]`, or "" for a plain value.
    pub fn leaf_labels(&self) -> Vec<String> {
        let Self::List(list) = self else { return vec![String::new()] };
        let of_item = |(at, item): (usize, &Value)| {
            let label = list.label(at);
            item.leaf_labels().into_iter().map(move |inner| match inner.strip_prefix('[') {
                Some(rest) => format!("[{label},{rest}"),
                None => format!("[{label}]"),
            })
        };
        list.items.iter().enumerate().flat_map(of_item).collect()
    }

    /// How many lists deep the first leaf lies.
    pub fn rank(&self) -> usize {
        match self {
            Self::List(list) => 1 + list.items.first().map_or(0, Self::rank),
            _ => 0,
        }
    }

    #[inline]
    pub fn check_finite(&self) -> Outcome<()> {
        match self {
            Self::Number(number) if !number.is_finite() => Err(Fault::not_finite("the result")),
            Self::List(list) => list.items.iter().try_for_each(Self::check_finite),
            _ => Ok(()),
        }
    }
}

/// The shortest text that reads back as the same number.
pub fn format_number(number: f64) -> String {
    let plain = number == 0.0 || (1e-5..1e16).contains(&number.abs());
    if plain { format!("{}", number + 0.0) } else { format!("{number:e}") }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => f.write_str(&format_number(*number)),
            Self::Text(text) => f.write_str(&text.spelling),
            Self::List(list) => {
                let items: Vec<_> = list.items.iter().map(Self::to_string).collect();
                write!(f, "[{}]", items.join(", "))
            }
            _ => f.write_str(&self.describe()),
        }
    }
}

impl From<f64> for Value {
    #[inline]
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}
