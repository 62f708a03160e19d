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
        let mut queue: Vec<_> = specs.chunk_by(|a, b| self.is_repeat(a, b)).enumerate().collect();
        queue.sort_by_cached_key(|(_, alike)| Reverse(self.work(&alike[0])));
        let halt = AtomicBool::new(false);
        let run = |(index, alike)| {
            let records = self.run(alike, &halt);
            let records = records.inspect_err(|_| halt.store(true, Relaxed)).transpose()?;
            Some(records.map(|records| (index, records)))
        };
        let mut records: Vec<_> = self.pool.install(|| {
            queue.into_iter().par_bridge().filter_map(run).collect::<Result<_, Error>>()
        })?;
        records.sort_unstable_by_key(|&(index, _)| index);
        Ok(records.into_iter().flat_map(|(_, records)| records).collect())
    }

    /// Whether the two differ only in a seed that their method does not use.
    fn is_repeat(&self, first: &RunSpec, second: &RunSpec) -> bool {
        self.registry.get(&first.method).is_some_and(|method| !method.is_random())
            && *first == RunSpec { seed: first.seed, ..second.clone() }
    }

    fn resolve(&self, spec: &RunSpec) -> Option<(&Instance, &dyn MethodFactory)> {
        self.instances.get(&*spec.instance.name).copied().zip(self.registry.get(&spec.method))
    }

    fn work(&self, spec: &RunSpec) -> u64 {
        self.resolve(spec).map_or(0, |(instance, factory)| instance.work(factory, spec.samples))
    }

    /// Solves at most one of these repeats. Gives nothing if `halt` cut it short, as another run could
    /// not be stored.
    fn run(&self, alike: &[RunSpec], halt: &AtomicBool) -> Result<Option<Vec<RunRecord>>, Error> {
        let (mut records, work) = (Vec::<RunRecord>::new(), self.work(&alike[0]));
        for spec in alike {
            if let Some(record) = self.store.get(spec) {
                self.tally.count_reused(work);
                records.push(record);
                continue;
            }
            let Some((instance, factory)) = self.resolve(spec) else {
                records.push(RunRecord::failed("its instance or method is not loaded"));
                continue;
            };
            let record = records.last().cloned().or_else(|| solve(spec, instance, factory, halt));
            let Some(record) = record else { return Ok(None) };
            self.store.put(spec, &record)?;
            self.tally.count_solved(work);
            records.push(record);
        }
        Ok(Some(records))
    }
}
