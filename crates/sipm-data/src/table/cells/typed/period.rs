//! pandas' periods, which are stored as counts from 1970.

use chrono::{DateTime, Weekday};
use polars_arrow::datatypes::{ArrowDataType, Field};

const NAME: &str = "pandas.period";
const DAY: i64 = 86_400;

#[derive(Clone, Copy)]
pub(super) enum Period {
    Year,
    Quarter,
    Month,
    Week {
        last_day: Weekday,
    },
    BusinessDay,
    /// A day or less.
    Even {
        nanoseconds: i64,
    },
}

impl Period {
    pub fn of(field: &Field) -> Option<Self> {
        let settings = match &field.dtype {
            ArrowDataType::Extension(it) if it.name == NAME => it.metadata.as_ref()?,
            _ => {
                let metadata = field.metadata.as_ref()?;
                metadata.get("ARROW:extension:name").filter(|name| *name == NAME)?;
                metadata.get("ARROW:extension:metadata")?
            }
        };
        let settings: serde_json::Value = serde_json::from_str(settings).ok()?;
        // A multiple, as in `15min`, does not change what is counted.
        let frequency = settings["freq"].as_str()?.trim_start_matches(|c: char| c.is_ascii_digit());
        let (unit, anchor) = frequency.split_once('-').unwrap_or((frequency, "SUN"));
        let seconds = |count: i64| Self::Even { nanoseconds: count * 1_000_000_000 };
        Some(match unit {
            "Y" | "A" | "YE" => Self::Year,
            "Q" | "QE" => Self::Quarter,
            "M" | "ME" => Self::Month,
            "W" => Self::Week { last_day: anchor.parse().ok()? },
            "B" => Self::BusinessDay,
            "D" => seconds(DAY),
            "h" | "H" => seconds(3_600),
            "min" | "T" => seconds(60),
            "s" | "S" => seconds(1),
            "ms" | "L" => Self::Even { nanoseconds: 1_000_000 },
            "us" | "U" => Self::Even { nanoseconds: 1_000 },
            _ => Self::Even { nanoseconds: 1 },
        })
    }

    /// As pandas shows it, but a week by its last day alone. An even period is a moment instead.
    pub fn spell(self, count: i64) -> Option<String> {
        let count = i64::from(i32::try_from(count).ok()?);
        let day =
            |days: i64| Some(DateTime::from_timestamp(days * DAY, 0)?.date_naive().to_string());
        let split = |parts: i64| (1970 + count.div_euclid(parts), 1 + count.rem_euclid(parts));
        match self {
            Self::Year => Some(split(1).0.to_string()),
            Self::Quarter => Some(format!("{}Q{}", split(4).0, split(4).1)),
            Self::Month => Some(format!("{}-{:02}", split(12).0, split(12).1)),
            // The day 0 is a Thursday, and the week 1 that ends on a Sunday ends on the day 3.
            Self::Week { last_day } => {
                day(7 * count - 4 + i64::from(last_day.num_days_from_sunday()))
            }
            Self::BusinessDay => day((count + 3).div_euclid(5) * 7 + (count + 3).rem_euclid(5) - 3),
            Self::Even { .. } => None,
        }
    }
}
