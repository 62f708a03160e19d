use sipm_render::plot::{Axis, BarSeries, Content, Figure, HeatMap, MAX_PANELS, Panel, Series};

use crate::{AWKWARD, keep_sample};

fn panel(log: bool, content: Content) -> Panel {
    Panel {
        title: "wine-quality".into(),
        x: Axis::linear("epochs"),
        y: Axis { label: "gap at step η".into(), log },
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
    for points in document.descendants().filter_map(|node| node.attribute("points")) {
        assert!(
            numbers(points)
                .chunks(2)
                .all(|p| 0 < p[0] && p[0] < view[2] && 0 < p[1] && p[1] < view[3]),
            "{points}"
        );
    }
    assert!(!svg.contains("<script") && !svg.contains("NaN"));
    png::Decoder::new(std::io::Cursor::new(&png)).read_info().unwrap().finish().unwrap();
    keep_sample(&format!("{name}.svg"), &svg);
    keep_sample(&format!("{name}.png"), &png);
    (svg, png)
}

fn numbers(list: &str) -> Vec<i32> {
    list.trim().split([' ', ',']).map(|number| number.parse().unwrap()).collect()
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
    assert!(svg.len() < 165_000 && png.len() < 150_000, "{} {}", svg.len(), png.len());
}

#[test]
fn decades_are_evenly_spaced_and_meet_their_labels() {
    let series = Series::new("", 0, vec![(0.0, 1.0), (1.0, 0.1), (2.0, 0.01)]);
    let (svg, _) = render("decades", &figure(vec![panel(true, Content::Lines(vec![series]))]));
    let document = roxmltree::Document::parse(&svg).unwrap();
    let curve =
        document.descendants().find(|node| node.attribute("stroke") == Some("#0072B2")).unwrap();
    let points = numbers(curve.attribute("points").unwrap());
    for (point, label) in points.chunks(2).zip(["10⁰", "10⁻¹", "10⁻²"]) {
        let text =
            document.descendants().find(|node| node.text().map(str::trim) == Some(label)).unwrap();
        assert_eq!(numbers(text.attribute("y").unwrap()), [point[1]]);
    }
    assert!(points[1] < points[3] && (points[1] + points[5] - 2 * points[3]).abs() <= 2);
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
    assert!(svg.len() < 40_000, "{}", svg.len());
}
