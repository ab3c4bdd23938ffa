//! From residues to entries.
//!
//! With M the product of the moduli m, and y the result times the inverse of M/m modulo m, the
//! result is Σ y M/m − q M, where q is Σ y/m rounded. So it can be taken modulo any number without
//! ever being formed, and each term is a small number times a constant.

use std::ops::Range;
use std::sync::Mutex;

use num_bigint::BigUint;

use super::split::TASK_ENTRIES;
use super::{Integers, Moduli};
use crate::error::{Error, Result};
use crate::matrix::{MatMut, MatRef, ranges};
use crate::support::Isa;
use crate::support::Threads;
use crate::support::lock;

/// Entries that are joined side by side.
const LANES: usize = 64;

pub(crate) struct Join<'a> {
    moduli: &'a Moduli,
    /// The inverse of M/m for each of the residues. A's copy is multiplied by it.
    pub factors: Vec<u16>,
    /// The same for 2^32. It is applied here, so that small operands stay small.
    word_factor: u32,
    /// In 32-bit digits: the constants of the two halves of the word, of each residue, and of q.
    weights: Vec<Vec<u32>>,
}

/// The products modulo each of the moduli, all stored as C is.
struct Planes<'a> {
    words: Option<MatRef<'a, u32>>,
    residues: Vec<MatRef<'a, u16>>,
}

impl<'a> Join<'a> {
    /// For results modulo `modulus`, or else whole.
    pub fn new(moduli: &'a Moduli, modulus: Option<u128>) -> Self {
        if moduli.count() == 1 {
            return Self { moduli, factors: vec![1], word_factor: 1, weights: Vec::new() };
        }
        let odd: BigUint = moduli.residues.iter().map(|ring| ring.modulus()).product();
        let whole = &odd << (32 * u32::from(moduli.has_words));
        let digits = if modulus.is_some() { 2 } else { (whole.bits() as usize + 1).div_ceil(32).max(4) };
        let outer = modulus.map_or_else(|| BigUint::from(1u8) << (32 * digits), BigUint::from);
        let inverse = |cofactor: &BigUint, modulus: u64| {
            let modulus = BigUint::from(modulus);
            u32::try_from((cofactor % &modulus).modinv(&modulus).expect("coprime moduli")).expect("a residue")
        };
        let cofactors: Vec<BigUint> = moduli.residues.iter().map(|ring| &whole / ring.modulus()).collect();
        let factors = cofactors
            .iter()
            .zip(&moduli.residues)
            .map(|(cofactor, ring)| inverse(cofactor, ring.modulus().into()) as u16);
        let (factors, word_factor) = (factors.collect(), inverse(&odd, 1 << 32));
        let constants = [odd.clone(), odd << 16u32]
            .into_iter()
            .filter(|_| moduli.has_words)
            .chain(cofactors)
            .chain([&outer - whole % &outer]);
        let weights = constants.map(|constant| {
            let mut weight = (constant % &outer).to_u32_digits();
            weight.resize(digits, 0);
            weight
        });
        Self { moduli, factors, word_factor, weights: weights.collect() }
    }

