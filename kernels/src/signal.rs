//! Entry points of the signal kernels.
