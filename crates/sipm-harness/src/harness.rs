//! The pipeline, from a checked experiment to its folder of results.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use rayon::prelude::*;
use sipm_data::Store;

use crate::data::Data;
use crate::experiment::{InstanceSettings, MethodSettings, Protocol, Settings};
use crate::plan::{self, Cell};
use crate::results::folder::{self, Standing};
use crate::results::{Code, CurveMean, Machine, Manifest, Rate, Studies};
use crate::run::{LocalExecutor, RunRecord, Tally, Wave};
use crate::store::RunStore;
use crate::stream::{self, Follower};
use crate::{
    DataChoice, Error, Event, Experiment, Instance, Listener, MethodFactory, Registry, Results,
};

/// Runs experiments. Make one with [`new`](Self::new), then set its fields.
#[non_exhaustive]
pub struct Harness {
    /// The methods that experiments may name.
    pub registry: Registry,
    /// Where real data comes from.
    pub store: Store,
    /// Real or built-in data.
    pub data: DataChoice,
    /// Whether to apply an experiment's `quick:` section.
    pub quick: bool,
    /// The folder that gets a subfolder for each experiment.
    pub out: PathBuf,
    /// Where finished runs are kept for reuse, if not in `.store` under [`out`](Self::out).
    pub run_store: Option<PathBuf>,
    /// Runs at a time. It changes no result, times aside.
    pub jobs: NonZeroUsize,
    /// The revision of the source code, for the manifest.
    pub revision: Option<String>,
}

/// A finished experiment.
#[derive(Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// Where its files are.
    pub folder: PathBuf,
    /// What it found.
    pub results: Results,
    /// The runs that were found in the store.
    pub reused: usize,
    /// The runs that this process solved.
    pub solved: usize,
}

/// Gets the records of one wave of runs, given the local executor.
pub(crate) type Wrap<'a> = dyn Fn(&LocalExecutor, &Wave) -> Result<Vec<RunRecord>, Error> + 'a;

/// A point at which the pipeline's caller may end it.
pub(crate) enum Milestone {
    /// The data is there.
    Loaded { builtin_data: bool },
    /// Streams are about to be followed. The store has some of their solves, or all.
    Streams { stored: Vec<bool> },
    /// All is solved, and no result is written yet.
    Solved,
}

impl Harness {
    /// A harness for full runs on every core, with results under `results/local`.
    pub fn new(registry: Registry, store: Store) -> Self {
        Self {
            registry,
            store,
            data: DataChoice::Auto,
            quick: false,
            out: "results/local".into(),
            run_store: None,
            jobs: std::thread::available_parallelism().unwrap_or(NonZeroUsize::MIN),
            revision: None,
        }
    }

    /// Tunes and runs every method on every instance, and writes the results.
    pub fn run(&self, experiment: &Experiment, listener: &Listener) -> Result<Outcome, Error> {
        self.run_in_stages(experiment, listener, &|local, wave| local.execute(&wave.specs), &|_| {
            Ok(())
        })
    }

    /// The folder of the store of runs.
    pub(crate) fn store_folder(&self) -> PathBuf {
        self.run_store.clone().unwrap_or_else(|| self.out.join(".store"))
    }

