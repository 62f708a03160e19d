//! `run` on the user's own files and methods.

#[allow(dead_code)]
#[path = "../../../../examples/own-method/src/main.rs"]
mod own_method;

use std::path::{Path, PathBuf};

use serde_json::{Value, json};
use sipm_harness::{Experiment, Harness};

use crate::support::{Folder, assert_near, plane, table};

const OWN: &str = "version: 1
name: own
seeds: 2
tables:
  plane: { file: data.csv, target: y }
instances:
  - { name: 'a, b', problem: { regression: { data: plane } }, epochs: 5 }
  - { name: c, problem: { regression: { data: plane, loss: huber } }, epochs: 5 }
tuning: { trials: 3, rungs: [{ budget: 0.5, survivors: 1 }] }
methods:
  - name: SIPM-PM
    grid:
      step: [0.1, 0.3, 0.9]
  - name: SIPM-RM
";

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

fn own(text: &str) -> Folder {
    let folder = Folder::with(&plane(60));
    folder.write("own.yaml", text);
    folder
}

#[track_caller]
fn succeeds(folder: &Folder, arguments: &str) -> (String, String) {
    let (code, out, notes) = folder.run(arguments);
    assert_eq!(code, 0, "{notes}");
    (out, notes)
}

fn manifest(folder: &Folder, name: &str) -> Value {
    serde_json::from_str(&folder.read(&format!("out/{name}/manifest.json"))).unwrap()
}

/// Each row's instance, method and gap.
fn gaps(summary: &str) -> Vec<[String; 3]> {
    let mut reader = csv::Reader::from_reader(summary.as_bytes());
    let header = reader.headers().unwrap().clone();
    let at =
        ["instance", "method", "gap"].map(|name| header.iter().position(|h| h == name).unwrap());
    reader.records().map(Result::unwrap).map(|row| at.map(|at| row[at].to_owned())).collect()
}

fn names_in(folder: &Path) -> Vec<String> {
    let entries = folder.read_dir().unwrap().map(|entry| entry.unwrap().file_name());
    let mut names: Vec<_> = entries.map(|name| name.into_string().unwrap()).collect();
    names.sort();
    names
}

#[test]
fn the_example_runs_on_files_beside_it_and_records_no_other_path() {
    let folder = Folder::with("");
    for part in ["experiments", "models"] {
        let (from, to) = (root().join("examples").join(part), folder.0.path().join(part));
        std::fs::create_dir(&to).unwrap();
        for name in names_in(&from) {
            std::fs::copy(from.join(&name), to.join(&name)).unwrap();
        }
    }
    let (_, notes) = succeeds(&folder, "run experiments/own-data.yaml --out out");
    assert!(!notes.contains("BUILT-IN"), "{notes}");
    let manifest = manifest(&folder, "own-data");
    assert_eq!(manifest["settings"]["folder"], "experiments");
    assert!(!manifest.to_string().contains(folder.0.path().to_str().unwrap()));
    assert_near(&manifest["instances"][3]["reference_optimum"], -5.0, 1e-5);
    for [instance, method, gap] in gaps(&folder.read("out/own-data/summary.csv")) {
        assert!((-1e-3..0.5).contains(&gap.parse::<f64>().unwrap()), "{instance} {method} {gap}");
    }
}

#[test]
fn every_example_model_can_be_raced() {
    let (folder, examples) = (Folder::with(""), root().join("examples"));
    let models =
        names_in(&examples.join("models")).into_iter().filter(|name| name.ends_with(".yaml"));
    let instance = |name: String| {
        let model = json!({ "file": examples.join("models").join(&name) });
        json!({ "name": name, "problem": { "model": model }, "epochs": 300, "batch_size": 100 })
    };
    let grid = json!({ "step": [0.9], "step_exponent": [0.3], "barrier": [0.01], "barrier_exponent": [2] });
    let race = json!({ "version": 1, "name": "race", "seeds": 1,
        "instances": Vec::from_iter(models.map(instance)), "methods": [{ "name": "SIPM-RM", "grid": grid }] });
    folder.write("race.yaml", &race.to_string());
    succeeds(&folder, "run race.yaml --out out");
    let tariff = Experiment::from_file(&examples.join("experiments/tariff.yaml")).unwrap();
    let mut harness = Harness::new(Default::default(), sipm_data::Store::new(folder.0.path()));
    (harness.out, harness.quick) = (folder.0.path().join("out"), true);
    harness.run(&tariff, &|_| {}).unwrap();
    let rows =
        ["race", "tariff"].map(|name| gaps(&folder.read(&format!("out/{name}/summary.csv"))));
    assert_eq!(rows.each_ref().map(Vec::len), [7, 7]);
    for [instance, method, gap] in rows.concat() {
        assert!((-1e-7..0.9).contains(&gap.parse::<f64>().unwrap()), "{instance} {method} {gap}");
    }
}

