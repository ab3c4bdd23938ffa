//! One case: warm up, take turns, and check.

use std::fmt::Display;
use std::time::{Duration, Instant};

use matmult::Matrix;

use crate::cases::Case;
use crate::contestants::{self, Entrant};
use crate::inputs::{Entry, Inputs};
use crate::{Result, Settings};

/// Short products are repeated to fill a turn of this length.
const TURN: Duration = Duration::from_millis(30);
/// Quick cases take further rounds until this much time has passed.
const LEAST_TIME: Duration = Duration::from_secs(4);

/// One contestant's seconds for a product, round by round.
pub struct Times {
    pub name: String,
    pub note: String,
    pub seconds: Vec<f64>,
}

impl Times {
    pub fn median(&self) -> f64 {
        quartiles(self.seconds.iter().copied())[1]
    }
}

pub struct Outcome {
    pub case: Case,
    pub ours: Vec<Times>,
    pub peers: Vec<Times>,
}

pub fn quartiles(values: impl Iterator<Item = f64>) -> [f64; 3] {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    [0.25, 0.5, 0.75].map(|share| {
        let place = share * (values.len() - 1) as f64;
        let (below, above) = (values[place.floor() as usize], values[place.ceil() as usize]);
        below + (above - below) * place.fract()
    })
}

pub fn run<T: Entry>(case: Case, settings: &Settings) -> Result<Outcome> {
    let (inputs, folder) = (Inputs::<T>::random(case)?, tempfile::tempdir()?);
    inputs.save(folder.path())?;
    let [a, b] = inputs.views();
    let [ours, peers] = [
        contestants::ours(&inputs, folder.path(), settings)?,
        contestants::peers(&inputs, folder.path(), settings)?,
    ]
    .map(|entrants| {
        entrants.into_iter().map(|entrant| checked(entrant, move |c| matmult::verify(a, b, c))).collect()
    });
    take_turns(case, ours, peers, settings)
}

/// A contestant together with the check of its result, whatever type that has.
pub trait Racer {
    fn time(&mut self, repeats: u32) -> Result<Duration>;

    /// Fails if the result is wrong.
    fn finish(self: Box<Self>, seconds: Vec<f64>) -> Result<Times>;
}

impl<T, V, E: Display, F: FnOnce(&Matrix<T>) -> Result<V, E>> Racer for (Entrant<'_, T>, F) {
    fn time(&mut self, repeats: u32) -> Result<Duration> {
        self.0.time(repeats)
    }

    fn finish(self: Box<Self>, seconds: Vec<f64>) -> Result<Times> {
        let (entrant, check) = *self;
        let (name, note) = (entrant.name(), entrant.note());
        check(&entrant.into_result()?).map_err(|error| format!("{name}: {error}"))?;
        Ok(Times { name, note, seconds })
    }
}

pub fn checked<'a, T: 'a, V, E: Display>(
    entrant: Entrant<'a, T>,
    check: impl FnOnce(&Matrix<T>) -> Result<V, E> + 'a,
) -> Box<dyn Racer + 'a> {
    Box::new((entrant, check))
}

pub fn take_turns<'a>(
    case: Case,
    mut field: Vec<Box<dyn Racer + 'a>>,
    peers: Vec<Box<dyn Racer + 'a>>,
    settings: &Settings,
) -> Result<Outcome> {
    let our_count = field.len();
    field.extend(peers);
    let repeats =
        field.iter_mut().map(|contestant| warm_up(contestant.as_mut())).collect::<Result<Vec<_>>>()?;
    let (mut seconds, start) = (vec![Vec::new(); field.len()], Instant::now());
    for round in (0..).take_while(|&round| round < settings.rounds || start.elapsed() < LEAST_TIME) {
        // The order turns, so that nobody always follows the same rival.
        for index in (0..field.len()).map(|index| (index + round) % repeats.len()) {
            let time = field[index].time(repeats[index])?;
            seconds[index].push(time.as_secs_f64() / f64::from(repeats[index]));
        }
    }
    let times = field.into_iter().zip(seconds).map(|(racer, seconds)| racer.finish(seconds));
    let mut ours = times.collect::<Result<Vec<_>>>().map_err(|error| format!("{}, {error}", case.name()))?;
    let peers = ours.split_off(our_count);
    Ok(Outcome { case, ours, peers })
}

/// Returns how many products fill a turn.
fn warm_up(contestant: &mut dyn Racer) -> Result<u32> {
    if contestant.time(1)? > 100 * TURN {
        return Ok(1);
    }
    let mut repeats = 1;
    loop {
        let time = contestant.time(repeats)?;
        if time > TURN / 8 {
            return Ok((f64::from(repeats) * TURN.div_duration_f64(time)).ceil() as u32);
        }
        repeats *= 16;
    }
}
