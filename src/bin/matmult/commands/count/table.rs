//! `matmult count --table`: Strassen against the schoolbook, and the sizes from which each variant wins.

use matmult::Algorithm;
use serde::Serialize;

use super::formula::Count;
use crate::output::{Result, terminal};

/// The first table has the sizes 2^k for k up to this.
const MAX_POWER: u32 = 12;
/// The search for wins ends at this size. A variant counts as always winning only if it wins over the whole
/// last doubling of n, because padding makes Strassen lose again just above each power of two.
const MAX_SEARCHED_SIZE: u128 = 1 << 18;
/// The algorithms of the second table, each with its cutoff.
const VARIANTS: [(Algorithm, u128); 7] = [
    (Algorithm::Quadrants, 1),
    (Algorithm::Strassen, 1),
    (Algorithm::Strassen, 8),
    (Algorithm::Matmult, 1),
    (Algorithm::Matmult, 15),
    (Algorithm::Winograd, 1),
    (Algorithm::Winograd, 15),
];

#[derive(Serialize)]
struct Tables {
    powers: Vec<PowerRow>,
    wins: [WinRow; VARIANTS.len()],
}

#[derive(Serialize)]
struct PowerRow {
    k: u32,
    n: u128,
    strassen: u128,
    schoolbook: u128,
}

#[derive(Serialize)]
pub struct WinRow {
    algorithm: String,
    cutoff: u128,
    /// The first size at which the algorithm takes fewer operations than the schoolbook.
    pub first_win: Option<u128>,
    /// The size from which it always does.
    pub always_from: Option<u128>,
}

fn power_row(k: u32) -> PowerRow {
    let n = 1 << k;
    let total = |algorithm| Count::of(algorithm, n, 1).total();
    PowerRow { k, n, strassen: total(Algorithm::Strassen), schoolbook: total(Algorithm::Schoolbook) }
}

pub fn win_row(algorithm: Algorithm, cutoff: u128) -> WinRow {
    let total = |algorithm, n| Count::of(algorithm, n, cutoff).total();
    let wins = |&n: &u128| total(algorithm, n) < total(Algorithm::Schoolbook, n);
    let first_win = (1..=MAX_SEARCHED_SIZE).find(wins);
    let last_loss = (1..=MAX_SEARCHED_SIZE).rfind(|n| !wins(n));
    let always_from = last_loss.filter(|&n| n <= MAX_SEARCHED_SIZE / 2).map(|n| n + 1);
    WinRow { algorithm: algorithm.to_string(), cutoff, first_win, always_from }
}

pub fn print(json: bool) -> Result {
    let powers: Vec<_> = (0..=MAX_POWER).map(power_row).collect();
    let wins = VARIANTS.map(|(algorithm, cutoff)| win_row(algorithm, cutoff));
    let mut text = format!("{:>2} {:>5} {:>13} {:>13} {:>6}\n", "k", "n", "strassen", "schoolbook", "ratio");
    for &PowerRow { k, n, strassen, schoolbook } in &powers {
        let ratio = strassen as f64 / schoolbook as f64;
        text += &format!("{k:>2} {n:>5} {strassen:>13} {schoolbook:>13} {ratio:>6.3}\n");
    }
    text += &format!("\nFewer operations than the schoolbook, for n up to {MAX_SEARCHED_SIZE}:\n");
    text += &format!("{:<10} {:>6} {:>9} {:>12}", "algorithm", "cutoff", "first at", "always from");
    let cell = |size: Option<u128>| size.map_or("never".to_owned(), |size| size.to_string());
    for &WinRow { ref algorithm, cutoff, first_win, always_from } in &wins {
        text += &format!("\n{algorithm:<10} {cutoff:>6} {:>9} {:>12}", cell(first_win), cell(always_from));
    }
    terminal::print_either(json, &Tables { powers, wins }, text)
}
