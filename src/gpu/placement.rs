//! Where a batch of matrices lies in a host's buffer, in entries.

/// So many places, a step apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Axis {
    pub len: usize,
    pub step: u64,
}

impl Axis {
    fn span(self) -> u128 {
        self.len.saturating_sub(1) as u128 * u128::from(self.step)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Placement {
    pub offset: u64,
    pub rows: Axis,
    pub cols: Axis,
    pub matrices: Axis,
}

impl Placement {
    fn axes(&self) -> [Axis; 3] {
        [self.rows, self.cols, self.matrices]
    }

    pub fn is_empty(&self) -> bool {
        self.axes().iter().any(|axis| axis.len == 0)
    }

    /// One past the last entry, if there is any.
    pub fn end(&self) -> u128 {
        self.axes().into_iter().map(Axis::span).fold(u128::from(self.offset) + 1, u128::saturating_add)
    }

    /// Whether no two entries share a place, judged as axes that nest in some order.
    pub fn is_writable(&self) -> bool {
        let (mut axes, mut inner) = (self.axes(), 0u128);
        axes.sort_by_key(|axis| axis.step);
        axes.into_iter().filter(|axis| axis.len > 1).all(|axis| {
            let clears = u128::from(axis.step) > inner;
            inner = inner.saturating_add(axis.span());
            clears
        })
    }

    /// Whether they surely share no entry: one ends before the other, or they keep to their own
    /// parts of some period, as fields of one struct or blocks of one matrix do.
    pub fn is_apart_from(&self, other: &Self) -> bool {
        let take_turns = |period: u64| {
            let width = |placement: &Self| {
                let within = placement.axes().into_iter().filter(|axis| axis.step % period != 0);
                within.map(Axis::span).fold(1, u128::saturating_add)
            };
            let period = u128::from(period);
            let gap = (u128::from(other.offset) + period - u128::from(self.offset) % period) % period;
            width(self) <= gap && width(other) <= period - gap
        };
        let mut periods =
            self.axes().into_iter().chain(other.axes()).map(|axis| axis.step).filter(|&step| step > 1);
        self.end() <= other.offset.into() || other.end() <= self.offset.into() || periods.any(take_turns)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;
    use crate::testing::Random;

    fn places(Placement { offset, rows, cols, matrices }: Placement) -> Vec<u64> {
        [rows, cols, matrices].into_iter().fold(vec![offset], |places, axis| {
            places
                .iter()
                .flat_map(|place| (0..axis.len as u64).map(move |index| place + index * axis.step))
                .collect()
        })
    }

    #[test]
    fn what_passes_for_apart_shares_no_entry() {
        let (mut random, mut interleaved) = (Random(90), 0);
        for _ in 0..20_000 {
            let [one, other] = [(); 2].map(|()| {
                let [rows, cols, matrices] = [(); 3].map(|()| Axis {
                    len: 1 + random.below(3),
                    step: [0, 1, 2, 3, 6, 12, 24][random.below(7)],
                });
                Placement { offset: random.below(14) as u64, rows, cols, matrices }
            });
            let own: HashSet<u64> = places(one).into_iter().collect();
            assert_eq!(one.end(), u128::from(own.iter().max().unwrap() + 1));
            assert!(!one.is_writable() || own.len() == places(one).len(), "{one:?}");
            if one.is_apart_from(&other) {
                assert!(places(other).iter().all(|place| !own.contains(place)), "{one:?} {other:?}");
                interleaved +=
                    usize::from(one.end() > other.offset.into() && other.end() > one.offset.into());
            }
        }
        assert!(interleaved > 1000);
    }
}
