//! The structure of a matrix.

/// Cheaper ways to apply a matrix. The default knows of none.
#[derive(Clone, Copy, Debug, Default)]
pub struct Factors<'a>(core::marker::PhantomData<&'a ()>);
