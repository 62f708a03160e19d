//! The name that a misspelt one was meant to be.

/// The first of the names that are most like `wanted`, if they are like it at all.
pub fn nearest<'a>(wanted: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let wanted: String = wanted.trim().to_lowercase().chars().take(100).collect();
    let likeness =
        |name: &str| strsim::normalized_damerau_levenshtein(&name.to_lowercase(), &wanted);
    (known.into_iter().filter(|name| name.len() < 200).map(|name| (likeness(name), name)))
        .filter(|(likeness, _)| *likeness >= 0.5)
        .min_by(|a, b| b.0.total_cmp(&a.0))
        .map(|(_, name)| name)
}

/// " (did you mean `…`?)" if one of `known` is like `wanted`, and otherwise nothing.
pub fn suggestion<'a>(wanted: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let on_one_line = |name: &str| name.replace(char::is_control, " ");
    nearest(wanted, known)
        .map_or_else(String::new, |it| format!(" (did you mean `{}`?)", on_one_line(it)))
}
