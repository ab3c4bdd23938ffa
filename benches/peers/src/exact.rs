//! Runs the products in exact rings and semirings.

use fastrand::Rng;
use matmult::{Algebra, Backend, BigInt, Gf2, Matrix, MinPlus, Modular, Multiplier, Options, Usual};

use crate::Result;
use crate::cases::{Case, Exact};
use crate::contestants::{BoxedContestant, Details, InProcess, external};
use crate::inputs::{Inputs, Real};
use crate::settings::Settings;
use crate::timing::{Times, take_turns};

pub fn run(case: Case, exact: Exact, settings: &Settings) -> Result<Vec<Times>> {
    match exact {
        Exact::Modulo(modulus) => {
            let race = Race::new(case, settings, Modular::new(modulus)?, |random| random.u64(..modulus))?;
            race.against(external::flint(&race.operands, modulus, settings, |c| race.check(c))?)
        }
        Exact::SmallPrime(prime) => {
            let race = Race::new(case, settings, Modular::new(prime)?, |random| random.u64(..prime))?;
            race.against(external::fflas(&race.operands, prime, settings, |c| race.check(c))?)
        }
        Exact::Big => {
            let draw = |random: &mut Rng| (BigInt::from(random.i128(..)) << 128u32) + random.u128(..);
            let race = Race::new(case, settings, Usual::new(), draw)?;
            race.against(external::flint(&race.operands, 0, settings, |c| race.check(c))?)
        }
        Exact::Gf2 => {
            let race = Race::new(case, settings, Gf2, Rng::bool)?;
            race.against(external::m4ri(&race.operands, |c| race.check(c))?)
        }
        Exact::SmallI64 => {
            Race::new(case, settings, Usual::new(), |random| random.i64(-999..1000))?.against_floats::<f64>()
        }
        // At this density about half of the result is true, so a wrong result cannot pass the check by chance.
        Exact::Bool => {
            Race::new(case, settings, Usual::new(), |random| random.u8(..110) == 0)?.against_floats::<f32>()
        }
        Exact::MinPlus => Race::new(case, settings, MinPlus::new(), Rng::f32)?.against_floats::<f32>(),
    }
}

struct Race<'a, A: Algebra> {
    case: Case,
    settings: &'a Settings,
    algebra: A,
    operands: [Matrix<A::Element>; 2],
    multiplier: Multiplier,
}

impl<'a, A: Algebra> Race<'a, A> {
    fn new(
        case: Case,
        settings: &'a Settings,
        algebra: A,
        draw: impl Fn(&mut Rng) -> A::Element,
    ) -> Result<Self> {
        let mut random = Rng::with_seed(1);
        let mut operand = || Matrix::from_fn(case.shape.n, case.shape.n, |_, _| draw(&mut random));
        let multiplier = Multiplier::builder().threads(case.threads(settings.threads)).build()?;
        Ok(Self { case, settings, algebra, operands: [operand()?, operand()?], multiplier })
    }

    fn check(&self, c: &Matrix<A::Element>) -> Result<()> {
        let [a, b] = &self.operands;
        let options = Options::new().backend(Backend::Cpu);
        Ok(self.multiplier.over(&self.algebra).verify(a, b, c, &options).map(drop)?)
    }

    fn against(&self, peer: BoxedContestant<'_>) -> Result<Vec<Times>> {
        let [a, b] = &self.operands;
        let over = self.multiplier.over(&self.algebra);
        let options = &Options::new().backend(Backend::Cpu);
        let (c, report) = over.multiply(a, b, options)?;
        let details = Details::named("matmult").with_plan(&report.plan());
        let multiply = |c: &mut Matrix<A::Element>| Ok(over.multiply_into(a, b, c, options).map(drop)?);
        let ours = InProcess { details, c, multiply, check: |c: &Matrix<A::Element>| self.check(c) };
        take_turns(vec![Box::new(ours), peer], self.settings.rounds)
    }

    /// Where no peer has the algebra, the comparison is OpenBLAS's product of floats of the same size.
    fn against_floats<T: Real>(&self) -> Result<Vec<Times>> {
        let inputs = Inputs::<T>::random(self.case)?;
        self.against(external::openblas(&inputs, self.settings)?)
    }
}
