//! A program's constraints as a convex piecewise-linear function of each *main* variable.
//!
//! A *slack* is a signed variable without curvature that lies in one row. If a row holds one main variable
//! `w`, it reads `Σ bₖsₖ = r − aw`. The cheapest slacks that meet it cost a function of `w` with a kink
//! at `r/a`, and with an infinite slope on a side where none can. A sign is such a kink at 0.

use crate::cone::Role;
use crate::program::Program;

/// One row's function, or a sign's.
struct Kink {
    variable: usize,
    position: f64,
    slopes: [f64; 2],
    /// The row and its `a`.
    row: Option<(usize, f64)>,
}

/// Where a variable lies.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Piece {
    /// Equal at a kink.
    pub(super) ends: [f64; 2],
    /// To the left and to the right.
    pub(super) slopes: [f64; 2],
}

impl Piece {
    pub(super) fn is_kink(&self) -> bool {
        self.ends[0] == self.ends[1]
    }

    /// What is left of a smooth term's slope once this piece's has balanced what it can.
    pub(super) fn excess(&self, slope: f64) -> f64 {
        slope + (-slope).max(self.slopes[0]).min(self.slopes[1])
    }
}

pub(super) struct Pieces {
    /// By variable and then by position, and where each variable's start.
    kinks: Vec<Kink>,
    starts: Vec<usize>,
    pub(super) is_main: Vec<bool>,
}

impl Pieces {
    /// `None` if the constraints have another form, or allow no optimum.
    pub(super) fn of(program: &Program, curvatures: &[f64]) -> Option<Self> {
        let (matrix, roles) = (&program.constraints.matrix, program.cones.roles());
        if roles.iter().any(|role| matches!(role, Role::In(_))) {
            return None;
        }
        let mut counts = vec![0; roles.len()];
        matrix.entries().for_each(|entry| counts[entry.1] += 1);
        let is_slack =
            |at: usize| roles[at] == Role::Signed && counts[at] == 1 && curvatures[at] == 0.0;
        let (mut is_main, mut kinks) =
            (Vec::from_iter((0..roles.len()).map(|at| !is_slack(at))), Vec::new());
        for (row, side) in program.constraints.right_side.iter().enumerate() {
            let entries = matrix.row(row);
            let &(variable, a) = entries.iter().find(|it| is_main[it.0]).or(entries.first())?;
            is_main[variable] = true;
            // The multiplier `y` may lie between these.
            let (mut low, mut high) = (f64::NEG_INFINITY, f64::INFINITY);
            for &(slack, b) in entries.iter().filter(|it| it.0 != variable) {
                let price = (!is_main[slack]).then_some(program.cost[slack] / b)?;
                if b > 0.0 { high = high.min(price) } else { low = low.max(price) }
            }
            let slopes = if a > 0.0 { [-a * high, -a * low] } else { [-a * low, -a * high] };
            let position = Some(side / a + 0.0).filter(|it| it.is_finite() && low <= high)?;
            kinks.push(Kink { variable, position, slopes, row: Some((row, a)) });
        }
        let signed = (0..roles.len()).filter(|&at| is_main[at] && roles[at] == Role::Signed);
        let slopes = [f64::NEG_INFINITY, 0.0];
        kinks.extend(signed.map(|variable| Kink { variable, position: 0.0, slopes, row: None }));
        kinks.sort_by(|a, b| a.variable.cmp(&b.variable).then(a.position.total_cmp(&b.position)));
        let mut starts = vec![0; roles.len() + 1];
        kinks.iter().for_each(|kink| starts[kink.variable + 1] += 1);
        (0..roles.len()).for_each(|at| starts[at + 1] += starts[at]);
        let pieces = Self { kinks, starts, is_main };
        (0..roles.len())
            .map(|at| pieces.domain(at))
            .all(|[low, high]| low <= high)
            .then_some(pieces)
    }

    fn kinks(&self, variable: usize) -> &[Kink] {
        &self.kinks[self.starts[variable]..self.starts[variable + 1]]
    }

