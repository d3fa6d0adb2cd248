//! Tests of the codebooks.

mod support;
mod vectors;
