//! Draws a file's content as rows of parts, each coloured by its coding and filled as far as it is still large.

use std::fmt::Write as _;

use recip::Part;

use super::{Explanation, Sizes, kind, label};
use crate::report::Name;

const MARGIN: f64 = 24.0;
/// The rows start to the right of their offsets.
const LEFT: f64 = 100.0;
const ROW_WIDTH: f64 = 900.0;
const ROW_HEIGHT: f64 = 56.0;
const ROW_PITCH: f64 = 66.0;
const TOP: f64 = 78.0;
const LEGEND_PITCH: f64 = 22.0;

/// A file gets a row for each so many parts, up to a limit.
const PARTS_PER_ROW: usize = 6;
const MAX_ROWS: usize = 12;

/// More than the width of a character of a label.
const CHARACTER_WIDTH: f64 = 7.4;
/// Longer names lose their start, to fit the picture.
const MAX_TITLE_LEN: usize = 90;

/// A pale and a full colour for each coding. Each family has one of Okabe and Ito's hues, which the colour-blind can tell
/// apart, and its members differ in shade.
fn colours(kind: &str) -> (&'static str, &'static str) {
    match kind {
        _ if kind.contains('+') => ("#f3dbe8", "#cc79a7"),
        "stored" => ("#e6e6e6", "#aaaaaa"),
        "run" | "entropy" => ("#dde3e8", "#8896a0"),
        "lz" | "lznib" => ("#d5ecfa", "#56b4e9"),
        "records" => ("#f9e7bf", "#e69f00"),
        "index16" => ("#fbf8d0", "#e0d22c"),
        "index32" => ("#eeedc4", "#b0ab20"),
        "image8" => ("#d6f2df", "#79d0a0"),
        _ if kind.starts_with("image") => ("#c4eadf", "#22ad8c"),
        _ if kind.starts_with("pcm") => ("#f7d9c2", "#e87f35"),
        "bc1" | "bc2" | "bc3" => ("#ecdcf6", "#c195e0"),
        "bc4" | "bc5" => ("#f0e6fa", "#d9bdf2"),
        "bc7" => ("#dfdaf4", "#9181d9"),
        _ => ("#dae0f4", "#8fa5dc"),
    }
}

/// `text` as the content of an element. It has no control characters, and two more that XML forbids are replaced.
fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace(['\u{FFFE}', '\u{FFFF}'], "\u{FFFD}")
}

fn size(bytes: u64) -> String {
    match bytes {
        ..1024 => format!("{bytes} B"),
        _ => indicatif::BinaryBytes(bytes).to_string(),
    }
}

fn summary(sizes: Sizes) -> String {
    format!("{} to {}, ratio {:.2}", size(sizes.content), size(sizes.compressed), sizes.ratio())
}

fn rectangle(svg: &mut String, [x, y, width, height]: [f64; 4], colour: &str) {
    _ = write!(svg, r#"<rect x="{x:.2}" y="{y:.2}" width="{width:.2}" height="{height:.2}" fill="{colour}"/>"#);
}

fn text(svg: &mut String, [x, y]: [f64; 2], attributes: &str, content: &str) {
    _ = write!(svg, r#"<text x="{x:.2}" y="{y:.2}" {attributes}>{}</text>"#, escaped(content));
}

/// Draws `part`, in as many rows of `row_len` bytes as it touches.
fn draw_part(svg: &mut String, part: &Part, row_len: u64) {
    let (sizes, (pale, full), end) = (Sizes::of(part), colours(&kind(part)), part.offset + part.content_size);
    let filled = ROW_HEIGHT * sizes.ratio().recip().min(1.0);
    _ = write!(svg, "<g><title>{} at byte {}: {}</title>", label(part), part.offset, summary(sizes));
    for row in part.offset / row_len..end.div_ceil(row_len) {
        let place =
            |offset: u64| LEFT + ROW_WIDTH * offset.saturating_sub(row * row_len).min(row_len) as f64 / row_len as f64;
        let (x, y) = (place(part.offset), TOP + row as f64 * ROW_PITCH);
        // A gap parts neighbours of one colour, where there is room for it.
        let width = place(end) - x;
        let width = if width > 4.0 { width - 1.0 } else { width };
        rectangle(svg, [x, y, width, ROW_HEIGHT], pale);
        rectangle(svg, [x, y + ROW_HEIGHT - filled, width, filled], full);
        for (line, content) in [(16.0, label(part)), (31.0, format!("{:.2}", sizes.ratio()))] {
            if (content.len() + 1) as f64 * CHARACTER_WIDTH <= width {
                text(svg, [x + 4.0, y + line], "", &content);
            }
        }
    }
    *svg += "</g>\n";
}

/// The whole picture, as an SVG document.
pub(super) fn draw(explanation: &Explanation, name: Name) -> String {
    let Explanation { parts, totals, whole } = explanation;
    let rows = parts.len().div_ceil(PARTS_PER_ROW).min(MAX_ROWS) as u64;
    let legend_top = TOP + rows as f64 * ROW_PITCH + MARGIN / 2.0;
    let (width, height) = (LEFT + ROW_WIDTH + MARGIN, legend_top + totals.len() as f64 * LEGEND_PITCH + MARGIN);
    let mut svg = format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" "#
    );
    svg += "font-family=\"sans-serif\" font-size=\"12\" fill=\"#1a1a1a\">\n";
    rectangle(&mut svg, [0.0, 0.0, width, height], "#ffffff");

    let name = name.to_string();
    let cut = name.char_indices().rev().nth(MAX_TITLE_LEN).map(|(at, _)| format!("\u{2026}{}", &name[at..]));
    text(&mut svg, [MARGIN, 34.0], r#"font-size="17" font-weight="bold""#, &cut.unwrap_or(name));
    let key = "Width is content, the height of the dark part is compressed size, and the number is the ratio.";
    text(&mut svg, [MARGIN, 56.0], "", &format!("{}. {key}", summary(*whole)));

    let row_len = whole.content.div_ceil(rows.max(1));
    for row in 0..rows {
        text(&mut svg, [LEFT - 8.0, TOP + row as f64 * ROW_PITCH + 16.0], r#"text-anchor="end""#, &size(row * row_len));
    }
    parts.iter().for_each(|part| draw_part(&mut svg, part, row_len));
    for (line, (kind, sizes)) in totals.iter().enumerate() {
        let y = legend_top + line as f64 * LEGEND_PITCH;
        rectangle(&mut svg, [LEFT, y, 14.0, 14.0], colours(kind).1);
        text(&mut svg, [LEFT + 22.0, y + 11.0], r#"font-weight="bold""#, kind);
        text(&mut svg, [LEFT + 150.0, y + 11.0], "", &summary(*sizes));
    }
    svg + "\n</svg>\n"
}
