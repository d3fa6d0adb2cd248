//! The caller's rows of samples.

use std::ffi::c_void;

use precode::{Error, ErrorKind, Input, MAX_LAYERS, MAX_PORTS, Output, Result};

use crate::format::{format, precode_format};
use crate::pointer::{check, many};
use crate::status::invalid;

/// The layers to precode, where they lie. Zero is the default of each field after `row_bytes`.
///
/// Subcarrier k of symbol s is element skip + s * symbol_stride + k of its layer.
#[repr(C)]
pub struct precode_input {
    /// An input format.
    pub format: precode_format,
    /// One pointer per layer, two for PLANAR. Rows need only the alignment of their elements.
    pub rows: *const *const c_void,
    /// The pointers in `rows`.
    pub row_count: usize,
    /// The bytes that can be read at each pointer.
    pub row_bytes: usize,
    /// The layers in each row, if it is a codeword: element i of layer l is row[interleaved * i + l].
    pub interleaved: usize,
    /// The elements of each layer before the first. For packed bits this may end inside a byte.
    pub skip: usize,
    /// The elements of each layer from one symbol to the next; by default, the plan's subcarriers.
    pub symbol_stride: usize,
    /// More layers with a format and layout of their own, such as a second codeword; or NULL.
    pub next: *const precode_input,
}

/// The ports to write, where they lie. Zero is the default of each field after `row_bytes`.
///
/// Subcarrier k of symbol s is element skip + s * symbol_stride + k of its port. No other element is written, so
/// rows may interleave. For BFP, `skip` and `symbol_stride` are whole PRBs of 12 elements.
#[repr(C)]
pub struct precode_output {
    /// An output format.
    pub format: precode_format,
    /// One pointer per port, two for PLANAR. Rows need only the alignment of their elements.
    pub rows: *const *mut c_void,
    /// The pointers in `rows`.
    pub row_count: usize,
    /// The bytes that can be written at each pointer.
    pub row_bytes: usize,
    /// The elements before the first.
    pub skip: usize,
    /// The elements from one symbol to the next; by default, the subcarriers of the plan or slot.
    pub symbol_stride: usize,
}

/// Checks a list of at most `most` rows of `bytes` each.
unsafe fn rows<'a>(
    rows: *const *const u8,
    count: usize,
    most: usize,
    bytes: usize,
    side: &str,
) -> Result<&'a [*const u8]> {
    if count > most {
        return Err(Error::new(
            ErrorKind::Limit,
            format!("{side} has {count} pointers; the limit is {most}"),
        ));
    }
    // SAFETY: the header's contract.
    let rows = unsafe { many(rows, count, side) }?;
    for (i, &row) in rows.iter().enumerate() {
        check(row, bytes, "the row").map_err(|error| error.context(format_args!("{side}[{i}]")))?;
    }
    Ok(rows)
}

impl precode_output {
    unsafe fn pointers(&self) -> Result<&[*const u8]> {
        // SAFETY: the header's contract.
        unsafe { rows(self.rows.cast(), self.row_count, 2 * MAX_PORTS, self.row_bytes, "output.rows") }
    }

    pub(crate) unsafe fn view<'a>(&self) -> Result<Output<'a>> {
        // SAFETY: the header's contract.
        let (format, rows) = (format(self.format)?, unsafe { self.pointers() }?);
        if let Some(i) = (0..rows.len()).find(|&i| self.row_bytes > 0 && rows[..i].contains(&rows[i])) {
            return invalid(format_args!("output.rows[{i}] is the same pointer as an earlier row"));
        }
        // SAFETY: the rows are checked, and by contract nothing else uses the elements that are written.
        let output =
            unsafe { Output::from_raw(format, rows.iter().map(|row| row.cast_mut()), self.row_bytes) };
        let output = output.skip(self.skip);
        Ok(if self.symbol_stride == 0 { output } else { output.symbol_stride(self.symbol_stride) })
    }
}

impl precode_input {
    /// The layers of the whole chain, for a call that writes to `output`.
    pub(crate) unsafe fn view<'a>(&self, output: &precode_output) -> Result<Input<'a>> {
        // SAFETY: the header's contract.
        unsafe {
            let ports = output.pointers()?;
            let (mut input, mut next) = (self.link(ports)?, self.next);
            for _ in 0..MAX_LAYERS {
                if next.is_null() {
                    return Ok(input);
                }
                let link = crate::pointer::one(next, "input.next")?;
                (input, next) = (input.chain(&link.link(ports)?), link.next);
            }
        }
        Err(Error::new(ErrorKind::Limit, format!("input.next chains more than {MAX_LAYERS} inputs")))
    }

    unsafe fn link<'a>(&self, ports: &[*const u8]) -> Result<Input<'a>> {
        // SAFETY: the header's contract.
        let rows =
            unsafe { rows(self.rows.cast(), self.row_count, 2 * MAX_LAYERS, self.row_bytes, "input.rows") }?;
        if let Some(i) = rows.iter().position(|row| self.row_bytes > 0 && ports.contains(row)) {
            return invalid(format_args!(
                "input.rows[{i}] is also a row of the output: precoding cannot be done in place"
            ));
        }
        // SAFETY: `rows` has checked each pointer with this size, and the rest is the header's contract.
        let rows = rows.iter().map(|&row| unsafe { std::slice::from_raw_parts(row, self.row_bytes) });
        let input = Input::from_bytes(format(self.format)?, rows)
            .interleaved(self.interleaved.max(1))
            .skip(self.skip);
        Ok(if self.symbol_stride == 0 { input } else { input.symbol_stride(self.symbol_stride) })
    }
}
