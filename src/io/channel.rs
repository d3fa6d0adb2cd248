//! Channel models named by a spec string or by a file.

use std::path::Path;

use super::{NpyFile, in_file};
use crate::Result;
use crate::link::{ChannelModel, SimulationBuilder};

/// Opens a channel model by its spec string, or [recorded](ChannelModel::recorded) channels as `F.npy`.
pub fn open_channel_model(spec: &str) -> Result<ChannelModel> {
    open(spec, None)
}

/// As [`open_channel_model`], but a file is read only if its header suits the other options of a simulation.
pub fn open_channel_model_for(spec: &str, simulation: &SimulationBuilder) -> Result<ChannelModel> {
    open(spec, Some(simulation))
}

fn open(spec: &str, simulation: Option<&SimulationBuilder>) -> Result<ChannelModel> {
    if !spec.to_ascii_lowercase().ends_with(".npy") {
        return spec.parse();
    }
    let (path, file) = (Path::new(spec), NpyFile::open(spec)?);
    let (_, each) = in_file(path, || ChannelModel::recorded_shape(file.shape()))?;
    if let Some(simulation) = simulation {
        simulation.admit_recording(each)?;
    }
    let array = file.read()?;
    in_file(path, || ChannelModel::recorded(&array.shape, array.values))
}
