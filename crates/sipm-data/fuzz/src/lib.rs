//! What must hold of the readers on any input.

// Included as source, so that the rest of sipm-data and its dependencies need not be built.
#[path = "../../src/conic/mod.rs"]
pub mod conic;

use conic::{Block, Domain};

/// The input is refused with a line, or becomes a program that is safe to index.
pub fn exercise(input: &[u8]) {
    let instance = match conic::parse(input, "input") {
        Ok(instance) => instance,
        Err(error) => return assert!(error.line.is_some() && error.cause.len() < 1000, "{error}"),
    };
    let (columns, rows) = (instance.cost.len(), instance.constants.len());
    assert_eq!((covered(&instance.variables), covered(&instance.constraints)), (columns, rows));
    assert!(instance.scalar_counts[0] <= columns && instance.scalar_counts[1] <= rows);
    assert!(instance.entries.is_sorted_by(|a, b| (a.0, a.1) < (b.0, b.1)));
    for &(row, column, value) in &instance.entries {
        assert!(row < rows && column < columns && value.is_finite());
    }
    assert!(instance.offset.is_finite());
    if rows + columns < 10_000 {
        assert!(instance.cost.iter().chain(&instance.constants).all(|value| value.is_finite()));
    }
}

fn covered(blocks: &[Block]) -> usize {
    blocks.iter().fold(0, |start, Block { domain, range }| {
        assert_eq!(range.start, start);
        assert!(match domain {
            Domain::SecondOrder => !range.is_empty(),
            Domain::RotatedSecondOrder => range.len() >= 2,
            Domain::Exponential | Domain::DualExponential => range.len() == 3,
            Domain::Power(exponents) | Domain::DualPower(exponents) => {
                (1..=range.len()).contains(&exponents.len()) && exponents.iter().all(|&a| a > 0.0)
            }
            Domain::Semidefinite(order) => *order > 0 && range.len() == order * (order + 1) / 2,
            _ => true,
        });
        range.end
    })
}
