//! Building, checking and running bilinear schemes.

use matmult::schemes::{Domain, Scheme};
use matmult::{Backend, Complex, Gf2, Matrix, MinPlus, Modular, Multiplier, Options};

use crate::common::{Laid, Order, Random, naive_product};

fn scheme(spec: &str) -> Scheme {
    Scheme::from_spec(spec).unwrap()
}

fn running(spec: &str, levels: u32) -> impl Iterator<Item = Options> {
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
        let (scheme, check) = (scheme(spec), scheme(spec).check().unwrap());
        let found = scheme.shape().map(|shape| shape.to_string()).unwrap_or_default();
        assert_eq!(
            (check.failure, scheme.rank(), found.as_str(), check.error_powers.is_some()),
            (None, rank, shape, is_approximate),
            "{spec}"
        );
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
        let (approximate, exact) = (scheme(spec), scheme(spec).exact().unwrap());
        let (degree, check) = (approximate.check().unwrap().error_powers.unwrap().1, exact.check().unwrap());
        assert!(check.failure.is_none() && check.error_powers.is_none(), "{spec}");
        assert_eq!(exact.rank(), (degree as usize + 1) * approximate.rank());
    }
}

#[test]
fn expressions_past_a_limit_or_without_sense_are_refused() {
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
    let (multiplier, mut random, field) =
        (Multiplier::new().unwrap(), Random(80), Modular::new((1 << 61) - 1).unwrap());
    let cases = [
        ("winograd", 2),
        ("permute(product(strassen,schoolbook:1,2,3),nkm)", 1),
        ("pan-aggregate:2", 2),
        ("pan-cancel:4", 1),
    ];
    for (case, (spec, levels)) in cases.into_iter().enumerate() {
        let (a, b) =
            (random.matrix::<f32>(23, 19, Random::small), random.matrix::<f32>(19, 14, Random::small));
        let expected = naive_product(&a, &b);
        let whole = |matrix: &Matrix<f32>| {
            Matrix::from_fn(matrix.rows(), matrix.cols(), |row, col| matrix[(row, col)] as i64 * 1000)
                .unwrap()
        };
        for options in running(spec, levels) {
            let (c, report) =
                multiplier.multiply(Laid::new(&a, Order::ALL[case]).view(), &b, &options).unwrap();
            assert!(
                c == expected && report.plan().leaves() == (scheme(spec).rank() as u64).pow(levels),
                "{spec}"
            );
            let mut twice = expected.clone();
            multiplier.multiply_into(&a, &b, &mut twice, &options.clone().accumulate(true)).unwrap();
            assert!(twice.as_slice().iter().zip(c.as_slice()).all(|(twice, once)| *twice == 2.0 * once));
            let (a, b) = (whole(&a), whole(&b));
            assert!(multiplier.multiply(&a, &b, &options).unwrap().0 == matmult::multiply(&a, &b).unwrap());
        }
    }
    let (a, bits) = (
        Matrix::from_fn(41, 41, |_, _| random.bits()).unwrap(),
        Matrix::from_fn(70, 70, |_, _| random.below(2) == 0).unwrap(),
    );
    for options in ["pan-transform:4", "exact(bini)"].into_iter().flat_map(|spec| running(spec, 1)) {
        let over = multiplier.over(&field);
        assert!(
            over.multiply(&a, &a, &options).unwrap().0 == over.multiply(&a, &a, &Options::new()).unwrap().0
        );
    }
    for options in running("pan-aggregate:2", 1) {
        let over = multiplier.over(&Gf2);
        assert!(
            over.multiply(&bits, &bits, &options).unwrap().0
                == over.multiply(&bits, &bits, &Options::new()).unwrap().0
        );
    }
}

#[test]
fn an_approximate_scheme_keeps_about_half_the_digits() {
    let (multiplier, mut random) = (Multiplier::new().unwrap(), Random(81));
    let a = Matrix::from_fn(61, 61, |_, _| Complex::new(random.normal(), random.normal())).unwrap();
    let (c, report) = multiplier.multiply(&a, &a, &running("bini", 1).next().unwrap()).unwrap();
    let exact = matmult::multiply(&a, &a).unwrap();
    let error = c
        .as_slice()
        .iter()
        .zip(exact.as_slice())
        .map(|(found, exact)| (found - exact).norm())
        .fold(0.0, f64::max);
    assert!((1e-10..1e-5).contains(&error) && report.plan().to_string().contains("approximate"), "{error}");
}

#[test]
fn a_ring_without_the_coefficients_is_refused() {
    let (multiplier, whole) = (Multiplier::new().unwrap(), Matrix::from_fn(8, 8, |_, _| 1i64).unwrap());
    let (residues, weights) =
        (Matrix::from_fn(8, 8, |_, _| 1u64).unwrap(), Matrix::from_fn(8, 8, |_, _| 1f32).unwrap());
    let with = |spec| running(spec, 1).next().unwrap();
    for (refusal, clue) in [
        (multiplier.multiply(&whole, &whole, &with("bini")).err(), "approximate"),
        (multiplier.multiply(&whole, &whole, &with("pan-transform:4")).err(), "divides by"),
        (
            multiplier
                .over(&Modular::new(6).unwrap())
                .multiply(&residues, &residues, &with("pan-transform:4"))
                .err(),
            "no inverse modulo 6",
        ),
        (
            multiplier.over(&MinPlus::new()).multiply(&weights, &weights, &with("strassen")).err(),
            "subtraction",
        ),
        (Options::new().scheme(&scheme("cw:2")).err(), "full matrix product"),
    ] {
        assert!(
            refusal.as_ref().is_some_and(|error| error.to_string().contains(clue)),
            "{clue}: {refusal:?}"
        );
    }
}
