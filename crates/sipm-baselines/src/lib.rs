//! The methods that the stochastic interior-point methods are compared with. Each is a
//! [`Method`](sipm_core::Method), so the same driver counts its samples and times it.

mod adam;
mod alternating;
mod full_gradient;
mod projection;
mod salm;

pub use adam::{AdamSchedule, ProjectedAdam};
pub use alternating::{AlternatingMinimisation, AlternatingSchedule};
pub use full_gradient::full_gradient;
pub use salm::{SalmRm, SalmSchedule};
