//! Size against decode speed, as an SVG with one panel for each class of codec.

use std::fmt::{self, Write};

use crate::codecs::{Class, FAMILIES, Label};
use crate::measure::Score;

const WIDTH: f64 = 960.0;
const HEIGHT: f64 = 480.0;

/// The plot area of each class. The compressors have more points, so they get more room.
const PANELS: [Rect; 2] =
    [Rect { x: 64.0, y: 72.0, width: 520.0, height: 340.0 }, Rect { x: 644.0, y: 72.0, width: 296.0, height: 340.0 }];

/// In the order of [`FAMILIES`], from the Okabe-Ito palette, which colour-blind readers can tell apart.
const COLOURS: [&str; FAMILIES.len()] = ["#d55e00", "#009e73", "#56b4e9", "#0072b2", "#555555", "#cc79a7"];

const FONT_SIZE: f64 = 12.0;
/// A generous mean for a sans-serif font.
const CHARACTER_WIDTH: f64 = 0.58 * FONT_SIZE;
const DOT_RADIUS: f64 = 4.0;

#[derive(Clone, Copy, Debug)]
struct Rect {
    x: f64,
    y: f64,
    width: f64,
    height: f64,
}

impl Rect {
    fn around((x, y): (f64, f64), width: f64, height: f64) -> Self {
        Self { x: x - width / 2.0, y: y - height / 2.0, width, height }
    }

    fn overlap(&self, other: &Self) -> f64 {
        let shared = |a: f64, a_len: f64, b: f64, b_len: f64| ((a + a_len).min(b + b_len) - a.max(b)).max(0.0);
        shared(self.x, self.width, other.x, other.width) * shared(self.y, self.height, other.y, other.height)
    }
}

/// The least and the greatest of `values`, moved apart by a margin for the labels.
fn span(values: impl Iterator<Item = f64>, least_margin: f64) -> (f64, f64) {
    let (low, high) = values.fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)));
    let margin = ((high - low) * 0.1).max(least_margin);
    (low - margin, high + margin)
}

/// 1, 2 and 5 times each power of ten, from a thousandth up.
fn round_numbers() -> impl Iterator<Item = f64> {
    (-3..8).flat_map(|power| [1.0, 2.0, 5.0].map(|digit| digit * 10f64.powi(power)))
}

