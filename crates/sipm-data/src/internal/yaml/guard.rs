//! Refusing YAML that is small on disk but huge to read. Aliases are allowed, to share parts.

use std::cell::Cell;
use std::fmt;

use serde::de::{
    DeserializeSeed, Deserializer, EnumAccess, Error, MapAccess, SeqAccess, VariantAccess, Visitor,
};

/// The YAML parser's time grows with the square of the nesting.
const MAX_NESTING: usize = 40;
/// Values plus bytes of text, once every alias is written out.
const MAX_EXPANDED: usize = 1 << 21;

/// What else ends a line, and so a comment, for the parser.
const BREAKS: [char; 4] = ['\r', '\u{85}', '\u{2028}', '\u{2029}'];

pub(super) fn refuse(text: &str) -> Result<(), String> {
    nesting(text)?;
    let size = Cell::new(0);
    // Other faults are left to the typed reading, which explains them better.
    match Measure(&size).deserialize(serde_yaml::Deserializer::from_str(text)) {
        Err(error) if size.get() > MAX_EXPANDED || error.to_string().contains("limit exceeded") => {
            Err(format!(
                "aliases or nesting expand the file past the limit of {MAX_EXPANDED} values and \
                 letters, or 128 levels"
            ))
        }
        _ => Ok(()),
    }
}

fn nesting(text: &str) -> Result<(), String> {
    let mut depth = 0_usize;
    for (number, line) in (1..).zip(text.lines().flat_map(|line| line.split(BREAKS))) {
        // A bracket in quotes closes none that was opened before them.
        let (mut quote, mut floor, mut previous) = (None, 0, b' ');
        for byte in line.bytes() {
            match byte {
                // What seems a comment may be the inside of a long quotation, which would end here.
                b'"' | b'\'' if quote == Some(b'#') => (quote, floor) = (Some(b'\n'), depth),
                _ if quote == Some(b'#') => {}
                b'[' | b'{' => depth += 1,
                b']' | b'}' if depth > floor => depth -= 1,
                _ if quote == Some(byte) && previous != b'\\' => (quote, floor) = (None, 0),
                b'"' | b'\'' if quote.is_none() && b" \t[{,:".contains(&previous) => {
                    (quote, floor) = (Some(byte), depth);
                }
                b'#' if quote.is_none() && previous.is_ascii_whitespace() => quote = Some(b'#'),
                _ => {}
            }
            if depth > MAX_NESTING {
                return Err(format!("line {number}: brackets nest over {MAX_NESTING} deep"));
            }
            previous = byte;
        }
    }
    Ok(())
}

/// Walks a document as its aliases expand it, keeping nothing but its size.
#[derive(Clone, Copy)]
struct Measure<'a>(&'a Cell<usize>);

impl Measure<'_> {
    fn add<E: Error>(self, size: usize) -> Result<(), E> {
        self.0.set(self.0.get() + size);
        if self.0.get() > MAX_EXPANDED { Err(E::custom("too large")) } else { Ok(()) }
    }
}

impl<'de> DeserializeSeed<'de> for Measure<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        self.add(1)?;
        deserializer.deserialize_any(self)
    }
}

macro_rules! accept {
    ($($visit:ident($($kind:ty)?)),*) => {
        $(fn $visit<E: Error>(self $(, _: $kind)?) -> Result<(), E> { Ok(()) })*
    };
}

impl<'de> Visitor<'de> for Measure<'_> {
    type Value = ();

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("any value")
    }

    accept!(visit_unit(), visit_none(), visit_bool(bool), visit_f64(f64));
    accept!(visit_i64(i64), visit_u64(u64), visit_i128(i128), visit_u128(u128));

    fn visit_str<E: Error>(self, text: &str) -> Result<(), E> {
        self.add(text.len())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<(), A::Error> {
        while items.next_element_seed(self)?.is_some() {}
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<(), A::Error> {
        while entries.next_entry_seed(self, self)?.is_some() {}
        Ok(())
    }

    fn visit_enum<A: EnumAccess<'de>>(self, tagged: A) -> Result<(), A::Error> {
        tagged.variant_seed(self)?.1.newtype_variant_seed(self)
    }
}
