//! The parts that messages share.

/// Users' text as a message shows it: on one line, and not too long.
pub(crate) fn quote(text: &str) -> String {
    let shown: String =
        text.chars().take(60).map(|c| if c.is_control() { ' ' } else { c }).collect();
    format!("`{shown}{}`", if text.chars().nth(60).is_some() { "…" } else { "" })
}

/// The first few of some names.
pub(crate) fn list<T: AsRef<str>>(names: &[T]) -> String {
    let shown: Vec<_> = names.iter().take(20).map(|name| quote(name.as_ref())).collect();
    match names.len() - shown.len() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

pub(crate) fn describe(error: impl ToString) -> String {
    error.to_string()
}

/// A flag with users' text as its value, ready to be pasted into a shell.
pub(crate) fn flag(name: &str, text: &str) -> String {
    if text.chars().all(char::is_alphanumeric) && text.len() < 60 {
        format!("{name} {text}")
    } else {
        format!("{name} '{}'", quote(text).trim_matches('`').replace('\'', "'\\''"))
    }
}

/// The things of one kind that a notice is about: how many, and the first few.
#[derive(Default)]
pub(crate) struct Tally {
    pub count: usize,
    shown: Vec<String>,
}

impl Tally {
    /// Counts a row, which is shown by its number and its first text.
    pub fn add_row(&mut self, number: usize, text: &str) {
        self.count += 1;
        if self.shown.len() < 5 {
            let label = if text.is_empty() { String::new() } else { format!(" ({})", quote(text)) };
            self.shown.push(format!("{number}{label}"));
        }
    }

    /// "row 3" or "rows 3, 8 and 9 more", unless there is none.
    pub fn rows(&self) -> Option<String> {
        let shown = self.shown.join(", ");
        match self.count {
            0 => None,
            1 => Some(format!("row {shown}")),
            count if count == self.shown.len() => Some(format!("rows {shown}")),
            count => Some(format!("rows {shown} and {} more", count - self.shown.len())),
        }
    }
}
