//! Steps along the central path `z = −μ∇B(x)` of the embedding, using only the primal barrier.
//!
//! Each step blends a predicting and a centring direction, both with a second-order term, and takes
//! the most prediction that stays near the path (Skajaa and Ye 2015; Coey, Kapelevich and Vielma 2022).

use sipm_linalg::vector::{self, add_scaled, dot};

use super::point::{Point, Residuals};
use super::scaling::Scaled;
use crate::Error;
use crate::cone::{Product, Structure};
use crate::kkt::{FreeVariables, Kkt};

/// Below 1, a distance from the path proves that `z` is in the dual cone.
const NEIGHBOURHOOD: f64 = 0.95;
const LENGTHS: [f64; 18] = [
    0.9999, 0.999, 0.99, 0.97, 0.95, 0.9, 0.85, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2, 0.1, 0.05, 0.01,
    0.001,
];
/// The factors treat free variables as having this inverse curvature.
const FREE_COMPLIANCE: f64 = 1e8;
/// The local length of the finite difference that gives the barrier's third derivative.
const DIFFERENCE: f64 = 0.02;

pub(super) struct Stepper<'a> {
    program: &'a Scaled,
    kkt: Kkt,
    /// The cones again, for trying points while `kkt` stays factored.
    probe: Product,
    free: Vec<usize>,
    pub(super) point: Point,
    /// μ.
    pub(super) weight: f64,
}

/// How `x` and `y` follow a unit change of τ, and what that change costs.
struct Response {
    x: Vec<f64>,
    y: Vec<f64>,
    stiffness: f64,
}

impl<'a> Stepper<'a> {
    pub(super) fn new(program: &'a Scaled, cones: &Product) -> Result<Self, Error> {
        let (mut probe, x) = (cones.clone(), cones.interior_point());
        let mut z = vec![0.0; x.len()];
        probe.factor(&x).ok_or(Error::StartNotInterior)?;
        probe.add_gradient(&x, -1.0, &mut z);
        let point = Point { x, y: vec![0.0; program.right_side.len()], z, tau: 1.0, kappa: 1.0 };
        let free = cones.free_coordinates().into_iter().flatten().collect();
        Ok(Self {
            program,
            kkt: Kkt::new(cones.clone(), program.matrix.clone())?,
            probe,
            free,
            point,
            weight: 1.0,
        })
    }

    pub(super) fn factor(&mut self) -> Option<()> {
        self.kkt.factor(&self.point.x, FreeVariables::Exact(FREE_COMPLIANCE * self.weight))
    }

    /// A point of the scaled program that is feasible and well inside the cones, if a short step
    /// from here reaches one.
    pub(super) fn feasible_neighbour(&mut self, residuals: &Residuals) -> Option<Vec<f64>> {
        let (mut covector, mut step, mut y) =
            (vec![0.0; self.point.x.len()], self.point.x.clone(), self.point.y.clone());
        self.kkt.solve(&mut covector, Some(&residuals.primal), &mut y, &mut step);
        let x: Vec<_> =
            self.point.x.iter().zip(&step).map(|(x, step)| (x - step) / self.point.tau).collect();
        // Without an interior the system is all but singular, and the step may fall short unnoticed.
        let Scaled { matrix, right_side, .. } = self.program;
        let misses =
            right_side.iter().enumerate().map(|(row, side)| matrix.row_dot(row, &x) - side);
        let rounding = 1e-13 * vector::largest_magnitude(x.iter().copied()).max(1.0);
        (dot(&covector, &step) <= 0.25 && vector::largest_magnitude(misses) <= rounding)
            .then_some(x)
    }

    /// Takes one step from the factored point, or returns `None` if rounding allows none.
    pub(super) fn step(&mut self, residuals: &Residuals) -> Option<()> {
        let (weight, response) = (self.weight, self.response());
        let Point { tau, kappa, .. } = self.point;
        let mut side: Vec<_> = self.point.z.iter().map(|z| -z).collect();
        let predict = self.direction(&response, Some(residuals), &side, -kappa);
        let (mut bend, tau_bend) = self.third_order(&predict, &side);
        add_scaled(&mut bend, 1.0, &vector::difference(&side, &predict.z));
        let predict_bend =
            self.direction(&response, None, &bend, tau_bend + weight * predict.tau / (tau * tau));

        self.kkt.cones.add_gradient(&self.point.x, -weight, &mut side);
        let centre = self.direction(&response, None, &side, weight / tau - kappa);
        let (bend, tau_bend) = self.third_order(&centre, &side);
        let centre_bend = self.direction(&response, None, &bend, tau_bend);

        let directions = [predict, predict_bend, centre, centre_bend];
        let blends =
            LENGTHS.map(|length| [length, length * length, 1.0 - length, (1.0 - length).powi(2)]);
        // With many cones, even centring can ask one of them for a step of up to √ϑ.
        let centring = (0..24)
            .map(|halvings| 0.6f64.powi(halvings))
            .flat_map(|length| [[0.0, 0.0, length, length * length], [0.0, 0.0, length, 0.0]]);
        (self.point, self.weight) = blends.into_iter().chain(centring).find_map(|shares| {
            let mut trial = self.point.clone();
            shares
                .into_iter()
                .zip(&directions)
                .for_each(|(share, direction)| trial.add_scaled(share, direction));
            self.weight_if_near_path(&trial).map(|weight| (trial, weight))
        })?;
        Some(())
    }

