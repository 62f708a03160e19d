//! The hardware behind the times.

use std::fmt;

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Machine {
    os: String,
    architecture: String,
    cpu: Option<String>,
    cores: Option<usize>,
    vector_instructions: String,
    jobs: usize,
}

impl Machine {
    /// This machine, making `jobs` runs at a time.
    pub fn new(jobs: usize) -> Self {
        Self {
            os: std::env::consts::OS.into(),
            architecture: std::env::consts::ARCH.into(),
            cpu: cpu_model().map(|model| model.trim().to_owned()),
            cores: std::thread::available_parallelism().ok().map(usize::from),
            vector_instructions: sipm_problems::vector_instructions().into(),
            jobs,
        }
    }

    /// Whether one program rounds alike on both.
    pub fn computes_like(&self, other: &Self) -> bool {
        Self { cores: other.cores, jobs: other.jobs, ..self.clone() } == *other
    }
}

impl fmt::Display for Machine {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { os, architecture, vector_instructions, jobs, .. } = self;
        let cpu = self.cpu.as_deref().unwrap_or("Unknown processor");
        write!(out, "{cpu} ({os}, {architecture}, {vector_instructions}")?;
        self.cores.iter().try_for_each(|cores| write!(out, ", cores: {cores}"))?;
        write!(out, ", runs at a time: {jobs})")
    }
}

fn cpu_model() -> Option<String> {
    match std::env::consts::OS {
        "macos" => {
            let query = std::process::Command::new("sysctl")
                .args(["-n", "machdep.cpu.brand_string"])
                .output();
            String::from_utf8(query.ok()?.stdout).ok()
        }
        "windows" => std::env::var("PROCESSOR_IDENTIFIER").ok(),
        _ => {
            let facts = std::fs::read_to_string("/proc/cpuinfo").ok()?;
            let line = facts.lines().find(|line| line.starts_with("model name"))?;
            Some(line.split_once(':')?.1.into())
        }
    }
}
