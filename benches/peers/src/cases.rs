//! The list of cases to race, and their names.

use matmult::{Shape, Simd};

/// Which peers take part in a case, and with which options matmult runs.
#[derive(Clone, Copy, PartialEq)]
pub enum Group {
    /// `auto` on the CPU, against OpenBLAS, MKL, faer and gemm.
    Cpu,
    /// The first product of a fresh process, into fresh memory, against NumPy's.
    First,
    /// No recursion, against faer.
    Schoolbook,
    /// `auto` against OpenBLAS, both limited to AVX2.
    Avx2,
    /// `auto` on an adapter, against CubeCL.
    Gpu,
    /// No recursion, with the named kernel that a discrete GPU would get, against CubeCL.
    Kernel(&'static str),
    /// No recursion, on an adapter, against a shader that computes one entry in each invocation.
    PlainShader,
    /// An exact product, against a peer in the same algebra if there is one, else OpenBLAS on floats.
    Exact(Exact),
    /// A job other than a product, against the usual tool for it.
    Job(Job),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Exact {
    /// Against FLINT.
    Modulo(u64),
    /// Modulo a prime whose products fit a float, against FFLAS-FFPACK.
    SmallPrime(u64),
    /// `i64` entries below 1000 in magnitude.
    SmallI64,
    Gf2,
    Bool,
    MinPlus,
    /// Integers of 256 bits.
    Big,
}

impl Exact {
    fn name(self) -> String {
        match self {
            Self::Modulo(modulus) if modulus > 1 << 16 => format!("mod 2^{}-1", modulus.count_ones()),
            Self::Modulo(modulus) | Self::SmallPrime(modulus) => format!("mod {modulus}"),
            Self::SmallI64 => "i64 below 1000".to_owned(),
            Self::Gf2 => "GF(2)".to_owned(),
            Self::Bool => "bool".to_owned(),
            Self::MinPlus => "min-plus f32".to_owned(),
            Self::Big => "256-bit".to_owned(),
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Job {
    Paths,
    Closure,
    Inverse,
    Solve,
    ModularInverse,
    ModularDeterminant,
    ReadCsv,
}

impl Job {
    /// `peers.py` recognises the job by this name.
    pub fn name(self) -> &'static str {
        match self {
            Self::Paths => "paths",
            Self::Closure => "closure",
            Self::Inverse => "inverse f64",
            Self::Solve => "solve f64",
            Self::ModularInverse => "inverse mod 2^31-1",
            Self::ModularDeterminant => "det mod 2^31-1",
            Self::ReadCsv => "read CSV",
        }
    }
}

/// The entries of a product of floats.
#[derive(Clone, Copy, PartialEq)]
pub enum Data {
    /// Uniform between -1 and 1.
    Uniform,
    /// A layer of a neural network: A is max(Gaussian - 0.2, 0), and B is Gaussian.
    Activations,
    /// X'X, where X follows Student's t with 5 degrees of freedom, and X' is a separate copy.
    HeavyTails,
}

#[derive(Clone, Copy)]
pub struct Case {
    pub group: Group,
    pub data: Data,
    /// Whether a product of floats is in `f64`, rather than `f32`.
    pub is_f64: bool,
    pub shape: Shape,
    /// Whether A, and whether B, is column-major.
    pub col_major: [bool; 2],
}

impl Case {
    fn square(group: Group, n: usize) -> Self {
        Self {
            group,
            data: Data::Uniform,
            is_f64: false,
            shape: Shape { m: n, k: n, n },
            col_major: [false; 2],
        }
    }

    fn is_row_major_square(&self) -> bool {
        self.shape.m == self.shape.k && self.shape.k == self.shape.n && self.col_major == [false; 2]
    }

    /// The schoolbook's 2mkn operations, by which every algorithm's speed is counted.
    pub fn flops(&self) -> f64 {
        2.0 * self.shape.m as f64 * self.shape.k as f64 * self.shape.n as f64
    }

    /// The threads that the contestants get. M4RI has one thread, so against it matmult gets one too.
    pub fn threads(&self, wanted: usize) -> usize {
        if self.group == Group::Exact(Exact::Gf2) { 1 } else { wanted }
    }

    pub fn name(&self) -> String {
        let group = match self.group {
            Group::Cpu => "cpu",
            Group::First => "first",
            Group::Schoolbook => "schoolbook",
            Group::Avx2 => "avx2",
            Group::Gpu => "gpu",
            Group::Kernel(name) => &format!("gpu {name}"),
            Group::PlainShader => "gpu plain",
            Group::Exact(exact) => return format!("exact {} n={}", exact.name(), self.shape.n),
            Group::Job(job) => return format!("job {} n={}", job.name(), self.shape.n),
        };
        let size =
            if self.is_row_major_square() { format!("n={}", self.shape.n) } else { self.shape.to_string() };
        let order = match self.col_major {
            [false, false] => "",
            [true, false] => " A'B",
            [false, true] => " AB'",
            [true, true] => " A'B'",
        };
        let data = match self.data {
            Data::Uniform => "",
            Data::Activations => " activations",
            Data::HeavyTails => " heavy tails",
        };
        format!("{group} {}{data} {size}{order}", if self.is_f64 { "f64" } else { "f32" })
    }
}

pub fn all() -> Vec<Case> {
    use {Exact::*, Job::*};
    let mut cases = Vec::new();
    for is_f64 in [false, true] {
        let square = |group, n| Case { is_f64, ..Case::square(group, n) };
        let sizes = [16, 24, 32, 48, 64, 100, 128, 256, 512, 1024, 2048, 4096, 4099, 5000, 8192];
        cases.extend(sizes.map(|n| square(Group::Cpu, n)));
        cases.extend(
            [Data::Activations, Data::HeavyTails].map(|data| Case { data, ..square(Group::Cpu, 4096) }),
        );
        cases.extend([2048, 4096, 4099, 5000, 8192].map(|n| square(Group::First, n)));
        for ((m, k, n), col_major) in [
            ((8192, 64, 8192), [false, false]),
            ((64, 65536, 64), [false, false]),
            ((4096, 4096, 1), [false, false]),
            ((4096, 4096, 1), [true, false]),
            ((512, 512, 1), [false, false]),
            ((64, 64, 64), [false, true]),
            ((1024, 1024, 1024), [true, false]),
            ((1024, 1024, 1024), [false, true]),
            ((1024, 1024, 1024), [true, true]),
        ] {
            cases.push(Case { shape: Shape { m, k, n }, col_major, ..square(Group::Cpu, n) });
        }
        cases.push(square(Group::Schoolbook, 1024));
        if Simd::available().any(|simd| simd == Simd::Avx2) {
            cases.push(square(Group::Avx2, 4096));
        }
    }
    let primes = [3, 251, 65_521, 8_388_593].map(|prime| (SmallPrime(prime), 4096));
    let moduli = [65_521, (1 << 31) - 1, (1 << 61) - 1].map(|modulus| (Modulo(modulus), 2048));
    let others = [(SmallI64, 2048), (Gf2, 16384), (Bool, 8192), (MinPlus, 2048), (Big, 512)];
    let exact = primes.into_iter().chain(moduli).chain(others);
    cases.extend(exact.map(|(exact, n)| Case::square(Group::Exact(exact), n)));
    for job in [Paths, Closure, Inverse, Solve, ModularInverse, ModularDeterminant, ReadCsv] {
        let n = if matches!(job, Paths | ModularInverse | ModularDeterminant) { 2048 } else { 4096 };
        cases.push(Case::square(Group::Job(job), n));
    }
    cases.push(Case::square(Group::PlainShader, 1024));
    if cfg!(feature = "cubecl") {
        cases.extend([1024, 2048].map(|n| Case::square(Group::Gpu, n)));
        for (kernel, [m, k, n]) in [
            ("workgroup-8x8", [1024, 1024, 1024]),
            ("workgroup-4x4", [64, 65_536, 64]),
            ("gemv-dot-1x4", [4096, 4096, 1]),
            ("gemv-axpy-1x4", [1, 4096, 4096]),
        ] {
            cases.push(Case { shape: Shape { m, k, n }, ..Case::square(Group::Kernel(kernel), n) });
        }
    }
    cases
}
