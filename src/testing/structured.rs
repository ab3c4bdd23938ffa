//! Adversarial operands for the accuracy rule. They repeat values, so that rounding errors pile up,
//! and their signs and magnitudes follow the blocks of the recursion.

use matmult::{Backend, Float, Matrix, Multiplier, Options};

use super::Random;

#[derive(Clone, Copy, Debug)]
enum Values {
    Constant,
    Periodic,
    /// Values of a few bits, plus a tiny offset that a long sum always rounds away.
    Quantised,
    Uniform,
    Normal,
    Exponential,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Signs {
    Positive,
    ByBlock,
    ByRow,
    Random,
}

/// How to draw one operand. B is drawn transposed, so "row" means a row of A or a column of B.
#[derive(Clone, Copy, Debug)]
pub struct Recipe {
    values: Values,
    signs: Signs,
    /// The number of blocks along each side, at most 8.
    blocks: usize,
    /// About half of the blocks are smaller than the others by this factor.
    block_spread: f64,
    /// The rows differ in magnitude by up to this factor.
    row_spread: f64,
    /// In some rows, half of the inner size is smaller by this factor: in A one half, and in B the other.
    /// Their entries of |A||B| are then small beside those that the recursion mixes them with.
    dodge: f64,
    /// Those halves alternate in runs of this share of the inner size.
    dodge_run: f64,
    /// Whether only eight rows, which the recursion adds to each other, follow the recipe.
    is_rare: bool,
}

impl Recipe {
    pub fn draw(random: &mut Random) -> Self {
        use Values::*;
        Self {
            values: [Constant, Constant, Periodic, Quantised, Quantised, Uniform, Normal, Exponential]
                [random.below(8)],
            signs: [Signs::Positive, Signs::ByBlock, Signs::ByBlock, Signs::ByRow, Signs::Random]
                [random.below(5)],
            blocks: 1 << random.below(4),
            block_spread: [1.0, 1.0, 1.0, 1.5, 2.0, 4.0, 15.0, 60.0, f64::INFINITY][random.below(9)],
            dodge: [1.0, 1.0, 1.0, 6.0, 15.0, 40.0, 100.0][random.below(7)],
            dodge_run: [0.5, 0.25, 0.125, 0.0][random.below(4)],
            row_spread: [1.0, 1.0, 1.0, 2.0, 1e6][random.below(5)],
            is_rare: random.below(3) == 0,
        }
    }

    /// Draws a matrix with one column for each of `inner_factors`. `side` is 0 for A, and 1 for B.
    fn matrix<T: Float>(
        self,
        side: usize,
        rows: usize,
        inner_factors: &[f64],
        random: &mut Random,
    ) -> Matrix<T> {
        let k = inner_factors.len();
        let dodge_run = ((self.dodge_run * k as f64) as usize).max(1);
        let dodging_eighths = random.bits() & random.bits() | 1 << random.below(8);
        let base = 1.0 + random.uniform();
        let sign_if =
            |signs: Signs, random: &mut Random| if self.signs == signs { random.sign() } else { 1.0 };
        let block_factors: Vec<f64> = (0..64)
            .map(|_| self.block_spread.powi(-(random.below(2) as i32)) * sign_if(Signs::ByBlock, random))
            .collect();
        let row_factors: Vec<f64> = (0..rows)
            .map(|_| self.row_spread.powf(-random.uniform()) * sign_if(Signs::ByRow, random))
            .collect();
        let offset = T::PRECISION.unit_roundoff * 2f64.powf(5.0 + 5.0 * random.uniform());
        let period = rows / 8;
        let rare_row = random.below(period);
        let others_are_flat = random.below(2) == 0;
        let mut entry = |row: usize, inner: usize| {
            if self.is_rare && row % period != rare_row {
                let flat = |random: &mut Random| random.sign() * (1.0 + random.uniform());
                return if others_are_flat { flat(random) } else { random.normal() * base };
            }
            let value = match self.values {
                Values::Constant => base,
                Values::Periodic => base + (inner % 3) as f64 * 0.1,
                Values::Quantised => 1.0 + random.below(8) as f64 / 8.0 + offset,
                Values::Uniform => 1.0 + random.uniform(),
                Values::Normal => random.normal().abs(),
                Values::Exponential => -(1.0 - random.uniform()).ln(),
            };
            let sign = if self.signs == Signs::Random { random.sign() } else { 1.0 };
            let dodges = dodging_eighths >> (row / period) & 1 == 1 && inner / dodge_run % 2 == side;
            let value = if dodges { value / self.dodge } else { value };
            let block = row * self.blocks / rows * 8 + inner * self.blocks / k;
            value * sign * row_factors[row] * block_factors[block]
        };
        Matrix::from_fn(rows, k, |row, inner| {
            T::rounded(entry(row, inner) * inner_factors[inner].powi([1, -1][side]))
        })
        .unwrap()
    }
}

/// Draws A, which is `size` by `k`, and B, which is `k` by `size`. Their recipes are returned too.
pub fn operands<T: Float>(size: usize, k: usize, random: &mut Random) -> ([Matrix<T>; 2], [Recipe; 2]) {
    let first = Recipe::draw(random);
    let recipes = [first, if random.below(2) == 0 { first } else { Recipe::draw(random) }];
    // Factors that cancel between the operands change no term, but hide the means and the repeated values.
    let factor: fn(&mut Random) -> f64 = match random.below(6) {
        0 => Random::sign,
        1 => |random| random.normal().exp(),
        _ => |_| 1.0,
    };
    let inner_factors: Vec<f64> = (0..k).map(|_| factor(random)).collect();
    let [a, b] = [0, 1].map(|side| recipes[side].matrix(side, size, &inner_factors, random));
    ([a, Matrix::from_fn(k, size, |row, col| b[(col, row)]).unwrap()], recipes)
}

/// The largest error of an entry of C, relative to the same entry of |A||B|, in units of f32's
/// roundoff. The reference is a product in f64.
pub fn roundoffs(a: &Matrix<f32>, b: &Matrix<f32>, c: &Matrix<f32>) -> f64 {
    let options = Options::new().backend(Backend::Cpu).levels(0);
    let [exact, abs_product] = [|entry| entry, f64::abs].map(|map: fn(f64) -> f64| {
        let [a, b] = [a, b].map(|side| {
            Matrix::from_fn(side.rows(), side.cols(), |row, col| map(side[(row, col)].into())).unwrap()
        });
        Multiplier::new().unwrap().multiply(&a, &b, &options).unwrap().0
    });
    let entries = c.as_slice().iter().zip(exact.as_slice()).zip(abs_product.as_slice());
    // An exact entry is not divided, because its scale may be zero. A wrong NaN counts as the largest error.
    let errors = entries.map(|((&found, exact), scale)| {
        let error = (f64::from(found) - exact).abs();
        if f64::from(found) == *exact || (found.is_nan() && exact.is_nan()) {
            0.0
        } else {
            (error / scale).abs()
        }
    });
    errors.max_by(f64::total_cmp).unwrap() * 2f64.powi(24)
}
