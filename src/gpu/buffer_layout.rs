//! The strided layout of a batch of matrices in a GPU's buffer, counted in entries.

/// One dimension of a layout: `len` indices, `stride` entries apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Axis {
    pub len: usize,
    pub stride: u64,
}

impl Axis {
    /// The distance from the first index to the last.
    fn span(self) -> u128 {
        self.len.saturating_sub(1) as u128 * u128::from(self.stride)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct BufferLayout {
    pub offset: u64,
    pub rows: Axis,
    pub cols: Axis,
    pub matrices: Axis,
}

impl BufferLayout {
    /// `count` matrices one after another, whose rows, or columns if `is_col_major`, start `pitch` entries apart.
    pub fn dense(rows: usize, cols: usize, is_col_major: bool, pitch: usize, count: usize) -> Self {
        if is_col_major {
            return Self::dense(cols, rows, false, pitch, count).transposed();
        }
        let pitch = pitch as u64;
        Self {
            offset: 0,
            rows: Axis { len: rows, stride: pitch },
            cols: Axis { len: cols, stride: 1 },
            matrices: Axis { len: count, stride: pitch.saturating_mul(rows as u64) },
        }
    }

    pub fn transposed(self) -> Self {
        Self { rows: self.cols, cols: self.rows, ..self }
    }

    /// Whether the entries of a row lie closer together than those of a column. A repeated entry counts as far.
    pub fn is_row_major(&self) -> bool {
        let distance = |axis: Axis| if axis.len > 1 && axis.stride > 0 { axis.stride } else { u64::MAX };
        distance(self.cols) <= distance(self.rows)
    }

    pub fn axes(&self) -> [Axis; 3] {
        [self.rows, self.cols, self.matrices]
    }

    /// Where one entry lies.
    pub fn index(&self, matrix: usize, row: usize, col: usize) -> usize {
        let steps = self.axes().into_iter().zip([row, col, matrix]);
        self.offset as usize + steps.map(|(axis, index)| axis.stride as usize * index).sum::<usize>()
    }

    pub fn is_empty(&self) -> bool {
        self.axes().iter().any(|axis| axis.len == 0)
    }

    /// The index after the last entry. It means nothing for an empty layout.
    pub fn end(&self) -> u128 {
        self.axes().into_iter().map(Axis::span).fold(u128::from(self.offset) + 1, u128::saturating_add)
    }

    /// Whether no two entries overlap. The test is that, in order of stride, each axis steps over all
    /// that the axes before it span, so it may refuse an unusual layout that has no overlap.
    pub fn has_no_overlap(&self) -> bool {
        let mut axes = self.axes();
        let mut spanned = 0u128;
        axes.sort_by_key(|axis| axis.stride);
        axes.into_iter().filter(|axis| axis.len > 1).all(|axis| {
            let steps_over = u128::from(axis.stride) > spanned;
            spanned = spanned.saturating_add(axis.span());
            steps_over
        })
    }

    /// Whether two layouts certainly share no entry. Either one ends before the other begins, or they
    /// interleave with some period, as two fields in an array of structs or two blocks of a matrix do.
    pub fn is_disjoint_from(&self, other: &Self) -> bool {
        let interleave = |period: u64| {
            let width = |layout: &Self| {
                let within = layout.axes().into_iter().filter(|axis| axis.stride % period != 0);
                within.map(Axis::span).fold(1, u128::saturating_add)
            };
            let period = u128::from(period);
            let gap = (u128::from(other.offset) + period - u128::from(self.offset) % period) % period;
            width(self) <= gap && width(other) <= period - gap
        };
        let mut periods =
            self.axes().into_iter().chain(other.axes()).map(|axis| axis.stride).filter(|&stride| stride > 1);
        self.end() <= other.offset.into() || other.end() <= self.offset.into() || periods.any(interleave)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;
    use crate::testing::Random;

    fn indices(layout: BufferLayout) -> Vec<u64> {
        layout.axes().into_iter().fold(vec![layout.offset], |starts, axis| {
            let along = |start| (0..axis.len as u64).map(move |index| start + index * axis.stride);
            starts.into_iter().flat_map(along).collect()
        })
    }

    #[test]
    fn layouts_that_pass_as_disjoint_share_no_entry() {
        let mut random = Random(90);
        let mut interleaved = 0;
        for _ in 0..20_000 {
            let [one, other] = [(); 2].map(|()| {
                let [rows, cols, matrices] = [(); 3].map(|()| Axis {
                    len: 1 + random.below(3),
                    stride: [0, 1, 2, 3, 6, 12, 24][random.below(7)],
                });
                BufferLayout { offset: random.below(14) as u64, rows, cols, matrices }
            });
            let used: HashSet<u64> = indices(one).into_iter().collect();
            assert_eq!(one.end(), u128::from(used.iter().max().unwrap() + 1));
            assert!(!one.has_no_overlap() || used.len() == indices(one).len(), "{one:?}");
            if one.is_disjoint_from(&other) {
                assert!(indices(other).iter().all(|index| !used.contains(index)), "{one:?} {other:?}");
                interleaved +=
                    usize::from(one.end() > other.offset.into() && other.end() > one.offset.into());
            }
        }
        assert!(interleaved > 1000);
    }
}
