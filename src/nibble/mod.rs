//! Adaptive coding of small alphabets in vectors.
