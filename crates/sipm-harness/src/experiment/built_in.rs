//! The paper's experiments, embedded so that an installed program has them.

use super::Experiment;
use crate::Error;

const FILES: &[(&str, &str)] = &[
    ("table1.yaml", include_str!("../../experiments/table1.yaml")),
    ("table2.yaml", include_str!("../../experiments/table2.yaml")),
    ("table2-covertype.yaml", include_str!("../../experiments/table2-covertype.yaml")),
    ("table3.yaml", include_str!("../../experiments/table3.yaml")),
    ("table4.yaml", include_str!("../../experiments/table4.yaml")),
    ("figure4.yaml", include_str!("../../experiments/figure4.yaml")),
];

impl Experiment {
    /// The built-in experiments that make `target`: a table, a figure or `all`.
    pub fn built_in(target: &str) -> Result<Vec<Self>, Error> {
        let mut known = Vec::new();
        let mut chosen = Vec::new();
        for (origin, text) in FILES {
            let experiment = Self::parse(text, origin)?;
            let settings = &experiment.settings;
            let figures = [&settings.figure].into_iter().chain(&settings.task_figure);
            // Only the paper's own figures are targets.
            let figures = figures.filter(|stem| stem.starts_with("figure"));
            let names: Vec<String> = figures.chain([&settings.name]).cloned().collect();
            if target == "all" || names.iter().any(|name| name.eq_ignore_ascii_case(target)) {
                chosen.push(experiment);
            }
            known.extend(names);
        }
        if chosen.is_empty() {
            known.sort();
            known.dedup();
            known.push("all".into());
            return Err(Error::UnknownExperiment { name: target.into(), known });
        }
        Ok(chosen)
    }
}
