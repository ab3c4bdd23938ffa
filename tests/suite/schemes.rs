//! Building, checking and running bilinear schemes.

use matmult::schemes::{Domain, Scheme};
use matmult::{Backend, Complex, Gf2, Matrix, MinPlus, Modular, Multiplier, Options};

use crate::common::{Laid, Order, Random, naive_product};

fn scheme(spec: &str) -> Scheme {
    Scheme::from_spec(spec).unwrap()
}

/// Options that run a scheme, for each backend.
fn options_for(spec: &str, levels: u32) -> impl Iterator<Item = Options> {
    let options = Options::new().scheme(&scheme(spec)).unwrap().levels(levels).verify(true);
    let backends = [Backend::Cpu, Backend::Gpu].into_iter().take(1 + usize::from(cfg!(feature = "wgpu-30")));
    backends.map(move |backend| options.clone().backend(backend))
}

#[test]
fn constructions_are_valid_with_their_ranks() {
    for (spec, rank, shape, is_approximate) in [
        ("strassen", 7, "2x2x2", false),
        ("winograd", 7, "2x2x2", false),
        ("pan-aggregate:2", 16, "2x2x2", false),
        ("pan-aggregate:6", 216, "6x6x6", false),
        ("pan-cancel:8", 544, "8x8x8", false),
        ("pan-transform:4", 139, "4x4x4", false),
        ("bini", 10, "3x2x2", true),
        ("symmetrize(bini)", 1000, "12x12x12", true),
        ("permute(product(strassen,schoolbook:1,2,3),nkm)", 42, "6x4x2", false),
        ("bini-partial", 5, "", true),
        ("schoenhage-partial:4,4", 17, "", true),
        ("schoenhage-sum:3,5", 16, "", true),
        ("cw-simple:3", 5, "", true),
        ("product(cw:2,cw:3)", 20, "", true),
        ("sum(strassen,bini)", 17, "", true),
    ] {
        let scheme = scheme(spec);
        let check = scheme.check().unwrap();
        assert_eq!((check.failure, check.error_powers.is_some()), (None, is_approximate), "{spec}");
        let found = scheme.shape().map(|shape| shape.to_string()).unwrap_or_default();
        assert_eq!((scheme.rank(), found.as_str()), (rank, shape), "{spec}");
        let back = Scheme::from_reader("exported", scheme.to_json().as_bytes()).unwrap();
        assert!(back.to_json() == scheme.to_json() && back.check().unwrap().failure.is_none(), "{spec}");
    }
    let strassen = scheme("strassen").check().unwrap();
    assert_eq!((strassen.over, strassen.additions, strassen.error_growth), (Domain::Integers, 18, 12.0));
    assert_eq!(scheme("pan-transform:4").check().unwrap().over, Domain::Rationals);
}

#[test]
fn interpolation_removes_the_error() {
    for spec in ["bini", "schoenhage-sum:2,3", "cw:2"] {
        let approximate = scheme(spec);
        let (_, degree) = approximate.check().unwrap().error_powers.unwrap();
        let exact = approximate.exact().unwrap();
        let check = exact.check().unwrap();
        assert!(check.failure.is_none() && check.error_powers.is_none(), "{spec}");
        assert_eq!(exact.rank(), (degree as usize + 1) * approximate.rank());
    }
}

#[test]
fn malformed_or_oversized_expressions_are_refused() {
    let deep = format!("{}strassen{}", "exact(".repeat(40), ")".repeat(40));
    for (spec, clue) in [
        (deep.as_str(), "deeper"),
        ("symmetrize(symmetrize(strassen))", "limit"),
        ("schoolbook:4000000000,4000000000,4000000000", "limit"),
        ("pan-cancel:4000000000", "limit"),
        ("pan-cancel:7", "even"),
        ("permute(strassen,mmk)", "mmk"),
        ("product(strassen)", "product(a,b)"),
        ("strasen", "winograd"),
    ] {
        let message = Scheme::from_spec(spec).unwrap_err().to_string();
        assert!(message.contains(clue), "{spec}: {message}");
    }
}

