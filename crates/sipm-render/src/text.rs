//! Keeps users' text inert in HTML and CSV.

/// Replaces control characters, and the two code points that XML forbids, by spaces.
pub(crate) fn single_line(text: &str) -> String {
    let unprintable =
        |c: char| c.is_control() || matches!(c, '\u{2028}' | '\u{2029}' | '\u{fffe}' | '\u{ffff}');
    text.replace(unprintable, " ")
}

/// Escapes text for an HTML element or quoted attribute. Control characters become spaces.
pub fn escape_html(text: &str) -> String {
    single_line(text)
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
        .replace('\'', "&#39;")
}

/// Puts an apostrophe before a CSV text cell that a spreadsheet would run as a formula.
///
/// Not for numbers, whose minus sign must stay first. Quoting is left to the CSV writer.
pub fn csv_text(text: &str) -> String {
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@']);
    if is_formula || text.starts_with(['\t', '\r', '\n']) {
        format!("'{text}")
    } else {
        text.to_owned()
    }
}
