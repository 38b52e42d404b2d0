//! The `recip` command.

fn main() {}
