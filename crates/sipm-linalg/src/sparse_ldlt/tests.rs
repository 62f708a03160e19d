use std::sync::Arc;

use super::{SparseLdlt, SparsePattern};
use crate::vector::{difference, dot, norm, scattered};

/// A quasi-definite matrix with about this share of its entries, and its last `tail` columns full.
fn matrix(order: usize, share: f64, tail: usize) -> SparseLdlt {
    let (mut starts, mut rows, mut draws) = (vec![0], Vec::new(), scattered(usize::MAX));
    for column in 0..order {
        let is_full = column + tail >= order;
        rows.extend((0..column).filter(|_| is_full || draws.next().unwrap().abs() < share));
        rows.push(column);
        starts.push(rows.len());
    }
    let signs: Vec<_> = (0..order).map(|column| if column % 3 == 1 { -1 } else { 1 }).collect();
    let mut matrix =
        SparseLdlt::new(Arc::new(SparsePattern::new(starts, rows, &signs, &[]).unwrap()));
    for (column, &sign) in signs.iter().enumerate() {
        let values = matrix.column(column).1;
        values.fill_with(|| draws.next().unwrap() / (2 * order) as f64 * 1.9);
        *values.last_mut().unwrap() = f64::from(sign);
    }
    matrix
}

#[test]
fn solutions_give_back_their_sides_for_panels_of_every_width() {
    for (order, share, tail) in [
        (0, 0.0, 0),
        (1, 0.0, 0),
        (7, 0.3, 0),
        (300, 0.004, 0),
        (400, 0.02, 0),
        (400, 0.003, 40),
        (150, 1.0, 0),
        (900, 0.01, 0),
    ] {
        let (mut matrix, known) = (matrix(order, share, tail), Vec::from_iter(scattered(order)));
        let mut solved = matrix.product(&known);
        matrix.factor().unwrap();
        matrix.solve(&mut solved);
        assert!(norm(&difference(&solved, &known)) <= 1e-13 * norm(&known), "{order}, {share}");
    }
}

#[test]
fn the_inverse_gram_is_that_of_the_solves() {
    let (order, width) = (300, 3);
    let (mut matrix, sides) = (matrix(order, 0.01, 20), Vec::from_iter(scattered(order * width)));
    matrix.factor().unwrap();
    let mut gram = vec![0.0; width * width];
    matrix.add_inverse_gram(&mut sides.clone(), 2.0, &mut gram);
    let side = |number: usize| Vec::from_iter(sides[number..].iter().step_by(width).copied());
    for column in 0..width {
        let mut solved = side(column);
        matrix.solve(&mut solved);
        for row in column..width {
            assert!((gram[column * width + row] - 2.0 * dot(&side(row), &solved)).abs() < 1e-10);
        }
    }
}
