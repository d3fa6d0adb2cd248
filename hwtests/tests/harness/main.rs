//! The harness on the real kernels and on wrong ones.

mod bfp_vectors;
mod command;
mod groups;
mod wrong_kernels;
