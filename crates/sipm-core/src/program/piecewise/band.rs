//! Which rows of one term are kept, and on which side of their kinks the others are taken to be.

use super::relaxation::Side;
use super::term::RowTerm;

/// An optimum has about one row at its kink for each argument. The narrowest band holds this many.
const NARROW_PER_ARGUMENT: usize = 2;
const LEAST_SIZE: usize = 20;
/// A band spans this many deviations of the error in a sample's residuals.
const DEVIATIONS: f64 = 5.0;
/// A band with more than this share of the rows saves too little.
pub(super) const WIDEST: f64 = 0.4;

pub(super) struct Band<'a> {
    term: &'a RowTerm<'a>,
    norms: Vec<f64>,
    /// The number of rows that count.
    live: usize,
    pub(super) sides: Vec<Side>,
    /// How many of the nearest rows it holds, and the rows that it holds for having changed sides.
    pub(super) size: usize,
    strays: Vec<usize>,
    /// The last point that was checked, and its residuals. It is often the next centre.
    checked: (Vec<f64>, Vec<f64>),
}

/// Merged rows that lie on the other side.
#[derive(Default)]
pub(super) struct Strays {
    pub(super) rows: Vec<usize>,
    /// The share of the term that the relaxation overlooks in them.
    pub(super) share: f64,
}

/// The size of a sample. Its estimate misplaces about `n·√(d/m)` of the `n` rows, so this `m` makes the
/// sample and the band about as large.
pub(super) fn sample_size(term: &RowTerm<'_>) -> usize {
    let (rows, arguments) = (term.count() as f64, term.rows.dimension() as f64);
    (rows * rows * arguments).cbrt() as usize
}

impl<'a> Band<'a> {
    pub(super) fn new(term: &'a RowTerm<'a>) -> Self {
        let live = term.rows.kinks().iter().filter(|kink| kink.width() > 0.0).count();
        let sides = vec![Side::Unknown; term.count()];
        Self {
            term,
            norms: term.rows.norms(),
            live,
            sides,
            size: live,
            strays: Vec::new(),
            checked: Default::default(),
        }
    }

    pub(super) fn narrowest(&self) -> usize {
        NARROW_PER_ARGUMENT * self.term.rows.dimension() + LEAST_SIZE
    }

    pub(super) fn kept(&self) -> usize {
        self.sides.iter().filter(|&&side| side == Side::Unknown).count()
    }

    pub(super) fn kept_entries(&self) -> usize {
        self.kept() * self.term.rows.row_size()
    }

    /// Starts afresh around a point: as narrow as can be, or as wide as a sample's estimate is uncertain.
    pub(super) fn open(&mut self, centre: &[f64], is_narrow: bool) {
        self.strays.clear();
        if centre.is_empty() {
            return self.keep_all();
        }
        let residuals = self.residuals(centre);
        let above = residuals
            .iter()
            .zip(self.term.rows.kinks())
            .filter(|(it, kink)| kink.width() * **it > 0.0);
        let share = above.count() as f64 / self.live as f64;
        let noise = self.term.rows.dimension() as f64 / sample_size(self.term).max(1) as f64;
        let deviation = self.live as f64 * ((share * (1.0 - share)).max(noise) * noise).sqrt();
        self.size =
            self.narrowest() + if is_narrow { 0 } else { (DEVIATIONS * deviation) as usize };
        self.divide(&residuals);
    }

    /// Keeps the strays, and this many rows that are nearest to their kinks at `centre`.
    pub(super) fn resize(&mut self, centre: &[f64], size: usize) {
        self.size = size;
        let residuals = self.residuals(centre);
        self.divide(&residuals);
    }

    fn residuals(&mut self, centre: &[f64]) -> Vec<f64> {
        let (point, residuals) = std::mem::take(&mut self.checked);
        if point == centre && !point.is_empty() {
            residuals
        } else {
            self.term.residuals(centre, 1.0).0
        }
    }

