//! Transmit diversity (TS 36.211 6.3.3.3 and 6.3.4.3). It conjugates symbols, so it is not a matrix.

use std::f32::consts::FRAC_1_SQRT_2;

use super::check_rows;
use crate::check::one_of;
use crate::error::ensure;
use crate::{Complex32, Result};

/// Spreads a codeword of an even number of symbols over 2 or 4 ports, each of which gets as many samples.
///
/// Each pair of symbols becomes an Alamouti block. With 4 ports the blocks alternate between ports 0 and 2 and
/// ports 1 and 3, while the other two send zero.
///
/// ```
/// use precode::Complex32;
/// use precode::codebook::lte::transmit_diversity;
///
/// let mut ports = [[Complex32::ZERO; 2]; 2];
/// transmit_diversity(&[Complex32::new(1.0, 2.0), Complex32::new(3.0, 4.0)], &mut ports)?;
/// assert_eq!(ports[1], [-ports[0][1].conj(), ports[0][0].conj()]);
/// # Ok::<(), precode::Error>(())
/// ```
pub fn transmit_diversity(symbols: &[Complex32], ports: &mut [impl AsMut<[Complex32]>]) -> Result<()> {
    one_of("the ports of transmit diversity", ports.len(), &[2, 4])?;
    let len = symbols.len();
    ensure!(len.is_multiple_of(2), Shape, "transmit diversity needs an even number of symbols, not {len}");
    check_rows("port", ports.iter_mut().map(|port| &*port.as_mut()), len)?;

    let port_pairs = ports.len() / 2;
    for (port, row) in ports.iter_mut().enumerate() {
        let blocks = row.as_mut().as_chunks_mut().0.iter_mut().zip(symbols.as_chunks().0);
        for (k, (out, &[s0, s1])) in blocks.enumerate() {
            let block = if port < port_pairs { [s0, s1] } else { [-s1.conj(), s0.conj()] };
            let is_on = k % port_pairs == port % port_pairs;
            *out = if is_on { block.map(|s| s * FRAC_1_SQRT_2) } else { [Complex32::ZERO; 2] };
        }
    }
    Ok(())
}
