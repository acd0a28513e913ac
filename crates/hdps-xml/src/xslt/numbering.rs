//! `xsl:number`.

use super::format_number::grouped;
use super::functions::round;
use super::instruction::{Level, Numbering};
use super::run::{Focus, Outcome, Run};
use crate::xpath::forest::{Kind, NodeId};
use crate::xpath::syntax::Axis;
use crate::xpath::value::{read_number, write_number};

impl<'a> Run<'a> {
    pub fn number_text(&mut self, numbering: &'a Numbering, focus: Focus) -> Outcome<String> {
        let numbers = match &numbering.value {
            Some(value) => match round(self.select(value, focus)?.number(&self.trees.forest)) {
                number @ 0.0..1e15 => vec![number as usize],
                other => return Ok(write_number(other)),
            },
            None => self.counts(numbering, focus.node)?,
        };
        let format = numbering
            .format
            .as_ref()
            .map(|it| self.text(it, focus))
            .transpose()?
            .unwrap_or_default();
        let (separator, size) = match &numbering.grouping {
            Some((separator, size)) => {
                (self.text(separator, focus)?, read_number(&self.text(size, focus)?) as usize)
            }
            None => Default::default(),
        };
        Ok(write_list(&numbers, &format, &|digits| grouped(digits, &separator, size)))
    }

    fn counts(&mut self, numbering: &'a Numbering, node: NodeId) -> Outcome<Vec<usize>> {
        let forest = &self.trees.forest;
        let earlier = (forest.root_of(node)..=node)
            .rev()
            .filter(|&it| it == node || forest[it].kind != Kind::Attribute);
        let candidates: Vec<NodeId> = if numbering.level == Level::Any {
            earlier.collect()
        } else {
            forest.lineage(node).collect()
        };
        let mut counted = Vec::new();
        for candidate in candidates {
            if self.is_counted(numbering, candidate, node)? {
                counted.push(candidate);
            }
            if numbering
                .from
                .as_ref()
                .map_or(Ok(false), |from| self.matches(from, None, candidate))?
            {
                break;
            }
        }
        match numbering.level {
            Level::Any => return Ok(vec![counted.len()]),
            Level::Single => counted.truncate(1),
            Level::Multiple => counted.reverse(),
        }
        let place_among_siblings = |one| {
            let before: Vec<NodeId> =
                self.trees.forest.along(Axis::PrecedingSibling, one).collect();
            before
                .into_iter()
                .try_fold(1, |sum, it| Ok(sum + usize::from(self.is_counted(numbering, it, node)?)))
        };
        counted.into_iter().map(place_among_siblings).collect()
    }

    fn is_counted(
        &mut self,
        numbering: &'a Numbering,
        candidate: NodeId,
        node: NodeId,
    ) -> Outcome<bool> {
        let (a, b) = (&self.trees.forest[candidate], &self.trees.forest[node]);
        match &numbering.count {
            Some(pattern) => self.matches(pattern, None, candidate),
            None => Ok(a.kind == b.kind
                && a.name.local == b.name.local
                && a.name.namespace == b.name.namespace),
        }
    }
}

/// A format is styles such as `1`, `01`, `a` and `I`, with punctuation around and between them.
fn write_list(numbers: &[usize], format: &str, group: &dyn Fn(&str) -> String) -> String {
    let (mut styles, mut rest) = (Vec::new(), format);
    while let Some(start) = rest.find(char::is_alphanumeric) {
        let end = rest.len() - rest[start..].trim_start_matches(char::is_alphanumeric).len();
        styles.push((&rest[..start], &rest[start..end]));
        rest = &rest[end..];
    }
    let mut out = String::new();
    for (at, &number) in numbers.iter().enumerate() {
        let (before, style) = styles.get(at).or(styles.last()).copied().unwrap_or(("", "1"));
        out += if at > 0 && styles.len() < 2 { "." } else { before };
        out += &match (style, number) {
            ("a", 1..) => letters(number),
            ("A", 1..) => letters(number).to_uppercase(),
            ("i", 1..4000) => roman(number),
            ("I", 1..4000) => roman(number).to_uppercase(),
            _ => group(&format!(
                "{number:0width$}",
                width = style.bytes().filter(u8::is_ascii_digit).count().min(400)
            )),
        };
    }
    out + rest
}

fn letters(number: usize) -> String {
    let before = if number > 26 { letters((number - 1) / 26) } else { String::new() };
    format!("{before}{}", char::from(b'a' + ((number - 1) % 26) as u8))
}

fn roman(mut number: usize) -> String {
    let values = [1000, 900, 500, 400, 100, 90, 50, 40, 10, 9, 5, 4, 1];
    let mut out = String::new();
    for (value, numeral) in values.into_iter().zip("m cm d cd c xc l xl x ix v iv i".split(' ')) {
        out += &numeral.repeat(number / value);
        number %= value;
    }
    out
}
