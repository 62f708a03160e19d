//! What an experiment file must satisfy beyond its types. Each message starts with the key.

use std::collections::BTreeSet;

use super::{InstanceSettings, Protocol, Settings, Tuning, suggestion};
use crate::methods::Grid;

const MAX_GRID_POINTS: usize = 1_000_000;
const MAX_RUNS: usize = 1_000_000;
const MAX_OUTWARD: usize = 1000;
const MAX_CHECKPOINTS: usize = 10_000;
const MAX_BATCH_SIZE: usize = 10_000_000;
const MAX_SECONDS: f64 = 1e9;
const MAX_EPOCHS: f64 = 1e9;

type Checked = Result<(), String>;

impl Settings {
    pub fn check(&self) -> Checked {
        settings(self)
    }

    /// Whether each data set that is named exists, and has the columns that its use needs.
    pub(super) fn check_data(&self) -> Checked {
        for (index, instance) in self.instances.iter().enumerate() {
            let kind = instance.problem.kind();
            let key = format!("{}.{}", kind.name(), kind.data_key());
            // A stream's clusters are scored against the classes.
            let needs_target = kind.needs_target() || self.stream.is_some();
            for name in kind.data_sets() {
                match self.tables.get(name) {
                    Some(table) if needs_target && table.target.is_none() => {
                        return Err(format!("tables.{name}: name its `target` column"));
                    }
                    None if sipm_data::entry(name).is_err() => {
                        let registered = sipm_data::entries().iter().map(|entry| &entry.name);
                        let known: Vec<&str> =
                            self.tables.keys().chain(registered).map(String::as_str).collect();
                        return Err(format!(
                            "instances[{index}].problem.{key}: unknown data set `{name}`{}; choose \
                             from {}, or list a file of your own under `tables`",
                            suggestion(name, known.iter().copied()),
                            known.join(", ")
                        ));
                    }
                    _ => {}
                }
            }
        }
        Ok(())
    }
}

fn settings(settings: &Settings) -> Checked {
    file_name("name", &settings.name)?;
    file_name("figure", &settings.figure)?;
    if let Some(stem) = &settings.task_figure {
        file_name("task_figure", stem)?;
        if stem.eq_ignore_ascii_case(&settings.figure) {
            return Err("task_figure: must differ from `figure`".into());
        }
    }
    count("seeds", settings.seeds, MAX_RUNS)?;
    count("checkpoints", settings.checkpoints, MAX_CHECKPOINTS)?;
    settings.time_limit.map_or(Ok(()), |limit| positive("time_limit", limit, MAX_SECONDS))?;
    positive("quick.budget", settings.quick.budget, 1.0)?;
    tuning(&settings.tuning).map_err(|cause| format!("tuning.{cause}"))?;
    names("instances", settings.instances.iter().map(|instance| &instance.name))?;
    names("methods", settings.methods.iter().map(|method| &method.name))?;
    for (index, method) in settings.methods.iter().enumerate() {
        grid(&method.grid, settings.protocol)
            .map_err(|cause| format!("methods[{index}].grid{cause}"))?;
    }
    settings.rates.iter().try_for_each(|rates| rates.check(settings))?;
    settings.stream.iter().try_for_each(|stream| stream.check(settings))?;
    let mut runs = 0;
    for (index, each) in settings.instances.iter().enumerate() {
        instance(each).map_err(|cause| format!("instances[{index}].{cause}"))?;
        if let Some(source) = &each.shortlist_from
            && !settings.instances[..index].iter().any(|earlier| &earlier.name == source)
        {
            return Err(format!(
                "instances[{index}].shortlist_from: `{source}` is not an earlier instance"
            ));
        }
        let tuning = each.tuning.as_ref().unwrap_or(&settings.tuning);
        let has_choice = |grid: &Grid| grid.values().any(|values| values.len() > 1);
        if *tuning == Tuning::default()
            && each.shortlist_from.is_none()
            && let Some(method) = settings.methods.iter().find(|method| has_choice(&method.grid))
        {
            let name = &method.name;
            return Err(format!(
                "tuning: the grid of {name} has several points, so give 2 or more `trials` and their `rungs`"
            ));
        }
        let Tuning { trials, rungs, outward } = tuning;
        let promoted: usize = rungs.iter().map(|rung| rung.survivors).sum();
        // A point past an edge runs on three seeds at most, as does the winner that it challenges.
        let beyond = 3 * (outward + usize::from(*outward > 0));
        runs += (trials + promoted - 1 + beyond + each.seeds.unwrap_or(settings.seeds))
            * settings.methods.len();
        if runs > MAX_RUNS {
            return Err(format!("the experiment has more than the limit of {MAX_RUNS} runs"));
        }
    }
    Ok(())
}

