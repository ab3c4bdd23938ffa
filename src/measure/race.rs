//! Runs a sweep's contestants in turns, within its budget of time.

use std::time::{Duration, Instant};

use super::stage::Stage;
use super::sweep::algorithm;
use super::{Crossover, Row, Sweep};
use crate::api::Multiplier;
use crate::error::{Error, Result};
use crate::gpu::GpuTimings;
use crate::plan::{Backend, Options};

const FEWEST_ROUNDS: usize = 3;
const MOST_ROUNDS: usize = 25;
/// Short products are repeated to fill a turn of this length.
const TURN: Duration = Duration::from_millis(4);
/// In a product this long, reading the device's clock is lost in the noise.
const CLOCKED: Duration = Duration::from_millis(20);

struct Contestant {
    backend: Backend,
    levels: u32,
    /// Seconds for one product over n³, at the last size.
    pace: f64,
    is_out: bool,
}

/// One contestant's turns at one size.
struct Tally {
    index: usize,
    repeats: u32,
    times: Vec<Duration>,
    split: GpuTimings,
}

/// Makes the matrices of a size, for so many contestants.
type Prepare<'p, 'a> = &'p mut dyn FnMut(usize, usize) -> Result<Box<dyn Stage + 'a>>;

impl Sweep {
    pub(super) fn run_on(&self, multiplier: &Multiplier, prepare: Prepare<'_, '_>) -> Result<Crossover> {
        let field = Self::contestants(usize::MAX).map(|(backend, levels, _)| Contestant {
            backend,
            levels,
            pace: 0.0,
            is_out: false,
        });
        let report = Crossover::new(&self.type_name, multiplier);
        let mut race = Race {
            sweep: self,
            field: field.collect(),
            report,
            start: Instant::now(),
            checking_pace: 0.0,
            done: 0.0,
        };
        for (index, &n) in self.sizes.iter().enumerate() {
            race.done = index as f64 / self.sizes.len() as f64;
            let (left, sizes_left) =
                (self.budget.saturating_sub(race.start.elapsed()), (self.sizes.len() - index) as f64);
            let entrants = race.entrants(
                n,
                if index == 0 { f64::INFINITY } else { left.as_secs_f64() / sizes_left.min(2.5) },
            );
            if entrants.is_empty() {
                break;
            }
            match prepare(n, entrants.len()).and_then(|mut stage| {
                race.take_turns(&mut *stage, n, entrants, left.div_f64(2.0 * sizes_left))
            }) {
                Ok(()) => continue,
                Err(Error::Cancelled) => race.report.is_complete = false,
                Err(error) if race.report.rows.is_empty() => return Err(error),
                Err(error) => race.report.notes.push(format!("the sweep ended at n = {n}: {error}")),
            }
            break;
        }
        if race.report.rows.iter().any(|row| row.backend == Backend::Gpu) {
            race.report.adapter = multiplier.adapter().ok();
        }
        Ok(race.report)
    }
}

struct Race<'a> {
    sweep: &'a Sweep,
    field: Vec<Contestant>,
    report: Crossover,
    start: Instant,
    /// Like [`Contestant::pace`], for the oracle.
    checking_pace: f64,
    done: f64,
}

