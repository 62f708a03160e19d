//! The `as_written:` section: the same instances once more, tuned only as the paper says.
//!
//! The commands run both experiments. From Rust, `Experiment::as_written` gives the second.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Experiment, MethodSettings, Settings, Tuning};

/// What tuning may search.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Protocol {
    /// Any hyperparameter.
    #[default]
    FullyTuned,
    /// Only the exponents.
    AsWritten,
}

impl Protocol {
    pub fn is_fully_tuned(&self) -> bool {
        *self == Self::FullyTuned
    }

    pub fn words(self) -> &'static str {
        match self {
            Self::FullyTuned => "fully tuned",
            Self::AsWritten => "as written",
        }
    }

    /// The name of the results of the experiment `name` under this protocol.
    pub fn name_of(self, name: &str) -> String {
        match self {
            Self::FullyTuned => name.into(),
            Self::AsWritten => format!("{name}-as-written"),
        }
    }

    /// Whether a grid may give the hyperparameter `name` several values.
    pub(super) fn searches(self, name: &str) -> bool {
        self.is_fully_tuned() || name.ends_with("_exponent")
    }
}

/// A second experiment on the same instances, in which only exponents are searched.
#[derive(Clone, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct AsWritten {
    /// Replaces the experiment's, but not an instance's own.
    tuning: Option<Tuning>,
    methods: Vec<MethodSettings>,
}

impl Experiment {
    /// The second experiment that the file's `as_written:` section asks for, if it has one. It is
    /// named `NAME-as-written`, and [`Harness::run`](crate::Harness::run) runs it like any other.
    pub fn as_written(&self) -> Option<Self> {
        // The places in its lists are not those in the file.
        let settings = self.settings.as_written()?;
        Some(Self { origin: self.origin.clone(), settings, text: String::new() })
    }
}

impl Settings {
    fn as_written(&self) -> Option<Self> {
        let AsWritten { tuning, methods } = self.as_written.clone()?;
        let protocol = Protocol::AsWritten;
        let marked = |title: &String| format!("{title}, {}", protocol.words());
        Some(Self {
            name: protocol.name_of(&self.name),
            title: self.title.as_ref().map(marked),
            figure_title: self.figure_title.as_ref().map(marked),
            protocol,
            tuning: tuning.unwrap_or_else(|| self.tuning.clone()),
            methods,
            as_written: None,
            ..self.clone()
        })
    }

    pub(super) fn check_as_written(&self) -> Result<(), String> {
        let Some(second) = self.as_written() else { return Ok(()) };
        let checked = second.check().and_then(|()| second.resolved(true).check());
        checked.map_err(|cause| format!("as_written.{cause}"))
    }
}
