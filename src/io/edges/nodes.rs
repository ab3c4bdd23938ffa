//! The names of nodes, and their order.

use std::collections::{BTreeSet, HashMap};

use crate::io::number::{Decimal, Numbers, Written};

/// Also one that is written as a float, as by a program that saves all three columns as one array.
pub(super) fn whole_number(name: &str) -> Option<i128> {
    name.parse().ok().or_else(|| {
        name.parse::<f64>().ok().filter(|value| value.abs() < 1e38)?;
        match (Numbers { decimal: Decimal::Point, exact: true }).parse_exactly(name).ok()? {
            Written::Integer(value) => value.try_into().ok(),
            _ => None,
        }
    })
}

/// The nodes, in numeric order if all are whole numbers, and the place that each of `names` gets.
pub(super) fn in_order(names: &[&str]) -> (Vec<String>, Vec<usize>) {
    let numbered = |name: &&str| {
        let value = whole_number(name)?;
        // `007` keeps its zeros, but `7.0` is `7`.
        Some((value, if name.parse::<i128>().is_ok() { (*name).to_owned() } else { value.to_string() }))
    };
    let Some(keys) = names.iter().map(numbered).collect::<Option<Vec<_>>>() else {
        return (names.iter().map(|&name| name.to_owned()).collect(), (0..names.len()).collect());
    };
    let sorted = Vec::from_iter(BTreeSet::from_iter(&keys));
    let places = keys.iter().map(|key| sorted.partition_point(|&other| other < key)).collect();
    (sorted.into_iter().map(|(_, name)| name.clone()).collect(), places)
}

/// Notes on names that may be slips.
pub(super) fn doubts(names: &[&str]) -> impl Iterator<Item = String> {
    let words: Vec<&&str> = names.iter().filter(|name| whole_number(name).is_none()).collect();
    let stray = words.first().filter(|_| 2 * words.len() < names.len());
    let stray = stray
        .map(|name| format!("the node {name:?} is no whole number, so nodes are in order of appearance"));
    lookalikes(names)
        .map(|[one, other]| format!("{one:?} and {other:?} are different nodes"))
        .into_iter()
        .chain(stray)
}

/// The first two names that differ only in case, or in punctuation at their ends.
fn lookalikes<'a>(nodes: &[&'a str]) -> Option<[&'a str; 2]> {
    let mut seen = HashMap::new();
    nodes.iter().filter(|node| node.chars().filter(|char| char.is_alphabetic()).count() > 1).find_map(
        |&node| {
            let key = node.trim_matches(|char: char| !char.is_alphanumeric()).to_lowercase();
            seen.insert(key, node).map(|earlier| [earlier, node])
        },
    )
}
