//! What the paper's problems ask of their rows and their loss.

use sipm_core::Error;

use crate::{Loss, Samples};

/// The loss as a function of the residual, where the logistic one is the softplus.
pub(crate) fn on_residuals(loss: Loss) -> Loss {
    if loss == Loss::Logistic { Loss::Softplus } else { loss }
}

/// Checks for a smooth loss that is defined for every residual, on rows with only a target and a weight.
pub(crate) fn check(loss: Loss, samples: &Samples) -> Result<(), Error> {
    let loss = on_residuals(loss);
    if !loss.is_smooth() || loss.has_domain() || loss.link() != sipm_rows::Link::Identity {
        return Err(Error::Unsupported("this problem takes only a smooth loss of the residual"));
    } else if samples.offsets().is_some() || samples.factors().is_some() {
        return Err(Error::Unsupported("this problem takes no offsets or factors"));
    }
    Ok(())
}
