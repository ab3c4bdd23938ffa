//! The published bounds on omega in historical order, recomputed wherever a scheme or a formula is at hand.

use super::powers::PowerBound;
use crate::error::{Error, Result};
use crate::schemes::{Scheme, tau_bound, transformed_rank};

/// One bound on omega.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Bound {
    /// The method.
    pub name: &'static str,
    /// Who found it.
    pub authors: &'static str,
    /// The year in which it was found.
    pub year: u32,
    /// Omega is at most this.
    pub bound: f64,
    /// The scheme or the best parameters that give the bound. `None` for a bound that is only quoted.
    pub source: Option<String>,
}

/// A value for [`Bound::bound`], and its [`Bound::source`].
type Derivation = (f64, Option<String>);

fn argmin<P: Copy>(parameters: impl Iterator<Item = P>, objective: impl Fn(P) -> f64) -> P {
    let values = parameters.map(|parameter| (parameter, objective(parameter)));
    values.min_by(|one, other| one.1.total_cmp(&other.1)).expect("a parameter").0
}

/// Builds and checks a scheme, and returns the exponent that its rank implies.
fn from_scheme(spec: &str) -> Result<Derivation> {
    let scheme = Scheme::from_spec(spec)?;
    let exponent =
        scheme.check()?.exponent.ok_or_else(|| Error::WrongResult(format!("{spec} gives no bound")))?;
    Ok((exponent, Some(format!("{spec}, rank {}", scheme.rank()))))
}

/// The even n that minimises log_n(rank), for a family of n x n x n schemes.
fn best_even_size(rank: impl Fn(f64) -> f64) -> usize {
    argmin((2..=200).step_by(2), |n| rank(n as f64).log(n as f64))
}

/// The best bound from one of Schönhage's two families of schemes.
fn from_schoenhage(family: &str) -> Result<Derivation> {
    let derive = |(x, y)| from_scheme(&format!("{family}:{x},{y}"));
    let sizes = (2..=9).flat_map(|x| (x..=9).map(move |y| (x, y)));
    derive(argmin(sizes, |size| derive(size).map_or(3.0, |(bound, _)| bound)))
}

/// The best bound of the form log_q(formula(q)).
fn from_formula(formula: impl Fn(f64) -> f64) -> Derivation {
    let bound = |q: u32| formula(q.into()).log(q.into());
    let q = argmin(2..100, bound);
    (bound(q), Some(format!("q = {q}")))
}

/// The best bound from a power of the Coppersmith-Winograd tensor. The bound falls and then rises with q,
/// so the search ends at the first rise.
fn from_power(power: u32) -> Result<Derivation> {
    let mut best = PowerBound::optimise(power, 3)?;
    loop {
        match PowerBound::optimise(power, best.q + 1)? {
            next if next.bound < best.bound => best = next,
            _ => return Ok((best.reevaluate()?, Some(format!("q = {}", best.q)))),
        }
    }
}

/// The best bound from Pan's transformed scheme, which is too large to build, so its products are only counted.
fn from_transformed_pan() -> Result<Derivation> {
    let n = best_even_size(|n| {
        let d = n / 2.0 + 1.0;
        d * (8.0 * d.powi(2) + 21.0 * d + 4.0) / 3.0
    });
    let rank = transformed_rank(n)?;
    Ok(((rank as f64).log(n as f64), Some(format!("pan-transform:{n}, rank {rank}"))))
}

/// Lists the bounds by year. Every bound that has a formula is computed, which takes some seconds.
pub fn history() -> Result<Vec<Bound>> {
    const CW: &str = "Coppersmith, Winograd";
    let aggregated = best_even_size(|n| n.powi(3) / 2.0 + 3.0 * n * n);
    let cancelled = best_even_size(|n| (n.powi(3) - 4.0 * n) / 3.0 + 6.0 * n * n);
    let three_products = (tau_bound(156.0, &[110.0; 3])?, Some("the quoted border rank 156".to_owned()));
    let rows = [
        ("Seven products for 2x2", "Strassen", 1969, from_scheme("strassen")?),
        ("Aggregating and uniting", "Pan", 1978, from_scheme(&format!("pan-aggregate:{aggregated}"))?),
        ("Aggregating and cancelling", "Pan", 1978, from_scheme(&format!("pan-cancel:{cancelled}"))?),
        ("Border rank", "Bini, Capovani, Romani, Lotti", 1979, from_scheme("symmetrize(bini)")?),
        ("Partial product, 2x2", "Schönhage", 1979, from_scheme("bini-partial")?),
        ("Partial product", "Schönhage", 1979, from_schoenhage("schoenhage-partial")?),
        ("Direct sum and the tau theorem", "Schönhage", 1980, from_schoenhage("schoenhage-sum")?),
        ("Three products at once", "Pan, Schönhage", 1980, three_products),
        ("Aggregating after a transform", "after Pan", 1982, from_transformed_pan()?),
        ("Iterated direct sums", CW, 1982, (2.495_364, None)),
        ("Laser method", "Strassen", 1986, from_formula(|q| (q + 1.0).powi(3) / 4.0)),
        ("Simple tensor", CW, 1987, from_formula(|q| 4.0 * (q + 2.0).powi(3) / 27.0)),
        ("Full tensor", CW, 1987, from_power(1)?),
        ("Full tensor, power 2", CW, 1987, from_power(2)?),
        ("Group-theoretic method", "Cohn, Kleinberg, Szegedy, Umans", 2005, (2.41, None)),
        ("Full tensor, power 4", "Stothers; Vassilevska Williams", 2011, from_power(4)?),
        ("Full tensor, power 8", "Vassilevska Williams", 2012, from_power(8)?),
        ("Full tensor, power 8, as published", "Le Gall", 2014, (2.372_864_2, None)),
    ];
    Ok(rows.map(|(name, authors, year, (bound, source))| Bound { name, authors, year, bound, source }).into())
}
