//! A precoding matrix as the kernels read it.

use num_complex::Complex64;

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
    pub fn fill<R: Iterator<Item = Complex64>>(
        columns: &mut [Self],
        ports: usize,
        layers: usize,
        row: impl Fn(usize) -> R,
    ) {
        for port in 0..ports {
            let (columns, lane) = (&mut columns[port / Self::PORTS * layers..][..layers], port % Self::PORTS);
            for (column, w) in columns.iter_mut().zip(row(port)) {
                (column.re[lane], column.im[lane]) = (w.re, w.im);
            }
        }
        // Rounding looks at whole columns, so what another matrix left in the padding must go.
        if let used @ 1.. = ports % Self::PORTS {
            for column in &mut columns[ports / Self::PORTS * layers..][..layers] {
                for lane in 0..Self::PORTS {
                    if lane >= used {
                        (column.re[lane], column.im[lane]) = (0.0, 0.0);
                    }
                }
            }
        }
    }
}

/// A matrix, and what is known of its structure.
#[derive(Clone, Copy, Debug)]
pub struct Word<'a> {
    /// The entries, as [`Column::fill`] lays them out.
    pub columns: &'a [Column],
    /// Cheaper ways to the same product.
    pub factors: Factors<'a>,
}

impl Word<'_> {
    /// The weight of a layer on a port, in a matrix of `layers` columns.
    #[inline]
    pub fn entry(&self, layers: usize, port: usize, layer: usize) -> Complex64 {
        let column = &self.columns[port / Column::PORTS * layers + layer];
        Complex64::new(column.re[port % Column::PORTS], column.im[port % Column::PORTS])
    }
}
