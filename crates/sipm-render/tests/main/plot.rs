use sipm_render::plot::{Axis, BarSeries, Content, Figure, HeatMap, MAX_PANELS, Panel, Series};

use crate::{AWKWARD, keep_sample};

fn panel(log: bool, content: Content) -> Panel {
    Panel {
        title: "wine-quality".into(),
        x: Axis::linear("epochs"),
        y: Axis { log, ..Axis::linear("gap at step η") },
        content,
    }
}

fn figure(panels: Vec<Panel>) -> Figure {
    Figure {
        title: "Régression robuste".into(),
        note: Some("built-in data".into()),
        columns: 0,
        panels,
    }
}

fn curves(count: usize, phase: f64) -> Vec<Series> {
    let curve = |style: usize| {
        let gap = |x: f64| {
            (1.0 + x).powf(-0.4 * (1 + style) as f64)
                * (1.0 + 0.2 * (x * x + phase * x + style as f64).sin())
        };
        let points: Vec<_> = (0..60).map(|x| (f64::from(x), gap(f64::from(x)))).collect();
        let band = points.iter().map(|&(_, y)| (0.6 * y, 1.5 * y)).collect();
        Series { band, ..Series::new(format!("method {style}"), style, points) }
    };
    (0..count).map(curve).collect()
}

/// Renders both formats, and checks that they parse and that all shapes lie in the picture.
fn render(name: &str, figure: &Figure) -> (String, Vec<u8>) {
    let (svg, png) = (figure.to_svg().unwrap(), figure.to_png().unwrap());
    let document = roxmltree::Document::parse(&svg).unwrap();
    let view = numbers(document.root_element().attribute("viewBox").unwrap());
    for path in document.descendants().filter_map(|node| node.attribute("d")) {
        let is_inside = |&(x, y): &(i32, i32)| 0 < x && x < view[2] && 0 < y && y < view[3];
        assert!(outlines(path).iter().flatten().all(is_inside), "{path}");
    }
    assert!(document.descendants().all(|node| !node.has_attribute("id")));
    assert!(!svg.contains("<script") && !svg.contains("NaN"));
    png::Decoder::new(std::io::Cursor::new(&png)).read_info().unwrap().finish().unwrap();
    keep_sample(&format!("{name}.svg"), &svg);
    keep_sample(&format!("{name}.png"), &png);
    (svg, png)
}

fn numbers(list: &str) -> Vec<i32> {
    list.replace('-', " -").split_whitespace().map(|number| number.parse().unwrap()).collect()
}

/// The points of each part of a path.
fn outlines(path: &str) -> Vec<Vec<(i32, i32)>> {
    let outline = |part: &str| {
        let advance = |at: &mut (i32, i32), step: &[i32]| {
            *at = (at.0 + step[0], at.1 + step[1]);
            Some(*at)
        };
        numbers(&part.replace('l', " ")).chunks(2).scan((0, 0), advance).collect()
    };
    path.split('M').skip(1).map(outline).collect()
}

/// The lines in the first style's colour.
fn blue_lines(svg: &str) -> Vec<Vec<(i32, i32)>> {
    let document = roxmltree::Document::parse(svg).unwrap();
    let blue = document.descendants().filter(|node| node.attribute("stroke") == Some("#0072b2"));
    blue.flat_map(|node| outlines(node.attribute("d").unwrap())).collect()
}

/// The labels of the vertical ticks from the bottom up, with the height of their baselines.
fn y_labels(svg: &str) -> Vec<(String, i32)> {
    let document = roxmltree::Document::parse(svg).unwrap();
    let groups = document.descendants().filter(|node| node.attribute("text-anchor") == Some("end"));
    let label = |node: roxmltree::Node<'_, '_>| {
        (node.text().unwrap().to_owned(), node.attribute("y").unwrap().parse().unwrap())
    };
    groups.flat_map(|group| group.children()).map(label).collect()
}

fn one_curve(y: Axis, heights: &[f64]) -> String {
    let points = (0..).map(f64::from).zip(heights.iter().copied()).collect();
    let content = Content::Lines(vec![Series::new("", 0, points)]);
    figure(vec![Panel { y, ..panel(false, content) }]).to_svg().unwrap()
}

