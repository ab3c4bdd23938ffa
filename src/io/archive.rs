//! NumPy's `.npz`: a zip archive of `.npy` files.

use std::io::{Cursor, Read, Seek};
use std::path::{Path, PathBuf};

use zip::ZipArchive;
use zip::result::ZipError;

use super::problem::{Parsed, Problem, excerpt};
use super::source::{Source, require_unzippable};
use crate::support::memory;

/// Members that a message lists.
const SHOWN: usize = 12;

trait Seekable: Read + Seek {}

impl<T: Read + Seek> Seekable for T {}

pub(crate) struct Archive {
    zip: ZipArchive<Box<dyn Seekable>>,
    /// Without `.npy`.
    names: Vec<String>,
}

/// The file and the member of `FILE.npz:NAME`, unless a file has that whole name.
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
    /// It goes back to the file at `path` if there is one, rather than hold every member in memory.
    pub fn open(source: Source<'_>, path: Option<&Path>) -> Parsed<Self> {
        let bytes: Box<dyn Seekable> = match path.filter(|path| path.is_file() && !source.is_unzipped) {
            Some(path) => Box::new(std::io::BufReader::new(std::fs::File::open(path)?)),
            None => Box::new(Cursor::new(source.read_all()?)),
        };
        let zip = ZipArchive::new(bytes).map_err(damaged)?;
        let names: Vec<String> =
            zip.file_names().filter_map(|name| name.strip_suffix(".npy")).map(str::to_owned).collect();
        if names.is_empty() {
            return Err(Problem::new(
                "this is a zip archive without arrays, such as .xlsx; save the matrix as .npy or .csv",
            ));
        }
        Ok(Self { zip, names })
    }

    pub fn has(&self, name: &str) -> bool {
        self.names.iter().any(|own| own == name)
    }

    /// The `.npy` file of that name, or else the only one.
    pub fn member(&mut self, name: Option<&str>) -> Parsed<Vec<u8>> {
        let name = match (name.map(|name| name.strip_suffix(".npy").unwrap_or(name)), &self.names[..]) {
            (Some(name), _) if self.has(name) => name,
            (None, [only]) => only,
            (asked, names) => {
                let shown: Vec<String> = names.iter().take(SHOWN).map(|name| excerpt(name)).collect();
                let rest = if names.len() > SHOWN {
                    format!(" and {} more", names.len() - SHOWN)
                } else {
                    String::new()
                };
                let cause = asked.map_or("there are several arrays".to_owned(), |name| {
                    format!("there is no array {}", excerpt(name))
                });
                return Err(Problem::new(format!(
                    "{cause}; write FILE.npz:NAME with one of {}{rest}",
                    shown.join(", ")
                )));
            }
        };
        let mut member = self.zip.by_name(&format!("{name}.npy")).map_err(damaged)?;
        let size = member.size();
        require_unzippable(size)?;
        let mut bytes = memory::reserved(size.into(), || format!("the array {}", excerpt(name)))?;
        member.by_ref().take(size).read_to_end(&mut bytes)?;
        // Reading to the end also checks the checksum.
        match member.read(&mut [0])? {
            0 => Ok(bytes),
            _ => Err(Problem::new("the archive is damaged: an array is longer than its directory says")),
        }
    }
}