fn instance(instance: &InstanceSettings) -> Checked {
    count("batch_size", instance.batch_size, MAX_BATCH_SIZE)?;
    count("batch_growth", instance.batch_growth, MAX_BATCH_SIZE)?;
    positive("epochs", instance.epochs, MAX_EPOCHS)?;
    instance.seeds.map_or(Ok(()), |seeds| count("seeds", seeds, MAX_RUNS))?;
    if let Some(own) = &instance.tuning {
        tuning(own).map_err(|cause| format!("tuning.{cause}"))?;
    }
    for (method, figures) in &instance.published {
        let mut figures = figures.objective.iter().chain(&figures.stationarity);
        if !figures.all(|figure| figure.is_finite()) {
            return Err(format!("published.{method}: the figures must be finite"));
        }
    }
    Ok(())
}

fn tuning(tuning: &Tuning) -> Checked {
    count("trials", tuning.trials, MAX_RUNS)?;
    if tuning.outward > MAX_OUTWARD {
        return Err(format!("outward: must be at most {MAX_OUTWARD}, not {}", tuning.outward));
    }
    let mut entrants = tuning.trials;
    for (index, rung) in tuning.rungs.iter().enumerate() {
        positive(&format!("rungs[{index}].budget"), rung.budget, 1.0)?;
        count(&format!("rungs[{index}].survivors"), rung.survivors, entrants)?;
        entrants = rung.survivors;
    }
    match tuning.rungs.last() {
        Some(rung) if rung.survivors == 1 => Ok(()),
        _ => Err("rungs: the last rung must have `survivors: 1`".into()),
    }
}

fn grid(grid: &Grid, protocol: Protocol) -> Checked {
    let mut points = 1usize;
    for (name, values) in grid {
        if values.is_empty() || !values.iter().all(|value| value.is_finite()) {
            return Err(format!(".{name}: give one or more finite numbers"));
        }
        if values.len() > 1 && !protocol.searches(name) {
            return Err(format!(
                ".{name}: as written, only exponents are searched; give one value"
            ));
        }
        let mut sorted = values.clone();
        sorted.sort_by(f64::total_cmp);
        if let Some(pair) = sorted.windows(2).find(|pair| pair[0] == pair[1]) {
            return Err(format!(".{name}: {} is listed twice", pair[0]));
        }
        points = points.saturating_mul(values.len());
    }
    if points > MAX_GRID_POINTS {
        return Err(format!(": more than the limit of {MAX_GRID_POINTS} points"));
    }
    Ok(())
}

fn names<'a>(key: &str, names: impl Iterator<Item = &'a String>) -> Checked {
    let mut seen = BTreeSet::new();
    for (index, name) in names.enumerate() {
        if name.trim().is_empty() || name.contains(char::is_control) {
            return Err(format!("{key}[{index}].name: give one line of text"));
        }
        if !seen.insert(name) {
            return Err(format!("{key}[{index}].name: `{name}` is listed twice"));
        }
    }
    if seen.is_empty() {
        return Err(format!("{key}: the list is empty"));
    }
    Ok(())
}

fn file_name(key: &str, name: &str) -> Checked {
    let plain = name.chars().all(|c| c.is_alphanumeric() || "-_.".contains(c));
    if plain && name.starts_with(char::is_alphanumeric) && name.len() <= 100 {
        return Ok(());
    }
    Err(format!(
        "{key}: {name:?} names a file, so it must start with a letter or digit, hold only those \
         and `-`, `_` or `.`, and take at most 100 bytes"
    ))
}

fn count(key: &str, value: usize, limit: usize) -> Checked {
    if (1..=limit).contains(&value) {
        return Ok(());
    }
    Err(format!("{key}: must be from 1 to {limit}, not {value}"))
}

fn positive(key: &str, value: f64, limit: f64) -> Checked {
    if value > 0.0 && value <= limit {
        return Ok(());
    }
    Err(format!("{key}: must be above 0 and at most {limit}, not {value}"))
}
