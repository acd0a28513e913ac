//! Which cell of a table belongs to which member of an array.

use std::collections::HashMap;

use hdps_expr::syntax::{self, Form};
use hdps_formats::table::{Table, comparable};
use hdps_model::HDPS;
use hdps_xml::{Diagnostic, Element, limits, names};

use super::source::{listed, open};

/// One of the sets in `OVER`.
struct Dimension {
    name: String,
    /// Each named member's position. Without them, members are the numbers from 1.
    positions: Option<HashMap<String, usize>>,
    members: Vec<String>,
    /// Unless only the run knows it.
    size: Option<usize>,
}

/// A cell, and the position in each dimension of the member that it is for.
pub(super) struct Entry {
    pub row: usize,
    pub column: usize,
    positions: Vec<usize>,
}

pub(super) struct Layout {
    pub table: Table,
    pub sizes: Vec<usize>,
    /// The columns that hold values.
    pub columns: Vec<usize>,
    /// The cells of each member, with the last dimension changing fastest.
    pub members: Vec<Vec<Entry>>,
    dimensions: Vec<Dimension>,
}

impl Layout {
    /// `scope` has the declarations that the element can see, the nearest first. `time` is the
    /// heading of a column that is neither a key nor a value.
    pub fn read(
        element: &Element,
        scope: &[&Element],
        time: Option<&str>,
    ) -> Result<Self, Diagnostic> {
        let dimensions = dimensions(element, scope)?;
        let heading = element.get("COLUMN");
        let is_block = heading.is_none()
            && time.is_none()
            && element.get("KEY").is_none()
            && (dimensions.is_empty()
                || element.get("HEADER_ROW").is_some_and(|it| names::same(it, "NONE")));
        let (table, entries) = match is_block {
            true => block(element, &dimensions)?,
            false => keyed(element, &dimensions, time)?,
        };
        let size = |(at, dimension): (usize, &Dimension)| {
            dimension
                .size
                .unwrap_or_else(|| entries.iter().map(|it| it.positions[at] + 1).max().unwrap_or(0))
        };
        let sizes: Vec<usize> = dimensions.iter().enumerate().map(size).collect();
        let count = sizes.iter().fold(1_usize, |count, &size| count.saturating_mul(size));
        if count as u64 > limits::ARRAY_SIZE.get() {
            return Err(limits::ARRAY_SIZE.exceeded("the size of this array"));
        }
        let mut columns: Vec<usize> = entries.iter().map(|it| it.column).collect();
        columns.sort_unstable();
        columns.dedup();
        let mut members: Vec<Vec<Entry>> = (0..count).map(|_| Vec::new()).collect();
        for entry in entries {
            let member =
                entry.positions.iter().zip(&sizes).fold(0, |flat, (at, size)| flat * size + at);
            members[member].push(entry);
        }
        Ok(Self { table, sizes, columns, members, dimensions })
    }

    /// A member as an output's column shows it: `cost[Oslo,chairs]`.
    pub fn label(&self, name: &str, mut member: usize) -> String {
        let mut indices = Vec::new();
        for (dimension, size) in self.dimensions.iter().zip(&self.sizes).rev() {
            let at = member % size;
            indices.insert(
                0,
                dimension.members.get(at).cloned().unwrap_or_else(|| (at + 1).to_string()),
            );
            member /= size;
        }
        if indices.is_empty() { name.into() } else { format!("{name}[{}]", indices.join(",")) }
    }

    /// Reads each column of values once, and gives what to find a cell's value with.
    pub fn values<T: Clone>(
        &self,
        read: impl Fn(usize) -> Result<Vec<T>, Diagnostic>,
    ) -> Result<impl Fn(&Entry) -> T, Diagnostic> {
        let columns = self.columns.iter().map(|&column| Ok((column, read(column)?)));
        let columns = columns.collect::<Result<HashMap<_, _>, Diagnostic>>()?;
        Ok(move |entry: &Entry| columns[&entry.column][entry.row].clone())
    }
}

impl Dimension {
    fn position(&self, label: &str) -> Option<usize> {
        let key = comparable(label);
        match &self.positions {
            Some(positions) => positions.get(&key).copied(),
            None => key
                .parse::<usize>()
                .ok()?
                .checked_sub(1)
                .filter(|&at| self.size.is_none_or(|it| at < it)),
        }
    }

