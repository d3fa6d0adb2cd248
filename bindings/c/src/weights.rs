//! The caller's matrices.

use std::ffi::c_void;

use precode::{Complex, Complex32, Complex64, Result, Weight, Weights};

use crate::codebook::precode_table;
use crate::pointer::{many, one};
use crate::status::invalid;

/// What the values of weights or of a channel are: a PRECODE_TYPE_ value.
pub type precode_type = u32;
/// Pairs of float.
pub const PRECODE_TYPE_CF32: precode_type = 1;
/// Pairs of double.
pub const PRECODE_TYPE_CF64: precode_type = 2;
/// Pairs of int16_t; v stands for v / 32768.
pub const PRECODE_TYPE_CI16: precode_type = 3;
/// One uint64_t PMI per PRG. The rank is the number of layers.
pub const PRECODE_TYPE_PMI: precode_type = 4;

/// One matrix per PRG, which may change on every call.
///
/// A weight is values[prg * prg_stride + port * port_stride + layer * layer_stride], counted in complex numbers.
/// If all three strides are zero, the matrices are packed as values[prg][port][layer].
#[repr(C)]
pub struct precode_weights {
    /// What the values are.
    pub r#type: precode_type,
    /// The weights or PMIs.
    pub values: *const c_void,
    /// The complex numbers or PMIs at `values`.
    pub count: usize,
    /// Zero, with another stride set, gives every PRG the same matrix.
    pub prg_stride: usize,
    /// From one row of a matrix to the next.
    pub port_stride: usize,
    /// From one column to the next.
    pub layer_stride: usize,
    /// The words that PMIs stand for; NULL for other types.
    pub table: *const precode_table,
}

impl precode_weights {
    pub(crate) unsafe fn view<'a>(&self) -> Result<Weights<'a>> {
        // SAFETY: the header's contract.
        unsafe {
            match self.r#type {
                PRECODE_TYPE_CF32 => self.dense::<Complex32>(),
                PRECODE_TYPE_CF64 => self.dense::<Complex64>(),
                PRECODE_TYPE_CI16 => self.dense::<Complex<i16>>(),
                PRECODE_TYPE_PMI if self.strides().is_some() => {
                    invalid("PMIs are packed, so they cannot have strides")
                }
                PRECODE_TYPE_PMI => {
                    Ok(Weights::codebook(&one(self.table, "weights.table")?.0, self.values()?))
                }
                other => invalid(format_args!("weights.type {other} is not a PRECODE_TYPE_ value")),
            }
        }
    }

    fn strides(&self) -> Option<[usize; 3]> {
        Some([self.prg_stride, self.port_stride, self.layer_stride]).filter(|&strides| strides != [0; 3])
    }

    unsafe fn values<'a, T>(&self) -> Result<&'a [T]> {
        // SAFETY: the header's contract.
        unsafe { many(self.values.cast(), self.count, "weights.values") }
    }

    unsafe fn dense<'a, T: Weight + 'a>(&self) -> Result<Weights<'a>> {
        if !self.table.is_null() {
            return invalid("weights.table is set, but weights.type is not PRECODE_TYPE_PMI");
        }
        // SAFETY: the header's contract.
        let values = unsafe { self.values::<T>() }?;
        Ok(self.strides().map_or(Weights::dense(values), |strides| Weights::strided(values, strides)))
    }
}
