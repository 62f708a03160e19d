//! The Hessian `XᵀDX` of a linear model's loss, in the form that makes a Newton step cheapest.
//!
//! `D` holds the loss's second derivatives. Where those are too small or negative, it is mixed with
//! the loss's *safe* curvatures.
//!
//! The form goes by the estimated cost:
//!
//! | Shape | Form |
//! |---|---|
//! | more rows than features | a dense block of the factors |
//! | more features than rows | Woodbury's formula on the rows |
//! | sparse rows, where forming it is cheaper than the passes that it saves, as it is up to order 1,000 | a block of the factors, sparse if under a tenth of it is filled |
//! | wider sparse rows; over 8,000 of both; too large for the memory | conjugate gradients on products, preconditioned by its diagonal and the cones |

use sipm_core::{Batch, Fidelity, Hessian};
use sipm_linalg::{Dense, memory, mirror_lower, vector};

use crate::hessian_update::Gram;
use crate::kernel::{Accumulator, Pass, Tile};
use crate::{Link, Loss, Rows};

/// Shares of the safe matrix to try, until the mixture is at least the second constant times it.
const CAUTIONS: [f64; 4] = [0.0, 0.15, 0.4, 1.0];
const LEAST_SHARE: f64 = 0.02;
/// A solve takes about this many factorisations.
const FACTORISATIONS: f64 = 12.0;
/// The solver holds about this many copies of the matrix or the factor.
const COPIES: usize = 7;
/// Beyond this many rows and columns, conjugate gradients are quicker than any factorisation.
const MAX_FACTORED_ORDER: usize = 8000;
/// A matrix up to this order is always formed. One up to the second is formed for sparse rows if it may
/// turn out sparse itself, which takes rows as short as the third.
const SMALL_ORDER: usize = 1000;
const MAX_SPARSE_ORDER: usize = 3000;
const SHORT_ROW: usize = 32;
/// A matrix with less than this share of its entries is handed over as a sparse one.
const SPARSE_SHARE: f64 = 0.1;
/// Conjugate gradients spend the time of about this many dense multiplications on a stored number, for
/// each factorisation that they replace.
const ITERATIVE_WORK: f64 = 300.0;

/// How `XᵀDX` is handed to the solver.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Form {
    Matrix,
    /// As a matrix if that is sparse, and otherwise by products.
    MatrixIfSparse,
    Factored,
    Implicit,
}

/// Whether the solver has room for a matrix of this size.
pub(crate) fn fits(height: usize, order: usize) -> bool {
    height <= MAX_FACTORED_ORDER
        && memory::require(COPIES * size_of::<f64>() * height * order).is_ok()
}

/// Whether a factorisation beats the passes over this many stored numbers that would replace it.
pub(crate) fn is_worth_factoring(order: usize, stored: usize) -> bool {
    let is_quick = Hessian::step_work(order, None) <= ITERATIVE_WORK * stored as f64;
    (order <= SMALL_ORDER || is_quick) && fits(order, order)
}

