use faer::dyn_stack::{MemBuffer, MemStack, StackReq};
use faer::linalg::cholesky::llt;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::linalg::{evd, triangular_solve};
use faer::{Accum, ColMut, MatMut, MatRef, Par};

use super::{Shape, threads_for};
use crate::{Eigen, threads, view, view_mut};

/// faer's routines, and the scratch space that they share.
#[derive(Default)]
pub(crate) struct Backend {
    scratch: Option<(MemBuffer, StackReq)>,
}

impl From<Shape> for BlockStructure {
    fn from(shape: Shape) -> Self {
        match shape {
            Shape::Full => Self::Rectangular,
            Shape::Lower => Self::TriangularLower,
            Shape::Upper => Self::TriangularUpper,
        }
    }
}

/// From this many multiplications on, about a third of a millisecond, a product gets two or more bands.
const WORTH_BANDS: usize = 1 << 24;
const MAX_BANDS: usize = 32;
/// A multiple of the rows of faer's kernels.
const BAND_STEP: usize = 48;
/// Work with triangles is many dependent products, so only a large one gains from threads.
const FACTORISATION_STEPS: usize = 12;

impl Backend {
    fn stack(&mut self, needed: StackReq) -> &mut MemStack {
        let needed = self.scratch.as_ref().map_or(needed, |(_, held)| held.or(needed));
        self.scratch.take_if(|(_, held)| *held != needed);
        MemStack::new(&mut self.scratch.get_or_insert_with(|| (MemBuffer::new(needed), needed)).0)
    }

    /// Writes or adds `factor·left·right` to `out`. A large product is cut into bands of rows for threads.
    pub(crate) fn multiply(
        (out, out_shape): (MatMut<'_, f64>, Shape),
        adds: bool,
        factor: f64,
        left: (MatRef<'_, f64>, Shape),
        right: (MatRef<'_, f64>, Shape),
    ) {
        let work = out.nrows() * out.ncols() * left.0.ncols();
        let is_whole = left.1 == Shape::Full && right.1 == Shape::Full && out_shape != Shape::Upper;
        if work < WORTH_BANDS || !is_whole {
            return Self::multiply_at_once((out, out_shape), adds, factor, left, right);
        }
        let height = (out.nrows() / (work / WORTH_BANDS * 2).min(MAX_BANDS))
            .max(1)
            .next_multiple_of(BAND_STEP);
        let (mut bands, mut rest) = (Vec::new(), out);
        // The last bands of a triangle are the widest, and are taken first.
        while rest.nrows() > 0 {
            let first = (rest.nrows() - 1) / height * height;
            let (above, band) = rest.split_at_row_mut(first);
            bands.push((first, band));
            rest = above;
        }
        threads::map_mut(&mut bands, |_, (first, band)| {
            let (rows, count) = ((left.0.subrows(*first, band.nrows()), Shape::Full), band.nrows());
            let whole = if out_shape == Shape::Full { band.ncols() } else { *first };
            let triangle = (out_shape == Shape::Lower).then_some((whole, count, Shape::Lower));
            for (first, count, shape) in [(0, whole, Shape::Full)].into_iter().chain(triangle) {
                let (out, right) =
                    (band.as_mut().subcols_mut(first, count), right.0.subcols(first, count));
                Self::multiply_at_once((out, shape), adds, factor, rows, (right, Shape::Full));
            }
        });
    }

    #[inline]
    fn multiply_at_once(
        (out, out_shape): (MatMut<'_, f64>, Shape),
        adds: bool,
        factor: f64,
        (left, left_shape): (MatRef<'_, f64>, Shape),
        (right, right_shape): (MatRef<'_, f64>, Shape),
    ) {
        let threads = threads_for(out.nrows() * out.ncols() * left.ncols() / FACTORISATION_STEPS);
        let mode = if adds { Accum::Add } else { Accum::Replace };
        let [out_shape, left_shape, right_shape] =
            [out_shape, left_shape, right_shape].map(BlockStructure::from);
        triangular::matmul(
            out,
            out_shape,
            mode,
            left,
            left_shape,
            right,
            right_shape,
            factor,
            threads,
        );
    }

    /// Replaces the lower triangle by its Cholesky factor.
    pub(crate) fn cholesky(&mut self, matrix: &mut [f64], order: usize) -> Option<()> {
        let threads = threads_for(order.pow(3) / FACTORISATION_STEPS);
        let needed =
            llt::factor::cholesky_in_place_scratch::<f64>(order, threads, Default::default());
        let (matrix, stack) = (view_mut(matrix, order, order), self.stack(needed));
        llt::factor::cholesky_in_place(
            matrix,
            Default::default(),
            threads,
            stack,
            Default::default(),
        )
        .ok()
        .map(drop)
    }

    /// Solves `LLᵀX = B` in place.
    pub(crate) fn cholesky_solve(factor: &[f64], mut sides: MatMut<'_, f64>) {
        let factor = view(factor, sides.nrows(), sides.nrows());
        triangular_solve::solve_lower_triangular_in_place(factor, sides.as_mut(), Par::Seq);
        triangular_solve::solve_upper_triangular_in_place(factor.transpose(), sides, Par::Seq);
    }

    /// Writes the lower triangle of `(LLᵀ)⁻¹`.
    pub(crate) fn cholesky_inverse(&mut self, factor: &[f64], order: usize, out: &mut [f64]) {
        let threads = threads_for(order.pow(3) / FACTORISATION_STEPS);
        let stack = self.stack(llt::inverse::inverse_scratch::<f64>(order, threads));
        llt::inverse::inverse(
            view_mut(out, order, order),
            view(factor, order, order),
            threads,
            stack,
        );
    }

    /// Decomposes a finite symmetric matrix into `eigen`, which has the right sizes.
    pub(crate) fn eigen(&mut self, matrix: &[f64], order: usize, eigen: &mut Eigen) -> Option<()> {
        let vectors = evd::ComputeEigenvectors::Yes;
        let needed =
            evd::self_adjoint_evd_scratch::<f64>(order, vectors, Par::Seq, Default::default());
        evd::self_adjoint_evd(
            view(matrix, order, order),
            ColMut::from_slice_mut(&mut eigen.values).as_diagonal_mut(),
            Some(view_mut(&mut eigen.vectors, order, order)),
            Par::Seq,
            self.stack(needed),
            Default::default(),
        )
        .ok()
    }
}
