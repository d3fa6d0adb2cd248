//! Selection and computed weights.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use numpy::{Complex64, IntoPyArray, PyArray3, PyArrayMethods};
use precode::codebook::Restriction;
use precode::csi::{self, BeamMethod, Beamformer, Channel, CqiTable, Report, SelectorBuilder};
use precode::{PRB, Prg};
use pyo3::prelude::*;

use crate::codebook::{Codebook, Flat};
use crate::error::{Error, Result};

/// Lends a contiguous array as a channel, without the GIL.
fn with_channel<T: Send>(
    h: &Bound<PyArray3<Complex64>>,
    work: impl FnOnce(&Channel) -> precode::Result<T> + Send,
) -> Result<T> {
    let array = h.try_readonly()?;
    let (entries, shape) = (array.as_slice()?, array.as_array().dim().into());
    Ok(h.py().detach(|| work(&Channel::new(entries, shape)?))?)
}

#[derive(FromPyObject)]
pub struct Search {
    receive_antennas: usize,
    ranks: Option<Vec<usize>>,
    subband: String,
    first_crb: usize,
    metric: String,
    cqi_table: String,
    subset_bitmap: Option<String>,
    backend: Option<String>,
}

#[pyclass(frozen, module = "precode._native")]
pub struct Selector {
    builder: SelectorBuilder,
    has_run: AtomicBool,
    built: OnceLock<precode::Result<csi::Selector>>,
}

/// The first and end subcarrier, pmi, rate, SINRs and CQIs.
type Subband = (usize, usize, u64, f64, Vec<f64>, Vec<u8>);

#[pymethods]
impl Selector {
    #[new]
    fn new(codebook: &Codebook, search: Search) -> Result<Self> {
        let mut restriction = Restriction::new(&codebook.inner);
        if let Some(bitmap) = &search.subset_bitmap {
            restriction = restriction.subset_bitmap(&bitmap.parse()?)?;
        }
        let mut builder = csi::Selector::restricted(restriction, search.receive_antennas)
            .first_sample(search.first_crb.saturating_mul(PRB))
            .metric(search.metric.parse()?)
            .cqi(search.cqi_table.parse::<CqiTable>()?)
            .backend(crate::apply::backend(search.backend.as_deref())?);
        if let Some(ranks) = search.ranks {
            builder = builder.ranks(ranks);
        }
        builder = match search.subband.parse().map_err(|error: precode::Error| error.context("subband"))? {
            Prg::Prbs(prbs) => builder.subband(prbs.saturating_mul(PRB)),
            Prg::Subcarrier => builder.subband(1),
            _ => builder,
        };
        Ok(Self { builder, has_run: false.into(), built: OnceLock::new() })
    }

    /// The rank, rate, wideband CQIs and subbands.
    fn select(
        &self,
        h: &Bound<PyArray3<Complex64>>,
        noise_var: f64,
    ) -> Result<(usize, f64, Vec<u8>, Vec<Subband>)> {
        let Report { rank, rate, cqi, subbands, .. } = with_channel(h, |channel| {
            // A single search refuses bad input before it prepares any word. Only repeated ones keep the words.
            if !self.has_run.load(Relaxed) {
                return self
                    .builder
                    .clone()
                    .select(channel, noise_var)
                    .inspect(|_| self.has_run.store(true, Relaxed));
            }
            let built = self.built.get_or_init(|| self.builder.clone().build());
            built.as_ref().map_err(Clone::clone)?.select(channel, noise_var)
        })?;
        let subbands =
            subbands.into_iter().map(|s| (s.samples.start, s.samples.end, s.pmi, s.rate, s.sinr, s.cqi));
        Ok((rank, rate, cqi, subbands.collect()))
    }
}

/// The weights, and the status of each PRG.
#[pyfunction]
pub fn compute_weights<'py>(
    h: &Bound<'py, PyArray3<Complex64>>,
    method: &str,
    noise_var: Option<f64>,
    rank: Option<usize>,
    normalization: &str,
    prg: &str,
    first_crb: usize,
) -> Result<(Flat<'py>, Vec<String>)> {
    let method = match (method, noise_var, rank) {
        ("mf", None, None) => BeamMethod::MatchedFilter,
        ("zf", None, None) => BeamMethod::ZeroForcing,
        ("rzf", Some(noise_var), None) => BeamMethod::RegularizedZeroForcing { noise_var },
        ("svd", None, Some(rank)) => BeamMethod::Svd { rank },
        ("mf" | "zf", ..) => return Err(Error::value(format!("{method} takes neither noise_var nor rank"))),
        ("rzf", ..) => return Err(Error::value("rzf needs noise_var, and takes no rank")),
        ("svd", ..) => return Err(Error::value("svd needs rank, and takes no noise_var")),
        _ => {
            return Err(Error::value(format!("unknown method {method:?}; expected one of mf, zf, rzf, svd")));
        }
    };
    let beamformer = Beamformer::new(method).normalization(normalization.parse()?).prg(prg.parse()?);
    let beams = with_channel(h, |channel| beamformer.first_crb(first_crb).compute(channel))?;
    Ok((beams.values.into_pyarray(h.py()), beams.status.iter().map(ToString::to_string).collect()))
}
