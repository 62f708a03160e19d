//! `cargo xtask peers`: times us and other tools on the same data. See docs/performance.md.

mod environment;
mod figure;
mod job;
mod ours;
mod report;
mod rows;
mod runner;
mod suites;
mod verdict;

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Duration;

use clap::{Parser, ValueEnum};

use environment::Environment;
use job::Task;
use rows::Group;
use runner::Runner;
use verdict::Limits;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// Compare speed with array libraries, conic solvers and the specialists in each fit
#[derive(Parser)]
#[command(bin_name = "cargo xtask peers")]
struct Flags {
    /// Run only these groups of rows
    #[arg(long, value_name = "NAME,...", value_delimiter = ',')]
    only: Vec<Group>,
    /// The real data: beMTPL97.csv.gz, a9a.libsvm.gz and w8a.libsvm.gz
    #[arg(long, value_name = "DIR")]
    learning: Option<PathBuf>,
    /// Conic files, with an optima.tsv that has the columns suite, file and optimum
    #[arg(long, value_name = "DIR")]
    suites: Option<PathBuf>,
    /// Use small sizes, to check that everything runs and agrees
    #[arg(long)]
    quick: bool,
    /// Where to write the results [default: results/local/peers]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Kill a peer whose solve takes longer, and report a bound [with --quick: 3]
    #[arg(long, value_name = "SECONDS", default_value_t = 40)]
    #[arg(default_value_if("quick", "true", "3"))]
    #[arg(value_parser = clap::value_parser!(u32).range(1..))]
    time_limit: u32,
    /// Our side of one job, which the command runs in a child process.
    #[arg(long, hide = true)]
    job: Option<String>,
}

pub fn main(root: &Path) -> ExitCode {
    let flags = Flags::parse_from(std::env::args_os().skip(1));
    exit(match &flags.job {
        Some(job) => ours::run(job),
        None => compare(root, &flags),
    })
}

/// `cargo xtask fits`, whose script calls this program as `sipm`. See docs/fits.md.
pub fn fits(root: &Path) -> ExitCode {
    exit(Environment::prepare(root, "fits", "requirements-fits.txt").and_then(|environment| {
        let mut script = environment.script("compare_fits.py");
        script.arg(std::env::current_exe()?).args(std::env::args_os().skip(2));
        script.status()?.success().then_some(()).ok_or("a row failed or missed its target".into())
    }))
}

fn exit(outcome: Result<()>) -> ExitCode {
    if let Err(error) = &outcome {
        eprintln!("error: {error}");
    }
    ExitCode::from(u8::from(outcome.is_err()))
}

fn compare(root: &Path, flags: &Flags) -> Result<()> {
    let out = flags.out.clone().unwrap_or_else(|| root.join("results/local/peers"));
    std::fs::create_dir_all(&out).map_err(at(&out))?;
    // A mistyped folder should not cost a whole run.
    if let Some(folder) = &flags.learning {
        std::fs::read_dir(folder).map_err(at(folder))?;
    }
    let listing = flags.suites.as_deref().map(suites::list).transpose()?;
    let environment = Environment::prepare(root, "peers", "requirements.txt")?;
    let limit = Duration::from_secs(flags.time_limit.into());
    let mut runner = Runner::new(&environment, limit, flags.learning.clone())?;

    let is_chosen = |group: &Group| flags.only.is_empty() || flags.only.contains(group);
    let (mut rows, mut limits) = (Vec::new(), None);
    for group in Group::value_variants().iter().copied().filter(is_chosen) {
        // The runner remembers what it has measured.
        let mut measure = || Ok(*limits.insert(Limits::measure(&mut runner, flags.quick)?));
        rows.extend(rows::of(group, flags.quick, &mut measure)?);
    }
    let mut works = rows.iter().map(|row| row.ours.work);
    if works.any(|work| matches!(work.task, Task::Fit(_)) && runner.folder(work).is_some()) {
        environment.install_package()?;
    }
    let mut verdicts: Vec<_> =
        rows.into_iter().map(|row| verdict::judge(row, &mut runner)).collect();
    if is_chosen(&Group::Suites) {
        verdicts.extend(suites::judge(listing, flags.quick, &runner));
    }
    verdicts.sort_by_key(|verdict| verdict.group);
    let failed = verdicts.iter().filter(|verdict| verdict.failure.is_some()).count();
    let report = report::Report {
        format_version: report::FORMAT_VERSION,
        revision: crate::revision(root),
        quick: flags.quick,
        time_limit_seconds: flags.time_limit,
        machine: environment.describe()?,
        limits,
        rows: verdicts,
    };
    println!("{}", report.markdown());
    report.write(&out)?;
    eprintln!("Wrote {}", out.display());
    if failed > 0 { Err(format!("rows that failed: {failed}").into()) } else { Ok(()) }
}

/// Names the file in an error.
fn at(path: &Path) -> impl Fn(std::io::Error) -> String + '_ {
    move |error| format!("{}: {error}", path.display())
}