    fn divide(&mut self, residuals: &[f64]) {
        let (kinks, size) = (self.term.rows.kinks(), self.size);
        if (size + self.strays.len()) as f64 > WIDEST * self.live as f64 {
            return self.sides.fill(Side::Unknown);
        }
        let distance = |row: usize| match kinks[row].width() > 0.0 {
            true => residuals[row].abs() / self.norms[row],
            false => f64::INFINITY,
        };
        let all: Vec<_> = (0..kinks.len()).map(distance).collect();
        let mut distances = at_least_the_nearest(&all, size + 1);
        let edge = *distances.select_nth_unstable_by(size, f64::total_cmp).1;
        // Of the rows at the edge, which may be most of them, only enough are taken, evenly spread.
        let wanted = size + 1 - distances[..size].iter().filter(|&&it| it < edge).count();
        let (tied, mut turn) = (distances.iter().filter(|&&it| it == edge).count(), 0);
        for (row, side) in self.sides.iter_mut().enumerate() {
            let distance = all[row];
            turn += if distance == edge { wanted } else { 0 };
            let is_taken = turn >= tied;
            turn -= if is_taken { tied } else { 0 };
            let own = if residuals[row] > 0.0 { Side::Above } else { Side::Below };
            *side = if is_taken || distance < edge { Side::Unknown } else { own };
        }
        self.strays.iter().for_each(|&row| self.sides[row] = Side::Unknown);
    }

    pub(super) fn keep_all(&mut self) {
        self.size = self.live;
        self.sides.fill(Side::Unknown);
    }

    pub(super) fn take_in(&mut self, strays: &[usize]) {
        strays.iter().for_each(|&row| self.sides[row] = Side::Unknown);
        self.strays.extend(strays);
    }

    /// The merged rows that lie on the other side, at a point or with `tau` 0 along a ray. There are none
    /// if the term holds all the same.
    pub(super) fn strays_at(&mut self, (x, tau): (&[f64], f64), tolerance: f64) -> Strays {
        if tau == 0.0 && self.term.holds_along(x) {
            return Strays::default();
        }
        self.checked = Default::default();
        let (residuals, bound) = self.term.residuals(x, tau);
        let strays = self.strays((&residuals, bound), tau, tolerance);
        if tau == 1.0 {
            self.checked = (x.to_vec(), residuals);
        }
        strays
    }

    fn strays(&self, (residuals, bound): (&[f64], f64), tau: f64, tolerance: f64) -> Strays {
        let kinks = self.term.rows.kinks();
        // Few rows are strays, but their sides follow no pattern, so there is no branch on those.
        let is_stray = |&row: &usize| {
            let (side, pull) = (self.sides[row], kinks[row].width() * residuals[row]);
            ((side == Side::Below) & (pull > 0.0)) | ((side == Side::Above) & (pull < 0.0))
        };
        let strays: Vec<_> = (0..kinks.len()).filter(is_stray).collect();
        if strays.is_empty() {
            return Strays::default();
        }
        let overlooked: f64 =
            strays.iter().map(|&row| kinks[row].width() * residuals[row].abs()).sum();
        let (value, size) = self.term.value(residuals);
        let holds = tau > 0.0 && overlooked.min(value - bound) <= tolerance * size;
        if holds { Strays::default() } else { Strays { rows: strays, share: overlooked / size } }
    }
}

/// The distances up to a bound that a sample of them suggests, or all if those are fewer than `count`.
fn at_least_the_nearest(distances: &[f64], count: usize) -> Vec<f64> {
    /// A prime, which no short cycle in the rows keeps step with.
    const STEP: usize = 61;
    let mut sample: Vec<_> = distances.iter().copied().step_by(STEP).collect();
    let rank = (count + count / 4) / STEP + 8;
    let bound =
        (rank < sample.len()).then(|| *sample.select_nth_unstable_by(rank, f64::total_cmp).1);
    let near =
        bound.map(|bound| Vec::from_iter(distances.iter().copied().filter(|&it| it <= bound)));
    near.filter(|near| near.len() >= count).unwrap_or_else(|| distances.to_vec())
}
