//! Prepares a curve's points for drawing.

pub(super) type Point = (f64, f64);

pub(super) fn staircase(points: &[Point]) -> Vec<Point> {
    let steps = points.windows(2).flat_map(|pair| [(pair[1].0, pair[0].1), pair[1]]);
    points.first().copied().into_iter().chain(steps).collect()
}

/// Keeps the ends and extremes in each column `pixel` wide, so that a long trace gives a small file.
pub(super) fn thin_out(points: &[Point], pixel: f64) -> Vec<Point> {
    let mut kept = Vec::new();
    for column in points.chunk_by(|a, b| (a.0 / pixel).floor() == (b.0 / pixel).floor()) {
        let by_height = |&a: &usize, &b: &usize| column[a].1.total_cmp(&column[b].1);
        let bottom = (0..column.len()).min_by(by_height).unwrap_or(0);
        let top = (0..column.len()).max_by(by_height).unwrap_or(0);
        kept.extend(
            [0, top.min(bottom), top.max(bottom), column.len() - 1].map(|index| column[index]),
        );
    }
    kept.dedup();
    kept
}

/// Adds a point wherever the curve crosses the height `low` or `high`. Plotters does not clip: it
/// moves a point onto the frame, which would bend the line to it.
pub(super) fn with_crossings(points: &[Point], low: f64, high: f64) -> Vec<Point> {
    let mut all: Vec<Point> = points.first().copied().into_iter().collect();
    for (&from, &to) in points.iter().zip(points.iter().skip(1)) {
        for level in if from.1 < to.1 { [low, high] } else { [high, low] } {
            if from.1.min(to.1) < level && level < from.1.max(to.1) {
                let share = (level - from.1) / (to.1 - from.1);
                all.push((from.0 + share * (to.0 - from.0), level));
            }
        }
        all.push(to);
    }
    all
}
