//! NumPy's `.npz`: a zip archive of `.npy` files.

use std::io::{Cursor, Read, Seek};
use std::path::{Path, PathBuf};

use zip::ZipArchive;
use zip::result::ZipError;

use super::problem::{Parsed, Problem, bail, excerpt};
use super::source::{Source, check_unzipped_size};
use crate::support::memory;

/// The most member names that an error message lists.
const MAX_LISTED: usize = 12;

trait Seekable: Read + Seek {}

impl<T: Read + Seek> Seekable for T {}

pub(crate) struct Archive {
    zip: ZipArchive<Box<dyn Seekable>>,
    /// The members' names, without `.npy`.
    names: Vec<String>,
}

/// Splits `FILE.npz:NAME` into the file and the member, unless a file of that full name exists.
pub(crate) fn split_member(path: &Path) -> (PathBuf, Option<String>) {
    let parts = path.to_str().filter(|_| !path.exists()).and_then(|text| {
        let (file, member) = text.split_at(text.to_ascii_lowercase().rfind(".npz:")? + 4);
        Some((file.into(), Some(member[1..].to_owned())))
    });
    parts.unwrap_or_else(|| (path.to_owned(), None))
}

fn damaged(error: ZipError) -> Problem {
    Problem::new(format!("the archive is damaged: {error}"))
}

impl Archive {
    /// Seeks in the file at `path` if it can, so that the other members are not held in memory.
    pub fn open(source: Source<'_>, path: Option<&Path>) -> Parsed<Self> {
        let bytes: Box<dyn Seekable> = match source.plain_file(path) {
            Some(path) => Box::new(std::io::BufReader::new(std::fs::File::open(path)?)),
            None => Box::new(Cursor::new(source.read_all()?)),
        };
        let zip = ZipArchive::new(bytes).map_err(damaged)?;
        let names: Vec<String> =
            zip.file_names().filter_map(|name| name.strip_suffix(".npy")).map(str::to_owned).collect();
        if names.is_empty() {
            bail!("this is a zip archive without arrays, such as .xlsx; save the matrix as .npy or .csv");
        }
        Ok(Self { zip, names })
    }

    pub fn has(&self, name: &str) -> bool {
        self.names.iter().any(|member| member == name)
    }

    /// Extracts the `.npy` file of that name. Without a name, the archive must have only one.
    pub fn member(&mut self, name: Option<&str>) -> Parsed<Vec<u8>> {
        let name = match (name.map(|name| name.strip_suffix(".npy").unwrap_or(name)), &self.names[..]) {
            (Some(name), _) if self.has(name) => name,
            (Some(name), _) => bail!("there is no array {}; {}", excerpt(name), self.choices()),
            (None, [only]) => only,
            (None, _) => bail!("there are several arrays; {}", self.choices()),
        };
        let mut member = self.zip.by_name(&format!("{name}.npy")).map_err(damaged)?;
        let size = member.size();
        check_unzipped_size(size)?;
        let mut bytes = memory::reserved(size.into(), || format!("the array {}", excerpt(name)))?;
        member.by_ref().take(size).read_to_end(&mut bytes)?;
        // Reading to the end also checks the checksum.
        if member.read(&mut [0])? > 0 {
            bail!("the archive is damaged: an array is longer than its directory says");
        }
        Ok(bytes)
    }

    /// Tells the user how to choose a member.
    fn choices(&self) -> String {
        let listed: Vec<String> = self.names.iter().take(MAX_LISTED).map(|name| excerpt(name)).collect();
        let unlisted = self.names.len() - listed.len();
        let rest = if unlisted > 0 { format!(" and {unlisted} more") } else { String::new() };
        format!("write FILE.npz:NAME with one of {}{rest}", listed.join(", "))
    }
}
