use sipm_render::table::{Cell, ColumnGroup, Format, Table};

use crate::{AWKWARD, keep_sample};

fn results() -> Table {
    Table {
        caption: "Gaps".into(),
        notes: vec!["5 seeds".into()],
        groups: vec![ColumnGroup::new("", ["method"]), ColumnGroup::new("wine", ["gap", "time"])],
        rows: vec![
            vec![
                Cell::text("a_b|c"),
                Cell::interval(0.00123, 0.0002, Format::Scientific(1)).bold(true),
                Cell::number(1.5, Format::Fixed(2)),
            ],
            vec![Cell::text("é"), Cell::missing()],
        ],
    }
}

#[test]
fn each_format_shows_the_same_cells() {
    let table = results();
    let markdown = table.to_markdown();
    assert!(markdown.contains("| method | wine gap | wine time |\n| :-- | --: | --: |\n"));
    assert!(markdown.contains(r"| a\_b\|c | **1.2e-3 ± 2.0e-4** | 1.50 |"));
    let latex = table.to_latex();
    assert!(latex.contains(r"\cmidrule(lr){2-3}") && latex.contains(r"\'{e} & {--} &  \\"));
    assert!(latex.contains(r"a\_b\textbar{}c & {\bfseries\boldmath $1.2{\times}10^{-3}$"));
    assert!(table.to_html().contains(r#"<th colspan="2">wine</th>"#));
    let text = table.to_text();
    assert!(text.contains("method              gap   time\n"), "{text}");
    assert!(text.contains("a_b|c   1.2e-3 ± 2.0e-4*  1.50\n"), "{text}");
    keep_sample("results.tex", latex);
}

#[test]
fn awkward_text_and_shapes_stay_well_formed() {
    let numbers = [f64::NAN, f64::NEG_INFINITY, f64::MAX, -0.0]
        .map(|value| Cell::number(value, Format::Fixed(2)));
    let table = Table {
        caption: AWKWARD.into(),
        notes: vec![AWKWARD.into(), (' '..'\u{17f}').chain('Α'..='ω').collect()],
        groups: vec![ColumnGroup::new(AWKWARD, [AWKWARD]), ColumnGroup::new("none", [""; 0])],
        rows: vec![
            vec![Cell::text(AWKWARD).bold(true)],
            numbers.to_vec(),
            vec![Cell::text("long ".repeat(999))],
        ],
    };
    let page = format!("<div>{}</div>", table.to_html());
    let page = roxmltree::Document::parse(&page).unwrap();
    assert_eq!(page.descendants().filter(|node| node.has_tag_name("td")).count(), 12);
    assert!(!table.to_markdown().contains('<'));
    assert!(!table.to_text().contains('\u{1b}'));
    let latex = table.to_latex();
    assert!(
        latex.is_ascii()
            && latex.contains(r"\%\_\&\$\#\{\}\textasciitilde{}")
            && latex.contains("U+4E2D")
    );
    keep_sample("awkward.tex", latex);
    keep_sample("empty.tex", Table::default().to_latex());
    assert_eq!(Table::default().to_markdown(), "|  |\n| :-- |\n");
}

#[test]
fn a_caption_too_long_for_tex_moves_to_the_notes() {
    let table = Table { caption: "word ".repeat(1500), ..results() };
    let latex = table.to_latex();
    let caption = latex.lines().find(|line| line.starts_with(r"\caption")).unwrap();
    assert!(caption.len() < 200 && latex.contains(&table.caption));
    keep_sample("caption.tex", latex);
}
