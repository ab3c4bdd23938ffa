//! A scheme as formulas.

use std::collections::BTreeMap;
use std::fmt::{self, Display};

use num_traits::Signed;

use super::form::Term;
use super::{Form, Scheme};

/// With a space between a coefficient and its variable, and no 1.
fn linear(form: &Form, name: impl Fn(u32) -> String) -> String {
    let mut text = String::new();
    for Term { variable, power, value } in &form.0 {
        text += match (text.is_empty(), value.is_negative()) {
            (true, false) => "",
            (true, true) => "-",
            (false, false) => " + ",
            (false, true) => " - ",
        };
        text.extend((value.abs() != 1.into()).then(|| format!("{} ", value.abs())));
        text.extend((*power != 0).then(|| if *power == 1 { "e ".to_owned() } else { format!("e^{power} ") }));
        text += &name(*variable);
    }
    if text.is_empty() { "0".to_owned() } else { text }
}

impl Scheme {
    /// The trace's `c21` is the partner of the result's entry 12. Tensors of plain vectors have x, y and z, from 0.
    pub(super) fn variable_name(&self, side: usize, variable: u32) -> String {
        self.name_at(side, self.tensor.grids[side].place(variable))
    }

    fn is_of_vectors(&self) -> bool {
        self.tensor.grids.iter().all(|grid| grid.cols == 1 && grid.rows > 1)
    }

    fn name_at(&self, side: usize, (row, col): (usize, usize)) -> String {
        if self.is_of_vectors() {
            return format!("{}{}", ["x", "y", "z"][side], row + col);
        }
        let gap = if self.tensor.grids.iter().any(|grid| grid.rows.max(grid.cols) > 9) { "_" } else { "" };
        format!("{}{}{gap}{}", ["a", "b", "c"][side], row + 1, col + 1)
    }

    /// A line for each product of two forms, and one for each entry of the result.
    pub fn bilinear(&self) -> impl Display {
        fmt::from_fn(move |out| {
            let mut entries: BTreeMap<(usize, usize), Form> = BTreeMap::new();
            for (number, forms) in (1..).zip(&self.products) {
                let [a, b] =
                    [0, 1].map(|side| linear(&forms[side], |variable| self.variable_name(side, variable)));
                writeln!(out, "m{number} = ({a})({b})")?;
                for term in &forms[2].0 {
                    let (col, row) = self.tensor.grids[2].place(term.variable);
                    entries.entry((row, col)).or_default().0.push(Term { variable: number, ..*term });
                }
            }
            let line = |(place, form)| {
                writeln!(out, "{} = {}", self.name_at(2, place), linear(&form, |number| format!("m{number}")))
            };
            entries.into_iter().try_for_each(line)
        })
    }

    /// A line for each product of three forms. For a matrix product they add up to the trace of ABC.
    pub fn trilinear(&self) -> impl Display {
        fmt::from_fn(move |out| {
            self.products.iter().try_for_each(|forms| {
                let [a, b, c] =
                    [0, 1, 2].map(|side| linear(&forms[side], |variable| self.variable_name(side, variable)));
                writeln!(out, "({a})*({b})*({c})")
            })
        })
    }
}
