//! Tables as LaTeX, with booktabs rules.

use super::latex_text::escape;
use super::{Cell, Table};

/// TeX cannot measure a box over 5.7 m, so text in a cell is cut and a long table is split.
const MAX_CELL_CHARS: usize = 100;
const MAX_CAPTION_BYTES: usize = 1200;
const ROWS_PER_FLOAT: usize = 40;

pub(super) fn render(table: &Table) -> String {
    let mut out = String::from("% Needs \\usepackage{booktabs,graphicx}.\n");
    let mut caption = escape(&table.caption);
    let mut notes: Vec<String> = table.notes.iter().map(|note| escape(note)).collect();
    if caption.len() > MAX_CAPTION_BYTES {
        // LaTeX first measures a caption on one line, so a long one goes in full to the notes.
        notes.insert(0, std::mem::replace(&mut caption, cell_text(&table.caption)));
    }
    let mut parts: Vec<&[Vec<Cell>]> = table.rows.chunks(ROWS_PER_FLOAT).collect();
    if parts.is_empty() {
        parts.push(&[]);
    }
    for (index, rows) in parts.iter().enumerate() {
        out += "\\begin{table}[htbp]\n\\centering\n";
        if index == 0 {
            out += &format!("\\caption{{{caption}}}\n\\smallskip\n");
        }
        out += "\\resizebox{\\ifdim\\width>\\linewidth\\linewidth\\else\\width\\fi}{!}{%\n";
        out += &tabular(table, rows);
        out += "}\n";
        for note in &notes {
            out += &format!("\\par\\smallskip{{\\footnotesize\\raggedright {note}\\par}}\n");
        }
        out += "\\end{table}\n";
    }
    out
}

fn tabular(table: &Table, rows: &[Vec<Cell>]) -> String {
    let align = |numeric| if numeric { 'r' } else { 'l' };
    let alignment: String = table.numeric_columns().into_iter().map(align).collect();
    let mut out = format!("\\begin{{tabular}}{{{alignment}}}\n\\toprule\n");
    if table.has_group_titles() {
        out += &line(table.groups.iter().map(|group| {
            format!("\\multicolumn{{{}}}{{c}}{{{}}}", group.columns.len(), cell_text(&group.title))
        }));
        let mut last = 0;
        for group in &table.groups {
            let first = last + 1;
            last += group.columns.len();
            if !group.title.is_empty() {
                out += &format!("\\cmidrule(lr){{{first}-{last}}}\n");
            }
        }
    }
    out += &line(table.headers().map(|header| cell_text(header)));
    out += "\\midrule\n";
    for row in rows {
        out += &line(row.iter().map(|cell| {
            let text = cell.render(cell_text, number);
            if cell.bold { format!("{{\\bfseries\\boldmath {text}}}") } else { text }
        }));
    }
    out + "\\bottomrule\n\\end{tabular}"
}

fn line(cells: impl Iterator<Item = String>) -> String {
    format!("{} \\\\\n", cells.collect::<Vec<_>>().join(" & "))
}

fn cell_text(text: &str) -> String {
    match text.char_indices().nth(MAX_CELL_CHARS) {
        Some((end, _)) => escape(&format!("{}…", &text[..end])),
        None => escape(text),
    }
}

fn number(text: &str) -> String {
    match text.split_once('e') {
        Some((mantissa, exponent)) => format!("${mantissa}{{\\times}}10^{{{exponent}}}$"),
        None if text == "NaN" => text.to_owned(),
        None => format!("${}$", text.replace("inf", "\\infty")),
    }
}
