//! Writes a scene as SVG. Plotters' SVG backend gives each line and marker an element with all
//! its attributes, which takes several times the bytes.

use plotters::style::RGBAColor;

use super::scene::{Look, Paint, Scene, Shape, Text, UNITS_PER_PIXEL};
use crate::escape_html;

pub(super) fn render(scene: &Scene, title: &str) -> String {
    let (width, height) = scene.size;
    let name = match title.trim() {
        "" => String::new(),
        title => format!(r#" role="img" aria-label="{}""#, escape_html(title)),
    };
    let mut svg = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{}\" height=\"{}\" \
         viewBox=\"0 0 {width} {height}\" style=\"max-width:100%;height:auto\"{name} fill=\"none\" \
         stroke-linejoin=\"round\" font-family=\"DejaVu Sans,Verdana,sans-serif\">\n\
         <rect width=\"{width}\" height=\"{height}\" fill=\"#fff\"/>\n",
        f64::from(width) / UNITS_PER_PIXEL,
        f64::from(height) / UNITS_PER_PIXEL,
    );
    for alike in scene.shapes.chunk_by(|a, b| a.paint == b.paint) {
        let outlines: String = alike.iter().map(outline).collect();
        svg += &format!("<path {} d=\"{outlines}\"/>\n", attributes(alike[0].paint));
    }
    let mut texts: Vec<&Text> = scene.texts.iter().collect();
    texts.sort_by_key(|text| text.look);
    svg.extend(texts.chunk_by(|a, b| a.look == b.look).map(text_group));
    svg + "</svg>\n"
}

fn hex((red, green, blue): (u8, u8, u8)) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}

fn attributes(paint: Paint) -> String {
    let (Paint::Stroke { colour, .. } | Paint::Fill(colour)) = paint;
    let RGBAColor(red, green, blue, alpha) = colour;
    let colour = hex((red, green, blue));
    let opacity = if alpha < 1.0 { format!(r#" opacity="{alpha}""#) } else { String::new() };
    let Paint::Stroke { width, dashes, .. } = paint else {
        return format!(r#"fill="{colour}"{opacity}"#);
    };
    let mut stroke = format!(r#"stroke="{colour}" stroke-width="{width}"{opacity}"#);
    if !dashes.is_empty() {
        let lengths: Vec<String> = dashes.iter().map(u32::to_string).collect();
        stroke += &format!(r#" stroke-dasharray="{}""#, lengths.join(" "));
    }
    stroke
}

/// Path data in relative steps, which have fewer digits. A minus sign needs no space before it.
fn outline(shape: &Shape) -> String {
    let [(x, y), _, ..] = shape.points[..] else { return String::new() };
    let step = |pair: &[(i32, i32)]| format!("{} {}", pair[1].0 - pair[0].0, pair[1].1 - pair[0].1);
    let steps: Vec<String> = shape.points.windows(2).map(step).collect();
    format!("M{x} {y}l{}", steps.join(" ")).replace(" -", "-")
}

fn text_group(alike: &[&Text]) -> String {
    let Look { em, colour, halves_before, reads_upwards } = alike[0].look;
    let anchor = ["start", "middle", "end"][usize::from(halves_before)];
    let turn = if reads_upwards { r#" transform="rotate(-90)""# } else { "" };
    let element = |text: &&Text| {
        let (x, y) = text.position;
        let (x, y) = if reads_upwards { (-y, x) } else { (x, y) };
        format!(r#"<text x="{x}" y="{y}">{}</text>"#, escape_html(&text.content))
    };
    let (fill, elements) = (hex(colour), alike.iter().map(element).collect::<String>());
    format!("<g font-size=\"{em}\" fill=\"{fill}\" text-anchor=\"{anchor}\"{turn}>{elements}</g>\n")
}
