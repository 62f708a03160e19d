//! Models as versioned JSON.

use std::fs::File;
use std::io::BufReader;
use std::path::Path;

use serde::Deserialize;
use serde_json::{Value, json};
use sipm_data::table::Schema;

use super::{Model, Parameters};
use crate::{Error, Scaling};

const FORMAT: &str = "sipm-model";
const VERSION: u64 = 1;
const NOT_A_MODEL: &str = "it is not a model written by `sipm regress`, `multitask` or `cluster` \
                           with -o";

#[derive(Deserialize)]
struct Stored {
    encoding: Schema,
    scaling: Vec<Scaling>,
    parameters: Parameters,
}

impl Model {
    /// The text of a model file.
    pub fn to_json(&self) -> String {
        let stored = json!({
            "format": FORMAT,
            "version": VERSION,
            "encoding": self.encoding,
            "scaling": self.scaling,
            "parameters": self.parameters,
        });
        format!("{stored:#}\n")
    }

    /// Reads and checks a model file.
    pub fn load(path: &Path) -> Result<Self, Error> {
        parse(path).map_err(|cause| Error::Model { file: path.display().to_string(), cause })
    }
}

fn parse(path: &Path) -> Result<Model, String> {
    let damaged = |cause: &dyn std::fmt::Display| format!("it is damaged: {cause}");
    let file = File::open(path).map_err(|error| error.to_string())?;
    let value: Value = serde_json::from_reader(BufReader::new(file)).map_err(|error| match () {
        () if error.is_io() => error.to_string(),
        () if error.line() > 1 => damaged(&error),
        () => format!("{NOT_A_MODEL} ({error})"),
    })?;
    if value["format"] != FORMAT {
        return Err(NOT_A_MODEL.into());
    }
    match value["version"].as_u64() {
        Some(VERSION) => {}
        Some(version) if version > VERSION => {
            return Err(format!(
                "it has version {version}, and this sipm reads up to version {VERSION}; \
                 install a newer sipm, or fit the model again"
            ));
        }
        _ => return Err(damaged(&"it has no valid `version`")),
    }
    let Stored { encoding, scaling, parameters } =
        serde_json::from_value(value).map_err(|error| damaged(&error))?;
    let model = Model { encoding, scaling, parameters };
    model.fault().map_or(Ok(model), |fault| Err(damaged(&fault)))
}
