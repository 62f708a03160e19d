//! Picking some of an experiment's methods and instances.
//!
//! If no method is named, all methods stay, and likewise for instances. The source of a shortlist
//! stays too.

use std::collections::BTreeSet;

use super::{Experiment, Settings, suggestion};
use crate::{Error, seed};

impl Experiment {
    /// The parts of `experiments` that `names` pick: methods, instances or both.
    ///
    /// An entry may list several names between commas. If none is a method, all methods stay, and
    /// likewise for instances. A part gives the same numbers as the whole, under a name of its own.
    pub fn only(experiments: &[Self], names: &[String]) -> Result<Vec<Self>, Error> {
        let all = || experiments.iter().map(|experiment| &experiment.settings);
        let methods: BTreeSet<&str> =
            all().flat_map(|own| &own.methods).map(|method| &*method.name).collect();
        let instances: BTreeSet<&str> =
            all().flat_map(|own| &own.instances).map(|instance| &*instance.name).collect();
        let known = &methods | &instances;
        let mut picked = BTreeSet::new();
        for entry in names {
            // A name may hold commas itself, so the longest match goes first.
            let mut rest = entry.as_str();
            while !rest.is_empty() || picked.is_empty() {
                let ends = rest.match_indices(',').map(|(at, _)| at).chain([rest.len()]);
                let found = ends.rev().find_map(|end| Some((end, known.get(rest[..end].trim())?)));
                let Some((end, &name)) = found else {
                    let name = rest.split(',').next().unwrap_or(rest).trim();
                    let hint = suggestion(name, known.iter().copied());
                    let known = Vec::from_iter(known).join("; ");
                    let cause =
                        format!("no method or instance is `{name}`{hint}; choose from {known}");
                    return Err(Error::experiment("--only", cause));
                };
                picked.insert(name);
                rest = rest.get(end + 1..).unwrap_or_default();
            }
        }
        let among = |kind| Some(&picked & kind).filter(|own| !own.is_empty());
        let (methods, instances) = (
            among(&methods).unwrap_or_else(|| methods.clone()),
            among(&instances).unwrap_or_else(|| instances.clone()),
        );
        let part = |whole: &Self| {
            let settings = whole.settings.part(&methods, &instances)?;
            // The places in a part's lists are not those in the file.
            let text = if settings == whole.settings { whole.text.clone() } else { String::new() };
            Some(Self { origin: whole.origin.clone(), settings, text })
        };
        let parts: Vec<Self> = experiments.iter().filter_map(part).collect();
        if parts.is_empty() {
            return Err(Error::experiment("--only", "no experiment has these names together"));
        }
        Ok(parts)
    }
}

impl Settings {
    fn part(&self, methods: &BTreeSet<&str>, instances: &BTreeSet<&str>) -> Option<Self> {
        let mut needed = instances.clone();
        for instance in self.instances.iter().rev() {
            if needed.contains(&*instance.name) {
                needed.extend(instance.shortlist_from.as_deref());
            }
        }
        let mut part = self.clone();
        part.methods.retain(|method| methods.contains(&*method.name));
        part.instances.retain(|instance| needed.contains(&*instance.name));
        if part.methods.is_empty() || part.instances.is_empty() {
            return None;
        }
        if part != *self {
            part.as_written = None;
            let kept = part.methods.iter().map(|method| &*method.name);
            let kept: Vec<&str> = kept.chain(part.instances.iter().map(|own| &*own.name)).collect();
            let letters = self.name.char_indices().take_while(|(at, _)| *at < 80);
            let stem: String = letters.map(|(_, letter)| letter).collect();
            // Each choice has its own folder, so that none replaces a fuller one.
            part.name = format!("{stem}{}{:06x}", Self::PART, seed::derive(0, &kept) & 0xff_ffff);
            part.title = Some(format!("{} (in part)", self.title.as_ref().unwrap_or(&self.name)));
        }
        Some(part)
    }

    const PART: &str = "-only-";

    /// Whether this was picked from a larger experiment.
    pub fn is_part(&self) -> bool {
        let is_mark = |mark: &str| mark.len() == 6 && u32::from_str_radix(mark, 16).is_ok();
        self.name.rsplit_once(Self::PART).is_some_and(|(_, mark)| is_mark(mark))
    }
}
