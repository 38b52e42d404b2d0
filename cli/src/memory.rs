//! Running out of memory, which ends the command with status 1 like any other failure.

/// Allocates `len` zeros, or reports the refusal.
pub fn buffer(len: usize) -> recip::Result<Vec<u8>> {
    let mut buffer = Vec::new();
    buffer.try_reserve_exact(len)?;
    buffer.resize(len, 0);
    Ok(buffer)
}

/// Covers the refusals that no call returns as an error.
///
/// Rust answers a refused small allocation with a message and an abort. It panics in a new thread that cannot map its
/// signal stack, and printing a backtrace with no memory can then deadlock. Both become a plain exit.
#[cfg(unix)]
pub fn fail_cleanly() {
    use std::io::Write;
    use std::panic;
    use std::sync::Arc;

    const FAILURE: i32 = 1;

    let always = Arc::new(true.into());
    let _ = signal_hook::flag::register_conditional_shutdown(signal_hook::consts::SIGABRT, FAILURE, always);
    let refusal = std::io::Error::from(rustix::io::Errno::NOMEM).to_string();
    let report_bug = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        if panic.payload_as_str().is_some_and(|message| message.contains(&refusal)) {
            let _ = std::io::stderr().write_all(b"recip: out of memory\n");
            signal_hook::low_level::exit(FAILURE);
        }
        report_bug(panic);
    }));
}

/// Elsewhere an abort cannot be caught.
#[cfg(not(unix))]
pub fn fail_cleanly() {}
