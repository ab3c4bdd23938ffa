//! The laser method's hashing step, carried out on the simple tensor at a small size.

use std::collections::{HashMap, HashSet};

use crate::error::{Error, Result};
use crate::support::SplitMix64;

const MOST_SIZE: u32 = 7;
const TRIALS: u64 = 12;

/// Each block is a word of 3s bits, held as the places of its s zeros. In a triple each place has one zero.
type Triple = [u32; 3];

/// What is left of the 3s-th power when hashing has made its products independent.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Hashing {
    /// The products before, which share variables. Each is q^s cubed.
    pub triples: u64,
    /// The hash's modulus.
    pub modulus: u64,
    /// The hashes that are kept: a set without three terms in progression.
    pub salem_spencer: Vec<u64>,
    /// For each of some seeded hash functions, the products that are left. They were checked to share no variable.
    pub survivors: Vec<usize>,
    /// The theory's lower bound on the mean of those.
    pub estimate: f64,
}

/// The subsets of `places` with so many members.
fn subsets(places: u32, size: u32) -> impl Iterator<Item = u32> {
    std::iter::successors(Some(places), move |&subset| Some(subset.checked_sub(1)? & places))
        .filter(move |subset| subset.count_ones() == size)
}

impl Hashing {
    /// For s from 1 to 7.
    pub fn run(size: u32) -> Result<Self> {
        if !(1..=MOST_SIZE).contains(&size) {
            return Err(Error::Undefined(format!(
                "the size is from 1 to {MOST_SIZE}, not {size}: the triples grow 27 times with each"
            )));
        }
        let count = |places: u32| subsets((1 << places) - 1, size).count() as u64;
        let (triples, modulus) = (count(3 * size) * count(2 * size), 2 * count(2 * size) + 1);
        // Adding two numbers without the digit 2 in base 3 never carries.
        let lacks_twos = |&number: &u64| {
            std::iter::successors(Some(number), |rest| Some(rest / 3).filter(|&rest| rest > 0))
                .all(|rest| rest % 3 != 2)
        };
        let salem_spencer: Vec<u64> = (0..=modulus / 2).filter(lacks_twos).collect();
        let trial = |seed| {
            let mut blocks = hashed_blocks(size, modulus, &salem_spencer, seed);
            prune(size, &mut blocks);
            let left = triples_among(size, &blocks);
            let is_independent = (0..3).all(|side| {
                left.iter().map(|triple| triple[side]).collect::<HashSet<_>>().len() == left.len()
            });
            is_independent
                .then_some(left.len())
                .ok_or_else(|| Error::WrongResult("two surviving products share a variable".to_owned()))
        };
        let survivors = (0..TRIALS).map(trial).collect::<Result<_>>()?;
        let estimate = salem_spencer.len() as f64 * triples as f64 / (4 * modulus * modulus) as f64;
        Ok(Self { triples, modulus, salem_spencer, survivors, estimate })
    }
}

/// The blocks of each factor that hash into the set. A triple's third hash is the mean of its other two.
fn hashed_blocks(size: u32, modulus: u64, set: &[u64], seed: u64) -> [HashSet<u32>; 3] {
    let mut rng = SplitMix64(seed);
    let (shift, weights): (u64, Vec<u64>) =
        (rng.bits() % modulus, (0..3 * size).map(|_| rng.bits() % modulus).collect());
    let total: u64 = weights.iter().sum();
    let hash = |side: usize, zeros: u32| {
        let ones: u64 = weights
            .iter()
            .enumerate()
            .filter(|(place, _)| zeros >> place & 1 == 0)
            .map(|(_, weight)| weight)
            .sum();
        [ones, shift + ones, (shift + 2 * total - ones) * modulus.div_ceil(2)][side] % modulus
    };
    let blocks: Vec<u32> = subsets((1 << (3 * size)) - 1, size).collect();
    [0, 1, 2].map(|side| {
        blocks.iter().copied().filter(|&zeros| set.binary_search(&hash(side, zeros)).is_ok()).collect()
    })
}

fn triples_among(size: u32, [firsts, seconds, thirds]: &[HashSet<u32>; 3]) -> Vec<Triple> {
    let (all, seconds): (u32, Vec<u32>) = ((1 << (3 * size)) - 1, seconds.iter().copied().collect());
    let pairs = firsts.iter().flat_map(|&first| {
        seconds
            .iter()
            .filter(move |&second| first & second == 0)
            .map(move |&second| [first, second, all ^ first ^ second])
    });
    let mut triples: Vec<Triple> = pairs.filter(|triple| thirds.contains(&triple[2])).collect();
    triples.sort_unstable();
    triples
}

/// Keeps each triple that is still there, and drops another block of every triple that shares one with it.
fn prune(size: u32, blocks: &mut [HashSet<u32>; 3]) {
    let (triples, mut sharers) = (triples_among(size, blocks), HashMap::<_, Vec<Triple>>::new());
    triples.iter().for_each(|triple| {
        triple
            .iter()
            .enumerate()
            .for_each(|(side, &block)| sharers.entry((side, block)).or_default().push(*triple))
    });
    let is_there =
        |blocks: &[HashSet<u32>; 3], triple: &Triple| (0..3).all(|side| blocks[side].contains(&triple[side]));
    for triple in &triples {
        for (side, rival) in
            (0..3).flat_map(|side| sharers[&(side, triple[side])].iter().map(move |rival| (side, rival)))
        {
            if rival != triple && is_there(blocks, triple) && is_there(blocks, rival) {
                blocks[(side + 1) % 3].remove(&rival[(side + 1) % 3]);
            }
        }
    }
}
