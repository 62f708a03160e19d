//! The rows of the table: what is compared with what, and the targets.

use clap::ValueEnum;
use serde::Serialize;

use super::Result;
use super::job::{Entry, Fit, Task, US, Work};
use super::verdict::Limits;

/// What `--only` takes, in the table's order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Group {
    Tariff,
    Logistic,
    Lasso,
    Nnls,
    Quantile,
    Cvar,
    Robust,
    Models,
    Suites,
    RegressionStep,
    Gradient,
    ClusteringStep,
    TasksStep,
    Huber,
    GemanMcclure,
    ClusteringSolve,
    Csv,
    Threads,
    Growth,
}

/// A ratio: the time of `against` over that of `ours`.
pub struct Row {
    pub group: Group,
    /// The figure puts rows that agree before a colon in one panel.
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
    /// The row is for information.
    None,
}

fn entry(tool: &'static str, work: Work) -> Entry {
    Entry { tool, threads: 1, work }
}

fn growth(title: &str, small: Work, large: Work, expected: &'static str) -> Row {
    let title = format!("{title}: {} to {}", size(small), size(large));
    let (against, target) = (Against::Entries(vec![entry(US, large)]), Target::Expected(expected));
    Row { group: Group::Growth, title, ours: entry(US, small), against, target }
}

fn size(Work { rows, features, nonzeros, .. }: Work) -> String {
    let is_power = rows == 10_usize.pow(rows.ilog10());
    let rows = if is_power { format!("1e{}", rows.ilog10()) } else { rows.to_string() };
    let entries = if nonzeros > 0 { format!(" with {nonzeros} a row") } else { String::new() };
    format!("{rows} × {features}{entries}")
}

/// A symmetric product over the batch's distinct observations, then a Cholesky factor and inverse
/// (n³), a product (2n³) and a half product (n³).
fn clustering_operations(work: Work) -> f64 {
    let (order, groups) = ((work.rows - 1) as f64, work.groups as f64);
    let distinct = groups * (1.0 - (1.0 - 1.0 / groups).powi(work.batch as i32));
    order * order * (distinct * work.features as f64 + 4.0 * order)
}

