//! A table or a query's result from SQLite. Nothing can be written through it.

use hdps_xml::{Attribute, Diagnostic, limits, names};
use rusqlite::types::ValueRef;
use rusqlite::{Connection, OpenFlags, Statement};

use super::grid::{Grid, Medium, Raw, Row};
use super::request::Request;
use crate::output::{Cell, bound, quote};

pub(super) fn read(request: &Request, parameters: &[(String, Cell)]) -> Result<Grid, Diagnostic> {
    let file = request.path.display();
    let place = request.query.as_ref().map_or(&request.file, |query| &query.span);
    let failed = |error: rusqlite::Error| {
        let why = match error {
            rusqlite::Error::SqlInputError { msg, .. } => msg,
            other => other.to_string(),
        };
        Diagnostic::at(place, format!("cannot read from {file}: {why}"))
    };
    // An absolute path is never taken for a URI.
    let path = std::path::absolute(&request.path).unwrap_or_else(|_| request.path.clone());
    let database =
        Connection::open_with_flags(path, OpenFlags::SQLITE_OPEN_READ_ONLY).map_err(failed)?;
    // Without this, a misspelt column in double quotes is read as text.
    let quoted_text = rusqlite::config::DbConfig::SQLITE_DBCONFIG_DQS_DML;
    database.set_db_config(quoted_text, false).map_err(failed)?;
    let tables = table_names(&database).map_err(failed)?;
    let (name, sql) = match (&request.query, &request.table) {
        (Some(query), Some(_)) => {
            return Err(Diagnostic::at(&query.span, "QUERY and TABLE exclude each other")
                .hint("keep one of them"));
        }
        (Some(query), None) => (format!("the query on {file}"), query.value.clone()),
        (None, table) => {
            let table = choose_table(request, table.as_ref(), &tables)?;
            (format!("table `{table}` of {file}"), format!("SELECT * FROM {}", quote(table)))
        }
    };
    let mut statement = database
        .prepare(&sql)
        .map_err(|error| failed(error).hint(format!("its tables are: {}", tables.join(", "))))?;
    if !statement.readonly() || statement.column_count() == 0 {
        return Err(Diagnostic::at(place, "a QUERY may only read").hint("write one SELECT"));
    }
    bind(&mut statement, parameters).map_err(|error| error.or_at(place))?;
    let header = statement.column_names().map(Raw::text).collect();
    let mut rows = vec![Row { line: 0, offset: 0, cells: header }];
    let width = statement.column_count();
    let mut results = statement.raw_query();
    while let Some(result) = results.next().map_err(failed)? {
        if (rows.len() * width) as u64 > limits::ARRAY_SIZE.get() {
            return Err(limits::ARRAY_SIZE.exceeded(&format!("the number of cells in {name}")));
        }
        let cells = (0..width).map(|at| result.get_ref(at).map(raw));
        let cells = cells.collect::<Result<_, _>>().map_err(failed)?;
        rows.push(Row { line: rows.len() as u32, offset: 0, cells });
    }
    let medium = Medium::Database { path: request.path.clone() };
    Ok(Grid { name, medium, first_column: 0, rows })
}

fn table_names(database: &Connection) -> rusqlite::Result<Vec<String>> {
    let sql = "SELECT name FROM sqlite_schema
               WHERE type IN ('table', 'view') AND name NOT GLOB 'sqlite_*' ORDER BY name";
    database.prepare(sql)?.query_map([], |row| row.get(0))?.collect()
}

fn choose_table<'a>(
    request: &Request,
    wanted: Option<&Attribute>,
    tables: &'a [String],
) -> Result<&'a String, Diagnostic> {
    let file = request.path.display();
    match (wanted, tables) {
        (None, [only]) => Ok(only),
        (None, _) => Err(Diagnostic::new(format!("{file} has {} tables", tables.len()))
            .hint(format!("add QUERY, or TABLE with one of: {}", tables.join(", ")))),
        (Some(Attribute { value, span, .. }), _) => (tables.iter().find(|it| *it == value))
            .or_else(|| tables.iter().find(|it| names::same(it, value)))
            .ok_or_else(|| {
                Diagnostic::at(span, format!("{file} has no table `{value}`"))
                    .hint(names::suggest(value, tables.iter().map(String::as_str)))
            }),
    }
}

/// SQLite would take a parameter with no value for NULL, and find no rows.
fn bind(statement: &mut Statement, parameters: &[(String, Cell)]) -> Result<(), Diagnostic> {
    let name = |at| statement.parameter_name(at).map_or("?", |it| &it[1..]).to_owned();
    let wanted: Vec<String> = (1..=statement.parameter_count()).map(name).collect();
    for (at, name) in (1..).zip(&wanted) {
        let (_, value) =
            parameters.iter().find(|it| names::same(&it.0, name)).ok_or_else(|| {
                Diagnostic::new(format!("the query's parameter `{name}` has no value"))
                    .hint("write it as :name, and add <WITH NAME=\"name\" IS=\"...\"/> inside")
            })?;
        let outcome = match value {
            // As a real number, 7 would not equal the text '7' in a column of codes.
            Cell::Number(number) if *number == (*number as i64) as f64 => {
                statement.raw_bind_parameter(at, *number as i64)
            }
            _ => statement.raw_bind_parameter(at, bound(value)),
        };
        outcome.map_err(|error| Diagnostic::new(error.to_string()))?;
    }
    match parameters.iter().find(|it| !wanted.iter().any(|name| names::same(name, &it.0))) {
        Some((name, _)) => Err(Diagnostic::new(format!("the query has no parameter `{name}`"))
            .hint(format!("write :{name} in it, or remove the WITH"))),
        None => Ok(()),
    }
}

fn raw(value: ValueRef) -> Raw {
    match value {
        ValueRef::Null => Raw::Blank,
        // A long key would lose its last digits as a number.
        ValueRef::Integer(whole) if whole.unsigned_abs() > 1 << 53 => Raw::text(&whole.to_string()),
        ValueRef::Integer(whole) => Raw::Number(whole as f64),
        ValueRef::Real(number) if number.is_finite() => Raw::Number(number),
        ValueRef::Real(_) => Raw::Unusable("is infinite"),
        ValueRef::Text(bytes) => {
            str::from_utf8(bytes).map_or(Raw::Unusable("is not valid UTF-8"), Raw::text)
        }
        ValueRef::Blob(_) => Raw::Unusable("holds binary data"),
    }
}
