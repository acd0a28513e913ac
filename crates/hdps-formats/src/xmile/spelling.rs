//! How XMILE's names and numbers are compared, and how they are written in a project.

/// A name as people see it: without quotes and escapes, and on one line.
pub fn shown(name: &str) -> String {
    let name = name.trim();
    let name = name.strip_prefix('"').and_then(|it| it.strip_suffix('"')).unwrap_or(name);
    let (mut plain, mut rest) = (String::with_capacity(name.len()), name.chars().peekable());
    while let Some(c) = rest.next() {
        let escaped = rest.next_if(|next| c == '\\' && matches!(next, 'n' | '"' | '\\'));
        match escaped.map_or(c, |it| if it == 'n' { ' ' } else { it }) {
            c if !c.is_whitespace() => plain.push(c),
            _ if plain.ends_with(' ') => {}
            _ => plain.push(' '),
        }
    }
    plain.trim_matches([' ', '_']).into()
}

/// The form in which names are compared: without case, and with `_` for any run of blanks and `_`.
pub fn key(name: &str) -> String {
    let mut key = String::with_capacity(name.len());
    for c in shown(name).chars() {
        match c {
            '"' => {}
            ' ' | '_' if key.ends_with('_') => {}
            ' ' => key.push('_'),
            _ => key.extend(c.to_lowercase()),
        }
    }
    key
}

/// The name to declare. One that is reserved gets a `_`, with which no name of XMILE's ends.
pub fn declared(shown: String) -> String {
    let reserved = ["time", "self", "true", "false", "starttime"];
    if reserved.iter().any(|it| it.eq_ignore_ascii_case(&shown)) { shown + "_" } else { shown }
}

/// A declared name in an expression.
pub fn identifier(name: &str) -> String {
    let keywords = ["and", "or", "not", "mod", "lt", "le", "gt", "ge", "if", "for", "in"];
    let is_plain = name.chars().all(|c| c.is_alphanumeric() || matches!(c, ' ' | '_'))
        && name.starts_with(|c: char| c.is_alphabetic() || c == '_')
        && !keywords.iter().any(|it| it.eq_ignore_ascii_case(name));
    if is_plain { name.replace(' ', "_") } else { format!("`{}`", name.replace('`', "``")) }
}

pub fn text(text: &str) -> String {
    format!("'{}'", text.replace('\'', "''"))
}

pub fn number(number: f64) -> String {
    let is_plain = number == 0.0 || (1e-5..1e16).contains(&number.abs());
    if is_plain { format!("{number}") } else { format!("{number:e}") }
}

pub fn numbers(numbers: &[f64]) -> String {
    numbers.iter().map(|&it| number(it)).collect::<Vec<_>>().join(", ")
}

/// The value of `RECORD`, which takes names as they are unless one of them holds a comma.
pub fn record(names: &[String]) -> String {
    if !names.iter().any(|it| it.contains(',')) {
        return names.join(", ");
    }
    names.iter().map(|it| format!("`{}`", it.replace('`', "``"))).collect::<Vec<_>>().join(", ")
}
