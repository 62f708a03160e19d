//! A job's work on a compute node, which may see the other machines' files late.

use std::path::Path;
use std::sync::atomic::AtomicBool;

use super::request::Request;
use super::{finished, lag, waves};
use crate::{Error, Event, Listener, Registry, Report};

const INPUTS: &str = "the data and the earlier runs";

pub(super) fn run(
    folder: &Path,
    place: &[usize],
    task: usize,
    registry: Registry,
    listener: &Listener,
) -> Result<(), Error> {
    let never = &AtomicBool::new(false);
    let request = Request::load(folder)?;
    let mut harness = request.harness(folder, registry)?;
    match *place {
        [index, wave, tasks] if task < tasks => {
            let experiment = request.experiment(index, &mut harness)?;
            let solve = || waves::solve_share(&harness, &experiment, wave, (task, tasks), listener);
            lag::outwait(INPUTS, listener, never, solve, |end| end.as_ref().is_err_and(may_be_lag))
        }
        [] => {
            let mut folders = Vec::new();
            for index in 0..request.len() {
                let experiment = request.experiment(index, &mut harness)?;
                // Runs that do not show yet would be solved again, in the time of one task.
                let survey = || waves::survey(&harness, &experiment, &|_| {});
                lag::outwait(INPUTS, listener, never, survey, |survey| {
                    survey.as_ref().map_or_else(may_be_lag, |survey| !survey.is_complete())
                })?;
                folders.push(harness.run(&experiment, listener)?.folder);
            }
            match Report::write(&harness.out) {
                Err(error @ Error::ForeignFile { .. }) => {
                    listener(Event::Warning(&error.to_string()))
                }
                report => drop(report?),
            }
            finished::mark(folder, folders)
        }
        _ => Err(Error::Slurm(format!("there is no task {task} at {place:?}"))),
    }
}

/// The login node has fetched the data, and the earlier waves have succeeded. So these mean that a
/// data set or a stored run does not show here.
fn may_be_lag(error: &Error) -> bool {
    matches!(error, Error::Data(sipm_data::Error::Unavailable { .. }) | Error::Slurm(_))
}
