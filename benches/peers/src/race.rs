//! One case: warm up, take turns, and check.

use std::time::{Duration, Instant};

use crate::cases::Case;
use crate::contestants::{self, Contestant};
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
    let mut field = contestants::ours(&inputs, folder.path(), settings)?;
    let our_count = field.len();
    field.extend(contestants::peers(&inputs, folder.path(), settings)?);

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
    let [a, b] = inputs.views();
    let mut ours = Vec::new();
    for (contestant, seconds) in field.into_iter().zip(seconds) {
        let (name, note) = (contestant.name(), contestant.note());
        matmult::verify(a, b, &contestant.into_result()?)
            .map_err(|error| format!("{}, {name}: {error}", case.name()))?;
        ours.push(Times { name, note, seconds });
    }
    let peers = ours.split_off(our_count);
    Ok(Outcome { case, ours, peers })
}

/// Returns how many products fill a turn.
fn warm_up<T>(contestant: &mut dyn Contestant<T>) -> Result<u32> {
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
