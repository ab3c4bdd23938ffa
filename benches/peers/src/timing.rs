//! Times the contestants of one case: each warms up, they take turns, and their results are checked.

use std::time::{Duration, Instant};

use crate::Result;
use crate::contestants::{BoxedContestant, Contestant, Details};

/// Short products are repeated to fill a turn of this length.
const TURN: Duration = Duration::from_millis(30);
/// Quick cases take further rounds until this much time has passed.
const MIN_CASE_TIME: Duration = Duration::from_secs(4);

/// One contestant's seconds per product, round by round.
pub struct Times {
    pub details: Details,
    pub seconds: Vec<f64>,
}

pub fn take_turns(mut contestants: Vec<BoxedContestant<'_>>, min_rounds: usize) -> Result<Vec<Times>> {
    let repeats = contestants.iter_mut().map(|one| warm_up(one.as_mut())).collect::<Result<Vec<_>>>()?;
    let mut seconds = vec![Vec::new(); contestants.len()];
    let start = Instant::now();
    for round in (0..).take_while(|&round| round < min_rounds || start.elapsed() < MIN_CASE_TIME) {
        for turn in 0..contestants.len() {
            // The order rotates, so that no contestant always goes first.
            let index = (turn + round) % contestants.len();
            let time = contestants[index].time(repeats[index])?;
            seconds[index].push(time.as_secs_f64() / f64::from(repeats[index]));
        }
    }
    let checked = contestants.into_iter().zip(seconds).map(|(contestant, seconds)| {
        let details = contestant.details();
        contestant.check().map_err(|error| format!("{}: {error}", details.name))?;
        Ok(Times { details, seconds })
    });
    checked.collect()
}

/// Runs the contestant before the timed rounds, and returns how many of its products fill a turn.
fn warm_up(contestant: &mut dyn Contestant) -> Result<u32> {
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
