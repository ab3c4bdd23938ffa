//! Why a product or a check could not be done.

use std::fmt;

/// The result of a fallible call into this crate.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a product or a check could not be done.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The left operand's columns do not match the right operand's rows.
    #[error(
        "cannot multiply a {}x{} matrix by a {}x{} matrix: the inner sizes {} and {} differ",
        .left.0, .left.1, .right.0, .right.1, .left.1, .right.0
    )]
    #[non_exhaustive]
    ShapeMismatch {
        /// Rows and columns of the left operand.
        left: (usize, usize),
        /// Rows and columns of the right operand.
        right: (usize, usize),
    },

    /// The output does not have the product's shape.
    #[error("the product is {}x{}, but the result is {}x{}", .expected.0, .expected.1, .found.0, .found.1)]
    #[non_exhaustive]
    OutputShape {
        /// Rows and columns of the product.
        expected: (usize, usize),
        /// Rows and columns of the output.
        found: (usize, usize),
    },

    /// A shape and strides do not describe a matrix within the given slice.
    #[error("invalid matrix layout: {0}")]
    Layout(String),

    /// An option or environment variable has a value that cannot be used.
    #[error("{0}")]
    InvalidOption(String),

    /// The system does not have the memory.
    #[error("not enough memory for {what}: it needs {}{}", Bytes(*.needed), describe_available(*.available))]
    #[non_exhaustive]
    OutOfMemory {
        /// What the memory was for.
        what: String,
        /// Bytes asked for.
        needed: u128,
        /// Bytes available, unless the allocator refused for a reason of its own.
        available: Option<u128>,
    },

    /// The algorithm cannot run within the workspace budget.
    #[error(
        "the workspace needs at least {}, but its memory budget is {}; allow more, or recurse less",
        Bytes(*.needed), Bytes(*.budget)
    )]
    #[non_exhaustive]
    Budget {
        /// The smallest workspace that would do, in bytes.
        needed: u128,
        /// The budget, in bytes.
        budget: u128,
    },

    /// No usable GPU adapter was found.
    #[error("no usable GPU adapter: {0}")]
    NoAdapter(String),

    /// The adapter cannot compute this product correctly.
    #[error("the GPU adapter cannot do this product: {0}")]
    GpuUnsupported(String),

    /// The device failed while being set up or while working.
    #[error("the GPU failed: {0}")]
    GpuFailed(String),

    /// A GPU buffer cannot hold the matrix that was described, or cannot be used for it.
    #[error("invalid buffer: {0}")]
    InvalidBuffer(String),

    /// The caller cancelled the work.
    #[error("the work was cancelled")]
    Cancelled,

    /// The system could not read or write a file.
    #[error("{file}: {cause}")]
    #[non_exhaustive]
    Io {
        /// The file's name.
        file: String,
        /// The system's classification.
        kind: std::io::ErrorKind,
        /// The system's message.
        cause: String,
    },

    /// A file does not hold a matrix, or could mean more than one.
    #[error("{file}{}: {cause}", .line.map(|line| format!(", line {line}")).unwrap_or_default())]
    #[non_exhaustive]
    Format {
        /// The file's name.
        file: String,
        /// The line at fault, from 1.
        line: Option<usize>,
        /// What is wrong, and what would settle it.
        cause: String,
    },

    /// The algorithm subtracts, and the algebra is only a semiring.
    #[error(
        "{algorithm} needs subtraction, which {algebra} does not have; schoolbook and quadrants need none"
    )]
    #[non_exhaustive]
    NeedsSubtraction {
        /// The algorithm's name.
        algorithm: String,
        /// The semiring's name.
        algebra: &'static str,
    },

    /// An operand holds a value that its algebra does not have.
    #[error("{operand} has {value} at row {}, column {} (counting from 1), which is no element of {algebra}", .row + 1, .col + 1)]
    #[non_exhaustive]
    InvalidEntry {
        /// Which matrix it is in.
        operand: &'static str,
        /// The entry's row, from 0.
        row: usize,
        /// The entry's column, from 0.
        col: usize,
        /// The value.
        value: String,
        /// The algebra's name.
        algebra: &'static str,
    },

    /// An entry of an exact result does not fit its type.
    #[error(
        "row {}, column {} (counting from 1) of {} does not fit i{bits}; the type bigint holds any size, and wrap{bits} wraps around",
        .row + 1, .col + 1, .power.map_or("the result".to_owned(), |power| format!("power {power}"))
    )]
    #[non_exhaustive]
    Overflow {
        /// The first such entry's row, from 0.
        row: usize,
        /// Its column, from 0.
        col: usize,
        /// The type's width.
        bits: u32,
        /// The exponent, if the entry is one of a power. It is below the one asked for if the
        /// powers on the way grew too large to follow.
        power: Option<u64>,
    },

    /// The job is defined only for a square matrix.
    #[error("a {rows}x{cols} matrix is not square, as this job needs")]
    #[non_exhaustive]
    NotSquare {
        /// Its rows.
        rows: usize,
        /// Its columns.
        cols: usize,
    },

    /// A bilinear scheme cannot be built, or is not fit for its use.
    #[error("invalid scheme: {0}")]
    InvalidScheme(String),

    /// The matrix has no inverse, or rounding cannot tell it from one that has none.
    #[error("the matrix is singular")]
    Singular,

    /// Distances are not defined, because going round this cycle again is always shorter.
    #[error("node {} (counting from 1) is on a negative cycle, of weight {weight:e}", .node + 1)]
    #[non_exhaustive]
    NegativeCycle {
        /// A node on it, from 0.
        node: usize,
        /// Its weight, after rounding.
        weight: f64,
    },

    /// The job has no result for this input, or none that the type holds.
    #[error("{0}")]
    Undefined(String),

    /// The result of a job of several products failed its check.
    #[error("verification failed: {0}")]
    WrongResult(String),

    /// The oracle found an entry that is wrong, by more than rounding explains.
    #[error(
        "verification failed at row {}, column {} (counting from 1): found {found}, expected {expected}{}",
        .row + 1, .col + 1, if *.tolerance > 0.0 { format!(" within {tolerance:.1e}") } else { String::new() }
    )]
    #[non_exhaustive]
    WrongEntry {
        /// The entry's row, from 0.
        row: usize,
        /// The entry's column, from 0.
        col: usize,
        /// The value in the result.
        found: String,
        /// The reference value.
        expected: String,
        /// How far from the reference value it was allowed to be: 0 in exact arithmetic.
        tolerance: f64,
    },
}

