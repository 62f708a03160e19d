//! The rows of the table: what is compared with what, and the targets.

use serde::Serialize;

use super::job::{Entry, Task, US, Work};
use super::verdict::Limits;

/// The names that `--only` takes.
pub const GROUPS: [&str; 10] = [
    "regression-step",
    "gradient",
    "clustering-step",
    "tasks-step",
    "huber",
    "geman-mcclure",
    "clustering-solve",
    "csv",
    "threads",
    "growth",
];

/// A ratio: the time of `against` over that of `ours`.
pub struct Row {
    pub group: &'static str,
    pub title: String,
    pub ours: Entry,
    pub against: Against,
    pub target: Target,
}

pub enum Against {
    /// The fastest of these.
    Entries(Vec<Entry>),
    /// A limit of the machine, and the seconds that the work would take at it.
    Limit(&'static str, f64),
}

#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Target {
    AtLeast(f64),
    /// The growth that the count of operations predicts.
    Expected(&'static str),
}

fn entry(tool: &'static str, work: Work) -> Entry {
    Entry { tool, threads: 1, work }
}

fn row(group: &'static str, title: &str, work: Work, against: Against, target: f64) -> Row {
    let (ours, target) = (entry(US, work), Target::AtLeast(target));
    Row { group, title: title.into(), ours, against, target }
}

fn versus(
    group: &'static str,
    title: &str,
    work: Work,
    tools: &[&'static str],
    target: f64,
) -> Row {
    let entries = tools.iter().map(|tool| entry(tool, work)).collect();
    row(group, title, work, Against::Entries(entries), target)
}

fn two_threads(title: &str, work: Work, target: f64) -> Row {
    let row = versus("threads", &format!("Two threads: {title}"), work, &[US], target);
    Row { ours: Entry { threads: 2, ..row.ours }, ..row }
}

fn growth(title: &str, small: Work, large: Work, expected: &'static str) -> Row {
    let title = format!("{title}: {} to {}", size(small), size(large));
    let (against, target) = (Against::Entries(vec![entry(US, large)]), Target::Expected(expected));
    Row { group: "growth", title, ours: entry(US, small), against, target }
}

fn size(work: Work) -> String {
    format!("1e{} × {}", work.rows.ilog10(), work.features)
}

/// A symmetric product over the batch's distinct observations, then a Cholesky factor and inverse
/// (n³), a product (2n³) and a half product (n³).
fn clustering_operations(work: Work) -> f64 {
    let (order, groups) = ((work.rows - 1) as f64, work.groups as f64);
    let distinct = groups * (1.0 - (1.0 - 1.0 / groups).powi(work.batch as i32));
    order * order * (distinct * work.features as f64 + 4.0 * order)
}

pub fn all(quick: bool, limits: &Limits) -> Vec<Row> {
    let (few, features, points, shorter) =
        if quick { (1000, 10, 40, 10) } else { (100_000, 50, 500, 1) };
    let table = |task, rows| Work::new(task, rows, features);
    let steps = |task, groups, rows, features, batch, iterations: u64| Work {
        groups,
        batch,
        iterations: iterations / shorter,
        ..Work::new(task, rows, features)
    };
    let mut rows = Vec::new();

    let work = steps(Task::RegressionStep, 1, 2000, 10, 200, 20_000);
    let title = "SIPM-PM iteration, regression, d = 10, batch 200";
    rows.push(versus("regression-step", title, work, &["NumPy"], 25.0));
    rows.push(versus("regression-step", title, work, &["Numba"], 2.0));

    let work = table(Task::Gradient, 10 * few);
    let title = &format!("Full gradient, {}", size(work));
    let reading = (8 * work.rows * (features + 1)) as f64 / limits.bytes_per_second[0];
    rows.push(versus("gradient", title, work, &["NumPy", "NumPy in blocks"], 1.8));
    rows.push(row("gradient", title, work, Against::Limit("read bandwidth", reading), 0.8));

    let work = steps(Task::ClusteringStep, 100, points, 57, 10, 20);
    let title = &format!("SIPM-PM iteration, clustering, d = {points}");
    let multiplying = clustering_operations(work) / limits.operations_per_second[0];
    let limit = Against::Limit("matrix-product throughput", multiplying);
    rows.push(versus("clustering-step", title, work, &["NumPy"], 1.5));
    rows.push(row("clustering-step", title, work, limit, 0.65));

    let work = steps(Task::TasksStep, 10, 500, 8, 500, 4000);
    rows.push(versus("tasks-step", "SIPM-RM iteration, 10 tasks, m = 500", work, &["NumPy"], 15.0));

    let work = table(Task::Huber, few);
    let title = &format!("Huber regression to 1e-6, {}", size(work));
    rows.push(versus("huber", title, work, &["Clarabel", "SCS"], 300.0));

    let [small, large] = [few, 10 * few].map(|rows| table(Task::GemanMcclure, rows));
    for work in [small, large] {
        let title = &format!("Geman–McClure regression to 1e-6: {}", size(work));
        rows.push(versus("geman-mcclure", title, work, &["SciPy BFGS", "SciPy L-BFGS"], 3.0));
    }

    let clustering = steps(Task::ClusteringSolve, 100, points, 57, 0, 0);
    let title = &format!("Clustering to 1e-6, d = {points}, τ = 0");
    rows.push(versus("clustering-solve", title, clustering, &["SCS"], 3.0));

    let work = table(Task::Csv, 10 * few);
    let title = &format!("Reading a CSV, {}", size(work));
    rows.push(versus("csv", title, work, &["pandas"], 3.0));
    rows.push(versus("csv", title, work, &["polars"], 0.8));

    // A pass over the rows cannot gain more from a thread than reading does.
    let reading_gain = limits.bytes_per_second[1] / limits.bytes_per_second[0];
    rows.push(two_threads("grid search", Work::new(Task::Grid, 0, 0), 1.85));
    rows.push(two_threads(&format!("regression, {}", size(large)), large, reading_gain.min(1.6)));
    rows.push(two_threads(&format!("clustering, d = {points}"), clustering, 1.6));

    let wide = Work { features: 10 * features, ..small };
    let gradient = |work| Work { task: Task::Gradient, ..work };
    rows.push(growth("Full gradient", gradient(small), gradient(large), "10×"));
    rows.push(growth("Full gradient", gradient(small), gradient(wide), "10×"));
    rows.push(growth("Geman–McClure solve", small, large, "up to 10×"));
    rows.push(growth("Geman–McClure solve", small, wide, "10× to 100×"));
    rows
}
