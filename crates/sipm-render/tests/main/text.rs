use sipm_render::{csv_text, escape_html};

#[test]
fn html_and_csv_text_is_inert() {
    assert_eq!(escape_html("<a b='\"'>&\0"), "&lt;a b=&#39;&quot;&#39;&gt;&amp; ");
    for formula in ["=1+1", "+1", "-1", "@a", " =1", "\tx"] {
        assert_eq!(csv_text(formula), format!("'{formula}"));
    }
    assert_eq!(csv_text("SIPM-ME+"), "SIPM-ME+");
}
