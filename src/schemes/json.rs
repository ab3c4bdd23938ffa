//! matmult's own JSON format, which can hold any scheme.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::form::{Form, Term};
use super::fraction::parse_fraction;
use super::scheme::Scheme;
use super::tensor::{Grid, Tensor};
use crate::io::problem::{Parsed, Problem, bail};
use crate::matrix::Shape;
use crate::support::json::Field;

pub(super) const FORMAT: &str = "matmult scheme";
const VERSION: u64 = 1;

#[derive(Serialize, Deserialize)]
struct SchemeFile {
    format: String,
    version: Field<u64>,
    factors: Field<[(usize, usize); 3]>,
    target: Field<Target>,
    products: Field<Vec<Field<[Vec<TermRecord>; 3]>>>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Target {
    Product,
    /// Each term of the tensor, as a row and a column in each factor.
    #[serde(untagged)]
    Terms(Vec<[(usize, usize); 3]>),
}

/// A row, a column, a fraction and a power of e.
type TermRecord = (usize, usize, String, i32);

impl Scheme {
    /// The scheme in a versioned format that [`open`](Self::open) reads, with one product on each line.
    pub fn to_json(&self) -> String {
        let grids = self.tensor.grids;
        let positions = |term: &[u32; 3]| [0, 1, 2].map(|factor| grids[factor].position(term[factor]));
        let terms = || Target::Terms(self.tensor.terms.iter().map(positions).collect());
        let head = to_line(SchemeFile {
            format: FORMAT.to_owned(),
            version: VERSION.into(),
            factors: grids.map(|grid| (grid.rows, grid.cols)).into(),
            target: self.shape().map_or_else(terms, |_| Target::Product).into(),
            products: Field(None),
        });
        let record = |grid: Grid, term: &Term| -> TermRecord {
            let (row, col) = grid.position(term.variable);
            (row, col, term.value.to_string(), term.power)
        };
        let line = |forms: &[Form; 3]| {
            to_line([0, 1, 2].map(|i| Vec::from_iter(forms[i].0.iter().map(|term| record(grids[i], term)))))
        };
        // serde_json breaks lines everywhere or nowhere, so the products are spliced in.
        let lines = self.products.iter().map(line).collect::<Vec<_>>().join(",\n");
        let products = format!("\n\"products\":[\n{lines}\n]");
        head.replace("\"target\"", "\n\"target\"").replace("\"products\":null", &products) + "\n"
    }
}

fn to_line(record: impl Serialize) -> String {
    serde_json::to_string(&record).expect("plain data serialises")
}

/// Shortens the lists that lie `depth` levels down. The format ignores surplus items, which serde would refuse.
fn truncate(value: &mut Value, depth: usize, len: usize) {
    match value {
        Value::Array(items) if depth == 0 => items.truncate(len),
        Value::Array(items) => items.iter_mut().for_each(|item| truncate(item, depth - 1, len)),
        _ => {}
    }
}

pub(super) fn read(mut root: Value) -> Parsed<Scheme> {
    let bad = |what: &str| Problem::new(format!("{what} is missing or impossible"));
    for (name, depth, len) in [("factors", 1, 2), ("target", 2, 2), ("products", 3, 4)] {
        truncate(&mut root[name], depth, len);
    }
    let file = SchemeFile::deserialize(root).map_err(|_| bad("'format'"))?;
    let version = file.version.within(1.., "version").map_err(Problem::new)?;
    if version > VERSION {
        bail!("the scheme has version {version}, from a newer matmult; this one reads up to {VERSION}");
    }
    let to_grids = |sizes| try_map(sizes, |_, (rows, cols)| Grid::new(rows, cols).ok());
    let grids @ [a, b, _] = file.factors.parse("factors", to_grids).map_err(Problem::new)?;
    let variable = |factor: usize, (row, col): (usize, usize)| {
        (row < grids[factor].rows && col < grids[factor].cols).then(|| grids[factor].index(row, col))
    };
    let tensor = match file.target.get("target").map_err(Problem::new)? {
        Target::Product => Some(Tensor::full(Shape { m: a.rows, k: a.cols, n: b.cols })?),
        Target::Terms(terms) => {
            let terms: Option<Vec<_>> = terms.into_iter().map(|term| try_map(term, variable)).collect();
            terms.map(|terms| Tensor::new(grids, terms))
        }
    };
    let tensor = tensor.filter(|tensor| tensor.grids == grids).ok_or(bad("'target'"))?;
    let form = |factor: usize, records: Vec<TermRecord>| {
        let terms = records.into_iter().map(|(row, col, value, power)| {
            Some(Term { variable: variable(factor, (row, col))?, value: parse_fraction(&value)?, power })
        });
        terms.collect::<Option<_>>().map(Form)
    };
    let records = file.products.get("products").map_err(Problem::new)?;
    let products = (1..).zip(records).map(|(number, Field(forms))| {
        let forms = forms.and_then(|forms| try_map(forms, form));
        forms.ok_or_else(|| bad(&format!("a term of product {number}")))
    });
    Ok(Scheme::new(tensor, products.collect::<Parsed<Vec<_>>>()?)?)
}

fn try_map<T, U>([a, b, c]: [T; 3], convert: impl Fn(usize, T) -> Option<U>) -> Option<[U; 3]> {
    Some([convert(0, a)?, convert(1, b)?, convert(2, c)?])
}
