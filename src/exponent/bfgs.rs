//! The BFGS quasi-Newton method with a dense inverse Hessian, for a few dozen variables.

const MAX_ITERATIONS: usize = 400;
const MAX_HALVINGS: i32 = 30;
/// Armijo's condition: a step must gain this fraction of what the slope promises.
const SUFFICIENT_INCREASE: f64 = 1e-4;
const MIN_SLOPE: f64 = 1e-15;

fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(left, right)| left * right).sum()
}

/// Moves `point` uphill until no step gains anything. `evaluate` returns the objective and its gradient.
/// `scales` is the diagonal of the first estimate of the inverse Hessian, with the sign that makes it positive.
pub(super) fn maximise(point: &mut Vec<f64>, scales: &[f64], evaluate: impl Fn(&[f64]) -> (f64, Vec<f64>)) {
    let n = point.len();
    let mut inverse_hessian: Vec<Vec<f64>> =
        (0..n).map(|row| (0..n).map(|col| if row == col { scales[row] } else { 0.0 }).collect()).collect();
    let (mut value, mut gradient) = evaluate(point);
    for _ in 0..MAX_ITERATIONS {
        let direction: Vec<f64> = inverse_hessian.iter().map(|row| dot(row, &gradient)).collect();
        let slope = dot(&direction, &gradient);
        // A backtracking line search, whose first step moves no variable by more than 1.
        let norm = direction.iter().fold(1.0, |norm: f64, step| norm.max(step.abs()));
        let try_step = |halvings: i32| {
            let length = 0.5f64.powi(halvings) / norm;
            let next: Vec<f64> = point.iter().zip(&direction).map(|(x, step)| x + length * step).collect();
            let (next_value, next_gradient) = evaluate(&next);
            let is_enough = next_value > value + SUFFICIENT_INCREASE * length * slope;
            is_enough.then_some((next, next_value, next_gradient))
        };
        let accepted = if slope > MIN_SLOPE { (0..MAX_HALVINGS).find_map(try_step) } else { None };
        let Some((next, next_value, next_gradient)) = accepted else { return };

        // The rank-two update, from the step s and the decrease y of the gradient.
        let s: Vec<f64> = next.iter().zip(&*point).map(|(next, last)| next - last).collect();
        let y: Vec<f64> = gradient.iter().zip(&next_gradient).map(|(last, next)| last - next).collect();
        let curvature = dot(&s, &y);
        if curvature > 0.0 {
            let hy: Vec<f64> = inverse_hessian.iter().map(|row| dot(row, &y)).collect();
            let factor = 1.0 + dot(&y, &hy) / curvature;
            for (i, row) in inverse_hessian.iter_mut().enumerate() {
                for (j, entry) in row.iter_mut().enumerate() {
                    *entry += (factor * s[i] * s[j] - hy[i] * s[j] - s[i] * hy[j]) / curvature;
                }
            }
        }
        *point = next;
        value = next_value;
        gradient = next_gradient;
    }
}
