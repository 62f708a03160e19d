//! Bounds and kinks on each weight by itself, which an active-set method solves.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use sipm_model::ndarray::{Array1, Array2};
use sipm_model::{Cost, Loss, Model, Samples};

use crate::oracle::{Affine, Conic, number};
use crate::{Test, solved};

/// Tall and wide tables, in mixed units, some with a repeated column.
#[test]
fn values_match_clarabel_and_multipliers_balance_the_slopes() -> Test {
    for (seed, loss) in (0..60).zip([Loss::Squared, Loss::Squared, Loss::Huber].iter().cycle()) {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let (rows, features) = (random.random_range(4..40), random.random_range(2..16));
        let mut draw = |count, low: f64, high| {
            Array1::from_shape_fn(count, |_| random.random_range(low..high))
        };
        let units = draw(features, -2.0, 2.0).mapv(f64::exp);
        let entries = draw(rows * features, -1.0, 2.0).to_vec();
        let mut x = Array2::from_shape_vec((rows, features), entries).unwrap() * units;
        if seed % 5 == 0 {
            let first = x.column(0).to_owned();
            x.column_mut(1).assign(&first);
        }
        let (y, kinks) = (draw(rows, -3.0, 3.0), draw(features, -0.5, 0.5));
        let (low, price) = (draw(features, -1.0, 0.3), draw(1, 0.0, 0.5)[0]);
        let high = &low + draw(features, -0.2, 1.5).mapv(|width| width.max(0.0));

        let (mut conic, mut total) = (Conic::default(), number(0.0));
        let weights: Vec<Affine> = (0..features).map(|_| conic.variable()).collect();
        for (at, weight) in weights.iter().enumerate() {
            conic.at_least_zero(weight.plus(-1.0, &number(low[at])));
            conic.at_least_zero(number(high[at]).plus(-1.0, weight));
            total = total.plus(price, &conic.loss(Loss::Absolute, weight, kinks[at]));
        }
        for (row, &target) in x.rows().into_iter().zip(&y) {
            let terms = row.iter().zip(&weights);
            let prediction = terms.fold(number(0.0), |sum, (&entry, it)| sum.plus(entry, it));
            total = total.plus(1.0 / rows as f64, &conic.loss(*loss, &prediction, target));
        }

        let mut model = Model::new();
        let w = model.vector("w", features)?;
        model.require("low", w.at_least(&low))?;
        model.require("high", w.at_most(&high))?;
        let fit = Cost::loss(*loss, Samples::new(x.view(), &y.to_vec())?, w, 0.0);
        model.minimise(fit + price * Cost::norm1(w - &kinks))?;
        let answer = solved(model, conic.minimum(&total));

        let (w, held) = (answer.vector(w)?, answer.multiplier("high")? - answer.multiplier("low")?);
        let slopes = (x.dot(&w) - &y).mapv(|it| loss.value_and_slope(it).1).dot(&x) / rows as f64;
        for at in 0..features {
            let (rest, beyond) = (slopes[at] + held[at], w[at] - kinks[at]);
            let miss = match beyond.abs() < 1e-4 {
                true => rest.abs() - price,
                false => (rest + price * beyond.signum()).abs(),
            };
            assert!(miss < 1e-3, "seed {seed}, weight {at}: {miss}");
            assert!(low[at] - 1e-9 <= w[at] && w[at] <= high[at] + 1e-9, "seed {seed}");
        }
    }
    Ok(())
}
