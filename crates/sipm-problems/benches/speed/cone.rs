//! Each cone's step: the factorisation at a point, then `∇²B⁻¹(gradient + μ∇B)`.

use std::hint::black_box;

use criterion::Criterion;
use rand::RngExt;
use sipm_core::Error;
use sipm_core::cone::*;

fn time<C: Cone>(criterion: &mut Criterion, name: &str, cone: C) {
    let mut random = crate::cases::random(3);
    let gradient: Vec<f64> =
        (0..cone.dimension()).map(|_| random.random_range(-1.0..1.0)).collect();
    let [mut x, mut sum, mut direction] = [(); 3].map(|()| vec![0.0; cone.dimension()]);
    cone.interior_point(&mut x);
    // Off the centre, where a matrix would be diagonal.
    let reach = 0.1 / (cone.dimension() as f64).sqrt();
    x.iter_mut().for_each(|entry| *entry += reach * random.random_range(-1.0..1.0));
    let mut factors = C::Factors::default();
    criterion.bench_function(&format!("cone/{name}"), |bencher| {
        bencher.iter(|| {
            cone.factor(black_box(&x), &mut factors).expect("an interior point");
            sum.copy_from_slice(&gradient);
            cone.add_gradient(&x, &mut factors, 0.1, &mut sum);
            cone.inverse_hessian_product(&x, &mut factors, &sum, black_box(&mut direction));
        });
    });
}

pub fn run(criterion: &mut Criterion) -> Result<(), Error> {
    time(criterion, "nonnegative-1000", Nonnegative::new(1000));
    time(criterion, "box-1000", Bounded::new(&[-1.0; 1000], &[1.0; 1000])?);
    time(criterion, "second-order-1000", SecondOrder::new(1000));
    time(criterion, "rotated-1000", RotatedSecondOrder::new(1000));
    time(criterion, "exponential", Exponential::new());
    time(criterion, "power", Power::new(&[0.3, 0.7], 1)?);
    for order in [10, 100, 500] {
        time(criterion, &format!("semidefinite-{order}"), Semidefinite::new(order));
    }
    Ok(())
}
