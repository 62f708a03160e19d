//! The folder that jobs work from: a frozen request, a copy of the program, and the logs.

use std::fs::{self, File};
use std::io;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use sipm_data::{Mirror, Store};

use super::lag::{self, LONGEST_LAG};
use super::waves::Survey;
use crate::results::folder;
use crate::store::{code_version, hex, open_program};
use crate::{DataChoice, Error, Experiment, Harness, Registry};

pub(super) const PROGRAM: &str = "program";
pub(super) const SCRIPT: &str = "job.sh";
pub(super) const FINISHED: &str = "finished.json";
pub(super) const SUBMITTED: &str = "submitted.json";
const REQUEST: &str = "request.json";
const FORMAT_VERSION: u32 = 1;

/// The same for every job, so no name or path is ever read as shell code. Slurm carries it to the
/// node, where the program (`$1`) and the request (in `$3`) may show late.
fn script() -> String {
    let seconds = LONGEST_LAG.as_secs();
    format!(
        r#"#!/bin/sh
waited=0
until [ -x "$1" ] && [ -e "$3/{REQUEST}" ] || [ $waited = {seconds} ]; do
  [ $waited != 0 ] || echo "waiting up to {seconds} s for the file system to show $3" >&2
  sleep 1
  waited=$((waited + 1))
done
exec "$@" --task "${{SLURM_ARRAY_TASK_ID:-0}}"
"#
    )
}

/// All that the jobs need to know. Its paths are absolute.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Request {
    version: u32,
    experiments: Vec<Frozen>,
    quick: bool,
    out: PathBuf,
    run_store: PathBuf,
    data_cache: PathBuf,
    revision: Option<String>,
    jobs: NonZeroUsize,
}

#[derive(Clone, Serialize, Deserialize)]
struct Frozen {
    origin: String,
    builtin_data: bool,
    settings: Value,
}

impl Request {
    pub fn new<'a>(
        harness: &Harness,
        experiments: impl Iterator<Item = (&'a Experiment, &'a Survey)>,
    ) -> Result<Self, Error> {
        let freeze = |(experiment, survey): (&Experiment, &Survey)| {
            let origin = experiment.origin.clone();
            let mut settings = serde_json::to_value(experiment.settings.resolved(harness.quick))
                .map_err(|cause| Error::experiment(&origin, cause))?;
            // `quick` has been applied, and must not shrink the budgets again.
            settings["quick"] = json!({ "budget": 1.0 });
            Ok(Frozen { origin, builtin_data: survey.builtin_data, settings })
        };
        // Two spellings of a folder must make one request. The cache may not exist.
        let absolute = |path: &Path| {
            let whole = path.canonicalize().or_else(|_| std::path::absolute(path));
            whole.map_err(|cause| Error::Folder { path: path.into(), cause })
        };
        Ok(Self {
            version: FORMAT_VERSION,
            experiments: experiments.map(freeze).collect::<Result<_, Error>>()?,
            quick: harness.quick,
            out: absolute(&harness.out)?,
            run_store: absolute(&harness.store_folder())?,
            data_cache: absolute(harness.store.cache_dir())?,
            revision: harness.revision.clone(),
            jobs: NonZeroUsize::MIN,
        })
    }

    /// Named by the work alone, so that a later call finds the jobs of an earlier one.
    pub fn folder(&self) -> Result<PathBuf, Error> {
        let work = self.experiments.iter().map(|each| (&each.settings, each.builtin_data));
        let identity = (work.collect::<Vec<_>>(), self.quick, &self.out, &self.run_store);
        let text = serde_json::to_vec(&identity).map_err(|cause| Error::write(&self.out, cause))?;
        let hash = Sha256::new_with_prefix(code_version()?).chain_update(text).finalize();
        Ok(self.out.join(".slurm").join(hex(&hash[..6])))
    }

    /// Fills `folder`, which no job may be using.
    pub fn save(&self, folder: &Path, jobs: NonZeroUsize) -> Result<(), Error> {
        write_json(folder, REQUEST, &Self { jobs, ..self.clone() })?;
        folder::write(folder, SCRIPT, script())?;
        folder::write(folder, ".gitignore", "*\n")?;
        for note in [SUBMITTED, FINISHED].map(|name| folder.join(name)) {
            remove(&note).map_err(|cause| Error::write(&note, cause))?;
        }
        // Stored runs belong to one build, so a rebuild must not reach the queued jobs.
        let program = folder.join(PROGRAM);
        let copy = || {
            remove(&program)?;
            let (mut original, mut copy) = (open_program()?, File::create_new(&program)?);
            io::copy(&mut original, &mut copy)?;
            copy.set_permissions(original.metadata()?.permissions())?;
            copy.sync_all()
        };
        copy().map_err(|cause| Error::write(&program, cause))
    }

    pub fn load(folder: &Path) -> Result<Self, Error> {
        let path = folder.join(REQUEST);
        let unreadable = |cause: String| Error::Read { path: path.clone(), cause };
        let text = fs::read(&path).map_err(|cause| unreadable(cause.to_string()))?;
        match serde_json::from_slice(&text) {
            Ok(request @ Self { version: FORMAT_VERSION, .. }) => Ok(request),
            Ok(_) => Err(unreadable(format!("this program reads version {FORMAT_VERSION}"))),
            Err(cause) => Err(unreadable(cause.to_string())),
        }
    }

    pub fn len(&self) -> usize {
        self.experiments.len()
    }

    /// A harness that cannot reach the network: its only mirror is `folder`, which has no data.
    pub fn harness(&self, folder: &Path, registry: Registry) -> Result<Harness, Error> {
        let store = Store::new(&self.data_cache).with_mirror(Mirror::new(folder)?);
        Ok(Harness {
            quick: self.quick,
            out: self.out.clone(),
            run_store: Some(self.run_store.clone()),
            jobs: self.jobs,
            revision: self.revision.clone(),
            ..Harness::new(registry, store)
        })
    }

    /// One of the experiments. It sets `harness` to the data that was chosen at submission.
    pub fn experiment(&self, index: usize, harness: &mut Harness) -> Result<Experiment, Error> {
        let frozen = self.experiments.get(index);
        let frozen =
            frozen.ok_or_else(|| Error::Slurm(format!("there is no experiment {index}")))?;
        harness.data = if frozen.builtin_data { DataChoice::Builtin } else { DataChoice::Real };
        let settings = serde_json::from_value(frozen.settings.clone())
            .map_err(|cause| Error::experiment(&frozen.origin, cause))?;
        Ok(Experiment { origin: frozen.origin.clone(), settings, text: String::new() })
    }
}

/// A note that another machine may have written, if it shows and is whole.
pub(super) fn read_json<T: DeserializeOwned>(folder: &Path, name: &str) -> Option<T> {
    lag::refresh(folder);
    serde_json::from_slice(&fs::read(folder.join(name)).ok()?).ok()
}

pub(super) fn write_json(folder: &Path, name: &str, value: &impl Serialize) -> Result<(), Error> {
    let text = serde_json::to_vec_pretty(value);
    folder::write(folder, name, text.map_err(|cause| Error::write(&folder.join(name), cause))?)
}

fn remove(path: &Path) -> io::Result<()> {
    match fs::remove_file(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
        end => end,
    }
}
