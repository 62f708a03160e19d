#![no_main]

use libfuzzer_sys::{Corpus, fuzz_target};

// The format is told from the content, so the other reader's inputs are kept out of the corpus.
fuzz_target!(|input: &[u8]| -> Corpus {
    sipm_fuzz::exercise(input);
    let is_cbf = input.windows(3).any(|word| word == b"VER");
    if is_cbf { Corpus::Keep } else { Corpus::Reject }
});
