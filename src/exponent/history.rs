//! The bounds, in the order they were found.

use super::PowerBound;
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
    /// When.
    pub year: u32,
    /// Omega is at most this.
    pub bound: f64,
    /// What it was computed from, with the best parameters. `None` for a bound that is only quoted.
    pub source: Option<String>,
}

type Found = (f64, Option<String>);

fn best<P: Copy>(parameters: impl Iterator<Item = P>, bound: impl Fn(P) -> f64) -> P {
    parameters
        .map(|parameter| (parameter, bound(parameter)))
        .min_by(|one, other| one.1.total_cmp(&other.1))
        .expect("a parameter")
        .0
}

/// The scheme is built and proved.
fn of_scheme(spec: &str) -> Result<Found> {
    let scheme = Scheme::from_spec(spec)?;
    let exponent =
        scheme.check()?.exponent.ok_or_else(|| Error::WrongResult(format!("{spec} gives no bound")))?;
    Ok((exponent, Some(format!("{spec}, rank {}", scheme.rank()))))
}

/// The even size at which a rank gives the lowest bound.
fn best_size(rank: impl Fn(f64) -> f64) -> usize {
    best((2..=200).step_by(2), |n| rank(n as f64).log(n as f64))
}

fn of_schoenhage(name: &str) -> Result<Found> {
    let pairs = (2..=9).flat_map(|x| (x..=9).map(move |y| (x, y)));
    let (x, y) = best(pairs, |(x, y)| of_scheme(&format!("{name}:{x},{y}")).map_or(3.0, |found| found.0));
    of_scheme(&format!("{name}:{x},{y}"))
}

fn of_formula(formula: impl Fn(f64) -> f64) -> Found {
    let q = best(2..100, |q| formula(q.into()).log(q.into()));
    (formula(q.into()).log(q.into()), Some(format!("q = {q}")))
}

/// The bound falls and then rises with q, so the search ends at the first rise.
fn of_power(power: u32) -> Result<Found> {
    let mut found = PowerBound::optimise(power, 3)?;
    loop {
        match PowerBound::optimise(power, found.q + 1)? {
            next if next.bound < found.bound => found = next,
            _ => return Ok((found.reevaluate()?, Some(format!("q = {}", found.q)))),
        }
    }
}

/// Computes every bound that has a formula, which takes some seconds.
pub fn history() -> Result<Vec<Bound>> {
    const CW: &str = "Coppersmith, Winograd";
    let (aggregated, cancelled) = (
        best_size(|n| n.powi(3) / 2.0 + 3.0 * n * n),
        best_size(|n| (n.powi(3) - 4.0 * n) / 3.0 + 6.0 * n * n),
    );
    let transformed =
        best_size(|n| (n / 2.0 + 1.0) * (8.0 * (n / 2.0 + 1.0).powi(2) + 21.0 * (n / 2.0 + 1.0) + 4.0) / 3.0);
    let rank = transformed_rank(transformed)?;
    let rows: [(&str, &str, u32, Found); 18] = [
        ("Seven products for 2x2", "Strassen", 1969, of_scheme("strassen")?),
        ("Aggregating and uniting", "Pan", 1978, of_scheme(&format!("pan-aggregate:{aggregated}"))?),
        ("Aggregating and cancelling", "Pan", 1978, of_scheme(&format!("pan-cancel:{cancelled}"))?),
        ("Border rank", "Bini, Capovani, Romani, Lotti", 1979, of_scheme("symmetrize(bini)")?),
        ("Partial product, 2x2", "Schönhage", 1979, of_scheme("bini-partial")?),
        ("Partial product", "Schönhage", 1979, of_schoenhage("schoenhage-partial")?),
        ("Direct sum and the tau theorem", "Schönhage", 1980, of_schoenhage("schoenhage-sum")?),
        (
            "Three products at once",
            "Pan, Schönhage",
            1980,
            (tau_bound(156.0, &[110.0; 3])?, Some("the quoted border rank 156".to_owned())),
        ),
        (
            "Aggregating after a transform",
            "after Pan",
            1982,
            (
                (rank as f64).log(transformed as f64),
                Some(format!("pan-transform:{transformed}, rank {rank}")),
            ),
        ),
        ("Iterated direct sums", CW, 1982, (2.495_364, None)),
        ("Laser method", "Strassen", 1986, of_formula(|q| (q + 1.0).powi(3) / 4.0)),
        ("Simple tensor", CW, 1987, of_formula(|q| 4.0 * (q + 2.0).powi(3) / 27.0)),
        ("Full tensor", CW, 1987, of_power(1)?),
        ("Full tensor, power 2", CW, 1987, of_power(2)?),
        ("Group-theoretic method", "Cohn, Kleinberg, Szegedy, Umans", 2005, (2.41, None)),
        ("Full tensor, power 4", "Stothers; Vassilevska Williams", 2011, of_power(4)?),
        ("Full tensor, power 8", "Vassilevska Williams", 2012, of_power(8)?),
        ("Full tensor, power 8, as published", "Le Gall", 2014, (2.372_864_2, None)),
    ];
    let bounds = rows.into_iter().map(|(name, authors, year, (bound, source))| Bound {
        name,
        authors,
        year,
        bound,
        source,
    });
    Ok(bounds.collect())
}