    fn advice(&self, label: &str) -> String {
        let expected = match (&self.positions, self.size) {
            (Some(_), _) => names::suggest(label, self.members.iter().map(String::as_str)),
            (None, Some(size)) => format!("expected a number from 1 to {size}"),
            (None, None) => "expected a whole number from 1".into(),
        };
        format!("{expected} (OTHERS=\"SKIP\" leaves out what is no member)")
    }
}

fn dimensions(element: &Element, scope: &[&Element]) -> Result<Vec<Dimension>, Diagnostic> {
    let Some(over) = element.attribute("OVER") else { return Ok(Vec::new()) };
    let sets = || scope.iter().filter(|it| it.is(HDPS, "SET"));
    let dimension = |clause: &syntax::Clause| {
        let name = if let Form::Name(name) = &clause.over.form { name } else { &over.value };
        let set = sets().find(|it| it.get("NAME").is_some_and(|it| names::same(it, name)));
        let set = set.ok_or_else(|| {
            Diagnostic::at(&over.span, format!("`{name}` is not a set"))
                .hint(names::suggest(name, sets().filter_map(|it| it.get("NAME"))))
        })?;
        let members = listed(set, "OF");
        let positions = members.iter().enumerate().map(|(at, it)| (comparable(it), at));
        Ok(Dimension {
            name: name.clone(),
            positions: set.get("OF").map(|_| positions.collect()),
            size: set.get("SIZE").map_or(Some(members.len()), |it| it.trim().parse().ok()),
            members,
        })
    };
    syntax::parse_over(over)?.iter().map(dimension).collect()
}

/// Cells with no header and no keys, taken in order.
fn block(element: &Element, dimensions: &[Dimension]) -> Result<(Table, Vec<Entry>), Diagnostic> {
    refuse_others(element)?;
    let table = open(element, &[], &[])?;
    let (rows, columns) = (table.height(), table.width());
    let fits = |dimension: &Dimension, count| dimension.size.is_none_or(|it| it == count);
    let positions: fn(usize, usize) -> Vec<usize> = match dimensions {
        [] if rows * columns == 1 || element.get("USE").is_some() => |_, _| vec![],
        [only] if rows.min(columns) == 1 && fits(only, rows * columns) => {
            |row, column| vec![row + column]
        }
        [down, across] if fits(down, rows) && fits(across, columns) => {
            |row, column| vec![row, column]
        }
        _ => {
            let message = format!("shape mismatch: the table has {rows} rows of {columns} cells");
            let hint =
                "name a COLUMN, or give a RANGE with one cell for each member and none blank";
            return Err(Diagnostic::at(&element.span, message).hint(hint));
        }
    };
    let cells = (0..rows).flat_map(|row| (0..columns).map(move |column| (row, column)));
    let entries =
        cells.map(|(row, column)| Entry { row, column, positions: positions(row, column) });
    Ok((table, entries.collect()))
}

fn refuse_others(element: &Element) -> Result<(), Diagnostic> {
    element.attribute("OTHERS").map_or(Ok(()), |others| {
        Err(Diagnostic::at(&others.span, "OTHERS is for keys and headings, and none are read")
            .hint("remove it"))
    })
}

