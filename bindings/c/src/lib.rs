//! The C interface of `precode`. The comments on public items become `include/precode.h`.
//!
//! Every `unsafe` block here rests on the header's contract: a pointer that is not null is to a live object of its
//! type, or to as many as its count says. `pointer` checks all that can be checked.
#![allow(non_camel_case_types, reason = "the names are those of the header")]
#![allow(clippy::missing_safety_doc, reason = "the header states one contract for all functions")]

mod buffer;
mod codebook;
mod engine;
mod format;
mod options;
mod plan;
mod pointer;
mod selector;
mod slot;
mod status;
mod weights;
