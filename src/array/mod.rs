//! How grids and weights are shaped as NumPy arrays: the rules that `precode apply` and the bindings share.
//!
//! Nothing here touches a file. It is not part of the stable API.

mod matrices;
mod shape;

pub use matrices::{Matrices, WeightShape, table_for};
pub use shape::{Element, GridShape, default_output, is_bfp};
#[cfg(feature = "io")]
pub(crate) use shape::{check_input, is_bits};

/// A shape as NumPy prints it.
pub fn tuple(shape: &[usize]) -> String {
    let sizes: Vec<_> = shape.iter().map(usize::to_string).collect();
    format!("({}{})", sizes.join(", "), if shape.len() == 1 { "," } else { "" })
}
