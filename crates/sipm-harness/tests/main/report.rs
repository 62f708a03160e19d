use std::fs;

use sipm_harness::{Error, Report};

use crate::{Bench, SMALL, read};

#[test]
fn the_report_needs_no_raw_traces_and_nothing_outside_itself() {
    let bench = Bench::new();
    let (folder, out) = (bench.run(SMALL).unwrap().folder, &bench.harness.out);
    Report::write(out).unwrap();
    let page = read(out, "index.html");
    for part in [
        "gap against time",
        "The smallest final gap",
        "Performance profiles",
        "Heat maps for",
        "0.1234",
        "Polyak momentum",
        "Robust regression: a linear model",
        "BUILT-IN DATA",
    ] {
        assert!(page.contains(part), "{part}");
    }
    assert!(
        !page.contains("src=") && !page.contains("<link") && !page.contains(out.to_str().unwrap())
    );
    assert_eq!(page.matches("href=").count(), page.matches("href=\"#").count());

    fs::remove_file(folder.join("traces.parquet")).unwrap();
    for source in [out, &folder] {
        assert!(Report::write(source).unwrap().warnings.is_empty());
        assert!(read(source, "index.html") == page);
    }
}

#[test]
fn damaged_and_foreign_folders_are_left_out_with_a_warning() {
    let bench = Bench::new();
    let (folder, out) = (bench.run(SMALL).unwrap().folder, &bench.harness.out);
    for name in ["photos", "broken", "local"] {
        fs::create_dir(out.join(name)).unwrap();
    }
    fs::write(out.join("broken/manifest.json"), "{").unwrap();
    let warnings = Report::write(out).unwrap().warnings;
    assert!(matches!(&warnings[..], [broken, photos]
        if broken.starts_with("broken is left out: cannot read manifest.json") && photos.starts_with("photos")));

    fs::write(folder.join("curves.parquet"), "cut").unwrap();
    let error = Report::write(out).unwrap_err();
    assert!(
        matches!(error, Error::NoResults { .. }) && error.to_string().contains("curves.parquet")
    );
}

#[test]
fn stored_text_stays_text() {
    let bench = Bench::new();
    let folder = bench.run(SMALL).unwrap().folder;
    let mut manifest = crate::manifest(&folder);
    manifest["settings"]["title"] = "<i>title".into();
    manifest["remarks"]["SIPM-PM"] = "<i>remark".into();
    manifest["descriptions"]["SIPM-PM"] = "<i>description".into();
    manifest["data"][0]["credit"] = "<i>credit".into();
    manifest["choices"][0]["warnings"] = serde_json::json!(["<i>warning"]);
    fs::write(folder.join("manifest.json"), manifest.to_string()).unwrap();
    Report::write(&folder).unwrap();
    let page = read(&folder, "index.html");
    assert!(!page.contains("<i>"));
    for text in [
        "&lt;i&gt;title",
        "SIPM-PM (&lt;i&gt;remark)",
        "&lt;i&gt;credit",
        "&lt;i&gt;description",
        "&lt;i&gt;warning",
    ] {
        assert!(page.contains(text), "{text}");
    }
}
