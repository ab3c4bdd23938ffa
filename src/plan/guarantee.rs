//! Why `auto` may recurse without losing accuracy.

/// Why a recursion is as accurate, entry by entry, as the schoolbook product.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Guarantee {
    /// The algebra never rounds.
    NoRounding,
    /// The floats are whole numbers, so small that no sum is rounded.
    Exact,
    /// No entry of |A||B| is far below the others. `scaled` says whether A's rows, and whether B's
    /// columns, must be scaled by powers of two for that to hold.
    Balanced { scaled: [bool; 2] },
}

impl Guarantee {
    pub fn scaled(self) -> [bool; 2] {
        match self {
            Self::NoRounding | Self::Exact => [false; 2],
            Self::Balanced { scaled } => scaled,
        }
    }

    pub fn reason(self) -> &'static str {
        match self {
            Self::NoRounding => "the arithmetic is exact, so recursion costs no accuracy",
            Self::Exact => "the operands are whole numbers, so small that no sum of the recursion is rounded",
            Self::Balanced { scaled: [false, false] } => {
                "the operands are dense and even enough for recursion to keep the schoolbook's accuracy"
            }
            Self::Balanced { scaled: [true, false] } => {
                "with A's rows scaled by powers of two, recursion keeps the schoolbook's accuracy"
            }
            Self::Balanced { scaled: [false, true] } => {
                "with B's columns scaled by powers of two, recursion keeps the schoolbook's accuracy"
            }
            Self::Balanced { scaled: [true, true] } => {
                "with A's rows and B's columns scaled by powers of two, recursion keeps the schoolbook's accuracy"
            }
        }
    }
}