    /// Writes or adds the result to `c`. The error names the first entry that does not fit.
    pub fn write<I: Integers>(
        &self,
        integers: &I,
        (words, residues): (Option<MatRef<'_, u32>>, &[MatRef<'_, u16>]),
        (c, accumulate): (MatMut<'_, I::Element>, bool),
        (isa, threads): (Isa, Threads<'_>),
    ) -> Result<()> {
        let col_major = c.view().is_col_major();
        let planes = Planes {
            words: words.map(MatRef::in_memory_order),
            residues: residues.iter().copied().map(MatRef::in_memory_order).collect(),
        };
        let c = if col_major { c.transposed() } else { c };
        let task_entries = TASK_ENTRIES / self.moduli.count();
        let threads = threads.at_most(c.rows() * c.cols() / task_entries);
        let height = task_entries.div_ceil(c.cols().max(1));
        let first_misfit = Mutex::new(None);
        let digits = std::iter::repeat_with(|| vec![[0u64; LANES]; self.weights.first().map_or(0, Vec::len)]);
        threads.for_each_with(digits, c.row_chunks(height), |digits, (first, mut band)| {
            let mut misfit: Option<(usize, usize)> = None;
            isa.compiled(
                #[inline(always)]
                || {
                    for (row, cols) in (first..first + band.rows())
                        .flat_map(|row| ranges(planes.cols(), LANES).map(move |cols| (row, cols)))
                    {
                        let mut note = |lane: usize| {
                            let place =
                                if col_major { (cols.start + lane, row) } else { (row, cols.start + lane) };
                            misfit = Some(misfit.map_or(place, |earlier| earlier.min(place)));
                        };
                        if self.moduli.count() == 1 {
                            let values = planes.only(row, cols.clone());
                            band.visit(
                                row - first,
                                cols.clone(),
                                #[inline(always)]
                                |lane, entry| {
                                    if !integers.put_small(values[lane], entry, accumulate) {
                                        note(lane);
                                    }
                                },
                            );
                            continue;
                        }
                        self.add_up(&planes, row, cols.clone(), digits);
                        band.visit(
                            row - first,
                            cols.clone(),
                            #[inline(always)]
                            |lane, entry| {
                                if !integers.put(digits.iter().map(|digit| digit[lane]), entry, accumulate) {
                                    note(lane);
                                }
                            },
                        );
                    }
                },
            );
            let mut first_misfit = lock(&first_misfit);
            *first_misfit = misfit.into_iter().chain(*first_misfit).min();
        });
        let bits = integers.checked_bits().unwrap_or_default();
        lock(&first_misfit).map_or(Ok(()), |(row, col)| Err(Error::Overflow { row, col, bits, power: None }))
    }

    /// No digit overflows: there are about a thousand terms at most, each below 2^48.
    #[inline(always)]
    fn add_up(&self, planes: &Planes<'_>, row: usize, cols: Range<usize>, digits: &mut [[u64; LANES]]) {
        let (mut factors, mut quotients) = ([0u32; LANES], [0.5f64; LANES]);
        let mut weights = self.weights.iter();
        digits.fill([0; LANES]);
        for (words, shift, share) in planes
            .words
            .into_iter()
            .flat_map(|words| [(words, 0, 2f64.powi(-32)), (words, 16, 2f64.powi(-16))])
        {
            let words = &words.row_slice(row).expect("adjacent entries")[cols.clone()];
            factors
                .iter_mut()
                .zip(words)
                .for_each(|(factor, word)| *factor = word.wrapping_mul(self.word_factor) >> shift & 0xffff);
            add_term(digits, &mut quotients, &factors, weights.next(), share);
        }
        for (plane, ring) in planes.residues.iter().zip(&self.moduli.residues) {
            let residues = &plane.row_slice(row).expect("adjacent entries")[cols.clone()];
            factors.iter_mut().zip(residues).for_each(|(factor, &residue)| *factor = residue.into());
            add_term(digits, &mut quotients, &factors, weights.next(), f64::from(ring.modulus()).recip());
        }
        // Adding 2^52 leaves the whole part in the low bits; a cast would not be vectorised.
        factors
            .iter_mut()
            .zip(quotients)
            .for_each(|(factor, quotient)| *factor = (quotient.floor() + 2f64.powi(52)).to_bits() as u32);
        add_term(digits, &mut quotients, &factors, weights.next(), 0.0);
    }
}

#[inline(always)]
fn add_term(
    digits: &mut [[u64; LANES]],
    quotients: &mut [f64; LANES],
    factors: &[u32; LANES],
    weight: Option<&Vec<u32>>,
    share: f64,
) {
    for lane in 0..LANES {
        quotients[lane] += f64::from(factors[lane] as i32) * share;
    }
    for (digits, &weight) in digits.iter_mut().zip(weight.expect("a weight for each term")) {
        for lane in 0..LANES {
            digits[lane] = digits[lane].wrapping_add(u64::from(factors[lane]) * u64::from(weight));
        }
    }
}

impl Planes<'_> {
    fn cols(&self) -> usize {
        self.words.map_or_else(|| self.residues[0].cols(), |words| words.cols())
    }

    /// The results themselves, where there is one modulus.
    #[inline(always)]
    fn only(&self, row: usize, cols: Range<usize>) -> [i32; LANES] {
        let mut values = [0; LANES];
        match self.words {
            Some(words) => values
                .iter_mut()
                .zip(&words.row_slice(row).expect("adjacent entries")[cols])
                .for_each(|(value, &word)| *value = word as i32),
            None => values
                .iter_mut()
                .zip(&self.residues[0].row_slice(row).expect("adjacent entries")[cols])
                .for_each(|(value, &residue)| *value = residue.into()),
        }
        values
    }
}
