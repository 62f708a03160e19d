//! Loading just the data that a manifest names.

use crate::data::Data;
use crate::results::Manifest;
use crate::{DataChoice, Error, Experiment, Harness, Listener};

/// The data of `manifest`, or an error if a checksum differs. Messages call it `origin`.
pub(super) fn load(
    harness: &Harness,
    manifest: &Manifest,
    origin: &str,
    listener: &Listener,
) -> Result<Data, Error> {
    let settings = manifest.settings.clone();
    let experiment = Experiment { origin: origin.into(), text: Default::default(), settings };
    let choice = if manifest.builtin_data { DataChoice::Builtin } else { DataChoice::Real };
    let data = experiment.load_data(choice, &harness.store, listener)?;
    if data.facts().count() != manifest.data.len() {
        return Err(Error::experiment(origin, "data: it does not list the data of `settings`"));
    }
    let changed = data.facts().zip(&manifest.data).find(|(now, then)| now.sha256 != then.sha256);
    let cause = changed.map(|(now, then)| {
        let (file, now, then) = (&now.file, &now.sha256, &then.sha256);
        format!("{file} has the SHA-256 {now}, but these results were made from {then}")
    });
    cause.map_or(Ok(data), |cause| Err(Error::experiment(origin, cause)))
}
