//! Per-user Kronecker codebooks for planar arrays of 8 to 64 ports (EP2988430): `ue-specific`.
//!
//! Each user is given a few columns `A` (vertical) and `B` (horizontal) from cell-wide pools, and reports only how
//! to rotate them into `C` and `D` and combine them. Port `(block, v, h)` is row `(block nv + v) nh + h`, where the
//! blocks are the polarisations. Every word is scaled to norm 1.

mod axis;
mod explicit;
mod forms;
mod keys;
mod layout;

pub use axis::{Axis, Pool};
pub use explicit::{block, closed_form, from_blocks};
pub use layout::Layout;

use super::Codebook;
use super::custom::CUSTOM;
use super::spec::Parameters;
use crate::check::one_of;
use crate::error::ensure;
use crate::{Complex64, Result};

/// The structure of the words.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Form {
    /// Two blocks: `diag(X1, X2) W2`, with `X = diag(rho) (C (x) D)` of 4 or 8 columns. Ranks 1 and 2 (eq. 29-45).
    Kron {
        /// The axis of `A` and `C`.
        vertical: Axis,
        /// The axis of `B` and `D`.
        horizontal: Axis,
        /// A weight for each row of a block; none means ones. A spec string gives only real ones from 0.
        rho: Vec<Complex64>,
    },
    /// One block: columns of `C (x) D`, for ranks up to 8 (eq. 46-52). The user's columns must be orthogonal.
    Single {
        /// The axis of `A` and `C`.
        vertical: Axis,
        /// The axis of `B` and `D`.
        horizontal: Axis,
        /// Whether `i2` picks any set of columns, of 16 at most; otherwise a word has the first ones.
        any_columns: bool,
    },
    /// The closed forms of claim 7, at ranks 1 and 2.
    Closed {
        /// The user's elevation steps in units of pi/32, from -64 to 64. `None` is 0 to 15, or 0 alone for one row.
        k: Option<Vec<i32>>,
    },
}

impl Default for Form {
    fn default() -> Self {
        Self::Kron { vertical: Axis::default(), horizontal: Axis::default(), rho: Vec::new() }
    }
}

/// `ue-specific`: a codebook tailored to one user of an active antenna array.
///
/// ```
/// use precode::codebook::ue_specific::{Axis, Form, UeSpecific};
///
/// let axis = |columns: [usize; 2]| Axis { columns: Some(columns.into()), ..Axis::default() };
/// let form = Form::Kron { vertical: axis([1, 2]), horizontal: axis([5, 6]), rho: Vec::new() };
/// let codebook = UeSpecific { form, ports: 32, ..UeSpecific::default() }.build()?;
/// assert_eq!(codebook.pmi_bits(1)?.total(), 6);
/// # Ok::<(), precode::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct UeSpecific {
    /// The structure of the words.
    pub form: Form,
    /// 8, 16, 32 or 64.
    pub ports: usize,
    /// The rows of the array, a power of two. `None` is 2 up to 16 ports, and 4 above.
    pub nv: Option<usize>,
    /// The indices that name a word.
    pub pmi: Layout,
}

impl Default for UeSpecific {
    fn default() -> Self {
        Self { form: Form::default(), ports: 16, nv: None, pmi: Layout::Two }
    }
}

impl UeSpecific {
    /// The codebook, whose indices are those of [`pmi`](Self::pmi).
    pub fn build(&self) -> Result<Codebook> {
        one_of("ports", self.ports, &[8, 16, 32, 64])?;
        let block = if matches!(self.form, Form::Single { .. }) { self.ports } else { self.ports / 2 };
        let nv = self.nv.unwrap_or(if self.ports <= 16 { 2 } else { 4 });
        ensure!(
            nv.is_power_of_two() && nv <= block,
            Invalid,
            "nv must be a power of two up to {block}, not {nv}"
        );
        let array = (nv, block / nv);
        match &self.form {
            Form::Kron { vertical, horizontal, rho } => {
                let form = forms::Kron::new(array, vertical, horizontal, rho)?;
                let has_spec = rho.iter().all(|weight| weight.im == 0.0 && weight.re >= 0.0);
                self.pmi.codebook(if has_spec { self.spec()? } else { CUSTOM.into() }, form)
            }
            Form::Single { vertical, horizontal, any_columns } => self
                .pmi
                .codebook(self.spec()?, forms::Single::new(array, vertical, horizontal, *any_columns)?),
            Form::Closed { k } => self.pmi.codebook(self.spec()?, forms::Closed::new(array, k.as_deref())?),
        }
    }
}
