//! The paper's experiments, embedded so that an installed program has them.

use super::Experiment;
use crate::Error;

const FILES: &[(&str, &str)] = &[("table2.yaml", include_str!("../../experiments/table2.yaml"))];

impl Experiment {
    /// The built-in experiments that make `target`: a table, a figure or `all`.
    pub fn built_in(target: &str) -> Result<Vec<Self>, Error> {
        let mut known = Vec::new();
        let mut chosen = Vec::new();
        for (origin, text) in FILES {
            let experiment = Self::parse(text, origin)?;
            let names = [experiment.name(), &experiment.settings.figure].map(str::to_owned);
            if target == "all" || names.iter().any(|name| name.eq_ignore_ascii_case(target)) {
                chosen.push(experiment);
            }
            known.extend(names);
        }
        if chosen.is_empty() {
            known.push("all".into());
            return Err(Error::UnknownExperiment { name: target.into(), known });
        }
        Ok(chosen)
    }
}
