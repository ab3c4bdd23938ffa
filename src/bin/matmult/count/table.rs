//! `matmult count --table`

use matmult::Algorithm;
use serde_json::{Value, json};

use super::formula::Count;
use crate::failure::Outcome;
use crate::terminal;

const POWERS: std::ops::RangeInclusive<u32> = 0..=12;
/// Far enough for padded Strassen, the last to do so, to have won over a whole doubling of n.
const SEARCHED: u128 = 1 << 18;
const VARIANTS: [(Algorithm, u128); 7] = [
    (Algorithm::Quadrants, 1),
    (Algorithm::Strassen, 1),
    (Algorithm::Strassen, 8),
    (Algorithm::Matmult, 1),
    (Algorithm::Matmult, 15),
    (Algorithm::Winograd, 1),
    (Algorithm::Winograd, 15),
];

fn totals(algorithm: Algorithm, n: u128, cutoff: u128) -> [u64; 2] {
    [algorithm, Algorithm::Schoolbook].map(|algorithm| Count::of(algorithm, n, cutoff).total() as u64)
}

/// The first size at which it takes fewer operations than the schoolbook, and the size from which it always does.
pub fn first_wins(algorithm: Algorithm, cutoff: u128) -> [Option<u64>; 2] {
    let wins = |&n: &u128| matches!(totals(algorithm, n, cutoff), [own, schoolbook] if own < schoolbook);
    let last_loss = (1..=SEARCHED).rfind(|n| !wins(n)).filter(|&n| n <= SEARCHED / 2);
    [(1..=SEARCHED).find(wins), last_loss.map(|n| n + 1)].map(|n| n.map(|n| n as u64))
}

pub fn print(json: bool) -> Outcome {
    let powers = POWERS.map(|k| (k, 1u64 << k, totals(Algorithm::Strassen, 1 << k, 1)));
    let wins = VARIANTS.map(|(algorithm, cutoff)| (algorithm, cutoff as u64, first_wins(algorithm, cutoff)));
    if json {
        let powers = powers.map(|(k, n, [strassen, schoolbook])| json!({"k": k, "n": n, "strassen": strassen, "schoolbook": schoolbook}));
        let wins = wins.map(|(algorithm, cutoff, [first, always])| {
            json!({"algorithm": algorithm.to_string(), "cutoff": cutoff, "first_win": first, "always_from": always})
        });
        return terminal::print(json!({"powers": powers.collect::<Value>(), "wins": wins}));
    }
    let mut lines =
        vec![format!("{:>2} {:>5} {:>13} {:>13} {:>6}", "k", "n", "strassen", "schoolbook", "ratio")];
    lines.extend(powers.map(|(k, n, [strassen, schoolbook])| {
        format!("{k:>2} {n:>5} {strassen:>13} {schoolbook:>13} {:>6.3}", strassen as f64 / schoolbook as f64)
    }));
    lines.push(format!("\nFewer operations than the schoolbook, for n up to {SEARCHED}:"));
    lines.push(format!("{:<10} {:>6} {:>9} {:>12}", "algorithm", "cutoff", "first at", "always from"));
    lines.extend(wins.map(|(algorithm, cutoff, sizes)| {
        let [first, always] = sizes.map(|size| size.map_or("never".to_owned(), |size| size.to_string()));
        format!("{algorithm:<10} {cutoff:>6} {first:>9} {always:>12}")
    }));
    terminal::print(lines.join("\n"))
}
