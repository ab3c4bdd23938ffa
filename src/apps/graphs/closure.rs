//! The closure A* = I + A + A² + ... in any closed semiring, by the recursive block form of Kleene's
//! algorithm. It takes as many multiplications as one product.

use crate::apps::ProductSequence;
use crate::cpu::copy;
use crate::dispatch::Algebra;
use crate::error::Result;
use crate::matrix::{MatMut, MatRef, Matrix, Rect};

/// Closes a diagonal block of at most `base_size` nodes in place, given the index of its first node.
type BaseCase<'a, T> = &'a dyn Fn(MatMut<'_, T>, usize) -> Result<()>;

pub(super) fn closure<A: Algebra>(
    products: &mut ProductSequence<'_, A>,
    a: MatRef<'_, A::Element>,
    base_size: usize,
    base_case: BaseCase<'_, A::Element>,
) -> Result<Matrix<A::Element>> {
    let mut closed = products.zeros(a.rows(), a.rows())?;
    copy(a, closed.view_mut(), products.cpu().1);
    let mut scratch = products.zeros(1, scratch_len(a.rows(), base_size))?;
    close(products, closed.view_mut(), 0, base_size, base_case, scratch.as_mut_slice())?;
    Ok(closed)
}

fn scratch_len(n: usize, base_size: usize) -> usize {
    let block_len = n / 2 * n.div_ceil(2);
    if n <= base_size { 0 } else { 2 * block_len + scratch_len(n.div_ceil(2), base_size).max(block_len) }
}

/// With blocks [A B; C D], and S = (D + C A* B)*, the closure is [A* + A* B S C A*, A* B S; S C A*, S].
/// Temporaries are named after their factors: `ab` is A* B, `ca` is C A*, and `sca` is S C A*.
fn close<A: Algebra>(
    products: &mut ProductSequence<'_, A>,
    matrix: MatMut<'_, A::Element>,
    first_node: usize,
    base_size: usize,
    base_case: BaseCase<'_, A::Element>,
    scratch: &mut [A::Element],
) -> Result<()> {
    let n = matrix.rows();
    if n <= base_size {
        return base_case(matrix, first_node);
    }
    let n1 = n / 2;
    let n2 = n - n1;
    let (mut top, mut bottom) = matrix.split_rows(n1);
    let [a, b] = [0..n1, n1..n].map(|cols| Rect::new(0..n1, cols));
    let [c, d] = [0..n1, n1..n].map(|cols| Rect::new(0..n2, cols));
    close(products, top.view_mut().window(a), first_node, base_size, base_case, scratch)?;

    let (ab, scratch) = scratch.split_at_mut(n1 * n2);
    let (ca, scratch) = scratch.split_at_mut(n1 * n2);
    let mut ab = MatMut::from_row_major(ab, n1, n2)?;
    let mut ca = MatMut::from_row_major(ca, n2, n1)?;
    products.multiply([top.view().window(a), top.view().window(b)], ab.view_mut(), false)?;
    products.multiply([bottom.view().window(c), top.view().window(a)], ca.view_mut(), false)?;
    products.multiply([ca.view(), top.view().window(b)], bottom.view_mut().window(d), true)?;
    close(products, bottom.view_mut().window(d), first_node + n1, base_size, base_case, scratch)?;

    let mut sca = MatMut::from_row_major(&mut scratch[..n1 * n2], n2, n1)?;
    products.multiply([ab.view(), bottom.view().window(d)], top.view_mut().window(b), false)?;
    products.multiply([bottom.view().window(d), ca.view()], sca.view_mut(), false)?;
    products.multiply([ab.view(), sca.view()], top.window(a), true)?;
    copy(sca.view(), bottom.window(c), products.cpu().1);
    Ok(())
}
