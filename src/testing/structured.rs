//! Operands drawn to break the accuracy rule: repeated values, whose rounding errors pile up, in
//! patterns of signs and sizes that follow the recursion's blocks.

use matmult::{Backend, Float, Matrix, Multiplier, Options};

use super::Random;

#[derive(Clone, Copy, Debug)]
enum Values {
    Constant,
    Periodic,
    /// A few bits, and a tiny offset that long sums always drop.
    Quantised,
    Uniform,
    Normal,
    Exponential,
}

#[derive(Clone, Copy, Debug)]
enum Signs {
    Positive,
    ByBlock,
    ByLine,
    Random,
}

/// How the lines of one operand are drawn: A's rows, or B's columns.
#[derive(Clone, Copy, Debug)]
pub struct Recipe {
    values: Values,
    signs: Signs,
    blocks: usize,
    block_spread: f64,
    line_spread: f64,
    /// Only a few lines, which the recursion mixes with each other, follow the recipe.
    is_rare: bool,
}

impl Recipe {
    pub fn draw(random: &mut Random) -> Self {
        use Values::*;
        Self {
            values: [Constant, Constant, Periodic, Quantised, Quantised, Uniform, Normal, Exponential]
                [random.below(8)],
            signs: [Signs::Positive, Signs::ByBlock, Signs::ByBlock, Signs::ByLine, Signs::Random]
                [random.below(5)],
            blocks: 1 << random.below(4),
            block_spread: [1.0, 1.0, 1.5, 2.0, 4.0, 15.0][random.below(6)],
            line_spread: [1.0, 1.0, 1.0, 2.0, 1e6][random.below(5)],
            is_rare: random.below(3) == 0,
        }
    }

    /// One line in each row.
    fn lines<T: Float>(self, count: usize, inner_signs: &[f64], random: &mut Random) -> Matrix<T> {
        let (k, base) = (inner_signs.len(), 1.0 + random.uniform());
        let block_factors: Vec<f64> = (0..64)
            .map(|_| {
                self.block_spread.powi(-(random.below(2) as i32))
                    * if matches!(self.signs, Signs::ByBlock) { random.sign() } else { 1.0 }
            })
            .collect();
        let line_factors: Vec<f64> = (0..count)
            .map(|_| {
                self.line_spread.powf(-random.uniform())
                    * if matches!(self.signs, Signs::ByLine) { random.sign() } else { 1.0 }
            })
            .collect();
        let offset = T::PRECISION.unit_roundoff * 2f64.powf(5.0 + 5.0 * random.uniform());
        let (period, place, rest_is_flat) = (count / 8, random.below(count / 8), random.below(2) == 0);
        let mut entry = |line: usize, inner: usize| {
            if self.is_rare && line % period != place {
                return if rest_is_flat {
                    random.sign() * (1.0 + random.uniform())
                } else {
                    random.normal() * base
                };
            }
            let value = match self.values {
                Values::Constant => base,
                Values::Periodic => base + (inner % 3) as f64 * 0.1,
                Values::Quantised => 1.0 + random.below(8) as f64 / 8.0 + offset,
                Values::Uniform => 1.0 + random.uniform(),
                Values::Normal => random.normal().abs(),
                Values::Exponential => -(1.0 - random.uniform()).ln(),
            };
            let sign = if matches!(self.signs, Signs::Random) { random.sign() } else { inner_signs[inner] };
            value
                * sign
                * line_factors[line]
                * block_factors[line * self.blocks / count * 8 + inner * self.blocks / k]
        };
        Matrix::from_fn(count, k, |line, inner| T::rounded(entry(line, inner))).unwrap()
    }
}

/// A and B, with `size` rows and columns, and their recipes.
pub fn operands<T: Float>(size: usize, k: usize, random: &mut Random) -> ([Matrix<T>; 2], [Recipe; 2]) {
    let first = Recipe::draw(random);
    let recipes = [first, if random.below(2) == 0 { first } else { Recipe::draw(random) }];
    // Signs that both operands share change no term of the product, and hide their means.
    let is_signed = random.below(4) == 0;
    let inner_signs: Vec<f64> = (0..k).map(|_| if is_signed { random.sign() } else { 1.0 }).collect();
    let [a, b] = recipes.map(|recipe| recipe.lines(size, &inner_signs, random));
    ([a, Matrix::from_fn(k, size, |row, col| b[(col, row)]).unwrap()], recipes)
}

/// The largest error of an entry, in roundoffs of that entry of |A||B|. The reference is in f64.
pub fn roundoffs(a: &Matrix<f32>, b: &Matrix<f32>, c: &Matrix<f32>) -> f64 {
    let options = Options::new().backend(Backend::Cpu).levels(0);
    let [exact, terms] = [|entry| entry, f64::abs].map(|shape: fn(f64) -> f64| {
        let [a, b] = [a, b].map(|side| {
            Matrix::from_fn(side.rows(), side.cols(), |row, col| shape(side[(row, col)].into())).unwrap()
        });
        Multiplier::new().unwrap().multiply(&a, &b, &options).unwrap().0
    });
    let entries = c.as_slice().iter().zip(exact.as_slice()).zip(terms.as_slice());
    let errors =
        entries.map(
            |((&found, exact), terms)| {
                if f64::from(found) == *exact { 0.0 } else { (f64::from(found) - exact).abs() / terms }
            },
        );
    errors.max_by(f64::total_cmp).unwrap() * 2f64.powi(24)
}
