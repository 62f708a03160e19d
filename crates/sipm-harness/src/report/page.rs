//! An HTML page with a table of contents. Text is escaped as it comes in.

use sipm_render::escape_html;
use sipm_render::plot::Figure;
use sipm_render::table::Table;

/// Marks a page as one that a later report may replace.
pub(super) const GENERATOR: &str = r#"<meta name="generator" content="sipm">"#;

#[derive(Default)]
pub(super) struct Page {
    body: String,
    contents: String,
    sections: usize,
}

impl Page {
    /// A top-level heading, listed in the contents.
    pub fn section(&mut self, title: &str) {
        self.heading("h2", title, title);
    }

    /// A second-level heading, which the contents list as `short`.
    pub fn subsection(&mut self, title: &str, short: &str) {
        self.heading("h3", title, short);
    }

    fn heading(&mut self, tag: &str, title: &str, short: &str) {
        self.sections += 1;
        let id = format!("section-{}", self.sections);
        self.body += &format!("<{tag} id=\"{id}\">{}</{tag}>\n", escape_html(title));
        self.contents += &format!("<a class=\"{tag}\" href=\"#{id}\">{}</a>\n", escape_html(short));
    }

    /// Markup whose text the caller has escaped.
    pub fn markup(&mut self, html: &str) {
        self.body += html;
    }

    pub fn paragraph(&mut self, text: &str) {
        self.body += &format!("<p>{}</p>\n", escape_html(text));
    }

    pub fn warning(&mut self, text: &str) {
        self.body += &format!("<p class=\"warning\">{}</p>\n", escape_html(text));
    }

    pub fn listing(&mut self, text: &str) {
        let lines: Vec<String> = text.lines().map(escape_html).collect();
        self.body += &format!("<pre>{}</pre>\n", lines.join("\n"));
    }

    pub fn table(&mut self, table: &Table) {
        self.body += &format!("<div class=\"table\">{}</div>\n", table.to_html());
    }

    /// A figure that cannot be drawn leaves its reason, and the rest of the page stands.
    pub fn figure(&mut self, figure: &Figure) {
        match figure.to_svg() {
            Ok(svg) => self.body += &format!("<figure>{svg}</figure>\n"),
            Err(error) => self.warning(&format!("{}: {error}", figure.title)),
        }
    }

    /// What `fill` adds, folded away under `summary`.
    pub fn folded(&mut self, summary: &str, fill: impl FnOnce(&mut Self)) {
        self.body += &format!("<details><summary>{}</summary>\n", escape_html(summary));
        fill(self);
        self.body += "</details>\n";
    }

    pub fn finish(self, title: &str) -> String {
        format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             {GENERATOR}\n<title>{title}</title>\n<style>\n{}</style>\n</head>\n<body>\n\
             <nav aria-label=\"Contents\">\n{}</nav>\n<main>\n<h1>{title}</h1>\n{}</main>\n\
             </body>\n</html>\n",
            include_str!("style.css"),
            self.contents,
            self.body,
            title = escape_html(title),
        )
    }
}
