//! Totals, subtotals and averages, and tables that have none.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, LogNormal, Poisson};

use super::*;

type Rows = Vec<(String, Vec<f64>)>;

fn text(rows: &Rows, has_labels: bool) -> String {
    let line = |label: &str, cells: Vec<String>| {
        Vec::from_iter(has_labels.then(|| label.to_owned()).into_iter().chain(cells)).join(",")
            + "\n"
    };
    let header = line("name", (0..rows[0].1.len()).map(|at| format!("c{at}")).collect());
    let cells =
        |values: &[f64]| values.iter().map(|it| ((it * 100.).round() / 100.).to_string()).collect();
    rows.iter().fold(header, |all, (label, values)| all + &line(label, cells(values)))
}

fn sum(label: &str, rows: &[(String, Vec<f64>)], divisor: usize) -> (String, Vec<f64>) {
    let column = |at: usize| rows.iter().map(|row| row.1[at]).sum::<f64>() / divisor as f64;
    (label.into(), (0..rows[0].1.len()).map(column).collect())
}

/// Measurements, which are rounded only when they are written, and a count.
fn shops(count: usize, random: &mut ChaCha8Rng) -> Rows {
    let mut values = || {
        vec![
            random.random_range(1.0..90.),
            random.random_range(1..30).into(),
            random.random_range(-20.0..70.),
        ]
    };
    (0..count).map(|row| (format!("s{row}"), values())).collect()
}

/// Only the rows whose label is that of a shop are data.
#[track_caller]
fn keeps_the_shops(rows: &Rows, has_labels: bool) {
    let (text, is_shop) = (text(rows, has_labels), |label: &str| label.starts_with('s'));
    let shops: Vec<_> = (2..).zip(rows).filter(|(_, row)| is_shop(&row.0)).map(|it| it.0).collect();
    let table = read(&text, "");
    assert!(table.row_numbers == shops && table.dropped == 0, "{:?}\n{text:.2000}", table.notices);
    notices(&table, "of other rows");
}

#[test]
fn totals_and_averages_are_left_out_at_either_end_whatever_their_label() {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    for (count, label) in
        [(6, "Total"), (12, "Yekun"), (12, ""), (40, "合計"), (300, "World"), (20_000, "Ukupno")]
    {
        let data = shops(count, &mut random);
        let (total, mean) = (sum(label, &data, 1), sum(&format!("{label} (2)"), &data, count));
        for extra in [vec![total.clone()], vec![mean.clone()], vec![total, mean]] {
            for has_labels in [true, false] {
                keeps_the_shops(&[data.clone(), extra.clone()].concat(), has_labels);
                keeps_the_shops(&[extra.clone(), data.clone()].concat(), has_labels);
            }
        }
    }
}

#[test]
fn subtotals_are_left_out_above_or_below_their_groups() {
    let mut random = ChaCha8Rng::seed_from_u64(2);
    let many = [5; 4000];
    for sizes in [&[2, 2, 3][..], &[6, 4, 9, 5], &[9_000, 12_000, 30], &many] {
        for label in ["North Total", "Yekun"] {
            let groups: Vec<_> = sizes.iter().map(|size| shops(*size, &mut random)).collect();
            let grand = sum("Everything", &groups.concat(), 1);
            let closed =
                groups.iter().flat_map(|group| group.iter().cloned().chain([sum(label, group, 1)]));
            let mut rows: Rows = closed.collect();
            for _ in 0..2 {
                keeps_the_shops(&rows, label != "Yekun");
                keeps_the_shops(&rows.iter().rev().cloned().collect(), true);
                rows.push(grand.clone());
            }
        }
    }
}

#[test]
fn a_total_may_have_its_label_among_numbers_or_columns_that_do_not_add_up() {
    let body = "2020,12.5,0.31\n2021,14.25,0.28\n2022,9.75,0.4\n2023,30.5,0.22\n";
    for footer in
        ["Yekun,67,\n", "Total,67,0.29\nMedian,13.375,0.295\n", "Total,70,0.3\n", ",67,0.3025\n"]
    {
        let table = read(format!("year,sales,share\n{body}{footer}"), "");
        assert_eq!(table.row_numbers, [2, 3, 4, 5], "{footer}");
    }
    refuses(format!("year,sales,share\n{body}oops,11,0.3\n"), "", &["row 6", "`oops`"]);
}

