//! Where real data comes from and where it is kept.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::Args;
use sipm_data::{Mirror, Store};

use crate::Program;
use crate::failure::Failure;

#[derive(Args)]
pub(super) struct Source {
    /// Fetch from this folder or URL and from nowhere else
    #[arg(long, env = "SIPM_MIRROR", hide_env_values = true, value_name = "DIR|URL")]
    mirror: Option<OsString>,
    /// The data cache
    #[arg(long, env = "SIPM_DATA_DIR", hide_env_values = true, value_name = "DIR")]
    data_dir: Option<OsString>,
}

impl Source {
    pub fn store(&self, program: &Program) -> Result<Store, Failure> {
        // An empty variable counts as unset, as it does for most programs.
        let given = |value: &Option<OsString>| value.clone().filter(|value| !value.is_empty());
        let mirror = given(&self.mirror).map(Mirror::new).transpose()?;
        let Some(folder) = given(&self.data_dir).map(PathBuf::from).or(program.cache_dir.clone())
        else {
            return Err(Failure::BadInput(
                "there is no home folder for the data cache: set SIPM_DATA_DIR".into(),
            ));
        };
        Ok(Store::new(folder).with_mirror(mirror))
    }
}
