//! How many points the relaxation can be solved for, and how long that takes.
//!
//! A large plain-text file is refused as soon as its first 8 MB hold too many.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use sipm_data::table::{self, Format, Selection, Table};
use sipm_problems::Clustering;

use super::{ClusterOptions, centres};
use crate::Error;

const LIMIT: usize = Clustering::MAX_POINTS;
/// The beginning of a large file that is looked at first.
const PREVIEW_BYTES: u64 = 8 << 20;
/// A spectral solve of 1,000 points on one core. The time grows as the cube.
const SECONDS_FOR_1000: f64 = 15.0;

/// Reads a table for [`cluster`](super::cluster). For the relaxation, a large text file is refused as
/// soon as its beginning holds too many points.
pub fn read_points(
    path: &Path,
    format: &Format,
    selection: &Selection,
    options: &ClusterOptions,
) -> Result<Table, Error> {
    check_clusters(options.clusters, usize::MAX)?;
    if options.automatic {
        return Ok(table::read(path, format, selection)?);
    } else if let Some(sample) = options.sample.filter(|&sample| sample > LIMIT) {
        return Err(Error::Input(format!("--sample is {sample}, over the limit of {LIMIT}")));
    }
    let needs_all = options.sample.is_none() && (2..=LIMIT).contains(&options.clusters);
    if needs_all && preview(path, format, selection).is_some_and(|table| has_too_many(&table)) {
        return Err(too_many(&format!("more than {LIMIT}")));
    }
    Ok(table::read(path, format, selection)?)
}

/// The first lines as a table. Other formats than plain text cannot be cut, and fail to read.
fn preview(path: &Path, format: &Format, selection: &Selection) -> Option<Table> {
    path.metadata().ok().filter(|found| found.is_file() && found.len() > 2 * PREVIEW_BYTES)?;
    let mut bytes = Vec::new();
    File::open(path).ok()?.take(PREVIEW_BYTES).read_to_end(&mut bytes).ok()?;
    let end = bytes.iter().rposition(|&byte| byte == b'\n')?;
    let folder = tempfile::tempdir().ok()?;
    let copy = folder.path().join(path.file_name()?);
    std::fs::write(&copy, &bytes[..=end]).ok()?;
    table::read(&copy, format, selection).ok()
}

fn has_too_many(table: &Table) -> bool {
    match (table.keys.first(), table.schema.feature_count()) {
        (Some(ids), _) => ids.labels.len() > LIMIT,
        (None, 0) => false,
        (None, width) => matches!(centres::by_equality(&table.values, width, LIMIT), Ok(None)),
    }
}

fn too_many(count: &str) -> Error {
    Error::Input(format!(
        "there are {count} points, and the limit is {LIMIT}, since time grows as their cube. \
         With --sample 500, the fit uses 500 of them and every point gets its nearest centre. \
         Without --relaxation and --method there is no limit"
    ))
}

pub(super) fn check_clusters(clusters: usize, points: usize) -> Result<(), Error> {
    match clusters {
        0 => Err(Error::Input("--clusters must be at least 1".into())),
        _ if clusters > points => Err(Error::Input(format!(
            "--clusters is {clusters}, but there are only {points} points"
        ))),
        _ => Ok(()),
    }
}

/// How many of `count` points go into the fit.
pub(super) fn fitted_points(options: &ClusterOptions, count: usize) -> Result<usize, Error> {
    let size = options.sample.map_or(count, |sample| sample.min(count));
    if size > LIMIT && !options.automatic { Err(too_many(&size.to_string())) } else { Ok(size) }
}

/// A warning, if the solve will be a long one.
pub(super) fn expected_time(points: usize) -> Option<String> {
    let seconds = SECONDS_FOR_1000 * (points as f64 / 1000.0).powi(3);
    let time = match seconds {
        ..10.0 => return None,
        ..90.0 => format!("{:.0} seconds", (seconds / 10.0).round() * 10.0),
        _ => format!("{:.0} minutes", seconds / 60.0),
    };
    Some(format!("{points} points take roughly {time}; --sample 500 takes a few seconds"))
}
