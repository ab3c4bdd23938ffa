//! The bounds on the exponent, against their published values.

use matmult::exponent::{Hashing, PowerBound, history, to_svg};

#[test]
fn the_history_has_the_published_bounds() {
    let bounds = history().unwrap();
    let computed: Vec<f64> =
        bounds.iter().filter(|bound| bound.source.is_some()).map(|bound| bound.bound).collect();
    for published in [
        2.80735, 2.84953, 2.79512, 2.77989, 2.69473, 2.60877, 2.54799, 2.52181, 2.47850, 2.40363, 2.38719,
        2.37548, 2.37293, 2.37286,
    ] {
        assert!(computed.iter().any(|bound| (bound - published).abs() < 1e-5), "{published} in {computed:?}");
    }
    assert!(bounds.is_sorted_by_key(|bound| bound.year) && to_svg(&bounds).contains("Coppersmith"));
}

#[test]
fn a_bound_follows_from_its_distributions_alone() {
    let mut found = PowerBound::optimise(4, 5).unwrap();
    assert!((found.bound - 2.372_926_9).abs() < 2e-7);
    found.components.iter_mut().for_each(|component| component.log_value = 0.0);
    assert!((found.reevaluate().unwrap() - found.bound).abs() < 1e-8);
    found.components.last_mut().unwrap().distribution[0].1 += 1e-3;
    assert!(found.reevaluate().is_err() && PowerBound::optimise(3, 5).is_err());
}

#[test]
fn hashing_leaves_at_least_the_estimate() {
    let Hashing { triples, modulus, salem_spencer: set, survivors, estimate, .. } = Hashing::run(4).unwrap();
    assert_eq!((triples, modulus), (34_650, 141));
    let has_middle = |low: &u64, high: &u64| low < high && set.iter().any(|middle| 2 * middle == low + high);
    assert!(set.len() > 10 && !set.iter().any(|low| set.iter().any(|high| has_middle(low, high))));
    assert!(survivors.iter().sum::<usize>() as f64 >= estimate * survivors.len() as f64);
}
