//! Integers that fit 64 bits: checked, wrapping and modular.

use std::marker::PhantomData;
use std::num::Wrapping;
use std::sync::Mutex;

use super::split::{STRETCH, TASK_ENTRIES};
use super::{Integers, Magnitude, Reduction, carried};
use crate::algebra::Modular;
use crate::matrix::{MatRef, Rect, ranges};
use crate::support::Isa;
use crate::support::Threads;
use crate::support::lock;

/// `i32` or `i64`, where a result that does not fit is an error.
pub(crate) struct Exact<T>(PhantomData<T>);

/// `Wrapping<i32>` or `Wrapping<i64>`.
pub(crate) struct Wrapped<T>(PhantomData<T>);

impl<T> Exact<T> {
    pub const INTEGERS: Self = Self(PhantomData);
}

impl<T> Wrapped<T> {
    pub const INTEGERS: Self = Self(PhantomData);
}

/// Entries that can be given as `i64`, at most [`STRETCH`] at a time.
trait Values<T: Clone + Send + Sync>: Sync {
    fn values(&self, entries: &[T], out: &mut [i64]);

    #[inline(always)]
    fn with_values(&self, entries: &[T], take: impl FnOnce(&[i64])) {
        let mut values = [0; STRETCH];
        self.values(entries, &mut values[..entries.len()]);
        take(&values[..entries.len()]);
    }
}

/// The methods of [`Integers`] that read entries.
macro_rules! through_values {
    () => {
        fn magnitude(&self, lines: MatRef<'_, Self::Element>, isa: Isa, threads: Threads<'_>) -> Magnitude {
            magnitude(self, lines, isa, threads)
        }

        #[inline(always)]
        fn low_words(&self, entries: &[Self::Element], out: &mut [u32]) {
            self.with_values(
                entries,
                #[inline(always)]
                |values| out.iter_mut().zip(values).for_each(|(out, &value)| *out = value as u32),
            );
        }

        #[inline(always)]
        fn residues(&self, entries: &[Self::Element], reduction: &Reduction, out: &mut [u16]) {
            self.with_values(
                entries,
                #[inline(always)]
                |values| reduction.apply(values, out),
            );
        }
    };
}

fn magnitude<T: Clone + Send + Sync>(
    integers: &impl Values<T>,
    lines: MatRef<'_, T>,
    isa: Isa,
    threads: Threads<'_>,
) -> Magnitude {
    let (col_major, total) = (lines.is_col_major(), Mutex::new((0f64, 0i64)));
    let threads = threads.at_most(lines.rows() * lines.cols() / TASK_ENTRIES);
    threads.for_each_with(std::iter::repeat_with(Vec::new), ranges(lines.rows(), STRETCH), |spare, rows| {
        let band = lines.window(Rect::new(rows, 0..lines.cols()));
        let band = if col_major { band.transposed() } else { band };
        let (mut largest, mut all_bits, mut squares) = (0f64, 0i64, [0f64; STRETCH]);
        isa.compiled(
            #[inline(always)]
            || {
                for row in 0..band.rows() {
                    for cols in ranges(band.cols(), STRETCH) {
                        integers.with_values(
                            band.row_segment(row, cols, spare),
                            #[inline(always)]
                            |values| {
                                all_bits |=
                                    values.iter().fold(0, |bits, &value| bits | (value ^ value >> 63));
                                squares
                                    .iter_mut()
                                    .zip(values)
                                    .for_each(|(sum, &value)| *sum += value as f64 * value as f64);
                            },
                        );
                    }
                    if !col_major {
                        let squares = &mut squares[..band.cols().min(STRETCH)];
                        largest = largest.max(squares.iter().sum());
                        squares.fill(0.0);
                    }
                }
            },
        );
        let mut total = lock(&total);
        *total = (squares.into_iter().fold(largest.max(total.0), f64::max), total.1 | all_bits);
    });
    let (squares, all_bits) = *lock(&total);
    Magnitude { norm_bits: squares.log2() / 2.0, range: 2f64.powi((64 - all_bits.leading_zeros()) as i32) }
}

/// The value of two digits.
#[inline(always)]
fn two_digits(mut digits: impl Iterator<Item = u64>) -> u128 {
    let mut next = || u128::from(digits.next().expect("two digits"));
    next() + (next() << 32)
}

