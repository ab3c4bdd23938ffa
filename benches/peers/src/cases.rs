//! What is raced, and the ratio that each case aims at.

use matmult::{Shape, Simd};

use crate::exact::Exact;
use crate::jobs::Job;

#[derive(Clone, Copy, PartialEq)]
pub enum Type {
    F32,
    F64,
}

impl Type {
    pub fn name(self) -> &'static str {
        if self == Self::F32 { "f32" } else { "f64" }
    }
}

/// Who takes part, and how matmult is set.
#[derive(Clone, Copy, PartialEq)]
pub enum Field {
    /// `auto` on the CPU against every CPU peer.
    Cpu,
    /// No recursion, against faer.
    Schoolbook,
    /// Against OpenBLAS, both held to AVX2.
    Avx2,
    /// `auto` on an adapter against CubeCL.
    Gpu,
    /// The kernel that a discrete GPU would get, with `auto` and without recursion, against CubeCL.
    HardwareKernel,
    /// No recursion, on an adapter, against a shader with one result for each invocation.
    PlainShader,
    /// Against a peer in the same algebra, or else OpenBLAS in the case's float type.
    Exact(Exact),
    /// Something else than a product, against the usual tool for it.
    Job(Job),
}

#[derive(Clone, Copy)]
pub struct Case {
    pub field: Field,
    pub entry: Type,
    pub shape: Shape,
    /// Whether A, and whether B, is stored by columns.
    pub transposed: [bool; 2],
    pub target: f64,
}

impl Case {
    fn square(field: Field, entry: Type, n: usize, target: f64) -> Self {
        Self { field, entry, shape: Shape { m: n, k: n, n }, transposed: [false; 2], target }
    }

    pub fn is_plain_square(&self) -> bool {
        self.shape.m == self.shape.k && self.shape.k == self.shape.n && self.transposed == [false; 2]
    }

    pub fn operations(&self) -> f64 {
        2.0 * self.shape.m as f64 * self.shape.k as f64 * self.shape.n as f64
    }

    pub fn name(&self) -> String {
        let field = match self.field {
            Field::Cpu => "cpu",
            Field::Schoolbook => "schoolbook",
            Field::Avx2 => "avx2",
            Field::Gpu => "gpu",
            Field::HardwareKernel => "gpu workgroup",
            Field::PlainShader => "gpu plain",
            Field::Exact(exact) => return format!("exact {} n={}", exact.name(), self.shape.n),
            Field::Job(job) => return format!("job {} n={}", job.name(), self.shape.n),
        };
        let size =
            if self.is_plain_square() { format!("n={}", self.shape.n) } else { self.shape.to_string() };
        let order = match self.transposed {
            [false, false] => "",
            [true, false] => " A'B",
            [false, true] => " AB'",
            [true, true] => " A'B'",
        };
        format!("{field} {} {size}{order}", self.entry.name())
    }
}

pub fn all() -> Vec<Case> {
    let mut cases = Vec::new();
    for entry in [Type::F32, Type::F64] {
        let small = [16, 24, 32, 48, 64, 100, 128, 256, 512, 1024].map(|n| (n, 0.95));
        let large = [(2048, 1.05), (4096, 1.2), (4099, 1.15), (5000, 1.15), (8192, 1.35)];
        cases.extend(
            small.into_iter().chain(large).map(|(n, target)| Case::square(Field::Cpu, entry, n, target)),
        );
        let shaped = [
            ((8192, 64, 8192), [false, false]),
            ((64, 65536, 64), [false, false]),
            ((4096, 4096, 1), [false, false]),
            ((4096, 4096, 1), [true, false]),
            ((512, 512, 1), [false, false]),
            ((64, 64, 64), [false, true]),
            ((1024, 1024, 1024), [true, false]),
            ((1024, 1024, 1024), [false, true]),
            ((1024, 1024, 1024), [true, true]),
        ];
        cases.extend(shaped.map(|((m, k, n), transposed)| Case {
            field: Field::Cpu,
            entry,
            shape: Shape { m, k, n },
            transposed,
            target: 0.9,
        }));
        cases.push(Case::square(Field::Schoolbook, entry, 1024, 0.85));
        if Simd::available().any(|simd| simd == Simd::Avx2) {
            cases.push(Case::square(Field::Avx2, entry, 4096, 1.15));
        }
    }
    let exact = [
        (Exact::Modulo(65_521), 2048, 8.0),
        (Exact::Modulo((1 << 31) - 1), 2048, 4.0),
        (Exact::Modulo((1 << 61) - 1), 2048, 2.0),
        (Exact::SmallI64, 2048, 0.8),
        (Exact::Gf2, 16384, 2.0),
        (Exact::Bool, 8192, 10.0),
        (Exact::MinPlus, 2048, 0.45),
        (Exact::Big, 512, 1.5),
    ];
    cases.extend(exact.map(|(exact, n, target)| {
        Case::square(
            Field::Exact(exact),
            if exact == Exact::SmallI64 { Type::F64 } else { Type::F32 },
            n,
            target,
        )
    }));
    let jobs = [
        (Job::Paths, 2048, 15.0),
        (Job::Closure, 4096, 20.0),
        (Job::Inverse, 4096, 1.2),
        (Job::Solve, 4096, 0.95),
        (Job::ModularInverse, 2048, 2.0),
        (Job::ModularDeterminant, 2048, 2.0),
        (Job::ReadCsv, 4096, 2.0),
    ];
    cases.extend(jobs.map(|(job, n, target)| Case::square(Field::Job(job), Type::F64, n, target)));
    cases.push(Case::square(Field::PlainShader, Type::F32, 1024, 10.0));
    if cfg!(feature = "cubecl") {
        let against_cubecl =
            [(Field::Gpu, 1024, 1.5), (Field::Gpu, 2048, 2.0), (Field::HardwareKernel, 1024, 0.8)];
        cases.extend(against_cubecl.map(|(field, n, target)| Case::square(field, Type::F32, n, target)));
    }
    cases
}
