//! The sparse SDPA format: minimise `cᵀx` subject to `Σ xᵢFᵢ − F₀ ⪰ 0`.

use super::coefficients::Coefficients;
use super::instance::{Block, Domain, Format, Instance, packed};
use super::lines::{Lines, exactly};
use super::{Error, limits};

pub(super) fn read(lines: &mut Lines<'_>) -> Result<Instance, Error> {
    let variable_count = count(lines, "variables")?;
    let mut variables = Vec::new();
    lines.push_block(&mut variables, Domain::Free, (variable_count, ..))?;
    let (block_count, mut blocks) = (count(lines, "blocks")?, Vec::new());
    list(lines, block_count, "block sizes", |lines, _, word| match word.strip_prefix('-') {
        Some(size) => {
            let size = lines.count(size, limits::COORDINATES, "rows in a diagonal block")?;
            lines.push_block(&mut blocks, Domain::Nonnegative, (size, 1..))
        }
        None => lines.push_matrix(&mut blocks, word),
    })?;
    let mut coefficients = Coefficients::default();
    list(lines, variable_count, "costs", |lines, index, word| {
        coefficients.push(lines, [None, Some(index)], lines.real(word)?, false)
    })?;
    let mut last_matrix = 0;
    while advance(lines)? {
        last_matrix = last_matrix.max(entry(lines, variable_count, &blocks, &mut coefficients)?);
    }
    // The format has no count of entries and no end mark, so this is the only sign of a cut.
    if last_matrix < variable_count {
        return Err(lines.cut_off(&format!("any entry of matrix {variable_count}")));
    }
    coefficients.finish(lines, Format::Sdpa, [variables, blocks])
}

/// Moves to the next line of data.
pub(super) fn advance(lines: &mut Lines<'_>) -> Result<bool, Error> {
    let found = lines.advance(|text| {
        (text.starts_with(['"', '*', '#']) || text.chars().all(is_separator)) && !is_integer(text)
    })?;
    if found && is_integer(lines.text()) {
        return Err(lines.error("integer variables (*INTEGER) are not supported"));
    }
    Ok(found)
}

pub(super) fn starts_with_number(text: &str) -> bool {
    words(text).next().is_some()
}

fn is_integer(text: &str) -> bool {
    text.strip_prefix('*').is_some_and(|rest| rest.trim_end_matches('*').trim() == "INTEGER")
}

fn is_separator(character: char) -> bool {
    character.is_ascii_whitespace() || matches!(character, ',' | '(' | ')' | '{' | '}')
}

/// The words before any remark, such as `= mDIM`.
fn words(text: &str) -> impl Iterator<Item = &str> {
    let data = text.split(['=', '*', '"', '#']).next().unwrap_or_default();
    let is_number =
        |word: &&str| word.starts_with(|c: char| c.is_ascii_digit() || "+-.".contains(c));
    data.split(is_separator).filter(|word| !word.is_empty()).take_while(is_number)
}

fn count(lines: &mut Lines<'_>, what: &str) -> Result<usize, Error> {
    let name = format!("the number of {what}");
    if !advance(lines)? {
        return Err(lines.cut_off(&name));
    }
    let word = words(lines.text()).next().ok_or_else(|| lines.expected(&name))?;
    match lines.count(word, limits::COORDINATES, what)? {
        0 => Err(lines.error(format!("{name} must be at least 1"))),
        count => Ok(count),
    }
}

/// Hands over `length` numbers, which may span lines but must end with one.
fn list(
    lines: &mut Lines<'_>,
    length: usize,
    what: &str,
    mut take: impl FnMut(&Lines<'_>, usize, &str) -> Result<(), Error>,
) -> Result<(), Error> {
    let mut index = 0;
    while index < length {
        if !advance(lines)? {
            return Err(lines.cut_off(&format!("the last of {length} {what}")));
        }
        if !starts_with_number(lines.text()) {
            return Err(lines.expected(what));
        }
        for word in words(lines.text()) {
            if index == length {
                return Err(lines.error(format!("the {length} {what} do not end with this line")));
            }
            take(lines, index, word)?;
            index += 1;
        }
    }
    Ok(())
}

/// Reads one entry, and returns the number of its matrix.
fn entry(
    lines: &Lines<'_>,
    variable_count: usize,
    blocks: &[Block],
    coefficients: &mut Coefficients,
) -> Result<usize, Error> {
    let [matrix, block, row, column, value] = exactly(words(lines.text()))
        .ok_or_else(|| lines.expected("matrix, block, row, column and a finite value"))?;
    let matrix = lines.index(matrix, 0, variable_count + 1, "matrix")?;
    let Block { domain, range } = &blocks[lines.index(block, 1, blocks.len(), "block")?];
    let order = if let Domain::Semidefinite(order) = domain { *order } else { range.len() };
    let (row, column) =
        (lines.index(row, 1, order, "row")?, lines.index(column, 1, order, "column")?);
    let (position, factor) = match domain {
        Domain::Semidefinite(_) => packed(order, row, column),
        _ if row == column => (row, 1.0),
        _ => return Err(lines.error("this entry is off the diagonal of a diagonal block")),
    };
    let value = lines.real(value)? * if matrix == 0 { -factor } else { factor };
    let place = [Some(range.start + position), matrix.checked_sub(1)];
    coefficients.push(lines, place, value, row < column)?;
    Ok(matrix)
}