fn describe_available(available: Option<u128>) -> String {
    match available {
        Some(bytes) => format!(", and {} is available", Bytes(bytes)),
        None => ", which the system refused".to_owned(),
    }
}

/// A size in bytes, shown in binary units.
pub(crate) struct Bytes(pub u128);

impl fmt::Display for Bytes {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        const UNITS: [&str; 6] = ["KiB", "MiB", "GiB", "TiB", "PiB", "EiB"];
        let power = (self.0.max(1).ilog(1024) as usize).min(UNITS.len());
        if power == 0 {
            return write!(out, "{} bytes", self.0);
        }
        // Rounded up, so that "needs at least" can be passed back as a budget.
        let tenths = (self.0 as f64 / 1024f64.powi(power as i32) * 10.0).ceil();
        write!(out, "{:.1} {}", tenths / 10.0, UNITS[power - 1])
    }
}

#[cfg(test)]
mod tests {
    use super::Bytes;

    #[test]
    fn sizes_round_up_in_binary_units() {
        let shown = [0, 1023, 1024, 1025, 3 << 29].map(|bytes| Bytes(bytes).to_string());
        assert_eq!(shown, ["0 bytes", "1023 bytes", "1.0 KiB", "1.1 KiB", "1.5 GiB"]);
    }
}
