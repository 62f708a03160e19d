use crate::Error;

/// The sequence `max(initial / (k + 1)^exponent, floor)` for `k = 0, 1, …`.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct PowerLaw {
    /// The value at `k = 0`.
    pub initial: f64,
    /// How fast the sequence falls; 0 keeps it constant.
    pub exponent: f64,
    /// The value that it never falls below.
    pub floor: f64,
}

impl PowerLaw {
    /// A power law with no floor.
    pub fn new(initial: f64, exponent: f64) -> Self {
        Self { initial, exponent, floor: 0.0 }
    }

    /// Sets the floor.
    #[must_use]
    pub fn with_floor(self, floor: f64) -> Self {
        Self { floor, ..self }
    }

    /// The value at iteration `k`.
    pub fn at(&self, iteration: u64) -> f64 {
        self.at_log(((iteration + 1) as f64).ln())
    }

    /// The value where `ln(k + 1)` is known, which a schedule's three laws share.
    pub(crate) fn at_log(&self, log_count: f64) -> f64 {
        if self.exponent == 0.0 {
            return self.initial;
        }
        (self.initial * (-self.exponent * log_count).exp()).max(self.floor)
    }

    /// Checks that the sequence never rises and stays in (0, 1]. An error uses the names given for
    /// the initial value, the exponent and the floor.
    pub fn check_fraction(&self, names: [&'static str; 3]) -> Result<(), Error> {
        Error::require(self.initial <= 1.0, names[0], self.initial, "at most 1")?;
        self.check_positive(names)
    }

    /// Like [`check_fraction`](Self::check_fraction), with no upper limit.
    pub fn check_positive(
        &self,
        [initial, exponent, floor]: [&'static str; 3],
    ) -> Result<(), Error> {
        Error::require(self.initial > 0.0, initial, self.initial, "above 0")?;
        Error::require(self.exponent >= 0.0, exponent, self.exponent, "at least 0")?;
        let in_range = (0.0..=self.initial).contains(&self.floor);
        Error::require(in_range, floor, self.floor, "between 0 and the initial value")
    }
}

/// How many samples iteration `k` draws.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum BatchSize {
    /// The same number each time.
    Fixed(usize),
    /// `initial + k·increment`.
    Growing {
        /// The size at `k = 0`.
        initial: usize,
        /// The growth per iteration.
        increment: usize,
    },
    /// Each sample of a finite sum once: the exact gradient.
    Full,
}

impl BatchSize {
    /// The size at iteration `k`, or `None` for the full sum.
    pub fn at(self, iteration: u64) -> Option<usize> {
        match self {
            Self::Fixed(size) => Some(size),
            Self::Growing { initial, increment } => {
                Some(initial.saturating_add(increment.saturating_mul(iteration as usize)))
            }
            Self::Full => None,
        }
    }
}

/// Step size, momentum, barrier weight and batch size as functions of the iteration.
///
/// The four `theorem_*` schedules carry the paper's guarantees but lower the barrier weight too
/// slowly for practical budgets. In them `max_step` is the paper's s_η, `tolerance` its ε and
/// `barrier_parameter` its ϑ.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Schedule {
    /// η_k, the length of a step in the local norm. Below 1.
    pub step_size: PowerLaw,
    /// γ_k, the weight of the newest gradient.
    pub momentum: PowerLaw,
    /// μ_k.
    pub barrier_weight: PowerLaw,
    /// |B_k|.
    pub batch: BatchSize,
}

impl Schedule {
    /// A schedule with no momentum (γ = 1) and one sample a step.
    pub fn new(step_size: PowerLaw, barrier_weight: PowerLaw) -> Self {
        let momentum = PowerLaw::new(1.0, 0.0);
        Self { step_size, momentum, barrier_weight, batch: BatchSize::Fixed(1) }
    }

    /// Sets the momentum.
    #[must_use]
    pub fn with_momentum(self, momentum: PowerLaw) -> Self {
        Self { momentum, ..self }
    }

    /// Sets the batch size.
    #[must_use]
    pub fn with_batch(self, batch: BatchSize) -> Self {
        Self { batch, ..self }
    }

    /// Equation 19, for mini-batches.
    pub fn theorem_mini_batch(max_step: f64, tolerance: f64, barrier_parameter: f64) -> Self {
        Self::theorem(max_step, [0.5, 0.0, 0.5], tolerance, barrier_parameter)
            .with_batch(BatchSize::Growing { initial: 1, increment: 1 })
    }

    /// Equation 25, for Polyak momentum.
    pub fn theorem_polyak(max_step: f64, tolerance: f64, barrier_parameter: f64) -> Self {
        Self::theorem(max_step, [0.75, 0.5, 0.25], tolerance, barrier_parameter)
    }

    /// Equation 33, for extrapolated momentum.
    pub fn theorem_extrapolated(max_step: f64, tolerance: f64, barrier_parameter: f64) -> Self {
        let exponents = [5.0 / 7.0, 4.0 / 7.0, 2.0 / 7.0];
        Self::theorem(max_step * 5.0 / 7.0, exponents, tolerance, barrier_parameter)
    }

    /// Equation 41, for recursive momentum.
    pub fn theorem_recursive(max_step: f64, tolerance: f64, barrier_parameter: f64) -> Self {
        let exponents = [2.0 / 3.0, 2.0 / 3.0, 1.0 / 3.0];
        Self::theorem(max_step / 3.0, exponents, tolerance, barrier_parameter)
    }

    fn theorem(first_step: f64, exponents: [f64; 3], tolerance: f64, parameter: f64) -> Self {
        let [step, momentum, barrier] = exponents;
        let floor = tolerance / (1.0 + parameter.sqrt());
        Self::new(PowerLaw::new(first_step, step), PowerLaw::new(1.0, barrier).with_floor(floor))
            .with_momentum(PowerLaw::new(1.0, momentum))
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        let first_step = self.step_size.initial;
        Error::require(first_step < 1.0, "step", first_step, "below 1, to stay in the cone")?;
        self.step_size.check_fraction(["step", "step_exponent", "step_floor"])?;
        self.momentum.check_fraction(["momentum", "momentum_exponent", "momentum_floor"])?;
        self.barrier_weight.check_fraction(["barrier", "barrier_exponent", "barrier_floor"])?;
        Error::require(self.batch.at(0) != Some(0), "batch", 0.0, "at least 1")
    }
}
