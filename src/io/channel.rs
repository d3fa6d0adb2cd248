//! Channel models named by a spec string or by a file.

use std::path::Path;

use super::{NpyFile, in_file};
use crate::link::ChannelModel;
use crate::{ErrorKind, Result};

/// Opens a channel model by its spec string, or [recorded](ChannelModel::recorded) channels as `F.npy`.
pub fn open_channel_model(spec: &str) -> Result<ChannelModel> {
    if !spec.to_ascii_lowercase().ends_with(".npy") {
        return spec.parse();
    }
    let (path, file) = (Path::new(spec), NpyFile::open(spec)?);
    // Sizes past the limits are refused from the header; that the values are still missing is no fault.
    if let Err(error) = ChannelModel::recorded(file.shape(), Vec::new())
        && error.kind() != ErrorKind::Shape
    {
        return in_file(path, || Err(error));
    }
    let array = file.read()?;
    in_file(path, || ChannelModel::recorded(&array.shape, array.values))
}
