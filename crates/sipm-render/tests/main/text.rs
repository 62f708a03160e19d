use std::collections::HashSet;

use sipm_render::{csv_text, escape_html, file_stem};

#[test]
fn html_and_csv_text_is_inert() {
    assert_eq!(escape_html("<a b='\"'>&\0"), "&lt;a b=&#39;&quot;&#39;&gt;&amp; ");
    for formula in ["=1+1", "+1", "-1", "@a", " =1", "\tx"] {
        assert_eq!(csv_text(formula), format!("'{formula}"));
    }
    assert_eq!(csv_text("SIPM-ME+"), "SIPM-ME+");
}

#[test]
fn file_stems_are_safe_and_distinct() {
    assert_eq!(file_stem("wine-quality_2"), "wine-quality_2");
    let (long, longer, hashed) = ("a".repeat(500), "a".repeat(501), file_stem("ME"));
    let names = [
        "", "unnamed", "..", "../", "$(x)", "x", "-x", "é", "è", "me", "ME", "ME+", &long, &longer,
        &hashed,
    ];
    let stems: HashSet<String> = names.iter().map(|name| file_stem(name)).collect();
    assert_eq!(stems.len(), names.len());
    for stem in stems {
        assert!((1..=82).contains(&stem.len()) && !stem.starts_with('-'), "{stem}");
        assert!(
            stem.bytes().all(|c| matches!(c, b'a'..=b'z' | b'0'..=b'9' | b'-' | b'_')),
            "{stem}"
        );
    }
    assert_ne!(file_stem("nul"), "nul");
}
