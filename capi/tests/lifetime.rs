//! What a host sees of recip's threads and of its first allocations. The tests count the threads of the process and fork
//! it, so they run one after another, as one test.
#![cfg(target_os = "linux")]

#[path = "../../tests/common/assets.rs"]
mod assets;

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::ffi::c_void;
use std::ptr::null_mut;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use recip_c::*;

const CHUNK_SIZE: usize = 4 << 10;
const JOBS: recip_jobs = recip_jobs { workers: 4, run: None, user: null_mut() };

thread_local! {
    /// The requests that this thread is still granted.
    static GRANTED: Cell<usize> = const { Cell::new(usize::MAX) };
    static PRESENCE: Presence = Presence::new();
}

/// The threads that have allocated, and not yet run their destructors.
static THREADS: AtomicUsize = AtomicUsize::new(0);

struct Presence;

impl Presence {
    fn new() -> Self {
        THREADS.fetch_add(1, SeqCst);
        Self
    }
}

impl Drop for Presence {
    fn drop(&mut self) {
        // A thread that nobody waits for is then surely still here when the test looks.
        std::thread::sleep(std::time::Duration::from_millis(20));
        THREADS.fetch_sub(1, SeqCst);
    }
}

struct Watchful;

// SAFETY: every call goes to the system's allocator unchanged, or fails.
unsafe impl GlobalAlloc for Watchful {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let _ = PRESENCE.try_with(|_| ());
        let Some(left) = GRANTED.get().checked_sub(1) else { return null_mut() };
        GRANTED.set(left);
        // SAFETY: the caller's promise.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, old: *mut u8, layout: Layout) {
        // SAFETY: the caller's promise.
        unsafe { System.dealloc(old, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Watchful = Watchful;

/// An encoder and a decoder with threads of their own.
struct Pair(*mut recip_encoder, *mut recip_decoder);

impl Pair {
    fn new() -> Self {
        let mut pair = Self(null_mut(), null_mut());
        let options = recip_options { chunk_size: CHUNK_SIZE, jobs: JOBS, ..Default::default() };
        let decode_options = recip_decode_options { jobs: JOBS, ..Default::default() };
        // SAFETY: the pointers are to live values.
        unsafe {
            assert_eq!(recip_encoder_create(&raw mut pair.0, &raw const options), RECIP_OK);
            assert_eq!(recip_decoder_create(&raw mut pair.1, &raw const decode_options), RECIP_OK);
        }
        pair
    }

    /// The frame of `content`, if it decodes.
    fn round_trip(&self, content: &[u8]) -> Option<Vec<u8>> {
        let (mut frame, mut copy) = (vec![0u8; 2 * content.len()], vec![0u8; content.len()]);
        // SAFETY: the objects are live, and the buffers have the lengths given.
        unsafe {
            let len = recip_encoder_compress(
                self.0,
                frame.as_mut_ptr().cast(),
                frame.len(),
                content.as_ptr().cast(),
                content.len(),
            );
            frame.truncate(len.try_into().ok()?);
            recip_decoder_decompress(self.1, copy.as_mut_ptr().cast(), copy.len(), frame.as_ptr().cast(), frame.len());
        }
        (copy == content).then_some(frame)
    }
}

impl Drop for Pair {
    fn drop(&mut self) {
        // SAFETY: the objects are live, and are not used again.
        unsafe {
            recip_encoder_destroy(self.0);
            recip_decoder_destroy(self.1);
        }
    }
}

fn destroy_waits_for_the_threads(content: &[u8]) {
    let (before, pair) = (THREADS.load(SeqCst), Pair::new());
    pair.round_trip(content).unwrap();
    assert!(THREADS.load(SeqCst) > before);
    drop(pair);
    assert_eq!(THREADS.load(SeqCst), before);
}

fn a_forked_child_finishes_on_the_calling_thread(content: &[u8]) {
    let pair = Pair::new();
    let frame = pair.round_trip(content);
    // SAFETY: the child only calls recip and the allocator, and leaves by `_exit`. A hang ends with the alarm.
    unsafe {
        let child = libc::fork();
        if child == 0 {
            libc::alarm(60);
            let is_same = pair.round_trip(content) == frame;
            drop(pair);
            libc::_exit(if is_same { 0 } else { 1 });
        }
        let mut status = -1;
        assert_eq!((libc::waitpid(child, &raw mut status, 0), status), (child, 0));
    }
    assert!(frame.is_some() && pair.round_trip(content) == frame);
}

unsafe extern "C" fn read_frame(user: *mut c_void, dst: *mut c_void, cap: usize, offset: u64) -> i64 {
    // SAFETY: `user` points to the frame, and `dst` has `cap` bytes.
    unsafe {
        let rest = &user.cast::<&[u8]>().read()[offset as usize..];
        let len = rest.len().min(cap);
        dst.cast::<u8>().copy_from(rest.as_ptr(), len);
        len as i64
    }
}

fn decoders_report_every_refusal(content: &[u8]) {
    let frame = recip::compress(content, 5).unwrap();
    let blob = recip::entropy::encode(content, Default::default()).unwrap();
    let (mut source, mut copy, options) = (&frame[..], vec![0u8; content.len()], recip_decode_options::default());
    let (user, dst, cap) = ((&raw mut source).cast(), copy.as_mut_ptr().cast(), copy.len());
    // SAFETY: every pointer is to a live value or buffer, and each object is destroyed once.
    let decode_every_way = || unsafe {
        let (mut decoder, mut reader, mut seeker, mut coder) = (null_mut(), null_mut(), null_mut(), null_mut());
        let mut result = recip_decoder_create(&raw mut decoder, &raw const options);
        let mut then = |call: &mut dyn FnMut() -> i64| result = if result < 0 { result } else { call() };
        then(&mut || recip_decoder_decompress(decoder, dst, cap, frame.as_ptr().cast(), frame.len()));
        then(&mut || recip_reader_create(&raw mut reader, &raw const options, Some(read_frame), user));
        then(&mut || recip_reader_read(reader, dst, cap));
        let len = frame.len() as u64;
        then(&mut || recip_seek_reader_create(&raw mut seeker, &raw const options, len, Some(read_frame), user));
        then(&mut || recip_seek_reader_read(seeker, dst, cap, 0));
        then(&mut || recip_entropy_coder_create(&raw mut coder, std::ptr::null()));
        then(&mut || recip_entropy_decode(dst, cap, blob.as_ptr().cast(), blob.len()));
        recip_decoder_destroy(decoder);
        recip_reader_destroy(reader);
        recip_seek_reader_destroy(seeker);
        recip_entropy_coder_destroy(coder);
        result
    };
    for granted in 0.. {
        GRANTED.set(granted);
        let result = decode_every_way();
        GRANTED.set(usize::MAX);
        if result != RECIP_ERROR_OUT_OF_MEMORY {
            return assert!(result == cap as i64 && granted > 8, "{result} after {granted} requests");
        }
    }
}

#[test]
fn the_host_keeps_control_of_threads_and_memory() {
    let content = assets::text(16 * CHUNK_SIZE, 1);
    destroy_waits_for_the_threads(&content);
    a_forked_child_finishes_on_the_calling_thread(&content);
    decoders_report_every_refusal(&content);
}
