//! Checks of exact products: a comparison of every entry, or for a large product Freivalds'
//! algorithm (1977), which compares `C x` with `A (B x)` for random vectors `x`.

use std::hash::{BuildHasher, RandomState};
use std::num::Wrapping;
use std::ops::Range;

use super::bits::{self, PackedRows};
use super::integers::{Integer, Reduced, Unreduced};
use super::modular;
use super::reference::Reference;
use crate::algebra::multimodular::FixedWidth;
use crate::error::Result;
use crate::matrix::{MatRef, ranges};
use crate::support::{Observer, ProgressMeter, Stage, Threads};
use crate::verify::parallel::{THREAD_WORK, try_for_each};
use crate::verify::verdict::{Verdict, wrong_entry};

/// Every entry is compared in products of up to this many 64-bit multiplications, about 512³.
const FULL_VOLUME: f64 = 1.4e8;
/// The same over GF(2), about 4096³.
const FULL_VOLUME_GF2: f64 = 7e10;
/// A screen misses a wrong entry with a probability of at most 2 to the minus this.
const MISS_BITS: i32 = 40;
/// The block of sums that stays in cache while the rows of B pass by.
const BLOCK_ROWS: usize = 16;
const BLOCK_COLS: usize = 256;
/// The same for packed bits, where a block spans all columns.
const BIT_BLOCK_ROWS: usize = 32;

/// The claim that `c = old + a b`, in matrices whose shapes agree.
pub(crate) struct Claim<'a, T> {
    pub a: MatRef<'a, T>,
    pub b: MatRef<'a, T>,
    pub c: MatRef<'a, T>,
    pub old: Option<MatRef<'a, T>>,
    pub threads: Threads<'a>,
    pub observer: Option<&'a Observer>,
}

impl<T: Integer> Claim<'_, T> {
    /// Large results are screened modulo a random 64-bit prime. An error of fewer than 2^20 bits is a
    /// multiple of so few such primes that the chance of missing it stays within [`MISS_BITS`].
    pub fn check_integers(&self) -> Result<Verdict> {
        if self.volume() * T::COST <= FULL_VOLUME {
            return self.compare(&Unreduced);
        }
        let prime = modular::random_prime();
        let wrong_row = self.freivalds_modulo(prime.into(), prime, |entry| entry.residue(prime))?;
        screen_verdict(wrong_row, |rows| self.compare_rows(&Unreduced, rows))
    }
}

impl Claim<'_, u64> {
    pub fn check_modulo(&self, modulus: u64) -> Result<Verdict> {
        self.check_reduced(&Reduced { modulus: modulus.into(), lift: |x: &u64| *x, show: |x| x.to_string() })
    }
}

impl<T: FixedWidth> Claim<'_, Wrapping<T>> {
    pub fn check_wrapping(&self) -> Result<Verdict> {
        let lift = |entry: &Wrapping<T>| entry.0.widen() as u64;
        let show = |residue: u64| T::truncate(residue as i64).widen().to_string();
        self.check_reduced(&Reduced { modulus: 1 << T::BITS, lift, show })
    }
}

