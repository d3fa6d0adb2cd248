//! A recording inside an uncompressed tar file.

use std::io::{self, Write};
use std::path::PathBuf;

use super::{DATA, META, Meta};
use crate::error::{bail, ensure};
use crate::io::data::Data;
use crate::{Error, ErrorKind, Result};

const BLOCK: u64 = 512;
const MAX_MEMBERS: usize = 10_000;

/// The first bytes of a file that are needed to tell an archive.
pub const SIGNATURE_END: usize = 262;

pub fn has_signature(start: &[u8]) -> bool {
    start.get(257..SIGNATURE_END) == Some(b"ustar")
}

/// Reads the metadata of the one recording, and narrows `data` to its samples.
pub(in crate::io) fn open(data: &mut Data) -> Result<Meta> {
    let start = data.peek(SIGNATURE_END)?;
    ensure!(!start.is_empty(), File, "the file is empty");
    ensure!(has_signature(start), File, "this is not a SigMF archive, which is an uncompressed tar file");
    data.spool(u64::MAX)?;
    let (mut members, mut recording) = (Vec::new(), None::<(PathBuf, Meta)>);
    let damaged = |error: io::Error| Error::new(ErrorKind::File, format!("the archive is damaged: {error}"));
    let len = data.remaining().unwrap_or(0);
    for (n, entry) in tar::Archive::new(&mut *data).entries_with_seek().map_err(damaged)?.enumerate() {
        ensure!(n < MAX_MEMBERS, Limit, "the archive is past the limit of {MAX_MEMBERS} members");
        let entry = entry.map_err(damaged)?;
        let (path, start, size) =
            (entry.path().map_err(damaged)?.into_owned(), entry.raw_file_position(), entry.size());
        let whole = start.saturating_add(size) <= len;
        ensure!(
            whole,
            File,
            "the archive is truncated: it ends inside the {size} bytes of {}",
            path.display()
        );
        // The tar of macOS adds a file of attributes, `._NAME`, beside each.
        let is_attributes = path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"._"));
        if is_attributes || !entry.header().entry_type().is_file() {
            continue;
        }
        if path.extension().is_some_and(|extension| extension == META) {
            if let Some((first, _)) = &recording {
                let (first, second) = (first.display(), path.display());
                bail!(
                    File,
                    "the archive holds several recordings, such as {first} and {second}; unpack it and name one"
                );
            }
            let meta = Meta::read(entry).map_err(|error| error.context(path.display()))?;
            recording = Some((path, meta));
        } else {
            members.push((path, start, size));
        }
    }
    let Some((path, meta)) = recording else { bail!(File, "the archive holds no .{META} file") };
    let names =
        [meta.dataset.as_ref().map(|name| path.with_file_name(name)), Some(path.with_extension(DATA))];
    let find = |name: &PathBuf| members.iter().rfind(|member| member.0 == *name);
    let Some(&(_, start, size)) = names.iter().flatten().find_map(find) else {
        bail!(File, "the archive holds {} but not its .{DATA} file", path.display());
    };
    super::narrow(&meta, data, start, size)?;
    Ok(meta)
}

/// What comes before and after the `len` bytes of samples in an archive of the recording `name`.
pub fn frame(name: &str, len: u64, meta: &str) -> Result<[Vec<u8>; 2]> {
    let padding = |len: u64| vec![0; (len.next_multiple_of(BLOCK) - len) as usize];
    let before = header(&format!("{name}/{name}.{DATA}"), len)?;
    let mut after = padding(len);
    after.write_all(&header(&format!("{name}/{name}.{META}"), meta.len() as u64)?)?;
    after.write_all(meta.as_bytes())?;
    after.write_all(&padding(meta.len() as u64))?;
    // Two empty blocks end an archive.
    after.write_all(&[0; 2 * BLOCK as usize])?;
    Ok([before, after])
}

/// A member's header, behind the POSIX.1-2001 record that lifts the old limits on its name and size.
fn header(path: &str, len: u64) -> io::Result<Vec<u8>> {
    let mut record = tar::Builder::new(Vec::new());
    record.append_pax_extensions([("path", path.as_bytes()), ("size", len.to_string().as_bytes())])?;
    let mut header = tar::Header::new_ustar();
    if header.set_path(path).is_err() {
        header = tar::Header::new_ustar();
        header.set_path("recording")?;
    }
    header.set_size(len);
    header.set_mode(0o644);
    header.set_uid(0);
    header.set_gid(0);
    header.set_mtime(std::time::UNIX_EPOCH.elapsed().map_or(0, |age| age.as_secs()));
    header.set_cksum();
    Ok([record.get_ref(), &header.as_bytes()[..]].concat())
}
