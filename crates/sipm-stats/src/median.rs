//! Exact medians: of numbers that can be gone through several times, in bounded memory, and of
//! weighted numbers.

/// The most numbers that are held at once.
const HELD: usize = 1 << 19;
/// The leading bits of the median that one pass settles.
const DIGIT: u32 = 16;
/// Weighted numbers are sorted once only this many are left.
const SORTED: usize = 8;
/// Shares of the weight that differ by less are equal.
const ROUNDING: f64 = 1e-12;

/// The median of the `count` numbers that `each` shows, or 0 of nothing.
pub fn of(count: usize, each: impl Fn(&mut dyn FnMut(f64))) -> f64 {
    within(HELD, count, each)
}

/// The median of a list, or 0 of nothing.
pub fn of_list(values: &[f64]) -> f64 {
    quantile(values.iter().map(|&value| key(value)).collect(), 0.5)
}

/// What [`weighted_quantile`] gives for equal weights.
fn quantile(mut keys: Vec<u64>, share: f64) -> f64 {
    let (count, Some(last)) = (keys.len() as f64, keys.len().checked_sub(1)) else { return 0.0 };
    let rank = ((share * count + ROUNDING * count) as usize).min(last);
    let is_met = (share * count - rank as f64).abs() <= ROUNDING * count;
    let (lower, &mut upper, _) = keys.select_nth_unstable(rank);
    match is_met.then(|| lower.iter().max()).flatten() {
        Some(&below) => of_key(below).midpoint(of_key(upper)),
        None => of_key(upper),
    }
}

/// The same where `each` shows a weight too. Unless `is_weighted` they are all 1, and no list is made.
pub fn of_weighted(
    count: usize,
    is_weighted: bool,
    each: impl Fn(&mut dyn FnMut(f64, f64)),
) -> f64 {
    if !is_weighted {
        return of(count, |visit| each(&mut |value, _| visit(value)));
    }
    let mut pairs = Vec::with_capacity(count);
    each(&mut |value, weight| pairs.push((value, weight)));
    weighted_quantile(pairs, 0.5)
}

/// Of `(value, weight)` pairs, the value below which lies this share of the weight, or 0 of nothing.
/// Where the share is met exactly, it is the midpoint to the next value.
pub fn weighted_quantile(pairs: impl IntoIterator<Item = (f64, f64)>, share: f64) -> f64 {
    let mut pairs = Vec::from_iter(pairs);
    pairs.retain(|pair| pair.1 > 0.0);
    if pairs.iter().all(|pair| pair.1 == pairs[0].1) {
        return quantile(pairs.iter().map(|pair| key(pair.0)).collect(), share);
    }
    let total: f64 = pairs.iter().map(|pair| pair.1).sum();
    let (mut left, rounding) = (share * total, ROUNDING * total);
    // Halving leaves a few pairs to sort. The last of them is only there to be the next value.
    let mut pairs = &mut pairs[..];
    while pairs.len() > SORTED {
        let middle = pairs.len() / 2;
        pairs.select_nth_unstable_by_key(middle, |pair| key(pair.0));
        let below: f64 = pairs[..middle].iter().map(|pair| pair.1).sum();
        if below < left - rounding {
            (pairs, left) = (&mut pairs[middle..], left - below);
        } else {
            pairs = &mut pairs[..=middle];
        }
    }
    pairs.sort_unstable_by_key(|pair| key(pair.0));
    for (place, &(value, weight)) in pairs.iter().enumerate() {
        left -= weight;
        match pairs.get(place + 1) {
            Some(next) if left.abs() <= rounding => return value.midpoint(next.0),
            Some(_) if left > 0.0 => {}
            _ => return value,
        }
    }
    0.0
}

/// A key that sorts as `total_cmp` does.
fn key(value: f64) -> u64 {
    value.to_bits() ^ ((value.to_bits() as i64 >> 63) as u64 | 1 << 63)
}

fn of_key(key: u64) -> f64 {
    f64::from_bits(key ^ ((!key as i64 >> 63) as u64 | 1 << 63))
}

fn within(limit: usize, count: usize, each: impl Fn(&mut dyn FnMut(f64))) -> f64 {
    // The upper median has `rank` among the `size` keys that are `prefix` and `free` more bits.
    let (mut prefix, mut free, mut rank, mut size) = (0, u64::BITS, count / 2, count);
    while size > limit && free > 0 {
        let mut counts = vec![0; 1 << DIGIT];
        each(&mut |value| {
            if key(value).unbounded_shr(free) == prefix {
                counts[(key(value) >> (free - DIGIT)) as usize % (1 << DIGIT)] += 1;
            }
        });
        let mut digit = 0;
        while digit + 1 < counts.len() && rank >= counts[digit] {
            rank -= counts[digit];
            digit += 1;
        }
        (prefix, free, size) = (prefix << DIGIT | digit as u64, free - DIGIT, counts[digit]);
    }
    let (mut held, mut below) = (Vec::with_capacity(size.min(limit)), None::<f64>);
    each(&mut |value| {
        let leading = key(value).unbounded_shr(free);
        if leading < prefix {
            below = Some(below.map_or(value, |below| below.max(value)));
        } else if leading == prefix && held.len() < limit {
            held.push(value);
        }
    });
    // Only equal numbers can exceed the limit, so any of them stands for the rest.
    let Some(last) = held.len().checked_sub(1) else { return 0.0 };
    let (lower, &mut upper, _) = held.select_nth_unstable_by(rank.min(last), f64::total_cmp);
    match lower.iter().copied().reduce(f64::max).or(below) {
        Some(below) if count.is_multiple_of(2) => below.midpoint(upper),
        _ => upper,
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn selection_in_passes_agrees_with_sorting() {
        let kinds: [fn(f64) -> f64; 5] = [
            f64::sin,
            |x| 1.0 + 1e-15 * x,
            |x| (x % 2.0) - 0.5,
            |x| (x % 3.0).min(1.0),
            |x| -(7.0 * x).exp(),
        ];
        for (kind, count) in kinds.iter().flat_map(|kind| [1, 2, 7, 50, 51].map(|n| (kind, n))) {
            let values: Vec<_> = (0..count).map(|index| kind(index as f64)).collect();
            let mut sorted = values.clone();
            sorted.sort_by(f64::total_cmp);
            let found = super::within(4, count, |visit| values.iter().for_each(|x| visit(*x)));
            assert_eq!(found, sorted[(count - 1) / 2].midpoint(sorted[count / 2]));
            let weighted = values.iter().enumerate().map(|(at, &value)| (value, (at % 3) as f64));
            let repeated = weighted.clone().flat_map(|(value, times)| vec![value; times as usize]);
            let expected = super::of_list(&repeated.clone().collect::<Vec<_>>());
            assert_eq!(super::weighted_quantile(weighted.clone(), 0.5), expected);
            for share in [0.0, 0.2, 0.55, 1.0] {
                let equal = super::weighted_quantile(repeated.clone().map(|it| (it, 0.3)), share);
                assert_eq!(super::weighted_quantile(weighted.clone(), share), equal);
            }
        }
    }
}