impl<T: Clone + Send + Sync> Claim<'_, T> {
    /// Checks a product over GF(2), or else a Boolean one. Freivalds' algorithm needs subtraction, so
    /// every entry of a Boolean product is compared.
    pub fn check_bits(&self, is_gf2: bool, bit: impl Fn(&T) -> bool + Sync) -> Result<Verdict> {
        if !is_gf2 || self.volume() <= FULL_VOLUME_GF2 {
            return self.compare_bit_rows(is_gf2, &bit, 0..self.c.rows());
        }
        let random = RandomState::new();
        let x: Vec<u64> = (0..self.c.cols()).map(|col| random.hash_one(col)).collect();
        let multiply = |matrix: MatRef<'_, T>, x: &[u64]| bits::multiply_gf2(matrix, x, &bit, self.threads);
        let wrong_row = self.freivalds(&x, multiply, |left, right| left ^ right)?;
        screen_verdict(wrong_row, |rows| self.compare_bit_rows(true, &bit, rows))
    }

    /// Compares every entry.
    pub fn compare(&self, reference: &impl Reference<T>) -> Result<Verdict> {
        self.compare_rows(reference, 0..self.c.rows())
    }

    fn volume(&self) -> f64 {
        self.a.rows() as f64 * self.a.cols() as f64 * self.b.cols() as f64
    }

    fn check_reduced(&self, reference: &Reduced<impl Fn(&T) -> u64 + Sync>) -> Result<Verdict> {
        if self.volume() <= FULL_VOLUME {
            return self.compare(reference);
        }
        // Trial division stops at 2^14, which is then a lower bound on the least factor.
        let factor = (2..1 << 14).find(|&factor| reference.modulus.is_multiple_of(factor)).unwrap_or(1 << 14);
        let wrong_row = self.freivalds_modulo(reference.modulus, factor as u64, &reference.lift)?;
        screen_verdict(wrong_row, |rows| self.compare_rows(reference, rows))
    }

    /// The first row that is found wrong modulo `modulus`. A wrong row passes each vector with a
    /// probability of at most 1/p, where p is the least prime factor of the modulus.
    fn freivalds_modulo(
        &self,
        modulus: u128,
        least_factor: u64,
        lift: impl Fn(&T) -> u64 + Sync,
    ) -> Result<Option<usize>> {
        let vectors = (f64::from(MISS_BITS) / (least_factor as f64).log2()).ceil() as usize;
        let index = self.freivalds(
            &modular::random_vectors(self.c.cols(), vectors, modulus)?,
            |matrix, x| modular::multiply(matrix, &lift, x, vectors, modulus, self.threads),
            |left, right| ((u128::from(left) + u128::from(right)) % modulus) as u64,
        )?;
        Ok(index.map(|index| index / vectors))
    }

    /// The first index at which `c x` differs from `old x + a (b x)`.
    fn freivalds(
        &self,
        x: &[u64],
        multiply: impl Fn(MatRef<'_, T>, &[u64]) -> Result<Vec<u64>>,
        add: impl Fn(u64, u64) -> u64,
    ) -> Result<Option<usize>> {
        let mut expected = multiply(self.a, &multiply(self.b, x)?)?;
        if let Some(old) = self.old {
            expected.iter_mut().zip(multiply(old, x)?).for_each(|(sum, old)| *sum = add(*sum, old));
        }
        Ok(multiply(self.c, x)?.into_iter().zip(expected).position(|(found, expected)| found != expected))
    }

    fn compare_rows(&self, reference: &impl Reference<T>, rows: Range<usize>) -> Result<Verdict> {
        let Self { a, b, c, old, .. } = *self;
        let progress = ProgressMeter::new(self.observer, Stage::Verify, rows.len() as f64 * c.cols() as f64);
        self.check_row_chunks(rows, BLOCK_ROWS, |rows| {
            let mut buffer = Vec::new();
            let mut sums = Vec::new();
            let mut wrong = Vec::new();
            for cols in ranges(c.cols(), BLOCK_COLS) {
                let indices = || rows.clone().flat_map(|row| cols.clone().map(move |col| (row, col)));
                sums.clear();
                sums.extend(indices().map(|(i, j)| reference.start(old.and_then(|old| old.get(i, j)))));
                for p in 0..a.cols() {
                    let b_row = b.row_segment(p, cols.clone(), &mut buffer);
                    for (row, sums) in rows.clone().zip(sums.chunks_exact_mut(cols.len())) {
                        let left = &a[(row, p)].clone();
                        sums.iter_mut().zip(b_row).for_each(|(sum, b)| reference.add_product(sum, left, b));
                    }
                }
                let mismatch = |(index, sum)| Some((index, reference.mismatch(&c[index], sum)?));
                wrong.extend(indices().zip(&sums).find_map(mismatch));
                progress.advance(sums.len());
            }
            let first = wrong.into_iter().min();
            first.map_or(Ok(()), |(index, [found, expected])| Err(wrong_entry(index, found, expected, 0.0)))
        })
    }

    fn compare_bit_rows(
        &self,
        is_gf2: bool,
        bit: &(impl Fn(&T) -> bool + Sync),
        rows: Range<usize>,
    ) -> Result<Verdict> {
        let b = PackedRows::new(self.b, bit, self.threads)?;
        let add = |left: u64, right: u64| if is_gf2 { left ^ right } else { left | right };
        let progress = ProgressMeter::new(self.observer, Stage::Verify, rows.len() as f64);
        self.check_row_chunks(rows, BIT_BLOCK_ROWS, |rows| {
            let product = b.left_multiplied(rows.len(), |row, p| bit(&self.a[(rows.start + row, p)]), add);
            progress.advance(rows.len());
            for row in rows.clone() {
                for (col, entry) in self.c.row(row).enumerate() {
                    let old = self.old.is_some_and(|old| bit(&old[(row, col)]));
                    let expected = add(product.get(row - rows.start, col), old.into());
                    if u64::from(bit(entry)) != expected {
                        return Err(wrong_entry((row, col), bit(entry).into(), expected, 0.0));
                    }
                }
            }
            Ok(())
        })
    }

    /// Checks `height` rows at a time, in parallel, until a check fails.
    fn check_row_chunks(
        &self,
        rows: Range<usize>,
        height: usize,
        check: impl Fn(Range<usize>) -> Result<()> + Sync,
    ) -> Result<Verdict> {
        let threads = self.threads.at_most((self.volume() / THREAD_WORK) as usize);
        let chunks = ranges(if self.c.cols() == 0 { 0 } else { rows.len() }, height);
        try_for_each(threads, chunks, |(), chunk| check(rows.start + chunk.start..rows.start + chunk.end))?;
        Ok(Verdict::EXACT)
    }
}

/// The outcome of a screen. If it found a wrong row, `compare` names the wrong entry.
fn screen_verdict(row: Option<usize>, compare: impl Fn(Range<usize>) -> Result<Verdict>) -> Result<Verdict> {
    match row {
        Some(row) => Err(compare(row..row + 1).expect_err("a wrong entry in a row that failed the screen")),
        None => Ok(Verdict { miss_chance: 0.5f64.powi(MISS_BITS), ..Verdict::EXACT }),
    }
}
