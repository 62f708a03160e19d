//! Clusters along a stream: scatter plots and their scores.

use sipm_render::plot::{Axis, Content, Figure, Panel, Series};
use sipm_render::table::{Cell, ColumnGroup, Format, Table};

use super::{distinct, number};
use crate::Estimate;
use crate::results::{Partition, Results, StreamSnapshot};

type Score = (&'static str, Format, fn(&Partition) -> Option<f64>);

const SCORES: [Score; 3] = [
    ("adjusted Rand index", Format::Fixed(3), |partition| Some(partition.adjusted_rand_index)),
    ("k-means cost", Format::Fixed(4), |partition| Some(partition.cost)),
    ("gap", Format::Scientific(1), |partition| partition.gap),
];

pub(super) fn table(results: &Results) -> Table {
    let snapshots = &results.studies.stream;
    let mut groups = vec![super::columns(["instance", "observation"])];
    let mut rows: Vec<Vec<Cell>> = snapshots
        .iter()
        .map(|at| {
            vec![Cell::text(&at.instance), Cell::number(at.observation as f64, Format::Fixed(0))]
        })
        .collect();
    for (title, format, score) in SCORES {
        let all = snapshots.iter().flat_map(|at| &at.partitions);
        let names = distinct(all.filter(|own| score(own).is_some()).map(|own| &*own.name));
        for (row, snapshot) in rows.iter_mut().zip(snapshots) {
            row.extend(
                names.iter().map(|name| number(named(snapshot, name).and_then(score), format)),
            );
        }
        groups.push(ColumnGroup::new(title, names));
    }
    let mut notes = super::caveats(results);
    notes.push("The columns paper and spectral are the two relaxations, rounded to labels. The adjusted Rand index compares labels with the data set's classes: 1 is agreement and 0 is chance. A lower k-means cost is better. The gap is to the relaxation's own optimum. The paper publishes no such scores.".into());
    Table { caption: String::new(), notes, groups, rows }
}

/// A row for each instance and way of clustering, and a column for each observation.
pub(super) fn figure(results: &Results) -> Figure {
    let mut panels = Vec::new();
    let mut columns = 0;
    for snapshots in results.studies.stream.chunk_by(|a, b| a.instance == b.instance) {
        columns = snapshots.len();
        for Partition { name, .. } in &snapshots[0].partitions {
            panels.extend(snapshots.iter().filter_map(|at| Some(panel(at, named(at, name)?))));
        }
    }
    let note = "Rows: the paper's relaxation, the spectral relaxation and plain k-means. Clusters are numbered from the left.";
    Figure {
        title: super::title(results, results.manifest.settings.figure_title.as_ref()),
        note: super::note(results, [note.into()]),
        columns: columns.min(6),
        panels,
    }
}

fn named<'a>(snapshot: &'a StreamSnapshot, name: &str) -> Option<&'a Partition> {
    snapshot.partitions.iter().find(|partition| partition.name == name)
}

fn panel(snapshot: &StreamSnapshot, partition: &Partition) -> Panel {
    let members = |label: &usize| -> Vec<(f64, f64)> {
        let labelled = snapshot.points.iter().zip(&partition.labels);
        labelled.filter(|(_, own)| *own == label).map(|(&[x, y], _)| (x, y)).collect()
    };
    let mut clusters: Vec<_> = distinct(&partition.labels).into_iter().map(members).collect();
    // Labels are arbitrary; this order tends to keep a cluster's colour along the stream.
    let centre = |points: &[(f64, f64)]| {
        Estimate::of(points.iter().map(|point| point.0)).map_or(0.0, |centre| centre.mean)
    };
    clusters.sort_by(|a, b| centre(a).total_cmp(&centre(b)));
    let series = |(index, points)| Series::new(format!("cluster {}", index + 1), index, points);
    Panel {
        title: format!("observation {}", snapshot.observation),
        x: Axis::linear("first principal axis"),
        y: Axis::linear("second principal axis")
            .headed(format!("{}: {}", snapshot.instance, partition.name)),
        content: Content::Scatter(clusters.into_iter().enumerate().map(series).collect()),
    }
}
