//! The pushed encoder, under any script of calls and any sizes of buffers. `stream` has the pushed decoder on any bytes.

use std::io::Write;

use recip::{Encoder, Filter, Result, Status, Step, StreamEncoder, Writer};

use crate::harness::Input;
use crate::options::{any_options, encoder_if_valid, plain_settings};
use crate::samples;

/// The most calls in a script, and the codes of those that do not push.
const MAX_CALLS: usize = 24;
const FLUSH: u8 = 0;
const FINISH: u8 = 1;
const RESET: u8 = 2;

/// Calls `call` with `room` for output until it gives another status than `HasOutput`, and returns that.
fn drain(room: usize, out: &mut Vec<u8>, mut call: impl FnMut(&mut [u8]) -> Result<Step>) -> Status {
    let mut dst = vec![0; room];
    loop {
        let step = call(&mut dst).unwrap();
        out.extend_from_slice(&dst[..step.written]);
        if step.status != Status::HasOutput {
            return step.status;
        }
        assert!(step.read + step.written > 0, "every call gets on");
    }
}

/// Each frame is the one that a `Writer` gives for its content, whatever came before it.
pub fn check(bytes: &[u8]) {
    let mut input = Input(bytes);
    let (options, _) = any_options(&mut input);
    let Some(encoder) = encoder_if_valid(&options) else { return };
    let calls = input.below(MAX_CALLS);
    let script = [input.take(2 * calls), &[FINISH, 9]].concat();

    let (mut stream, mut content, mut frame) = (StreamEncoder::new(encoder), Vec::new(), Vec::new());
    let mut was_flushed = false;
    for &[call, room] in script.as_chunks().0 {
        let room = 1 + usize::from(room).pow(2);
        match call {
            RESET => stream.reset(),
            FLUSH | FINISH => {
                let end = |dst: &mut [u8]| if call == FLUSH { stream.flush(dst) } else { stream.finish(dst) };
                assert_eq!(drain(room, &mut frame, end), Status::FrameEnd);
                if content.is_empty() && (call == FLUSH || was_flushed) {
                    assert!(frame.is_empty(), "an empty frame that was not asked for");
                } else {
                    let mut writer = Writer::new(Vec::new(), Encoder::new(&options).unwrap());
                    writer.write_all(&content).unwrap();
                    assert!(writer.finish().unwrap().0 == frame, "the frame depends on the calls");
                    assert!(recip::decompress(&frame).unwrap() == content);
                }
            }
            _ => {
                let mut piece = input.take(usize::from(call - RESET - 1).pow(2) / 16);
                content.extend_from_slice(piece);
                let push = |dst: &mut [u8]| stream.push(piece, dst).inspect(|step| piece = &piece[step.read..]);
                assert_eq!(drain(room, &mut frame, push), Status::NeedsInput);
                assert!(piece.is_empty());
                continue;
            }
        }
        was_flushed = call == FLUSH && (was_flushed || !content.is_empty());
        content.clear();
        frame.clear();
    }
}

/// Scripts with every call, on content of several chunks.
pub fn seeds() -> Vec<Vec<u8>> {
    let seed = |(n, (_, content)): (u8, (Filter, Vec<u8>))| {
        let mut settings = plain_settings(1 + n % 6, Filter::Auto);
        settings[6..].copy_from_slice(&[1, n, n / 2]);
        let script = [[130, n], [40, 0], [n % 3, 3], [200, 30], [3, 1], [FLUSH, n], [FLUSH, 0], [60 * (n % 2), 2]];
        [&settings, &[script.len() as u8][..], script.as_flattened(), &content].concat()
    };
    (0..).zip(samples::contents(4000).step_by(4)).map(seed).collect()
}
