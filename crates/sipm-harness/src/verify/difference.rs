//! Comparing stored values with those of a rerun, field by field.

use serde::Serialize;
use serde_json::Value;

/// The field that no two runs share.
const TIME: &str = "seconds";

/// A line on how `rerun` differs from `stored`, which names the largest difference. Times aside.
pub(super) fn describe<T: Serialize>(stored: &T, rerun: &T) -> Option<String> {
    let [stored, rerun] =
        [stored, rerun].map(|value| serde_json::to_value(value).unwrap_or_default());
    let mut found = Vec::new();
    collect("", &stored, &rerun, &mut found);
    let count = found.len();
    // Of equal ones the last is taken, so the first field wins a tie.
    let (_, largest) = found.into_iter().rev().max_by(|a, b| a.0.total_cmp(&b.0))?;
    Some(match count {
        1 => largest,
        _ => format!("{largest}, the largest of {count} differences"),
    })
}

/// Adds each difference with its relative size, which is infinite unless both sides are numbers.
fn collect(path: &str, stored: &Value, rerun: &Value, found: &mut Vec<(f64, String)>) {
    let place = path.trim_start_matches('.');
    match (stored, rerun) {
        (Value::Object(stored), Value::Object(rerun)) => {
            for (name, value) in stored.iter().filter(|(name, _)| *name != TIME) {
                let other = rerun.get(name).unwrap_or(&Value::Null);
                collect(&format!("{path}.{name}"), value, other, found);
            }
        }
        (Value::Array(stored), Value::Array(rerun)) if stored.len() != rerun.len() => {
            let text = format!("{place} had {} entries and now has {}", stored.len(), rerun.len());
            found.push((f64::INFINITY, text));
        }
        (Value::Array(stored), Value::Array(rerun)) => {
            for (index, (stored, rerun)) in stored.iter().zip(rerun).enumerate() {
                collect(&format!("{path}[{index}]"), stored, rerun, found);
            }
        }
        _ if stored == rerun => {}
        _ => {
            let text = format!("{place} was {stored} and is now {rerun}");
            found.push(match stored.as_f64().zip(rerun.as_f64()) {
                Some((old, new)) => {
                    let size = (old - new).abs() / old.abs().max(new.abs());
                    (size, format!("{text} (relative difference {size:.1e})"))
                }
                None => (f64::INFINITY, text),
            });
        }
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::describe;

    #[test]
    fn one_bit_counts_and_times_do_not() {
        let run = |gap: f64, seconds: f64| json!({ "trace": [{ "gap": gap, "seconds": seconds }] });
        assert_eq!(describe(&run(1.0, 1.0), &run(1.0, 2.0)), None);
        assert_eq!(
            describe(&run(1.0, 1.0), &run(1.0f64.next_up(), 1.0)).unwrap(),
            "trace[0].gap was 1.0 and is now 1.0000000000000002 (relative difference 2.2e-16)"
        );
    }
}
