//! The value that would come next in a grid, going by the spacing of those it has.

use super::grid::Edge;

/// Two values alone count as evenly spaced in their logarithms if they differ by this factor.
const LEAST_FACTOR: f64 = 2.9;

#[derive(Clone, Copy)]
enum Scale {
    Linear,
    Logarithmic,
    /// In the distance below a limit, as in 0.9, 0.99, 0.999.
    Below(f64),
}

impl Scale {
    fn position(self, value: f64) -> f64 {
        match self {
            Self::Linear => value,
            Self::Logarithmic => value.ln(),
            Self::Below(limit) => (limit - value).ln(),
        }
    }

    fn value(self, position: f64) -> f64 {
        match self {
            Self::Linear => position,
            Self::Logarithmic => two_digits(position.exp()),
            Self::Below(limit) => limit - two_digits(position.exp()),
        }
    }

    /// The widest step between neighbours over the narrowest, and the value one step past the first.
    fn extend(self, values: &[f64]) -> Option<(f64, f64)> {
        let all = values.iter().map(|&value| self.position(value));
        let positions: Vec<f64> = all.take_while(|position| position.is_finite()).collect();
        let steps = || positions.windows(2).map(|pair| (pair[1] - pair[0]).abs());
        let (narrowest, widest) = (steps().reduce(f64::min)?, steps().reduce(f64::max)?);
        let unevenness = match (self, positions.len()) {
            (Self::Linear, _) | (_, 3..) => tidy(widest / narrowest),
            _ => Some(0.0).filter(|_| narrowest >= LEAST_FACTOR.ln())?,
        };
        Some((unevenness, self.value(2.0 * positions[0] - positions[1])))
    }
}

/// One step past `edge`, on the scale that spaces `values` most evenly, and within the parameter's limits.
pub(super) fn next_value(values: &[f64], edge: &Edge) -> f64 {
    let mut inward = values.to_vec();
    inward.sort_by(|a, b| (a - edge.value).abs().total_cmp(&(b - edge.value).abs()));
    let (lowest, highest) = (edge.parameter.lowest, edge.parameter.highest);
    let scales = [Scale::Linear, Scale::Logarithmic, Scale::Below(highest)];
    let extensions = scales.iter().filter_map(|scale| scale.extend(&inward));
    let next = extensions.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(edge.value, |best| best.1);
    let are_counts = next >= 1.0 && values.iter().all(|value| value.fract() == 0.0);
    (if are_counts { next.round() } else { tidy(next) }).max(lowest).min(highest)
}

/// Without the last digits, which are rounding.
pub(super) fn tidy(value: f64) -> f64 {
    format!("{value:.11e}").parse().unwrap_or(value)
}

fn two_digits(value: f64) -> f64 {
    format!("{value:.1e}").parse().unwrap_or(value)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Hyperparameter;

    #[test]
    fn a_grid_goes_on_as_it_began() {
        let (open, unit) = (f64::INFINITY, 1.0);
        let cases: [(&[f64], f64, [f64; 2]); 8] = [
            (&[0.3, 0.4, 0.5], open, [0.2, 0.6]),
            (&[1e-6, 1e-4, 0.01], unit, [1e-8, 1.0]),
            (&[0.0, 1e-7, 1e-6], unit, [0.0, 1e-5]),
            (&[0.0, 0.1, 0.25], open, [0.0, 0.4]),
            (&[0.9, 0.99, 0.999], unit, [0.0, 0.9999]),
            (&[4.0, 2.0, 8.0], open, [1.0, 16.0]),
            (&[2.0, 3.0, 5.0], open, [1.0, 8.0]),
            (&[0.1, 0.3], unit, [0.033, 0.9]),
        ];
        for (values, highest, expected) in cases {
            let parameter = Hyperparameter::new("x", 0.0).within(0.0, highest);
            let next = |end: fn(f64, f64) -> f64| {
                let value = values.iter().copied().reduce(end).unwrap();
                next_value(values, &Edge { parameter, value, is_highest: false })
            };
            assert_eq!([next(f64::min), next(f64::max)], expected, "{values:?}");
        }
    }
}