fn text(svg: &mut String, (x, y): (f64, f64), attributes: &str, content: impl fmt::Display) -> fmt::Result {
    let content = content.to_string().replace('&', "&amp;").replace('<', "&lt;");
    writeln!(svg, r#"<text x="{x:.1}" y="{y:.1}" {attributes}>{content}</text>"#)
}

/// Of the places around `dot`, the one where a label of `width` stays in `area` and covers the least of `taken`.
fn place_label((x, y): (f64, f64), width: f64, area: Rect, taken: &[Rect]) -> Rect {
    let (step_x, step_y) = (width / 2.0 + DOT_RADIUS + 2.0, FONT_SIZE / 2.0 + DOT_RADIUS + 2.0);
    let directions = [(1., 0.), (0., 1.), (0., -1.), (-1., 0.), (1., 1.), (1., -1.), (-1., 1.), (-1., -1.)];
    let places = directions.map(|(dx, dy)| Rect::around((x + dx * step_x, y + dy * step_y), width, FONT_SIZE));
    let clash =
        |place: &Rect| (taken.iter().map(|other| place.overlap(other)).sum::<f64>() - place.overlap(&area)).round();
    places.into_iter().min_by(|a, b| clash(a).total_cmp(&clash(b))).unwrap_or(places[0])
}

fn panel(svg: &mut String, area: Rect, title: &str, results: &[&(Label, Score)]) -> fmt::Result {
    let Rect { x: left, y: top, width, height } = area;
    let (slowest, fastest) = span(results.iter().map(|(_, score)| score.decode_speed().log10()), 0.2);
    let (smallest, largest) = span(results.iter().map(|(_, score)| score.percent()), 0.5);
    let x_of = |speed: f64| left + width * (speed.log10() - slowest) / (fastest - slowest);
    let y_of = |percent: f64| top + height * (largest - percent) / (largest - smallest);
    let centred = r#"text-anchor="middle""#;

    text(svg, (left, top - 10.0), r#"font-size="14" font-weight="bold""#, title)?;
    text(svg, (left + width / 2.0, top + height + 36.0), centred, "Decode speed, MB/s (faster to the right)")?;
    let mut last_x = f64::MIN;
    for speed in round_numbers().filter(|speed| (slowest..fastest).contains(&speed.log10())) {
        writeln!(svg, r##"<path d="M{:.1} {top}v{height}" stroke="#e4e4e4"/>"##, x_of(speed))?;
        if x_of(speed) - last_x > 5.0 * CHARACTER_WIDTH {
            last_x = x_of(speed);
            text(svg, (last_x, top + height + 16.0), centred, speed)?;
        }
    }
    let step = round_numbers().find(|step| (largest - smallest) / step < 9.0).unwrap_or(largest);
    let decimals = usize::from(step < 1.0);
    for line in (smallest.max(0.0) / step).ceil() as u32..=(largest / step) as u32 {
        let percent = f64::from(line) * step;
        writeln!(svg, r##"<path d="M{left} {:.1}h{width}" stroke="#e4e4e4"/>"##, y_of(percent))?;
        text(svg, (left - 6.0, y_of(percent) + 4.0), r#"text-anchor="end""#, format_args!("{percent:.decimals$}%"))?;
    }
    writeln!(svg, r##"<rect x="{left}" y="{top}" width="{width}" height="{height}" fill="none" stroke="#999"/>"##)?;

    let dot_of = |score: &Score| (x_of(score.decode_speed()), y_of(score.percent()));
    let dot_size = 2.0 * DOT_RADIUS + 2.0;
    let mut taken: Vec<_> = results.iter().map(|(_, score)| Rect::around(dot_of(score), dot_size, dot_size)).collect();
    for ((family, _), colour) in FAMILIES.iter().zip(COLOURS) {
        let members: Vec<_> = results.iter().filter(|(label, _)| label.family == *family).collect();
        let line: String =
            members.iter().map(|(_, score)| dot_of(score)).map(|(x, y)| format!("{x:.1},{y:.1} ")).collect();
        // Levels form a scale, and models do not.
        if members.len() > 1 && members[0].0.class == Class::Compressor {
            writeln!(svg, r#"<polyline points="{line}" fill="none" stroke="{colour}" stroke-opacity="0.4"/>"#)?;
        }
        for (index, (label, score)) in members.iter().rev().enumerate() {
            let (x, y) = dot_of(score);
            writeln!(svg, r#"<circle cx="{x:.1}" cy="{y:.1}" r="{DOT_RADIUS}" fill="{colour}"/>"#)?;
            let name = if index == 0 || label.class == Class::EntropyCoder {
                label.to_string()
            } else {
                label.setting.clone()
            };
            let place = place_label((x, y), name.len() as f64 * CHARACTER_WIDTH, area, &taken);
            // Fonts differ in width, so a label is anchored at the end that is next to its dot.
            let (anchor, along) = match (x < place.x, x > place.x + place.width) {
                (true, _) => ("start", 0.0),
                (_, true) => ("end", 1.0),
                _ => ("middle", 0.5),
            };
            let baseline = (place.x + along * place.width, place.y + 0.85 * FONT_SIZE);
            text(svg, baseline, &format!(r#"text-anchor="{anchor}" fill="{colour}""#), name)?;
            taken.push(place);
        }
    }
    Ok(())
}

pub fn draw(title: &str, caption: &str, results: &[(Label, Score)]) -> Result<String, fmt::Error> {
    let mut svg = String::new();
    let font = format!(r##"font-family="Helvetica, Arial, sans-serif" font-size="{FONT_SIZE}" fill="#222""##);
    writeln!(svg, r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {HEIGHT}" {font}>"#)?;
    writeln!(svg, r#"<rect width="{WIDTH}" height="{HEIGHT}" fill="white"/>"#)?;
    text(&mut svg, (PANELS[0].x, 28.0), r#"font-size="17" font-weight="bold""#, title)?;
    text(&mut svg, (PANELS[0].x, HEIGHT - 10.0), r##"font-size="11" fill="#666""##, caption)?;
    let upright = r#"transform="rotate(-90)" text-anchor="middle""#;
    text(&mut svg, (-PANELS[0].y - PANELS[0].height / 2.0, 18.0), upright, "Compressed size (lower is better)")?;
    for (class, area) in Class::ALL.into_iter().zip(PANELS) {
        let members: Vec<_> = results.iter().filter(|(label, _)| label.class == class).collect();
        if !members.is_empty() {
            panel(&mut svg, area, class.title(), &members)?;
        }
    }
    Ok(svg + "</svg>\n")
}
