//! The dimensions of arrays. Positions count from 0 here, and from 1 in expressions.

use std::collections::HashMap;

use hdps_xml::{Element, limits, names};

use super::document::{self, attribute, children};
use super::{HDPS, Read, refuse, spelling};

#[derive(Default)]
pub struct Dimension {
    pub name: String,
    /// The expression that gives its members.
    pub set: String,
    pub size: usize,
    /// Empty if the members are the numbers from 1.
    members: Vec<String>,
    positions: HashMap<String, usize>,
    /// Whether a member such as `2024` is a number in expressions, in place of its position.
    has_numbers: bool,
}

impl Dimension {
    pub fn numbered(size: usize) -> Self {
        let set = format!("range(1, {size})");
        Self { name: format!("1:{size}"), set, size, ..Self::default() }
    }

    /// The dimension, and the declaration of its set under the name given.
    pub fn read(element: &Element, name: String) -> Read<(Self, Element)> {
        let set = Element::new(HDPS, "SET", &element.span).with("NAME", &name);
        let mut this = Self { set: spelling::identifier(&name), name, ..Self::default() };
        for member in children(element, "elem") {
            let name = member.require("name")?;
            if this.positions.insert(spelling::key(&name.value), this.members.len()).is_some() {
                let message = format!("`{}` stands twice in `{}`", name.value, this.name);
                return refuse(&name.span, message, "rename one of the two");
            }
            this.members.push(spelling::shown(&name.value));
        }
        let size = match attribute(element, "size") {
            Some(size) if this.members.is_empty() => document::number(&size.value, &size.span)?,
            _ => this.members.len() as f64,
        };
        if size < 1.0 || size.fract() != 0.0 {
            let hint = "give it a whole `size`, or an `elem` for each member";
            return refuse(&element.span, format!("`{}` has no members", this.name), hint);
        }
        if size > limits::ARRAY_SIZE.get() as f64 {
            return Err(limits::ARRAY_SIZE.exceeded("the dimension's size").or_at(&element.span));
        }
        this.size = size as usize;
        if this.members.iter().zip(1..).all(|(member, n)| *member == format!("{n}")) {
            (this.members, this.positions) = Default::default();
            let size = this.size.to_string();
            return Ok((this, set.with("SIZE", size)));
        }
        this.has_numbers = this.members.iter().any(|it| is_number(it));
        let members = this.keys();
        Ok((this, set.with("OF", members)))
    }

    /// The position of a member that is given by its name.
    pub fn find(&self, name: &str) -> Option<usize> {
        self.positions.get(&spelling::key(name)).copied()
    }

    /// The position of a member that is given by its name or its number.
    pub fn find_written(&self, written: &str) -> Option<usize> {
        let numbered = || written.trim().parse::<usize>().ok()?.checked_sub(1);
        self.find(written).or_else(|| numbered().filter(|&at| at < self.size))
    }

    pub fn suggest(&self, name: &str) -> String {
        match self.members.is_empty() {
            true => format!("its members are the numbers from 1 to {}", self.size),
            false => names::suggest(name, self.members.iter().map(String::as_str)),
        }
    }

    /// Where each of this one's members stands in another, if they have names in common.
    pub fn positions_in(&self, other: &Self) -> Option<Vec<Option<usize>>> {
        let positions: Vec<_> = self.members.iter().map(|it| other.find(it)).collect();
        positions.iter().any(Option::is_some).then_some(positions)
    }

    pub fn is_part_of(&self, other: &Self) -> bool {
        !self.members.is_empty() && self.members.iter().all(|it| other.find(it).is_some())
    }

    /// The expression that indexes an array at a position.
    pub fn key(&self, position: usize) -> String {
        match self.members.get(position) {
            Some(member) if is_number(member) => member.clone(),
            Some(member) => spelling::text(member),
            None => (position + 1).to_string(),
        }
    }

    fn keys(&self) -> String {
        (0..self.size).map(|at| self.key(at)).collect::<Vec<_>>().join(", ")
    }

    /// The expression that indexes an array, given one for the position.
    pub fn key_at(&self, position: &str) -> String {
        if self.has_numbers {
            format!("choose({position}, {})", self.keys())
        } else {
            position.into()
        }
    }

    /// The expression for the position, given one for the member.
    pub fn position_of(&self, member: &str) -> String {
        match (self.has_numbers, self.members.is_empty()) {
            (true, _) => format!("match({member}, [{}], 0)", self.keys()),
            (false, true) => member.into(),
            (false, false) => format!("({member} + 0)"),
        }
    }
}

fn is_number(member: &str) -> bool {
    member.parse::<f64>().is_ok_and(|it| it.is_finite() && spelling::number(it) == member)
}
