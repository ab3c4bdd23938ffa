//! Runs a sweep: times the contestants in interleaved rounds at each size, within the time budget.

use std::time::{Duration, Instant};

use super::crossover::Crossover;
use super::row::Row;
use super::sweep::Sweep;
use super::workload::{Workload, square_product};
use crate::api::Multiplier;
use crate::dispatch::Algebra;
use crate::error::{Error, Result};
use crate::gpu::GpuTimings;
use crate::plan::{Backend, Options};

const MIN_ROUNDS: usize = 3;
const MAX_ROUNDS: usize = 25;
/// A short product is repeated until one sample takes about this long.
const SAMPLE_TIME: Duration = Duration::from_millis(4);
/// In a product longer than this, the cost of GPU timestamp queries is lost in the noise.
const LONG_PRODUCT: Duration = Duration::from_millis(20);

impl Sweep {
    /// Runs the sweep. `entry` turns 64 random bits into an entry of an operand.
    ///
    /// The oracle checks every result. A contestant that is wrong, or cannot run, drops out with a note.
    pub fn run<A: Algebra<Element: PartialEq>>(
        &self,
        multiplier: &Multiplier,
        algebra: &A,
        mut entry: impl FnMut(u64) -> A::Element,
    ) -> Result<Crossover> {
        let new = |(backend, levels, _)| Contestant { backend, levels, ..Contestant::default() };
        let contestants = Self::contestants(usize::MAX).map(new).collect();
        let report = Crossover::new(&self.type_name, multiplier);
        let race =
            Race { sweep: self, contestants, report, start: Instant::now(), oracle_seconds_per_n3: 0.0 };
        race.run(multiplier, &mut |n, count| square_product(multiplier.over(algebra), n, count, &mut entry))
    }
}

/// A backend and a depth of recursion, with what earlier sizes showed about them.
#[derive(Default)]
struct Contestant {
    backend: Backend,
    levels: u32,
    /// The time of one product divided by n³, at the last size measured. It predicts the next size.
    seconds_per_n3: f64,
    is_retired: bool,
}

/// A contestant's measurements at the current size.
#[derive(Default)]
struct Entrant {
    n: usize,
    /// The index into [`Race::contestants`].
    index: usize,
    options: Options,
    /// The number of products in one sample.
    repeats: u32,
    samples: Vec<Duration>,
    split: GpuTimings,
}

/// The state of a running sweep.
struct Race<'a> {
    sweep: &'a Sweep,
    contestants: Vec<Contestant>,
    report: Crossover,
    start: Instant,
    /// Like [`Contestant::seconds_per_n3`], for the oracle's check of a result.
    oracle_seconds_per_n3: f64,
}

