//! BFGS, for a few dozen variables.

fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(left, right)| left * right).sum()
}

/// Climbs from `point` until no step gains anything. `evaluate` gives the value and the gradient, and
/// `scales` guesses the inverse of the curvature along each variable.
pub(super) fn maximise(point: &mut Vec<f64>, scales: &[f64], evaluate: impl Fn(&[f64]) -> (f64, Vec<f64>)) {
    const MOST_STEPS: usize = 400;
    let n = point.len();
    let mut inverse: Vec<Vec<f64>> =
        (0..n).map(|row| (0..n).map(|col| if row == col { scales[row] } else { 0.0 }).collect()).collect();
    let (mut value, mut gradient) = evaluate(point);
    for _ in 0..MOST_STEPS {
        let direction: Vec<f64> = inverse.iter().map(|row| dot(row, &gradient)).collect();
        let (slope, longest) = (
            dot(&direction, &gradient),
            direction.iter().fold(1.0, |longest: f64, step| longest.max(step.abs())),
        );
        let gains = |length: f64| {
            let next: Vec<f64> = point.iter().zip(&direction).map(|(at, step)| at + length * step).collect();
            let (next_value, next_gradient) = evaluate(&next);
            (next_value > value + 1e-4 * length * slope).then_some((next, next_value, next_gradient))
        };
        let Some((next, next_value, next_gradient)) =
            (0..30).filter(|_| slope > 1e-15).find_map(|halvings| gains(0.5f64.powi(halvings) / longest))
        else {
            return;
        };
        let step: Vec<f64> = next.iter().zip(&*point).map(|(next, last)| next - last).collect();
        let change: Vec<f64> = gradient.iter().zip(&next_gradient).map(|(last, next)| last - next).collect();
        let curvature = dot(&step, &change);
        if curvature > 0.0 {
            let image: Vec<f64> = inverse.iter().map(|row| dot(row, &change)).collect();
            let stretch = 1.0 + dot(&change, &image) / curvature;
            for (row, col) in (0..n * n).map(|at| (at / n, at % n)) {
                inverse[row][col] +=
                    (stretch * step[row] * step[col] - image[row] * step[col] - step[row] * image[col])
                        / curvature;
            }
        }
        (*point, value, gradient) = (next, next_value, next_gradient);
    }
}
