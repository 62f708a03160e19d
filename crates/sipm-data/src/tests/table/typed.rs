//! Parquet, Arrow and partitioned folders. `files/make.py` says what the files hold.

use polars_core::df;
use polars_core::prelude::{DataFrame, NamedFrom, Series};
use polars_io::prelude::{ParquetCompression, ParquetWriter};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;

const TYPES: [&[u8]; 3] = [
    include_bytes!("files/types.parquet"),
    include_bytes!("files/types.feather"),
    include_bytes!("files/types.arrows"),
];
const PAGES: [&[u8]; 2] =
    [include_bytes!("files/pages-1.parquet"), include_bytes!("files/pages-2.parquet")];

fn parquet(mut frame: DataFrame) -> Vec<u8> {
    let mut bytes = Vec::new();
    let writer = ParquetWriter::new(&mut bytes).with_compression(ParquetCompression::Lz4Raw);
    writer.with_row_group_size(Some(25_000)).finish(&mut frame).unwrap();
    bytes
}

fn feature(table: &Table, name: &str) -> Vec<f64> {
    let names = table.schema.feature_names();
    let at = names.iter().position(|it| it == name).unwrap_or_else(|| panic!("{name}: {names:?}"));
    table.values.iter().skip(at).step_by(table.values.len() / table.rows).copied().collect()
}

#[test]
fn declared_types_are_believed() {
    for bytes in TYPES {
        let table = read(bytes, "key=month key=quarter key=week key=day key=id");
        for (name, values) in [
            ("region=NA", [1., 0., 1., 0.]),
            ("grade=10", [0., 1., 0., 1.]),
            ("kids=3+", [0., 0., 1., 0.]),
            ("zip=02139", [1., 1., 0., 0.]),
            ("wait", [1., 2., 3., 90.]),
            ("fine", [0.001, 0.002, 0.003, 0.5]),
            ("cost", [-1.5, 0., 12.34, 1.]),
            ("half", [0.5, 1., 2., 4.]),
            ("big", [4_294_967_295., 0., 5., 1.]),
            ("on", [1., 0., 1., 1.]),
            ("vector.2", [2., 4., 6., 9.]),
            ("point.y", [0., -1., -2., -3.]),
        ] {
            assert_eq!(feature(&table, name), values, "{name}");
        }
        let firsts = table.keys.iter().map(|key| (&*key.labels[0], key.labels.len()));
        assert!(
            firsts.eq(["2023-11", "2023Q4", "2024-01-07", "1969-12-28", "1"].map(|it| (it, 4)))
        );
        assert!(
            table.keys[..4].iter().all(|key| key.codes == [0, 1, 2, 3] && key.unordered.is_none())
        );
        for part in ["`at`: it holds dates", "`ragged`: it holds lists of different", "row labels"]
        {
            notices(&table, part);
        }
        assert_eq!(read(bytes, "key=at").keys[0].labels[0], "2024-01-31 11:00:00");
        assert_eq!(feature(&read(bytes, "numeric=zip"), "zip"), [2139., 2139., 10001., 10001.]);
    }
}

#[test]
fn every_width_and_wrapping_gives_the_same_values() {
    let files: [&[u8]; 2] =
        [include_bytes!("files/widths.parquet"), include_bytes!("files/widths.arrows")];
    // Arrow's decimals of 256 bits are left out.
    for (bytes, count) in files.into_iter().zip([24, 23]) {
        let keys = "key=s key=ms key=us key=ns key=day key=moment key=id";
        let table = read(bytes, keys);
        let (numbers, texts) = table.schema.inputs.split_at(count);
        assert_eq!((table.rows, table.dropped, texts.len()), (2, 1, 6));
        assert!(numbers.iter().all(|column| feature(&table, &column.name) == [1., 3.]));
        assert!(texts.iter().all(|column| column.levels == ["one", "two"]));
        let labels = |key: usize| table.keys[key].labels.join(" ");
        assert_eq!([0, 1, 2, 3].map(labels), ["00:00:01 13:30:00"; 4]);
        assert_eq!([4, 5].map(labels), ["1970-01-01 1970-01-02"; 2]);
        assert_eq!(labels(6), "100000000000000000000 100000000000000000001");
        // Each by itself, so that no other column's null drops the row for it.
        for column in table.schema.inputs.clone() {
            let schema = Schema { inputs: vec![column], keys: vec![], ..table.schema.clone() };
            let unusable = compact_as(bytes, &schema).unwrap().unusable;
            assert!(
                matches!(&unusable[..], [row] if row.index == 1 && row.cause.ends_with("missing"))
            );
        }
    }
}

#[test]
fn a_category_of_intervals_is_one_column() {
    let table = read(include_bytes!("files/bins.feather"), "");
    assert_eq!(table.schema.feature_names(), ["age=0..18", "age=18..65"]);
    assert_eq!(feature(&table, "age=0..18"), [1., 0., 1., 0.]);
}

#[test]
fn a_model_of_the_first_release_still_gets_ticks() {
    let inputs =
        ["wait", "fine", "month"].map(|name| serde_json::json!({"name": name, "position": 0}));
    let old = serde_json::json!({"inputs": inputs, "keys": [], "width": 3, "header": true, "missing": []});
    let table = table::read_as(
        file(TYPES[0]).path(),
        &Format::default(),
        &serde_json::from_value(old).unwrap(),
    );
    assert_eq!(table.unwrap().values[..3], [1., 1e6, 646.]);
}

