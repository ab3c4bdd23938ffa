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
mod edges;
mod entry;
mod file;
mod market;
pub(crate) mod npy;
mod number;
mod options;
mod output;
mod place;
pub(crate) mod problem;
pub(crate) mod source;
mod sparse;
mod table;
pub(crate) mod text;

pub use edges::EdgeList;
pub use entry::{Entry, Readable};
pub use file::{EntryKind, MatrixFile};
pub use options::ReadOptions;
pub use output::{Format, Output};
pub use place::{abandon_writes, replace_file};
