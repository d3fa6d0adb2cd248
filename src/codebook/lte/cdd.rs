//! Large-delay cyclic delay diversity (TS 36.211 6.3.4.2.2), the precoding of transmission mode 3.

use super::{Downlink, check_rows};
use crate::check::{in_range, one_of};
use crate::codebook::Bits;
use crate::codebook::parts::phase::root;
use crate::codebook::parts::unitary::tidy;
use crate::error::ensure;
use crate::{Complex32, Complex64, Matrix, Result};

/// The precoder `W(n) D(n) U` of large-delay CDD, which changes with each vector of layer symbols.
///
/// `n` counts those vectors from the start of the block in the order in which they are mapped. It is not the
/// subcarrier number: it skips elements that carry no data, and runs on into the next symbol. To use the SIMD
/// kernels, give a plan one matrix per subcarrier, taken from [`matrix`](Self::matrix).
///
/// ```
/// use precode::Complex32;
/// use precode::codebook::lte::LargeDelayCdd;
///
/// let layers = [[Complex32::new(2.0, 0.0); 2], [Complex32::ZERO; 2]];
/// let mut ports = [[Complex32::ZERO; 2]; 2];
/// LargeDelayCdd::new(2, 2)?.apply(0, &layers, &mut ports)?;
/// assert_eq!(ports[1], [Complex32::ONE, -Complex32::ONE]);
/// # Ok::<(), precode::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct LargeDelayCdd {
    period: Vec<Matrix>,
}

impl LargeDelayCdd {
    /// For 2 or 4 ports, and a rank from 2 up to the ports.
    pub fn new(ports: usize, rank: usize) -> Result<Self> {
        one_of("the ports of large-delay CDD", ports, &[2, 4])?;
        in_range("the rank of large-delay CDD", rank, 2..=ports)?;
        let codebook = Downlink { ports }.build()?;
        let mut period = Vec::new();
        for pmi in if ports == 2 { 0..1 } else { 12..16 } {
            let w = codebook.word(rank, pmi)?.scaled((rank as f64).recip().sqrt());
            let du = |n| Matrix::from_fn(rank, rank, |r, c| root(r * (c + n), rank).conj());
            period.extend((0..rank).map(|n| tidy(w.product(&du(n)))));
        }
        Ok(Self { period })
    }

    /// The matrices of one period, from `n = 0`: 2 of them for 2 ports, and `4 * rank` for 4.
    pub fn matrices(&self) -> &[Matrix] {
        &self.period
    }

    /// The matrix of vector `n`.
    pub fn matrix(&self, n: usize) -> &Matrix {
        &self.period[n % self.period.len()]
    }

    /// Precodes one row per layer into one row per port, all equally long. The first samples are vector `first`.
    pub fn apply(
        &self,
        first: usize,
        layers: &[impl AsRef<[Complex32]>],
        ports: &mut [impl AsMut<[Complex32]>],
    ) -> Result<()> {
        let (expected, given) = ((self.matrix(0).cols(), self.matrix(0).rows()), (layers.len(), ports.len()));
        ensure!(given == expected, Shape, "the CDD is for (layers, ports) = {expected:?}, not {given:?}");
        let len = layers[0].as_ref().len();
        check_rows("layer", layers.iter().map(AsRef::as_ref), len)?;
        check_rows("port", ports.iter_mut().map(|port| &*port.as_mut()), len)?;

        let first = first % self.period.len();
        for (port, row) in ports.iter_mut().enumerate() {
            for (n, out) in row.as_mut().iter_mut().enumerate() {
                let symbols = layers.iter().map(|layer| layer.as_ref()[n]);
                let terms = self.matrix(first + n).row(port).iter().zip(symbols);
                let y: Complex64 = terms.map(|(w, x)| w * Complex64::new(x.re.into(), x.im.into())).sum();
                *out = Complex32::new(y.re as f32, y.im as f32);
            }
        }
        Ok(())
    }
}

/// The ranks that a subset restriction of transmission mode 3 allows; it has one bit per port (TS 36.213 7.2).
///
/// Rank 1 stands for transmit diversity, and the others for large-delay CDD.
pub fn open_loop_ranks(ports: usize, bitmap: &Bits) -> Result<Vec<usize>> {
    one_of("ports", ports, &[2, 4])?;
    ensure!(bitmap.len() == ports, Shape, "mode 3 with {ports} ports has {ports} bits, not {}", bitmap.len());
    Ok(bitmap.ones().map(|bit| bit + 1).collect())
}