impl Race<'_> {
    fn run<'w>(
        mut self,
        multiplier: &Multiplier,
        make_workload: &mut dyn FnMut(usize, usize) -> Result<Workload<'w>>,
    ) -> Result<Crossover> {
        for (index, &n) in self.sweep.sizes.iter().enumerate() {
            let time_left = self.sweep.budget.saturating_sub(self.start.elapsed());
            let sizes_left = (self.sweep.sizes.len() - index) as f64;
            let share = time_left.as_secs_f64() / sizes_left.min(2.5);
            // The first size runs whatever the budget.
            let entrants = self.select_entrants(n, if index == 0 { f64::INFINITY } else { share });
            if entrants.is_empty() {
                break;
            }
            let time = time_left.div_f64(2.0 * sizes_left);
            let workload = make_workload(n, entrants.len());
            match workload.and_then(|workload| self.measure_size(workload, index, entrants, time)) {
                Ok(()) => continue,
                Err(Error::Cancelled) => self.report.is_complete = false,
                Err(error) if self.report.rows.is_empty() => return Err(error),
                Err(error) => self.report.notes.push(format!("the sweep ended at n = {n}: {error}")),
            }
            break;
        }
        if self.report.rows.iter().any(|row| row.backend == Backend::Gpu) {
            self.report.adapter = multiplier.adapter().ok();
        }
        Ok(self.report)
    }

    /// Chooses the contestants for size `n`, and retires the slowest until the rest fit in `max_seconds`.
    fn select_entrants(&mut self, n: usize, max_seconds: f64) -> Vec<Entrant> {
        let mut entrants = Vec::new();
        for (backend, levels, options) in Sweep::contestants(n) {
            let is_same = |other: &Contestant| other.backend == backend && other.levels == levels;
            let index = self.contestants.iter().position(is_same).expect("a contestant");
            // A depth that has not run yet inherits the speed and the retirement of the depth below.
            if let [.., shallower, new] = &mut self.contestants[..=index]
                && levels > 0
                && new.seconds_per_n3 == 0.0
            {
                *new =
                    Contestant { levels, is_retired: new.is_retired || shallower.is_retired, ..*shallower };
            }
            if !self.contestants[index].is_retired {
                let options = Options { cancelled: self.sweep.stop.clone(), ..options };
                entrants.push(Entrant { n, index, options, repeats: 1, ..Entrant::default() });
            }
        }
        // A depth is judged against its backend's schoolbook, so a backend retires as a whole.
        while entrants.iter().map(|entrant| self.cost(entrant)).sum::<f64>() > max_seconds {
            let slowest = entrants.iter().max_by(|one, other| self.cost(one).total_cmp(&self.cost(other)));
            let backend = self.contestants[slowest.expect("an entrant").index].backend;
            entrants.retain(|entrant| self.contestants[entrant.index].backend != backend);
            self.retire_backend(backend, format!("stopped before n = {n}, to keep to the time budget"));
        }
        entrants
    }

    /// The predicted seconds for the warm-up, the minimum of rounds and the oracle's check.
    fn cost(&self, entrant: &Entrant) -> f64 {
        let products = (MIN_ROUNDS + 1) as f64 * self.contestants[entrant.index].seconds_per_n3;
        cube(entrant.n) * (products + self.oracle_seconds_per_n3)
    }

    fn retire_backend(&mut self, backend: Backend, reason: String) {
        self.contestants.iter_mut().for_each(|other| other.is_retired |= other.backend == backend);
        self.report.notes.push(format!("{backend}: {reason}"));
    }

    /// Runs rounds for about `time`, and adds a row for each entrant that has samples, even after an error.
    fn measure_size(
        &mut self,
        mut workload: Workload<'_>,
        sizes_done: usize,
        mut entrants: Vec<Entrant>,
        time: Duration,
    ) -> Result<()> {
        let start = Instant::now();
        let count = entrants.len();
        let rounds = (0..=MAX_ROUNDS).take_while(|&round| round <= MIN_ROUNDS || start.elapsed() < time);
        // Each round starts one entrant later, to even out the effects of order.
        let mut turns = rounds.flat_map(|round| (0..count).map(move |turn| (round, (turn + round) % count)));
        let outcome = turns.try_for_each(|(round, slot)| {
            let entrant = &mut entrants[slot];
            if let Some(observer) = &self.sweep.observer {
                let budget_used = self.start.elapsed().div_duration_f64(self.sweep.budget);
                let progress = sizes_done as f64 / self.sweep.sizes.len() as f64;
                observer(entrant.n, progress.max(budget_used).min(1.0));
            }
            entrant.options.cancel().check()?;
            if self.contestants[entrant.index].is_retired {
                return Ok(());
            }
            self.sample(&mut workload, round, slot, entrant).or_else(|error| self.drop_out(entrant, error))
        });
        for entrant in entrants.into_iter().filter(|entrant| !entrant.samples.is_empty()) {
            let contestant = &mut self.contestants[entrant.index];
            let row = Row::new(entrant.n, contestant.backend, contestant.levels, entrant.samples);
            contestant.seconds_per_n3 = row.time.as_secs_f64() / cube(row.n);
            self.report.rows.push(Row { split: entrant.split, ..row });
        }
        outcome
    }

    /// Times one sample. Round 0 records none: it warms up, times the oracle and sets the number of repeats.
    fn sample(&mut self, run: &mut Workload, round: usize, slot: usize, entrant: &mut Entrant) -> Result<()> {
        let predicted_seconds = self.contestants[entrant.index].seconds_per_n3 * cube(entrant.n);
        let is_long = predicted_seconds > LONG_PRODUCT.as_secs_f64();
        let timestamped = Options { uses_timestamps: true, ..entrant.options.clone() };
        let start = Instant::now();
        if round > 0 && !is_long {
            // Warm up again, or the sample pays for what the previous entrant did to the caches and threads.
            run(slot, &entrant.options, entrant.repeats.div_ceil(2))?;
        }
        let options = if is_long { &timestamped } else { &entrant.options };
        let (time, report) = run(slot, options, entrant.repeats)?;
        if round > 0 {
            entrant.samples.push(time);
        } else {
            let oracle_time = start.elapsed().saturating_sub(time + report.timings().setup);
            self.oracle_seconds_per_n3 = oracle_time.as_secs_f64() / cube(entrant.n);
        }
        if is_long {
            entrant.split = report.timings().gpu;
        } else if round == 0 {
            // Timestamps would distort a short product's samples, so its split comes from a separate run.
            let (time, report) = run(slot, &timestamped, 1)?;
            entrant.repeats = SAMPLE_TIME.div_duration_f64(time).clamp(1.0, 1e4) as u32;
            entrant.split = report.timings().gpu;
        }
        Ok(())
    }

    /// Retires an entrant that failed. An error that is not the entrant's own is returned, and ends the sweep.
    fn drop_out(&mut self, entrant: &mut Entrant, error: Error) -> Result<()> {
        let Contestant { backend, levels, .. } = self.contestants[entrant.index];
        match error {
            Error::NeedsSubtraction { .. } => {}
            Error::WrongEntry { .. } => {
                entrant.samples.clear();
                let note = format!("{backend} with {levels} levels was wrong at n = {}: {error}", entrant.n);
                self.report.notes.push(note);
                self.report.rows.push(Row::new(entrant.n, backend, levels, Vec::new()));
            }
            Error::NoAdapter(_) | Error::GpuUnsupported(_) | Error::GpuFailed(_) => {
                self.retire_backend(backend, error.to_string())
            }
            _ => return Err(error),
        }
        self.contestants[entrant.index].is_retired = true;
        Ok(())
    }
}

fn cube(n: usize) -> f64 {
    (n as f64).powi(3)
}
