//! The whole objective as a function of the solver's `x`.

use std::rc::Rc;

use sipm_core::{Batch, Curvature, Objective};

use crate::cost::{Kind, Term};
use crate::expr::Affine;
use crate::terms;

pub(crate) struct Total<'a> {
    dimension: usize,
    pub linear: Affine,
    parts: Vec<Part<'a>>,
}

/// `weight·objective(rows(x))`.
struct Part<'a> {
    weight: f64,
    rows: Rc<[Affine]>,
    objective: Box<dyn Objective + 'a>,
    is_sampled: bool,
    points: [Vec<f64>; 2],
    gradients: [Vec<f64>; 2],
}

impl<'a> Total<'a> {
    pub fn new(terms: Vec<Term<'a>>, unknowns: &[Affine], dimension: usize) -> Self {
        let (mut linear, mut parts) = (Vec::new(), Vec::new());
        for Term { weight, input, kind } in terms {
            let rows: Rc<[_]> = input.values.iter().map(|row| row.substituted(unknowns)).collect();
            let (objective, is_sampled): (Box<dyn Objective>, _) = match kind {
                Kind::Loss(objective, _) | Kind::Sampled(objective) => (objective, true),
                Kind::Deterministic(objective) => (objective, false),
                Kind::SumSquares => (Box::new(terms::sum_squares(rows.len())), false),
                // The model has replaced norms by their bounds.
                Kind::Linear | Kind::Norm | Kind::Norm1 => {
                    linear.push((weight, rows));
                    continue;
                }
            };
            let [points, gradients] = [(); 2].map(|()| [(); 2].map(|()| vec![0.0; rows.len()]));
            parts.push(Part { weight, rows, objective, is_sampled, points, gradients });
        }
        let linear = Affine::combine(linear.iter().map(|(weight, rows)| (*weight, &rows[0])));
        Self { dimension, linear, parts }
    }

    pub fn is_linear(&self) -> bool {
        self.parts.is_empty()
    }

    fn sampled_parts(&mut self) -> impl Iterator<Item = &mut Part<'a>> {
        self.parts.iter_mut().filter(|part| part.is_sampled)
    }
}

impl Part<'_> {
    fn load(&mut self, slot: usize, x: &[f64]) {
        self.points[slot].iter_mut().zip(&*self.rows).for_each(|(entry, row)| *entry = row.at(x));
    }

    fn add_gradient(&self, slot: usize, sum: &mut [f64]) {
        pull_back(&self.rows, self.weight, &self.gradients[slot], sum);
    }

    /// A curvature in the part's argument as one in `x`.
    fn composed(&self, curvature: Curvature) -> Curvature {
        let (rows, weight) = (Rc::clone(&self.rows), self.weight);
        let (mut matrix, wrap): (_, fn(_) -> _) = match curvature {
            Curvature::Zero => return Curvature::Zero,
            Curvature::Exact(matrix) if weight > 0.0 => (matrix, Curvature::Exact),
            Curvature::Approximate(matrix) if weight > 0.0 => (matrix, Curvature::Approximate),
            _ => return Curvature::Unknown,
        };
        let (mut inner, mut image) = (vec![0.0; rows.len()], vec![0.0; rows.len()]);
        wrap(Box::new(move |v: &[f64], sum: &mut [f64]| {
            inner.iter_mut().zip(&*rows).for_each(|(entry, row)| *entry = row.slope_along(v));
            image.fill(0.0);
            matrix(&inner, &mut image);
            pull_back(&rows, weight, &image, sum);
        }))
    }
}

fn pull_back(rows: &[Affine], weight: f64, slopes: &[f64], sum: &mut [f64]) {
    rows.iter().zip(slopes).for_each(|(row, slope)| row.add_gradient(weight * slope, sum));
}

/// The sum, which is unknown if any term is.
fn sum_of(curvatures: impl Iterator<Item = Curvature>) -> Curvature {
    let (mut matrices, mut is_exact) = (Vec::new(), true);
    for curvature in curvatures {
        is_exact &= !matches!(curvature, Curvature::Approximate(_));
        match curvature {
            Curvature::Zero => {}
            Curvature::Exact(matrix) | Curvature::Approximate(matrix) => matrices.push(matrix),
            _ => return Curvature::Unknown,
        }
    }
    if matrices.is_empty() {
        return Curvature::Zero;
    }
    let product = Box::new(move |v: &[f64], sum: &mut [f64]| {
        matrices.iter_mut().for_each(|matrix| matrix(v, sum));
    });
    if is_exact { Curvature::Exact(product) } else { Curvature::Approximate(product) }
}

impl Objective for &mut Total<'_> {
    fn dimension(&self) -> usize {
        self.dimension
    }

    fn sample_count(&self) -> Option<usize> {
        let sampled = self.parts.iter().find(|part| part.is_sampled);
        sampled.map_or(Some(1), |part| part.objective.sample_count())
    }

    fn sampled(&mut self, x: &[f64], batch: Batch<'_>, gradient: &mut [f64]) -> f64 {
        gradient.fill(0.0);
        let values = self.sampled_parts().map(|part| {
            part.load(0, x);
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
        let mut value = self.linear.at(x);
        gradient.iter_mut().for_each(|sum| self.linear.add_gradient(1.0, sum));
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
        sum_of(self.sampled_parts().map(|part| {
            part.load(0, x);
            let own = part.objective.sampled_curvature(&part.points[0], batch);
            part.composed(own)
        }))
    }

    fn deterministic_curvature(&mut self, x: &[f64]) -> Curvature {
        sum_of(self.parts.iter_mut().map(|part| {
            part.load(0, x);
            let own = part.objective.deterministic_curvature(&part.points[0]);
            part.composed(own)
        }))
    }
}
