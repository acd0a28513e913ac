//! The zip archive of an xlsx file, and a walk through one of its XML parts.

use std::borrow::Cow;
use std::io::{BufReader, Cursor, Read};
use std::path::Path;

use hdps_xml::{Diagnostic, limits};
use quick_xml::XmlVersion;
use quick_xml::events::{BytesStart, Event};
use zip::ZipArchive;

use super::address::Area;

pub(super) struct Archive<'a> {
    path: &'a Path,
    zip: ZipArchive<Cursor<&'a [u8]>>,
}

/// A link from one part to another.
pub(super) struct Relation {
    pub id: String,
    /// The last word of its type, such as `worksheet`.
    pub kind: String,
    pub target: String,
}

/// An element's start, or its end with the text since the last tag. Names have no prefix.
pub(super) enum Item<'a> {
    Start(&'a str, Tag<'a>),
    End(&'a str, &'a str),
}

pub(super) struct Tag<'a>(&'a BytesStart<'a>);

/// Why a part makes no sense.
pub(super) type Damage = Box<dyn std::error::Error>;

impl<'a> Tag<'a> {
    pub fn get(&self, name: &str) -> Option<Cow<'a, str>> {
        let mut attributes = self.0.attributes();
        let mut attributes = attributes.with_checks(false).map_while(Result::ok);
        let found = attributes.find(|it| it.key.local_name().as_ref() == name)?;
        found.normalized_value(XmlVersion::Implicit1_0).ok()
    }

    pub fn flag(&self, name: &str) -> bool {
        matches!(self.get(name).as_deref(), Some("1" | "true"))
    }

    pub fn number(&self, name: &str) -> Option<u32> {
        self.get(name)?.parse().ok()
    }

    pub fn area(&self, name: &str) -> Option<Area> {
        Area::parse(&self.get(name)?)
    }
}

impl<'a> Archive<'a> {
    pub fn open(path: &'a Path, bytes: &'a [u8]) -> Result<Self, Diagnostic> {
        const COMPOUND_FILE: [u8; 4] = [0xd0, 0xcf, 0x11, 0xe0];
        let zip = ZipArchive::new(Cursor::new(bytes)).map_err(|_| {
            let hint = match bytes.starts_with(&COMPOUND_FILE) {
                true => "it has a password or is in the older .xls format; save it again as .xlsx",
                false => "open it in a spreadsheet program and save it as .xlsx",
            };
            Diagnostic::new(format!("{} is not an xlsx workbook", path.display())).hint(hint)
        })?;
        Ok(Self { path, zip })
    }

    pub fn damaged(&self, why: &str) -> Diagnostic {
        Diagnostic::new(format!("the workbook {} is damaged: {why}", self.path.display()))
            .hint("open it in a spreadsheet program and save it again as .xlsx")
    }

    /// The links from `part`, or from the archive as a whole if that is empty.
    pub fn relations(&mut self, part: &str) -> Result<Vec<Relation>, Diagnostic> {
        let (folder, file) = part.rsplit_once('/').unwrap_or(("", part));
        let list = resolve(folder, &format!("_rels/{file}.rels"));
        let mut relations = Vec::new();
        if self.find(&list).is_some() {
            self.walk(&list, |item| {
                if let Item::Start("Relationship", tag) = item {
                    let get = |name| tag.get(name).unwrap_or_default();
                    relations.push(Relation {
                        id: get("Id").into(),
                        kind: get("Type").rsplit('/').next().unwrap_or_default().into(),
                        target: resolve(folder, &get("Target")),
                    });
                }
                Ok(())
            })?;
        }
        Ok(relations)
    }

    fn find(&self, part: &str) -> Option<usize> {
        let is_part = |name: &str| name.replace('\\', "/").eq_ignore_ascii_case(part);
        self.zip.file_names().position(|name| name.is_ok_and(|it| is_part(&it)))
    }

    pub fn walk(
        &mut self,
        part: &str,
        visit: impl FnMut(Item) -> Result<(), Damage>,
    ) -> Result<(), Diagnostic> {
        let index = self.find(part).ok_or_else(|| self.damaged(&format!("{part} is missing")))?;
        let mut is_too_large = false;
        let outcome = self.zip.by_index(index).map_err(Damage::from).and_then(|file| {
            let mut limited = file.take(limits::FILE_SIZE.get());
            let outcome = walk(&mut limited, visit);
            is_too_large = limited.limit() == 0;
            outcome
        });
        if is_too_large {
            let what = format!("the unpacked size of {}", self.path.display());
            return Err(limits::FILE_SIZE.exceeded(&what));
        }
        outcome.map_err(|why| self.damaged(&format!("in {part}, {why}")))
    }
}

fn walk(xml: impl Read, mut visit: impl FnMut(Item) -> Result<(), Damage>) -> Result<(), Damage> {
    let mut reader = quick_xml::Reader::from_reader(BufReader::new(xml));
    reader.config_mut().expand_empty_elements = true;
    let (mut buffer, mut text, mut depth) = (Vec::new(), String::new(), 0_usize);
    loop {
        buffer.clear();
        match reader.read_event_into(&mut buffer)? {
            // Pronunciation guides and extensions reuse the names of the elements that matter.
            Event::Start(tag) if matches!(tag.local_name().as_ref(), "rPh" | "extLst") => {
                reader.read_to_end_into(tag.name(), &mut Vec::new())?;
            }
            Event::Start(tag) => {
                depth += 1;
                text.clear();
                visit(Item::Start(tag.local_name().as_ref(), Tag(&tag)))?;
            }
            Event::End(tag) => {
                depth = depth.saturating_sub(1);
                visit(Item::End(tag.local_name().as_ref(), &text))?;
                text.clear();
            }
            Event::Text(part) => text += &part.xml10_content(),
            Event::CData(part) => text += &part.xml10_content(),
            Event::GeneralRef(entity) => {
                text += &quick_xml::escape::unescape(&format!("&{};", entity.xml10_content()))?;
            }
            Event::Eof if depth > 0 => return Err("the text ends too soon".into()),
            Event::Eof => return Ok(()),
            _ => {}
        }
    }
}

/// The name of the part that `target` means, seen from `folder`.
fn resolve(folder: &str, target: &str) -> String {
    let start = if target.starts_with('/') { "" } else { folder };
    let mut steps = Vec::new();
    for step in start.split('/').chain(target.split(['/', '\\'])) {
        match step {
            "" | "." => {}
            ".." => drop(steps.pop()),
            _ => steps.push(step),
        }
    }
    steps.join("/")
}