    fn response(&mut self) -> Response {
        let Scaled { right_side, cost, .. } = self.program;
        let mut covector: Vec<_> = cost.iter().map(|cost| -cost).collect();
        let (x, y) = self.solve(&mut covector, right_side, 1.0);
        // This equals bᵀy − cᵀx, which would be lost to cancellation.
        let stiffness = dot(&covector, &x).max(0.0) + self.weight / self.point.tau.powi(2);
        Response { x, y, stiffness }
    }

    /// The `x` and `y` with `μ∇²B·x = covector + Aᵀy` and `Ax = factor·target`.
    fn solve(&mut self, covector: &mut [f64], target: &[f64], factor: f64) -> (Vec<f64>, Vec<f64>) {
        let target: Vec<_> = target.iter().map(|entry| factor * self.weight * entry).collect();
        let (mut x, mut y) = (vec![0.0; covector.len()], vec![0.0; self.point.y.len()]);
        self.kkt.solve(covector, Some(&target), &mut y, &mut x);
        vector::scale(&mut x, self.weight.recip());
        (x, y)
    }

    /// The direction that removes `residuals`, with `δz + μ∇²B·δx = side` and the like for τ and κ.
    fn direction(
        &mut self,
        response: &Response,
        residuals: Option<&Residuals>,
        side: &[f64],
        tau_side: f64,
    ) -> Point {
        let Scaled { matrix, right_side, cost, .. } = self.program;
        let (primal, dual, gap) =
            residuals.map_or((&[][..], &[][..], 0.0), |it| (&it.primal, &it.dual, it.gap));
        let mut covector = side.to_vec();
        add_scaled(&mut covector, -1.0, dual);
        let (mut x, mut y) = self.solve(&mut covector, primal, -1.0);
        let tau = (tau_side - gap - dot(right_side, &y) + dot(cost, &x)) / response.stiffness;
        add_scaled(&mut x, tau, &response.x);
        add_scaled(&mut y, tau, &response.y);
        let mut z = vec![0.0; x.len()];
        matrix.add_transposed(&y, &mut z);
        z.iter_mut().zip(cost).for_each(|(entry, cost)| *entry = cost * tau - *entry);
        add_scaled(&mut z, 1.0, dual);
        self.free.iter().for_each(|&index| z[index] = 0.0);
        Point { x, y, z, tau, kappa: tau_side - self.weight * tau / self.point.tau.powi(2) }
    }

    /// `−(μ/2)·∇³B[δx, δx]` on the cones and on τ, for a direction found with this `side`.
    fn third_order(&mut self, direction: &Point, side: &[f64]) -> (Vec<f64>, f64) {
        let (mut term, mut shifted) = (vec![0.0; side.len()], self.point.x.clone());
        let curved = vector::difference(side, &direction.z);
        for (probe, block) in self.probe.blocks_mut().iter_mut().zip(self.kkt.cones.blocks_mut()) {
            let range = block.range.clone();
            let (x, step) = (&self.point.x[range.clone()], &direction.x[range.clone()]);
            let square = dot(step, &curved[range.clone()]) / self.weight;
            let (term, shifted) = (&mut term[range.clone()], &mut shifted[range]);
            let factor = self.weight * square / (2.0 * DIFFERENCE * DIFFERENCE);
            let is_found = square > 1e-30
                && [DIFFERENCE, -DIFFERENCE].into_iter().all(|length| {
                    vector::write_sum(shifted, x, length / square.sqrt(), step);
                    probe
                        .cone
                        .factor(shifted)
                        .map(|_| probe.cone.add_gradient(shifted, -factor, term))
                        .is_some()
                });
            if is_found { block.cone.add_gradient(x, 2.0 * factor, term) } else { term.fill(0.0) }
        }
        (term, self.weight * direction.tau.powi(2) / self.point.tau.powi(3))
    }

    fn weight_if_near_path(&mut self, trial: &Point) -> Option<f64> {
        let weight = trial.complementarity(self.probe.barrier_parameter());
        let is_near = |square: f64| square <= NEIGHBOURHOOD * NEIGHBOURHOOD;
        if !(trial.tau > 0.0
            && weight > 0.0
            && is_near((trial.tau * trial.kappa / weight - 1.0).powi(2)))
        {
            return None;
        }
        let mut offset: Vec<_> = trial.z.iter().map(|z| z / weight).collect();
        let mut image = offset.clone();
        let all_near = self.probe.blocks_mut().iter_mut().all(|block| {
            let range = block.range.clone();
            let (x, offset, image) =
                (&trial.x[range.clone()], &mut offset[range.clone()], &mut image[range]);
            if block.cone.factor(x).is_none() {
                return false;
            }
            block.cone.add_gradient(x, 1.0, offset);
            block.cone.inverse_hessian_product(x, offset, image);
            // Each coordinate of a diagonal cone is a cone of its own.
            let width = if block.structure == Structure::Diagonal { 1 } else { x.len().max(1) };
            offset
                .chunks(width)
                .zip(image.chunks(width))
                .all(|(offset, image)| is_near(dot(offset, image).abs()))
        });
        all_near.then_some(weight)
    }
}
