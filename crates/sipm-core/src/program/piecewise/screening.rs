//! Solves with only the rows near their kinks, and checks the signs of the others.
//!
//! 1. A sample of the rows gives an estimate.
//! 2. The *band* of rows nearest to their kinks there is kept, and the others are merged. If the optimum
//!    of that [relaxation](super::relaxation) leaves their signs as they were, it is that of the whole.
//!    Otherwise the band takes in the rows that changed sides, or is widened.
//! 3. The same once more, from that optimum, with a band so narrow that it is an ordinary program.
//!    Polishing that gives exact zeros.
//!
//! A large sample or band is itself solved in these steps, whose passes then read only its rows.
//!
//! The third step also takes over where the second fails, since only an ordinary program has proofs.
//! Its band grows until there is a verdict, if need be to all rows.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use sipm_linalg::vector;

use super::band::{Band, WIDEST, sample_size};
use super::relaxation::Relaxation;
use super::term::{Kink, RowTerm};
use super::{explicit, frisch_newton};
use crate::Status;
use crate::kkt::ImplicitProduct;
use crate::program::extension::padded;
use crate::program::{Found, Goal, Program};
use crate::solve::{Halt, Watch};

/// Up to this many entries, an ordinary program is as quick.
const FEW_ENTRIES: usize = 4000;
/// Polishing may take this many entries, or this share of all.
const POLISHED_ENTRIES: usize = 100_000;
const POLISHED_SHARE: usize = 20;
const WIDENING: usize = 3;
/// An optimum with few strays is a far better centre than a sample's. This many times, the band moves
/// there and shrinks by this factor, if that leaves it this many rows a stray.
const MAX_MOVES: usize = 3;
const SHRINKING: usize = 4;
const PER_STRAY: usize = 4;
/// The strays may hold this share of the term. A rare category can have few of them and be far off.
const SLIGHT: f64 = 1e-3;
/// A polished point this many times larger has run along a direction that the rows leave open.
const DRIFT: f64 = 100.0;
/// Each row holds so little of the objective that the active ones stand out only at this share of the gap.
const SHARPER: f64 = 1e-4;
/// An estimate from a sample needs no more digits than this.
const SAMPLE_TOLERANCE: f64 = 1e-4;
/// A sample or a band of this many entries is screened in its turn.
const SCREENED_AGAIN: usize = 200_000;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    /// From a guess that may be poor, which is given up rather than widened.
    Guess,
    Estimate,
    /// It is given up once it grows costly.
    Polish,
    Verdict,
}

pub(super) struct Screening<'a, 'w, 'p, 'i> {
    program: &'a Program,
    terms: &'a [RowTerm<'a>],
    goal: Goal,
    watch: &'a Watch<'w>,
    implicit: ImplicitProduct<'p, 'i>,
    bands: Vec<Band<'a>>,
    /// Whether the last solve ended on its active constraints.
    is_polished: bool,
}

