//! Matrices over a semiring of your own. With the maximum as addition and the minimum as
//! multiplication, a power of a network's capacities gives the widest route between any two nodes.
//!
//!     cargo run --release --example widest_paths

use std::error::Error;

use matmult::{Algorithm, Matrix, Multiplier, Options, Semiring, SemiringOnly};

struct Bottleneck;

impl Semiring for Bottleneck {
    type Element = u8;

    fn zero(&self) -> u8 {
        0
    }

    fn one(&self) -> u8 {
        u8::MAX
    }

    fn add(&self, left: &u8, right: &u8) -> u8 {
        *left.max(right)
    }

    fn mul(&self, left: &u8, right: &u8) -> u8 {
        *left.min(right)
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    // Staying at a node has no weight limit. Zero means that there is no road.
    let stay = Bottleneck.one();
    let tonnes = Matrix::from([[stay, 40, 0, 3], [0, stay, 12, 0], [0, 0, stay, 25], [0, 0, 0, stay]]);
    let multiplier = Multiplier::new()?;
    let routes = multiplier.over(&SemiringOnly(Bottleneck));
    let widest = routes.power(&tonnes, 3, &Options::new().verify(true))?.value;
    println!(
        "From 0 to 3, the direct road takes {} t and the best route {} t.",
        tonnes[(0, 3)],
        widest[(0, 3)]
    );

    let strassen = routes.multiply(&tonnes, &tonnes, &Options::new().algorithm(Algorithm::Strassen));
    println!("{}", strassen.err().ok_or("a semiring has no subtraction")?);
    Ok(())
}
