use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// Draws an iterate uniformly from the second half of a run whose length is not known ahead.
///
/// Each iterate gets a random priority, and the highest in the second half wins. Only iterates that
/// outrank all later ones can, and there are about `ln K` of those.
pub(super) struct SecondHalf {
    random: ChaCha8Rng,
    /// Iteration, priority and point, by falling priority.
    candidates: Vec<(u64, u64, Vec<f64>)>,
    spare_points: Vec<Vec<f64>>,
}

impl SecondHalf {
    pub(super) fn new(seed: u64) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        // The batches use stream 0, and must not change when an iterate is drawn.
        random.set_stream(1);
        Self { random, candidates: Vec::new(), spare_points: Vec::new() }
    }

    pub(super) fn offer(&mut self, iteration: u64, x: &[f64]) {
        let priority = self.random.next_u64();
        while let Some((_, _, point)) = self.candidates.pop_if(|last| last.1 < priority) {
            self.spare_points.push(point);
        }
        let mut point = self.spare_points.pop().unwrap_or_default();
        x.clone_into(&mut point);
        self.candidates.push((iteration, priority, point));
    }

    pub(super) fn winner(self, iterations: u64) -> Option<(u64, Vec<f64>)> {
        let mut candidates = self.candidates.into_iter();
        candidates.find(|candidate| candidate.0 >= iterations / 2).map(|(k, _, point)| (k, point))
    }
}
