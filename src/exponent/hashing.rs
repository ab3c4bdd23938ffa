//! The hashing step of the laser method (Coppersmith and Winograd, 1990), carried out at a small size.
//!
//! The 3s-th tensor power of their simple tensor holds many matrix products that share blocks of variables.
//! Zeroing the blocks that hash outside a Salem-Spencer set, and then a few more, leaves a direct sum.

use std::collections::{HashMap, HashSet};

use crate::error::{Error, Result};
use crate::support::SplitMix64;

const MAX_SIZE: u32 = 7;
const TRIALS: u64 = 12;

/// A matrix product, as one block from each factor. A block is a word of 3s bits, stored as the mask of its
/// s zeros. At each position exactly one block of a triple has a zero.
type Triple = [u32; 3];

/// What is left of the simple tensor's 3s-th power when hashing has made its matrix products independent.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Hashing {
    /// The number of products before hashing, which share variables. Each multiplies matrices of size q^s.
    pub triples: u64,
    /// The hash's modulus.
    pub modulus: u64,
    /// The hash values that are kept: a Salem-Spencer set, which has no three terms in arithmetic progression.
    pub salem_spencer: Vec<u64>,
    /// The number of products left by each of several seeded hash functions, checked to share no variable.
    pub survivors: Vec<usize>,
    /// The theory's lower bound on the mean of `survivors`.
    pub estimate: f64,
}

/// The subsets of the bits in `mask` that have `size` members.
fn subsets(mask: u32, size: u32) -> impl Iterator<Item = u32> {
    std::iter::successors(Some(mask), move |&subset| Some(subset.checked_sub(1)? & mask))
        .filter(move |subset| subset.count_ones() == size)
}

impl Hashing {
    /// Runs the step for s = `size`, which must be from 1 to 7.
    pub fn run(size: u32) -> Result<Self> {
        if !(1..=MAX_SIZE).contains(&size) {
            return Err(Error::Undefined(format!(
                "the size must be from 1 to {MAX_SIZE}, not {size}: each step up gives 27 times as many triples"
            )));
        }
        let binomial = |n: u32| subsets((1 << n) - 1, size).count() as u64;
        let triples = binomial(3 * size) * binomial(2 * size);
        let modulus = 2 * binomial(2 * size) + 1;
        // Numbers without the digit 2 in base 3 add without carries, so x + z = 2y forces x = y = z.
        let lacks_twos = |&number: &u64| {
            std::iter::successors(Some(number), |rest| Some(rest / 3).filter(|&rest| rest > 0))
                .all(|rest| rest % 3 != 2)
        };
        let salem_spencer: Vec<u64> = (0..=modulus / 2).filter(lacks_twos).collect();
        let trial = |seed| {
            let mut blocks = hashed_blocks(size, modulus, &salem_spencer, seed);
            prune(size, &mut blocks);
            let kept = triples_among(size, &blocks);
            let distinct_blocks =
                |factor: usize| kept.iter().map(|triple| triple[factor]).collect::<HashSet<_>>();
            if (0..3).any(|factor| distinct_blocks(factor).len() != kept.len()) {
                return Err(Error::WrongResult("two surviving products share a variable".to_owned()));
            }
            Ok(kept.len())
        };
        let survivors = (0..TRIALS).map(trial).collect::<Result<_>>()?;
        let estimate = salem_spencer.len() as f64 * triples as f64 / (4 * modulus * modulus) as f64;
        Ok(Self { triples, modulus, salem_spencer, survivors, estimate })
    }
}

/// The blocks of each factor that hash into the set. A triple's third hash is the mean of its other two.
fn hashed_blocks(size: u32, modulus: u64, set: &[u64], seed: u64) -> [HashSet<u32>; 3] {
    let mut rng = SplitMix64(seed);
    let shift = rng.bits() % modulus;
    let weights: Vec<u64> = (0..3 * size).map(|_| rng.bits() % modulus).collect();
    let total: u64 = weights.iter().sum();
    // The modulus is odd, so this is the inverse of 2.
    let half = modulus.div_ceil(2);
    let hash = |factor: usize, zeros: u32| {
        let ones: u64 = (0..weights.len()).filter(|bit| zeros >> bit & 1 == 0).map(|bit| weights[bit]).sum();
        [ones, shift + ones, (shift + 2 * total - ones) * half][factor] % modulus
    };
    let blocks: Vec<u32> = subsets((1 << (3 * size)) - 1, size).collect();
    [0, 1, 2].map(|factor| {
        blocks.iter().copied().filter(|&zeros| set.binary_search(&hash(factor, zeros)).is_ok()).collect()
    })
}

/// The triples whose three blocks are all present, in sorted order.
fn triples_among(size: u32, [firsts, seconds, thirds]: &[HashSet<u32>; 3]) -> Vec<Triple> {
    let all_bits = (1 << (3 * size)) - 1;
    let seconds: Vec<u32> = seconds.iter().copied().collect();
    let mut triples = Vec::new();
    for &first in firsts {
        let disjoint = seconds.iter().filter(|&second| first & second == 0);
        let candidates = disjoint.map(|&second| [first, second, all_bits ^ first ^ second]);
        triples.extend(candidates.filter(|triple| thirds.contains(&triple[2])));
    }
    triples.sort_unstable();
    triples
}

/// Greedily removes blocks until no two triples share one. Of two triples that share a block, the first
/// is kept, and the other loses its block in the next factor.
fn prune(size: u32, blocks: &mut [HashSet<u32>; 3]) {
    let triples = triples_among(size, blocks);
    let mut by_block: HashMap<(usize, u32), Vec<Triple>> = HashMap::new();
    for &triple in &triples {
        for (factor, block) in triple.into_iter().enumerate() {
            by_block.entry((factor, block)).or_default().push(triple);
        }
    }
    for triple in &triples {
        for (factor, next) in [(0, 1), (1, 2), (2, 0)] {
            for other in &by_block[&(factor, triple[factor])] {
                let survives =
                    |triple: &Triple| blocks.iter().zip(triple).all(|(set, block)| set.contains(block));
                if other != triple && survives(triple) && survives(other) {
                    blocks[next].remove(&other[next]);
                }
            }
        }
    }
}
