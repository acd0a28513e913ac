//! What is known of a value before the run. Whatever is not known is checked when it is met.

use std::sync::Arc;

use crate::{Axis, DefinitionId, Expr, List, Value};

#[derive(Clone, Debug, Default)]
pub enum Kind {
    #[default]
    Unknown,
    Number,
    Text,
    Instance(Option<DefinitionId>),
    Group(Option<DefinitionId>),
    List {
        len: Option<usize>,
        axis: Option<Arc<Axis>>,
        item: Box<Kind>,
    },
}

impl PartialEq for Kind {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Instance(a), Self::Instance(b)) | (Self::Group(a), Self::Group(b)) => a == b,
            (Self::List { len, axis, item }, Self::List { len: l, axis: a, item: i }) => {
                len == l
                    && item == i
                    && axis.as_ref().map(Arc::as_ptr) == a.as_ref().map(Arc::as_ptr)
            }
            _ => std::mem::discriminant(self) == std::mem::discriminant(other),
        }
    }
}

impl Kind {
    pub fn list(len: Option<usize>, item: Kind) -> Self {
        Self::List { len, axis: None, item: item.into() }
    }

    /// The kind once the value is kept, when a group has become a list.
    pub fn kept(&self) -> Self {
        match self {
            Self::Group(definition) => Self::list(None, Self::Instance(*definition)),
            _ => self.clone(),
        }
    }

    /// The kind of its members, if it may have any.
    pub fn item(&self) -> Option<Self> {
        match self.kept() {
            Self::List { item, .. } => Some(*item),
            Self::Unknown => Some(Self::Unknown),
            _ => None,
        }
    }

    /// If it may be an instance or hold some, their definition as far as it is known.
    pub fn instances(&self) -> Option<Option<DefinitionId>> {
        match self {
            Self::Instance(definition) | Self::Group(definition) => Some(*definition),
            Self::List { item, .. } => item.instances(),
            Self::Unknown => Some(None),
            Self::Number | Self::Text => None,
        }
    }

    /// This shape, with `leaf` in place of what it holds.
    pub fn around(&self, leaf: Self) -> Self {
        match self.kept() {
            Self::List { len, axis, item } => {
                Self::List { len, axis, item: item.around(leaf.kept()).into() }
            }
            Self::Unknown => Self::Unknown,
            _ => leaf,
        }
    }

    /// The kind of a member-by-member operation on the two, or why there can be none.
    pub fn paired_with(&self, other: &Self) -> Result<Self, String> {
        match (self.kept(), other.kept()) {
            (Self::List { len: Some(a), .. }, Self::List { len: Some(b), .. }) if a != b => {
                Err(format!("shape mismatch: an array of {a} meets an array of {b}"))
            }
            (Self::List { len, axis, item }, Self::List { len: l, axis: a, item: i }) => {
                Ok(Self::List {
                    len: len.or(l),
                    axis: axis.or(a),
                    item: item.paired_with(&i)?.into(),
                })
            }
            (list @ Self::List { .. }, _) | (_, list @ Self::List { .. }) => {
                Ok(list.around(Self::Number))
            }
            (Self::Unknown, _) | (_, Self::Unknown) => Ok(Self::Unknown),
            _ => Ok(Self::Number),
        }
    }

    /// The kind of `self[index]`, or a message and a hint.
    pub fn indexed_by(&self, index: &Expr, index_kind: &Kind) -> Result<Self, (String, String)> {
        let Some(item) = self.item() else {
            let hint = "leave out the index, or give the declaration an OVER";
            return Err(("shape mismatch: there is nothing here to index".into(), hint.into()));
        };
        if let (Self::List { axis: axis @ Some(_), .. }, Expr::Constant(member @ Value::Text(_))) =
            (self, index)
        {
            let probe = List { axis: axis.clone(), items: Vec::new() };
            if let Err(fault) = probe.position(member) {
                return Err((fault.diagnostic.message, fault.diagnostic.hint.unwrap_or_default()));
            }
        }
        if let (Self::List { .. }, Expr::Number(0.0)) = (self, index)
            && !matches!(self, Self::List { axis: Some(axis), .. } if axis.position(&0.0.into()).is_some())
        {
            return Err(("there is no index 0".into(), "indices start at 1".into()));
        }
        Ok(match index_kind {
            Self::List { .. } | Self::Group(_) => index_kind.around(item),
            _ => item,
        })
    }
}
