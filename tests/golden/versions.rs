//! What a decoder that knows only format 1 makes of today's output, and of the files of its own time.

use recip::{Encoder, Filter, Options};

use crate::cases::{self, KIB, encode};
use crate::reference::{Refusal, decode_file_knowing};
use crate::{assets, files};

/// An empty frame of format 2. Its line in the manifest is the verdict of a decoder that knows only format 1.
pub const OUTGROWN: &str = "invalid/version-2.rcp";

const NEWER: Result<Vec<u8>, Refusal> = Err(Refusal::Reserved("format version"));

fn assert_format_1_holds(options: Options, content: &[u8], name: &str) {
    let decoded = decode_file_knowing(1, &encode(&options.format(1), content));
    assert_eq!(decoded.map(|decoded| decoded == content), Ok(true), "{name}");
}

#[test]
fn format_1_of_every_level_and_kind_needs_no_later_decoder() {
    for (name, _, generate) in cases::kinds() {
        // Long enough for the analysis to find its layout.
        let content = generate(34 * KIB, 1);
        for level in Options::MIN_LEVEL..=Options::MAX_LEVEL {
            assert_format_1_holds(Options::new().level(level), &content, &format!("{name} at level {level}"));
        }
    }
    for (name, model) in cases::MODELS {
        assert_format_1_holds(Options::new().entropy_only(model), &assets::text(9 * KIB, 2), name);
    }
}

#[test]
fn a_named_filter_keeps_to_format_1_or_is_refused() {
    for (name, filter, generate) in cases::kinds() {
        let options = Options::new().level(9).space_speed(0).filter(filter.parse::<Filter>().unwrap());
        match Encoder::new(&options.clone().format(1)) {
            Ok(_) => assert_format_1_holds(options, &generate(9 * KIB, 3), name),
            Err(error) => assert!(error.to_string().contains("needs a later format"), "{name}: {error}"),
        }
    }
}

#[test]
fn format_2_is_refused_by_name() {
    let (outgrown, _) = files::load().into_iter().find(|(golden, _)| golden.name == OUTGROWN).unwrap();
    assert_eq!(decode_file_knowing(1, &outgrown.bytes), NEWER);
    assert_eq!((outgrown.reference(), recip::decompress(&outgrown.bytes)), (Ok(Vec::new()), Ok(Vec::new())));
    assert_eq!(decode_file_knowing(1, &encode(&Options::new(), &assets::text(KIB, 4))), NEWER);
}
