//! Training and validation loss for each task of a multi-task instance.

use sipm_render::plot::{Axis, BarSeries, Content, Figure, Panel};
use sipm_render::table::{Cell, Table};

use super::{distinct, interval};
use crate::Estimate;
use crate::results::{Choice, Results, Spread, TaskLoss};

type Loss = (&'static str, fn(&TaskLoss) -> f64);

const LOSSES: [Loss; 2] =
    [("training loss", |task| task.training), ("validation loss", |task| task.validation)];

pub(super) fn table(results: &Results) -> Option<Table> {
    results.studies.task_losses.first()?;
    let row = |choice: &Choice| {
        let names =
            [Cell::text(&choice.instance), Cell::text(super::label(results, &choice.method))];
        let losses = LOSSES.map(|(_, loss)| {
            let estimate = |of| Estimate::of(results.mean_task_losses(of, loss));
            let means =
                results.choices_on(&choice.instance).filter_map(|of| Some(estimate(of)?.mean));
            interval(estimate(choice), super::telling_apart(means, 5))
        });
        [names, losses].concat()
    };
    let mut notes = super::caveats(results);
    notes.push("Each run's mean over the tasks; then the mean over seeds ± a 95% interval.".into());
    Some(Table {
        caption: "Loss per task".into(),
        notes,
        groups: vec![super::columns(["instance", "method", LOSSES[0].0, LOSSES[1].0])],
        rows: results.manifest.choices.iter().map(row).collect(),
    })
}

/// A row for each instance, with the training loss beside the validation loss.
pub(super) fn figure(results: &Results) -> Option<Figure> {
    let instances = distinct(results.studies.task_losses.iter().map(|task| &*task.instance));
    instances.first()?;
    let number = results
        .manifest
        .settings
        .task_figure
        .as_deref()
        .and_then(|stem| stem.strip_prefix("figure"));
    let title = match number.and_then(|number| number.parse::<u32>().ok()) {
        Some(number) => format!("Figure {number}: training and validation loss per task"),
        None => "Training and validation loss per task".into(),
    };
    let row = |instance| LOSSES.map(|loss| panel(results, instance, loss));
    let note = "Bars are means over seeds; whiskers span the lowest and highest seed.";
    Some(Figure {
        title: super::title(results, Some(&title)),
        note: super::note(results, [note.into()]),
        columns: LOSSES.len(),
        panels: instances.into_iter().flat_map(row).collect(),
    })
}

fn panel(results: &Results, instance: &str, (label, loss): Loss) -> Panel {
    let all = || results.studies.task_losses.iter().filter(|task| task.instance == instance);
    let tasks = distinct(all().map(|task| task.task.clone()));
    let bars = |choice: &Choice| {
        let bar = |name: &String| {
            let own = all().filter(|task| task.method == choice.method && task.task == *name);
            let absent = (f64::NAN, (f64::NAN, f64::NAN));
            Spread::of(own.map(loss)).map_or(absent, |own| (own.mean, (own.lowest, own.highest)))
        };
        let (values, whiskers) = tasks.iter().map(bar).unzip();
        let series = super::series(results, &choice.method);
        BarSeries { label: series.label, style: series.style, values, whiskers }
    };
    let series = results.choices_on(instance).map(bars).collect();
    Panel {
        title: label.into(),
        x: Axis::linear("task"),
        y: Axis::default().headed(instance),
        content: Content::Bars { categories: tasks, series },
    }
}