#[test]
fn a_file_with_both_protocols_runs_both() {
    let second =
        "as_written:\n  methods: [{ name: SIPM-PM, grid: { step_exponent: [0.3, 0.5] } }]\n";
    let folder = own(&format!("{OWN}{second}"));
    succeeds(&folder, "run own.yaml --out out");
    let rows = |name: &str| gaps(&folder.read(&format!("out/{name}/summary.csv"))).len();
    assert_eq!([rows("own"), rows("own-as-written")], [4, 2]);
}

#[test]
fn a_table_is_read_as_told_and_known_by_its_content() {
    let text = OWN.replace("target: y", "target: y, ignore: [c], missing: [-200]");
    let folder = own(&text.replace("loss: huber", "loss: squared, lambda1: 1e-9, lambda2: 1e-9"));
    // Without c, the share of the variance that a leaves is 1 / (1 + scale²).
    let rows = |scale: f64| {
        let row = |row: usize, _: &mut dyn FnMut() -> f64| {
            let (a, noise) = ((row % 2) as f64, (row / 2 % 2) as f64);
            vec![a, noise, scale * a + noise]
        };
        table("a,c,y", 40, row) + "-200,1,7\n"
    };
    for (scale, unexplained) in [(1.0, 0.5), (2.0, 0.2)] {
        folder.write("data.csv", &rows(scale));
        let (_, notes) = succeeds(&folder, "run own.yaml --out out");
        assert!(notes.contains("dropped 1 ") && notes.contains(" 0 reused"), "{notes}");
        assert_near(
            &manifest(&folder, "own")["instances"][1]["reference_optimum"],
            unexplained,
            1e-4,
        );
    }
}

#[test]
fn a_dry_run_counts_the_runs_and_writes_nothing() {
    let folder = own(OWN);
    succeeds(&folder, "--version");
    let before = names_in(folder.0.path());
    let (out, _) = succeeds(&folder, "run own.yaml --out out --dry-run");
    assert!(out.starts_with("own: 14 runs, roughly "), "{out}");
    assert!(succeeds(&folder, "reproduce table2 --dry-run").0.starts_with("table2: "));
    assert_eq!(names_in(folder.0.path()), before);
    assert!(succeeds(&folder, "run own.yaml --out out").1.contains(" 14 solved"));
}

#[test]
fn a_part_has_the_numbers_of_the_whole_and_leaves_it_alone() {
    let folder = own(OWN);
    succeeds(&folder, "run own.yaml --out out --store first");
    let whole = folder.read("out/own/summary.csv");
    succeeds(&folder, "run own.yaml --out out --store second --only c,SIPM-PM");
    assert_eq!(folder.read("out/own/summary.csv"), whole);
    let names = names_in(&folder.0.path().join("out"));
    let part = names.iter().find(|name| name.starts_with("own-only-")).unwrap();
    assert_eq!(gaps(&folder.read(&format!("out/{part}/summary.csv"))), gaps(&whole)[2..3]);
    folder.refuses("run own.yaml --only SIPM-PN", "did you mean `SIPM-PM`");

    let whole = [Experiment::parse(OWN, "own.yaml").unwrap()];
    assert_eq!(Experiment::only(&whole, &["a, b,c".into()]).unwrap()[0].name(), "own");
}

#[test]
fn a_misspelling_gets_its_line_and_a_suggestion() {
    for (right, wrong, line) in [
        ("seeds", "seds", 3),
        ("version", "verson", 1),
        ("target", "targt", 5),
        ("regression", "regresion", 7),
        ("huber", "hubert", 8),
        ("step", "stepp", 13),
        ("SIPM-RM", "sipm-rm", 14),
        ("plane", "plain", 7),
    ] {
        let text = match right {
            "plane" => OWN.replace("data: plane", "data: plain"),
            _ => OWN.replace(right, wrong),
        };
        let folder = own(&text);
        folder.refuses("run own.yaml", &format!("`{wrong}` (did you mean `{right}`?)"));
        folder.refuses("run own.yaml", &format!("line {line}"));
    }
    own(&OWN.replace("data.csv", "absent.csv"))
        .refuses("run own.yaml", "line 5: tables.plane.file");
    own(&OWN.replace(", target: y", "")).refuses("run own.yaml", "name its `target`");
}

