//! The header of a .npy file: a Python literal behind a magic string and a length.
//!
//! The literal has three keys and no nesting, so it is read here rather than by a parser for all of Python's.

use std::io::Read;

use crate::Result;
use crate::array::tuple;
use crate::error::{bail, ensure};
use crate::io::dtype::{Dtype, Kind};

pub(in crate::io) const MAGIC: &[u8] = b"\x93NUMPY";

/// What people take for a .npy file, by its first bytes.
const LOOKALIKES: [(&[u8], &str); 4] = [
    (b"PK", "a .npz or zip archive"),
    (b"\x80", "a pickle, which is never loaded"),
    (b"MATLAB", "a MATLAB file"),
    (b"\x89HDF", "an HDF5 file"),
];

/// Far above the header of any array of numbers.
const MAX_HEADER_BYTES: usize = 1 << 20;
/// NumPy's own limit.
const MAX_AXES: usize = 64;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(in crate::io) struct Header {
    pub dtype: Dtype,
    /// Whether the first axis varies fastest.
    pub fortran_order: bool,
    pub shape: Vec<usize>,
}

impl Header {
    /// Reads up to the first byte of the data.
    pub fn read(reader: &mut impl Read) -> Result<Self> {
        let mut next = |count: usize| -> Result<Vec<u8>> {
            let mut bytes = Vec::new();
            reader.take(count as u64).read_to_end(&mut bytes)?;
            Ok(bytes)
        };
        let start = next(8)?;
        ensure!(!start.is_empty(), File, "the file is empty");
        if let Some(what) = lookalike(&start) {
            bail!(File, "this is {what}; save one array with numpy.save");
        }
        ensure!(
            start.iter().zip(MAGIC).all(|(a, b)| a == b),
            File,
            "this is not a .npy file: it lacks the signature"
        );
        let length_bytes = match start[..] {
            [_, _, _, _, _, _, 1, 0] => 2,
            [_, _, _, _, _, _, 2 | 3, 0] => 4,
            [_, _, _, _, _, _, major, minor] => {
                bail!(File, ".npy version {major}.{minor} is not 1.0, 2.0 or 3.0")
            }
            _ => bail!(File, "the file is truncated: it ends inside its header"),
        };
        let mut exactly = |count: usize| {
            let bytes = next(count)?;
            ensure!(bytes.len() == count, File, "the file is truncated: it ends inside its header");
            Ok(bytes)
        };
        let length = exactly(length_bytes)?.iter().rfold(0, |high, &byte| high << 8 | usize::from(byte));
        ensure!(length <= MAX_HEADER_BYTES, Limit, "a header of {length} bytes is past the limit of 1 MiB");
        Literal(&String::from_utf8_lossy(&exactly(length)?)).header()
    }

    /// Version 1.0, padded so that the data starts at a multiple of 64.
    pub fn encode(&self) -> Vec<u8> {
        let Dtype { kind, width, complex, big_endian } = self.dtype;
        let order = match (width, big_endian) {
            (1, _) => '|',
            (_, true) => '>',
            (_, false) => '<',
        };
        let (letter, size) = (if complex { 'c' } else { kind.letter() }, self.dtype.size());
        let (fortran, shape) = (if self.fortran_order { "True" } else { "False" }, tuple(&self.shape));
        let literal =
            format!("{{'descr': '{order}{letter}{size}', 'fortran_order': {fortran}, 'shape': {shape}, }}");
        let before = MAGIC.len() + 4;
        let padded = (before + literal.len() + 1).next_multiple_of(64) - before - 1;
        let text = format!("{literal:padded$}\n");
        [MAGIC, &[1, 0], &(text.len() as u16).to_le_bytes(), text.as_bytes()].concat()
    }

    /// The bytes of the data.
    pub fn data_bytes(&self) -> Result<u64> {
        // Empty axes count as 1 here, so that no product of sizes overflows later.
        let mut sizes = self.shape.iter().map(|&size| size.max(1));
        match sizes.try_fold(self.dtype.size(), usize::checked_mul).filter(|&bytes| bytes <= usize::MAX >> 4)
        {
            Some(bytes) => Ok(if self.shape.contains(&0) { 0 } else { bytes as u64 }),
            None => bail!(Limit, "the shape {} is too large for any file", tuple(&self.shape)),
        }
    }

    /// Checks that the bytes behind the header are enough.
    pub fn check_length(&self, present: u64) -> Result<()> {
        let (needed, shape, dtype) = (self.data_bytes()?, tuple(&self.shape), self.dtype);
        ensure!(
            present >= needed,
            File,
            "the file is truncated: shape {shape} of {dtype} needs {needed} bytes of data, but there are {present}"
        );
        Ok(())
    }
}

/// What a file that starts with these bytes seems to be, if it is often mistaken for a .npy file.
pub(in crate::io) fn lookalike(start: &[u8]) -> Option<&'static str> {
    LOOKALIKES.iter().find(|(signature, _)| start.starts_with(signature)).map(|&(_, what)| what)
}

