//! The problems that experiments run on. To add one, implement [`Kind`] in a file here, and list it
//! under `kinds!`.

pub(crate) mod clustering;
mod conic;
mod cost;
mod instance;
mod kind;
mod model;
mod multi_task;
mod regression;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub use instance::Instance;
pub(crate) use instance::InstanceSpec;
use kind::{Kind, Prepared};
pub(crate) use multi_task::Losses;

macro_rules! kinds {
    ($($variant:ident($settings:ty),)*) => {
        /// An instance's `problem:` section.
        #[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
        #[serde(rename_all = "snake_case")]
        pub(crate) enum ProblemSettings {
            $($variant($settings),)*
        }

        impl ProblemSettings {
            pub fn kind(&self) -> &dyn Kind {
                match self {
                    $(Self::$variant(settings) => settings,)*
                }
            }
        }
    };
}

kinds! {
    Regression(regression::Settings),
    Multitask(multi_task::Settings),
    Clustering(clustering::Settings),
    Conic(conic::Settings),
    Model(model::Settings),
}

/// The penalty on a residual.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Loss {
    #[default]
    GemanMcclure,
    Huber,
    Squared,
}

impl From<Loss> for sipm_problems::Loss {
    fn from(loss: Loss) -> Self {
        match loss {
            Loss::GemanMcclure => Self::GemanMcClure,
            Loss::Huber => Self::Huber,
            Loss::Squared => Self::Squared,
        }
    }
}

fn default_weight() -> f64 {
    0.01
}

fn one() -> f64 {
    1.0
}