#[test]
fn a_name_alone_makes_no_total_and_the_user_has_the_last_word() {
    let firms = "firm,x,y\nShell,3.5,12\nBP,2.25,17\nEni,4.75,9\nRepsol,1.5,11\n";
    let table = read(format!("{firms}Total,3.25,14\n"), "");
    assert_eq!(table.rows, 5);
    notices(&table, "kept row 6 (`Total`)");
    assert_eq!(read(format!("{firms}Total,12,49\n"), "").rows, 4);
    assert_eq!(read(format!("{firms}Total,12,49\n"), "keep-totals=true").rows, 5);
    let predicted = apply(firms, "", format!("{firms}Total,12,49\n")).unwrap();
    assert_eq!((predicted.rows, predicted.unusable[0].index), (5, 4));
    assert!(predicted.values[8..].iter().all(|value| value.is_nan()));
}

#[test]
fn a_conversion_leaves_totals_out_too() {
    let data = shops(20_000, &mut ChaCha8Rng::seed_from_u64(3));
    let source = file(text(&[vec![sum("", &data, 1)], data].concat(), false));
    let (format, selection) = settings("");
    let scratch = std::env::temp_dir();
    let conversion =
        table::Conversion::read(source.path(), &format, &selection, &scratch, &mut |_| {});
    let mut bytes = Vec::new();
    conversion.unwrap().write(&mut bytes, &mut |_| {}).unwrap();
    let direct = table::read(source.path(), &format, &selection).unwrap();
    assert!(direct.rows == 20_000 && read(bytes, "").values == direct.values);
}

/// A table of the kinds in which rows add up by chance.
fn clean_table(random: &mut ChaCha8Rng) -> Rows {
    let count = [3, 4, 5, 6, 8, 12, 30, 100, 400][random.random_range(0..9)];
    let (width, shared) = (random.random_range(1..=7), random.random_range(0..20));
    let mut columns: Vec<Vec<f64>> = Vec::new();
    for _ in 0..width {
        let kind = if shared < 12 { shared } else { random.random_range(0..12) };
        let (scale, step) = (10_f64.powi(random.random_range(0..3)), random.random_range(1.0..9.0));
        let mut value = |row: usize| match kind {
            0 => random.random_range(0..2).into(),
            1 => random.random_range(0..4).into(),
            2 => random.random_range(1..6).into(),
            3 => f64::from(random.random_range(-3..4)) * scale,
            4 => Poisson::new(0.3).unwrap().sample(random),
            5 => Poisson::new(step).unwrap().sample(random),
            6 => LogNormal::new(0.0, 2.5_f64).unwrap().sample(random).floor(),
            7 => row as f64 * (step * 100.0_f64).round() / 100.,
            8 => 2_f64.powi(row.min(30) as i32) * scale,
            9 => {
                [9.99, 4.5, 19.99][random.random_range(0..3)] * f64::from(random.random_range(1..4))
            }
            10 => random.random_range(-scale..scale),
            _ => {
                columns.iter().map(|column| column[row]).sum::<f64>()
                    + f64::from(random.random_range(0..2))
            }
        };
        let column = (0..count).map(&mut value).collect();
        columns.push(column);
    }
    let levels = [["a", "b", "c"], ["Good", "Average", "Poor"], ["All", "Some", "Few"]]
        [random.random_range(0..3)];
    let mut row = |row: usize| {
        (levels[random.random_range(0..3)].into(), columns.iter().map(|it| it[row]).collect())
    };
    let mut rows: Rows = (0..count).map(&mut row).collect();
    if random.random_bool(0.3) {
        rows.sort_by(|a, b| b.1[0].total_cmp(&a.1[0]));
    }
    rows
}

#[test]
fn clean_tables_lose_no_row() {
    let seeds = std::env::var("SIPM_TEST_SEEDS").map_or(32, |count| count.parse().unwrap());
    let harmed = (0..32 * seeds).filter_map(|seed| {
        let rows = clean_table(&mut ChaCha8Rng::seed_from_u64(seed));
        let text = text(&rows, seed % 2 == 0);
        let table = read(&text, "");
        (table.rows < rows.len()).then(|| format!("seed {seed}: {:?}\n{text:.300}", table.notices))
    });
    let harmed: Vec<_> = harmed.collect();
    assert!(harmed.is_empty(), "{} tables\n{}", harmed.len(), harmed.join("\n"));
}