macro_rules! signed {
    ($integer:ident) => {
        impl Values<$integer> for Exact<$integer> {
            #[inline(always)]
            fn values(&self, entries: &[$integer], out: &mut [i64]) {
                out.iter_mut().zip(entries).for_each(|(out, &entry)| *out = entry.into());
            }
        }

        impl Exact<$integer> {
            #[inline(always)]
            fn put_wide(value: i128, entry: &mut $integer, accumulate: bool) -> bool {
                let sum = value.saturating_add(if accumulate { (*entry).into() } else { 0 });
                *entry = sum as $integer;
                i128::from(*entry) == sum
            }
        }

        impl Integers for Exact<$integer> {
            type Element = $integer;
            through_values!();

            fn modulus(&self) -> Option<u128> {
                None
            }

            fn checked_bits(&self) -> Option<u32> {
                Some($integer::BITS)
            }

            #[inline(always)]
            fn put_small(&self, value: i32, entry: &mut $integer, accumulate: bool) -> bool {
                let overflowed;
                (*entry, overflowed) =
                    $integer::from(value).overflowing_add(if accumulate { *entry } else { 0 });
                !overflowed
            }

            #[inline(always)]
            fn put(
                &self,
                digits: impl ExactSizeIterator<Item = u64>,
                entry: &mut $integer,
                accumulate: bool,
            ) -> bool {
                let mut digits = carried(digits);
                let low = digits
                    .by_ref()
                    .take(4)
                    .enumerate()
                    .fold(0, |low, (place, digit)| low | i128::from(digit) << (32 * place));
                digits.all(|digit| digit == (low >> 127) as u32) && Self::put_wide(low, entry, accumulate)
            }
        }

        impl Values<Wrapping<$integer>> for Wrapped<$integer> {
            #[inline(always)]
            fn values(&self, entries: &[Wrapping<$integer>], out: &mut [i64]) {
                out.iter_mut().zip(entries).for_each(|(out, entry)| *out = entry.0.into());
            }
        }

        impl Integers for Wrapped<$integer> {
            type Element = Wrapping<$integer>;
            through_values!();

            fn modulus(&self) -> Option<u128> {
                Some(1 << $integer::BITS)
            }

            #[inline(always)]
            fn put_small(&self, value: i32, entry: &mut Self::Element, accumulate: bool) -> bool {
                *entry = Wrapping(value.into()) + if accumulate { *entry } else { Wrapping(0) };
                true
            }

            #[inline(always)]
            fn put(
                &self,
                digits: impl ExactSizeIterator<Item = u64>,
                entry: &mut Self::Element,
                accumulate: bool,
            ) -> bool {
                *entry =
                    Wrapping(two_digits(digits) as $integer) + if accumulate { *entry } else { Wrapping(0) };
                true
            }
        }
    };
}

signed!(i32);
signed!(i64);

impl Values<u64> for Modular {
    /// Each is the member of its class that is nearest to zero.
    #[inline(always)]
    fn values(&self, entries: &[u64], out: &mut [i64]) {
        let modulus = Modular::modulus(*self);
        let balanced = |entry: u64| entry.wrapping_sub(if entry > modulus / 2 { modulus } else { 0 }) as i64;
        let mut unreduced = false;
        for (out, &entry) in out.iter_mut().zip(entries) {
            (*out, unreduced) = (balanced(entry), unreduced | (entry >= modulus));
        }
        if unreduced {
            out.iter_mut().zip(entries).for_each(|(out, &entry)| *out = balanced(entry % modulus));
        }
    }
}

impl Modular {
    #[inline(always)]
    fn put_reduced(self, value: u64, entry: &mut u64, accumulate: bool) -> bool {
        *entry = if accumulate { self.sum(self.reduced(*entry), value) } else { value };
        true
    }
}

impl Integers for Modular {
    type Element = u64;
    through_values!();

    fn modulus(&self) -> Option<u128> {
        Some(Modular::modulus(*self).into())
    }

    #[inline(always)]
    fn put_small(&self, value: i32, entry: &mut u64, accumulate: bool) -> bool {
        let (modulus, value) = (Modular::modulus(*self), i64::from(value));
        let value =
            if modulus.is_power_of_two() { value as u64 & (modulus - 1) } else { self.of_signed(value) };
        self.put_reduced(value, entry, accumulate)
    }

    #[inline(always)]
    fn put(&self, digits: impl ExactSizeIterator<Item = u64>, entry: &mut u64, accumulate: bool) -> bool {
        self.put_reduced((two_digits(digits) % u128::from(Modular::modulus(*self))) as u64, entry, accumulate)
    }
}