/// With `COLUMN`, every dimension has a column of keys. Without, the last one's members are the
/// headings of the other columns.
fn keyed(
    element: &Element,
    dimensions: &[Dimension],
    time: Option<&str>,
) -> Result<(Table, Vec<Entry>), Diagnostic> {
    let (down, across) = match (element.get("COLUMN"), dimensions.split_last()) {
        (None, Some((last, others))) => (others, Some(last)),
        _ => (dimensions, None),
    };
    let heading = across.map_or_else(
        || element.require("COLUMN").map(|it| Some(it.value.as_str())),
        |_| Ok(None),
    )?;
    let keys = listed(element, "KEY");
    let in_order = down.len() == 1 && element.get("KEY").is_some_and(|it| names::same(it, "NONE"));
    if let Some(key) = element.attribute("KEY").filter(|_| keys.len() != down.len()) {
        let message = format!("KEY names {} columns, where {} belong", keys.len(), down.len());
        let hint = "name one for each set in OVER; without COLUMN, the last set has the headings and needs none";
        return Err(Diagnostic::at(&key.span, message).hint(hint));
    }
    if dimensions.is_empty() {
        refuse_others(element)?;
    }
    let named_keys = keys.iter().filter(|_| !in_order).map(String::as_str);
    let required: Vec<&str> = named_keys.chain(heading).chain(time).collect();
    let mut likely: Vec<&str> =
        down.iter().filter(|_| keys.is_empty()).map(|it| it.name.as_str()).collect();
    if let Some(across) = across {
        likely.extend(
            across
                .members
                .iter()
                .map(String::as_str)
                .chain(across.positions.is_none().then_some("1")),
        );
    }
    let mut table = open(element, &required, &likely)?;
    let skips = element
        .attribute("OTHERS")
        .map_or(Ok(false), |it| it.keyword(&[("REFUSE", false), ("SKIP", true)]))?;

    let key_column = |(at, dimension): (usize, &Dimension)| match keys.get(at) {
        Some(key) => table.column(key),
        // The corner of a grid is often left blank.
        None if across.is_some() && down.len() == 1 && table.heading(0).is_empty() => Ok(0),
        None => table.column(&dimension.name).map_err(|error| {
            error.hint(format!(
                "add KEY with the column that holds the members of {}",
                dimension.name
            ))
        }),
    };
    let key_columns = down.iter().enumerate().filter(|_| !in_order).map(key_column);
    let key_columns = key_columns.collect::<Result<Vec<_>, _>>()?;
    let rows = match in_order {
        true => rows_in_order(element, &table, &down[0])?,
        false => rows_by_key(&mut table, down.iter().zip(key_columns.iter().copied()), skips)?,
    };
    let columns = match across {
        Some(across) => {
            let filters = element.elements().filter_map(|it| it.get("COLUMN"));
            let taken = filters.chain(time).filter_map(|it| table.column(it).ok());
            headed_columns(&table, across, &taken.chain(key_columns).collect::<Vec<_>>(), skips)?
        }
        None => vec![(table.column(heading.unwrap_or_default())?, None)],
    };
    let mut entries = Vec::new();
    for (row, positions) in rows.iter().enumerate() {
        for &(column, last) in &columns {
            entries.push(Entry {
                row,
                column,
                positions: positions.iter().copied().chain(last).collect(),
            });
        }
    }
    Ok((table, entries))
}

fn rows_in_order(
    element: &Element,
    table: &Table,
    dimension: &Dimension,
) -> Result<Vec<Vec<usize>>, Diagnostic> {
    let (rows, name) = (table.height(), &dimension.name);
    match dimension.size {
        Some(size) if size != rows => {
            let message =
                format!("shape mismatch: the table has {rows} rows, and {name} has {size} members");
            Err(Diagnostic::at(&element.span, message)
                .hint("give one row for each, or a KEY column"))
        }
        _ => Ok((0..rows).map(|row| vec![row]).collect()),
    }
}

/// Each row's positions. Rows that are skipped leave the table, so their cells are never read.
fn rows_by_key<'a>(
    table: &mut Table,
    keys: impl Iterator<Item = (&'a Dimension, usize)>,
    skips: bool,
) -> Result<Vec<Vec<usize>>, Diagnostic> {
    let mut rows = vec![Some(Vec::new()); table.height()];
    for (dimension, column) in keys {
        for (row, label) in table.labels(column)?.iter().enumerate() {
            let Some(label) = label else {
                return Err(table.gap(row, column, None));
            };
            match dimension.position(label) {
                Some(position) => rows[row].iter_mut().for_each(|it| it.push(position)),
                None if skips => rows[row] = None,
                None => {
                    let problem = format!("is not a member of {}", dimension.name);
                    return Err(table.fault(row, column, &problem).hint(dimension.advice(label)));
                }
            }
        }
    }
    table.keep(rows.iter().map(Option::is_some));
    Ok(rows.into_iter().flatten().collect())
}

/// The columns that are headed by a member, each with that member's position.
fn headed_columns(
    table: &Table,
    dimension: &Dimension,
    taken: &[usize],
    skips: bool,
) -> Result<Vec<(usize, Option<usize>)>, Diagnostic> {
    let others = (0..table.width()).filter(|it| !taken.contains(it));
    let mut columns: Vec<_> =
        others.map(|it| (it, dimension.position(&table.heading(it)))).collect();
    let name = &dimension.name;
    if columns.iter().all(|it| it.1.is_none()) {
        let error = table.heading_fault(0, format!("no column is headed by a member of {name}"));
        return Err(error.hint(
            "name the values' COLUMN, or add HEADER_ROW=\"NONE\" to take bare cells in order",
        ));
    }
    if let Some(&(column, _)) =
        columns.iter().find(|it| !skips && it.1.is_none() && !table.heading(it.0).is_empty())
    {
        let heading = table.heading(column);
        let error = table
            .heading_fault(column, format!("the heading `{heading}` is not a member of {name}"));
        return Err(error.hint(dimension.advice(&heading)));
    }
    columns.retain(|it| it.1.is_some());
    Ok(columns)
}