impl Rows<'_> {
    /// For `count` of these rows.
    pub(crate) fn form(&self, count: usize, order: usize) -> Form {
        if self.is_sparse() {
            let may_be_sparse = order <= MAX_SPARSE_ORDER && self.row_size() <= SHORT_ROW;
            return match is_worth_factoring(order, count * self.row_size()) {
                true => Form::Matrix,
                false if may_be_sparse => Form::MatrixIfSparse,
                false => Form::Implicit,
            };
        }
        let (n, d) = (count as f64, order as f64);
        let dense = n * d * d / 2.0 + FACTORISATIONS * Hessian::step_work(order, None);
        let factored = FACTORISATIONS * Hessian::step_work(order, Some(count));
        let (form, height) =
            if factored < dense { (Form::Factored, count) } else { (Form::Matrix, order) };
        if fits(height, order) { form } else { Form::Implicit }
    }

    /// `XᵀDX` for `D ≥ 0`. `None` if it was stopped.
    pub(crate) fn hessian(
        &self,
        (batch, curvatures): (Batch<'_>, &[f64]),
        order: usize,
        should_stop: &dyn Fn() -> bool,
    ) -> Option<Hessian> {
        let implicit = || {
            let mut diagonal = self.gram_diagonal(batch, curvatures);
            diagonal.truncate(order);
            Some(Hessian::implicit(diagonal))
        };
        match self.form(batch.len(), order) {
            Form::Implicit => implicit(),
            Form::Factored => {
                Hessian::factored_by_columns(order, self.columns((batch, curvatures), order)).ok()
            }
            form => {
                let lower = self.gram(batch, order, &|place| curvatures[place], should_stop)?;
                match form {
                    Form::MatrixIfSparse => as_sparse(&lower, order).or_else(implicit),
                    _ => self.as_hessian(lower, order),
                }
            }
        }
    }

    /// `√D·X`, column after column.
    fn columns(&self, (batch, curvatures): (Batch<'_>, &[f64]), order: usize) -> Vec<f64> {
        /// Rows that fill a cache line of each column.
        const TOGETHER: usize = 8;
        let (count, features) = (batch.len(), self.features());
        let (mut columns, mut rows) = (vec![0.0; count * order], vec![[0.0; TOGETHER]; order]);
        let mut place = 0;
        self.for_each_of(batch, |_, row, _| {
            let (lane, root) = (place % TOGETHER, curvatures[place].sqrt());
            rows.iter_mut().zip(row).for_each(|(out, value)| out[lane] = root * value);
            rows[features..].iter_mut().for_each(|one| one[lane] = root);
            place += 1;
            let lines =
                columns.chunks_mut(count).map(|it| &mut it[place - lane - 1..place]).zip(&rows);
            if lane + 1 == TOGETHER {
                lines.for_each(|(out, line)| out.copy_from_slice(line));
            } else if place == count {
                lines.for_each(|(out, line)| out.copy_from_slice(&line[..=lane]));
            }
        });
        columns
    }

    /// From the lower triangle of a product of these rows.
    pub(crate) fn as_hessian(&self, mut lower: Vec<f64>, order: usize) -> Option<Hessian> {
        self.is_sparse().then(|| as_sparse(&lower, order)).flatten().or_else(|| {
            mirror_lower(&mut lower, order);
            Hessian::dense(order, lower).ok()
        })
    }
}

fn as_sparse(lower: &[f64], order: usize) -> Option<Hessian> {
    let all = (0..order).flat_map(|column| {
        (column..order).map(move |row| (row, column, lower[column * order + row]))
    });
    let entries = all.filter(|entry| entry.2 != 0.0);
    let most = (SPARSE_SHARE * (order * order / 2) as f64) as usize;
    entries.clone().nth(most).is_none().then(|| Hessian::sparse(order, entries).ok())?
}

/// A linear model on some rows. Its variables are the weights and then the intercept, if any.
#[derive(Debug, Clone, Copy)]
pub struct RowHessian<'a> {
    /// The rows.
    pub rows: &'a Rows<'a>,
    /// Their loss.
    pub loss: Loss,
    /// The weights.
    pub weights: &'a [f64],
    /// The intercept, if it is a variable.
    pub intercept: Option<f64>,
    /// What the sum of the rows' losses is multiplied by.
    pub scale: f64,
}

