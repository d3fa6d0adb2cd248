//! What a terminal reports.

use std::ops::Range;

use super::receiver::{bits, sinr_of};
use super::scorer::Scorer;
use super::{CqiMapping, Metric};
use crate::Result;

/// The choice of a [`Selector`](super::Selector).
///
/// Ranks 1 to 4 carry one codeword. Higher ranks carry two, the first on the lower `rank / 2` layers.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// The number of layers.
    pub rank: usize,
    /// The mean of the metric over all samples, in bits per resource element.
    pub rate: f64,
    /// The linear effective SINR of each codeword over the whole band, with each subband on its own word.
    pub sinr: Vec<f64>,
    /// The wideband CQI of each codeword.
    pub cqi: Vec<u8>,
    /// The subbands, from the first sample on. Their words have the same wideband indices.
    pub subbands: Vec<Subband>,
}

/// One subband of a [`Report`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Subband {
    /// The samples that it covers.
    pub samples: Range<usize>,
    /// The word; [`Codebook::index`](crate::Codebook::index) names its indices.
    pub pmi: u64,
    /// The mean of the metric over its samples.
    pub rate: f64,
    /// The linear effective SINR of each codeword behind an MMSE receiver, whatever the metric.
    pub sinr: Vec<f64>,
    /// The CQI of each codeword.
    pub cqi: Vec<u8>,
}

/// The SINRs of one codeword, gathered subband by subband.
struct Codeword {
    layers: Range<usize>,
    sinr: Vec<f64>,
    bits: f64,
}

impl Codeword {
    /// TS 38.211 7.3.1.3.
    fn of_rank(rank: usize) -> Vec<Self> {
        let edges: &[usize] = if rank <= 4 { &[0, rank] } else { &[0, rank / 2, rank] };
        edges.windows(2).map(|edge| Self { layers: edge[0]..edge[1], sinr: Vec::new(), bits: 0.0 }).collect()
    }
}

impl Report {
    /// The pmi of each subband.
    pub fn pmis(&self) -> Vec<u64> {
        self.subbands.iter().map(|subband| subband.pmi).collect()
    }

    /// Measures the first `rank` layers. `send` gives the scorer the precoder that goes with a subband's pmi.
    pub(super) fn measure(
        scorer: &mut Scorer,
        rank: usize,
        pmis: &[u64],
        mapping: &CqiMapping,
        send: impl Fn(&mut Scorer, u64) -> Result<()>,
    ) -> Result<Self> {
        let mut codewords = Codeword::of_rank(rank);
        let (mut subbands, mut total) = (Vec::with_capacity(pmis.len()), 0.0);
        for (samples, &pmi) in scorer.subbands.clone().into_iter().zip(pmis) {
            send(scorer, pmi)?;
            let mut sum = 0.0;
            for matrix in scorer.channel.matrices(samples.clone()) {
                let sinr = scorer.receiver.sinr(matrix);
                codewords.iter_mut().for_each(|c| c.sinr.extend_from_slice(&sinr[c.layers.clone()]));
                if scorer.metric == Metric::Capacity {
                    sum += scorer.receiver.last_capacity();
                }
            }
            let (mut sinr, mut cqi) = (Vec::new(), Vec::new());
            for codeword in &mut codewords {
                let latest = &codeword.sinr[samples.start * codeword.layers.len()..];
                let carried: f64 = latest.iter().copied().map(bits).sum();
                let effective = sinr_of(carried / latest.len() as f64);
                sinr.push(effective);
                cqi.push(mapping.cqi_given(effective, latest));
                codeword.bits += carried;
                if scorer.metric == Metric::Mmse {
                    sum += carried;
                }
            }
            total += sum;
            subbands.push(Subband { rate: sum / samples.len() as f64, samples, pmi, sinr, cqi });
        }
        let sinr: Vec<f64> = codewords.iter().map(|c| sinr_of(c.bits / c.sinr.len() as f64)).collect();
        let cqi = codewords.iter().zip(&sinr).map(|(c, &sinr)| mapping.cqi_given(sinr, &c.sinr)).collect();
        Ok(Self { rank, rate: total / scorer.channel.samples() as f64, sinr, cqi, subbands })
    }
}
