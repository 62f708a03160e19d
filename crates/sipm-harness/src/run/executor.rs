//! The one place where specs become records.

use std::cmp::Reverse;
use std::panic::{AssertUnwindSafe, catch_unwind};

use rayon::prelude::*;

use super::{RunRecord, RunSpec, solve::solve};
use crate::instances::Instance;
use crate::{Error, Event, Listener, MethodFactory, Registry};

pub(crate) trait Executor {
    /// One record for each spec, in the same order. A failed run is a record, not an error.
    fn execute(&self, specs: &[RunSpec]) -> Result<Vec<RunRecord>, Error>;
}

/// Runs on this machine's threads.
pub(crate) struct LocalExecutor<'a> {
    pub pool: &'a rayon::ThreadPool,
    pub instances: &'a [Instance],
    pub registry: &'a Registry,
    pub listener: &'a Listener<'a>,
}

impl Executor for LocalExecutor<'_> {
    fn execute(&self, specs: &[RunSpec]) -> Result<Vec<RunRecord>, Error> {
        // Longest first, handed out one by one, so that the threads end together.
        let mut queue: Vec<_> = specs.iter().enumerate().collect();
        queue.sort_by_cached_key(|(_, spec)| Reverse(self.work(spec)));
        let run = |(index, spec): (usize, &RunSpec)| {
            let record = self.run(spec);
            (self.listener)(Event::Finished { work: self.work(spec) });
            (index, record)
        };
        let mut records: Vec<_> =
            self.pool.install(|| queue.into_iter().par_bridge().map(run).collect());
        records.sort_by_key(|&(index, _)| index);
        Ok(records.into_iter().map(|(_, record)| record).collect())
    }
}

impl LocalExecutor<'_> {
    fn resolve(&self, spec: &RunSpec) -> Option<(&Instance, &dyn MethodFactory)> {
        let instance = self.instances.iter().find(|instance| instance.spec == spec.instance);
        instance.zip(self.registry.get(&spec.method))
    }

    fn work(&self, spec: &RunSpec) -> u64 {
        self.resolve(spec).map_or(0, |(instance, factory)| instance.work(factory, spec.samples))
    }

    fn run(&self, spec: &RunSpec) -> RunRecord {
        let Some((instance, factory)) = self.resolve(spec) else {
            return RunRecord::failed("its instance or method is not loaded");
        };
        catch_unwind(AssertUnwindSafe(|| solve(spec, instance, factory))).unwrap_or_else(|panic| {
            let owned = panic.downcast_ref::<String>().map(String::as_str);
            let message = owned.or(panic.downcast_ref::<&str>().copied());
            RunRecord::failed(format!("panicked: {}", message.unwrap_or("no message")))
        })
    }
}
