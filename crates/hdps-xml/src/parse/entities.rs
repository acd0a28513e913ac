//! Measures what a document's own entities expand to, before any is expanded.

use std::collections::HashMap;
use std::sync::Arc;

use super::tags;
use crate::{Diagnostic, Source, Span, limits};

/// The parser refuses entities that nest deeper than this.
const DEEPEST: usize = 12;

pub(super) fn check_expansion(source: &Arc<Source>) -> Result<(), Diagnostic> {
    let text = source.text.as_str();
    if !text.contains("<!ENTITY") {
        return Ok(());
    }
    let starts = text.match_indices("<!ENTITY").map(|(at, keyword)| at + keyword.len());
    let declared: Vec<(&str, &str)> = starts.filter_map(|at| internal(&text[at..])).collect();
    let mut sizes: HashMap<&str, u64> = HashMap::new();
    for _ in 0..DEEPEST {
        let mut deeper = HashMap::new();
        for &(name, value) in &declared {
            let inner = references(value).filter_map(|(_, name)| sizes.get(name).copied());
            let size = inner.fold(value.len() as u64, u64::saturating_add);
            deeper.entry(name).and_modify(|it: &mut u64| *it = size.max(*it)).or_insert(size);
        }
        sizes = deeper;
    }
    let root = tags(text).next().unwrap_or(0);
    let mut total = 0u64;
    for (at, name) in references(&text[root..]) {
        total = total.saturating_add(sizes.get(name).copied().unwrap_or(0));
        if total > limits::ENTITY_EXPANSION.get() {
            let span = Span::new(source, root + at..root + at + name.len() + 2);
            let what = "the size of the expanded entities";
            return Err(limits::ENTITY_EXPANSION.exceeded(what).or_at(&span));
        }
    }
    Ok(())
}

/// The name and value of a declaration, given what follows `<!ENTITY`.
fn internal(declaration: &str) -> Option<(&str, &str)> {
    let declaration = declaration.trim_start().trim_start_matches('%').trim_start();
    let (name, rest) = declaration.split_once(char::is_whitespace)?;
    let rest = rest.trim_start();
    let quote = rest.chars().next().filter(|c| "\"'".contains(*c))?;
    Some((name, rest[1..].split(quote).next()?))
}

fn references(text: &str) -> impl Iterator<Item = (usize, &str)> {
    text.match_indices('&').filter_map(|(at, _)| {
        let rest = &text[at + 1..];
        let end = rest.find([';', '&'])?;
        rest[end..].starts_with(';').then(|| (at, &rest[..end]))
    })
}
