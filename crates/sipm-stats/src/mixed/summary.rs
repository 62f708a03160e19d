//! A task's rows, reduced to as few as give every model the same sum of squares.

use sipm_linalg::vector;

use super::Tasks;

/// Rows taken in at a time.
const BLOCK_ROWS: usize = 256;
/// A column adds nothing if the earlier ones leave less than this share of its length.
const DEPENDENT: f64 = 1e-11;

/// The triangle of a QR factorisation of the weighted columns: a 1, the features, and the target.
#[derive(Debug, Clone)]
pub(super) struct Summary {
    /// Row after row. Only the first has an entry for the intercept.
    pub values: Vec<f64>,
    pub width: usize,
    /// The sum of squares that no model explains.
    pub rest: f64,
}

impl Summary {
    pub fn of(tasks: Tasks<'_, '_>, task: usize, weights: &[f64]) -> Self {
        let width = tasks.rows.features() + 2;
        let (mut summary, mut waiting) = (Self { values: Vec::new(), width, rest: 0.0 }, 0);
        tasks.each(task, |number, row, target| {
            let root = (tasks.count(number) * weights[number]).sqrt();
            if root > 0.0 {
                summary.values.extend([1.0].iter().chain(row).chain(&[target]).map(|it| root * it));
                waiting += 1;
            }
            if waiting == BLOCK_ROWS.max(width) {
                summary.reduce();
                waiting = 0;
            }
        });
        summary.reduce();
        summary
    }

    pub fn rows(&self) -> std::slice::ChunksExact<'_, f64> {
        self.values.chunks_exact(self.width)
    }

    /// The sum of the weights.
    pub fn total(&self) -> f64 {
        self.values.first().map_or(0.0, |root| root * root)
    }

    /// A column's mean, and its sum of squares about that.
    pub fn moments(&self, column: usize) -> (f64, f64) {
        let mean = self.rows().next().map_or(0.0, |first| first[column] / first[0]);
        (mean, self.rows().skip(1).map(|row| row[column] * row[column]).sum())
    }

    /// Modified Gram–Schmidt.
    fn reduce(&mut self) {
        let (count, width) = (self.rows().len(), self.width);
        if count == 0 {
            return;
        }
        let entry = |at: usize| self.values[at % count * width + at / count];
        let mut columns: Vec<_> = (0..count * width).map(entry).collect();
        let lengths: Vec<_> = columns.chunks(count).map(vector::norm).collect();
        self.values.clear();
        for (column, whole) in lengths[..width - 1].iter().enumerate() {
            let (own, later) = columns[column * count..].split_at_mut(count);
            let length = vector::norm(own);
            if length <= DEPENDENT * whole || self.values.len() == count * width {
                continue;
            }
            vector::scale(own, length.recip());
            self.values.extend(std::iter::repeat_n(0.0, column).chain([length]));
            for other in later.chunks_mut(count) {
                let along = vector::dot(own, other);
                vector::add_scaled(other, -along, own);
                self.values.push(along);
            }
        }
        self.rest += vector::norm(&columns[(width - 1) * count..]).powi(2);
    }
}