#[test]
fn pages_of_every_kind_give_their_values() {
    let row = |row: i32| {
        [row % 7 - 3, row / 100].map(f64::from).into_iter().chain([
            f64::from(row) / 4.,
            f64::from(row % 300) / 8.,
            f64::from(-3 * row),
        ])
    };
    let expected: Vec<_> = (0..1500).filter(|row| row % 50 != 7).flat_map(row).collect();
    for bytes in PAGES {
        let table = read(bytes, "");
        assert!(table.values == expected);
        assert_eq!((table.dropped, table.row_numbers[7]), (30, 9));
    }
}

#[test]
fn a_long_file_is_read_as_its_text_is() {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let mut column =
        |range: i64| Vec::from_iter((0..60_000).map(|_| random.random_range(0..range)));
    let (mut wide, mut narrow, noise) = (column(20_000), column(3), column(1 << 40));
    wide.push(wide.iter().sum());
    narrow.push(narrow.iter().sum());
    let gappy: Vec<_> =
        noise.iter().map(|it| (it % 99 > 0).then_some(*it as f64 / 1024.)).chain([None]).collect();
    let line =
        |row: usize| format!("{},{},{}\n", wide[row], gappy[row].unwrap_or(f64::NAN), narrow[row]);
    let text = read("a,b,c\n".to_owned() + &(0..=60_000).map(line).collect::<String>(), "target=b");
    let typed = read(parquet(df!("a" => wide, "b" => &gappy, "c" => narrow).unwrap()), "target=b");
    assert!(typed.values == text.values && typed.dropped == text.dropped);
    assert!(typed.row_numbers.iter().map(|number| number + 1).eq(text.row_numbers));
    notices(&typed, "row 60001 as a total");

    let mut values = vec![1.5; 40_000];
    (values[0], values[30_000]) = (0., f64::INFINITY);
    refuses(parquet(df!("x" => values).unwrap()), "", &["row 30001", "infinite"]);
}

#[test]
fn a_file_that_threads_share_gives_its_values_or_its_fault() {
    let (rows, width) = (55_000, 20);
    let value = |row: usize, at: usize| ((row * (2 * at + 7)) % (100 << (at % 9))) as f64;
    let column = |at: usize| Vec::from_iter((0..rows).map(|row| value(row, at)));
    let mut frame =
        df!("kind" => Vec::from_iter((0..rows).map(|row| ["a", "b"][row % 2]))).unwrap();
    for at in 0..width {
        frame.with_column(Series::new(format!("x{at}").into(), column(at)).into()).unwrap();
    }
    let mut bytes = parquet(frame);
    let table = read(&bytes, "");
    assert!((0..width).all(|at| feature(&table, &format!("x{at}")) == column(at)));
    assert!(feature(&table, "kind=b").into_iter().eq((0..rows).map(|row| (row % 2) as f64)));
    let length = bytes.len();
    bytes[length / 2..length * 3 / 4].fill(0xff);
    refuses(bytes, "", &["the Parquet data is damaged"]);
}

#[test]
fn lists_that_change_their_length_late_are_left_out() {
    let lists = (0..50_000)
        .map(|row| Series::new("".into(), &[row, 1, 2][..2 + usize::from(row == 49_000)]));
    let frame = df!("v" => Vec::from_iter(lists), "x" => Vec::from_iter(0..50_000)).unwrap();
    let table = read(parquet(frame), "");
    assert_eq!((table.schema.feature_names(), table.rows), (vec!["x".to_owned()], 50_000));
    notices(&table, "`v.1`: it is part of lists of different lengths");
}

#[test]
fn a_partitioned_folder_is_one_table() {
    let folder = tempfile::tempdir().unwrap();
    let put = |name: &str, bytes: Vec<u8>| {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, bytes).unwrap();
    };
    let read = || table::read(folder.path(), &Format::default(), &Selection::default());
    assert!(read().unwrap_err().cause.contains("no files"));
    put("_SUCCESS", Vec::new());
    put("g=NA/year=2/part.10", parquet(df!("x" => [2.], "y" => [7]).unwrap()));
    put("g=NA/year=2/part.9", parquet(df!("x" => [1.], "y" => [5]).unwrap()));
    put("g=a%2Fb/year=10/part.0", parquet(df!("y" => [6], "x" => [4.]).unwrap()));
    put(
        "g=__HIVE_DEFAULT_PARTITION__/year=1/part.0",
        parquet(df!("x" => [9.], "y" => [9]).unwrap()),
    );
    let table = read().unwrap();
    assert_eq!(table.schema.feature_names(), ["x", "y", "g=NA", "g=a/b", "year"]);
    assert_eq!(table.values, [1., 5., 1., 0., 2., 2., 7., 1., 0., 2., 4., 6., 0., 1., 10.]);
    put("notes.csv", CLEAN.into());
    assert!(read().unwrap_err().cause.contains("`notes.csv`: it is neither Parquet nor Arrow"));
}

#[test]
fn damaged_files_give_an_error_or_finite_numbers() {
    let mut random = ChaCha8Rng::seed_from_u64(2);
    for bytes in TYPES.into_iter().chain(PAGES) {
        refuses(&bytes[..bytes.len() - 20], "", &["cut short"]);
        for _ in 0..60 {
            let mut damaged = bytes.to_vec();
            damaged[random.random_range(0..bytes.len())] = random.random();
            let values = try_read(damaged, "").map_or(Vec::new(), |table| table.values);
            assert!(values.iter().all(|value| value.is_finite()));
        }
    }
}
