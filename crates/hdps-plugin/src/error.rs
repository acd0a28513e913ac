//! What a plugin tells the modeller.

use crate::Element;

pub type Result<T> = std::result::Result<T, Error>;

/// Anything that implements `std::error::Error` converts to this, so `?` works on it.
#[derive(Clone, Debug)]
pub struct Error {
    /// Nothing, if the host has the reason already.
    pub(crate) message: Option<String>,
    pub(crate) hint: Option<String>,
    pub(crate) element: Option<Element>,
    pub(crate) attribute: Option<String>,
}

impl Error {
    pub(crate) const KNOWN: Self =
        Self { message: None, hint: None, element: None, attribute: None };

    pub fn new(message: impl Into<String>) -> Self {
        Self { message: Some(message.into()), ..Self::KNOWN }
    }

    pub fn hint(self, hint: impl Into<String>) -> Self {
        Self { hint: Some(hint.into()), ..self }
    }

    /// Points to an element of the modeller's, or to one of its attributes.
    pub fn at(self, element: Element, attribute: Option<&str>) -> Self {
        Self { element: Some(element), attribute: attribute.map(String::from), ..self }
    }
}

impl<E: std::error::Error> From<E> for Error {
    fn from(error: E) -> Self {
        Self::new(error.to_string())
    }
}
