//! Tables as Markdown, LaTeX, HTML and terminal text.

mod cell;
mod html;
mod latex;
mod latex_text;
mod markdown;
mod terminal;

pub use cell::{Cell, Format};

/// A table of results.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Table {
    /// What the table shows.
    pub caption: String,
    /// Remarks under the table, a paragraph each.
    pub notes: Vec<String>,
    /// The column headers, from the left.
    pub groups: Vec<ColumnGroup>,
    /// The body. Short rows are padded with empty cells, and long ones get unnamed columns.
    pub rows: Vec<Vec<Cell>>,
}

/// Adjacent columns under one heading.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct ColumnGroup {
    /// The heading that spans the columns; may be empty.
    pub title: String,
    /// The header of each column.
    pub columns: Vec<String>,
}

impl ColumnGroup {
    /// Columns under a heading, which may be empty.
    pub fn new(
        title: impl Into<String>,
        columns: impl IntoIterator<Item = impl Into<String>>,
    ) -> Self {
        Self { title: title.into(), columns: columns.into_iter().map(Into::into).collect() }
    }
}

impl Table {
    /// GitHub Markdown. It has no spanning cells, so each header repeats its group's title.
    pub fn to_markdown(&self) -> String {
        markdown::render(&self.rectangular())
    }

    /// A `table` float for pdflatex that needs the packages `booktabs` and `graphicx`, and shrinks
    /// to the line if it is too wide. Characters that the standard fonts lack appear as `[U+4E2D]`.
    pub fn to_latex(&self) -> String {
        latex::render(&self.rectangular())
    }

    /// A `<table>` element followed by one `<p class="note">` for each note. Cells of numeric
    /// columns have the class `number`, and a row whose first cell is new has the class `group`.
    pub fn to_html(&self) -> String {
        html::render(&self.rectangular())
    }

    /// Aligned text without escape codes; a star marks a bold cell.
    pub fn to_text(&self) -> String {
        terminal::render(&self.rectangular())
    }

    /// A copy with at least one column, no empty group, and a header for every cell.
    fn rectangular(&self) -> Self {
        let mut table = self.clone();
        table.groups.retain(|group| !group.columns.is_empty());
        let named = table.headers().count();
        let width = table.rows.iter().map(Vec::len).fold(named.max(1), usize::max);
        if width > named {
            table.groups.push(ColumnGroup::new("", vec![""; width - named]));
        }
        for row in &mut table.rows {
            row.resize(width, Cell::text(""));
        }
        table
    }

    fn headers(&self) -> impl Iterator<Item = &String> {
        self.groups.iter().flat_map(|group| &group.columns)
    }

    fn has_group_titles(&self) -> bool {
        self.groups.iter().any(|group| !group.title.is_empty())
    }

    /// For each column, whether it holds numbers and so aligns right.
    fn numeric_columns(&self) -> Vec<bool> {
        (0..self.headers().count())
            .map(|column| self.rows.iter().any(|row| !row[column].is_text()))
            .collect()
    }
}
