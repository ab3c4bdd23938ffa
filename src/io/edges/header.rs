//! What the names in an edge list's header mean.

use crate::io::number::is_number;
use crate::io::table::is_missing;

/// What a header calls the two ends. The last pair names nodes as often.
const ENDS: [[&str; 2]; 8] = [
    ["source", "target"],
    ["from", "to"],
    ["src", "dst"],
    ["src", "dest"],
    ["source", "destination"],
    ["origin", "destination"],
    ["node1", "node2"],
    ["start", "end"],
];

const WEIGHTS: [&str; 4] = ["weight", "cost", "distance", "length"];
/// Further columns are not looked at.
pub(super) const MOST_NAMES: usize = 256;

pub(super) fn is_name(cell: &str) -> bool {
    cell.starts_with(char::is_alphabetic) && !is_number(cell)
}

fn place(names: &[&str], wanted: &str) -> Option<usize> {
    names.iter().position(|name| name.eq_ignore_ascii_case(wanted))
}

fn ends(names: &[&str], known: &[[&str; 2]]) -> Option<[usize; 2]> {
    known.iter().find_map(|[from, to]| Some([place(names, from)?, place(names, to)?]))
}

/// Whether these are names that headers have. `start end 3` and `from to NA` are edges.
pub(super) fn is_usual(names: &[&str]) -> bool {
    let is_word = |name: &str| {
        name.len() > 1
            && !is_missing(name)
            && name.chars().all(|char| char.is_alphabetic() || " _()".contains(char))
    };
    match (names.len(), ends(names, &ENDS)) {
        (..=2, _) => ends(names, &ENDS[..ENDS.len() - 1]).is_some(),
        (_, None) => WEIGHTS.iter().any(|weight| weight.eq_ignore_ascii_case(names[2])),
        (len, Some(ends)) => {
            !names.iter().any(|name| is_number(name))
                && (0..len).any(|column| !ends.contains(&column) && is_word(names[column]))
        }
    }
}

/// The columns of the two ends, and of the weight if there is one. `None` if the names leave a doubt.
pub(super) fn roles(names: &[&str]) -> Option<Vec<usize>> {
    let ends = ends(names, &ENDS)?;
    let others: Vec<usize> = (0..names.len()).filter(|column| !ends.contains(column)).collect();
    let weights: Vec<usize> = WEIGHTS.iter().filter_map(|weight| place(names, weight)).collect();
    let weight = match (place(names, WEIGHTS[0]), &weights[..], &others[..]) {
        (Some(column), ..) | (_, &[column], _) | (.., &[column]) => Some(column),
        (.., []) => None,
        _ => return None,
    };
    Some(ends.into_iter().chain(weight).collect())
}
