//! The sections of a CBF file that declare cones.

use std::sync::Arc;

use super::cbf::{count, fields};
use super::instance::{Block, Domain, dimension};
use super::lines::{Lines, quoted};
use super::{Error, limits};

/// The exponents of POWCONES, and those of POW*CONES.
pub(super) type Exponents = [Vec<Arc<[f64]>>; 2];

/// Reads POWCONES or POW*CONES.
pub(super) fn exponents(lines: &mut Lines<'_>) -> Result<Vec<Arc<[f64]>>, Error> {
    let [cones, total] = header(lines, ["power cones", "exponents"])?;
    let (mut table, mut left) = (Vec::new(), total);
    for _ in 0..cones {
        let length = count(lines, limits::COORDINATES, "exponents")?;
        if !(1..=left).contains(&length) {
            return Err(lines.error(format!("{length} exponents, but the header leaves {left}")));
        }
        left -= length;
        let mut weights = Vec::new();
        for _ in 0..length {
            let ([word], lines) = fields(lines, "an exponent")?;
            match lines.real(word)? {
                weight if weight >= limits::MAGNITUDE.recip() => weights.push(weight),
                _ => return Err(lines.expected("an exponent above 0")),
            }
        }
        let sum: f64 = weights.iter().sum();
        table.push(weights.iter().map(|weight| weight / sum).collect());
    }
    if left > 0 {
        return Err(lines.error(format!("{} exponents, but the header says {total}", total - left)));
    }
    Ok(table)
}

/// Reads VAR or CON, which declare `what`.
pub(super) fn scalars(
    lines: &mut Lines<'_>,
    what: &str,
    exponents: &Exponents,
) -> Result<Vec<Block>, Error> {
    let ([total, cones], mut blocks) = (header(lines, [what, "cones"])?, Vec::new());
    for _ in 0..cones {
        let ([name, size], lines) = fields(lines, "a cone and its size")?;
        let size = lines.count(size, limits::COORDINATES, "coordinates")?;
        let domain = domain(lines, name, size, exponents)?;
        let sizes = match &domain {
            Domain::SecondOrder => 1..=size,
            Domain::RotatedSecondOrder => 2..=size,
            Domain::Exponential | Domain::DualExponential => 3..=3,
            Domain::Power(exponents) | Domain::DualPower(exponents) => exponents.len()..=size,
            Domain::Semidefinite(order) => {
                (order * (order + 1) / 2).max(1)..=order * (order + 1) / 2
            }
            _ => 0..=size,
        };
        lines.push_block(&mut blocks, domain, (size, sizes))?;
    }
    match dimension(&blocks) {
        found if found == total => Ok(blocks),
        found => {
            Err(lines.error(format!("the cones hold {found} {what}, but the header says {total}")))
        }
    }
}

/// Reads PSDVAR or PSDCON.
pub(super) fn matrices(lines: &mut Lines<'_>) -> Result<Vec<Block>, Error> {
    let mut blocks = Vec::new();
    for _ in 0..count(lines, limits::COORDINATES, "matrices")? {
        let ([order], lines) = fields(lines, "the order of a matrix")?;
        lines.push_matrix(&mut blocks, order)?;
    }
    Ok(blocks)
}

fn header(lines: &mut Lines<'_>, names: [&str; 2]) -> Result<[usize; 2], Error> {
    let (words, lines) = fields::<2>(lines, &format!("the numbers of {}", names.join(" and ")))?;
    let count = |index: usize| lines.count(words[index], limits::COORDINATES, names[index]);
    Ok([count(0)?, count(1)?])
}

fn domain(lines: &Lines<'_>, name: &str, size: usize, tables: &Exponents) -> Result<Domain, Error> {
    let listed = |index, table: &[Arc<[f64]>], what| {
        Ok::<_, Error>(Arc::clone(&table[lines.index(index, 0, table.len(), what)?]))
    };
    Ok(match (name, name.strip_prefix('@').and_then(|rest| rest.split_once(':'))) {
        ("F", _) => Domain::Free,
        ("L=", _) => Domain::Zero,
        ("L+", _) => Domain::Nonnegative,
        ("L-", _) => Domain::Nonpositive,
        ("Q", _) => Domain::SecondOrder,
        ("QR", _) => Domain::RotatedSecondOrder,
        ("EXP", _) => Domain::Exponential,
        ("EXP*", _) => Domain::DualExponential,
        ("SVECPSD", _) => {
            let order = ((8 * size + 1).isqrt() - 1) / 2;
            Domain::Semidefinite(lines.within(
                order,
                limits::ORDER,
                "rows in a semidefinite block",
            )?)
        }
        (_, Some((index, "POW"))) => Domain::Power(listed(index, &tables[0], "entry of POWCONES")?),
        (_, Some((index, "POW*"))) => {
            Domain::DualPower(listed(index, &tables[1], "entry of POW*CONES")?)
        }
        _ => {
            return Err(lines.error(format!(
                "the cone {} is not supported; F, L+, L-, L=, Q, QR, EXP, EXP*, @k:POW, @k:POW* \
                 and SVECPSD are",
                quoted(name)
            )));
        }
    })
}
