//! Instruments that catch what a result does not show: stray accesses, allocations and changes of mode.

pub mod allocations;
pub mod crash;
pub mod fp_mode;
pub mod guarded;
