//! Why `auto` may recurse without losing accuracy.

/// The most rows, columns or inner indices that go to the schoolbook in one thin product.
pub(crate) const STRIP_LINES: usize = 96;

/// Why a recursion is as accurate, entry by entry, as the schoolbook product.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Guarantee {
    /// The algebra never rounds.
    NoRounding,
    /// The floats are whole numbers, so small that no sum is rounded.
    Exact,
    /// With the inner size scaled, no entry of |A||B| is far below the others.
    Even,
    /// A's rows and B's columns are scaled too. Each entry of the result is then checked, and the
    /// doubtful ones are computed again by the schoolbook.
    Checked,
}

impl Guarantee {
    pub fn reason(self) -> &'static str {
        match self {
            Self::NoRounding => "the arithmetic is exact, so recursion costs no accuracy",
            Self::Exact => "the operands are whole numbers, so small that no sum of the recursion is rounded",
            Self::Even => {
                "the operands are dense and even enough for recursion to keep the schoolbook's accuracy"
            }
            Self::Checked => {
                "with the operands scaled and every entry checked, recursion keeps the schoolbook's accuracy"
            }
        }
    }
}
