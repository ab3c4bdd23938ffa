//! The flags that choose the recursion.

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use matmult::{Algorithm, Options};

const NAMES: [&str; 6] = ["auto", "schoolbook", "quadrants", "strassen", "matmult", "winograd"];

/// Takes an algorithm's name, and `auto` only if that is wanted.
pub fn parser(with_auto: bool) -> impl TypedValueParser<Value = Algorithm> {
    PossibleValuesParser::new(&NAMES[usize::from(!with_auto)..]).try_map(|name| name.parse::<Algorithm>())
}

#[derive(Args)]
pub struct AlgorithmArgs {
    /// How to break a product into leaves; in floats, only auto and schoolbook are accurate in every entry
    #[arg(long, value_name = "NAME", default_value = "auto", value_parser = parser(true))]
    algorithm: Algorithm,

    /// Recurse until a product's smallest size is at most N
    #[arg(long, value_name = "N", conflicts_with = "levels")]
    cutoff: Option<usize>,

    /// Recurse L times
    #[arg(long, value_name = "L")]
    levels: Option<u32>,
}

impl AlgorithmArgs {
    pub fn apply(&self, options: Options) -> Options {
        let options = self.cutoff.into_iter().fold(options.algorithm(self.algorithm), Options::cutoff);
        self.levels.into_iter().fold(options, Options::levels)
    }
}
