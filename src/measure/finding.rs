//! From which size one contestant beats another, as far as the noise lets one say.

use std::cmp::Ordering;

use super::Row;

/// A smaller lead may come from where the matrices happen to lie in memory.
const LEAST_LEAD: f64 = 1.03;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Finding {
    Unmeasured,
    /// It wins at this size, and loses at no larger one.
    From(usize),
    /// It wins at these sizes, but loses at a larger one.
    OnlyAt(Vec<usize>),
    /// It never wins, but from this size on it does not lose either.
    Level(usize),
    /// It never wins, and loses at this size, the largest.
    Never(usize),
}

/// `Less` if the challenger is clearly faster: the quartiles do not overlap.
fn compare(challenger: &Row, holder: &Row) -> Ordering {
    let beats = |one: &Row, other: &Row| {
        one.quartiles[1] < other.quartiles[0] && one.time.mul_f64(LEAST_LEAD) < other.time
    };
    beats(holder, challenger).cmp(&beats(challenger, holder))
}

impl Finding {
    /// Of a challenger and a holder at each size, from the smallest.
    pub fn of<'a>(pairs: impl Iterator<Item = (&'a Row, &'a Row)>) -> Self {
        let outcomes: Vec<(usize, Ordering)> =
            pairs.map(|(challenger, holder)| (holder.n, compare(challenger, holder))).collect();
        let unbeaten = outcomes.rsplit(|(_, outcome)| outcome.is_gt()).next().unwrap_or_default();
        let wins = |outcomes: &[(usize, Ordering)]| -> Vec<usize> {
            outcomes.iter().filter(|(_, outcome)| outcome.is_lt()).map(|&(n, _)| n).collect()
        };
        match (wins(unbeaten).first(), wins(&outcomes), unbeaten.first(), outcomes.last()) {
            (_, _, _, None) => Self::Unmeasured,
            (Some(&n), ..) => Self::From(n),
            (_, sizes, ..) if !sizes.is_empty() => Self::OnlyAt(sizes),
            (_, _, Some(&(n, _)), _) => Self::Level(n),
            (_, _, None, Some(&(n, _))) => Self::Never(n),
        }
    }

    pub fn size(&self) -> Option<usize> {
        if let Self::From(n) = *self { Some(n) } else { None }
    }

    pub fn in_words(&self, challenger: &str, holder: &str) -> String {
        match self {
            Self::Unmeasured => format!("{challenger} was not measured against {holder}."),
            Self::From(n) => format!("{challenger} beats {holder} from n = {n}."),
            Self::OnlyAt(sizes) => {
                let sizes: Vec<String> = sizes.iter().map(usize::to_string).collect();
                format!(
                    "{challenger} beat {holder} only at n = {}, and lost at a larger size.",
                    sizes.join(", ")
                )
            }
            Self::Level(n) => format!(
                "{challenger} never clearly beat {holder}: from n = {n} the difference is within the noise."
            ),
            Self::Never(n) => format!("{challenger} never beat {holder} in this range, up to n = {n}."),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;
    use crate::{Algorithm, Backend};

    #[test]
    fn a_win_counts_only_if_it_is_clear_and_lasts() {
        let row = |n, millis: u64| {
            let [low, time, high] = [millis - 4, millis, millis + 4].map(Duration::from_millis);
            let (backend, algorithm, split) = (Backend::Cpu, Algorithm::Schoolbook, Default::default());
            Row {
                n,
                backend,
                algorithm,
                levels: 0,
                time,
                quartiles: [low, high],
                rounds: 3,
                is_verified: true,
                split,
            }
        };
        let finding = |times: &[u64]| {
            let rows: Vec<_> = (1..).zip(times).map(|(n, &time)| (row(n, time), row(n, 100))).collect();
            Finding::of(rows.iter().map(|(challenger, holder)| (challenger, holder)))
        };
        assert_eq!(finding(&[]), Finding::Unmeasured);
        assert_eq!(finding(&[80, 150, 95, 80, 101]), Finding::From(4));
        assert_eq!(finding(&[150, 80, 150, 99]), Finding::OnlyAt(vec![2]));
        assert_eq!(finding(&[150, 105, 95]), Finding::Level(2));
        assert_eq!(finding(&[95, 150]), Finding::Never(2));
    }
}
