//! Channel-state feedback: from a measured channel to a rank, PMIs and CQIs.
//!
//! A [`Selector`] searches a codebook for the words that suit a [`Channel`] best, and returns a [`Report`].
//! A [`Beamformer`] computes weights from a channel with no codebook. The procedures of three patents build on
//! the search:
//!
//! | Source | Procedures |
//! |---|---|
//! | EP2111695 | multi-user [`BeamReport`]s and the PU2RC [`Schedule`] |
//! | US 61/774,275 | CSI [`Processes`], MU-CQI under [`CoScheduling`], [`CophaseDesign`], [`compose()`] |
//! | EP2988430 | [`ChannelEstimate`], [`fix_indices`], [`Association`], [`BeamSurvey`], [`StaggeredPmi`] |

mod association;
mod beamformer;
mod best;
mod channel;
mod compose;
mod cophase;
mod cqi;
mod group;
mod mu_cqi;
mod port_grid;
mod process;
mod pu2rc;
mod receiver;
mod report;
mod scorer;
mod screen;
mod search;
mod selector;
mod signals;
mod size;
mod staggered;
mod survey;

pub use association::{Association, Cue};
pub use beamformer::{BeamMethod, BeamStatus, Beamformer, Beams, Normalization};
pub use channel::Channel;
pub use compose::compose;
pub use cophase::{CophaseDesign, CophaseTable};
pub use cqi::{CqiMapping, CqiTable, differential_cqi};
pub use mu_cqi::CoScheduling;
pub use port_grid::PortGrid;
pub use process::Processes;
pub use pu2rc::{BeamReport, ReportedBeam, Schedule};
pub use receiver::Metric;
pub(crate) use receiver::Receiver;
pub use report::{Report, Subband};
pub use selector::{Selector, SelectorBuilder};
pub use signals::{ChannelEstimate, fix_indices};
use size::Size;
pub use staggered::StaggeredPmi;
pub use survey::BeamSurvey;
