//! A source with the few changes that a strict parser needs, and the way back to its positions.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use super::{name_length, tags};
use crate::{Source, Span};

pub(super) struct Patched<'a> {
    source: &'a Arc<Source>,
    pub text: Cow<'a, str>,
    /// Where each change ends, in the patched text and in the source.
    ends: Vec<(usize, usize)>,
    has_stand_ins: bool,
}

type Change = (Range<usize>, String);

impl<'a> Patched<'a> {
    pub fn new(source: &'a Arc<Source>, undeclared: &[String]) -> Self {
        let text = source.text.as_str();
        let mut changes = control_references(text);
        let has_stand_ins = !changes.is_empty();
        let blank = text.len() - text.trim_start().len();
        if blank > 0 {
            changes.push((0..blank, String::new()));
        }
        if !undeclared.is_empty() {
            changes.extend(declarations(text, undeclared));
        }
        let mut patched = Self { source, text: text.into(), ends: Vec::new(), has_stand_ins };
        if !changes.is_empty() {
            changes.sort_by_key(|(range, _)| range.start);
            let (mut out, mut done) = (String::with_capacity(text.len()), 0);
            for (range, replacement) in changes {
                out.extend([&text[done..range.start], &replacement]);
                done = range.end;
                patched.ends.push((out.len(), done));
            }
            patched.text = (out + &text[done..]).into();
        }
        patched
    }

    pub fn source_offset(&self, at: usize) -> usize {
        let before = &self.ends[..self.ends.partition_point(|&(end, _)| end <= at)];
        let at = before.last().map_or(at, |(patched, source)| source + (at - patched));
        self.source.text.floor_char_boundary(at)
    }

    pub fn span(&self, range: Range<usize>) -> Span {
        Span::new(self.source, self.source_offset(range.start)..self.source_offset(range.end))
    }

    /// Puts the control characters back into a parsed value.
    pub fn restore(&self, value: &str) -> String {
        let original = |c: char| match c as u32 {
            code @ 0xfdd0..=0xfdef => char::from_u32(code - 0xfdd0),
            code @ 0x1fffe..=0x1ffff => char::from_u32(code - 0x10000),
            _ => None,
        };
        match self.has_stand_ins {
            true => value.chars().map(|c| original(c).unwrap_or(c)).collect(),
            false => value.into(),
        }
    }
}

fn declarations(text: &str, prefixes: &[String]) -> Option<Change> {
    let name = tags(text).next()? + 1;
    let at = name + name_length(&text[name..]);
    let declared = prefixes.iter().map(|it| format!(" xmlns:{it}=\"urn:undeclared:{it}\""));
    Some((at..at, declared.collect()))
}

/// XML 1.0 cannot hold most control characters, even as references, but a saved text may have
/// them. Unicode's noncharacters, which are meant for such private use, stand in while parsing.
fn control_references(text: &str) -> Vec<Change> {
    let mut changes = Vec::new();
    let mut cdata = cdata_sections(text).peekable();
    for (start, _) in text.match_indices("&#") {
        let rest = &text[start + 2..];
        let Some(length) = rest.bytes().take(12).position(|byte| byte == b';') else { continue };
        let code = match rest[..length].strip_prefix('x') {
            Some(digits) => u32::from_str_radix(digits, 16),
            None => rest[..length].parse(),
        };
        let stand_in = match code {
            Ok(code @ (0..=8 | 11 | 12 | 14..=31)) => char::from_u32(0xfdd0 + code),
            Ok(code @ (0xfffe | 0xffff)) => char::from_u32(0x10000 + code),
            _ => continue,
        };
        while cdata.next_if(|section| section.end <= start).is_some() {}
        if !cdata.peek().is_some_and(|section| section.contains(&start)) {
            changes.push((start..start + length + 3, stand_in.into_iter().collect()));
        }
    }
    changes
}

fn cdata_sections(text: &str) -> impl Iterator<Item = Range<usize>> {
    let mut end = 0;
    std::iter::from_fn(move || {
        let start = end + text[end..].find("<![CDATA[")?;
        end = start + text[start..].find("]]>")?;
        Some(start..end)
    })
}
