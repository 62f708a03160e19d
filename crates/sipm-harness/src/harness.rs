//! The pipeline, from a checked experiment to its folder of results.

use std::collections::BTreeSet;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use rayon::prelude::*;
use sipm_data::Store;

use crate::data::Data;
use crate::experiment::Settings;
use crate::plan::{self, Cell};
use crate::results::folder::{self, Standing};
use crate::results::{Code, Machine, Manifest, Rate, Studies};
use crate::run::LocalExecutor;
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
            jobs: std::thread::available_parallelism().unwrap_or(NonZeroUsize::MIN),
            revision: None,
        }
    }

    /// Tunes and runs every method on every instance, and writes the results.
    pub fn run(&self, experiment: &Experiment, listener: &Listener) -> Result<Outcome, Error> {
        let invalid = |cause: String| Error::experiment(&experiment.origin, cause);
        let mut settings = experiment.settings.resolved(self.quick);
        let factories = self.factories(&settings).map_err(invalid)?;
        let data =
            Data::load(&data_sets(&settings).map_err(invalid)?, self.data, &self.store, listener)?;
        if data.builtin {
            for instance in &mut settings.instances {
                let names = std::iter::once(&mut instance.name).chain(&mut instance.shortlist_from);
                names.for_each(|name| name.insert_str(0, "builtin-"));
            }
        }

        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.jobs.get()).build();
        let pool = pool.map_err(|error| Error::Threads(error.to_string()))?;
        let instances = pool.install(|| instances(&settings, &data)).map_err(invalid)?;
        let mut cells = Vec::new();
        for instance in settings.instances.iter().zip(&instances) {
            for method in settings.methods.iter().zip(factories.iter().copied()) {
                cells.push(Cell::new(&settings, instance, method).map_err(invalid)?);
            }
        }

        let standing = Standing { builtin_data: data.builtin, quick: self.quick };
        folder::ensure_writable(&standing.folder(&self.out, &settings.name).0)?;
        let executor = LocalExecutor {
            pool: &pool,
            instances: &instances,
            registry: &self.registry,
            listener,
        };
        let mut studies = Studies::default();
        if let Some(stream) = &settings.stream {
            // There is one method, so there is one cell an instance.
            let follower = |((own, instance), cell)| Follower::new(stream, own, instance, cell);
            let followers: Vec<_> =
                settings.instances.iter().zip(&instances).zip(&cells).map(follower).collect();
            studies.stream =
                pool.install(|| stream::follow(&followers, &data, listener)).map_err(invalid)?;
            cells.clear();
        } else {
            plan::complete(&mut cells, &executor, listener)?;
        }

        let (code, machine) = (Code::new(self.revision.clone()), Machine::new(self.jobs.get()));
        let manifest = Manifest::new(standing, settings.clone(), &data, &instances, code, machine);
        let mut results = Results { studies, ..Results::new(manifest) };
        let remark =
            |method: &&dyn MethodFactory| Some((method.name().into(), method.remark()?.into()));
        results.manifest.remarks = factories.iter().filter_map(remark).collect();
        for (choice, trials, runs, task_losses) in cells.into_iter().map(Cell::finish) {
            let rate = settings.rates.as_ref().map(|rates| Rate::fit(rates, &choice, runs.iter()));
            results.studies.rates.extend(rate);
            results.studies.task_losses.extend(task_losses);
            results.manifest.choices.push(choice);
            results.trials.extend(trials);
            results.runs.extend(runs);
        }
        results.digest_traces();
        results.manifest.warnings().iter().for_each(|line| listener(Event::Warning(line)));
        // Chosen only now, as better results may have arrived while this ran.
        let (folder, notice) = standing.folder(&self.out, &settings.name);
        if let Some(notice) = notice {
            listener(Event::Warning(&notice));
        }
        results.save(&folder)?;
        Ok(Outcome { folder, results })
    }

    fn factories(&self, settings: &Settings) -> Result<Vec<&dyn MethodFactory>, String> {
        let resolve = |(index, method)| {
            self.registry.resolve(method).map_err(|cause| format!("methods[{index}].{cause}"))
        };
        settings.methods.iter().enumerate().map(resolve).collect()
    }
}

/// The names of the data sets that the instances draw on.
fn data_sets(settings: &Settings) -> Result<BTreeSet<&str>, String> {
    let mut names = BTreeSet::new();
    for (index, instance) in settings.instances.iter().enumerate() {
        for name in instance.problem.data_sets() {
            sipm_data::entry(name)
                .map_err(|error| format!("instances[{index}].problem: {error}"))?;
            names.insert(name);
        }
    }
    Ok(names)
}

fn instances(settings: &Settings, data: &Data) -> Result<Vec<Instance>, String> {
    let build = |(index, own)| {
        Instance::new(own, settings.seed, data)
            .map_err(|cause| format!("instances[{index}].problem: {cause}"))
    };
    // Collected in order first, so that the error does not depend on which thread came first.
    let built: Vec<_> = settings.instances.par_iter().enumerate().map(build).collect();
    built.into_iter().collect()
}
