#![no_main]

// Included as source, so that the rest of sipm-data and its dependencies need not be built.
#[path = "../../src/table/cells/libsvm/line.rs"]
mod line;

use libfuzzer_sys::fuzz_target;

const INDEX_LIMIT: u32 = 1 << 21;

// A line is refused, or gives its label and finite values in rising slots.
fuzz_target!(|input: &[u8]| {
    let mut entries = Vec::new();
    if line::parse(input, INDEX_LIMIT, &mut entries).is_ok() {
        assert!(entries.first().is_none_or(|label| label.0 == 0));
        assert!(entries.is_sorted_by(|a, b| a.0 < b.0));
        assert!(entries.iter().all(|&(slot, value)| slot <= INDEX_LIMIT + 1 && value.is_finite()));
    }
});
