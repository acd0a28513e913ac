//! Values, as a caller gives and gets them.

use std::fmt;

use hdps_expr::{Host, format_number};
use hdps_kernel::Simulation;

#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// What does not exist at this time, or a statistic of nothing.
    #[default]
    Empty,
    Number(f64),
    /// Text, or an instance by its path.
    Text(String),
    /// An array, in the order of its set. One of two dimensions is a list of lists.
    List(Vec<Value>),
}

impl Value {
    pub fn as_number(&self) -> Option<f64> {
        if let Self::Number(number) = self { Some(*number) } else { None }
    }

    pub(crate) fn from_run(value: &hdps_expr::Value, simulation: &Simulation) -> Self {
        match value {
            hdps_expr::Value::Number(number) => Self::Number(number + 0.0),
            hdps_expr::Value::Text(text) => Self::Text(text.spelling.to_string()),
            hdps_expr::Value::Instance(it) if simulation.is_alive(*it) => {
                Self::Text(Host::path(simulation, *it))
            }
            hdps_expr::Value::List(list) => {
                Self::List(list.items.iter().map(|it| Self::from_run(it, simulation)).collect())
            }
            _ => Self::Empty,
        }
    }

    /// It has none if it is empty anywhere.
    pub(crate) fn for_run(&self) -> Option<hdps_expr::Value> {
        Some(match self {
            Self::Empty => return None,
            Self::Number(number) => hdps_expr::Value::Number(*number),
            Self::Text(text) => hdps_expr::Value::text(text),
            Self::List(items) => {
                hdps_expr::Value::list(items.iter().map(Self::for_run).collect::<Option<_>>()?)
            }
        })
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Empty => Ok(()),
            Self::Number(number) => f.write_str(&format_number(*number)),
            Self::Text(text) => f.write_str(text),
            Self::List(items) => {
                write!(f, "[{}]", items.iter().map(Self::to_string).collect::<Vec<_>>().join(", "))
            }
        }
    }
}

impl From<f64> for Value {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

impl From<i32> for Value {
    fn from(number: i32) -> Self {
        Self::Number(number.into())
    }
}

impl From<bool> for Value {
    fn from(flag: bool) -> Self {
        Self::Number(flag.into())
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

impl<T: Into<Value>> From<Vec<T>> for Value {
    fn from(items: Vec<T>) -> Self {
        Self::List(items.into_iter().map(Into::into).collect())
    }
}
