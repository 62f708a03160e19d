//! Following clustering instances along their streams, for Figure 4.
//!
//! At each listed observation, the method solves both relaxations on the observations so far. Each
//! solve may draw `epochs` times the whole stream, in at most that many samples over `batch_size`
//! steps. The solves build on each other, so one that fails ends the experiment with an error.
//!
//! Plain k-means, the k-means cost and the two principal axes all use the squared distances between
//! points, averaged over the observations so far. The cost of a single cluster is about 1. The
//! adjusted Rand index is against the data set's classes.

use std::ops::ControlFlow;
use std::time::Instant;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use sipm_core::ndarray::{Array2, ArrayView3, s};
use sipm_core::{Budget, Problem, Snapshot, Solver, Status};
use sipm_problems::kmeans;
use sipm_problems::prepare::principal_coordinates;

use crate::data::Data;
use crate::error::Cause;
use crate::experiment::{InstanceSettings, Stream};
use crate::instances::ProblemSettings;
use crate::instances::clustering::{Relaxation, Settings};
use crate::plan::Cell;
use crate::results::{Partition, StreamSnapshot};
use crate::run::{Tally, catch_panic};
use crate::store::RunStore;
use crate::{Error, Event, Hyperparameters, Instance, MethodFactory, seed};

/// One method on one stream.
pub(crate) struct Follower<'a> {
    stream: &'a Stream,
    own: &'a InstanceSettings,
    instance: &'a Instance,
    method: (&'a dyn MethodFactory, &'a Hyperparameters),
    time_limit: Option<f64>,
}

/// One relaxation at one observation.
#[derive(Serialize, Deserialize)]
struct Solved {
    x: Vec<f64>,
    labels: Vec<usize>,
    gap: f64,
}

/// The snapshots of all streams. They make one figure, so a solve that fails is an error.
pub(crate) fn follow(
    followers: &[Follower],
    data: &Data,
    store: &RunStore,
    tally: &Tally,
    origin: &str,
) -> Result<Vec<StreamSnapshot>, Error> {
    let listener = tally.listener;
    let solves = |follower: &Follower| follower.stream.observations.len() * Relaxation::ALL.len();
    let work = followers.iter().map(|each| each.work().saturating_mul(solves(each) as u64));
    listener(Event::Planned { work: work.fold(0, u64::saturating_add) });
    listener(Event::Wave { tuning: false, runs: followers.iter().map(solves).sum() });
    let follow = |(index, follower): (usize, &Follower)| {
        catch_panic(|| follower.snapshots(data, store, tally))
            .unwrap_or_else(|panic| Err(format!("the method {panic}").into()))
            .map_err(|cause| Error::in_experiment(origin, &format!("instances[{index}]"), cause))
    };
    let streams: Vec<_> = followers.par_iter().enumerate().map(follow).collect();
    Ok(streams.into_iter().collect::<Result<Vec<_>, _>>()?.concat())
}

impl<'a> Follower<'a> {
    pub fn new(
        stream: &'a Stream,
        own: &'a InstanceSettings,
        instance: &'a Instance,
        cell: &'a Cell,
        time_limit: Option<f64>,
    ) -> Self {
        Self { stream, own, instance, method: cell.leader(), time_limit }
    }

    /// The budget of each solve, however few observations have arrived.
    fn samples(&self) -> u64 {
        self.own.samples(self.instance.epoch_size)
    }

    fn work(&self) -> u64 {
        self.instance.work(self.method.0, self.samples())
    }

    fn seed(&self, purpose: &str, observation: usize) -> u64 {
        seed::derive(self.instance.spec.seed, &[purpose, &observation.to_string()])
    }

    /// What the solve of one relaxation at the stop `index` is stored under.
    fn subject(&self, index: usize, relaxation: &'static str) -> impl Serialize {
        // Each solve starts from the one before, so it depends on all earlier stops.
        let path = (&self.stream.observations[..=index], self.stream.warm_start, relaxation);
        let method = (self.method.0.name(), self.method.1, self.samples());
        ("stream", &self.instance.spec, method, path)
    }

    /// Whether each solve is in the store.
    pub fn stored(&self, store: &RunStore) -> Vec<bool> {
        let has = |index, name| store.read::<Solved>(&self.subject(index, name)).is_some();
        (0..self.stream.observations.len())
            .flat_map(|index| Relaxation::ALL.map(|(name, _)| has(index, name)))
            .collect()
    }

