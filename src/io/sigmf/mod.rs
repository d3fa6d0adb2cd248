//! SigMF 1.2 recordings, as a pair of files or as an archive.

pub(super) mod archive;
mod meta;

use std::path::{Path, PathBuf};

pub(super) use meta::Meta;

use super::data::Data;
use super::in_file;
use crate::Result;
use crate::error::ensure;

pub(super) const META: &str = "sigmf-meta";
pub(super) const DATA: &str = "sigmf-data";
pub(super) const ARCHIVE: &str = "sigmf";

/// The metadata file of the recording `name`, in which a dot does not start an ending.
pub(super) fn meta_path(name: &Path) -> PathBuf {
    let mut path = name.as_os_str().to_owned();
    path.push(format!(".{META}"));
    path.into()
}

/// Opens a recording by the path of its metadata.
pub(super) fn open_pair(path: &Path) -> Result<(Meta, Data)> {
    let meta = in_file(path, || Meta::read(Data::open(path)?))?;
    let path =
        meta.dataset.as_ref().map_or_else(|| path.with_extension(DATA), |name| path.with_file_name(name));
    let data = in_file(&path, || {
        let mut data = Data::open(&path)?;
        if meta.header_bytes > 0 || meta.trailing_bytes > 0 {
            data.spool(u64::MAX)?;
            let len = data.remaining().unwrap_or(0);
            narrow(&meta, &mut data, 0, len)?;
        }
        Ok(data)
    })?;
    Ok((meta, data))
}

/// Keeps the samples of a dataset that lies at `start`, without the foreign bytes around them.
fn narrow(meta: &Meta, data: &mut Data, start: u64, len: u64) -> Result<()> {
    let (header, trailer) = (meta.header_bytes, meta.trailing_bytes);
    let fits = header.saturating_add(trailer) <= len;
    ensure!(
        fits,
        File,
        "{header} header bytes and {trailer} trailing bytes are more than the dataset's {len}"
    );
    data.narrow(start.saturating_add(header), len - header - trailer)
}
