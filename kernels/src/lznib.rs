//! Entry points of the lznib kernels.
