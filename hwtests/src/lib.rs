//! The cases, model and timing code that the `precode-hwtests` binary, the tests and the benchmarks share.

pub mod books;
pub mod check;
pub mod deadline;
pub mod machine;
pub mod model;
pub mod speed;
