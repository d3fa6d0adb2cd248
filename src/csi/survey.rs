//! The choice of a terminal's own beams on a planar array (EP2988430).

use super::best::best_few;
use super::channel::gathered_power;
use super::{Channel, PortGrid};
use crate::codebook::Bits;
use crate::error::{bail, ensure};
use crate::{Matrix, Result};

const MAX_POOL: usize = 4096;

/// The first of two stages: finds the columns of the cell's pools that reach a terminal best.
///
/// A column's score is the power that it gathers along its axis, summed over the rest of the array and over
/// all observations. These come from cell-wide reference signals or, by reciprocity, from
/// [`Channel::from_uplink`].
///
/// ```
/// use precode::csi::{BeamSurvey, Channel, PortGrid};
/// use precode::{Complex64, Matrix};
///
/// let pool = Matrix::from_fn(2, 4, |i, m| Complex64::I.powu((i * m) as u32));
/// let mut survey = BeamSurvey::new(PortGrid::new(1, 2, 2)?, pool.clone(), pool)?;
/// survey.observe(&Channel::new(&[1.0, -1.0, 1.0, -1.0].map(Complex64::from), [1, 1, 4])?)?;
/// assert_eq!(survey.best(1, 1)?.map(|bitmap| bitmap.to_string()), ["0001", "0100"]);
/// # Ok::<(), precode::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct BeamSurvey {
    array: PortGrid,
    pools: [Matrix; 2],
    /// The sum of `H^H H`, once there is an observation.
    covariance: Option<Matrix>,
}

impl BeamSurvey {
    const AXES: [&str; 2] = ["vertical", "horizontal"];

    /// Takes the pools, with one row per element of their axis and 1 to 4096 columns.
    pub fn new(array: PortGrid, vertical: Matrix, horizontal: Matrix) -> Result<Self> {
        let pools = [vertical, horizontal];
        for ((axis, pool), elements) in Self::AXES.iter().zip(&pools).zip([array.rows, array.columns]) {
            let (rows, cols) = (pool.rows(), pool.cols());
            ensure!(
                rows == elements && (1..=MAX_POOL).contains(&cols),
                Shape,
                "the {axis} pool needs {elements} rows and 1 to {MAX_POOL} columns, but is {rows} x {cols}"
            );
            ensure!(pool.norm_sqr().is_normal(), Invalid, "the {axis} pool is zero or not finite");
        }
        Ok(Self { array, pools, covariance: None })
    }

    /// Adds the samples of a channel over all ports.
    pub fn observe(&mut self, channel: &Channel) -> Result<()> {
        let ports = self.array.ports();
        channel.check_ports(ports, "the array")?;
        let before = self.covariance.clone().unwrap_or_else(|| Matrix::zeros(ports, ports));
        self.covariance = Some(channel.add_covariance(before)?);
        Ok(())
    }

    /// Bitmaps of the best few vertical and horizontal columns; ties go to the lower column.
    ///
    /// They are the terminal's second index, and can become the keys `a` and `b` of `ue-specific`.
    pub fn best(&self, vertical: usize, horizontal: usize) -> Result<[Bits; 2]> {
        Ok([self.best_of(0, vertical, self.array.columns)?, self.best_of(1, horizontal, 1)?])
    }

    fn best_of(&self, axis: usize, count: usize, stride: usize) -> Result<Bits> {
        let (name, pool) = (Self::AXES[axis], &self.pools[axis]);
        let (elements, size) = (pool.rows(), pool.cols());
        ensure!((1..=size).contains(&count), Invalid, "cannot keep {count} of {size} {name} columns");
        let Some(covariance) = &self.covariance else {
            bail!(Invalid, "the survey has observed no channel");
        };
        let lines = (0..self.array.ports()).filter(|port| (port / stride).is_multiple_of(elements));
        let along = Matrix::from_fn(elements, elements, |i, k| {
            lines.clone().map(|first| covariance[(first + i * stride, first + k * stride)]).sum()
        });
        let pool = pool.scaled(pool.norm_sqr().sqrt().recip());
        let scores: Vec<f64> = (0..size).map(|m| gathered_power(&along, &pool, m)).collect();
        let kept = best_few(&scores, count);
        Ok(Bits::from_fn(size, |column| kept.contains(&column)))
    }
}
