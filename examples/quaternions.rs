//! Matrices over a ring of your own: quaternions with integer coefficients, which do not commute.
//! Strassen's recursion never swaps two factors, so it works all the same.
//!
//!     cargo run --release --example quaternions

use std::error::Error;

use matmult::{Matrix, Multiplier, Options, Ring, Semiring};

/// The coefficients of 1, i, j and k.
type Quaternion = [i64; 4];

struct Quaternions;

impl Semiring for Quaternions {
    type Element = Quaternion;

    fn zero(&self) -> Quaternion {
        [0; 4]
    }

    fn one(&self) -> Quaternion {
        [1, 0, 0, 0]
    }

    fn add(&self, left: &Quaternion, right: &Quaternion) -> Quaternion {
        std::array::from_fn(|part| left[part] + right[part])
    }

    fn mul(&self, &[a, b, c, d]: &Quaternion, &[w, x, y, z]: &Quaternion) -> Quaternion {
        [
            a * w - b * x - c * y - d * z,
            a * x + b * w + c * z - d * y,
            a * y - b * z + c * w + d * x,
            a * z + b * y - c * x + d * w,
        ]
    }
}

impl Ring for Quaternions {
    fn sub(&self, left: &Quaternion, right: &Quaternion) -> Quaternion {
        std::array::from_fn(|part| left[part] - right[part])
    }

    fn is_exact(&self) -> bool {
        true
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let i = [0, 1, 0, 0];
    let j = [0, 0, 1, 0];
    println!("i j = {:?}, but j i = {:?}", Quaternions.mul(&i, &j), Quaternions.mul(&j, &i));

    let mut random = fastrand::Rng::with_seed(1);
    let mut draw = || Matrix::from_fn(201, 201, |_, _| std::array::from_fn(|_| random.i64(-9..=9)));
    let a = draw()?;
    let b = draw()?;
    let multiplier = Multiplier::new()?;
    let (c, report) = multiplier.over(&Quaternions).multiply(&a, &b, &Options::new().verify(true))?;
    println!("\n{}\n\nthe first entry is {:?}", report.plan(), c[(0, 0)]);
    println!("oracle: {}", report.verdict().ok_or("the oracle did not run")?);
    Ok(())
}
