//! Our own JSON, which holds any scheme.

use serde_json::{Value, json};

use super::form::Term;
use super::import::number::rational;
use super::tensor::Grid;
use super::{Form, Scheme, Tensor};
use crate::io::problem::{Parsed, Problem};
use crate::matrix::Shape;

pub(super) const FORMAT: &str = "matmult scheme";
const VERSION: u64 = 1;

impl Scheme {
    /// The scheme in a versioned format that [`open`](Self::open) reads, a product a line.
    pub fn to_json(&self) -> String {
        let grids = self.tensor.grids;
        let term = |side: usize, term: &Term| {
            let (row, col) = grids[side].place(term.variable);
            json!([row, col, term.value.to_string(), term.power])
        };
        let product = |forms: &[Form; 3]| {
            json!([0, 1, 2].map(|side| forms[side].0.iter().map(|own| term(side, own)).collect::<Value>()))
                .to_string()
        };
        let target = match self.shape() {
            Some(_) => json!("product"),
            None => self
                .tensor
                .terms
                .iter()
                .map(|term| json!([0, 1, 2].map(|side| grids[side].place(term[side]))))
                .collect(),
        };
        let (factors, products) = (
            json!(grids.map(|grid| [grid.rows, grid.cols])),
            self.products.iter().map(product).collect::<Vec<_>>(),
        );
        format!(
            "{{\"format\":\"{FORMAT}\",\"version\":{VERSION},\"factors\":{factors},\n\"target\":{target},\n\"products\":[\n{}\n]}}\n",
            products.join(",\n")
        )
    }
}

fn three<T>(value: &Value, read: impl Fn(usize, &Value) -> Option<T>) -> Option<[T; 3]> {
    let [a, b, c] = value.as_array()?.as_slice() else { return None };
    Some([read(0, a)?, read(1, b)?, read(2, c)?])
}

pub(super) fn read(root: &Value) -> Parsed<Scheme> {
    let bad = |what: String| Problem::new(format!("{what} is missing or impossible"));
    match root["version"].as_u64() {
        Some(VERSION) => {}
        Some(version @ 2..) => {
            return Err(Problem::new(format!(
                "the scheme has version {version}, from a newer matmult; this one reads up to {VERSION}"
            )));
        }
        _ => return Err(bad("'version'".to_owned())),
    }
    let size = |value: &Value| usize::try_from(value.as_u64()?).ok();
    let grids = three(&root["factors"], |_, sizes| Grid::new(size(&sizes[0])?, size(&sizes[1])?).ok())
        .ok_or_else(|| bad("'factors'".to_owned()))?;
    let variable = |side: usize, place: &Value| {
        let (grid, row, col) = (grids[side], size(&place[0])?, size(&place[1])?);
        (row < grid.rows && col < grid.cols).then(|| grid.index(row, col))
    };
    let tensor = match &root["target"] {
        Value::Array(terms) => terms
            .iter()
            .map(|term| three(term, variable))
            .collect::<Option<Vec<_>>>()
            .map(|terms| Tensor::new(grids, terms)),
        name if name == "product" => {
            Some(Tensor::full(Shape { m: grids[0].rows, k: grids[0].cols, n: grids[1].cols })?)
                .filter(|full| full.grids == grids)
        }
        _ => None,
    };
    let term = |side, term: &Value| {
        Some(Term {
            variable: variable(side, term)?,
            value: rational(term[2].as_str()?)?,
            power: term[3].as_i64()?.try_into().ok()?,
        })
    };
    let form = |side, terms: &Value| {
        terms.as_array()?.iter().map(|own| term(side, own)).collect::<Option<_>>().map(Form)
    };
    let listed = root["products"].as_array().ok_or_else(|| bad("'products'".to_owned()))?;
    let products = (1..)
        .zip(listed)
        .map(|(number, forms)| three(forms, form).ok_or_else(|| bad(format!("a term of product {number}"))));
    Ok(Scheme::new(tensor.ok_or_else(|| bad("'target'".to_owned()))?, products.collect::<Parsed<Vec<_>>>()?)?)
}
