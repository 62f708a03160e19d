//! The Python environment of a comparison.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde::{Deserialize, Serialize};

use super::{Result, at};

pub struct Environment {
    /// Holds the virtual environment and, during a run, the data.
    pub folder: PathBuf,
    root: PathBuf,
    python: PathBuf,
    scripts: PathBuf,
}

/// The hardware and software behind the times.
#[derive(Serialize, Deserialize)]
pub struct Machine {
    pub cpu: String,
    pub cores: usize,
    pub os: String,
    #[serde(default)]
    pub vector_instructions: String,
    pub versions: BTreeMap<String, String>,
}

impl Environment {
    /// Installs a file of requirements in `target/NAME`, unless the same ones were installed before.
    pub fn prepare(root: &Path, name: &str, requirements: &str) -> Result<Self> {
        let (folder, scripts) = (root.join("target").join(name), root.join("xtask/peers"));
        let (venv, requirements) = (folder.join("venv"), scripts.join(requirements));
        let python = venv.join(if cfg!(windows) { "Scripts/python.exe" } else { "bin/python" });
        let wanted = fs::read(&requirements).map_err(at(&requirements))?;
        let installed = venv.join("installed.txt");
        if !python.exists() || fs::read(&installed).ok().as_ref() != Some(&wanted) {
            eprintln!("Installing the peers in {}", venv.display());
            let system = std::env::var_os("PYTHON").unwrap_or("python3".into());
            output(Command::new(system).args(["-m", "venv"]).arg(&venv)).map_err(|error| {
                format!("{error}\nThe peers need Python 3.11 or later; PYTHON may name it.")
            })?;
            output(Command::new(&python).args(["-m", "pip", "install", "-r"]).arg(&requirements))?;
            fs::write(&installed, wanted).map_err(at(&installed))?;
        }
        Ok(Self { folder, root: root.into(), python, scripts })
    }

    /// Builds our Python package from the checkout, and installs it beside the peers.
    pub fn install_package(&self) -> Result<()> {
        eprintln!("Building the Python package");
        let wheels = self.folder.join("wheels");
        if wheels.exists() {
            fs::remove_dir_all(&wheels).map_err(at(&wheels))?;
        }
        let module = |words: &str| {
            let mut command = Command::new(&self.python);
            command.current_dir(&self.root).arg("-m").args(words.split(' '));
            command
        };
        output(module("maturin build --release --locked --out").arg(&wheels))?;
        let wheel = fs::read_dir(&wheels).map_err(at(&wheels))?.next().ok_or("no wheel")??;
        output(module("pip install --force-reinstall --no-deps").arg(wheel.path())).map(drop)
    }

    /// A command that runs one of the scripts in `xtask/peers/`.
    pub fn script(&self, name: &str) -> Command {
        let mut command = Command::new(&self.python);
        command.arg(self.scripts.join(name));
        command
    }

    pub fn describe(&self) -> Result<Machine> {
        let mut machine: Machine = serde_json::from_str(&output(&mut self.script("machine.py"))?)?;
        machine.vector_instructions = sipm_problems::vector_instructions().into();
        if let Ok(version) = output(Command::new("rustc").arg("--version")) {
            machine.versions.extend(version.split(' ').nth(1).map(|v| ("rustc".into(), v.into())));
        }
        Ok(machine)
    }
}

fn output(command: &mut Command) -> Result<String> {
    let output = command.output().map_err(|error| format!("{command:?}: {error}"))?;
    if !output.status.success() {
        return Err(format!("{command:?}: {}", String::from_utf8_lossy(&output.stderr)).into());
    }
    Ok(String::from_utf8(output.stdout)?)
}
