//! One-stream arithmetic coders.
