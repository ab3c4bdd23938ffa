//! Replaces a file atomically, by writing a temporary file beside it and renaming that.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use tempfile::NamedTempFile;

use super::problem::Problem;
use crate::error::Result;
use crate::support::lock;

/// As many symbolic links as Linux follows.
const MAX_SYMLINKS: usize = 40;

/// The temporary files that are being written. `None` after [`abandon_writes`].
static UNFINISHED: Mutex<Option<Vec<PathBuf>>> = Mutex::new(Some(Vec::new()));

/// Writes `contents` to a file atomically: after a failure, the file is as it was.
pub fn replace_file(path: impl AsRef<Path>, contents: impl AsRef<[u8]>) -> Result<()> {
    AtomicFile::new(path.as_ref())?.replace(&|mut file| file.write_all(contents.as_ref()))
}

/// For a program that is about to exit on a signal: deletes the temporary files of all writes that
/// are under way. Those writes fail, and so do later ones.
pub fn abandon_writes() {
    lock(&UNFINISHED).take().into_iter().flatten().for_each(|path| drop(fs::remove_file(path)));
}

#[derive(Clone, Debug)]
pub(super) struct AtomicFile {
    name: String,
    /// The path after following symbolic links, so that the links themselves are not replaced.
    target: PathBuf,
}

/// Removes a temporary file's path from [`UNFINISHED`] when it is dropped.
struct Registration(PathBuf);

impl Drop for Registration {
    fn drop(&mut self) {
        lock(&UNFINISHED).iter_mut().for_each(|paths| paths.retain(|path| *path != self.0));
    }
}

impl AtomicFile {
    /// Checks that the file can be written.
    pub fn new(path: &Path) -> Result<Self> {
        let follow = |path: &PathBuf| Some(path.parent()?.join(fs::read_link(path).ok()?));
        let links = std::iter::successors(Some(path.to_owned()), follow);
        let target = links.take(MAX_SYMLINKS).last().unwrap_or_default();
        let file = Self { name: path.display().to_string(), target };
        file.temporary().map_err(|error| Problem::from(error).in_file(&file.name))?;
        Ok(file)
    }

    /// Writes a temporary file beside the target, and renames it.
    pub fn replace(&self, write: &dyn Fn(&File) -> io::Result<()>) -> Result<()> {
        let replace = || -> io::Result<()> {
            let Some(temporary) = self.temporary()? else { return write(&File::create(&self.target)?) };
            write(temporary.0.as_file())?;
            // Otherwise a crash could leave the new name on a file whose contents never arrived.
            temporary.0.as_file().sync_data()?;
            temporary.0.persist(&self.target)?;
            Ok(())
        };
        replace().map_err(|error| Problem::from(error).in_file(&self.name))
    }

    /// Creates a file with the target's permissions. Returns `None` for a pipe or a device, which must
    /// be written in place.
    fn temporary(&self) -> io::Result<Option<(NamedTempFile, Registration)>> {
        let existing = fs::metadata(&self.target).ok();
        match &existing {
            Some(old) if old.is_dir() => return Err(io::ErrorKind::IsADirectory.into()),
            Some(old) if !old.is_file() => return Ok(None),
            // Check that the target is writable, since renaming would replace even a read-only file.
            Some(_) => drop(File::options().append(true).open(&self.target)?),
            None => {}
        }
        let folder =
            self.target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let mut unfinished = lock(&UNFINISHED);
        let paths = unfinished.as_mut().ok_or(io::ErrorKind::Interrupted)?;
        let file =
            tempfile::Builder::new().prefix(".matmult-").make_in(folder, |path| File::create_new(path))?;
        paths.push(file.path().to_owned());
        drop(unfinished);
        let registration = Registration(file.path().to_owned());
        if let Some(old) = existing {
            file.as_file().set_permissions(old.permissions())?;
        }
        Ok(Some((file, registration)))
    }
}
