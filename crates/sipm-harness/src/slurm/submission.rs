//! What one call has submitted. It is kept in the request's folder for later calls.
//!
//! That includes the name of the cluster that took the first job, which gets all jobs of the call.
//! So a later call finds the jobs there, whichever cluster it names itself.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::request::{self, SUBMITTED};
use crate::Error;

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Submission {
    /// The cluster that took the jobs, if sbatch named one. Their numbers hold only there.
    pub cluster: Option<String>,
    pub jobs: Vec<u64>,
    /// The job that writes the results, once it is submitted.
    pub report: Option<u64>,
}

impl Submission {
    pub fn load(folder: &Path) -> Option<Self> {
        request::read_json(folder, SUBMITTED)
    }

    pub fn save(&self, folder: &Path) -> Result<(), Error> {
        request::write_json(folder, SUBMITTED, self)
    }
}
