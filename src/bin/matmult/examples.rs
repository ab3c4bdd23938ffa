//! The ends of the help pages.

pub const OVERVIEW: &str = "\
Examples:
  matmult mul a.npy b.csv -o c.npy --verify
  matmult devices

Exit codes: 0 done, 1 bad input or an impossible job, 2 bad arguments, 3 a check failed, 130 interrupted.
Environment: WGPU_BACKEND, WGPU_ADAPTER_NAME, WGPU_POWER_PREF, MATMULT_SIMD, MATMULT_PROFILE.";

pub const MUL: &str = "\
Examples:
  matmult mul a.npy b.csv -o c.npy --verify
  matmult mul a.csv b.csv --type mod:65521 --backend gpu --explain
  matmult mul a.csv b.csv --scheme strassen --levels 2";

pub const VERIFY: &str = "\
Examples:
  matmult verify a.npy b.csv c.npy";

pub const POWER: &str = "\
Examples:
  matmult power a.csv 1000000 --type mod:1000000007";

pub const CLOSURE: &str = "\
Examples:
  matmult closure roads.edges -o reach.npy --json";

pub const PATHS: &str = "\
Examples:
  matmult paths roads.edges --undirected --route Bonn Trier
  matmult paths a.csv --zero none -o distances.npy";

pub const SOLVE: &str = "\
Examples:
  matmult solve a.csv b.csv --verify";

pub const INVERSE: &str = "\
Examples:
  matmult inverse a.csv --type mod:7";

pub const DET: &str = "\
Examples:
  matmult det a.csv";

pub const COV: &str = "\
Examples:
  matmult cov a.csv --correlation --json";

pub const EXERCISE: &str = "\
Examples:
  matmult exercise 4 2 1 1 2 3 --trace";

pub const COUNT: &str = "\
Examples:
  matmult count 100 --algorithm matmult --run
  matmult count --table";

pub const SCHEME: &str = "\
Examples:
  matmult scheme check 'symmetrize(bini)'
  matmult scheme export 'exact(bini)' -o bini.json";

pub const OMEGA: &str = "\
Examples:
  matmult omega --plot omega.svg
  matmult omega tau --rank 17 16 9
  matmult omega cw --power 2 --q 6 --components";

pub const CROSSOVER: &str = "\
Examples:
  matmult crossover --sizes 64,255 --type f32 -o report";

pub const TUNE: &str = "\
Examples:
  matmult tune";

pub const COMPLETIONS: &str = "\
Examples:
  matmult completions bash";
