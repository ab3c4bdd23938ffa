//! Views of every layout, cut into parts that share no entry.

use super::{MatMut, Matrix, Rect};
use crate::testing::{Laid, Order};

#[test]
fn interleaved_parts_are_written_by_different_threads() {
    for order in Order::ALL {
        let mut matrix = Laid::<f32>::poisoned(5, 4, order);
        let (left, right) = matrix.view_mut().transposed().split_rows(1);
        std::thread::scope(|scope| {
            for (first_col, part) in [(0, left), (1, right)] {
                for (first_row, mut chunk) in part.transposed().row_chunks(2) {
                    scope.spawn(move || {
                        for row in 0..chunk.rows() {
                            let first = 10 * (first_row + row) + first_col;
                            chunk.visit(row, 0..chunk.cols(), |col, entry| *entry = (first + col) as f32);
                        }
                    });
                }
            }
        });
        assert_eq!(matrix.unpack(), Matrix::from_fn(5, 4, |row, col| (10 * row + col) as f32).unwrap());
    }
}

#[test]
#[should_panic(expected = "overlaps")]
fn overlapping_windows_are_refused() {
    let mut entries = [0; 9];
    let matrix = MatMut::from_row_major(&mut entries, 3, 3).unwrap();
    let (_window, elsewhere) = matrix.split_off_window(Rect::new(0..2, 0..2));
    elsewhere(Rect::new(1..3, 1..3));
}

#[test]
fn debug_output_shows_the_entries_and_not_the_gaps() {
    let matrix = Matrix::from([[1, 2, 3], [4, 5, 6]]);
    assert_eq!(format!("{:?}", matrix.view().step_by(-1, 2).unwrap()), "[[4, 6], [1, 3]]");
}
