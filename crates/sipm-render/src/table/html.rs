//! Tables as HTML.

use super::Table;
use crate::escape_html;

pub(super) fn render(table: &Table) -> String {
    let numeric = table.numeric_columns();
    let align = |column: usize| if numeric[column] { r#" class="number""# } else { "" };
    let mut out = String::from("<table>\n");
    if !table.caption.is_empty() {
        out += &format!("<caption>{}</caption>\n", escape_html(&table.caption));
    }
    out += "<thead>\n";
    if table.has_group_titles() {
        out += "<tr>";
        for group in &table.groups {
            out += &format!(
                r#"<th colspan="{}">{}</th>"#,
                group.columns.len(),
                escape_html(&group.title)
            );
        }
        out += "</tr>\n";
    }
    out += "<tr>";
    for (column, header) in table.headers().enumerate() {
        out += &format!(r#"<th scope="col"{}>{}</th>"#, align(column), escape_html(header));
    }
    out += "</tr>\n</thead>\n<tbody>\n";
    for (index, row) in table.rows.iter().enumerate() {
        let starts_group = index > 0 && table.rows[index - 1][0] != row[0];
        out += if starts_group { r#"<tr class="group">"# } else { "<tr>" };
        for (column, cell) in row.iter().enumerate() {
            let mut text = cell.render(escape_html, str::to_owned);
            if cell.bold {
                text = format!("<strong>{text}</strong>");
            }
            out += &format!("<td{}>{text}</td>", align(column));
        }
        out += "</tr>\n";
    }
    out += "</tbody>\n</table>\n";
    for note in &table.notes {
        out += &format!("<p class=\"note\">{}</p>\n", escape_html(note));
    }
    out
}
