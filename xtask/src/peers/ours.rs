//! Our side of each job, through the public API.

use std::fs;
use std::ops::ControlFlow;
use std::process::ExitCode;
use std::time::Instant;

use sipm_core::estimator::{Polyak, Recursive};
use sipm_core::ndarray::Array3;
use sipm_core::*;
use sipm_data::table::{self, Format, Selection};
use sipm_linalg::{Dense, vector, view, view_mut};
use sipm_problems::*;

use super::job::{Job, Message, Task, Timing, Work};
use super::{Result, at};

// These four are as in xtask/peers/protocol.py.
const REPEATS: usize = 5;
const REPEAT_SECONDS: f64 = 3.0;
const GAP: f64 = 1e-6;
const CHECKED_ITERATIONS: u64 = 20;

pub fn run(job: &str) -> Result<()> {
    let job: &Job = &serde_json::from_str(job)?;
    let Work { task, groups, rows, features, .. } = job.work;
    let has_numbers = !matches!(task, Task::Csv | Task::Grid | Task::Product | Task::ConicFile);
    let values = if has_numbers { load(job)? } else { Vec::new() };
    let samples = || Samples::from_rows(on_huge_pages(&values), features);
    let stream = || Array3::from_shape_vec((groups, rows, features), values.clone());
    match task {
        Task::RegressionStep => {
            steps::<Polyak>(job, &Regression::new(samples()?, Default::default())?)
        }
        Task::ClusteringStep => {
            steps::<Polyak>(job, &Clustering::new(stream()?, Default::default())?)
        }
        Task::TasksStep => {
            let tasks = values.chunks(rows * (features + 1));
            let tasks = tasks.map(|task| Ok(Samples::from_rows(task.to_vec(), features)?));
            let tasks = tasks.collect::<Result<_>>()?;
            steps::<Recursive>(job, &MultiTask::new(tasks, Default::default())?)
        }
        Task::Gradient => gradient(job, &Regression::new(samples()?, Default::default())?),
        Task::Huber | Task::GemanMcclure => repeat(|| {
            let mut settings = RegressionSettings::default();
            settings.loss = if task == Task::Huber { Loss::Huber } else { Loss::GemanMcClure };
            let samples = samples()?;
            solve(job, || Ok(Regression::new(samples, settings)?))
        }),
        Task::ClusteringSolve => repeat(|| {
            let (mut settings, stream) = (ClusteringSettings::default(), stream()?);
            settings.tau = 0.0;
            solve(job, || Ok(Clustering::new(stream, settings)?))
        }),
        Task::Csv => repeat(|| read_csv(job)),
        Task::Grid => repeat(|| grid_search(job)),
        Task::Product => product(rows),
        Task::ConicFile => conic_file(job),
        Task::Bandwidth | Task::Fit(_) => Err("this is measured in Python".into()),
    }
}

/// NumPy puts the peers' arrays there too.
fn on_huge_pages(values: &[f64]) -> Vec<f64> {
    let mut copy = Vec::with_capacity(values.len() + 8);
    table::prefer_huge_pages(&mut copy);
    copy.extend_from_slice(values);
    copy
}

fn load(job: &Job) -> Result<Vec<f64>> {
    let bytes = fs::read(&job.path).map_err(at(&job.path))?;
    Ok(bytes.as_chunks().0.iter().map(|&number| f64::from_ne_bytes(number)).collect())
}

fn repeat(mut attempt: impl FnMut() -> Result<Timing>) -> Result<()> {
    let mut spent = 0.0;
    for count in 0..REPEATS {
        if count >= 2 && spent > REPEAT_SECONDS {
            break;
        }
        let timing = attempt()?;
        spent += timing.seconds;
        Message::Timing(timing).send()?;
    }
    Ok(())
}

fn timing(seconds: f64, answer: Vec<f64>) -> Result<Timing> {
    Ok(Timing { seconds, answer, note: String::new() })
}

/// Tools draw different batches, so the answer comes from steps on the full batch.
fn steps<E: Estimator + Default>(job: &Job, case: &dyn Benchmark) -> Result<()> {
    let mut problem = case.problem()?;
    let mut run = |batch, iterations| -> Result<Solution> {
        let barrier_weight = PowerLaw::new(1.0, 1.0).with_floor(1e-6);
        let schedule = Schedule::new(PowerLaw::new(0.5, 0.5), barrier_weight)
            .with_momentum(PowerLaw::new(1.0, 0.5))
            .with_batch(batch);
        let method = Sipm::new(E::default(), schedule)?;
        let solution = Solver::new(Budget::iterations(iterations)).run(&mut problem, method)?;
        if solution.progress.iterations < iterations {
            return Err(format!("the run ended early, as {}", solution.status).into());
        }
        Ok(solution)
    };
    let checked = run(BatchSize::Full, CHECKED_ITERATIONS)?;
    let norm = checked.progress.last_step.estimated_stationarity.ok_or("no norm of the step")?;
    let Work { batch, iterations, .. } = job.work;
    repeat(|| {
        let seconds = run(BatchSize::Fixed(batch), iterations)?.seconds / iterations as f64;
        timing(seconds, vec![checked.measures.objective, norm])
    })
}

