//! Probability models for the one-stream coders.
