//! Decides from which size a challenger beats a baseline, allowing for timing noise.

use std::cmp::Ordering;

use super::row::Row;

/// A smaller speed-up may come from where the matrices happen to lie in memory.
const MIN_SPEEDUP: f64 = 1.03;

/// How the challenger fared over all sizes.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Finding {
    Unmeasured,
    /// The challenger wins at this size, and loses at no larger one.
    From(usize),
    /// The challenger wins at these sizes, but loses at a larger one.
    OnlyAt(Vec<usize>),
    /// The challenger never wins, but from this size on it does not lose either.
    Tied(usize),
    /// The challenger never wins, and loses at this size, the largest.
    Never(usize),
}

/// Whether `one` is faster beyond the noise: the interquartile ranges are apart, and the medians not close.
pub(super) fn beats(one: &Row, other: &Row) -> bool {
    one.quartiles[1] < other.quartiles[0] && one.time.mul_f64(MIN_SPEEDUP) < other.time
}

/// Orders two rows by time. They tie if neither beats the other.
fn compare(challenger: &Row, baseline: &Row) -> Ordering {
    beats(baseline, challenger).cmp(&beats(challenger, baseline))
}

impl Finding {
    /// Judges pairs of a challenger's row and the baseline's, in order of increasing size.
    pub fn new<'a>(pairs: impl Iterator<Item = (&'a Row, &'a Row)>) -> Self {
        let outcomes: Vec<(usize, Ordering)> =
            pairs.map(|(challenger, baseline)| (baseline.n, compare(challenger, baseline))).collect();
        let Some(&(largest, _)) = outcomes.last() else { return Self::Unmeasured };
        let since_last_loss = outcomes.rsplit(|(_, outcome)| outcome.is_gt()).next().unwrap_or_default();
        if let Some(&(n, _)) = since_last_loss.iter().find(|(_, outcome)| outcome.is_lt()) {
            return Self::From(n);
        }
        let wins: Vec<usize> =
            outcomes.iter().filter(|(_, outcome)| outcome.is_lt()).map(|&(n, _)| n).collect();
        if !wins.is_empty() {
            return Self::OnlyAt(wins);
        }
        since_last_loss.first().map_or(Self::Never(largest), |&(n, _)| Self::Tied(n))
    }

    /// The size from which the challenger wins, if there is one.
    pub fn crossover(&self) -> Option<usize> {
        if let Self::From(n) = *self { Some(n) } else { None }
    }

    pub fn describe(&self, challenger: &str, baseline: &str) -> String {
        match self {
            Self::Unmeasured => format!("{challenger} was not measured against {baseline}."),
            Self::From(n) => format!("{challenger} beats {baseline} from n = {n}."),
            Self::OnlyAt(sizes) => {
                let sizes = sizes.iter().map(usize::to_string).collect::<Vec<_>>().join(", ");
                format!("{challenger} beat {baseline} only at n = {sizes}, and lost at a larger size.")
            }
            Self::Tied(n) => format!(
                "{challenger} never clearly beat {baseline}: from n = {n} the difference is within the noise."
            ),
            Self::Never(n) => format!("{challenger} never beat {baseline} in this range, up to n = {n}."),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;
    use crate::Backend;

    #[test]
    fn a_win_counts_only_if_it_is_clear_and_lasts() {
        let row = |n, millis: u64| {
            let samples = [millis - 8, millis, millis + 8].map(Duration::from_millis);
            Row::new(n, Backend::Cpu, 0, samples.to_vec())
        };
        let finding = |times: &[u64]| {
            let rows: Vec<_> = (1..).zip(times).map(|(n, &time)| (row(n, time), row(n, 100))).collect();
            Finding::new(rows.iter().map(|(challenger, baseline)| (challenger, baseline)))
        };
        assert_eq!(finding(&[]), Finding::Unmeasured);
        assert_eq!(finding(&[80, 150, 95, 80, 101]), Finding::From(4));
        assert_eq!(finding(&[150, 80, 150, 99]), Finding::OnlyAt(vec![2]));
        assert_eq!(finding(&[150, 105, 95]), Finding::Tied(2));
        assert_eq!(finding(&[95, 150]), Finding::Never(2));
    }
}