fn every_kind(log: bool, series: &[Series], values: &[f64], label: &str) -> Vec<Panel> {
    let labels = vec![label.to_owned(); values.len()];
    let whiskers: Vec<_> = values.iter().map(|value| (0.8 * value, 1.1 * value)).collect();
    let bars = |style| BarSeries {
        label: label.into(),
        style,
        values: values.to_vec(),
        whiskers: whiskers.clone(),
    };
    let row = |row| values[row..].iter().copied().map(Some).collect();
    let map = HeatMap {
        columns: labels.clone(),
        rows: labels.clone(),
        values: (0..values.len()).map(row).collect(),
        value_label: label.into(),
    };
    [
        Content::Lines(series.to_vec()),
        Content::Steps(series.to_vec()),
        Content::Scatter(series.to_vec()),
        Content::Bars { categories: labels, series: (0..3).map(bars).collect() },
        Content::HeatMap(map),
    ]
    .map(|content| panel(log, content))
    .to_vec()
}

#[test]
fn a_full_figure_is_small_and_has_one_legend() {
    let panels = (0..8).map(|phase| panel(true, Content::Lines(curves(8, f64::from(phase)))));
    let (svg, png) = render("lines", &figure(panels.collect()));
    assert_eq!(svg.matches("method 3").count(), 1);
    assert_eq!(svg.matches("stroke-dasharray").count(), 9);
    assert!(svg.contains("10⁻⁴"));
    assert!(svg.len() < 85_000 && png.len() < 130_000, "{} {}", svg.len(), png.len());
}

#[test]
fn decades_are_evenly_spaced_and_meet_their_labels() {
    let svg = one_curve(Axis::log(""), &[1e-22, 1e-21, 1e-20]);
    let (points, labels) = (&blue_lines(&svg)[0], y_labels(&svg));
    assert!(labels.iter().map(|label| &label.0).eq(["10⁻²²", "10⁻²¹", "10⁻²⁰"]));
    // A baseline lies a third of an em below its tick.
    assert!(points.iter().zip(&labels).all(|(point, label)| label.1 - point.1 == 15));
    assert!(points[0].1 > points[1].1 && (points[0].1 + points[2].1 - 2 * points[1].1).abs() <= 2);
}

#[test]
fn tick_labels_tell_neighbours_apart_at_any_scale() {
    for scale in [1e-200, 1e-17, 1e-4, 0.87, 1.0, 99_999.0, 1e200] {
        for ratio in [1.000_000_01, 1.0003, 1.7, 9.0, 13.0, 80.0, 1e9] {
            for axis in [Axis::linear(""), Axis::log("")] {
                let labels = y_labels(&one_curve(axis, &[scale, scale * ratio]));
                assert!((2..=9).contains(&labels.len()), "{scale} {ratio} {labels:?}");
                assert!(labels.windows(2).all(|pair| pair[0].0 != pair[1].0), "{labels:?}");
            }
        }
    }
}

#[test]
fn a_curve_is_cut_where_it_passes_a_limit() {
    let limited = |floor, ceiling| Axis { floor, ceiling, ..Axis::default() };
    let heights = [0.0, 4.0, 4.0, 0.0, -1.0];
    let pieces = blue_lines(&one_curve(limited(None, Some(1.0)), &heights));
    let [rise, fall] = &pieces[..] else { panic!("{pieces:?}") };
    // It leaves a quarter of the way to its second point, and returns at the same height.
    let step = fall[2].0 - fall[1].0;
    assert!((4 * (rise[1].0 - rise[0].0) - step).abs() <= 5 && rise[1].1 == fall[0].1);

    let whole = one_curve(Axis::default(), &heights);
    for (floor, ceiling) in [(3.0, 2.0), (1.0, 1.0), (9.0, 10.0), (f64::NAN, f64::INFINITY)] {
        assert_eq!(one_curve(limited(Some(floor), Some(ceiling)), &heights), whole);
    }
}

