//! How names are compared, and what to suggest for one that is not known.

/// The form in which names are compared: case is ignored, and a space equals an underscore.
pub fn fold(name: &str) -> String {
    let unspaced = name.trim().chars().map(|c| if c.is_whitespace() { '_' } else { c });
    unspaced.flat_map(char::to_lowercase).collect()
}

pub fn same(a: &str, b: &str) -> bool {
    a == b || fold(a) == fold(b)
}

/// The known name that `name` is most likely a slip for.
pub fn nearest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let name = fold(name);
    let allowed = (name.chars().count() / 3).clamp(1, 4);
    (known.into_iter())
        .filter(|candidate| candidate.len().abs_diff(name.len()) <= 4 * allowed)
        .map(|candidate| (strsim::osa_distance(&name, &fold(candidate)), candidate))
        .filter(|&(distance, _)| distance <= allowed)
        .min()
        .map(|(_, candidate)| candidate)
}

/// A hint for an unknown name: the nearest known one, or else what there is.
pub fn suggest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let mut known: Vec<&str> = known.into_iter().collect();
    if let Some(nearest) = nearest(name, known.iter().copied()) {
        return format!("did you mean `{nearest}`?");
    }
    known.sort_unstable();
    known.dedup();
    match known.len() {
        0 => "there is none here; declare it first".into(),
        1..=16 => format!("expected one of: {}", known.join(", ")),
        count => format!("expected one of: {} and {} more", known[..16].join(", "), count - 16),
    }
}
