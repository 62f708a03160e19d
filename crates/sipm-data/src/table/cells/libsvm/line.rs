//! Parses one line. It imports nothing of this crate, so that a fuzz target can include it.
//!
//! Indices may come in any order. Comments and `qid:n` are passed over. These are errors: a
//! repeated index, an index over 2²¹, a label or value that is not a finite number, several labels
//! (`1,3`), and a row without a label.

/// What is wrong with a line.
#[derive(Debug, PartialEq)]
pub(crate) enum Fault<'a> {
    NoLabel,
    SeveralLabels(&'a [u8]),
    Label(&'a [u8]),
    Pair(&'a [u8]),
    Value(&'a [u8]),
    LargeIndex(&'a [u8]),
    Repeated(u32),
}

/// The words before any comment.
pub(crate) fn words(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    let data = line.split(|byte| *byte == b'#').next().unwrap_or_default();
    data.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty())
}

/// What stands before and after a word's first colon.
pub(crate) fn halves(word: &[u8]) -> Option<(&[u8], &[u8])> {
    let colon = word.iter().position(|byte| *byte == b':')?;
    Some((&word[..colon], &word[colon + 1..]))
}

/// A number, finite or not.
pub(crate) fn number(word: &[u8]) -> Option<f64> {
    fast_float2::parse(word).ok()
}

/// Whether a word is one number, or several with commas between them.
pub(crate) fn is_numbers(word: &[u8]) -> bool {
    word.split(|byte| *byte == b',').all(|part| number(part).is_some())
}

/// A whole number without a sign. One that is too large gives `u32::MAX`.
fn whole(word: &[u8]) -> Option<u32> {
    let append = |sum: u32, byte: &u8| {
        let digit = char::from(*byte).to_digit(10)?;
        Some(sum.saturating_mul(10).saturating_add(digit))
    };
    word.iter().try_fold(0, append).filter(|_| !word.is_empty())
}

/// Replaces `entries` by the line's, in rising slots; a blank line or a comment has none. Returns
/// whether the line names a query.
pub(crate) fn parse<'a>(
    line: &'a [u8],
    index_limit: u32,
    entries: &mut Vec<(u32, f64)>,
) -> Result<bool, Fault<'a>> {
    let finite = |word| number(word).filter(|value| value.is_finite());
    let (mut words, mut has_query) = (words(line), false);
    entries.clear();
    let Some(label) = words.next() else { return Ok(false) };
    entries.push((0, finite(label).ok_or_else(|| label_fault(label))?));
    for word in words {
        let (index_text, value) = halves(word).ok_or(Fault::Pair(word))?;
        if index_text == b"qid" && whole(value.strip_prefix(b"-").unwrap_or(value)).is_some() {
            has_query = true;
            continue;
        }
        let index = whole(index_text).ok_or(Fault::Pair(word))?;
        if index > index_limit {
            return Err(Fault::LargeIndex(index_text));
        }
        entries.push((index + 1, finite(value).ok_or(Fault::Value(word))?));
    }
    entries.sort_unstable_by_key(|entry| entry.0);
    match entries.windows(2).find(|pair| pair[0].0 == pair[1].0) {
        Some(pair) => Err(Fault::Repeated(pair[0].0 - 1)),
        None => Ok(has_query),
    }
}

fn label_fault(word: &[u8]) -> Fault<'_> {
    if word.contains(&b':') {
        Fault::NoLabel
    } else if word.contains(&b',') && is_numbers(word.strip_suffix(b",").unwrap_or(word)) {
        Fault::SeveralLabels(word)
    } else {
        Fault::Label(word)
    }
}