    /// Like [`run`](Self::run), but each wave of runs goes through `wrap`, and an error from
    /// `reached` ends it at a milestone.
    pub(crate) fn run_in_stages(
        &self,
        experiment: &Experiment,
        listener: &Listener,
        wrap: &Wrap,
        reached: &dyn Fn(Milestone) -> Result<(), Error>,
    ) -> Result<Outcome, Error> {
        let invalid = |cause: String| experiment.invalid(cause);
        let mut settings = experiment.settings.resolved(self.quick);
        let factories = self.factories(&settings).map_err(invalid)?;
        if let Some(second) = experiment.as_written() {
            // Its faults should not wait until this one has run.
            self.factories(&second.settings)
                .map_err(|cause| invalid(format!("as_written.{cause}")))?;
        }
        let data = experiment.load_data(self.data, &self.store, listener)?;
        if data.builtin {
            for instance in &mut settings.instances {
                let names = std::iter::once(&mut instance.name).chain(&mut instance.shortlist_from);
                names.for_each(|name| name.insert_str(0, "builtin-"));
            }
        }

        let (pool, store) = (self.pool()?, RunStore::at(&self.store_folder())?);
        let instances = pool.install(|| instances(&settings, &data, &store)).map_err(invalid)?;
        let mut cells = Vec::new();
        for instance in settings.instances.iter().zip(&instances) {
            for method in settings.methods.iter().zip(factories.iter().copied()) {
                cells.push(Cell::new(&settings, instance, method).map_err(invalid)?);
            }
        }

        let standing = Standing { builtin_data: data.builtin, quick: self.quick };
        folder::ensure_writable(&standing.folder(&self.out, &settings.name).0)?;
        store.create()?;
        instances.iter().try_for_each(|instance| instance.keep_optimum(&store))?;
        reached(Milestone::Loaded { builtin_data: data.builtin })?;
        let tally = Tally::new(listener);
        let executor = LocalExecutor {
            pool: &pool,
            instances: instances.iter().map(|each| (&*each.spec.name, each)).collect(),
            registry: &self.registry,
            store: &store,
            tally: &tally,
        };
        let mut studies = Studies::default();
        if let Some(stream) = &settings.stream {
            // There is one method, so there is one cell an instance.
            let follower = |((own, instance), cell)| {
                Follower::new(stream, own, instance, cell, settings.time_limit)
            };
            let followers: Vec<_> =
                settings.instances.iter().zip(&instances).zip(&cells).map(follower).collect();
            let stored = followers.iter().flat_map(|follower| follower.stored(&store)).collect();
            reached(Milestone::Streams { stored })?;
            studies.stream = pool.install(|| {
                stream::follow(&followers, &data, &store, &tally, &experiment.origin)
            })?;
            cells.clear();
        } else {
            plan::complete(&mut cells, &|wave| wrap(&executor, wave), listener)?;
        }
        reached(Milestone::Solved)?;
        if let damaged @ 1.. = store.damaged() {
            listener(Event::Warning(&format!(
                "damaged entries in the store were redone: {damaged}"
            )));
        }

        let (code, machine) = (Code::new(self.revision.clone()), Machine::new(self.jobs.get()));
        let manifest = Manifest::new(standing, settings.clone(), &data, &instances, code, machine);
        let mut results = Results { studies, ..Results::new(manifest) };
        let remark =
            |method: &&dyn MethodFactory| Some((method.name().into(), method.remark()?.into()));
        results.manifest.remarks = factories.iter().filter_map(remark).collect();
        let description = |method: &&dyn MethodFactory| {
            Some((method.name().into(), method.description()?.into()))
        };
        results.manifest.descriptions = factories.iter().filter_map(description).collect();
        for (choice, trials, runs, task_losses) in cells.into_iter().map(Cell::finish) {
            let rate = settings.rates.as_ref().map(|rates| Rate::fit(rates, &choice, runs.iter()));
            results.studies.rates.extend(rate);
            results.studies.task_losses.extend(task_losses);
            results.manifest.choices.push(choice);
            results.trials.extend(trials);
            results.runs.extend(runs);
        }
        if settings.protocol == Protocol::AsWritten {
            results.studies.curve_means = results.runs.iter().filter_map(CurveMean::of).collect();
        }
        results.digest_traces();
        results.manifest.warnings().iter().for_each(|line| listener(Event::Warning(line)));
        // Chosen only now, as better results may have arrived while this ran.
        let (folder, notice) = standing.folder(&self.out, &settings.name);
        if let Some(notice) = notice {
            listener(Event::Warning(&notice));
        }
        pool.install(|| results.save(&folder))?;
        let (reused, solved) = (tally.reused.into_inner(), tally.solved.into_inner());
        Ok(Outcome { folder, results, reused, solved })
    }

    pub(crate) fn pool(&self) -> Result<rayon::ThreadPool, Error> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.jobs.get()).build();
        pool.map_err(|error| Error::Threads(error.to_string()))
    }

    pub(crate) fn factories(&self, settings: &Settings) -> Result<Vec<&dyn MethodFactory>, String> {
        let resolve = |(index, method): (usize, &MethodSettings)| {
            self.registry
                .resolve(&method.name, &method.grid)
                .map_err(|cause| format!("methods[{index}].{cause}"))
        };
        settings.methods.iter().enumerate().map(resolve).collect()
    }
}

fn instances(settings: &Settings, data: &Data, store: &RunStore) -> Result<Vec<Instance>, String> {
    let build = |(index, own): (usize, &InstanceSettings)| {
        Instance::new(own.spec(settings.seed, data), data, Some(store))
            .map_err(|cause| format!("instances[{index}].problem: {cause}"))
    };
    // Collected in order first, so that the error does not depend on which thread came first.
    let built: Vec<_> = settings.instances.par_iter().enumerate().map(build).collect();
    built.into_iter().collect()
}