impl Race<'_> {
    /// Those who run at this size, after the slowest have left so that the rest fit these seconds.
    fn entrants(&mut self, n: usize, seconds: f64) -> Vec<(usize, Options)> {
        let (mut entrants, mut costs) = (Vec::new(), Vec::new());
        for (backend, levels, options) in Sweep::contestants(n) {
            let index = self
                .field
                .iter()
                .position(|one| (one.backend, one.levels) == (backend, levels))
                .expect("a contestant");
            // A depth that is new takes after the one before.
            if let [.., before, new] = &mut self.field[..=index]
                && levels > 0
                && new.pace == 0.0
            {
                (new.pace, new.is_out) = (before.pace, new.is_out || before.is_out);
            }
            if !self.field[index].is_out {
                entrants.push((index, Options { cancelled: self.sweep.stop.clone(), ..options }));
                costs.push(
                    (n as f64).powi(3)
                        * ((FEWEST_ROUNDS + 1) as f64 * self.field[index].pace + self.checking_pace),
                );
            }
        }
        // A depth means little without its backend's schoolbook, so a backend leaves as a whole.
        while costs.iter().sum::<f64>() > seconds {
            let slowest =
                (0..costs.len()).max_by(|&one, &other| costs[one].total_cmp(&costs[other])).expect("a cost");
            let backend = self.field[entrants[slowest].0].backend;
            (entrants, costs) = entrants
                .into_iter()
                .zip(costs)
                .filter(|((index, _), _)| self.field[*index].backend != backend)
                .unzip();
            self.retire(backend, format!("stopped before n = {n}, to keep to the time budget"));
        }
        entrants
    }

    fn retire(&mut self, backend: Backend, why: String) {
        self.field.iter_mut().filter(|one| one.backend == backend).for_each(|one| one.is_out = true);
        self.report.notes.push(format!("{backend}: {why}"));
    }

    /// Round 0 warms up. The order turns, so that nobody always follows the same rival.
    fn take_turns(
        &mut self,
        stage: &mut dyn Stage,
        n: usize,
        entrants: Vec<(usize, Options)>,
        time: Duration,
    ) -> Result<()> {
        let tally = |&(index, _): &(usize, Options)| Tally {
            index,
            repeats: 1,
            times: Vec::new(),
            split: GpuTimings::default(),
        };
        let (mut tallies, start): (Vec<Tally>, _) = (entrants.iter().map(tally).collect(), Instant::now());
        let mut rounds =
            (0..=MOST_ROUNDS).take_while(|&round| round <= FEWEST_ROUNDS || start.elapsed() < time);
        let outcome = rounds.try_for_each(|round| {
            for seat in (0..entrants.len()).map(|seat| (seat + round) % entrants.len()) {
                let done = self.done.max(self.start.elapsed().div_duration_f64(self.sweep.budget)).min(1.0);
                self.sweep.observer.iter().for_each(|observer| observer(n, done));
                entrants[seat].1.cancel().check()?;
                if !self.field[tallies[seat].index].is_out
                    && let Err(error) =
                        self.turn(stage, (seat, &entrants[seat].1), n, round, &mut tallies[seat])
                {
                    self.drop_out(n, &mut tallies[seat], error)?;
                }
            }
            Ok(())
        });
        for Tally { index, mut times, split, .. } in
            tallies.into_iter().filter(|tally| !tally.times.is_empty())
        {
            times.sort();
            let row = Row {
                rounds: times.len(),
                split,
                ..self.row(n, index, [1, 2, 3].map(|quarter| quantile(&times, quarter)))
            };
            self.field[index].pace = row.time.as_secs_f64() / (n as f64).powi(3);
            self.report.rows.push(row);
        }
        outcome
    }

    fn turn(
        &mut self,
        stage: &mut dyn Stage,
        (seat, options): (usize, &Options),
        n: usize,
        round: usize,
        tally: &mut Tally,
    ) -> Result<()> {
        let is_long = self.field[tally.index].pace * (n as f64).powi(3) > CLOCKED.as_secs_f64();
        let (clocked, start) = (Options { times_device: true, ..options.clone() }, Instant::now());
        if round > 0 && !is_long {
            // It would otherwise pay for what the contestant before did to the caches and threads.
            stage.turn(seat, options, tally.repeats.div_ceil(2))?;
        }
        let (time, mut report) = stage.turn(seat, if is_long { &clocked } else { options }, tally.repeats)?;
        if round > 0 {
            tally.times.push(time);
        } else {
            self.checking_pace = start.elapsed().saturating_sub(time + report.timings().setup).as_secs_f64()
                / (n as f64).powi(3);
        }
        if round == 0 && !is_long {
            let time;
            (time, report) = stage.turn(seat, &clocked, 1)?;
            tally.repeats = TURN.div_duration_f64(time).clamp(1.0, 1e4) as u32;
        }
        if round == 0 || is_long {
            tally.split = report.timings().gpu;
        }
        Ok(())
    }

    fn drop_out(&mut self, n: usize, tally: &mut Tally, error: Error) -> Result<()> {
        let Contestant { backend, levels, .. } = self.field[tally.index];
        match error {
            Error::NeedsSubtraction { .. } => {}
            Error::WrongEntry { .. } => {
                tally.times.clear();
                self.report
                    .notes
                    .push(format!("{backend} with {levels} levels was wrong at n = {n}: {error}"));
                self.report
                    .rows
                    .push(Row { is_verified: false, ..self.row(n, tally.index, [Duration::ZERO; 3]) });
            }
            Error::NoAdapter(_) | Error::GpuUnsupported(_) | Error::GpuFailed(_) => {
                self.retire(backend, error.to_string())
            }
            _ => return Err(error),
        }
        self.field[tally.index].is_out = true;
        Ok(())
    }

    fn row(&self, n: usize, index: usize, [low, time, high]: [Duration; 3]) -> Row {
        let Contestant { backend, levels, .. } = self.field[index];
        Row {
            n,
            backend,
            algorithm: algorithm(levels),
            levels,
            time,
            quartiles: [low, high],
            rounds: 0,
            is_verified: true,
            split: GpuTimings::default(),
        }
    }
}

fn quantile(sorted: &[Duration], quarters: usize) -> Duration {
    let (place, part) = (quarters * (sorted.len() - 1) / 4, quarters * (sorted.len() - 1) % 4);
    sorted[place] + (sorted[place + part.min(1)] - sorted[place]) * part as u32 / 4
}
