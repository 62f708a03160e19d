//! Tables as GitHub Markdown.

use super::{Cell, Table};
use crate::text::single_line;

pub(super) fn render(table: &Table) -> String {
    let mut out = String::new();
    if !table.caption.trim().is_empty() {
        out += &format!("**{}**\n\n", escape(table.caption.trim()));
    }
    out += &line(table.groups.iter().flat_map(|group| {
        let header = |column| escape(format!("{} {column}", group.title).trim());
        group.columns.iter().map(header)
    }));
    let rule = |numeric| if numeric { "--:" } else { ":--" }.to_owned();
    out += &line(table.numeric_columns().into_iter().map(rule));
    for row in &table.rows {
        out += &line(row.iter().map(cell));
    }
    for note in &table.notes {
        out += &format!("\n{}\n", paragraph(note));
    }
    out
}

fn line(cells: impl Iterator<Item = String>) -> String {
    format!("| {} |\n", cells.collect::<Vec<_>>().join(" | "))
}

fn cell(cell: &Cell) -> String {
    let text = cell.render(escape, str::to_owned);
    if cell.bold && !text.trim().is_empty() { format!("**{}**", text.trim()) } else { text }
}

/// Also keeps the start of the text from opening a heading, list or code block.
fn paragraph(text: &str) -> String {
    let mut text = escape(text).trim().to_owned();
    let digits = text.bytes().take_while(u8::is_ascii_digit).count();
    let markers: &[char] = if digits == 0 { &['#', '-', '+'] } else { &['.', ')'] };
    if text[digits..].starts_with(markers) {
        text.insert(digits, '\\');
    }
    text
}

fn escape(text: &str) -> String {
    let mut out = String::new();
    for c in single_line(text).chars() {
        match c {
            '<' => out += "&lt;",
            '&' => out += "&amp;",
            '\\' | '`' | '*' | '_' | '[' | ']' | '|' | '~' | '$' | '>' => out.extend(['\\', c]),
            _ => out.push(c),
        }
    }
    out
}
