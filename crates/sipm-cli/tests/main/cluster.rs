//! `cluster`.

use serde_json::json;

use crate::support::{Folder, assert_near, number, table};

/// Row `i` lies near corner `i % 3` of a triangle.
fn blobs(rows: usize) -> String {
    table("x,y", rows, |row, draw| {
        let [x, y] = [[0.0, 0.0], [10.0, 0.0], [5.0, 9.0]][row % 3];
        vec![1e9 * (x + draw()), 1e-9 * (y + draw())]
    })
}

fn in_turn(rows: usize) -> serde_json::Value {
    (0..rows).map(|row| row % 3).collect()
}

#[test]
fn blobs_are_found_and_predicted() {
    let folder = Folder::with(&blobs(45));
    let fit = folder.json("cluster data.csv --clusters 3 -o model.json");
    assert!(fit["labels"] == in_turn(45) && fit["status"] == "converged");
    // Two axes hold all the variance of two features.
    assert_near(&fit["objective"], -1.0 + 0.03 * 2f64.ln(), 1e-6);
    assert_near(&fit["centres"][1]["x"], 1e10, 5e8);
    assert_eq!(folder.json("predict model.json data.csv")["labels"], in_turn(45));
    let solved = folder.json("cluster data.csv --clusters 3 --relaxation spectral");
    assert!(solved["labels"] == in_turn(45) && solved["problem"] == "spectral");
    assert_near(&solved["objective"], number(&fit["objective"]), 1e-6);
    // The paper's relaxation spends its whole trace on the longer axis.
    let paper = folder.json("cluster data.csv --clusters 3 --relaxation paper");
    assert!(number(&paper["objective"]) < number(&fit["objective"]));
}

#[test]
fn duplicates_share_a_label_for_every_number_of_clusters() {
    let folder = Folder::with("x,y\n0,0\n5,1\n0,0\n1,7\n5,1\n2,2\n9,9\n2,2\n");
    for clusters in 1..=5 {
        let fit = folder.json(&format!("cluster data.csv --clusters {clusters}"));
        let labels = &fit["labels"];
        assert!(labels[0] == labels[2] && labels[1] == labels[4] && labels[5] == labels[7]);
        assert_eq!(fit["sizes"].as_array().unwrap().len(), clusters);
        assert_eq!(fit["iterations"] == 0, clusters == 1 || clusters == 5);
    }
    folder.refuses("cluster data.csv --clusters 6", "only 5 of the 8 points are distinct");
    folder.refuses("cluster data.csv --clusters 9", "only 8 points");
    folder.refuses("cluster data.csv --clusters 0", "at least 1");
}

#[test]
fn too_many_points_for_the_relaxation_are_refused_unless_sampled() {
    let folder = Folder::with(&blobs(3300));
    folder.refuses("cluster data.csv --clusters 3 --relaxation spectral", "limit is 3000");
    folder.refuses("cluster data.csv --clusters 3 --sample 3", "raise --sample");
    for flags in ["", "--sample 40", "--sample 3200", "--sample 40 --relaxation spectral"] {
        let fit = folder.json(&format!("cluster data.csv --clusters 3 {flags}"));
        assert_eq!(fit["labels"], in_turn(3300));
    }
    assert_eq!(folder.json("cluster data.csv --clusters 1")["sizes"], json!([3300]));
}

#[test]
fn a_huge_file_is_refused_before_its_end_is_read() {
    let text = blobs(4000);
    let body = text.split_once('\n').unwrap().1;
    let folder = Folder::with(&format!("x,y\n{}stray,1\n", body.repeat(110)));
    folder.refuses("cluster data.csv --clusters 3 --method rm", "more than 3000 points");
}

#[test]
fn a_stream_is_clustered_by_its_paths() {
    // Rising, falling and level points have the same mean.
    let stream = table("id,t,x", 45, |row, draw| {
        let (id, time) = (row % 9, (row / 9) as f64);
        let path = [time - 2.0, 2.0 - time, 0.0][id % 3];
        vec![id as f64, time, path + 0.05 * draw()]
    });
    let command = "cluster data.csv --clusters 3 --id id --time t";
    let fit = Folder::with(&stream).json(command);
    assert!(fit["labels"] == in_turn(9) && fit["observations"] == 5);
    assert_eq!(fit["ids"].as_array().unwrap().len(), 9);

    let (ragged, last) = stream.trim_end().rsplit_once('\n').unwrap();
    assert_eq!(Folder::with(ragged).json(command)["labels"], in_turn(9));
    assert!(Folder::with(ragged).run(command).2.contains("1 of 45 observations are missing"));
    Folder::with(&format!("{stream}{last}\n")).refuses(command, "rows 46 and 47 both hold");
    let apart = table("id,t,x", 20, |row, draw| vec![(row % 5) as f64, row as f64, draw()]);
    Folder::with(&apart).refuses(command, "not observed at the same times");
}
