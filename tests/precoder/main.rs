//! What plans, tables and grids refuse, and the structure that tables find. The arithmetic is `hwtests`' subject.

mod factors;
mod refusals;
mod rounding;
