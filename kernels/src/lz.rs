//! Entry points of the lz kernels.
