//! Models as versioned JSON.

use std::fs::File;
use std::io::BufReader;
use std::path::Path;

use serde::Deserialize;
use serde_json::{Value, json};
use sipm_data::table::Schema;

use super::{Linear, Model, Parameters};
use crate::{Error, Scaling};

const FORMAT: &str = "sipm-model";
/// A model file's solution, which holds a model under the key `model` if it has a named loss.
pub(crate) const SOLUTION_FORMAT: &str = "sipm-model-solution";
/// Version 2 adds the kind `solve` and the tasks' `common` model, and version 3 columns with a unit.
/// A model is written as the earliest version that reads it rightly.
const VERSION: u64 = 3;
const NOT_A_MODEL: &str = "it is not a model written by `sipm regress`, `multitask`, `cluster` \
                           or `solve` with -o";

#[derive(Deserialize)]
struct Stored {
    encoding: Schema,
    scaling: Vec<Scaling>,
    parameters: Parameters,
    common: Option<Linear>,
}

impl Model {
    /// The text of a model file.
    pub fn to_json(&self) -> String {
        format!("{:#}\n", self.to_value())
    }

    pub(crate) fn to_value(&self) -> Value {
        let is_new = matches!(self.parameters, Parameters::Solve { .. }) || self.common.is_some();
        let has_units =
            self.encoding.inputs.iter().chain(&self.encoding.numbers).any(|it| it.unit.is_some());
        let mut value = json!({
            "format": FORMAT,
            "version": if has_units { 3 } else if is_new { 2 } else { 1 },
            "encoding": self.encoding,
            "scaling": self.scaling,
            "parameters": self.parameters,
        });
        if let Some(common) = &self.common {
            value["common"] = json!(common);
        }
        value
    }

    /// Reads and checks a model file.
    pub fn load(path: &Path) -> Result<Self, Error> {
        parse(path).map_err(|cause| Error::Model { file: path.display().to_string(), cause })
    }
}

fn parse(path: &Path) -> Result<Model, String> {
    let damaged = |cause: &dyn std::fmt::Display| format!("it is damaged: {cause}");
    let file = File::open(path).map_err(|error| error.to_string())?;
    let mut value: Value =
        serde_json::from_reader(BufReader::new(file)).map_err(|error| match () {
            () if error.is_io() => error.to_string(),
            () if error.line() > 1 => damaged(&error),
            () => format!("{NOT_A_MODEL} ({error})"),
        })?;
    if value["format"] == SOLUTION_FORMAT {
        value = value.get_mut("model").map(Value::take).ok_or(
            "this solution has nothing to predict with; that takes a named loss of a weight vector, such \
             as poisson(w, b), and a solve that found values",
        )?;
    }
    if value["format"] != FORMAT {
        return Err(NOT_A_MODEL.into());
    }
    match value["version"].as_u64() {
        Some(1..=VERSION) => {}
        Some(version) if version > VERSION => {
            return Err(format!(
                "it has version {version}, and this sipm reads up to version {VERSION}; \
                 install a newer sipm, or fit the model again"
            ));
        }
        _ => return Err(damaged(&"it has no valid `version`")),
    }
    let Stored { encoding, scaling, parameters, common } =
        serde_json::from_value(value).map_err(|error| damaged(&error))?;
    let model = Model { encoding, scaling, parameters, common };
    model.fault().map_or(Ok(model), |fault| Err(damaged(&fault)))
}
