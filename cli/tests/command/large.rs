//! Streams of gigabytes, which are too slow for every run: `cargo test --release -- --ignored`.

use std::io::Read;
use std::process::Child;

use super::*;

const MIB: usize = 1 << 20;

/// The peak resident memory of a running process, in KiB.
fn peak_memory(child: &Child) -> usize {
    let status = fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap();
    line.trim().trim_end_matches(" kB").parse().unwrap()
}

/// Sends `mebibytes` through `recip | recip -d` and checks what comes out. Returns the peak memory of the two.
fn stream(options: &str, mebibytes: usize) -> [usize; 2] {
    let folder = Folder::new();
    let mut encoder = folder.command(options).spawn().unwrap();
    let frames = encoder.stdout.take().unwrap();
    let mut decoder = folder.command(&format!("{options} -d")).stdin(frames).spawn().unwrap();
    let (mut input, mut output) = (encoder.stdin.take().unwrap(), decoder.stdout.take().unwrap());
    // Each piece repeats the last but for its number, so it is quick to code and a piece out of place still shows.
    let (mut sent, mut received) = (sample(MIB), vec![0; MIB]);
    let mut expected = sent.clone();
    let number = |piece: &mut [u8], index: usize| piece[..8].copy_from_slice(&(index as u64).to_le_bytes());
    let peaks = std::thread::scope(|scope| {
        scope.spawn(move || {
            for index in 0..mebibytes {
                number(&mut expected, index);
                output.read_exact(&mut received).unwrap();
                assert!(received == expected, "piece {index}");
            }
            assert_eq!(output.read(&mut received).unwrap(), 0);
        });
        for index in 0..mebibytes {
            number(&mut sent, index);
            input.write_all(&sent).unwrap();
        }
        // Both are alive until the input closes, and have then done all but the last chunks.
        let peaks = [&encoder, &decoder].map(peak_memory);
        drop(input);
        peaks
    });
    assert!(encoder.wait().unwrap().success() && decoder.wait().unwrap().success());
    peaks
}

/// Allows for the allocator's noise, which is far less than one chunk.
#[track_caller]
fn assert_same_memory(short: [usize; 2], long: [usize; 2]) {
    assert!(short.iter().zip(long).all(|(short, long)| long <= short + 2048), "{short:?} KiB, then {long:?} KiB");
}

#[test]
#[ignore = "streams 5 GiB"]
fn five_gibibytes_round_trip_through_a_pipe_in_constant_memory() {
    assert_same_memory(stream("-1", 256), stream("-1", 5 << 10));
}

#[test]
#[ignore = "streams 2.75 GiB"]
fn peak_memory_is_the_same_for_ten_times_the_input() {
    assert_same_memory(stream("-1 -T2", 256), stream("-1 -T2", 2560));
}
