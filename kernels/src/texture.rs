//! Entry points of the texture kernels.
