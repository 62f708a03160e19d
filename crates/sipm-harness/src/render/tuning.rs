//! Heat maps of the first rung of tuning.

use std::cmp::Reverse;

use sipm_render::plot::{Axis, Content, Figure, HeatMap, Panel};

use crate::results::{Choice, Results};
use crate::tuning::Trial;

/// A heat map for each method that was tuned on `instance`, if any was.
pub(crate) fn figure(results: &Results, instance: &str) -> Option<Figure> {
    let panels: Vec<Panel> =
        results.choices_on(instance).filter_map(|choice| panel(results, choice)).collect();
    panels.first()?;
    let title = format!("Tuning on {instance}{}", super::tags(results));
    Some(Figure { title, note: None, columns: 3, panels })
}

fn panel(results: &Results, choice: &Choice) -> Option<Panel> {
    let is_own = |trial: &&Trial| {
        trial.rung == 0 && trial.instance == choice.instance && trial.method == choice.method
    };
    let trials: Vec<&Trial> = results.trials.iter().filter(is_own).collect();
    let value = |trial: &Trial, name: &str| trial.hyperparameters.get(name).ok();
    let tried = |name| {
        let mut values: Vec<f64> = trials.iter().filter_map(|trial| value(trial, name)).collect();
        values.sort_by(f64::total_cmp);
        values.dedup();
        (name, values)
    };
    let mut axes: Vec<_> = choice.hyperparameters.iter().map(|(name, _)| tried(name)).collect();
    axes.sort_by_key(|(_, values)| Reverse(values.len()));
    let (across, columns) = axes.first().filter(|(_, values)| values.len() > 1)?;
    let single_row = ("", vec![f64::NAN]);
    let (down, rows) = axes.get(1).unwrap_or(&single_row);

    let mut best = vec![vec![None::<f64>; columns.len()]; rows.len()];
    for trial in &trials {
        let place = |name, values: &[f64]| {
            value(trial, name).map_or(0, |own| values.partition_point(|&other| other < own))
        };
        let cell = &mut best[place(down, rows)][place(across, columns)];
        *cell = cell.iter().copied().chain(trial.score).reduce(f64::min);
    }
    let labels = |name: &str, values: &[f64]| {
        let label = |&value: &f64| match choice.hyperparameters.get(name) {
            Ok(chosen) if chosen == value => format!("[{}]", super::short_number(value)),
            Ok(_) => super::short_number(value),
            Err(_) => String::new(),
        };
        values.iter().map(label).collect()
    };
    Some(Panel {
        title: super::label(results, &choice.method),
        x: Axis::linear(*across),
        y: Axis::linear(*down),
        content: Content::HeatMap(HeatMap {
            columns: labels(across, columns),
            rows: labels(down, rows),
            values: best,
            value_label: "best gap".into(),
        }),
    })
}
