//! The link simulator.

use std::ops::ControlFlow;

use numpy::{Complex64, IntoPyArray, PyArray3, PyArrayDyn, PyArrayMethods, PyUntypedArrayMethods};
use precode::Matrix;
use precode::link::{self, CubicMetric, Point, Scheme};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::codebook::{Codebook, Flat, matrices};
use crate::error::Result;

#[pyclass(frozen, module = "precode._native")]
pub struct ChannelModel(link::ChannelModel);

#[pymethods]
impl ChannelModel {
    #[new]
    fn new(spec: &str) -> Result<Self> {
        Ok(Self(spec.parse()?))
    }

    #[staticmethod]
    fn recorded(h: &Bound<PyArrayDyn<Complex64>>) -> Result<Self> {
        let values = h.try_readonly()?.as_array().iter().copied().collect();
        Ok(Self(link::ChannelModel::recorded(h.shape(), values)?))
    }

    fn draw<'py>(&self, py: Python<'py>, shape: [usize; 3], seed: u64, trial: u64) -> Result<Flat<'py>> {
        let matrices = py.detach(|| self.0.draw(shape, seed, trial))?;
        Ok(matrices.iter().flat_map(Matrix::as_slice).copied().collect::<Vec<_>>().into_pyarray(py))
    }
}

#[derive(FromPyObject)]
pub struct Options {
    bound: Option<String>,
    snr_db: Vec<f64>,
    ports: Option<usize>,
    receive_antennas: Option<usize>,
    subcarriers: Option<usize>,
    symbols: Option<usize>,
    prg: String,
    ranks: Option<Vec<usize>>,
    metric: String,
    modulation: String,
    seed: u64,
    backend: Option<String>,
}

#[pyclass(frozen, module = "precode._native")]
pub struct Simulation(link::Simulation);

/// The name, mean and margin of each estimate that a point has.
type Estimates = Vec<(&'static str, f64, f64)>;

#[pymethods]
impl Simulation {
    #[new]
    fn new(
        py: Python,
        codebooks: Vec<PyRef<Codebook>>,
        channel: &ChannelModel,
        options: Options,
    ) -> Result<Self> {
        let bound = options.bound.as_deref().map(str::parse).transpose()?;
        let schemes = codebooks.iter().map(|codebook| Scheme::from(&codebook.inner)).chain(bound);
        let mut builder = link::Simulation::builder(schemes)
            .channel(channel.0.clone())
            .snr_db(options.snr_db)
            .prg(options.prg.parse()?)
            .metric(options.metric.parse()?)
            .modulation(options.modulation.parse()?)
            .seed(options.seed);
        let backend = options.backend.as_deref().map(str::parse).transpose()?;
        let Options { ports, receive_antennas, subcarriers, symbols, ranks, .. } = options;
        macro_rules! if_given {
            ($($option:ident),+) => {$(
                if let Some(value) = $option {
                    builder = builder.$option(value);
                }
            )+};
        }
        if_given!(ports, receive_antennas, subcarriers, symbols, ranks, backend);
        Ok(Self(py.detach(|| builder.build())?))
    }

    fn default_trials(&self) -> u64 {
        self.0.default_trials()
    }

    /// Runs trials until they are done, Ctrl-C is pressed or `progress` raises.
    fn run(
        &self,
        py: Python,
        start: u64,
        end: u64,
        threads: Option<usize>,
        progress: Option<Py<PyAny>>,
    ) -> Result<Tally> {
        let mut raised = None;
        let report = |done| {
            raised = Python::attach(|py| {
                py.check_signals()?;
                progress.as_ref().map(|progress| progress.call1(py, (done,)).map(drop)).transpose()
            })
            .err();
            if raised.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        let tally = py.detach(|| self.0.run_with(start..end, threads, report));
        raised.map_or_else(|| Ok(Tally(tally?)), |error| Err(error.into()))
    }

    /// The name and points of each scheme.
    fn curves(&self, tally: &Tally) -> Result<Vec<(String, Vec<Estimates>)>> {
        let estimates = |point: &Point| {
            point
                .estimates()
                .filter_map(|(name, estimate)| estimate.map(|e| (name, e.mean, e.margin)))
                .collect()
        };
        let curves = self.0.curves(&tally.0)?.into_iter();
        Ok(curves.map(|curve| (curve.scheme, curve.points.iter().map(estimates).collect())).collect())
    }
}

#[pyclass(module = "precode._native")]
pub struct Tally(link::Tally);

#[pymethods]
impl Tally {
    #[new]
    fn new(bytes: &[u8]) -> Result<Self> {
        Ok(Self(link::Tally::from_bytes(bytes)?))
    }

    fn to_bytes<'py>(&self, py: Python<'py>) -> Bound<'py, PyBytes> {
        PyBytes::new(py, &self.0.to_bytes())
    }

    fn trials(&self) -> u64 {
        self.0.trials()
    }

    fn merge(&mut self, other: &Self) -> Result<()> {
        Ok(self.0.merge(&other.0)?)
    }
}

#[pyfunction]
pub fn cubic_metric(
    words: &Bound<PyArray3<Complex64>>,
    modulation: &str,
    clusters: usize,
    subcarriers: usize,
    gap: usize,
) -> Result<Vec<f64>> {
    let (py, words, modulation) = (words.py(), matrices(words)?, modulation.parse()?);
    Ok(py.detach(|| {
        let metric = CubicMetric::clustered(modulation, clusters, subcarriers, gap)?;
        words.iter().map(|word| metric.of(word)).collect::<precode::Result<_>>()
    })?)
}
