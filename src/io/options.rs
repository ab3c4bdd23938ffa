//! Options that override what is detected from a file.

/// How to read a matrix file. Whatever is not set is detected from the file, or is an error if
/// the file is ambiguous. The command's flags have the same names.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct ReadOptions {
    pub(super) delimiter: Option<char>,
    pub(super) decimal: Option<char>,
    pub(super) skip_rows: usize,
    pub(super) header: Option<bool>,
    pub(super) labels: Option<bool>,
    pub(super) round_integers: bool,
    pub(super) fill: Option<String>,
    pub(super) dropped: Vec<usize>,
    pub(super) member: Option<String>,
}

impl ReadOptions {
    /// Creates options that leave everything to detection.
    pub fn new() -> Self {
        Self::default()
    }

    /// The character between the cells of delimited text. A space means any run of white space.
    pub fn delimiter(self, delimiter: char) -> Self {
        Self { delimiter: Some(delimiter), ..self }
    }

    /// The decimal mark of delimited text: `.` or `,`. The other one then groups digits.
    pub fn decimal(self, mark: char) -> Self {
        Self { decimal: Some(mark), ..self }
    }

    /// Ignores this many lines at the top of delimited text.
    pub fn skip_rows(self, skip_rows: usize) -> Self {
        Self { skip_rows, ..self }
    }

    /// Whether the first row of delimited text names the columns.
    pub fn header(self, header: bool) -> Self {
        Self { header: Some(header), ..self }
    }

    /// Whether the first column of delimited text names the rows.
    pub fn labels(self, labels: bool) -> Self {
        Self { labels: Some(labels), ..self }
    }

    /// The number that stands for a missing cell of delimited text, such as `"0"` or `"nan"`.
    /// By default a missing cell is an error.
    pub fn fill(self, number: impl Into<String>) -> Self {
        Self { fill: Some(number.into()), ..self }
    }

    /// Ignores these columns of delimited text, counting from 0 and with any labels.
    pub fn drop_columns(self, columns: impl IntoIterator<Item = usize>) -> Self {
        Self { dropped: columns.into_iter().collect(), ..self }
    }

    /// The array to read from an `.npz` archive that has several. A path may say it too, as `FILE.npz:NAME`.
    pub fn member(self, name: impl Into<String>) -> Self {
        Self { member: Some(name.into()), ..self }
    }

    /// Whether a file of integers may be rounded to the float type. By default that is an error.
    pub fn round_integers(self, round_integers: bool) -> Self {
        Self { round_integers, ..self }
    }
}
