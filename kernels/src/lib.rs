//! The SIMD kernels of `precode`.
#![no_std]
