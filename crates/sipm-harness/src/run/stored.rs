//! Runs in the store.

use super::{RunRecord, RunSpec};
use crate::Error;
use crate::store::RunStore;

impl RunStore {
    /// The record of `spec`, unless it is missing, damaged, or timed out under a lower limit.
    pub fn get(&self, spec: &RunSpec) -> Option<RunRecord> {
        let record: RunRecord = self.read(&spec.identity())?;
        let has_more_time = |limit| spec.time_limit.is_none_or(|now| now > limit);
        (!record.timed_out_after.is_some_and(has_more_time)).then_some(record)
    }

    /// Keeps `record`. A time-out does not replace what another process has finished meanwhile.
    pub fn put(&self, spec: &RunSpec, record: &RunRecord) -> Result<(), Error> {
        if record.timed_out_after.is_some() && self.get(spec).is_some() {
            return Ok(());
        }
        self.write(&spec.identity(), record)
    }
}
