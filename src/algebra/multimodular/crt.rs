//! From residues to integers, by the explicit Chinese remainder theorem (Montgomery and Silverman, 1990).
//!
//! Let M be the product of the moduli m, and y the result times the inverse of M/m, modulo m. Then the
//! result is Σ y M/m − q M, where q is Σ y/m rounded. So it can be reduced modulo any number without
//! being formed, and each term is a small number times a constant.

use std::ops::Range;
use std::sync::Mutex;

use num_bigint::BigUint;

use super::integers::Integers;
use super::moduli::Moduli;
use super::reduction::TASK_ENTRIES;
use crate::error::{Error, Result};
use crate::matrix::{MatMut, MatRef, ranges};
use crate::support::{Isa, Threads, lock, vectorised};

/// Entries that are reconstructed together, in vectors.
const LANES: usize = 64;

/// The constants of the reconstruction for one set of moduli.
pub(crate) struct Crt<'a> {
    moduli: &'a Moduli,
    /// The inverse of M/m modulo each odd m. A is multiplied by it, so that the product modulo m is y.
    pub inverses: Vec<u16>,
    /// The same for 2^32. It is applied to the product instead, so that small operands stay small.
    word_inverse: u32,
    /// The constant of each term, in 32-bit limbs. The terms are those of the low and the high half
    /// of y modulo 2^32, of each other y, and of q.
    constants: Vec<Vec<u32>>,
}

/// The products modulo each of the moduli, with contiguous rows.
struct Products<'a> {
    words: Option<MatRef<'a, u32>>,
    residues: Vec<MatRef<'a, u16>>,
}

impl<'a> Crt<'a> {
    /// For results modulo `modulus`, or unreduced ones if there is none.
    pub fn new(moduli: &'a Moduli, modulus: Option<u128>) -> Self {
        if moduli.count() == 1 {
            return Self { moduli, inverses: vec![1], word_inverse: 1, constants: Vec::new() };
        }
        let odd_moduli = moduli.residues.iter().map(|ring| ring.modulus());
        let odd: BigUint = odd_moduli.clone().product();
        let product = &odd << (32 * u32::from(moduli.has_words));
        let limbs = if modulus.is_some() { 2 } else { (product.bits() as usize + 1).div_ceil(32).max(4) };
        // Two's complement is arithmetic modulo a power of two.
        let target = modulus.map_or_else(|| BigUint::from(1u8) << (32 * limbs), BigUint::from);
        let inverse = |cofactor: &BigUint, modulus: u64| {
            let modulus = BigUint::from(modulus);
            u32::try_from((cofactor % &modulus).modinv(&modulus).expect("coprime moduli")).expect("a residue")
        };
        let cofactors: Vec<BigUint> = odd_moduli.clone().map(|m| &product / m).collect();
        let inverses = odd_moduli.zip(&cofactors).map(|(m, rest)| inverse(rest, m.into()) as u16).collect();
        let word_inverse = inverse(&odd, 1 << 32);
        let halves = [odd.clone(), odd << 16u32].into_iter().filter(|_| moduli.has_words);
        let constants = halves.chain(cofactors).chain([&target - product % &target]).map(|constant| {
            let mut constant = (constant % &target).to_u32_digits();
            constant.resize(limbs, 0);
            constant
        });
        Self { moduli, inverses, word_inverse, constants: constants.collect() }
    }

