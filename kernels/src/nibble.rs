//! Entry points of the nibble kernels.
