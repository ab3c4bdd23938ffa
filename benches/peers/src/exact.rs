//! The cases in exact rings and semirings.

use std::path::Path;

use fastrand::Rng;
use matmult::{Algebra, Backend, BigInt, Gf2, Matrix, MinPlus, Modular, Multiplier, Options, Usual};

use crate::cases::{Case, Field, Type};
use crate::contestants::{self, Entrant, exact_peers, openblas};
use crate::inputs::{Entry, Inputs};
use crate::race::{Outcome, Racer, checked, take_turns};
use crate::{Result, Settings};

#[derive(Clone, Copy, PartialEq)]
pub enum Exact {
    Modulo(u64),
    /// With entries below 1000 in size.
    SmallI64,
    Gf2,
    Bool,
    MinPlus,
    /// Of 256 bits.
    Big,
}

impl Exact {
    pub fn name(self) -> String {
        match self {
            Self::Modulo(modulus) if modulus > 1 << 16 => format!("mod 2^{}-1", modulus.count_ones()),
            Self::Modulo(modulus) => format!("mod {modulus}"),
            Self::SmallI64 => "i64 below 1000".to_owned(),
            Self::Gf2 => "GF(2)".to_owned(),
            Self::Bool => "bool".to_owned(),
            Self::MinPlus => "min-plus f32".to_owned(),
            Self::Big => "256-bit".to_owned(),
        }
    }
}

type StartPeer<'a, T> = dyn for<'f> Fn(&[Matrix<T>; 2], &'f Path) -> Result<Entrant<'f, T>> + 'a;

/// Who matmult is measured against.
enum Rival<'a, T> {
    /// A peer that computes the same product.
    Peer(&'a StartPeer<'a, T>),
    /// OpenBLAS' product of floats of the same size.
    Yardstick,
}

pub fn run(case: Case, exact: Exact, settings: &Settings) -> Result<Outcome> {
    match exact {
        Exact::Modulo(modulus) => {
            let rival =
                Rival::Peer(&|operands, folder| exact_peers::flint(operands, modulus, folder, settings));
            race(case, settings, &Modular::new(modulus)?, |random| random.u64(..modulus), rival)
        }
        Exact::SmallI64 => {
            race(case, settings, &Usual::new(), |random| random.i64(-999..1000), Rival::Yardstick)
        }
        Exact::Gf2 => race(
            case,
            &Settings { threads: 1, ..settings.clone() },
            &Gf2,
            Rng::bool,
            Rival::Peer(&exact_peers::m4ri),
        ),
        // About half of the result is true, so that the check means something.
        Exact::Bool => race(case, settings, &Usual::new(), |random| random.u8(..110) == 0, Rival::Yardstick),
        Exact::MinPlus => race(case, settings, &MinPlus::new(), Rng::f32, Rival::Yardstick),
        Exact::Big => {
            let draw = |random: &mut Rng| (BigInt::from(random.i128(..)) << 128u32) + random.u128(..);
            race(
                case,
                settings,
                &Usual::new(),
                draw,
                Rival::Peer(&|operands, folder| exact_peers::flint(operands, 0, folder, settings)),
            )
        }
    }
}

fn race<A: Algebra>(
    case: Case,
    settings: &Settings,
    algebra: &A,
    draw: impl Fn(&mut Rng) -> A::Element,
    rival: Rival<'_, A::Element>,
) -> Result<Outcome> {
    let (n, random, folder) = (case.shape.n, &mut Rng::with_seed(1), tempfile::tempdir()?);
    let operands = [Matrix::from_fn(n, n, |_, _| draw(random))?, Matrix::from_fn(n, n, |_, _| draw(random))?];
    let (multiplier, [a, b]) = (Multiplier::builder().threads(settings.threads).build()?, &operands);
    let (over, options) = (multiplier.over(algebra), &Options::new().backend(Backend::Cpu));
    let (c, report) = over.multiply(a, b, options)?;
    let multiply = |c: &mut Matrix<A::Element>| Ok(over.multiply_into(a, b, c, options).map(drop)?);
    let check = |c: &Matrix<A::Element>| over.verify(a, b, c, options);
    let ours = vec![checked(
        contestants::local("matmult", contestants::describe(&report.plan()), c, multiply),
        check,
    )];
    match (rival, case.entry) {
        (Rival::Peer(enter), _) => {
            take_turns(case, ours, vec![checked(enter(&operands, folder.path())?, check)], settings)
        }
        (Rival::Yardstick, Type::F32) => against_floats::<f32>(case, ours, folder.path(), settings),
        (Rival::Yardstick, Type::F64) => against_floats::<f64>(case, ours, folder.path(), settings),
    }
}

fn against_floats<T: Entry>(
    case: Case,
    ours: Vec<Box<dyn Racer + '_>>,
    folder: &Path,
    settings: &Settings,
) -> Result<Outcome> {
    let inputs = Inputs::<T>::random(Case { field: Field::Cpu, ..case })?;
    inputs.save(folder)?;
    let [a, b] = inputs.views();
    let peer = checked(openblas::start(&inputs, folder, settings)?, move |c| matmult::verify(a, b, c));
    let mut outcome = take_turns(case, ours, vec![peer], settings)?;
    outcome.peers[0].name += &format!(" {}", case.entry.name());
    Ok(outcome)
}
