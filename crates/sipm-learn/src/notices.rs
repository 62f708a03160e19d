//! What a user should know of a fit that went well: a feature that means nothing, or a model that does.

use sipm_data::table::Schema;

use crate::accuracy::Pair;
use crate::linear_fit::is_outlier;
use crate::numbers::Numbers;
use crate::{Event, Loss, Monitor, Scaling, Score};

/// What R, pandas and others call the column of row numbers that they write.
const INDEX_NAMES: [&str; 6] =
    ["rownames", "row.names", "unnamed: 0", "index", "__index_level_0__", "...1"];
const LEAST_NUMBERED: usize = 5;
/// Most columns show within this many rows that they do not number them.
const FIRST_ROWS: usize = 200;

/// Names each feature that only numbers the rows: distinct whole numbers, which either go no higher than
/// the rows do or have a name for that.
pub(crate) fn row_numbers(
    schema: &Schema,
    numbers: &Numbers,
    dropped: usize,
    monitor: &dyn Monitor,
) {
    let (rows, width, mut at) = (numbers.rows(), numbers.width(), 0);
    let first_rows = numbers.select(&Vec::from_iter(0..rows.min(FIRST_ROWS)));
    for column in schema.inputs.iter().filter(|_| rows >= LEAST_NUMBERED) {
        let place = at;
        at += column.levels.len().max(1);
        let is_named = INDEX_NAMES.contains(&column.name.to_lowercase().as_str());
        let highest = if is_named { f64::MAX } else { (rows + dropped) as f64 };
        let is_number = |value: f64| value.fract() == 0.0 && (0.0..=highest).contains(&value);
        let mut first: Vec<_> = first_rows.iter().skip(place).step_by(width).copied().collect();
        first.sort_by(f64::total_cmp);
        if !first.iter().all(|&it| is_number(it)) || first.windows(2).any(|it| it[0] == it[1]) {
            continue;
        }
        let mut are_distinct = true;
        if !is_named {
            let mut seen = vec![false; rows + dropped + 1];
            numbers.each(|row| {
                are_distinct &= is_number(row[place])
                    && !std::mem::replace(&mut seen[row[place] as usize], true);
            });
        }
        if are_distinct {
            monitor.event(Event::Notice(&format!(
                "column {:?} only numbers the rows, and is used as a feature; if it means nothing, \
                 leave it out with --ignore",
                column.name
            )));
        }
    }
}

/// Says so if the features have fewer independent directions, their `rank`, than they seem to.
pub(crate) fn collinear(schema: &Schema, scaling: &[Scaling], rank: f64, monitor: &dyn Monitor) {
    // A category's indicators always add up to 1.
    let categories = schema.inputs.iter().filter(|column| !column.levels.is_empty()).count();
    let varying = scaling.iter().filter(|column| column.scale > 0.0).count();
    if rank + 0.5 < varying.saturating_sub(categories) as f64 {
        monitor.event(Event::Notice(
            "some features are combinations of others, so the data cannot tell their effects \
             apart; they share them evenly, and their intervals hold only for that split",
        ));
    }
}

/// How much the features explain of the training rows that are not outliers, beyond one constant a task.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Gain {
    /// The sums of squares of the targets and of the residuals, about their task's means.
    squares: [f64; 2],
    /// The rows, their weight, and the tasks.
    rows: usize,
    total: f64,
    tasks: usize,
    has_shares: bool,
}

impl Gain {
    /// Adds the rows of one task. The noise has about this `scale`, and the targets this `unit`.
    pub fn add(
        &mut self,
        loss: Loss,
        scale: f64,
        unit: f64,
        each: impl FnOnce(&mut dyn FnMut(Pair)),
    ) {
        let (mut total, mut means) = (0.0, [0.0; 2]);
        each(&mut |Pair { prediction, target, constant, weight }| {
            if weight == 0.0 || is_outlier(loss, (target - prediction) / scale) {
                return;
            }
            (total, self.rows) = (total + weight, self.rows + 1);
            self.has_shares |= weight.fract() != 0.0;
            for (side, from) in [constant, prediction].into_iter().enumerate() {
                let step = (target - from) / unit - means[side];
                means[side] += weight / total * step;
                self.squares[side] += weight * (1.0 - weight / total) * step * step;
            }
        });
        (self.total, self.tasks) = (self.total + total, self.tasks + usize::from(total > 0.0));
    }

    /// Whether this many coefficients would gain as much from noise alone, one time in twenty.
    pub fn is_chance(self, freedom: f64) -> bool {
        let count = if self.has_shares { self.rows as f64 } else { self.total };
        let left = count - self.tasks as f64 - freedom;
        let allowance = (freedom + 2.0 * (2.0 * freedom).sqrt()) * self.squares[1] / left;
        left >= 1.0 && self.squares[0] - self.squares[1] <= allowance
    }
}

/// Says so if the model is no better than `constant`, by chance on its own rows or by its held-out score.
pub(crate) fn no_better(
    is_chance: bool,
    held_out: Option<Score>,
    constant: &str,
    monitor: &dyn Monitor,
) {
    // Outliers can swamp the means of both, and then the median tells.
    let fails = |Score { model, constant }| {
        model.rmse >= constant.rmse
            && model.mae >= constant.mae
            && model.median_error >= 0.8 * constant.median_error
    };
    let cause = match () {
        () if held_out.is_some_and(fails) => "on the held-out rows",
        () if is_chance => "beyond what chance gives",
        () => return,
    };
    monitor.event(Event::Notice(&format!("the model does no better than {constant}, {cause}")));
}
