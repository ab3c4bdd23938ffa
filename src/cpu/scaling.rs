//! Scales rows and columns by powers of two, which is exact.

use super::BlockOps;
use super::sums::assign_serial;
use crate::algebra::{Float, Floats};
use crate::matrix::{BlockSum, MatMut, MatRef, Rect};

impl<T: Float> BlockOps<'_, Floats<T>> {
    /// Copies `source` to `out`, if there is one, and multiplies the rows and the columns of `out`
    /// by their factors, if they have any.
    pub fn scale(&self, out: MatMut<'_, T>, source: Option<MatRef<'_, T>>, [rows, cols]: [Option<&[T]>; 2]) {
        if out.view().is_col_major() {
            return self.scale(out.transposed(), source.map(MatRef::transposed), [cols, rows]);
        }
        self.for_row_chunks(out, |first, mut band| {
            for row in 0..band.rows() {
                let place = Rect::new(row..row + 1, 0..band.cols());
                let mut line = band.view_mut().window(place);
                if let Some(source) = source {
                    assign_serial(
                        self.ring,
                        line.view_mut(),
                        BlockSum::of(source.window(place.shifted(first, 0))),
                        false,
                    );
                }
                let factor = rows.map_or(T::ONE, |rows| rows[first + row]);
                match (line.row_slice(0), cols) {
                    (Some(entries), None) => entries.iter_mut().for_each(|entry| *entry = *entry * factor),
                    (Some(entries), Some(cols)) => {
                        entries.iter_mut().zip(cols).for_each(|(entry, &col)| *entry = *entry * factor * col)
                    }
                    (None, _) => (0..place.cols).for_each(|col| {
                        let entry = line.entry(0, col);
                        *entry = *entry * factor * cols.map_or(T::ONE, |cols| cols[col]);
                    }),
                }
            }
        });
    }
}
