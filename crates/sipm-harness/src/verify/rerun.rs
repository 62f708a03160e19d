//! Drawing the sample, rebuilding its instances and solving it.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::sync::atomic::AtomicBool;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;
use serde_json::json;

use super::Verification;
use super::difference::describe;
use crate::data::Data;
use crate::error::Cause;
use crate::experiment::InstanceSettings;
use crate::plan::Cell;
use crate::results::FinalRun;
use crate::run::{Checkpoints, RunSpec, Tally, solve};
use crate::store::RunStore;
use crate::stream::{self, Follower};
use crate::{Error, Event, Harness, Instance, Listener, MethodFactory, Results};

/// Stored results, and what it takes to repeat them.
struct Rerun<'a> {
    results: &'a Results,
    /// The manifest's path, for messages.
    origin: String,
    factories: Vec<&'a dyn MethodFactory>,
    data: Data,
    listener: &'a Listener<'a>,
}

/// Instances by name.
type Built<'a> = BTreeMap<&'a str, (&'a InstanceSettings, Instance)>;

pub(super) fn compare(
    harness: &Harness,
    folder: &Path,
    results: &Results,
    (sample, seed): (usize, u64),
    listener: &Listener,
) -> Result<Verification, Error> {
    let settings = &results.manifest.settings;
    let origin = folder.join("manifest.json").display().to_string();
    let factories =
        harness.factories(settings).map_err(|cause| Error::experiment(&origin, cause))?;
    let data = super::data::load(harness, &results.manifest, &origin, listener)?;
    let rerun = Rerun { results, origin, factories, data, listener };
    let (checked, stored, differences) = harness.pool()?.install(|| {
        if settings.stream.is_some() {
            let names: Vec<&str> = settings.instances.iter().map(|own| &*own.name).collect();
            let built = rerun.build(draw(&names, sample, seed))?;
            let differences = [rerun.instances(&built), rerun.streams(&built)?].concat();
            return Ok::<_, Error>((built.len(), names.len(), differences));
        }
        let all: Vec<_> = results.runs.iter().filter(|run| !run.status.is_time_out()).collect();
        let runs = draw(&all, sample, seed);
        let built = rerun.build(runs.iter().map(|run| &*run.instance).collect())?;
        Ok((runs.len(), all.len(), [rerun.instances(&built), rerun.runs(&built, &runs)?].concat()))
    })?;
    Ok(Verification { folder: folder.into(), checked, stored, differences })
}

/// At most `count` of `items`, in their order.
fn draw<T: Copy>(items: &[T], count: usize, seed: u64) -> Vec<T> {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let places = rand::seq::index::sample(&mut random, items.len(), count.min(items.len()));
    places.into_iter().collect::<BTreeSet<_>>().into_iter().map(|place| items[place]).collect()
}

impl<'a> Rerun<'a> {
    fn invalid(&self, cause: impl ToString) -> Error {
        Error::experiment(&self.origin, cause)
    }

    fn build(&self, names: Vec<&str>) -> Result<Built<'a>, Error> {
        let settings = &self.results.manifest.settings;
        let build = |own: &'a InstanceSettings| {
            let named = |cause: Cause| self.invalid(format!("{}: {cause}", own.name));
            let instance = Instance::new(own.spec(settings.seed, &self.data), &self.data, None)
                .map_err(named)?;
            Ok((&*own.name, (own, instance)))
        };
        settings.instances.par_iter().filter(|own| names.contains(&&*own.name)).map(build).collect()
    }

    fn instances(&self, built: &Built) -> Vec<String> {
        let differences = self.results.manifest.instances.iter().filter_map(|facts| {
            let (_, instance) = built.get(&*facts.name)?;
            let stored = (facts.start_objective, facts.reference_optimum);
            let [stored, rerun] = [stored, (instance.start_objective, instance.optimum)].map(
                |(start, best)| json!({ "start_objective": start, "reference_optimum": best }),
            );
            Some(format!("{}: {}", facts.name, describe(&stored, &rerun)?))
        });
        differences.collect()
    }

    fn runs(&self, built: &Built, runs: &[&FinalRun]) -> Result<Vec<String>, Error> {
        let plan = |run: &&FinalRun| {
            let FinalRun { instance, method, repetition, .. } = run;
            let name = format!("{method} on {instance}, repetition {repetition}");
            let missing = || self.invalid(format!("it has no entry for {name}"));
            Ok((self.plan(built, run).ok_or_else(missing)?, name))
        };
        let planned = runs.iter().map(plan).collect::<Result<Vec<_>, Error>>()?;
        let work = planned.iter().map(|((spec, on, method), _)| on.work(*method, spec.samples));
        (self.listener)(Event::Planned { work: work.fold(0, u64::saturating_add) });
        (self.listener)(Event::Wave { tuning: false, runs: runs.len() });
        let pairs = planned.par_iter().zip(runs).with_max_len(1);
        let differences = pairs.filter_map(|(((spec, instance, method), name), run)| {
            let record = solve(spec, instance, *method, &AtomicBool::new(false))?;
            (self.listener)(Event::Finished { work: instance.work(*method, spec.samples) });
            // The raw traces need not have been kept.
            let trace = if run.trace.is_empty() { &[][..] } else { &record.trace };
            let status = |status: &crate::run::RunStatus| {
                status.failure().unwrap_or(status.name()).to_owned()
            };
            let stored = json!({ "status": status(&run.status), "final": run.last, "trace": run.trace });
            let rerun = json!({ "status": status(&record.status), "final": record.trace.last(), "trace": trace });
            Some(format!("{name}: {}", describe(&stored, &rerun)?))
        });
        Ok(differences.collect())
    }

    /// The spec of `run`, as the manifest gives it.
    fn plan<'b>(
        &self,
        built: &'b Built,
        run: &FinalRun,
    ) -> Option<(RunSpec, &'b Instance, &'a dyn MethodFactory)> {
        let (own, instance) = built.get(&*run.instance)?;
        let choice = self.results.choices_on(&run.instance).find(|own| own.method == run.method)?;
        let factory = self.factories.iter().find(|factory| factory.name() == run.method)?;
        let spec = RunSpec {
            instance: instance.spec.clone(),
            method: run.method.clone(),
            hyperparameters: choice.hyperparameters.clone(),
            samples: own.samples(instance.epoch_size),
            checkpoints: Checkpoints::Logarithmic(self.results.manifest.settings.checkpoints),
            seed: *choice.seeds.get(run.repetition)?,
            time_limit: None,
        };
        Some((spec, instance, *factory))
    }

    fn streams(&self, built: &Built) -> Result<Vec<String>, Error> {
        let settings = &self.results.manifest.settings;
        let Some(stream) = &settings.stream else { return Ok(Vec::new()) };
        // A stream has exactly one method.
        let method = (&settings.methods[0], self.factories[0]);
        let cells = built.values().map(|(own, on)| Cell::new(settings, (own, on), method));
        let cells = cells.collect::<Result<Vec<_>, _>>().map_err(|cause| self.invalid(cause))?;
        let followers: Vec<_> = (built.values().zip(&cells))
            .map(|((own, instance), cell)| Follower::new(stream, own, instance, cell, None))
            .collect();
        let empty =
            tempfile::tempdir().map_err(|cause| Error::write(&std::env::temp_dir(), cause))?;
        let (store, tally) = (RunStore::open(empty.path())?, Tally::new(self.listener));
        let snapshots = stream::follow(&followers, &self.data, &store, &tally, &self.origin)?;
        let differences = built.keys().filter_map(|&name| {
            let [stored, rerun] = [&self.results.studies.stream, &snapshots]
                .map(|all| all.iter().filter(|each| each.instance == name).collect::<Vec<_>>());
            Some(format!("{name}: snapshots{}", describe(&stored, &rerun)?))
        });
        Ok(differences.collect())
    }
}
