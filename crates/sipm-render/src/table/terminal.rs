//! Tables as aligned text.

use unicode_width::UnicodeWidthStr;

use super::Table;
use crate::text::single_line;

const GAP: &str = "  ";

pub(super) fn render(table: &Table) -> String {
    let numeric = table.numeric_columns();
    let grid = cell_texts(table);
    let mut widths: Vec<usize> = (0..numeric.len())
        .map(|column| grid.iter().map(|row| row[column].width()).fold(0, usize::max))
        .collect();
    let titles = group_titles(table, &mut widths);
    let rule = "─".repeat(span(&widths));
    let mut body = grid.iter().map(|row| {
        let padded = row.iter().enumerate().map(|(column, text)| {
            let padding = " ".repeat(widths[column] - text.width());
            if numeric[column] { padding + text } else { format!("{text}{padding}") }
        });
        padded.collect::<Vec<_>>().join(GAP)
    });

    let mut lines = vec![single_line(&table.caption), rule.clone()];
    lines.extend(table.has_group_titles().then_some(titles));
    lines.extend(body.next());
    lines.push(rule.clone());
    lines.extend(body);
    lines.push(rule);
    lines.extend(table.notes.iter().map(|note| single_line(note)));
    lines.iter().map(|line| format!("{}\n", line.trim_end())).collect()
}

/// The header row, then the body. Beside a star, other cells get a space so that digits line up.
fn cell_texts(table: &Table) -> Vec<Vec<String>> {
    let mut grid = vec![Vec::new(); table.rows.len() + 1];
    for (column, header) in table.headers().enumerate() {
        let starred = table.rows.iter().any(|row| row[column].bold);
        let blank = if starred { " " } else { "" };
        grid[0].push(single_line(header) + blank);
        for (texts, row) in grid[1..].iter_mut().zip(&table.rows) {
            let mark = if row[column].bold { "*" } else { blank };
            texts.push(row[column].render(single_line, str::to_owned) + mark);
        }
    }
    grid
}

/// The line of centred group titles. Widens the columns under a title that would not fit.
fn group_titles(table: &Table, widths: &mut [usize]) -> String {
    let mut titles = Vec::new();
    let mut first = 0;
    for group in &table.groups {
        let columns = first..first + group.columns.len();
        let title = single_line(&group.title);
        widths[first] += title.width().saturating_sub(span(&widths[columns.clone()]));
        first = columns.end;
        let spare = span(&widths[columns]) - title.width();
        titles.push(" ".repeat(spare / 2) + &title + &" ".repeat(spare - spare / 2));
    }
    titles.join(GAP)
}

fn span(widths: &[usize]) -> usize {
    widths.iter().sum::<usize>() + GAP.len() * (widths.len() - 1)
}
