//! The user's own model, from a model file.

use std::cell::RefCell;
use std::ops::ControlFlow;
use std::path::PathBuf;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use sipm_core::standard::Run;
use sipm_core::{ConicSettings, Event, Monitor, Problem, SolveOptions, Status};
use sipm_learn::yaml::{LoadedModel, ModelFile};

use super::cost::Cost;
use super::{Kind, Prepared};
use crate::data::{Data, Files, Folder};
use crate::error::Cause;

/// The reference optimum is sought to this tolerance, and if rounding prevents that, to the usual one.
const FINE_TOLERANCE: f64 = 1e-9;

/// A model file, as `sipm solve` takes it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "keys such as `file: model.yaml`")]
#[schemars(rename = "Model")]
pub(crate) struct Settings {
    /// The model file, relative to the experiment file.
    file: PathBuf,
    /// A table to take the place of the model's own, likewise.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    data: Option<PathBuf>,
}

struct Stated {
    model: LoadedModel,
    constant: f64,
    has_rows: bool,
    is_smooth: bool,
}

#[derive(Default)]
struct Notices(RefCell<Vec<String>>);

impl Monitor for Notices {
    fn event(&self, event: Event<'_>) {
        if let Event::Notice(text) = event {
            self.0.borrow_mut().push(text.into());
        }
    }
}

impl Kind for Settings {
    fn name(&self) -> &'static str {
        "model"
    }

    fn description(&self) -> &'static str {
        "A model from a file, with an objective and constraints of its own. A sample is one row \
         of its table."
    }

    fn files(&self) -> Vec<PathBuf> {
        [&self.file].into_iter().chain(&self.data).cloned().collect()
    }

    fn read(&self, folder: &Folder<'_>) -> Result<Option<Files>, String> {
        let about_file = |cause: &dyn ToString| format!("file: {}", cause.to_string());
        let mut facts = vec![folder.facts(&self.file).map_err(|cause| about_file(&cause))?];
        let mut file =
            ModelFile::read(&folder.path.join(&self.file)).map_err(|cause| about_file(&cause))?;
        let mut table = self.file.clone();
        match (&mut file.data, &self.data) {
            (None, None) => {}
            (None, Some(_)) => return Err("data: the model has no table to replace".into()),
            (Some(source), other) => {
                other.iter().for_each(|other| source.path = folder.path.join(other));
                table = source.path.strip_prefix(folder.path).unwrap_or(&source.path).into();
                let key = if other.is_some() { "data" } else { "file" };
                facts.push(folder.facts(&table).map_err(|cause| format!("{key}: {cause}"))?);
            }
        }
        let notices = Notices::default();
        let model = file.load(&notices).map_err(|cause| about_file(&cause))?;
        notices.0.take().iter().for_each(|notice| folder.warn(&self.file, notice));
        folder.warn_of_dropped(&table, model.dropped());
        Ok(Some(Files { facts, content: Box::new(model) }))
    }

    fn prepare(&self, data: &Data, _: u64) -> Result<Box<dyn Prepared>, Cause> {
        let model = <dyn Kind>::content::<LoadedModel>(self, data)?.clone();
        let compiled = model.compile_for_sampling()?;
        if compiled.has_constraints_on_rows() {
            return Err("a named loss stands in a constraint or inside a function, where only \
                `sipm solve` can take it; write it as a formula over X and y"
                .into());
        }
        let mut stated =
            Stated { model, constant: 0.0, has_rows: true, is_smooth: compiled.is_smooth() };
        let (mut without_constant, mut has_rows) = (Ok(f64::NAN), true);
        let whole = stated.at_start(&mut |problem| {
            has_rows = problem.sample_count() != Some(1);
            let start = problem.start().to_vec();
            without_constant = problem.measure(&start, None).map(|it| it.objective);
        })?;
        (stated.constant, stated.has_rows) = (whole - without_constant?, has_rows);
        Ok(Box::new(stated))
    }

    fn cost(&self, data: &Data) -> Cost {
        let model = <dyn Kind>::content::<LoadedModel>(self, data).ok();
        let compiled = model.and_then(|model| model.compile_for_sampling().ok());
        let (few, many) =
            compiled.map_or((0.0, 0.0), |it| (it.equality_count() as f64, it.dimension() as f64));
        Cost { sample: 5.0 + 0.2 * many, step: Cost::of_conic_step(few, many) }
    }
}

impl Stated {
    /// Lends `work` the presolved problem at a strictly feasible point, and returns the objective there.
    fn at_start(&self, work: &mut dyn FnMut(&mut Problem<'_>)) -> Result<f64, Cause> {
        let mut has_begun = false;
        let run = |problem: &mut Problem<'_>| {
            has_begun = true;
            let x = problem.start().to_vec();
            work(problem);
            Ok::<_, sipm_learn::Error>(Run {
                status: Status::Budget,
                x,
                multipliers: None,
                iterations: 0,
            })
        };
        let (settings, mut go_on) = (ConicSettings::default(), |_: &_| ControlFlow::Continue(()));
        let answer = self.model.compile_for_sampling()?.solve_by(&settings, &mut go_on, run)?;
        match (answer.objective, answer.status) {
            (Some(objective), _) if has_begun => Ok(self.minimised(objective)),
            (_, Status::Converged) => Err("its constraints fix every variable".into()),
            (_, status) => Err(format!(
                "the search for a strictly feasible start ends as {status}; `sipm solve` says more"
            )
            .into()),
        }
    }

    fn minimised(&self, objective: f64) -> f64 {
        if self.model.is_maximised() { -objective } else { objective }
    }
}

impl Prepared for Stated {
    fn lend(&self, work: &mut dyn FnMut(&mut Problem<'_>)) -> Result<(), Cause> {
        self.at_start(work).map(drop)
    }

    fn optimum(&self) -> Result<f64, Cause> {
        let (usual, mut fine) = (SolveOptions::default(), SolveOptions::default());
        fine.tolerance = FINE_TOLERANCE;
        let mut answer = self.model.compile()?.solve(&fine, &())?;
        if answer.status != Status::Converged {
            answer = self.model.compile()?.solve(&usual, &())?;
        }
        match (answer.status, answer.objective) {
            (Status::Converged, Some(objective)) => Ok(self.minimised(objective)),
            (status, _) => {
                Err(format!("it has no reference optimum: its solve ends as {status}").into())
            }
        }
    }

    fn constant(&self) -> f64 {
        self.constant
    }

    fn has_rows(&self) -> bool {
        self.has_rows
    }

    fn is_smooth(&self) -> bool {
        self.is_smooth
    }
}