#[test]
fn exact_schemes_run_with_peeling_in_every_ring() {
    let multiplier = Multiplier::new().unwrap();
    let mut random = Random(80);
    let cases = [
        ("winograd", 2),
        ("permute(product(strassen,schoolbook:1,2,3),nkm)", 1),
        ("pan-aggregate:2", 2),
        ("pan-cancel:4", 1),
    ];
    for (case, (spec, levels)) in cases.into_iter().enumerate() {
        let a = random.matrix::<f32>(23, 19, Random::small);
        let b = random.matrix::<f32>(19, 14, Random::small);
        let expected = naive_product(&a, &b);
        let laid_out = Laid::new(&a, Order::ALL[case]);
        let integers = |x: &Matrix<f32>| Matrix::from_fn(x.rows(), x.cols(), |i, j| x[(i, j)] as i64 * 1000);
        for options in options_for(spec, levels) {
            let (c, report) = multiplier.multiply(laid_out.view(), &b, &options).unwrap();
            assert!(c == expected, "{spec}");
            assert_eq!(report.plan().leaves(), (scheme(spec).rank() as u64).pow(levels), "{spec}");
            let mut twice = expected.clone();
            multiplier.multiply_into(&a, &b, &mut twice, &options.clone().accumulate(true)).unwrap();
            assert!(twice.as_slice().iter().zip(c.as_slice()).all(|(twice, once)| *twice == 2.0 * once));
            let [a, b] = [&a, &b].map(|x| integers(x).unwrap());
            assert!(multiplier.multiply(&a, &b, &options).unwrap().0 == matmult::multiply(&a, &b).unwrap());
        }
    }
    let field = Modular::new((1 << 61) - 1).unwrap();
    let a = Matrix::from_fn(41, 41, |_, _| random.bits()).unwrap();
    let square = |options: &Options| multiplier.over(&field).multiply(&a, &a, options).unwrap().0;
    for options in options_for("pan-transform:4", 1).chain(options_for("exact(bini)", 1)) {
        assert!(square(&options) == square(&Options::new()));
    }
    let bits = Matrix::from_fn(70, 70, |_, _| random.below(2) == 0).unwrap();
    let square = |options: &Options| multiplier.over(&Gf2).multiply(&bits, &bits, options).unwrap().0;
    for options in options_for("pan-aggregate:2", 1) {
        assert!(square(&options) == square(&Options::new()));
    }
}

#[test]
fn an_approximate_scheme_keeps_about_half_the_digits() {
    let multiplier = Multiplier::new().unwrap();
    let mut random = Random(81);
    let a = Matrix::from_fn(61, 61, |_, _| Complex::new(random.normal(), random.normal())).unwrap();
    let (c, report) = multiplier.multiply(&a, &a, &options_for("bini", 1).next().unwrap()).unwrap();
    let exact = matmult::multiply(&a, &a).unwrap();
    let pairs = c.as_slice().iter().zip(exact.as_slice());
    let error = pairs.map(|(found, exact)| (found - exact).norm()).fold(0.0, f64::max);
    assert!((1e-10..1e-5).contains(&error) && report.plan().to_string().contains("approximate"), "{error}");
}

#[test]
fn a_ring_without_the_coefficients_is_refused() {
    let multiplier = Multiplier::new().unwrap();
    let integers = Matrix::from_fn(8, 8, |_, _| 1i64).unwrap();
    let residues = Matrix::from_fn(8, 8, |_, _| 1u64).unwrap();
    let weights = Matrix::from_fn(8, 8, |_, _| 1f32).unwrap();
    let with = |spec| options_for(spec, 1).next().unwrap();
    let pan = with("pan-transform:4");
    let mod_6 = Modular::new(6).unwrap();
    for (error, clue) in [
        (multiplier.multiply(&integers, &integers, &with("bini")).err(), "approximate"),
        (multiplier.multiply(&integers, &integers, &pan).err(), "divides by"),
        (multiplier.over(&mod_6).multiply(&residues, &residues, &pan).err(), "no inverse modulo 6"),
        (multiplier.over(&MinPlus::new()).multiply(&weights, &weights, &with("strassen")).err(), "subtract"),
        (Options::new().scheme(&scheme("cw:2")).err(), "full matrix product"),
    ] {
        assert!(error.as_ref().is_some_and(|error| error.to_string().contains(clue)), "{clue}: {error:?}");
    }
}
