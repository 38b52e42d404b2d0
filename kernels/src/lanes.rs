//! Entry points of the lanes kernels.