    fn snapshots(
        &self,
        data: &Data,
        store: &RunStore,
        tally: &Tally,
    ) -> Result<Vec<StreamSnapshot>, Cause> {
        let ProblemSettings::Clustering(settings) = &self.own.problem else {
            return Err("only `clustering` has a stream".into());
        };
        let stream = settings.stream(data, self.instance.spec.seed)?;
        let classes =
            numbered(stream.rows.iter().map(|&row| data.sets[&settings.data].target[row]));
        let mut solutions: [Option<Vec<f64>>; 2] = [None, None];
        let mut snapshots: Vec<StreamSnapshot> = Vec::new();
        for (index, &observation) in self.stream.observations.iter().enumerate() {
            let seen = stream.observations.slice(s![..observation, .., ..]);
            let points = principal_coordinates(seen)?;
            let partition = |name: &str, labels: Vec<usize>, gap| Partition {
                name: name.into(),
                adjusted_rand_index: kmeans::adjusted_rand_index(&labels, &classes),
                cost: kmeans::cost(points.view(), &labels),
                labels,
                gap,
            };
            let mut partitions = Vec::new();
            for ((name, relaxation), solution) in Relaxation::ALL.into_iter().zip(&mut solutions) {
                let subject = self.subject(index, name);
                let stored = store.read(&subject).inspect(|_| tally.count_reused(self.work()));
                let Solved { x, labels, gap } = match stored {
                    Some(solved) => solved,
                    None => {
                        let solved = self.solve(settings, seen, relaxation, solution.as_deref());
                        let solved = solved.map_err(|cause| {
                            format!("the {name} relaxation at observation {observation}: {cause}")
                        })?;
                        store.write(&subject, &solved)?;
                        tally.count_solved(self.work());
                        solved
                    }
                };
                *solution = Some(x);
                partitions.push(partition(name, labels, Some(gap)));
            }
            let seed = self.seed("labels", observation);
            let labels = kmeans::kmeans(points.view(), settings.clusters, seed)?;
            partitions.push(partition("k-means", labels, None));
            snapshots.push(StreamSnapshot {
                instance: self.own.name.clone(),
                observation,
                points: plane(&points, snapshots.last().map_or(&[], |last| &last.points)),
                classes: classes.clone(),
                partitions,
            });
        }
        Ok(snapshots)
    }

    /// Solves on the observations `seen`, from near `previous`.
    fn solve(
        &self,
        settings: &Settings,
        seen: ArrayView3<f64>,
        relaxation: Relaxation,
        previous: Option<&[f64]>,
    ) -> Result<Solved, Cause> {
        let observation = seen.dim().0;
        let instance = self.instance.variant(settings, seen.to_owned(), relaxation)?;
        instance.with_problem(|problem| self.solve_on((&instance, problem), observation, previous))
    }

    fn solve_on(
        &self,
        (instance, problem): (&Instance, &mut Problem<'_>),
        observation: usize,
        previous: Option<&[f64]>,
    ) -> Result<Solved, Cause> {
        if let Some(previous) = previous {
            // A solution lies near the boundary, where steps are tiny. The paper's start is central.
            let share = self.stream.warm_start;
            let blend = |(old, centre): (&f64, &f64)| share * old + (1.0 - share) * centre;
            let start: Vec<f64> = previous.iter().zip(problem.start()).map(blend).collect();
            problem.set_start(start)?;
        }
        let mut budget = Budget::samples(self.samples());
        // Full gradients of a few observations would otherwise take almost endless steps.
        budget.iterations = Some(self.samples().div_ceil(instance.batch_size() as u64));
        let method = self.method.0.build(instance, self.method.1)?;
        let solver = Solver::new(budget).with_seed(self.seed("solve", observation));
        let started = Instant::now();
        let mut watch = |_: &mut Snapshot<'_, '_>| match self.time_limit {
            Some(limit) if started.elapsed().as_secs_f64() > limit => ControlFlow::Break(()),
            _ => ControlFlow::Continue(()),
        };
        let solution = solver.with_observer(&mut watch).run(problem, method)?;
        if let (Status::Interrupted, Some(limit)) = (solution.status, self.time_limit) {
            return Err(format!("timed out after {limit} s").into());
        }
        if !matches!(solution.status, Status::Budget | Status::Converged) {
            let iterations = solution.progress.iterations;
            return Err(format!("{} after {iterations} iterations", solution.status).into());
        }
        let clustering = instance.clustering().ok_or("only `clustering` has labels")?;
        let labels = clustering.labels(&solution.x, self.seed("labels", observation))?;
        let range = instance.start_objective - instance.optimum;
        let gap = (solution.measures.objective - instance.optimum) / range;
        Ok(Solved { x: solution.x, labels, gap })
    }
}

/// Class labels as numbers from 0, in the order of their first appearance.
fn numbered(classes: impl Iterator<Item = f64>) -> Vec<usize> {
    let mut seen = Vec::new();
    let number = |class| {
        seen.iter().position(|&known| known == class).unwrap_or_else(|| {
            seen.push(class);
            seen.len() - 1
        })
    };
    classes.map(number).collect()
}

/// The first two coordinates. An axis has no sign of its own, so it takes that of the plot `before`.
fn plane(points: &Array2<f64>, before: &[[f64; 2]]) -> Vec<[f64; 2]> {
    let at = |point: usize, axis: usize| points.get((point, axis)).copied().unwrap_or(0.0);
    let signs = [0, 1].map(|axis| {
        let products = before.iter().enumerate().map(|(point, old)| old[axis] * at(point, axis));
        if products.sum::<f64>() < 0.0 { -1.0 } else { 1.0 }
    });
    (0..points.nrows()).map(|point| [0, 1].map(|axis| signs[axis] * at(point, axis))).collect()
}
