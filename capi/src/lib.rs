//! The C interface of recip.
