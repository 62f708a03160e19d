//! The one place where specs become records.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;

use super::{RunRecord, RunSpec, solve};
use crate::instances::Instance;
use crate::store::RunStore;
use crate::{Error, Event, Listener, MethodFactory, Registry};

/// Counts runs as they end, and tells the listener of each.
pub(crate) struct Tally<'a> {
    pub listener: &'a Listener<'a>,
    pub reused: AtomicUsize,
    pub solved: AtomicUsize,
}

impl<'a> Tally<'a> {
    pub fn new(listener: &'a Listener<'a>) -> Self {
        Self { listener, reused: AtomicUsize::new(0), solved: AtomicUsize::new(0) }
    }

    pub fn count_reused(&self, work: u64) {
        self.reused.fetch_add(1, Relaxed);
        (self.listener)(Event::Reused { work });
    }

    pub fn count_solved(&self, work: u64) {
        self.solved.fetch_add(1, Relaxed);
        (self.listener)(Event::Finished { work });
    }
}

/// Runs what the store lacks on this machine's threads, and stores each run as it ends.
pub(crate) struct LocalExecutor<'a> {
    pub pool: &'a rayon::ThreadPool,
    /// By name.
    pub instances: HashMap<&'a str, &'a Instance>,
    pub registry: &'a Registry,
    pub store: &'a RunStore,
    pub tally: &'a Tally<'a>,
}

impl LocalExecutor<'_> {
    /// One record for each spec, in the same order. A failed run is a record, not an error.
    pub fn execute(&self, specs: &[RunSpec]) -> Result<Vec<RunRecord>, Error> {
        // Longest first, handed out one by one, so that the threads end together.
        let mut queue: Vec<_> = specs.iter().map(|spec| self.work(spec)).enumerate().collect();
        queue.sort_by_key(|&(_, work)| Reverse(work));
        let halt = AtomicBool::new(false);
        let run = |(index, work): (usize, u64)| {
            let record = self.run(&specs[index], work, &halt);
            let record = record.inspect_err(|_| halt.store(true, Relaxed)).transpose()?;
            Some(record.map(|record| (index, record)))
        };
        let mut records: Vec<_> = self.pool.install(|| {
            queue.into_iter().par_bridge().filter_map(run).collect::<Result<_, Error>>()
        })?;
        records.sort_unstable_by_key(|&(index, _)| index);
        Ok(records.into_iter().map(|(_, record)| record).collect())
    }

    fn resolve(&self, spec: &RunSpec) -> Option<(&Instance, &dyn MethodFactory)> {
        self.instances.get(&*spec.instance.name).copied().zip(self.registry.get(&spec.method))
    }

    fn work(&self, spec: &RunSpec) -> u64 {
        self.resolve(spec).map_or(0, |(instance, factory)| instance.work(factory, spec.samples))
    }

    /// Gives nothing if `halt` cut the run short, as another could not be stored.
    fn run(
        &self,
        spec: &RunSpec,
        work: u64,
        halt: &AtomicBool,
    ) -> Result<Option<RunRecord>, Error> {
        if let Some(record) = self.store.get(spec) {
            self.tally.count_reused(work);
            return Ok(Some(record));
        }
        let Some((instance, factory)) = self.resolve(spec) else {
            return Ok(Some(RunRecord::failed("its instance or method is not loaded")));
        };
        let Some(record) = solve(spec, instance, factory, halt) else { return Ok(None) };
        self.store.put(spec, &record)?;
        self.tally.count_solved(work);
        Ok(Some(record))
    }
}
