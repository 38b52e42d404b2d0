//! Entry points of the records kernels.
