/// Orthogonal `u` and `v` with `uuᵀ − vvᵀ = [[first, cross], [cross, second]]`.
///
/// The determinant, at most 0, comes from the caller, who has a formula that does not cancel. Of all
/// such pairs the orthogonal one has the shortest `v`, so `I − vvᵀ` is as definite as it can be.
pub(super) fn split([first, cross, second]: [f64; 3], determinant: f64) -> [[f64; 2]; 2] {
    let (mean, half_gap) = ((first + second) / 2.0, (first - second) / 2.0);
    let larger = mean.abs() + half_gap.hypot(cross);
    let smaller = if larger > 0.0 { -determinant / larger } else { 0.0 };
    let [added, subtracted] =
        if mean >= 0.0 { [larger, smaller] } else { [smaller, larger] }.map(f64::sqrt);
    let (sine, cosine) = (cross.atan2(half_gap) / 2.0).sin_cos();
    [[added * cosine, added * sine], [-subtracted * sine, subtracted * cosine]]
}
