//! Output that appears whole or not at all.

use std::fs::{self, File, OpenOptions};
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use super::in_file;
use super::signals::unfinished;
use crate::Result;
use crate::error::{bail, ensure};

/// As many symbolic links as Linux follows.
const MAX_LINKS: usize = 40;

/// A file that takes the place of its path on [`commit`](Self::commit), and vanishes if it is dropped before.
///
/// The bytes go to a temporary file beside the target, so the path may also be one that is being read. A symbolic
/// link is followed, and a file that is replaced keeps its permissions. A device, a FIFO and `-` (standard output)
/// cannot be replaced, so they are written directly. Writes are not buffered, but a pipe that has lost its reader is
/// reported only by the next write or by the commit, so that files committed with it are not lost.
///
/// ```
/// use std::io::Write;
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("rates.csv");
/// let mut file = precode::io::OutputFile::create(&path)?;
/// file.write_all(b"snr,rate\n")?;
/// assert!(!path.exists());
/// file.commit()?;
/// assert!(path.exists());
/// # Ok::<(), precode::Error>(())
/// ```
#[derive(Debug)]
pub struct OutputFile {
    path: PathBuf,
    file: File,
    /// `None` if the writes are direct.
    pending: Option<Rename>,
    /// The first failure on a pipe without a reader.
    closed: Option<io::Error>,
}

#[derive(Debug)]
struct Rename {
    temporary: PathBuf,
    target: PathBuf,
}

impl OutputFile {
    /// Starts a file. Do this before long work, to learn early that the path cannot be written.
    pub fn create(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let (file, pending) = in_file(path, || {
            if path == Path::new("-") {
                return Ok((duplicate(io::stdout())?, None));
            }
            match replaceable(path)? {
                Some(target) => {
                    stage(&target).map(|(file, temporary)| (file, Some(Rename { temporary, target })))
                }
                None => Ok((OpenOptions::new().append(true).open(path)?, None)),
            }
        })?;
        Ok(Self { path: path.into(), file, pending, closed: None })
    }

    /// Whether the bytes go straight to a pipe or device, where they cannot be placed or taken back.
    pub(super) fn is_direct(&self) -> bool {
        self.pending.is_none()
    }

    /// Moves to a position of a file that is not direct.
    pub(super) fn seek(&mut self, position: u64) -> Result<()> {
        in_file(&self.path, || Ok(self.file.seek(SeekFrom::Start(position)).map(drop)?))
    }

    /// Puts the file in place.
    pub fn commit(self) -> Result<()> {
        Self::commit_all([self])
    }

    /// Puts several files in place, and none of them unless all have reached the disk.
    pub fn commit_all(files: impl IntoIterator<Item = Self>) -> Result<()> {
        let (direct, mut files): (Vec<_>, Vec<_>) = files.into_iter().partition(Self::is_direct);
        for file in &files {
            // Some file systems report a full disk no earlier than this.
            in_file(&file.path, || Ok(file.file.sync_data()?))?;
        }
        let closed = direct.into_iter().find_map(|mut file| file.closed.take());
        let mut unfinished = unfinished();
        for file in &mut files {
            if let Some(Rename { temporary, target }) = &file.pending {
                in_file(&file.path, || Ok(fs::rename(temporary, target)?))?;
                unfinished.retain(|path| path != temporary);
            }
            file.pending = None;
        }
        closed.map_or(Ok(()), |error| Err(error.into()))
    }
}

impl Write for OutputFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let named =
            |error: io::Error| io::Error::new(error.kind(), format!("{}: {error}", self.path.display()));
        match self.file.write(bytes).map_err(named) {
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe && self.closed.is_none() => {
                self.closed = Some(error);
                Ok(bytes.len())
            }
            written => written,
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Drop for OutputFile {
    fn drop(&mut self) {
        if let Some(Rename { temporary, .. }) = &self.pending {
            let mut unfinished = unfinished();
            let _ = fs::remove_file(temporary);
            unfinished.retain(|path| path != temporary);
        }
    }
}

/// Writes a file as [`OutputFile`] does.
pub fn write_file(path: impl AsRef<Path>, contents: impl AsRef<[u8]>) -> Result<()> {
    let mut file = OutputFile::create(path)?;
    file.write_all(contents.as_ref())?;
    file.commit()
}

/// The regular file, present or not, that a path leads to; `None` if it must be written directly.
fn replaceable(path: &Path) -> Result<Option<PathBuf>> {
    if let Ok(found) = fs::metadata(path) {
        ensure!(!found.is_dir(), Io, "it is a directory; name a file in it");
        if !found.is_file() {
            return Ok(None);
        }
    }
    let mut path = std::path::absolute(path)?;
    for _ in 0..MAX_LINKS {
        let Ok(link) = fs::read_link(&path) else { return Ok(Some(path)) };
        path.pop();
        // /dev/stdout and /dev/fd/N stand for an open descriptor, whose owner would lose a file that was replaced.
        if fs::canonicalize(&path)?.starts_with("/proc") {
            return Ok(None);
        }
        path.push(link);
    }
    bail!(Io, "its symbolic links form a loop")
}

/// Makes the temporary file for a target.
fn stage(target: &Path) -> Result<(File, PathBuf)> {
    let folder = target.parent().unwrap_or(target);
    ensure!(folder.is_dir(), Io, "there is no directory {}", folder.display());
    let permissions = fs::metadata(target).map(|old| old.permissions()).ok();
    ensure!(!permissions.as_ref().is_some_and(fs::Permissions::readonly), Io, "the file is read-only");
    let mut unfinished = unfinished();
    // `create_new` gives the permissions of any new file, where `tempfile` would give private ones.
    let made = tempfile::Builder::new().prefix(".precode-").make_in(folder, |path| File::create_new(path))?;
    if let Some(permissions) = permissions {
        // A file system without permissions refuses this, and loses nothing.
        let _ = made.as_file().set_permissions(permissions);
    }
    let (file, path) = made.keep().map_err(|failure| failure.error)?;
    unfinished.push(path.clone());
    Ok((file, path))
}

/// A standard stream as a file, free of its buffer.
#[cfg(unix)]
pub(super) fn duplicate(stream: impl std::os::fd::AsFd) -> io::Result<File> {
    Ok(stream.as_fd().try_clone_to_owned()?.into())
}

#[cfg(windows)]
pub(super) fn duplicate(stream: impl std::os::windows::io::AsHandle) -> io::Result<File> {
    Ok(stream.as_handle().try_clone_to_owned()?.into())
}
