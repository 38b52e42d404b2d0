//! Images of floats.

use super::image::{check_rows, residuals_in_runs};
use super::input::Input;
use super::{Result, bits_of, little_endian, met, refuse_if, reserved_if, wrap};

pub fn decode(mut input: Input, len: usize, window: &mut Vec<u8>) -> Result<()> {
    let (channels, wasted) = (bits_of(input.byte()?, 0, 2) + 1, input.number(1)?);
    refuse_if(wasted > 23, "wasted bits of floats")?;
    let (size, lead, pixels) = (4 * channels, input.varint()?, input.varint()?);
    refuse_if(lead > len || pixels > (len - lead) / size, "floats do not fit")?;
    let (width, seam) = (input.varint()?, input.varint()?);
    check_rows(channels, pixels, width, seam)?;
    met("channels of floats", channels);
    met("floats waste bits", wasted > 0);
    met("floats have a seam", seam > 0);
    met("floats have a long trail", len - lead - pixels * size >= size);

    let mut planes = Vec::new();
    for channel in 0..channels {
        let mode = input.byte()?;
        reserved_if(mode > 1, "image predictor")?;
        refuse_if(mode == 1 && channel == 0, "first plane is relative")?;
        met("floats are relative", mode);
        let weights = (0..7).map(|_| Ok(wrap(input.number(2)? as i64, 16) as f32 / 2048.0));
        planes.push((mode == 1, weights.collect::<Result<Vec<_>>>()?));
    }
    window.extend(input.take(lead)?);
    let (trail, rows) = (input.take(len - lead - pixels * size)?, pixels.div_ceil(width));
    let residuals = residuals_in_runs(input, 4, channels, width, rows)?;

    let (mut errors, mut words) = (vec![0; rows * width], Vec::new());
    for (channel, ((relative, weights), residuals)) in planes.iter().zip(residuals).enumerate() {
        for (error, residual) in errors.iter_mut().zip(residuals) {
            *error = wrap(residual * (1 << wasted) + if *relative { *error } else { 0 }, 32);
        }
        let earlier = |back: usize, x: usize| {
            let row = window.len().checked_sub(back * width * size);
            met("floats predict from an earlier row", row.is_some());
            row.map_or(0, |row| little_endian(&window[row + (x + seam) % width * size + 4 * channel..][..4]) as u32)
        };
        let mut plane: Vec<u32> = (0..2 * width).map(|at| earlier(2 - at / width, at % width)).collect();
        for error in &errors {
            let p = u64::from(predict(&plane, width, weights).to_bits());
            let rounded = (p + (1 << wasted) / 2) >> wasted << wasted;
            plane.push((rounded as i64 + error) as u32);
        }
        words.push(plane.split_off(2 * width));
    }
    for pixel in 0..pixels {
        let place = pixel / width * width + (pixel + width - seam) % width;
        window.extend(words.iter().flat_map(|plane| plane[place].to_le_bytes()));
    }
    window.extend(trail);
    Ok(())
}

/// The prediction for the place after the last in `plane`.
fn predict(plane: &[u32], width: usize, w: &[f32]) -> f32 {
    let (x, y) = (plane.len() % width, plane.len() / width);
    let f = |x: usize, y: usize| {
        let word = plane[y * width + x];
        let is_tame = (64..=191).contains(&(word >> 23 & 255));
        met("float is tame", is_tame);
        if is_tame { f32::from_bits(word) } else { 0.0 }
    };
    let down = |left: usize, y: usize| if x < left { 0.0 } else { f(x - left, y) - f(x - left, y - 1) };
    let across = |x: usize| if x == 0 || x == width { 0.0 } else { f(x, y - 1) - f(x - 1, y - 1) };
    let terms = [down(1, y), down(2, y), down(0, y - 1), down(1, y - 1), down(2, y - 1), across(x), across(x + 1)];
    let t: Vec<f32> = terms.iter().zip(w).map(|(term, weight)| term * weight).collect();
    f(x, y - 1) + (t[0] + ((t[1] + t[2]) + ((t[3] + t[4]) + (t[5] + t[6]))))
}
