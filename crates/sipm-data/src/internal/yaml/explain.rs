//! Adding a line number and a suggestion to a message about a YAML file.

use std::fmt;

use serde::de::{DeserializeSeed, Deserializer, Error, IgnoredAny, MapAccess, SeqAccess, Visitor};

use crate::internal::suggestion;

/// The reader's message, with a suggestion if it is about an unknown key or the syntax.
pub(super) fn reading(error: serde_yaml::Error) -> String {
    // The reader leaves out the place if that is the file's first letter.
    let is_first = error.location().is_some_and(|place| place.index() == 0);
    let message = error.to_string() + if is_first { " at line 1" } else { "" };
    let suggest = |opening: &str| {
        let (before, rest) = message.split_once(opening)?;
        let (wanted, known) = rest.split_once("`, expected")?;
        let hint = suggestion(wanted, known.split('`').skip(1).step_by(2));
        Some(format!("{before}{opening}{wanted}`{hint}, expected{known}"))
    };
    let is_syntax = message.contains(", while ") || message.contains("not allowed");
    let hint = "; check the indentation, and put a value that starts with `[` or `*` in quotes";
    let suggested = suggest("unknown field `").or_else(|| suggest("unknown variant `"));
    suggested.unwrap_or_else(|| format!("{message}{}", if is_syntax { hint } else { "" }))
}

/// Adds the line to a message that starts with a place, such as `methods[2].name: `.
pub fn located(text: &str, message: String) -> String {
    let place = message.split_once(": ").map_or("", |(place, _)| place);
    let steps: Vec<&str> = place.split(['.', '[', ']']).filter(|step| !step.is_empty()).collect();
    // A key that is left to its default has no line, so the nearest one around it serves.
    let line = (1..=steps.len().min(8)).rev().find_map(|length| {
        let error = Seek(&steps[..length]).deserialize(serde_yaml::Deserializer::from_str(text));
        let error = error.err().filter(|error| error.to_string().contains(FOUND))?;
        Some(error.location()?.line())
    });
    line.map_or_else(|| message.clone(), |line| format!("line {line}: {message}"))
}

const FOUND: &str = "the place that was sought";

/// Follows keys and indices, and fails on arrival: the reader gives lines only with errors.
struct Seek<'a>(&'a [&'a str]);

impl<'de> DeserializeSeed<'de> for Seek<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Seek<'_> {
    type Value = ();

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(if self.0.is_empty() { FOUND } else { "a list or a map" })
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<(), A::Error> {
        let (step, rest) = self.0.split_first().ok_or_else(|| A::Error::custom(FOUND))?;
        for _ in 0..step.parse::<usize>().map_err(A::Error::custom)? {
            items.next_element::<IgnoredAny>()?;
        }
        items.next_element_seed(Seek(rest)).map(drop)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<(), A::Error> {
        let (step, rest) = self.0.split_first().ok_or_else(|| A::Error::custom(FOUND))?;
        while let Some(key) = entries.next_key::<String>()? {
            if key == *step {
                return entries.next_value_seed(Seek(rest));
            }
            entries.next_value::<IgnoredAny>()?;
        }
        Ok(())
    }
}
