//! The names of nodes, and their order.

use std::collections::{BTreeSet, HashMap};

use crate::io::number::{Decimal, Exact};

/// Parses a name as an integer. Programs that save all three columns as one array write it as a float.
pub(super) fn integer_id(name: &str) -> Option<i128> {
    name.parse().ok().or_else(|| {
        name.parse::<f64>().ok().filter(|value| value.abs() < 1e38)?;
        let Ok(Exact::Integer(value)) = Exact::parse(name, Decimal::Point) else { return None };
        value.try_into().ok()
    })
}

/// Returns the nodes, in numeric order if all are integers, and the index among them of each of `names`.
pub(super) fn sort(names: &[&str]) -> (Vec<String>, Vec<usize>) {
    let numbered = |name: &&str| {
        let value = integer_id(name)?;
        // `007` keeps its zeros, but `7.0` is `7`.
        Some((value, if name.parse::<i128>().is_ok() { (*name).to_owned() } else { value.to_string() }))
    };
    let Some(keys) = names.iter().map(numbered).collect::<Option<Vec<_>>>() else {
        return (names.iter().map(|&name| name.to_owned()).collect(), (0..names.len()).collect());
    };
    let sorted = Vec::from_iter(BTreeSet::from_iter(&keys));
    let indices = keys.iter().map(|key| sorted.partition_point(|&other| other < key)).collect();
    (sorted.into_iter().map(|(_, name)| name.clone()).collect(), indices)
}

/// Returns notes on names that may be typos.
pub(super) fn warnings(names: &[&str]) -> Vec<String> {
    let mut notes =
        Vec::from_iter(lookalikes(names).map(|[a, b]| format!("{a:?} and {b:?} are different nodes")));
    let words: Vec<&&str> = names.iter().filter(|name| integer_id(name).is_none()).collect();
    if let Some(name) = words.first().filter(|_| 2 * words.len() < names.len()) {
        notes.push(format!("the node {name:?} is no whole number, so nodes are in order of appearance"));
    }
    notes
}

/// Finds the first two names that differ only in case, or in punctuation at their ends.
fn lookalikes<'a>(names: &[&'a str]) -> Option<[&'a str; 2]> {
    let mut seen = HashMap::new();
    let mut words = names.iter().filter(|name| name.chars().filter(|char| char.is_alphabetic()).count() > 1);
    words.find_map(|&name| {
        let key = name.trim_matches(|char: char| !char.is_alphanumeric()).to_lowercase();
        seen.insert(key, name).map(|earlier| [earlier, name])
    })
}
