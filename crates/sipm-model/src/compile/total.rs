//! The objective as a function of the solver's `x`.

use sipm_core::{Batch, Curvature, Error, Failure, Hessian, Objective};
use sipm_linalg::vector;

use crate::cost::{Kind, Term};
use crate::expr::Affine;
use crate::terms;

/// The objective, split as the standard form takes it.
pub(crate) struct Split<'a> {
    /// The constant that the user added. The solver never sees it, so it can change nothing.
    pub constant: f64,
    pub linear: Affine,
    /// Weighted squares of single coordinates, where those are all that is curved.
    pub squares: Vec<(f64, Affine)>,
    /// Quadratic forms, with their arguments.
    forms: Vec<(Hessian, Vec<Affine>)>,
    pub smooth: Option<Total<'a>>,
}

/// The sum of the terms that are not linear.
pub(crate) struct Total<'a> {
    dimension: usize,
    parts: Vec<Part<'a>>,
}

/// `weight·objective(rows(x))`.
struct Part<'a> {
    weight: f64,
    rows: Vec<Affine>,
    objective: Box<dyn Objective + 'a>,
    is_sampled: bool,
    /// All of its samples, if it has fewer than another part and so cannot share its batches.
    own_batch: Option<Batch<'static>>,
    /// Whether its last sampled Hessian needs products.
    is_implicit: bool,
    points: [Vec<f64>; 2],
    gradients: [Vec<f64>; 2],
}

impl<'a> Split<'a> {
    pub fn new(terms: Vec<Term<'a>>, unknowns: &[Affine], dimension: usize) -> Self {
        let (mut constant, mut linear, mut parts, mut are_squares) =
            (0.0, Vec::new(), Vec::new(), true);
        let mut forms = Vec::new();
        for Term { weight, mut input, kind } in terms {
            if matches!(kind, Kind::Linear) {
                constant += weight * std::mem::take(&mut input.values[0].constant);
                linear.push((weight, input.values[0].substituted(unknowns)));
                continue;
            }
            let rows: Vec<_> =
                input.values.into_iter().map(|row| row.substituted(unknowns)).collect();
            if let Kind::Quadratic(matrix) = kind {
                forms.push((matrix.times(weight), rows));
                continue;
            }
            are_squares &=
                matches!(kind, Kind::SumSquares) && rows.iter().all(|row| row.terms.len() <= 1);
            let (objective, is_sampled): (Box<dyn Objective>, _) = match kind {
                Kind::Loss(objective, _) | Kind::Sampled(objective) => (objective, true),
                Kind::Deterministic(objective) => (objective, false),
                _ => (Box::new(terms::sum_squares(rows.len())), false),
            };
            let [points, gradients] = [(); 2].map(|()| [(); 2].map(|()| vec![0.0; rows.len()]));
            parts.push(Part {
                weight,
                rows,
                objective,
                is_sampled,
                own_batch: None,
                is_implicit: false,
                points,
                gradients,
            });
        }
        let linear = Affine::combine(linear.iter().map(|(weight, row)| (*weight, row)));
        // Other squares stay a function of their residuals, whose gradient keeps the digits that the
        // normal equations lose.
        if !are_squares {
            let smooth = Some(Total::new(dimension, parts));
            return Self { constant, linear, squares: Vec::new(), forms, smooth };
        }
        let squares =
            parts.into_iter().flat_map(|it| it.rows.into_iter().map(move |row| (it.weight, row)));
        Self { constant, linear, squares: squares.collect(), forms, smooth: None }
    }

