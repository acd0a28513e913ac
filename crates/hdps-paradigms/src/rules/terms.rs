//! The values in facts, each as one small number.

use std::sync::Arc;

use hdps_expr::{Fault, Instance, Outcome, Text, Value};
use rustc_hash::FxHashMap;

use super::engine::Term;

/// A whole number below this is its own term. From here on, terms count the other values.
const FIRST_LISTED: Term = 1 << 30;

/// Text keeps the spelling in which it first came. A set's member becomes plain text, since the
/// same text may stand at different places in two sets.
#[derive(Clone, Default)]
pub struct Terms {
    listed: Vec<Value>,
    numbers: FxHashMap<u64, Term>,
    texts: FxHashMap<Box<str>, Term>,
    instances: FxHashMap<Instance, Term>,
}

impl Terms {
    #[inline]
    pub fn value(&self, term: Term) -> Value {
        match term.checked_sub(FIRST_LISTED) {
            Some(at) => self.listed[at as usize].clone(),
            None => Value::Number(term.into()),
        }
    }

    /// The term of a value, if it has one yet. The error is that no fact can hold it.
    #[inline]
    pub fn find(&self, value: &Value) -> Outcome<Option<Term>> {
        Ok(match value {
            &Value::Number(number) => match number as Term {
                whole @ ..FIRST_LISTED if f64::from(whole) == number => Some(whole),
                _ if number.is_finite() => self.numbers.get(&number.to_bits()).copied(),
                _ => return Err(Fault::not_finite("a fact's argument")),
            },
            Value::Text(text) => self.texts.get(&text.key).copied(),
            Value::Instance(instance) => self.instances.get(instance).copied(),
            Value::Empty => return Err(value.not_a("a value")),
            _ => {
                return Err(value.not_a("a number, a text or an instance").hint(
                    "a fact holds single values: pick one member, as in x[p], with OVER or FOR_EACH",
                ));
            }
        })
    }

    #[inline]
    pub fn intern(&mut self, value: &Value) -> Outcome<Term> {
        Ok(self.find(value)?.unwrap_or_else(|| self.add(value)))
    }

    fn add(&mut self, value: &Value) -> Term {
        let term = FIRST_LISTED + self.listed.len() as Term;
        match value {
            Value::Number(number) => self.numbers.insert(number.to_bits(), term),
            Value::Text(text) => self.texts.insert(text.key.clone(), term),
            Value::Instance(instance) => self.instances.insert(*instance, term),
            _ => None,
        };
        self.listed.push(match value {
            Value::Text(text) if text.position > 0 => {
                let (spelling, key) = (text.spelling.clone(), text.key.clone());
                Value::Text(Arc::new(Text { spelling, key, position: 0 }))
            }
            _ => value.clone(),
        });
        term
    }

    /// The term here for one of `other`'s.
    pub fn adopt(&mut self, other: &Self, term: Term) -> Term {
        let value = other.value(term);
        self.find(&value).ok().flatten().unwrap_or_else(|| self.add(&value))
    }

    /// The term of every text, oldest first.
    pub fn texts(&self) -> impl Iterator<Item = Term> {
        let all = (FIRST_LISTED..).zip(&self.listed);
        all.filter(|(_, value)| matches!(value, Value::Text(_))).map(|(term, _)| term)
    }
}
