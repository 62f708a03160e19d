//! Tells LIBSVM text from a delimited table. Faulty LIBSVM counts too, so that it is refused with
//! its line and not read as categories.
//!
//! Text is LIBSVM if at least half of its first 200 lines that hold more than one number look like
//! such rows. It stays a table if a header names its columns, if its pairs are all times of day
//! beside other cells, or if a delimiter other than a space is given.

use super::line::{halves, is_numbers, number, words};
use crate::table::bytes::lines::{Lines, is_break};
use crate::table::spelling::date;

/// The most bytes to look through for a line that is more than a label or a comment.
const SEARCH_BYTES: usize = 4 << 20;
/// The number of such lines that decide.
const SAMPLE_LINES: usize = 200;

/// Whether the coming lines are LIBSVM. `is_expected` decides where they hold only labels.
pub(crate) fn is_ahead(lines: &mut Lines, is_expected: bool) -> Result<bool, String> {
    while telling(lines.ahead()).next().is_none() {
        if lines.ahead().len() >= SEARCH_BYTES || !lines.refill()? {
            return Ok(is_expected);
        }
    }
    let sample: Vec<_> = telling(lines.ahead()).take(SAMPLE_LINES).collect();
    let rows = sample.iter().filter(|line| is_row(line)).count();
    Ok(2 * rows >= sample.len() && !has_header(&sample) && !has_times(&sample))
}

/// The lines with more than a comment or a lone number, which may be a label or a cell.
fn telling(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    let tells = |(at, word)| at > 0 || number(word).is_none();
    text.split(|byte| is_break(*byte)).filter(move |line| words(line).enumerate().any(tells))
}

/// The value of a word that is meant as `index:value`.
fn pair_value(word: &[u8]) -> Option<&[u8]> {
    let (index, value) = halves(word)?;
    let is_index = index == b"qid" || number(index).is_some();
    (is_index && !value.contains(&b':')).then_some(value)
}

fn is_row(line: &[u8]) -> bool {
    let is_sound = |word| pair_value(word).and_then(number).is_some();
    let (label, rest) = (words(line).next().unwrap_or_default(), || words(line).skip(1));
    if is_numbers(label) {
        let pairs = rest().filter_map(pair_value).count();
        pairs > 0 && 2 * pairs >= rest().count()
    } else {
        // Without a numeric label it takes more: nothing but sound pairs, and at least two.
        let is_one_cell = !label.iter().any(|byte| b";|".contains(byte));
        is_one_cell && rest().all(is_sound) && words(line).filter(|it| is_sound(it)).count() >= 2
    }
}

/// Whether the first line names the columns of the others.
fn has_header(sample: &[&[u8]]) -> bool {
    let is_name = |word: &[u8]| !is_numbers(word) && pair_value(word).is_none();
    let (first, length) = (sample[0], words(sample[0]).count());
    let is_delimited = first.iter().any(|byte| b",;|\t".contains(byte));
    words(first).all(is_name)
        && (is_delimited || sample.iter().all(|line| words(line).count() == length))
}

/// Whether the pairs are all times of day, beside cells that LIBSVM does not allow.
fn has_times(sample: &[&[u8]]) -> bool {
    let is_time = |word: &[u8]| str::from_utf8(word).is_ok_and(date::is_date);
    let is_cell =
        |(at, word)| if at == 0 { number(word).is_none() } else { pair_value(word).is_none() };
    let mut pairs =
        sample.iter().flat_map(|line| words(line)).filter(|it| pair_value(it).is_some());
    pairs.all(is_time) && sample.iter().any(|line| words(line).enumerate().any(is_cell))
}
