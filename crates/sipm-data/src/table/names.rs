//! Names columns, and finds the one that the user means.

use std::collections::HashSet;

use icu_normalizer::ComposingNormalizerBorrowed;

use super::message::{list, quote};
use crate::internal::suggestion;

/// Removes padding, visible or not.
pub(crate) fn trim(text: &str) -> &str {
    text.trim_matches(|c: char| {
        c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\x1a' | '\0')
    })
}

/// Gives every column a name of its own.
pub(crate) fn complete(given: &[String], notices: &mut Vec<String>) -> Vec<String> {
    let written: HashSet<_> = given.iter().map(|name| trim(name)).collect();
    let mut taken = HashSet::new();
    let name = |(position, given): (usize, &String)| {
        let (given, number) = (trim(given), position + 1);
        if !given.is_empty() && taken.insert(given.to_owned()) {
            return given.to_owned();
        }
        let mut name = format!("{}_{number}", if given.is_empty() { "column" } else { given });
        while written.contains(name.as_str()) || !taken.insert(name.clone()) {
            name.push('_');
        }
        if !given.is_empty() {
            let (given, name) = (quote(given), quote(&name));
            notices.push(format!("column {number} repeats the name {given} and is called {name}"));
        }
        name
    };
    given.iter().enumerate().map(name).collect()
}

/// A name without its letter case, padding and full-width forms.
pub(crate) fn fold(name: &str) -> String {
    let name = match trim(name) {
        plain if plain.is_ascii() => plain.into(),
        other => ComposingNormalizerBorrowed::new_nfkc().normalize(other),
    };
    name.split_whitespace().collect::<Vec<_>>().join(" ").to_lowercase()
}

/// The position of a name: exact, else ignoring case and padding.
pub(crate) fn by_name(names: &[String], wanted: &str, noun: &str) -> Result<Option<usize>, String> {
    if let Some(position) = names.iter().position(|name| name == wanted) {
        return Ok(Some(position));
    }
    let folded = fold(wanted);
    let matching = |is_same: &dyn Fn(&str) -> bool| -> Vec<usize> {
        (0..names.len()).filter(|&at| is_same(&fold(&names[at]))).collect()
    };
    let mut alike = matching(&|name| name == folded);
    if alike.is_empty() {
        // A `#` at the start of a header may be part of the first name, or mark a comment.
        let bare = folded.trim_start_matches(['#', ' ']);
        alike = matching(&|name| name.trim_start_matches(['#', ' ']) == bare);
    }
    if alike.len() > 1 {
        let alike: Vec<_> = alike.iter().map(|&at| &names[at]).collect();
        return Err(format!("the {noun} {} may be any of {}", quote(wanted), list(&alike)));
    }
    Ok(alike.first().copied())
}

/// The position of a name, else of a number from 1.
pub(crate) fn find(names: &[String], wanted: &str, noun: &str) -> Result<usize, String> {
    let numbered = wanted.trim().parse().ok().filter(|number| (1..=names.len()).contains(number));
    (by_name(names, wanted, noun)?.or(numbered.map(|number| number - 1)))
        .ok_or_else(|| not_found(names, wanted, noun))
}

/// As [`find`], but the name of a list or a record stands for all its columns, `name.1` and so on.
pub(crate) fn find_group(names: &[String], wanted: &str) -> Result<Vec<usize>, String> {
    find(names, wanted, "column").map(|position| vec![position]).or_else(|cause| {
        let prefix = format!("{wanted}.");
        let group: Vec<_> = (0..names.len()).filter(|&at| names[at].starts_with(&prefix)).collect();
        if group.is_empty() { Err(cause) } else { Ok(group) }
    })
}

pub(crate) fn not_found(names: &[String], wanted: &str, noun: &str) -> String {
    let suggestion = suggestion(wanted, names.iter().map(String::as_str));
    let (wanted, count, names) = (quote(wanted), names.len(), list(names));
    format!("there is no {noun} {wanted}{suggestion}; the file has {count}: {names}")
}

pub(crate) fn two_roles(name: &str) -> String {
    format!("the column {} has two roles", quote(name))
}

pub(crate) fn left_out_by_conversion(name: &str) -> String {
    format!("the conversion left out {}, as ignored or of no use as a feature", quote(name))
}
