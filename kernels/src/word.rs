//! A precoding matrix as the kernels read it.

use num_complex::{Complex32, Complex64};

use crate::Factors;

/// One layer's weights on eight ports, as split re/im rows of one cache line each.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(C, align(64))]
pub struct Column {
    /// The real parts.
    pub re: [f64; Self::PORTS],
    /// The imaginary parts.
    pub im: [f64; Self::PORTS],
}

// SAFETY: a column is 128 bytes of f64, with no padding.
unsafe impl bytemuck::Zeroable for Column {}
// SAFETY: as above.
unsafe impl bytemuck::Pod for Column {}

impl Column {
    /// The ports of one column.
    pub const PORTS: usize = 8;
    /// All zeros, which is also what ports past the last must hold.
    pub const ZERO: Self = Self { re: [0.0; Self::PORTS], im: [0.0; Self::PORTS] };

    /// The columns of a matrix.
    pub const fn count(ports: usize, layers: usize) -> usize {
        ports.div_ceil(Self::PORTS) * layers
    }

    /// Lays out a matrix: the layers of ports 0 to 7, then those of ports 8 to 15, and so on.
    #[inline]
    pub fn fill(
        columns: &mut [Self],
        [ports, layers]: [usize; 2],
        entry: impl Fn(usize, usize) -> Complex64,
    ) {
        each_lane(columns, [ports, layers], entry, |column, lane, w| {
            (column.re[lane], column.im[lane]) = (w.re, w.im)
        });
    }
}

/// Sets every lane of the columns of a matrix. Rounding looks at whole columns, so the padding gets zeros.
#[inline(always)]
fn each_lane<C, T: Default>(
    columns: &mut [C],
    [ports, layers]: [usize; 2],
    entry: impl Fn(usize, usize) -> T,
    set: impl Fn(&mut C, usize, T),
) {
    for chunk in 0..ports.div_ceil(Column::PORTS) {
        for (layer, column) in columns[chunk * layers..][..layers].iter_mut().enumerate() {
            for (lane, port) in (0..Column::PORTS).zip(chunk * Column::PORTS..) {
                set(column, lane, if port < ports { entry(port, layer) } else { T::default() });
            }
        }
    }
}

/// The entries of a matrix, in the order of [`Column::fill`].
#[derive(Clone, Copy, Debug)]
pub enum Entries<'a> {
    /// Exact, as a table holds them.
    Columns(&'a [Column]),
    /// As most callers have them. These are only moved into place, and the kernels widen eight at a time.
    Singles(&'a [[Complex32; Column::PORTS]]),
}

impl<'a> Entries<'a> {
    /// Lays out f32 entries in the memory of as many columns as the matrix has.
    #[inline]
    pub fn singles(
        room: &'a mut [Column],
        shape: [usize; 2],
        entry: impl Fn(usize, usize) -> Complex32,
    ) -> Self {
        let count = room.len();
        let singles: &mut [[u64; Column::PORTS]] = &mut bytemuck::cast_slice_mut(room)[..count];
        each_lane(
            singles,
            shape,
            |port, layer| bytemuck::cast(entry(port, layer)),
            |column, lane, w| column[lane] = w,
        );
        Self::Singles(bytemuck::cast_slice(singles))
    }
}

/// A matrix, and what is known of its structure.
#[derive(Clone, Copy, Debug)]
pub struct Word<'a> {
    /// The entries.
    pub entries: Entries<'a>,
    /// Cheaper ways to the same product.
    pub factors: Factors<'a>,
}

impl<'a> Word<'a> {
    /// A matrix of which no structure is known.
    #[inline]
    pub fn dense(entries: Entries<'a>) -> Self {
        Self { entries, factors: Factors::default() }
    }

    /// Column `i`, in the order of [`Column::fill`].
    #[inline(always)]
    pub fn column(&self, i: usize) -> Column {
        match self.entries {
            Entries::Columns(columns) => columns[i],
            Entries::Singles(singles) => {
                let mut column = Column::ZERO;
                for (lane, w) in singles[i].iter().enumerate() {
                    (column.re[lane], column.im[lane]) = (w.re.into(), w.im.into());
                }
                column
            }
        }
    }

    /// The weight of a layer on a port, in a matrix of `layers` columns.
    #[inline]
    pub fn entry(&self, layers: usize, port: usize, layer: usize) -> Complex64 {
        let (i, lane) = (port / Column::PORTS * layers + layer, port % Column::PORTS);
        match self.entries {
            Entries::Columns(columns) => Complex64::new(columns[i].re[lane], columns[i].im[lane]),
            Entries::Singles(singles) => {
                Complex64::new(singles[i][lane].re.into(), singles[i][lane].im.into())
            }
        }
    }

    #[inline(always)]
    pub(crate) fn column_count(&self) -> usize {
        match self.entries {
            Entries::Columns(columns) => columns.len(),
            Entries::Singles(singles) => singles.len(),
        }
    }
}
