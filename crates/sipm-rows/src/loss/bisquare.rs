use super::Formula;

#[derive(Clone, Copy)]
pub(super) struct Bisquare;

/// The residual and its square, both cut off where the loss turns flat.
#[inline(always)]
fn clipped(prediction: f64, target: f64) -> (f64, f64) {
    let residual = (prediction - target).clamp(-1.0, 1.0);
    (residual, residual * residual)
}

impl Formula for Bisquare {
    #[inline(always)]
    fn value_and_slope(self, prediction: f64, target: f64) -> (f64, f64) {
        let (residual, square) = clipped(prediction, target);
        let damping = 1.0 - square;
        (square * (damping + square * square * (1.0 / 3.0)), 2.0 * residual * damping * damping)
    }

    /// The safe one is that of the parabola which touches the loss and lies above it.
    #[inline(always)]
    fn curvatures(self, prediction: f64, target: f64) -> (f64, f64) {
        let square = clipped(prediction, target).1;
        let damping = 1.0 - square;
        (2.0 * damping * (1.0 - 5.0 * square), 2.0 * damping * damping)
    }

    fn is_convex(self) -> bool {
        false
    }
}
