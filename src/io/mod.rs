//! Matrix files: NumPy's `.npy` and `.npz`, Matrix Market, delimited text and edge lists, any of them gzipped.
//!
//! ```
//! use matmult::Matrix;
//! use matmult::io::{MatrixFile, ReadOptions};
//!
//! let file = MatrixFile::from_reader("prices.csv", &b"x;y\n1,5;-2\n"[..], &ReadOptions::new())?;
//! assert_eq!(file.read::<f32>()?, Matrix::from([[1.5, -2.0]]));
//! # Ok::<(), matmult::Error>(())
//! ```

pub(crate) mod archive;
mod atomic;
mod edges;
mod entry;
mod file;
mod formats;
mod metadata;
mod number;
mod options;
mod output;
pub(crate) mod problem;
pub(crate) mod source;
pub(crate) mod text;

pub use atomic::{abandon_writes, replace_file};
pub use edges::EdgeList;
pub use entry::{Entry, Readable};
pub use file::MatrixFile;
pub use formats::Format;
#[cfg(feature = "schemes")]
pub(crate) use formats::npy;
pub use metadata::EntryKind;
pub use options::ReadOptions;
pub use output::Output;
