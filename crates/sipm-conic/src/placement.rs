//! Each cone of a file as a cone of the solver with its coordinates reordered and scaled.

use std::f64::consts::E;

use sipm_core::Error;
use sipm_core::cone::{
    Exponential, Nonnegative, Power, Product, RotatedSecondOrder, SecondOrder, Semidefinite,
};
use sipm_data::conic::Domain;

/// A coordinate of the file is the solver's at this position times this factor. `None` is zero.
pub(crate) type Place = Option<(usize, f64)>;

/// The solver's cones, as they are gathered.
#[derive(Default)]
pub(crate) struct Placement {
    cones: Product,
    /// Signed coordinates not yet in `cones`: neighbours share one orthant.
    signed: usize,
}

impl Placement {
    /// Makes room for a block, and appends the places of its coordinates.
    pub fn add(
        mut self,
        domain: &Domain,
        size: usize,
        places: &mut Vec<Place>,
    ) -> Result<Self, Error> {
        let start = self.cones.dimension() + self.signed;
        places.extend((0..size).map(|index| {
            let (position, factor) = match domain {
                Domain::Zero => return None,
                Domain::Nonpositive => (index, -1.0),
                Domain::SecondOrder => ((index + size - 1) % size, 1.0),
                Domain::RotatedSecondOrder => ((index + size - 2) % size, 1.0),
                Domain::Exponential => (2 - index, 1.0),
                Domain::DualExponential => [(2, 1.0 / E), (0, -1.0), (1, -1.0)][index],
                Domain::DualPower(exponents) => (index, *exponents.get(index).unwrap_or(&1.0)),
                _ => (index, 1.0),
            };
            Some((start + position, factor))
        }));
        let is_orthant = match domain {
            Domain::Zero => return Ok(self),
            Domain::Nonnegative | Domain::Nonpositive => true,
            Domain::SecondOrder | Domain::Semidefinite(_) => size == 1,
            Domain::RotatedSecondOrder => size == 2,
            Domain::Power(exponents) | Domain::DualPower(exponents) => size == exponents.len(),
            _ => size == 0,
        };
        if is_orthant {
            self.signed += size;
            return Ok(self);
        }
        let cones = self.finish();
        let cones = match domain {
            Domain::SecondOrder => cones.with(SecondOrder::new(size - 1)),
            Domain::RotatedSecondOrder => cones.with(RotatedSecondOrder::new(size - 2)),
            Domain::Exponential | Domain::DualExponential => cones.with(Exponential::new()),
            Domain::Power(exponents) | Domain::DualPower(exponents) => {
                cones.with(Power::new(exponents, size - exponents.len())?)
            }
            Domain::Semidefinite(order) => cones.with(Semidefinite::new(*order)),
            _ => cones.with_free(size),
        };
        Ok(Self { cones, signed: 0 })
    }

    pub fn finish(self) -> Product {
        if self.signed == 0 { self.cones } else { self.cones.with(Nonnegative::new(self.signed)) }
    }
}
