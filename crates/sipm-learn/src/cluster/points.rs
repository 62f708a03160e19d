//! A table or a stream as scaled points.

use sipm_core::ndarray::{Array3, Axis};
use sipm_data::table::{Key, Table};
use sipm_linalg::vector;
use sipm_stats::kmeans;

use crate::numbers::Numbers;
use crate::part::Weights;
use crate::scaling::scale_rows;
use crate::{Error, Event, Monitor, Scaling, notices};

/// Points whose coordinates are the z-scored features of all their observations.
pub(crate) struct Points {
    /// By point, observation and feature.
    pub values: Vec<f64>,
    pub observations: usize,
    pub scaling: Vec<Scaling>,
    pub ids: Option<Vec<String>>,
    pub weights: Weights,
}

impl Points {
    pub fn new(table: Table, weights: Weights, monitor: &dyn Monitor) -> Result<Self, Error> {
        let features = table.schema.feature_count();
        if features == 0 || table.rows == 0 {
            return Err(Error::no_features(table.rows));
        }
        sipm_core::Error::require_size("the table", table.rows * features, table.values.len())?;
        let Table { values, keys, row_numbers, schema, dropped, .. } = table;
        let numbers = Numbers::Memory { values, width: features };
        notices::row_numbers(&schema, &numbers, dropped, monitor);
        let mut values = numbers.into_values();
        let each = |visit: &mut dyn FnMut(&[f64], f64)| {
            values.chunks(features).enumerate().for_each(|(at, row)| visit(row, weights.at(at)));
        };
        let scaling = Scaling::standard(each, features);
        scale_rows(&mut values, &scaling);
        if !values.iter().all(|value| value.is_finite()) {
            return Err(Error::out_of_range());
        }
        match &keys[..] {
            [] => Ok(Self { values, observations: 1, scaling, ids: None, weights }),
            _ if weights.are_given() => Err(Error::Input("a stream takes no weights".into())),
            [ids, times] => {
                let rows = line_up(ids, times, &row_numbers, monitor)?;
                let values = crate::rows::select(&values, features, &rows);
                let (observations, ids) = (times.labels.len(), Some(ids.labels.clone()));
                Ok(Self { values, observations, scaling, ids, weights })
            }
            _ => Err(Error::Input("a stream needs two keys, an identifier and a time".into())),
        }
    }

    pub fn width(&self) -> usize {
        self.observations * self.scaling.len()
    }

    pub fn count(&self) -> usize {
        self.values.len() / self.width()
    }

    pub fn all(&self) -> kmeans::Points<'_> {
        kmeans::Points {
            values: &self.values,
            width: self.width(),
            weights: self.weights.0.as_deref(),
        }
    }

    /// A copy of some points, without their identifiers.
    pub fn select(&self, chosen: &[usize]) -> Self {
        Self {
            values: crate::rows::select(&self.values, self.width(), chosen),
            observations: self.observations,
            scaling: self.scaling.clone(),
            ids: None,
            weights: self.weights.select(chosen.iter().copied()),
        }
    }

    /// The factors of the `Aᵢ`: each centred, and with a mean squared norm of 1.
    pub fn factors(&self) -> Array3<f64> {
        let (features, width) = (self.scaling.len(), self.width());
        let shape = (self.observations, self.count(), features);
        let mut all = Array3::from_shape_fn(shape, |(time, point, feature)| {
            self.values[point * width + time * features + feature]
        });
        for mut observation in all.outer_iter_mut() {
            observation -= &(observation.sum_axis(Axis(0)) / shape.1 as f64);
        }
        all *= (shape.0 as f64 / all.fold(0.0, |sum, value| sum + value * value)).sqrt();
        all
    }

    /// A point's mean over its observations.
    pub fn over_time(&self, point: &[f64]) -> Vec<f64> {
        let (mut mean, weight) = (vec![0.0; self.scaling.len()], 1.0 / self.observations as f64);
        point.chunks(mean.len()).for_each(|seen| vector::add_scaled(&mut mean, weight, seen));
        mean
    }

    /// The same in the data's own units.
    pub fn unscale(&self, point: &[f64]) -> Vec<f64> {
        let columns = self.over_time(point).into_iter().zip(&self.scaling);
        columns.map(|(value, column)| column.undo(value)).collect()
    }
}

/// The row for each point and time. A point that was not observed stays where it last was, or
/// before its first row, where it first is.
fn line_up(
    ids: &Key,
    times: &Key,
    row_numbers: &[usize],
    monitor: &dyn Monitor,
) -> Result<Vec<usize>, Error> {
    let (points, length, rows) = (ids.labels.len(), times.labels.len(), row_numbers.len());
    let cells = points.saturating_mul(length);
    if cells / 2 > rows {
        return Err(Error::Input(format!(
            "the {points} points in column {:?} are not observed at the same times: {length} \
             times in column {:?} need {cells} rows, and there are {rows}. Round the times to a \
             common step",
            ids.name, times.name
        )));
    }
    let mut grid = vec![None; cells];
    for (row, (&id, &time)) in ids.codes.iter().zip(&times.codes).enumerate() {
        if let Some(earlier) = grid[id * length + time].replace(row) {
            return Err(Error::Input(format!(
                "rows {} and {} both hold point {:?} at time {:?}; keep one of them",
                row_numbers[earlier], row_numbers[row], ids.labels[id], times.labels[time]
            )));
        }
    }
    if let Some(gap) = grid.iter().position(Option::is_none) {
        let (id, time) = (&ids.labels[gap / length], &times.labels[gap % length]);
        let gaps = format!(
            "{} of {cells} observations are missing, such as point {id:?} at time {time:?}",
            cells - rows
        );
        if let Some(cause) = &times.unordered {
            return Err(Error::Input(format!(
                "{gaps}. Filling them needs the times in order, but {cause}"
            )));
        }
        monitor.event(Event::Notice(&format!("{gaps}; such a point stays where it was last seen")));
    }
    let mut lined_up = Vec::with_capacity(cells);
    for point in grid.chunks(length) {
        let mut last = point.iter().flatten().next().copied().unwrap_or(0);
        for row in point {
            last = row.unwrap_or(last);
            lined_up.push(last);
        }
    }
    Ok(lined_up)
}
