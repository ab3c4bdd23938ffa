//! `auto`: the deepest recursion that is worth its time and that the accuracy rule allows.

use super::job::{Job, Scales};
use crate::accuracy::{Obstacle, OperandStatistics, Rule};
use crate::algebra::{Arithmetic, Float};
use crate::dispatch::route::Route;
use crate::error::{Error, Result};
use crate::plan::{Device, Guarantee};

impl<T: Float> Job<'_, T> {
    /// A route without its device, for leaves on `device` or else on the CPU.
    pub fn choose(&mut self, device: Option<&Device>) -> Result<Route<Scales<T>>> {
        let wanted = self.context.fastest_levels(&self.request(device), Arithmetic::Float(T::PRECISION), 1);
        if !self.context.options.is_auto() {
            return self.plan_for(device, None).map(|plan| Route::new(plan, [None, None]));
        }
        let mut obstacle = None;
        for levels in (1..=wanted).rev() {
            match self.try_levels(device, levels)? {
                Ok(mut route) => {
                    route
                        .plan
                        .reasons
                        .extend(obstacle.map(|why| format!("it goes no deeper, as {why}").into()));
                    return Ok(route);
                }
                Err(why) => obstacle = Some(why),
            }
        }
        let mut plan = self.plan_for(device, None)?;
        plan.reasons.push(
            obstacle.map_or("recursion would not repay its additions at this size".into(), |why| {
                why.to_string().into()
            }),
        );
        Ok(Route::new(plan, [None, None]))
    }

    fn try_levels(
        &mut self,
        device: Option<&Device>,
        levels: u32,
    ) -> Result<Result<Route<Scales<T>>, Obstacle>> {
        match self.clear_levels(device, levels) {
            Err(Error::Budget { .. } | Error::OutOfMemory { .. }) => Ok(Err(Obstacle::Memory)),
            outcome => outcome,
        }
    }

    fn clear_levels(
        &mut self,
        device: Option<&Device>,
        levels: u32,
    ) -> Result<Result<Route<Scales<T>>, Obstacle>> {
        // Planning is cheap, so it comes first: what does not fit is not inspected.
        let chain =
            self.plan_for(device, Some((levels, Guarantee::Even { scaled: [false; 2] })))?.leaf_sum_length();
        if self.surveys.is_none() {
            let survey = |lines| OperandStatistics::of(lines, self.kernel, self.context.threads);
            self.surveys = Some([survey(self.a)?, survey(self.b.transposed())?]);
        }
        let surveys = self.surveys.as_ref().expect("surveys that were just made");
        let clearance =
            match (Rule { surveys, k: self.context.shape.k, precision: T::PRECISION }).clear(levels, chain) {
                Ok(clearance) => clearance,
                Err(why) => return Ok(Err(why)),
            };
        let scales = [0, 1].map(|side| clearance.guarantee.scaled()[side].then(|| surveys[side].scales()));
        let route = Route::new(self.plan_for(device, Some((levels, clearance.guarantee)))?, scales);
        if clearance.guarantee == Guarantee::Exact {
            return Ok(Ok(route));
        }
        let trial = self.trial(&route, surveys)?;
        self.context.add_setup(trial.setup);
        Ok(if trial.passes(&clearance) { Ok(route) } else { Err(Obstacle::Trial) })
    }
}
