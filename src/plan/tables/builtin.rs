//! The recursions on 2x2 blocks. `product!([11, 22] [12, -22] => [set(11), add(-22)])` means that
//! (A11 + A22)(B12 - B22) is written over C11 and subtracted from C22.

use super::{BlockProduct, Factor, QuadrantSum, SignedTable};
use crate::matrix::{OutputBlock, Shape, Term};

const HALVES: Shape = Shape { m: 2, k: 2, n: 2 };

/// A quadrant by its textbook subscript and sign: `-21` is minus the lower left one.
const fn quadrant(subscript: i32) -> Term {
    let digits = subscript.unsigned_abs() as usize;
    Term { row: digits / 10 - 1, col: digits % 10 - 1, negated: subscript < 0 }
}

const fn set(subscript: i32) -> OutputBlock {
    OutputBlock { block: quadrant(subscript), replace: true }
}

const fn add(subscript: i32) -> OutputBlock {
    OutputBlock { block: quadrant(subscript), replace: false }
}

/// `[quadrants of C] => another`
macro_rules! quadrant_sum {
    ([$($subscript:literal),+] => $to:expr) => { QuadrantSum { from: &[$(quadrant($subscript)),+], to: $to } };
}

/// With `last`, the quadrants are added to the previous sum.
macro_rules! factor {
    (last, $($subscript:literal),+) => { Factor { terms: &[$(quadrant($subscript)),+], extends_last: true } };
    ($($subscript:literal),+) => { Factor { terms: &[$(quadrant($subscript)),+], extends_last: false } };
}

macro_rules! product {
    ([$($left:tt)+] [$($right:tt)+] => $outputs:tt) => { product!([$($left)+] [$($right)+] => $outputs, then []) };
    ([$($left:tt)+] [$($right:tt)+] => $outputs:tt, then $quadrant_sums:tt) => {
        BlockProduct { left: factor!($($left)+), right: factor!($($right)+), outputs: &$outputs, quadrant_sums: &$quadrant_sums }
    };
}

/// The schoolbook on quadrants: eight products and four additions.
pub(crate) const QUADRANTS: SignedTable = SignedTable {
    grid: HALVES,
    error_growth: 0.0,
    in_place: None,
    products: &[
        product!([11] [11] => [set(11)]),
        product!([12] [21] => [add(11)]),
        product!([11] [12] => [set(12)]),
        product!([12] [22] => [add(12)]),
        product!([21] [11] => [set(21)]),
        product!([22] [21] => [add(21)]),
        product!([21] [12] => [set(22)]),
        product!([22] [22] => [add(22)]),
    ],
};

/// Strassen's seven products ("Gaussian elimination is not optimal", 1969), with 18 additions.
pub(crate) const STRASSEN: SignedTable = SignedTable {
    grid: HALVES,
    error_growth: 5.0,
    products: &[
        product!([12, -22] [21, 22] => [set(11)]),
        product!([11, 22] [11, 22] => [add(11), set(22)]),
        product!([11, -21] [11, 12] => [add(-22)]),
        product!([11, 12] [22] => [add(-11), set(12)]),
        product!([11] [12, -22] => [add(12), add(22)]),
        product!([22] [21, -11] => [add(11), set(21)]),
        product!([21, 22] [11] => [add(21), add(-22)]),
    ],
    // Number the products above I to VII. C22 is II - III + V - VII, and all of those but III can be
    // had from the other quadrants.
    in_place: Some(&[
        product!([11, 22] [11, 22] => [set(11)]),
        product!([22] [21, -11] => [set(21)]),
        product!([11, 12] [22] => [set(12)], then [quadrant_sum!([21, -12] => add(11))]),
        product!([21, 22] [11] => [add(21)]),
        product!([11] [12, -22] => [add(12)], then [quadrant_sum!([11, 12, -21] => set(22))]),
        product!([11, -21] [11, 12] => [add(-22)]),
        product!([12, -22] [21, 22] => [add(11)]),
    ]),
};

/// Winograd's form (1971), with 15 additions. The order P1, P7, P5, P6, P3, P4, P2 needs one stored sum
/// a side, and T2, S4 and T4 are kept negated so that each only extends the sum before it.
pub(crate) const WINOGRAD: SignedTable = SignedTable {
    grid: HALVES,
    error_growth: 9.0,
    in_place: None,
    products: &[
        product!([11] [11] => [set(11), set(12)]),
        product!([11, -21] [22, -12] => [set(21)]),
        product!([21, 22] [12, -11] => [set(22)]),
        product!([last, -11] [last, -22] => [add(-12)], then [
            quadrant_sum!([12] => add(21)), quadrant_sum!([22] => add(12)), quadrant_sum!([21] => add(22))
        ]),
        product!([last, -12] [22] => [add(-12)]),
        product!([22] [last, 21] => [add(21)]),
        product!([12] [21] => [add(11)]),
    ],
};
