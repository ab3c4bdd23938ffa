//! Recognises the column names in an edge list's header row.

use crate::io::formats::table::cells::is_missing;
use crate::io::number::is_number;

/// Names of the source and target columns. The last pair is just as likely to be two nodes.
const ENDPOINTS: [[&str; 2]; 8] = [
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
/// Only this many columns of a header are examined.
pub(super) const MAX_NAMES: usize = 256;

pub(super) fn is_name(cell: &str) -> bool {
    cell.starts_with(char::is_alphabetic) && !is_number(cell)
}

fn position(names: &[&str], wanted: &str) -> Option<usize> {
    names.iter().position(|name| name.eq_ignore_ascii_case(wanted))
}

fn endpoints(names: &[&str], known: &[[&str; 2]]) -> Option<[usize; 2]> {
    known.iter().find_map(|[from, to]| Some([position(names, from)?, position(names, to)?]))
}

/// Whether a row has the usual column names of a header. `start end 3` and `from to NA` are edges.
pub(super) fn is_known(names: &[&str]) -> bool {
    let is_word = |name: &str| {
        name.len() > 1
            && !is_missing(name)
            && name.chars().all(|char| char.is_alphabetic() || " _()".contains(char))
    };
    match (names.len(), endpoints(names, &ENDPOINTS)) {
        (..=2, _) => endpoints(names, &ENDPOINTS[..ENDPOINTS.len() - 1]).is_some(),
        (_, None) => WEIGHTS.iter().any(|weight| weight.eq_ignore_ascii_case(names[2])),
        (len, Some(ends)) => {
            !names.iter().any(|name| is_number(name))
                && (0..len).any(|column| !ends.contains(&column) && is_word(names[column]))
        }
    }
}

/// Returns the columns of the source, the target and any weight, or `None` if the names are ambiguous.
pub(super) fn edge_columns(names: &[&str]) -> Option<Vec<usize>> {
    let ends = endpoints(names, &ENDPOINTS)?;
    let others: Vec<usize> = (0..names.len()).filter(|column| !ends.contains(column)).collect();
    let weights: Vec<usize> = WEIGHTS.iter().filter_map(|weight| position(names, weight)).collect();
    let weight = match (position(names, WEIGHTS[0]), &weights[..], &others[..]) {
        (Some(column), ..) | (_, &[column], _) | (.., &[column]) => Some(column),
        (.., []) => None,
        _ => return None,
    };
    Some(ends.into_iter().chain(weight).collect())
}
