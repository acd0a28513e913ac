//! A call of the API, and its reply.

use std::borrow::Cow;

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value, json};

#[derive(Clone, Debug)]
pub struct Call {
    /// What follows `/api/`.
    pub name: String,
    /// Whether it came by POST, and so with the token.
    pub is_change: bool,
    /// The query's parameters as texts, or the body's members.
    arguments: Map<String, Value>,
}

#[derive(Clone, Debug)]
pub struct Reply {
    pub(super) status: u16,
    pub(super) media_type: &'static str,
    pub(super) body: Cow<'static, str>,
}

impl Call {
    pub(super) fn reading(name: &str, query: &str) -> Self {
        let pairs = query.split('&').filter(|it| !it.is_empty()).map(|pair| {
            let (name, value) = pair.split_once('=').unwrap_or((pair, ""));
            (decoded(name), decoded(value).into())
        });
        Self { name: name.into(), is_change: false, arguments: pairs.collect() }
    }

    pub(super) fn changing(name: &str, body: &[u8]) -> Result<Self, Reply> {
        let body = if body.trim_ascii().is_empty() { b"{}" } else { body };
        let arguments = serde_json::from_slice(body).map_err(|error| {
            Reply::refusal(400, &format!("the body is not a JSON object: {error}"), "send {...}")
        })?;
        Ok(Self { name: name.into(), is_change: true, arguments })
    }

    pub fn arguments<T: DeserializeOwned>(&self) -> Result<T, Reply> {
        self.parsed(self.arguments.clone().into())
    }

    /// The arguments with the call's name among them under `tag`, for an enum of calls.
    pub fn tagged<T: DeserializeOwned>(mut self, tag: &str) -> Result<T, Reply> {
        self.arguments.insert(tag.into(), self.name.clone().into());
        self.arguments()
    }

    /// Takes one argument out.
    pub fn take<T: DeserializeOwned>(&mut self, name: &str) -> Result<Option<T>, Reply> {
        self.arguments.remove(name).map(|value| self.parsed(value)).transpose()
    }

    fn parsed<T: DeserializeOwned>(&self, value: Value) -> Result<T, Reply> {
        serde_json::from_value(value).map_err(|error| {
            let message = format!("wrong arguments for {}: {error}", self.name);
            Reply::refusal(400, &message, "docs/api.md lists the calls")
        })
    }
}

fn decoded(text: &str) -> String {
    let (mut bytes, mut at) = (Vec::new(), 0);
    while let Some(&byte) = text.as_bytes().get(at) {
        let escaped = text.get(at + 1..at + 3).filter(|_| byte == b'%');
        let escaped = escaped.and_then(|digits| u8::from_str_radix(digits, 16).ok());
        bytes.push(escaped.unwrap_or(if byte == b'+' { b' ' } else { byte }));
        at += if escaped.is_some() { 3 } else { 1 };
    }
    String::from_utf8_lossy(&bytes).into()
}

impl Reply {
    pub fn json(content: &impl Serialize) -> Self {
        Self::file("application/json", serde_json::to_string(content).unwrap_or_default())
    }

    pub fn file(media_type: &'static str, content: impl Into<Cow<'static, str>>) -> Self {
        Self { status: 200, media_type, body: content.into() }
    }

    /// A failure, with its messages.
    pub fn failure(status: u16, messages: &impl Serialize) -> Self {
        Self { status, ..Self::json(&json!({ "messages": messages })) }
    }

    pub fn refusal(status: u16, text: &str, hint: &str) -> Self {
        Self::failure(status, &json!([{ "severity": "error", "text": text, "hint": hint }]))
    }
}