#[test]
fn bombs_are_refused() {
    let level = |at: usize| format!("k{at}: &k{at} [{}]\n", format!("*k{},", at - 1).repeat(9));
    let laughs = format!("k0: &k0 [1]\n{}", (1..30).map(level).collect::<String>());
    let wide = format!("a: &a {}\nb: [{}]", "x".repeat(100_000), "*a,".repeat(10_000));
    for text in [laughs, wide, "a: &a [*a]".into(), "- ".repeat(1000)] {
        own(&text).refuses("run own.yaml", "past the limit");
    }
    for text in ["[".repeat(500_000), "[\"]\",".repeat(100_000), "[ #]\n".repeat(100_000)] {
        own(&text).refuses("run own.yaml", "brackets nest");
    }
}

#[test]
fn the_published_schema_is_current() {
    let published = std::fs::read_to_string(root().join("docs/experiment.schema.json")).unwrap();
    let printed = succeeds(&Folder::with(""), "schema").0;
    assert!(
        printed.lines().eq(published.lines()),
        "run `sipm schema > docs/experiment.schema.json`"
    );
}

fn run_in(folder: &Folder, registry: sipm_harness::Registry, file: &Path) {
    let mut harness = Harness::new(registry, sipm_data::Store::new(folder.0.path().join("cache")));
    harness.out = folder.0.path().join("out");
    harness.run(&Experiment::from_file(file).unwrap(), &|_| {}).unwrap();
    sipm_harness::Report::write(&harness.out).unwrap();
}

#[test]
fn the_example_estimator_is_tuned_and_shown_beside_the_built_in_ones() {
    let folder = Folder::with("");
    run_in(&folder, own_method::registry(), &root().join("examples/own-method/experiment.yaml"));
    let choice = &manifest(&folder, "clipped")["choices"][0];
    assert!(choice["points_tried"] == 6 && choice["hyperparameters"]["clip"].is_number());
    assert!(gaps(&folder.read("out/clipped/summary.csv"))[0][2].parse::<f64>().unwrap() < 0.1);
    for file in ["table.md", "table.tex", "convergence.svg"] {
        let text = folder.read(&format!("out/clipped/{file}"));
        assert!(text.contains("SIPM-Clip") && text.contains("SIPM-PM"), "{file}");
    }
}

#[test]
fn awkward_names_stay_text() {
    let names = ["<script>", "$(x)", "=1+1", "%_&", "../../up", "Żółć é"];
    let mut registry = sipm_harness::Registry::default();
    let mut file = json!({ "version": 1, "name": "é", "title": names.join(" "), "seeds": 1 });
    for name in names {
        registry =
            registry.with_estimator(name, &[], |_| Ok(sipm_core::estimator::Polyak::default()));
        file["tables"][name] = json!({ "file": "data.csv", "target": "y" });
    }
    let instance =
        |name| json!({ "name": name, "problem": { "regression": { "data": name } }, "epochs": 2 });
    file["instances"] = names.map(instance).into();
    file["methods"] = names.map(|name| json!({ "name": name })).into();
    let folder = own(&file.to_string());
    run_in(&folder, registry, &folder.0.path().join("own.yaml"));

    assert_eq!(names_in(folder.0.path()), ["data.csv", "out", "own.yaml"]);
    let is_plain = |name: &String| name.chars().all(|c| c.is_alphanumeric() || "._-".contains(c));
    assert!(
        ["out", "out/é"].iter().all(|at| names_in(&folder.0.path().join(at)).iter().all(is_plain))
    );
    for file in ["index.html", "é/convergence.svg"] {
        let text = folder.read(&format!("out/{file}"));
        assert!(!text.contains("<script") && text.contains("&lt;script&gt;"), "{file}");
        assert!(text.contains("%_&amp;") && text.contains("Żółć é"), "{file}");
    }
    assert!(!folder.read("out/é/table.md").replace("\\<", "").contains("<script"));
    let latex = folder.read("out/é/table.tex");
    assert!(latex.contains(r"\%\_\&") && latex.contains(r"\$(x)"), "{latex}");
    let cells = gaps(&folder.read("out/é/summary.csv"));
    assert_eq!(cells.len(), 36);
    assert!(cells.iter().flatten().all(|cell| !cell.starts_with('=')));
    assert!(
        cells.iter().any(|[instance, method, _]| instance.ends_with("=1+1") && method == "%_&")
    );

    file["name"] = "../up".into();
    own(&file.to_string()).refuses("run own.yaml", "names a file");
}
