//! Performance profiles in the sense of Dolan and Moré, over the instances of several experiments.

use sipm_render::plot::{Axis, Content, Figure, Panel, Series};

use crate::results::arrivals::{Arrival, LEVELS_PER_DECADE};
use crate::results::{Choice, Results};

/// The target gaps are ten to the minus these.
const DECADES: [usize; 3] = [2, 3, 4];

type Cost = (&'static str, fn(&Arrival) -> f64);

const COSTS: [Cost; 2] = [("samples", |at| at.epochs), ("seconds", |at| at.seconds)];

/// The profiles over `experiments`, which have one standing, unless there is none.
pub(crate) fn figure(experiments: &[&Results]) -> Option<Figure> {
    let first = experiments.first()?;
    let instances: usize =
        experiments.iter().map(|own| own.manifest.settings.instances.len()).sum();
    let row = |cost| DECADES.map(|decade| panel(experiments, cost, decade));
    Some(Figure {
        title: format!("Performance profiles (instances: {instances}){}", super::tags(first)),
        note: super::note(first, []),
        columns: DECADES.len(),
        panels: COSTS.into_iter().flat_map(row).collect(),
    })
}

fn panel(experiments: &[&Results], (unit, cost): Cost, decade: usize) -> Panel {
    let mut methods: Vec<(Series, Vec<f64>)> = Vec::new();
    for results in experiments {
        for instance in &results.manifest.settings.instances {
            let median = |choice| median_cost(results, choice, decade * LEVELS_PER_DECADE, cost);
            let costs: Vec<f64> = results.choices_on(&instance.name).map(median).collect();
            let least = costs.iter().copied().fold(f64::INFINITY, f64::min);
            for (choice, own) in results.choices_on(&instance.name).zip(costs) {
                let series = super::series(results, &choice.method);
                match methods.iter_mut().find(|(known, _)| known.label == series.label) {
                    Some((_, ratios)) => ratios.push(own / least),
                    None => methods.push((series, vec![own / least])),
                }
            }
        }
    }
    let ratios = methods.iter().flat_map(|(_, ratios)| ratios.iter().copied());
    let end = 1.5 * ratios.filter(|ratio| ratio.is_finite()).fold(7.0, f64::max);
    let profile =
        |(series, ratios): (Series, Vec<f64>)| Series { points: steps(&ratios, end), ..series };
    Panel {
        title: format!("to a gap of 1e-{decade}"),
        x: Axis::log(format!("{unit} over the best method's")),
        y: Axis::linear("share of instances"),
        content: Content::Steps(methods.into_iter().map(profile).collect()),
    }
}

/// The upper median over seeds, where a run that never arrives costs infinity.
fn median_cost(results: &Results, choice: &Choice, level: usize, cost: fn(&Arrival) -> f64) -> f64 {
    let arrivals = results.arrivals_of(choice).filter(|at| at.level == level);
    let mut costs: Vec<f64> = arrivals.map(cost).collect();
    costs.sort_by(f64::total_cmp);
    costs.get(results.runs_of(choice).count() / 2).copied().unwrap_or(f64::INFINITY)
}

/// The share of `ratios` that are at most x, from x = 1 to `end`.
fn steps(ratios: &[f64], end: f64) -> Vec<(f64, f64)> {
    let mut edges: Vec<f64> = ratios.iter().copied().filter(|ratio| ratio.is_finite()).collect();
    edges.extend([1.0, end]);
    edges.sort_by(f64::total_cmp);
    edges.dedup();
    let within = |edge: f64| ratios.iter().filter(|&&ratio| ratio <= edge).count() as f64;
    edges.into_iter().map(|edge| (edge, within(edge) / ratios.len() as f64)).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn unsolved_instances_keep_a_profile_below_one() {
        let steps = super::steps(&[4.0, 1.0, f64::INFINITY, f64::NAN], 10.0);
        assert_eq!(steps, [(1.0, 0.25), (4.0, 0.5), (10.0, 0.5)]);
    }
}
