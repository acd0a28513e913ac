//! Which numbers are dates. Only a cell's number format tells.

use std::collections::HashMap;

use hdps_xml::Diagnostic;

use super::archive::{Archive, Item};

/// For each cell style, whether it shows a date or a time.
pub(super) fn dates(archive: &mut Archive, part: &str) -> Result<Vec<bool>, Diagnostic> {
    let (mut custom, mut styles, mut in_cell_styles) = (HashMap::new(), Vec::new(), false);
    archive.walk(part, |item| {
        match item {
            Item::Start("numFmt", tag) => {
                let code = tag.get("formatCode").unwrap_or_default();
                custom.entry(tag.number("numFmtId")).or_insert(shows_date(&code));
            }
            Item::Start("cellXfs", _) => in_cell_styles = true,
            Item::End("cellXfs", _) => in_cell_styles = false,
            Item::Start("xf", tag) if in_cell_styles => {
                let id = tag.number("numFmtId");
                let built_in = matches!(id, Some(14..=22 | 27..=36 | 45..=47 | 50..=58));
                styles.push(custom.get(&id).copied().unwrap_or(built_in));
            }
            _ => {}
        }
        Ok(())
    })?;
    Ok(styles)
}

fn shows_date(code: &str) -> bool {
    let mut characters = code.chars().map(|c| c.to_ascii_lowercase());
    while let Some(c) = characters.next() {
        match c {
            '"' => drop(characters.find(|&it| it == '"')),
            '[' => drop(characters.find(|&it| it == ']')),
            '\\' | '_' | '*' => drop(characters.next()),
            'd' | 'm' | 'y' | 'h' | 's' => return true,
            '0' | '#' | '?' | ';' => return false,
            _ => {}
        }
    }
    false
}