    /// `P`, `c` and the offset.
    pub fn expanded(&self, dimension: usize) -> Result<(Hessian, Vec<f64>, f64), Error> {
        let (mut diagonal, mut cost) = (vec![0.0; dimension], vec![0.0; dimension]);
        let mut offset = self.linear.constant;
        self.linear.add_gradient(1.0, &mut cost);
        for (weight, row) in &self.squares {
            row.terms.iter().for_each(|&(at, slope)| diagonal[at] += 2.0 * weight * slope * slope);
            row.add_gradient(2.0 * weight * row.constant, &mut cost);
            offset += weight * row.constant * row.constant;
        }
        let mut quadratic = Hessian::diagonal(&diagonal);
        for (matrix, rows) in &self.forms {
            let (value, slopes) = form_at(matrix, rows.iter().map(|row| row.constant));
            rows.iter().zip(slopes).for_each(|(row, slope)| row.add_gradient(slope, &mut cost));
            offset += value;
            quadratic = quadratic.plus(matrix.clone().through(dimension, entries(rows))?)?;
        }
        Ok((quadratic, cost, offset))
    }

    /// The value without the smooth term and the constant. Squares are added up as they were written,
    /// since their expansion can cancel.
    pub fn at(&self, x: &[f64]) -> f64 {
        let squares = self.squares.iter().map(|(weight, row)| weight * row.at(x).powi(2));
        let forms =
            self.forms.iter().map(|(it, rows)| form_at(it, rows.iter().map(|row| row.at(x))));
        self.linear.at(x) + squares.chain(forms.map(|form| form.0)).sum::<f64>()
    }
}

/// `½vᵀPv` and `Pv`.
fn form_at(matrix: &Hessian, v: impl Iterator<Item = f64>) -> (f64, Vec<f64>) {
    let v: Vec<_> = v.collect();
    let mut slopes = vec![0.0; v.len()];
    matrix.add_product(&v, &mut slopes);
    (vector::dot(&v, &slopes) / 2.0, slopes)
}

/// The `(row, coordinate, slope)` entries of their matrix.
pub(super) fn entries(rows: &[Affine]) -> impl Iterator<Item = (usize, usize, f64)> {
    let rows = rows.iter().enumerate();
    rows.flat_map(|(number, row)| row.terms.iter().map(move |&(at, slope)| (number, at, slope)))
}

impl<'a> Total<'a> {
    fn new(dimension: usize, parts: Vec<Part<'a>>) -> Self {
        let mut total = Self { dimension, parts };
        let most = total.sample_count();
        for part in total.sampled_parts() {
            let count = part.objective.sample_count();
            part.own_batch = count.filter(|_| count != most).map(Batch::first);
        }
        total
    }

    fn sampled_parts(&mut self) -> impl Iterator<Item = &mut Part<'a>> {
        self.parts.iter_mut().filter(|part| part.is_sampled)
    }
}

impl Part<'_> {
    fn load(&mut self, slot: usize, x: &[f64]) {
        self.points[slot].iter_mut().zip(&self.rows).for_each(|(entry, row)| *entry = row.at(x));
    }

    fn add_gradient(&self, slot: usize, sum: &mut [f64]) {
        let slopes = self.rows.iter().zip(&self.gradients[slot]);
        slopes.for_each(|(row, slope)| row.add_gradient(self.weight * slope, sum));
    }

    /// A curvature in the part's argument as one in `x`.
    fn curvature_in_x(&self, curvature: Curvature) -> Curvature {
        curvature.through(self.rows.len(), entries(&self.rows).collect(), self.weight)
    }

    fn hessian_in_x(&self, hessian: Hessian, dimension: usize) -> Option<Hessian> {
        hessian
            .times(Some(self.weight).filter(|&it| it > 0.0)?)
            .through(dimension, entries(&self.rows))
            .ok()
    }
}