/// What is left to read of the literal.
struct Literal<'a>(&'a str);

impl<'a> Literal<'a> {
    fn header(mut self) -> Result<Header> {
        let (mut dtype, mut fortran_order, mut shape) = (None, None, None);
        self.expect("{")?;
        self.list("}", |this| {
            let key = this.string()?;
            this.expect(":")?;
            match key {
                "descr" => {
                    ensure!(!this.eat("["), File, "this is a structured array; save one of plain numbers");
                    dtype = Some(parse_dtype(this.string()?)?);
                }
                "fortran_order" if this.eat("True") => fortran_order = Some(true),
                "fortran_order" => fortran_order = Some(this.expect("False").map(|()| false)?),
                "shape" => shape = Some(this.shape()?),
                _ => bail!(File, "the header has the unknown key \"{key:.40}\""),
            }
            Ok(())
        })?;
        match (dtype, fortran_order, shape) {
            (Some(dtype), Some(fortran_order), Some(shape)) => Ok(Header { dtype, fortran_order, shape }),
            _ => bail!(File, "the header lacks one of descr, fortran_order and shape"),
        }
    }

    fn shape(&mut self) -> Result<Vec<usize>> {
        let mut shape = Vec::new();
        self.expect("(")?;
        self.list(")", |this| {
            let text = this.0.trim_start();
            let (digits, rest) = text.split_at(text.bytes().take_while(u8::is_ascii_digit).count());
            ensure!(
                !digits.is_empty(),
                File,
                "the header is damaged: \"{:.20}\" is not a size",
                text.trim_end()
            );
            let Ok(size) = digits.parse() else {
                bail!(Limit, "an axis of {digits:.40} is too long for any file")
            };
            ensure!(shape.len() < MAX_AXES, Limit, "the shape has more than {MAX_AXES} axes");
            shape.push(size);
            // Python 2 marks long integers.
            this.0 = rest.strip_prefix('L').unwrap_or(rest);
            Ok(())
        })?;
        Ok(shape)
    }

    /// Items between commas, up to and including `end`.
    fn list(&mut self, end: &str, mut item: impl FnMut(&mut Self) -> Result<()>) -> Result<()> {
        while !self.eat(end) {
            item(self)?;
            if !self.eat(",") {
                return self.expect(end);
            }
        }
        Ok(())
    }

    fn string(&mut self) -> Result<&'a str> {
        // Python 2 marks Unicode strings.
        self.eat("u");
        let quote = if self.eat("\"") { "\"" } else { self.expect("'").map(|()| "'")? };
        let Some((text, rest)) = self.0.split_once(quote) else {
            bail!(File, "the header is damaged: a string has no end");
        };
        self.0 = rest;
        Ok(text)
    }

    fn eat(&mut self, token: &str) -> bool {
        self.0 = self.0.trim_start();
        self.0.strip_prefix(token).map(|rest| self.0 = rest).is_some()
    }

    fn expect(&mut self, token: &str) -> Result<()> {
        ensure!(
            self.eat(token),
            File,
            "the header is damaged: expected {token} at \"{:.20}\"",
            self.0.trim_end()
        );
        Ok(())
    }
}

fn parse_dtype(descr: &str) -> Result<Dtype> {
    let code = descr.strip_prefix(['<', '>', '|', '=']).unwrap_or(descr);
    let big_endian = descr.starts_with('>') || (cfg!(target_endian = "big") && !descr.starts_with('<'));
    let (name, digits) = code.split_at(code.find(|c: char| c.is_ascii_digit()).unwrap_or(code.len()));
    // NumPy writes a letter and the bytes, but the format also allows a name and the bits.
    let letter_and_size = match (name, digits.parse().unwrap_or(0)) {
        ("complex" | "float" | "int" | "uint", bits) if bits % 8 == 0 => (&name[..1], bits / 8),
        other => other,
    };
    let (kind, width, complex) = match letter_and_size {
        ("c", size @ (8 | 16)) => (Kind::Float, size / 2, true),
        ("f", size @ (2 | 4 | 8)) => (Kind::Float, size, false),
        ("i", size @ (1 | 2 | 4 | 8)) => (Kind::Signed, size, false),
        ("u", size @ (1 | 2 | 4 | 8)) => (Kind::Unsigned, size, false),
        ("b", 1) | ("?", 0) => (Kind::Bool, 1, false),
        ("O", _) => {
            bail!(File, "the array is a pickle of Python objects, as ragged lists give, and is never loaded")
        }
        ("c", 24 | 32) | ("f", 12 | 16) => {
            bail!(
                File,
                "dtype {descr} is a long double, which differs between machines; save it as complex128"
            )
        }
        _ => bail!(File, "dtype \"{descr:.40}\" is not a complex, real or integer type"),
    };
    Ok(Dtype { kind, width, complex, big_endian })
}
