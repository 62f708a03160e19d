//! Figures of fits.

use sipm_linalg::{Dense, Eigen, vector, view};
use sipm_render::plot::{Axis, BarSeries, Content, Figure, Panel, STYLE_COUNT, Series};

use crate::{ClusterFit, Inference, Interval, Linear, LinearFit, Parameters};

/// The most markers of one kind. More would hide each other, and swell an SVG file.
pub(crate) const MAX_MARKERS: usize = 2000;
/// More would leave no room for their names.
const MAX_BARS: usize = 6;
/// Beyond this many features, finding the principal axes would outlast the fit.
const MAX_ROTATED: usize = 1000;

impl LinearFit {
    /// The target against the prediction, and the largest effects of the features.
    pub fn figure(&self) -> Figure {
        let target = self.model.encoding().target_name().unwrap_or_default();
        // Tasks take the first styles, so the markers take the last.
        let sets = [("training rows", 5), ("held-out rows", 7)].into_iter().zip(&self.shown);
        let sets = sets.filter(|(_, points)| !points.is_empty());
        let series = sets.map(|((label, style), points)| Series::new(label, style, points.clone()));
        let scatter = Panel {
            title: "Observed against predicted".into(),
            x: Axis::linear(format!("predicted {target}")),
            y: Axis::linear(format!("observed {target}")),
            content: Content::Scatter(series.collect()),
        };
        let held = self.scores.validation.map_or(0, |score| score.model.rows);
        let panels = vec![scatter, self.effects(target)];
        let note = thinned(self.shown.iter().map(Vec::len).sum(), self.rows + held, "rows");
        Figure { title: format!("Model of {target}"), note, columns: 2, panels }
    }

    fn effects(&self, target: &str) -> Panel {
        let (functions, title): (Vec<(&str, &Linear)>, _) = match self.model.parameters() {
            Parameters::Multitask { tasks, .. } => (
                tasks.iter().take(5).map(|task| (&*task.name, &task.linear)).collect(),
                if tasks.len() > 5 { "Largest effects, first 5 tasks" } else { "Largest effects" },
            ),
            Parameters::Regress(linear) if self.inference.is_some() => {
                (vec![("", linear)], "Largest effects, with 95% intervals")
            }
            Parameters::Regress(linear) => (vec![("", linear)], "Largest effects"),
            Parameters::Cluster { .. } | Parameters::Solve { .. } => (Vec::new(), ""),
        };
        let (scaling, names) = (self.model.scaling(), self.model.encoding().feature_names());
        let effect = |linear: &Linear, i: usize| linear.coefficients[i] * scaling[i].scale;
        let size = |i: usize| functions.iter().map(|(_, f)| effect(f, i).abs()).sum::<f64>();
        let mut order: Vec<usize> = (0..names.len()).collect();
        order.sort_by(|&a, &b| size(b).total_cmp(&size(a)));
        order.truncate(MAX_BARS);
        let bars = |(style, &(label, linear)): (usize, &(&str, &Linear))| {
            let values = order.iter().map(|&feature| effect(linear, feature)).collect();
            let whisker = |inference: &Inference, i: usize| {
                let Interval { low, high, .. } = inference.coefficients[i];
                (low * scaling[i].scale, high * scaling[i].scale)
            };
            let whiskers =
                self.inference.iter().flat_map(|it| order.iter().map(move |&i| whisker(it, i)));
            BarSeries { label: label.into(), style, values, whiskers: whiskers.collect() }
        };
        Panel {
            title: title.into(),
            x: Axis::linear(""),
            y: Axis::linear(format!("{target} per standard deviation")),
            content: Content::Bars {
                categories: order.iter().map(|&feature| names[feature].clone()).collect(),
                series: functions.iter().enumerate().map(bars).collect(),
            },
        }
    }
}

impl ClusterFit {
    /// The points by cluster: in their own units if they have one or two features, or else on two
    /// principal axes. A stream's points are at their mean over time.
    pub fn figure(&self) -> Figure {
        let (scaling, names) = (self.model.scaling(), self.model.encoding().feature_names());
        let axes =
            (3..=MAX_ROTATED).contains(&names.len()).then(|| self.principal_axes()).flatten();
        let own = |point: &[f64], i: usize| scaling[i].undo(point[i]);
        let place = |label: usize, point: &[f64]| match &axes {
            Some([first, second]) => (vector::dot(point, first), vector::dot(point, second)),
            None if names.len() == 1 => (own(point, 0), label as f64),
            None => (own(point, 0), own(point, 1)),
        };
        let [x, y] = match (&axes, &names[..]) {
            (None, [only]) => [only, "cluster"],
            (None, [first, second, ..]) => [first.as_str(), second],
            _ => ["first principal axis", "second principal axis"],
        };
        let has_legend = self.sizes.len() <= 2 * STYLE_COUNT;
        let name = |label| if has_legend { format!("cluster {label}") } else { String::new() };
        let mut series: Vec<_> =
            (0..self.sizes.len()).map(|label| Series::new(name(label), label, vec![])).collect();
        for (label, point) in &self.shown {
            series[*label].points.push(place(*label, point));
        }
        let (x, y, content) = (Axis::linear(x), Axis::linear(y), Content::Scatter(series));
        Figure {
            title: format!("{} points by cluster", self.labels.len()),
            note: thinned(self.shown.len(), self.labels.len(), "points"),
            columns: 1,
            panels: vec![Panel { title: String::new(), x, y, content }],
        }
    }

    fn principal_axes(&self) -> Option<[Vec<f64>; 2]> {
        let order = self.model.scaling().len();
        let values: Vec<f64> = self.shown.iter().flat_map(|(_, point)| point).copied().collect();
        let (columns, mut scatter) =
            (view(&values, order, self.shown.len()), vec![0.0; order * order]);
        let (mut dense, mut eigen) = (Dense::default(), Eigen::default());
        dense.lower_product(&mut scatter, columns, columns.transpose());
        dense.eigen(&scatter, order, &mut eigen)?;
        Some([1, 2].map(|rank| eigen.vectors[(order - rank) * order..][..order].to_vec()))
    }
}

fn thinned(shown: usize, all: usize, things: &str) -> Option<String> {
    (shown < all).then(|| format!("A random {shown} of the {all} {things} are shown."))
}