impl Objective for Total<'_> {
    fn dimension(&self) -> usize {
        self.dimension
    }

    fn sample_count(&self) -> Option<usize> {
        let sampled = self.parts.iter().filter(|part| part.is_sampled);
        sampled.map(|part| part.objective.sample_count()).max().unwrap_or(Some(1))
    }

    fn sampled(&mut self, x: &[f64], batch: Batch<'_>, gradient: &mut [f64]) -> f64 {
        gradient.fill(0.0);
        let values = self.sampled_parts().map(|part| {
            part.load(0, x);
            let batch = part.own_batch.unwrap_or(batch);
            let value = part.objective.sampled(&part.points[0], batch, &mut part.gradients[0]);
            part.add_gradient(0, gradient);
            part.weight * value
        });
        values.sum()
    }

    fn sampled_pair(&mut self, points: [&[f64]; 2], batch: Batch<'_>, mut sums: [&mut [f64]; 2]) {
        sums.iter_mut().for_each(|sum| sum.fill(0.0));
        for part in self.sampled_parts() {
            points.iter().enumerate().for_each(|(slot, x)| part.load(slot, x));
            let batch = part.own_batch.unwrap_or(batch);
            let gradients = part.gradients.each_mut().map(Vec::as_mut_slice);
            part.objective.sampled_pair(
                part.points.each_ref().map(Vec::as_slice),
                batch,
                gradients,
            );
            sums.iter_mut().enumerate().for_each(|(slot, sum)| part.add_gradient(slot, sum));
        }
    }

    fn deterministic(&mut self, x: &[f64], mut gradient: Option<&mut [f64]>) -> f64 {
        let mut value = 0.0;
        for part in &mut self.parts {
            part.load(0, x);
            part.gradients[0].fill(0.0);
            let own = gradient.is_some().then_some(&mut part.gradients[0][..]);
            value += part.weight * part.objective.deterministic(&part.points[0], own);
            gradient.iter_mut().for_each(|sum| part.add_gradient(0, sum));
        }
        value
    }

    fn sampled_curvature(&mut self, x: &[f64], batch: Batch<'_>) -> Curvature {
        Curvature::sum(self.sampled_parts().map(|part| {
            part.load(0, x);
            let batch = part.own_batch.unwrap_or(batch);
            let own = part.objective.sampled_curvature(&part.points[0], batch);
            part.curvature_in_x(own)
        }))
    }

    fn deterministic_curvature(&mut self, x: &[f64]) -> Curvature {
        Curvature::sum(self.parts.iter_mut().map(|part| {
            part.load(0, x);
            let own = part.objective.deterministic_curvature(&part.points[0]);
            part.curvature_in_x(own)
        }))
    }

    fn sampled_hessian(
        &mut self,
        x: &[f64],
        batch: Batch<'_>,
        should_stop: &dyn Fn() -> bool,
    ) -> Option<Hessian> {
        let dimension = self.dimension;
        self.sampled_parts().try_fold(Hessian::zero(dimension), |sum, part| {
            part.load(0, x);
            let batch = part.own_batch.unwrap_or(batch);
            let own = part.objective.sampled_hessian(&part.points[0], batch, should_stop)?;
            part.is_implicit = own.is_implicit();
            sum.plus(part.hessian_in_x(own, dimension)?).ok()
        })
    }

    fn deterministic_hessian(&mut self, x: &[f64]) -> Option<Hessian> {
        self.parts.iter_mut().try_fold(Hessian::zero(self.dimension), |sum, part| {
            part.load(0, x);
            let own = part.objective.deterministic_hessian(&part.points[0])?;
            sum.plus(part.hessian_in_x(own, self.dimension)?).ok()
        })
    }

    fn add_hessian_product(&mut self, x: &[f64], batch: Batch<'_>, v: &[f64], sum: &mut [f64]) {
        for part in self.parts.iter_mut().filter(|part| part.is_implicit) {
            part.load(0, x);
            part.points[1]
                .iter_mut()
                .zip(&part.rows)
                .for_each(|(entry, row)| *entry = row.slope_along(v));
            part.gradients[0].fill(0.0);
            let batch = part.own_batch.unwrap_or(batch);
            let [at, along] = &part.points;
            part.objective.add_hessian_product(at, batch, along, &mut part.gradients[0]);
            part.add_gradient(0, sum);
        }
    }

    fn is_defined_at(&mut self, x: &[f64]) -> bool {
        self.parts.iter_mut().all(|part| {
            part.load(0, x);
            part.objective.is_defined_at(&part.points[0])
        })
    }

    fn take_failure(&mut self) -> Option<Failure> {
        self.parts.iter_mut().find_map(|part| part.objective.take_failure())
    }
}