    /// Writes the result to `c`, or adds it. The products must be stored in the same order as `c`.
    /// The error names the first entry that does not fit.
    pub fn write<I: Integers>(
        &self,
        integers: &I,
        (words, residues): (Option<MatRef<'_, u32>>, &[MatRef<'_, u16>]),
        (c, accumulate): (MatMut<'_, I::Element>, bool),
        (isa, threads): (Isa, Threads<'_>),
    ) -> Result<()> {
        let col_major = c.is_col_major();
        let c = c.in_memory_order();
        let (m, n) = (c.rows(), c.cols());
        let residues = residues.iter().copied().map(MatRef::in_memory_order).collect();
        let products = Products { words: words.map(MatRef::in_memory_order), residues };
        let task_entries = TASK_ENTRIES / self.moduli.count();
        let tasks = c.row_chunks(task_entries.div_ceil(n.max(1)));
        let sums = std::iter::repeat_with(|| vec![[0; LANES]; self.constants.first().map_or(0, Vec::len)]);
        let first_overflow = Mutex::new(None);
        threads.at_most(m * n / task_entries).for_each_with(sums, tasks, |sums, (first, mut block)| {
            let mut overflow: Option<(usize, usize)> = None;
            vectorised!(isa, {
                for row in first..first + block.rows() {
                    for cols in ranges(n, LANES) {
                        let mut record = |lane: usize, fits: bool| {
                            if !fits {
                                let col = cols.start + lane;
                                let index = if col_major { (col, row) } else { (row, col) };
                                overflow = Some(overflow.map_or(index, |earlier| earlier.min(index)));
                            }
                        };
                        if self.moduli.count() == 1 {
                            let values = products.single(row, cols.clone());
                            #[rustfmt::skip]
                            block.visit(row - first, cols.clone(), #[inline(always)] |lane, entry| {
                                record(lane, integers.store_i32(values[lane], entry, accumulate));
                            });
                            continue;
                        }
                        self.sum_terms(&products, row, cols.clone(), sums);
                        #[rustfmt::skip]
                        block.visit(row - first, cols.clone(), #[inline(always)] |lane, entry| {
                            let limbs = sums.iter().map(|limbs| limbs[lane]);
                            record(lane, integers.store(limbs, entry, accumulate));
                        });
                    }
                }
            });
            let mut first_overflow = lock(&first_overflow);
            *first_overflow = overflow.into_iter().chain(*first_overflow).min();
        });
        let bits = integers.checked_bits().unwrap_or_default();
        let first_overflow = *lock(&first_overflow);
        first_overflow.map_or(Ok(()), |(row, col)| Err(Error::Overflow { row, col, bits, power: None }))
    }

    /// Sums the terms limb by limb, without carries. No limb overflows: there are at most about a
    /// thousand terms, each below 2^48.
    #[inline(always)]
    fn sum_terms(&self, products: &Products<'_>, row: usize, cols: Range<usize>, sums: &mut [[u64; LANES]]) {
        let mut y = [0u32; LANES];
        // Starting from a half turns the floor below into rounding.
        let mut q = [0.5f64; LANES];
        let mut constants = self.constants.iter();
        sums.fill([0; LANES]);
        if let Some(words) = products.words {
            for (shift, reciprocal) in [(0, 2f64.powi(-32)), (16, 2f64.powi(-16))] {
                for (y, word) in y.iter_mut().zip(segment(words, row, cols.clone())) {
                    *y = word.wrapping_mul(self.word_inverse) >> shift & 0xffff;
                }
                add_term(sums, &mut q, &y, constants.next(), reciprocal);
            }
        }
        for (&product, ring) in products.residues.iter().zip(&self.moduli.residues) {
            y.iter_mut().zip(segment(product, row, cols.clone())).for_each(|(y, &x)| *y = x.into());
            add_term(sums, &mut q, &y, constants.next(), f64::from(ring.modulus()).recip());
        }
        // Adding 2^52 leaves the integer in the low bits; a cast would not be vectorised.
        y.iter_mut().zip(q).for_each(|(y, q)| *y = (q.floor() + 2f64.powi(52)).to_bits() as u32);
        add_term(sums, &mut q, &y, constants.next(), 0.0);
    }
}

/// Adds `y * constant` to `sums`, and `y * reciprocal` to `q`.
#[inline(always)]
fn add_term(
    sums: &mut [[u64; LANES]],
    q: &mut [f64; LANES],
    y: &[u32; LANES],
    constant: Option<&Vec<u32>>,
    reciprocal: f64,
) {
    for lane in 0..LANES {
        q[lane] += f64::from(y[lane] as i32) * reciprocal;
    }
    for (sums, &limb) in sums.iter_mut().zip(constant.expect("a constant for each term")) {
        for lane in 0..LANES {
            sums[lane] = sums[lane].wrapping_add(u64::from(y[lane]) * u64::from(limb));
        }
    }
}

#[inline(always)]
fn segment<W>(product: MatRef<'_, W>, row: usize, cols: Range<usize>) -> &[W] {
    &product.row_slice(row).expect("contiguous rows")[cols]
}

impl Products<'_> {
    /// The results themselves, if there is only one modulus.
    #[inline(always)]
    fn single(&self, row: usize, cols: Range<usize>) -> [i32; LANES] {
        let mut values = [0; LANES];
        let lanes = values.iter_mut();
        match self.words {
            Some(words) => lanes.zip(segment(words, row, cols)).for_each(|(lane, &x)| *lane = x as i32),
            None => lanes.zip(segment(self.residues[0], row, cols)).for_each(|(lane, &x)| *lane = x.into()),
        }
        values
    }
}