/// At the weights `1/d`, which a point holds in the eigenbasis of the covariance.
fn gradient(job: &Job, regression: &Regression) -> Result<()> {
    let (Work { rows, features, .. }, mut problem) = (job.work, regression.problem()?);
    let mut x = problem.start().to_vec();
    for (index, entry) in x[..features].iter_mut().enumerate() {
        let mut axis = vec![0.0; features + 2];
        axis[index] = 1.0;
        *entry = regression.fit(&axis)?.weights.iter().sum::<f64>() / features as f64;
    }
    let mut gradient = x.clone();
    repeat(|| {
        let clock = Instant::now();
        problem.objective().sampled(&x, Batch::first(rows), &mut gradient);
        timing(clock.elapsed().as_secs_f64(), regression.fit(&gradient)?.weights)
    })
}

/// The time of the set-up, and of the default method until it first reaches the gap.
fn solve<B: Benchmark>(job: &Job, set_up: impl FnOnce() -> Result<B>) -> Result<Timing> {
    let [start, optimum] = job.reference[..] else { return Err("no reference values".into()) };
    let gap = |objective: f64| (objective - optimum) / (start - optimum);
    let clock = Instant::now();
    let case = set_up()?;
    let mut problem = case.problem()?;
    let set_up_seconds = clock.elapsed().as_secs_f64();
    let mut watch = |snapshot: &mut Snapshot<'_, '_>| {
        let has_arrived = gap(snapshot.measure().objective) <= GAP;
        if has_arrived { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    let solver = Solver::new(Budget::iterations(2000)).with_observer(&mut watch);
    let solution = solver.run(&mut problem, Auto::default())?;
    let reached = gap(solution.measures.objective);
    if reached.is_nan() || reached > GAP || solution.measures.infeasibility > 1e-9 {
        return Err(format!("ended as {}, at a gap of {reached:.1e}", solution.status).into());
    }
    let seconds = set_up_seconds + solution.seconds;
    let note = format!("{:.0}% set-up", 100.0 * set_up_seconds / seconds);
    Ok(Timing { seconds, answer: vec![1.0 - reached], note })
}

/// As for the peers, a slow solve is not repeated.
fn conic_file(job: &Job) -> Result<()> {
    let instance = sipm_data::conic::read(&job.path)?;
    let attempt = || -> Result<f64> {
        Message::Start.send()?;
        let clock = Instant::now();
        let answer = sipm_conic::solve_with(&instance, None, &SolveOptions::default(), &());
        let seconds = clock.elapsed().as_secs_f64();
        let message = match answer {
            Ok(found) => {
                let answer = found.objective.into_iter().filter(|it| it.is_finite()).collect();
                Message::Timing(Timing { seconds, answer, note: found.status.to_string() })
            }
            Err(error) => Message::GaveUp(error.to_string()),
        };
        message.send()?;
        Ok(seconds)
    };
    let further = (REPEATS - 1).min((REPEAT_SECONDS / attempt()?) as usize);
    (0..further).try_for_each(|_| attempt().map(drop))
}

fn read_csv(job: &Job) -> Result<Timing> {
    let clock = Instant::now();
    let table = table::read(&job.path, &Format::default(), &Selection::default())?;
    let (seconds, values) = (clock.elapsed().as_secs_f64(), &table.values);
    timing(seconds, vec![values.len() as f64, values.iter().sum(), vector::dot(values, values)])
}

fn grid_search(job: &Job) -> Result<Timing> {
    let folder = job.path.join("grid");
    let (jobs, out) = (job.threads.to_string(), folder.to_string_lossy());
    let command = "sipm reproduce table2 --quick --data builtin".split(' ');
    // A repeat would otherwise find every run in the store, and time no solving.
    if folder.exists() {
        std::fs::remove_dir_all(&folder)?;
    }
    let clock = Instant::now();
    let code = sipm_cli::Program::default().run(command.chain(["--jobs", &jobs, "--out", &out]));
    let seconds = clock.elapsed().as_secs_f64();
    if code != ExitCode::SUCCESS {
        return Err("the grid search failed".into());
    }
    let mut summary = csv::Reader::from_path(folder.join("table2/summary.csv"))?;
    let column = summary.headers()?.iter().position(|name| name == "gap").ok_or("no gaps")?;
    let gaps = summary.records().filter_map(|row| row.ok()?.get(column)?.parse::<f64>().ok());
    timing(seconds, gaps.filter(|gap| gap.is_finite()).collect())
}

/// Seconds for each floating-point operation.
fn product(order: usize) -> Result<()> {
    let (factor, mut out) = (vec![0.5; order * order], vec![0.0; order * order]);
    let factor = view(&factor, order, order);
    repeat(|| {
        let clock = Instant::now();
        Dense::default().product(view_mut(&mut out, order, order), factor, factor);
        timing(clock.elapsed().as_secs_f64() / (2.0 * (order as f64).powi(3)), Vec::new())
    })
}
