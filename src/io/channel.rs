//! Channel models named by a spec string or by a file.

use std::path::Path;

use super::{in_file, read_npy};
use crate::Result;
use crate::link::ChannelModel;

/// Opens a channel model by its spec string, or [recorded](ChannelModel::recorded) channels as `F.npy`.
pub fn open_channel_model(spec: &str) -> Result<ChannelModel> {
    if !spec.to_ascii_lowercase().ends_with(".npy") {
        return spec.parse();
    }
    let array = read_npy(spec)?;
    in_file(Path::new(spec), || ChannelModel::recorded(&array.shape, array.values))
}