impl RowHessian<'_> {
    fn order(&self) -> usize {
        self.weights.len() + usize::from(self.intercept.is_some())
    }

    /// Each row's true and safe curvature.
    fn curvatures(&self, batch: Batch<'_>) -> Vec<[f64; 2]> {
        let (mut sums, mut pairs) =
            ([Accumulator::new(self.weights.len())], vec![[0.0; 2]; batch.len()]);
        sums[0].reset(self.weights, self.intercept.unwrap_or(0.0));
        let stage = |tile: &mut Tile<'_>| self.loss.write_curvatures(tile);
        let takes_residuals = self.loss.link() == Link::Identity;
        let pass = Pass { sums: false, is_of_loss: true, takes_residuals, ..Pass::new(&stage) };
        pass.run(self.rows, batch, &mut sums, pairs.as_flattened_mut());
        vector::scale(pairs.as_flattened_mut(), self.scale);
        pairs
    }

    fn fidelity(&self, is_exact: bool) -> Fidelity {
        match self.loss {
            Loss::Squared => Fidelity::Constant,
            _ if is_exact => Fidelity::Exact,
            _ => Fidelity::Approximate,
        }
    }

    /// `None` if it was stopped.
    pub fn cheapest(&self, batch: Batch<'_>, should_stop: &dyn Fn() -> bool) -> Option<Hessian> {
        self.cheapest_after(&mut None, batch, should_stop)
    }

    pub(crate) fn cheapest_after(
        &self,
        last: &mut Option<Gram>,
        batch: Batch<'_>,
        should_stop: &dyn Fn() -> bool,
    ) -> Option<Hessian> {
        let (hessian, fidelity) = if self.rows.form(batch.len(), self.order()) == Form::Matrix {
            let (lower, fidelity) = self.lower(last, batch, should_stop)?;
            (self.rows.as_hessian(lower, self.order())?, fidelity)
        } else {
            let (curvatures, fidelity) = self.positive(batch);
            (self.rows.hessian((batch, &curvatures), self.order(), should_stop)?, fidelity)
        };
        Some(hessian.with_fidelity(fidelity))
    }

    /// Without the whole matrix to test, each row has to be positive by itself. Rows that lie where the
    /// loss is flat can leave a direction without curvature, so the more of them there are, the more of
    /// their safe curvature they keep.
    pub(crate) fn positive(&self, batch: Batch<'_>) -> (Vec<f64>, Fidelity) {
        let pairs = self.curvatures(batch);
        let flat = pairs.iter().filter(|pair| is_flat(pair)).count();
        let share = (flat as f64 / batch.len() as f64).powi(2).max(LEAST_SHARE);
        let curvatures = pairs.iter().map(|[exact, safe]| exact.max(share * safe));
        (curvatures.collect(), self.fidelity(flat == 0))
    }

    /// The whole matrix. `None` if it was stopped.
    pub fn dense(
        &self,
        batch: Batch<'_>,
        should_stop: &dyn Fn() -> bool,
    ) -> Option<(Vec<f64>, Fidelity)> {
        let (mut matrix, fidelity) = self.lower(&mut None, batch, should_stop)?;
        mirror_lower(&mut matrix, self.order());
        Some((matrix, fidelity))
    }

    fn lower(
        &self,
        last: &mut Option<Gram>,
        batch: Batch<'_>,
        should_stop: &dyn Fn() -> bool,
    ) -> Option<(Vec<f64>, Fidelity)> {
        let (order, pairs) = (self.order(), self.curvatures(batch));
        let has_flat = pairs.iter().any(is_flat);
        let curvatures = pairs.iter().map(|pair| pair[usize::from(has_flat)]).collect();
        let (mut matrix, is_exact) =
            self.rows.gram_after(last, (batch, curvatures), order, should_stop)?;
        if !has_flat {
            return Some((matrix, self.fidelity(is_exact)));
        }
        let excesses = batch.iter().zip(&pairs).map(|(row, [exact, safe])| (row, safe - exact));
        let (numbers, excesses): (Vec<_>, Vec<_>) = excesses.filter(|it| it.1 > 0.0).unzip();
        let excess =
            self.rows.gram(Batch::Indices(&numbers), order, &|at| excesses[at], should_stop)?;
        let has_margin = |&share: &f64| has_margin(&matrix, &excess, share, order);
        let caution = CAUTIONS.into_iter().find(has_margin).unwrap_or(1.0);
        vector::add_scaled(&mut matrix, caution - 1.0, &excess);
        Some((matrix, self.fidelity(is_exact && caution == 0.0)))
    }
}

fn is_flat([exact, safe]: &[f64; 2]) -> bool {
    *exact < LEAST_SHARE * safe
}

/// Whether the mixture with this share of `safe` is at least [`LEAST_SHARE`] of it.
fn has_margin(safe: &[f64], excess: &[f64], share: f64, order: usize) -> bool {
    let mixed = safe
        .iter()
        .zip(excess)
        .map(|(safe, excess)| (1.0 - LEAST_SHARE) * safe - (1.0 - share) * excess);
    let mut mixed: Vec<_> = mixed.collect();
    // Collinear features make both singular.
    let ridge = 1e-10 * safe.iter().step_by(order + 1).sum::<f64>();
    mixed.iter_mut().step_by(order + 1).for_each(|entry| *entry += ridge);
    Dense::default().cholesky(&mut mixed, order).is_some()
}
