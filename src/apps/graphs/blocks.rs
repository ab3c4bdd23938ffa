//! The closure by block recursion, which takes the multiplications of one product.

use crate::apps::ProductSequence;
use crate::cpu::copy;
use crate::dispatch::Algebra;
use crate::error::Result;
use crate::matrix::{MatMut, MatRef, Matrix, Rect};

/// Closes a small block in place. It gets the number of the block's first node.
pub(super) type Base<'a, T> = &'a dyn Fn(MatMut<'_, T>, usize) -> Result<()>;

pub(super) fn closure<A: Algebra>(
    products: &mut ProductSequence<'_, A>,
    a: MatRef<'_, A::Element>,
    base: (usize, Base<'_, A::Element>),
) -> Result<Matrix<A::Element>> {
    let mut closed = products.zeros(a.rows(), a.rows())?;
    copy(a, closed.view_mut(), products.cpu().1);
    let mut scratch = products.zeros(1, scratch_len(a.rows(), base.0))?;
    close(products, closed.view_mut(), 0, base, scratch.as_mut_slice())?;
    Ok(closed)
}

fn scratch_len(n: usize, base_size: usize) -> usize {
    if n <= base_size {
        return 0;
    }
    let (first, second) = (n / 2, n.div_ceil(2));
    2 * first * second + scratch_len(second, base_size).max(first * second)
}

/// With blocks [A B; C D], and S = (D + C A* B)*, the closure is [A* + A* B S C A*, A* B S; S C A*, S].
fn close<A: Algebra>(
    products: &mut ProductSequence<'_, A>,
    matrix: MatMut<'_, A::Element>,
    first_node: usize,
    base: (usize, Base<'_, A::Element>),
    scratch: &mut [A::Element],
) -> Result<()> {
    let n = matrix.rows();
    if n <= base.0 {
        return base.1(matrix, first_node);
    }
    let (first, second) = (n / 2, n.div_ceil(2));
    let (mut top, mut bottom) = matrix.split_rows(first);
    let [a, b, c, d] = [(first, 0..first), (first, first..n), (second, 0..first), (second, first..n)]
        .map(|(rows, cols)| Rect::new(0..rows, cols));
    close(products, top.view_mut().window(a), first_node, base, scratch)?;

    let (kept, scratch) = scratch.split_at_mut(2 * first * second);
    let (leaving, entering) = kept.split_at_mut(first * second);
    let mut leaving = MatMut::from_row_major(leaving, first, second)?;
    let mut entering = MatMut::from_row_major(entering, second, first)?;
    products.multiply([top.view().window(a), top.view().window(b)], leaving.view_mut(), false)?;
    products.multiply([bottom.view().window(c), top.view().window(a)], entering.view_mut(), false)?;
    products.multiply([entering.view(), top.view().window(b)], bottom.view_mut().window(d), true)?;
    close(products, bottom.view_mut().window(d), first_node + first, base, scratch)?;

    let mut returning = MatMut::from_row_major(&mut scratch[..first * second], second, first)?;
    products.multiply([leaving.view(), bottom.view().window(d)], top.view_mut().window(b), false)?;
    products.multiply([bottom.view().window(d), entering.view()], returning.view_mut(), false)?;
    products.multiply([leaving.view(), returning.view()], top.window(a), true)?;
    copy(returning.view(), bottom.window(c), products.cpu().1);
    Ok(())
}