fn entries(terms: &[RowTerm<'_>]) -> usize {
    terms.iter().map(|term| term.count() * term.rows.row_size()).sum()
}

impl<'a, 'w, 'p, 'i> Screening<'a, 'w, 'p, 'i> {
    pub(super) fn new(
        (program, terms): (&'a Program, &'a [RowTerm<'a>]),
        goal: Goal,
        watch: &'a Watch<'w>,
        implicit: ImplicitProduct<'p, 'i>,
    ) -> Self {
        let bands = terms.iter().map(Band::new).collect();
        Self { program, terms, goal, watch, implicit, bands, is_polished: false }
    }

    /// The three steps above.
    pub(super) fn optimum(&mut self, guess: &[f64]) -> Result<Found, Halt> {
        let first = match (entries(self.terms) <= FEW_ENTRIES, guess.is_empty()) {
            (true, _) => Some(self.solve_relaxed(&[], true)?),
            (_, true) => None,
            _ => self.screen(guess, Stage::Guess)?,
        };
        let found = match first {
            Some(found) => found,
            None => {
                let estimate = self.estimate()?;
                self.screen(&estimate, Stage::Estimate)?.ok_or(Status::Stalled)?
            }
        };
        Ok(self.polished(found))
    }

    fn kept_entries(&self) -> usize {
        self.bands.iter().map(Band::kept_entries).sum()
    }

    fn polished(&mut self, found: Found) -> Found {
        if found.status != Status::Converged || !self.goal.polishes || self.is_polished {
            return found;
        }
        // A point that is optimal already stays so, whatever ends the polishing.
        let Goal { tolerance, gap, .. } = self.goal;
        self.goal.gap = Some(
            SHARPER * gap.unwrap_or(tolerance * found.progress.objective.abs()).max(found.gap),
        );
        let polished = self.screen(&found.x, Stage::Polish).ok().flatten();
        let farthest = DRIFT * vector::norm(&found.x).max(1.0);
        let is_sound =
            |it: &Found| it.status == Status::Converged && vector::norm(&it.x) <= farthest;
        let polished = polished.filter(is_sound);
        self.is_polished = polished.is_some();
        polished.unwrap_or(found)
    }

    /// Goes on from a stalled point with all rows, and then with ordinary programs, unless it has come
    /// from one.
    pub(super) fn verdict(&mut self, stalled: Found) -> Result<Found, Halt> {
        if entries(self.terms) <= FEW_ENTRIES {
            return Ok(stalled);
        }
        if self.kept_entries() < entries(self.terms) {
            let found = self.screen(&[], Stage::Estimate)?;
            if let Some(found) = found.filter(|it| it.status == Status::Converged) {
                return Ok(self.polished(found));
            }
        }
        Ok(self.screen(&stalled.x, Stage::Verdict)?.unwrap_or(stalled))
    }

    /// The optimum on a sample, with one row from each of many equal stretches. Empty if no term has
    /// enough rows for that.
    fn estimate(&mut self) -> Result<Vec<f64>, Halt> {
        let mut random = ChaCha8Rng::seed_from_u64(0);
        let mut samples = Vec::new();
        for term in self.terms {
            let (count, size, kinks) = (term.count(), sample_size(term), term.rows.kinks());
            let live: Vec<_> = (0..count).filter(|&row| kinks[row].width() > 0.0).collect();
            if size as f64 > WIDEST / 2.0 * live.len() as f64 {
                samples.push(None);
                continue;
            }
            let edge = |stretch: usize| stretch * live.len() / size;
            let numbers: Vec<_> =
                (0..size).map(|at| live[random.random_range(edge(at)..edge(at + 1))]).collect();
            let factor = live.len() as f64 / size as f64;
            let scaled = |&row: &usize| Kink {
                slopes: kinks[row].slopes.map(|it| factor * it),
                ..kinks[row]
            };
            samples.push(Some(term.rows.select(&numbers, numbers.iter().map(scaled).collect())?));
        }
        if samples.iter().all(Option::is_none) {
            return Ok(Vec::new());
        }
        let terms = self.terms.iter().zip(&samples).map(|(term, sample)| RowTerm {
            rows: sample.as_deref().unwrap_or(term.rows),
            map: term.map.clone(),
        });
        let terms: Vec<_> = terms.collect();
        let goal =
            Goal { tolerance: self.goal.tolerance.max(SAMPLE_TOLERANCE), gap: None, ..self.goal };
        let implicit = self.implicit.as_deref_mut();
        let found = if entries(&terms) >= SCREENED_AGAIN {
            let goal = Goal { polishes: false, ..goal };
            Screening::new((self.program, &terms), goal, self.watch, implicit).optimum(&[])?
        } else {
            frisch_newton::solve((self.program, &terms), &[], goal, self.watch, implicit)?
        };
        // A sample can be infeasible or unbounded where the whole is not, and still ends near a point of use.
        Ok(found.x)
    }

    /// `None` if the stage is given up. Without a `centre`, all rows are kept.
    fn screen(&mut self, centre: &[f64], stage: Stage) -> Result<Option<Found>, Halt> {
        let is_narrow = matches!(stage, Stage::Polish | Stage::Verdict);
        self.bands.iter_mut().for_each(|band| band.open(centre, is_narrow));
        let (mut centre, mut moves, mut widenings) = (centre.to_vec(), 0, 0);
        let (all, mut spent) = (entries(self.terms), 0);
        loop {
            // So screening costs at most about twice what a solve on all rows does.
            spent += self.kept_entries();
            if spent > all && !is_narrow {
                self.bands.iter_mut().for_each(Band::keep_all);
            }
            let kept = self.kept_entries();
            if stage == Stage::Polish
                && (widenings > 1 || kept > POLISHED_ENTRIES.max(all / POLISHED_SHARE))
            {
                return Ok(None);
            }
            let found = self.solve_relaxed(&centre, is_narrow || kept <= FEW_ENTRIES)?;
            let tau = match found.status {
                Status::Converged => 1.0,
                Status::Unbounded => 0.0,
                Status::Stalled if stage == Stage::Guess => return Ok(None),
                Status::Stalled if stage == Stage::Verdict && kept < all => {
                    self.bands
                        .iter_mut()
                        .for_each(|band| band.resize(&centre, WIDENING * band.size));
                    continue;
                }
                // The last optimum is a better place to go on from than where a run has broken down.
                Status::Stalled if moves > 0 => return Ok(Some(Found { x: centre, ..found })),
                Status::Infeasible | Status::Stalled => return Ok(Some(found)),
                status => return Err(status.into()),
            };
            let strays = self
                .bands
                .iter_mut()
                .map(|band| band.strays_at((&found.x, tau), self.goal.tolerance));
            let strays: Vec<_> = strays.collect();
            if strays.iter().all(|it| it.rows.is_empty()) {
                return Ok(Some(found));
            }
            let is_far =
                self.bands.iter().zip(&strays).any(|(band, it)| it.rows.len() > band.kept());
            if is_far && stage == Stage::Guess {
                return Ok(None);
            }
            let is_near = self.bands.iter().zip(&strays).all(|(band, it)| {
                SHRINKING * PER_STRAY * it.rows.len() <= band.kept() && it.share <= SLIGHT
            });
            let is_moving = is_near && !is_narrow && tau > 0.0 && moves < MAX_MOVES;
            if is_moving || (is_far && stage == Stage::Verdict) {
                // Far along a ray, the residuals have the signs that it gives them.
                let far =
                    vector::norm(&centre).max(1.0) / f64::EPSILON.sqrt() / vector::norm(&found.x);
                centre = vector::scaled(if tau == 0.0 { far } else { 1.0 }, &found.x);
            }
            (moves, widenings) = (moves + usize::from(is_moving), widenings + usize::from(is_far));
            for (band, strays) in self.bands.iter_mut().zip(strays.into_iter().map(|it| it.rows)) {
                if strays.len() > band.kept() {
                    band.resize(&centre, WIDENING * band.size);
                    continue;
                }
                band.take_in(&strays);
                if is_moving {
                    band.resize(&centre, (band.size / SHRINKING).max(2 * band.narrowest()));
                }
            }
        }
    }

    fn solve_relaxed(&mut self, guess: &[f64], is_explicit: bool) -> Result<Found, Halt> {
        let sides: Vec<_> = self.bands.iter().map(|band| &band.sides[..]).collect();
        let relaxation = Relaxation::new(self.program, self.terms, &sides)?;
        let (program, terms) = (&relaxation.program, &relaxation.terms());
        let mut implicit =
            self.implicit.as_deref_mut().map(|it| padded(it, self.program.cost.len()));
        let mut implicit = implicit.as_mut().map(|product| product as _);
        let kept = entries(terms);
        if !is_explicit && (SCREENED_AGAIN..entries(self.terms)).contains(&kept) {
            let mut inner =
                Screening::new((program, terms), self.goal, self.watch, implicit.as_deref_mut());
            match inner.optimum(&[]) {
                Ok(found) if found.status == Status::Converged => {
                    self.is_polished = inner.is_polished;
                    return Ok(relaxation.restore(found, self.program));
                }
                Ok(_) | Err(Halt::Stopped(Status::Stalled)) => {}
                Err(halt) => return Err(halt),
            }
        }
        let found = match is_explicit {
            true => explicit::solve(program, terms, self.goal, self.watch, implicit)?,
            false => {
                frisch_newton::solve((program, terms), guess, self.goal, self.watch, implicit)?
            }
        };
        self.is_polished = is_explicit && found.gap == 0.0;
        Ok(relaxation.restore(found, self.program))
    }
}