#[test]
fn words_stand_once_for_a_row_or_column() {
    let cell = |row: &str, column: &str| Panel {
        title: format!("column {column}"),
        y: Axis::linear(format!("measure {row}")).headed(format!("row {row}")),
        ..panel(false, Content::Lines(curves(2, 0.0)))
    };
    let panels = ["a", "b", "c"].into_iter().flat_map(|row| [cell(row, "1"), cell(row, "2")]);
    let mut grid = Figure { columns: 2, ..figure(panels.collect()) };
    let (svg, _) = render("grid", &grid);
    let counts = ["column 1", "column 2", "measure b", "row b", "epochs"];
    assert_eq!(counts.map(|words| svg.matches(words).count()), [1, 1, 1, 1, 2]);

    grid.panels[3].title = "odd".into();
    assert_eq!(grid.to_svg().unwrap().matches("column 1").count(), 3);
}

#[test]
fn an_empty_title_takes_no_room_and_names_nothing() {
    let titled = figure(vec![panel(false, Content::Lines(curves(1, 0.0)))]);
    let bare = Figure { title: String::new(), note: None, ..titled.clone() };
    let [titled, bare] = [titled, bare].map(|figure| figure.to_svg().unwrap());
    assert!(titled.contains("aria-label=\"Régression robuste\"") && !bare.contains("aria-label"));
    // The title's line is 24 pixels high and the note's 18, at four units each.
    assert_eq!(y_labels(&titled)[0].1 - y_labels(&bare)[0].1, 4 * (24 + 18));
}

#[test]
fn a_long_legend_ends_in_a_count() {
    let (svg, _) = render("legend", &figure(vec![panel(true, Content::Lines(curves(70, 0.0)))]));
    assert!(svg.contains("method 59") && !svg.contains("method 60") && svg.contains("and 10 more"));
}

#[test]
fn every_kind_of_panel_keeps_its_exact_colours() {
    let mut panels = every_kind(true, &curves(11, 0.0), &[0.3, 0.02, 1e-4, 5e-3], "0.25");
    panels.push(every_kind(false, &[], &[3.0, -1.0, 2.0], "wine-quality red").remove(3));
    let (_, png) = render("kinds", &figure(panels));
    let reader = png::Decoder::new(std::io::Cursor::new(&png)).read_info().unwrap();
    let palette = reader.info().palette.as_deref().unwrap();
    for colour in [[255, 255, 255], [0, 114, 178], [230, 159, 0]] {
        assert!(palette.chunks(3).any(|entry| entry == colour), "{colour:?}");
    }
}

#[test]
fn degenerate_data_and_awkward_labels_are_drawn() {
    let cases: [&[f64]; 8] = [
        &[],
        &[0.0, 0.0],
        &[7.0, 7.0 + 1e-15],
        &[1.0, 1.000_001],
        &[f64::MAX, f64::MIN, 5e-324],
        &[f64::MAX, 1e308],
        &[5e-324, 1e-323],
        &[1.0, f64::NAN, 2.0, -1.0, f64::INFINITY, 3.0, 4.0],
    ];
    let label = AWKWARD.repeat(50);
    for (index, values) in cases.into_iter().enumerate() {
        let points: Vec<_> = values.iter().map(|&value| (value, value)).collect();
        let series = [Series {
            band: points.iter().rev().copied().collect(),
            ..Series::new(&label, usize::MAX, points)
        }];
        let panels = [false, true]
            .into_iter()
            .flat_map(|log| every_kind(log, &series, values, &label))
            .collect();
        render(&format!("degenerate{index}"), &Figure { title: label.clone(), ..figure(panels) });
    }
    render("empty", &Figure::default());
    assert!(figure(vec![panel(false, Content::Lines(vec![])); MAX_PANELS + 1]).to_png().is_err());
}

#[test]
fn a_long_trace_gives_a_small_file() {
    let points = (0..200_000).map(|x| (f64::from(x), f64::from(x).sin())).collect();
    let (svg, _) = render(
        "long",
        &figure(vec![panel(false, Content::Lines(vec![Series::new("", 8, points)]))]),
    );
    assert!(svg.len() < 20_000, "{}", svg.len());
}