/// The suites have no rows here, since a folder says which there are.
pub fn of(
    group: Group,
    quick: bool,
    limits: &mut dyn FnMut() -> Result<Limits>,
) -> Result<Vec<Row>> {
    let row = |title: &str, work, against, target| Row {
        group,
        title: title.into(),
        ours: entry(US, work),
        against,
        target,
    };
    let race = |title: &str, work, tools: &[&'static str], target| {
        let entries = tools.iter().map(|tool| entry(tool, work)).collect();
        row(title, work, Against::Entries(entries), target)
    };
    let versus = |title: &str, work, tools: &[&'static str], target| {
        race(title, work, tools, Target::AtLeast(target))
    };

    let (few, features, points, shorter) =
        if quick { (1000, 10, 40, 10) } else { (100_000, 50, 500, 1) };
    let table = |task, rows| Work::new(task, rows, features);
    let steps = |task, groups, rows, features, batch, iterations: u64| Work {
        groups,
        batch,
        iterations: iterations / shorter,
        ..Work::new(task, rows, features)
    };
    let [small, large] = [few, 10 * few].map(|rows| table(Task::GemanMcclure, rows));
    let clustering = steps(Task::ClusteringSolve, 100, points, 57, 0, 0);
    // Rows and features, and those of a quick run.
    let fit = |fit, full, brief| {
        let (rows, features) = if quick { brief } else { full };
        Work::new(Task::Fit(fit), rows, features)
    };
    let real = |problem, file| Work { file: Some(file), ..fit(problem, (0, 0), (3000, 0)) };
    let sized = |title: &str, work, tools: &[&'static str], target| {
        versus(&format!("{title} {}", size(work)), work, tools, target)
    };
    let modelled = &["CVXPY with Clarabel"];

    Ok(match group {
        Group::Tariff => {
            let (title, work) =
                ("Monotone Poisson, beMTPL97", real(Fit::Tariff, "beMTPL97.csv.gz"));
            vec![versus(title, work, &["glum"], 5.0), versus(title, work, modelled, 300.0)]
        }
        Group::Logistic => {
            let tools = ["scikit-learn", "glum", "SciPy L-BFGS-B"];
            let files = [("a9a", "a9a.libsvm.gz"), ("w8a", "w8a.libsvm.gz")];
            let both = |title, problem, tools| {
                files.map(|(name, file)| {
                    versus(&format!("{title}: {name}"), real(problem, file), tools, 2.0)
                })
            };
            // scikit-learn has no bounds.
            let signed = both("Logistic with signs", Fit::SignedLogistic, &tools[1..]);
            both("Logistic", Fit::Logistic, &tools[..]).into_iter().chain(signed).collect()
        }
        Group::Lasso => {
            let tools = &["scikit-learn", "skglm"];
            vec![
                sized("Lasso:", fit(Fit::Lasso, (100_000, 300), (1000, 30)), tools, 2.0),
                sized("Lasso:", fit(Fit::Lasso, (500, 3000), (50, 300)), tools, 0.3),
            ]
        }
        Group::Nnls => {
            let work = fit(Fit::Nnls, (2000, 1000), (200, 100));
            vec![sized("Nonnegative least squares,", work, &["SciPy"], 3.0)]
        }
        Group::Quantile => {
            let work = fit(Fit::Quantile, (1_000_000, 20), (10_000, 5));
            vec![sized("Quantile regression,", work, &["quantreg", "ReHLine"], 5.0)]
        }
        Group::Cvar => {
            let work = fit(Fit::Cvar, (1_000_000, 50), (1000, 5));
            vec![sized("CVaR portfolio,", work, &["cvqp", "Clarabel"], 10.0)]
        }
        Group::Robust => {
            let work = fit(Fit::Robust, (100_000, 20), (10_000, 5));
            vec![sized("Default robust regression,", work, &["lmrob"], 20.0)]
        }
        Group::Models => {
            let ball = fit(Fit::Ball, (30_000, 30), (300, 10));
            let portfolio = fit(Fit::Cvar, (50_000, 50), (1000, 5));
            let matrix = fit(Fit::Correlation, (60, 0), (10, 0));
            let signal = fit(Fit::Variation, (20_000, 0), (200, 0));
            let models = [
                (format!("logistic in a ball, {}", size(ball)), ball),
                (format!("CVaR portfolio, {}", size(portfolio)), portfolio),
                (format!("nearest correlation, order {}", matrix.rows), matrix),
                (format!("total variation, {} points", signal.rows), signal),
            ];
            let model =
                |(name, work)| race(&format!("CVXPY model: {name}"), work, modelled, Target::None);
            models.map(model).into()
        }
        Group::Suites => Vec::new(),
        Group::RegressionStep => {
            let work = steps(Task::RegressionStep, 1, 2000, 10, 200, 20_000);
            let title = "SIPM-PM iteration, regression, d = 10, batch 200";
            vec![versus(title, work, &["NumPy"], 25.0), versus(title, work, &["Numba"], 2.0)]
        }
        Group::Gradient => {
            let work = table(Task::Gradient, 10 * few);
            let title = &format!("Full gradient, {}", size(work));
            let reading = (8 * work.rows * (features + 1)) as f64 / limits()?.bytes_per_second[0];
            vec![
                versus(title, work, &["NumPy", "NumPy in blocks"], 1.8),
                row(title, work, Against::Limit("read bandwidth", reading), Target::AtLeast(0.8)),
            ]
        }
        Group::ClusteringStep => {
            let work = steps(Task::ClusteringStep, 100, points, 57, 10, 20);
            let title = &format!("SIPM-PM iteration, clustering, d = {points}");
            let multiplying = clustering_operations(work) / limits()?.operations_per_second[0];
            let limit = Against::Limit("matrix-product throughput", multiplying);
            vec![
                // Both sides wait on the same products.
                race(title, work, &["NumPy"], Target::None),
                row(title, work, limit, Target::AtLeast(0.65)),
            ]
        }
        Group::TasksStep => {
            let work = steps(Task::TasksStep, 10, 500, 8, 500, 4000);
            vec![versus("SIPM-RM iteration, 10 tasks, m = 500", work, &["NumPy"], 15.0)]
        }
        Group::Huber => {
            let work = table(Task::Huber, few);
            vec![sized("Huber regression to 1e-6,", work, &["Clarabel", "SCS"], 300.0)]
        }
        Group::GemanMcclure => {
            let (title, tools) =
                ("Geman–McClure regression to 1e-6:", ["SciPy BFGS", "SciPy L-BFGS"]);
            [small, large].map(|work| sized(title, work, &tools, 3.0)).into()
        }
        Group::ClusteringSolve => {
            let title = &format!("Clustering to 1e-6, d = {points}, τ = 0");
            vec![versus(title, clustering, &["SCS"], 3.0)]
        }
        Group::Csv => {
            let (title, work) = ("Reading a CSV,", table(Task::Csv, 10 * few));
            vec![sized(title, work, &["pandas"], 3.0), sized(title, work, &["polars"], 0.8)]
        }
        Group::Threads => {
            let two_threads = |title: &str, work, target| {
                let row = versus(&format!("Two threads: {title}"), work, &[US], target);
                Row { ours: Entry { threads: 2, ..row.ours }, ..row }
            };
            // A pass over the rows cannot gain more from a thread than reading does.
            let [one, two] = limits()?.bytes_per_second;
            vec![
                two_threads("grid search", Work::new(Task::Grid, 0, 0), 1.85),
                two_threads(&format!("regression, {}", size(large)), large, (two / one).min(1.6)),
                two_threads(&format!("clustering, d = {points}"), clustering, 1.6),
            ]
        }
        Group::Growth => {
            let taller = |work: Work| Work { rows: 10 * work.rows, ..work };
            let wider = |work: Work| Work { features: 10 * work.features, ..work };
            let gradient = Work { task: Task::Gradient, ..small };
            let dense = fit(Fit::SignedLogistic, (100_000, 20), (1000, 3));
            let sparse =
                Work { nonzeros: 5, ..fit(Fit::SignedLogistic, (100_000, 500), (1000, 100)) };
            let fuller = Work { nonzeros: 10 * sparse.nonzeros, ..sparse };
            let quantile = fit(Fit::Quantile, (100_000, 20), (1000, 3));
            // A pass is linear in a row's entries, and a Hessian quadratic.
            let (linear, quadratic) = ("up to 10×", "10× to 100×");
            vec![
                growth("Full gradient", gradient, taller(gradient), "10×"),
                growth("Full gradient", gradient, wider(gradient), "10×"),
                growth("Geman–McClure solve", small, large, linear),
                growth("Geman–McClure solve", small, wider(small), quadratic),
                growth("Logistic with signs", dense, taller(dense), linear),
                growth("Logistic with signs", dense, wider(dense), quadratic),
                growth("Logistic with signs", sparse, fuller, "up to 100×"),
                growth("Quantile regression", quantile, taller(quantile), linear),
                growth("Quantile regression", quantile, wider(quantile), quadratic),
            ]
        }
    })
}
