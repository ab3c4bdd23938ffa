//! The flags that choose the recursion.

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use matmult::schemes::Scheme;
use matmult::{Algorithm, Options};

use super::common::set_if_given;

const NAMES: [&str; 6] = ["auto", "schoolbook", "quadrants", "strassen", "matmult", "winograd"];

/// Parses an algorithm's name, and lists the choices in the help.
pub fn algorithm_parser(allow_auto: bool) -> impl TypedValueParser<Value = Algorithm> {
    let names = NAMES.into_iter().filter(|&name| allow_auto || name != "auto");
    PossibleValuesParser::new(names).try_map(|name| name.parse::<Algorithm>())
}

#[derive(Args)]
pub struct AlgorithmArgs {
    /// How to break a product into leaves; in floats, only auto and schoolbook are accurate in every entry
    #[arg(long, value_name = "NAME", default_value = "auto", value_parser = algorithm_parser(true))]
    algorithm: Algorithm,

    /// Recurse by this bilinear scheme, once unless a depth is given: a name, a file or an expression; see `matmult scheme list`
    #[arg(long, value_name = "SPEC", conflicts_with = "algorithm")]
    scheme: Option<String>,

    /// Recurse until a product's smallest size is at most N
    #[arg(long, value_name = "N", conflicts_with = "levels")]
    cutoff: Option<usize>,

    /// Recurse L times
    #[arg(long, value_name = "L")]
    levels: Option<u32>,
}

impl AlgorithmArgs {
    pub fn apply(&self, options: Options) -> matmult::Result<Options> {
        let options = set_if_given(options.algorithm(self.algorithm), self.cutoff, Options::cutoff);
        let options = set_if_given(options, self.levels, Options::levels);
        match &self.scheme {
            Some(spec) => options.scheme(&Scheme::from_spec(spec)?),
            None => Ok(options),
        }
    }
}
