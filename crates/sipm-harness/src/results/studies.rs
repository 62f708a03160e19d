//! The results that only some experiments have, each in a JSON file of its own.

use std::io::ErrorKind;
use std::path::Path;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::{CurveMean, Rate, StreamSnapshot, TaskLoss, folder};
use crate::Error;

const FORMAT_VERSION: u32 = 1;
const TASK_LOSSES: &str = "task_losses.json";
const CURVE_MEANS: &str = "curve_means.json";
const RATES: &str = "rates.json";
const STREAM: &str = "stream.json";

/// Each list is empty where it does not apply.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Studies {
    pub task_losses: Vec<TaskLoss>,
    pub curve_means: Vec<CurveMean>,
    pub rates: Vec<Rate>,
    pub stream: Vec<StreamSnapshot>,
}

#[derive(Serialize, Deserialize)]
struct File<Rows> {
    format_version: u32,
    rows: Rows,
}

impl Studies {
    pub(super) fn load(folder: &Path) -> Result<Self, Error> {
        Ok(Self {
            task_losses: load(folder, TASK_LOSSES)?,
            curve_means: load(folder, CURVE_MEANS)?,
            rates: load(folder, RATES)?,
            stream: load(folder, STREAM)?,
        })
    }

    pub(super) fn save(&self, folder: &Path) -> Result<(), Error> {
        save(folder, TASK_LOSSES, &self.task_losses)?;
        save(folder, CURVE_MEANS, &self.curve_means)?;
        save(folder, RATES, &self.rates)?;
        save(folder, STREAM, &self.stream)
    }
}

fn load<Row: DeserializeOwned>(folder: &Path, name: &str) -> Result<Vec<Row>, Error> {
    if !folder.join(name).exists() {
        return Ok(Vec::new());
    }
    super::read(folder, name, |bytes| {
        let header: File<serde::de::IgnoredAny> = serde_json::from_slice(bytes)?;
        match header.format_version {
            FORMAT_VERSION => Ok(serde_json::from_slice::<File<_>>(bytes)?.rows),
            other => Err(format!(
                "its format_version is {other}, but this program reads {FORMAT_VERSION}"
            )
            .into()),
        }
    })
}

fn save<Row: Serialize>(folder: &Path, name: &str, rows: &[Row]) -> Result<(), Error> {
    let path = folder.join(name);
    if rows.is_empty() {
        // A file from an earlier experiment of this name would be read as this one's.
        return match std::fs::remove_file(&path) {
            Err(error) if error.kind() != ErrorKind::NotFound => Err(Error::write(&path, error)),
            _ => Ok(()),
        };
    }
    let text = serde_json::to_string(&File { format_version: FORMAT_VERSION, rows });
    folder::write(folder, name, text.map_err(|error| Error::write(&path, error))? + "\n")
}
