//! Reading an encoder's options from the fuzzer's bytes.

use recip::{Encoder, ErrorKind, Filter, Options};

use crate::harness::{Input, MODELS};

/// The filters that have no parameters.
const PLAIN_FILTERS: [Filter; 20] = {
    use Filter::*;
    [
        Auto, None, Index16, Index32, Bc1, Bc2, Bc3, Bc4, Bc5, Bc7, Astc, Bc6h, Etc2, Etc2Rgba, EacR11, EacRg11, Uastc,
        X86, Arm64, SpirV,
    ]
};

/// Any filter, now and then with a parameter out of range.
fn filter(input: &mut Input) -> Filter {
    let (family, size, channels) = (input.below(PLAIN_FILTERS.len() + 9), input.number(2), input.byte());
    let width = (size as u32).rotate_right(u32::from(channels / 16) * 2);
    match family.checked_sub(PLAIN_FILTERS.len()) {
        None => PLAIN_FILTERS[family],
        Some(0) => Filter::Records { stride: size as u16 % 258 },
        Some(1) => Filter::Image8 { width, channels: channels % 16 % 6 },
        Some(2) => Filter::Image16 { width, channels: channels % 16 % 6 },
        Some(3) => Filter::Pcm16 { channels: channels % 10 },
        Some(4) => Filter::Image32F { width, channels: channels % 16 % 6 },
        Some(5) => Filter::Rgb9e5 { width },
        Some(6) => Filter::R11g11b10 { width },
        Some(7) => Filter::Pcm24 { channels: channels % 10 },
        Some(_) => Filter::Pcm32F { channels: channels % 10 },
    }
}

/// The settings for which [`filter`] gives `wanted`.
pub(crate) fn filter_setting(wanted: Filter) -> [u8; 4] {
    let (family, size, channels) = match wanted {
        Filter::Records { stride } => (PLAIN_FILTERS.len(), stride, 0),
        Filter::Image8 { width, channels } => (PLAIN_FILTERS.len() + 1, width as u16, channels),
        Filter::Image16 { width, channels } => (PLAIN_FILTERS.len() + 2, width as u16, channels),
        Filter::Pcm16 { channels } => (PLAIN_FILTERS.len() + 3, 0, channels),
        Filter::Image32F { width, channels } => (PLAIN_FILTERS.len() + 4, width as u16, channels),
        Filter::Rgb9e5 { width } => (PLAIN_FILTERS.len() + 5, width as u16, 0),
        Filter::R11g11b10 { width } => (PLAIN_FILTERS.len() + 6, width as u16, 0),
        Filter::Pcm24 { channels } => (PLAIN_FILTERS.len() + 7, 0, channels),
        Filter::Pcm32F { channels } => (PLAIN_FILTERS.len() + 8, 0, channels),
        plain => (PLAIN_FILTERS.iter().position(|&known| known == plain).unwrap(), 0, 0),
    };
    [family as u8, size as u8, (size >> 8) as u8, channels]
}

/// Any options, now and then invalid ones, and the setting that chose their level or model.
pub(crate) fn any_options(input: &mut Input) -> (Options, usize) {
    let price = input.pick(&[0, Options::DEFAULT_SPACE_SPEED, 1, 5000, 1 << 20, u32::MAX]);
    let mut options = Options::new().space_speed(price).filter(filter(input));
    let method = input.below(13);
    options = match method {
        level @ 0..10 => options.level(level as u8),
        model => options.entropy_only(MODELS[model - 10]),
    };
    if let extra @ 1.. = input.number(1) {
        options = options.chunk_size(Options::MIN_CHUNK_SIZE - 1 + extra * extra);
    }
    let [first, second] = [(); 2].map(|()| input.byte());
    options = options.checksum(first & 1 != 0).seekable(second & 1 != 0).rsyncable(first & 2 != 0);
    options = options.long_window(if first & 12 == 4 { 1 << (second / 16) } else { 0 });
    options = options.format(if first & 0x70 == 0x10 { 1 } else { Options::NEWEST_FORMAT });
    (options, method)
}

/// The settings for which [`any_options`] gives a level and a filter, and otherwise the defaults.
pub(crate) fn plain_settings(level: u8, filter: Filter) -> Vec<u8> {
    [&[1][..], &filter_setting(filter), &[level, 0, 1, 0]].concat()
}

/// An encoder, unless the options are invalid. There is no other reason to refuse one.
pub(crate) fn encoder_if_valid(options: &Options) -> Option<Encoder> {
    Encoder::new(options).inspect_err(|error| assert!(matches!(error.kind(), ErrorKind::InvalidArgument(_)))).ok()
}