    fn domain(&self, variable: usize) -> [f64; 2] {
        let walls = |side: usize| {
            self.kinks(variable)
                .iter()
                .filter(move |it| it.slopes[side].is_infinite())
                .map(|it| it.position)
        };
        [walls(0).fold(f64::NEG_INFINITY, f64::max), walls(1).fold(f64::INFINITY, f64::min)]
    }

    /// The nearest value that is allowed.
    pub(super) fn allowed(&self, variable: usize, value: f64) -> f64 {
        let [low, high] = self.domain(variable);
        value.max(low).min(high)
    }

    /// The piece of an allowed value.
    pub(super) fn at(&self, variable: usize, value: f64) -> Piece {
        let mut piece = Piece { ends: [f64::NEG_INFINITY, f64::INFINITY], slopes: [0.0; 2] };
        for &Kink { position, slopes, .. } in self.kinks(variable) {
            piece.slopes[0] += slopes[usize::from(value > position)];
            piece.slopes[1] += slopes[usize::from(value >= position)];
            if position <= value {
                piece.ends[0] = piece.ends[0].max(position);
            }
            if position >= value {
                piece.ends[1] = piece.ends[1].min(position);
            }
        }
        piece
    }

    /// The least of this function plus a parabola with this slope at `value`. It is infinite if there is none.
    pub(super) fn minimiser(
        &self,
        variable: usize,
        mut value: f64,
        mut slope: f64,
        curvature: f64,
    ) -> f64 {
        loop {
            let excess = self.at(variable, value).excess(slope);
            if excess == 0.0 {
                return value;
            }
            let (aim, positions) =
                (value - excess / curvature, self.kinks(variable).iter().map(|it| it.position));
            let crossed = match excess < 0.0 {
                true => positions.filter(|&it| value < it && it < aim).reduce(f64::min),
                false => positions.filter(|&it| aim < it && it < value).reduce(f64::max),
            };
            let Some(kink) = crossed else { return aim };
            (value, slope) = (kink, slope + curvature * (kink - value));
        }
    }

    /// Fills in the slacks of `x`, and returns `y` and `z`. `gradient` is the objective's.
    pub(super) fn complete(
        &self,
        program: &Program,
        x: &mut [f64],
        gradient: &[f64],
    ) -> [Vec<f64>; 2] {
        let (mut y, mut z) = (vec![0.0; program.constraints.right_side.len()], vec![0.0; x.len()]);
        for kinks in self.kinks.chunk_by(|a, b| a.variable == b.variable) {
            let (variable, value) = (kinks[0].variable, x[kinks[0].variable]);
            let range = |it: &Kink| {
                [value > it.position, value >= it.position].map(|side| it.slopes[usize::from(side)])
            };
            let nearest = |it: &Kink, aim: f64| aim.max(range(it)[0]).min(range(it)[1]);
            // Each kink takes the slope nearest to 0, and then what it can of the rest.
            let mut rest =
                -gradient[variable] - kinks.iter().map(|it| nearest(it, 0.0)).sum::<f64>();
            for kink in kinks {
                let slope = nearest(kink, nearest(kink, 0.0) + rest);
                rest -= slope - nearest(kink, 0.0);
                let Some((row, a)) = kink.row else {
                    z[variable] = 0.0 - slope;
                    continue;
                };
                y[row] = -slope / a;
                let slacks =
                    program.constraints.matrix.row(row).iter().filter(|it| it.0 != variable);
                slacks
                    .clone()
                    .for_each(|&(at, b)| z[at] = (program.cost[at] - b * y[row]).max(0.0));
                let (wanted, price) = (a * (kink.position - value), |it: &(usize, f64)| {
                    program.cost[it.0] / it.1.abs()
                });
                let able = slacks.filter(|it| it.1.signum() * wanted > 0.0);
                if let Some(&(at, b)) =
                    able.min_by(|one, other| price(one).total_cmp(&price(other)))
                {
                    (x[at], z[at]) = (wanted / b, 0.0);
                }
            }
        }
        [y, z]
    }
}
