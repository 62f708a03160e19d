//! The default `cluster`, against all partitions and against planted ones.

use serde_json::Value;

use crate::support::{Folder, assert_near, noise, number, table};

#[test]
fn small_tables_get_the_best_of_all_partitions_and_a_true_bound() {
    for skipped in 0..4 {
        let text =
            table("a,b,c,d", 9, |_, draw| (0..4 + skipped).map(|_| draw()).skip(skipped).collect());
        let cells = text.lines().skip(1).flat_map(|line| line.split(','));
        let values: Vec<f64> = cells.map(|cell| cell.parse().unwrap()).collect();
        let scatter = |at: usize, is_member: &dyn Fn(u32) -> bool| {
            let own: Vec<_> = (0..9)
                .filter(|&row| is_member(row))
                .map(|row| values[4 * row as usize + at])
                .collect();
            let mean = own.iter().sum::<f64>() / own.len() as f64;
            own.iter().map(|value| (value - mean).powi(2)).sum::<f64>()
        };
        let cost = |code: u32| {
            let share = |(at, label)| {
                scatter(at, &|row| code / 3u32.pow(row) % 3 == label) / scatter(at, &|_| true)
            };
            9.0 * (0..4).flat_map(|at| [(at, 0), (at, 1), (at, 2)]).map(share).sum::<f64>()
        };
        let least = (0..3u32.pow(8)).map(cost).fold(f64::INFINITY, f64::min);
        let folder = Folder::with(&text);
        let fit = folder.json("cluster data.csv --clusters 3");
        assert_near(&fit["cost"], least, 1e-9);
        assert!((0.3 * least..least).contains(&number(&fit["lower_bound"])), "{fit}");
        // The interior-point method reaches the same bound by other means.
        let solved = folder.json("cluster data.csv --clusters 3 --relaxation spectral");
        let explained = 0.03 * 2f64.ln() - number(&solved["objective"]);
        assert_near(&fit["lower_bound"], 36.0 * (1.0 - explained), 1e-4);
    }
}

#[test]
fn many_blobs_of_many_points_are_all_found_with_any_number_of_threads() {
    let folder = Folder::with(&table("x,y", 9000, |row, draw| {
        [row % 6, row % 36 / 6].map(|place| 20.0 * place as f64 + noise(draw)).into()
    }));
    let [one, two] = [1, 2]
        .map(|threads| folder.json(&format!("cluster data.csv --clusters 36 --threads {threads}")));
    assert_eq!(one["labels"], (0..9000).map(|row| row % 36).collect::<Value>());
    assert!(one["centres"] == two["centres"] && one["iterations"] == two["iterations"]);
    let stopped = folder.json("cluster data.csv --clusters 36 --epochs 2");
    assert!(stopped["status"] == "budget" && stopped["epochs"] == 2.0, "{}", stopped["status"]);
}
