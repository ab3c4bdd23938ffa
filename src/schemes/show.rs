//! Writes a scheme as formulas.

use std::collections::BTreeMap;
use std::fmt::{self, Display};

use num_traits::Signed;

use super::form::{Form, Term};
use super::scheme::Scheme;

/// Writes a form such as `a11 - 2 e^3 a12`.
fn formula(form: &Form, name: impl Fn(u32) -> String) -> String {
    let mut text = String::new();
    for Term { variable, power, value } in &form.0 {
        let [plus, minus] = if text.is_empty() { ["", "-"] } else { [" + ", " - "] };
        text += if value.is_negative() { minus } else { plus };
        text.extend((value.abs() != 1.into()).then(|| format!("{} ", value.abs())));
        text.extend((*power != 0).then(|| if *power == 1 { "e ".to_owned() } else { format!("e^{power} ") }));
        text += &name(*variable);
    }
    if text.is_empty() { "0".to_owned() } else { text }
}

impl Scheme {
    /// In the trace, `c21` multiplies the result's entry 12. A tensor of vectors has x, y and z, counted from 0.
    pub(super) fn variable_name(&self, factor: usize, variable: u32) -> String {
        self.name_at(factor, self.tensor.grids[factor].position(variable))
    }

    fn name_at(&self, factor: usize, (row, col): (usize, usize)) -> String {
        if self.tensor.grids.iter().all(|grid| grid.cols == 1 && grid.rows > 1) {
            return format!("{}{}", ["x", "y", "z"][factor], row + col);
        }
        let gap = if self.tensor.grids.iter().any(|grid| grid.rows.max(grid.cols) > 9) { "_" } else { "" };
        format!("{}{}{gap}{}", ["a", "b", "c"][factor], row + 1, col + 1)
    }

    fn formula(&self, forms: &[Form; 3], factor: usize) -> String {
        formula(&forms[factor], |variable| self.variable_name(factor, variable))
    }

    /// A line for each product of two forms, and then one for each entry of the result.
    pub fn bilinear(&self) -> impl Display {
        fmt::from_fn(move |out| {
            let mut entries: BTreeMap<(usize, usize), Form> = BTreeMap::new();
            for (number, forms) in (1..).zip(&self.products) {
                writeln!(out, "m{number} = ({})({})", self.formula(forms, 0), self.formula(forms, 1))?;
                for term in &forms[2].0 {
                    let (col, row) = self.tensor.grids[2].position(term.variable);
                    entries.entry((row, col)).or_default().0.push(Term { variable: number, ..*term });
                }
            }
            entries.into_iter().try_for_each(|(at, form)| {
                writeln!(out, "{} = {}", self.name_at(2, at), formula(&form, |number| format!("m{number}")))
            })
        })
    }

    /// A line for each product of three forms. For a matrix product they add up to the trace of ABC.
    pub fn trilinear(&self) -> impl Display {
        fmt::from_fn(move |out| {
            let mut products = self.products.iter().map(|forms| [0, 1, 2].map(|i| self.formula(forms, i)));
            products.try_for_each(|[a, b, c]| writeln!(out, "({a})*({b})*({c})"))
        })
    }
}
