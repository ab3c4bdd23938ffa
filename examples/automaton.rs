//! Turns a finite automaton into a regular expression (Kleene's algorithm), by running the closure
//! that finds shortest paths over the semiring of regular languages. The automaton accepts the
//! multiples of three, written in binary.
//!
//!     cargo run --example automaton

use std::collections::BTreeSet;
use std::error::Error;
use std::fmt;
use std::sync::Arc;

use matmult::{ClosedSemiring, Matrix, Multiplier, Options, Semiring};

#[derive(Clone, Debug, PartialEq)]
enum Language {
    Nothing,
    EmptyWord,
    Letter(u8),
    Either(Arc<[Language; 2]>),
    Then(Arc<[Language; 2]>),
    Repeat(Arc<Language>),
}

use Language::{Either, EmptyWord, Letter, Nothing, Repeat, Then};

struct Languages;

impl Semiring for Languages {
    type Element = Language;

    fn zero(&self) -> Language {
        Nothing
    }

    fn one(&self) -> Language {
        EmptyWord
    }

    fn add(&self, left: &Language, right: &Language) -> Language {
        match (left, right) {
            (Nothing, only) | (only, Nothing) => only.clone(),
            _ if left == right => left.clone(),
            _ => Either([left.clone(), right.clone()].into()),
        }
    }

    fn mul(&self, left: &Language, right: &Language) -> Language {
        match (left, right) {
            (Nothing, _) | (_, Nothing) => Nothing,
            (EmptyWord, only) | (only, EmptyWord) => only.clone(),
            _ => Then([left.clone(), right.clone()].into()),
        }
    }
}

impl ClosedSemiring for Languages {
    fn star(&self, language: &Language) -> Option<Language> {
        match language {
            Nothing | EmptyWord => Some(EmptyWord),
            _ => Some(Repeat(language.clone().into())),
        }
    }
}

impl Language {
    /// The positions in `word` where a match can end, if it starts at one of `starts`.
    fn ends(&self, word: &[u8], starts: &BTreeSet<usize>) -> BTreeSet<usize> {
        match self {
            Nothing => BTreeSet::new(),
            EmptyWord => starts.clone(),
            Letter(letter) => {
                starts.iter().filter(|&&at| word.get(at) == Some(letter)).map(|at| at + 1).collect()
            }
            Either(parts) => &parts[0].ends(word, starts) | &parts[1].ends(word, starts),
            Then(parts) => parts[1].ends(word, &parts[0].ends(word, starts)),
            Repeat(part) => match starts | &part.ends(word, starts) {
                more if more == *starts => more,
                more => self.ends(word, &more),
            },
        }
    }
}

impl fmt::Display for Language {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Nothing => write!(out, "∅"),
            EmptyWord => write!(out, "ε"),
            Letter(letter) => write!(out, "{}", char::from(*letter)),
            Either(parts) => write!(out, "({}|{})", parts[0], parts[1]),
            Then(parts) => write!(out, "{}{}", parts[0], parts[1]),
            Repeat(part) if matches!(**part, Then(_)) => write!(out, "({part})*"),
            Repeat(part) => write!(out, "{part}*"),
        }
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    // A state is the number read so far, modulo three.
    let digit = |from: usize, to| (0..2).find(|&digit| (2 * from + usize::from(digit)) % 3 == to);
    let steps =
        Matrix::from_fn(3, 3, |from, to| digit(from, to).map_or(Nothing, |digit: u8| Letter(b'0' + digit)))?;
    let words = Multiplier::new()?.closure_over(&Languages, &steps, &Options::new())?.value;
    println!("{}", words[(0, 0)]);
    for number in 0..1000 {
        let word = format!("{number:b}");
        if words[(0, 0)].ends(word.as_bytes(), &[0].into()).contains(&word.len()) != (number % 3 == 0) {
            return Err(format!("the expression is wrong about {word}").into());
        }
    }
    println!("Of the numbers below 1000, it matches the multiples of three and no others.");
    Ok(())
}
