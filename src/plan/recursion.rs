//! The shape of the recursion tree. All nodes of a level are alike, so it is a list of levels.

use super::tables::weighted::Weighted;
use super::tables::{QUADRANTS, RecursionTable, STRASSEN, WINOGRAD};
use super::{Algorithm, Depth, Options};
use crate::matrix::{Shape, scratch_len};

/// The most blocks in one operand. Each level without temporaries doubles them, and the cost of packing.
pub(crate) const MAX_TERMS: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Level {
    /// The shape of this level's block products.
    pub block: Shape,
    /// Whether sums of operand blocks get temporaries. Otherwise they are passed down as lists of blocks.
    pub stores_sums: bool,
    /// The same for products that are added to several blocks of C.
    pub stores_products: bool,
    /// Whether nodes that overwrite their output use the scheme's in-place schedule.
    pub in_place: bool,
}

impl Level {
    fn fuse(&mut self) {
        self.stores_sums = false;
        self.stores_products = false;
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Recursion {
    /// Never `Auto`.
    pub algorithm: Algorithm,
    pub scheme: RecursionTable,
    pub shape: Shape,
    /// The shape at the root: `shape`, unless the algorithm pads.
    pub padded: Shape,
    /// Outermost first.
    pub levels: Vec<Level>,
}

impl Recursion {
    /// A tree with temporaries for all its sums, which gives the textbook's operation count.
    pub fn new(shape: Shape, algorithm: Algorithm, depth: Depth) -> Self {
        let table = match algorithm {
            Algorithm::Auto | Algorithm::Schoolbook | Algorithm::Quadrants | Algorithm::Scheme => &QUADRANTS,
            Algorithm::Strassen | Algorithm::Matmult => &STRASSEN,
            Algorithm::Winograd => &WINOGRAD,
        };
        let depth = if algorithm == Algorithm::Schoolbook { Depth::Levels(0) } else { depth };
        let levels = |root| split(root, table.grid, depth, table.widest() > 1);
        let pads = algorithm == Algorithm::Strassen && !levels(shape).is_empty();
        let padded =
            if pads { shape.map(|size| size.checked_next_power_of_two().unwrap_or(size)) } else { shape };
        Self { algorithm, scheme: RecursionTable::Signed(table), shape, padded, levels: levels(padded) }
    }

    /// The tree for the options' algorithm or scheme. An approximate scheme is fitted to `unit_roundoff`.
    pub fn from_options(shape: Shape, options: &Options, depth: Depth, unit_roundoff: f64) -> Self {
        let Some(table) = &options.scheme else { return Self::new(shape, options.algorithm, depth) };
        let levels = split(shape, table.grid, depth, true);
        let scheme = RecursionTable::Weighted(Weighted::new(table, levels.len(), unit_roundoff));
        Self { algorithm: Algorithm::Scheme, scheme, shape, padded: shape, levels }
    }

    /// Converts a cutoff to a number of levels, which stays right if the entries are then regrouped.
    pub fn depth_in_levels(shape: Shape, options: &Options, depth: Depth) -> Depth {
        Depth::Levels(Self::from_options(shape, options, depth, f64::EPSILON).levels.len() as u32)
    }

    /// Keeps the leaves, but peels in one pass at the root all that the levels would peel one by one.
    pub fn peeled_at_root(mut self) -> Self {
        let mut block = self.leaf();
        for level in self.levels.iter_mut().rev() {
            level.block = block;
            block = block.zip(self.scheme.grid(), |size, count| size * count);
        }
        self
    }

    /// Uses the scheme's in-place schedule, if it has one. That suits CPU leaves, for which passes over
    /// memory are the main cost. `overwrites` says that the output's old entries are not needed.
    pub fn in_place(mut self, overwrites: bool) -> Self {
        let has_schedule = self.scheme.signed().is_some_and(|scheme| scheme.in_place.is_some());
        let count = if has_schedule { self.levels.len() } else { 0 };
        for (depth, level) in self.levels[..count].iter_mut().enumerate() {
            // The kernels write to the products of the last level but one, and a temporary's row
            // stride suits the caches better than the output's may.
            level.in_place = depth + 2 != count;
            if depth == 0 && level.in_place {
                // The next level can add up four blocks as it stores its own sums.
                level.stores_sums = false;
                level.stores_products = !overwrites;
            }
        }
        self
    }

    /// The variants to try, from the fastest to the smallest, for leaves that add up their operands while
    /// packing. The innermost level is faster without temporaries. Dropping others only saves memory.
    pub fn fused_variants(mut self) -> impl Iterator<Item = Self> {
        let can_fuse = !self.scheme.needs_temporaries();
        self.levels.last_mut().filter(|_| can_fuse).into_iter().for_each(Level::fuse);
        std::iter::successors(Some(self), move |larger| {
            let mut smaller = can_fuse.then(|| larger.clone())?;
            smaller.levels.iter_mut().find(|level| level.stores_sums || level.stores_products)?.fuse();
            (smaller.max_terms() <= MAX_TERMS).then_some(smaller)
        })
    }

    pub fn leaf(&self) -> Shape {
        self.levels.last().map_or(self.shape, |level| level.block)
    }

    pub fn leaves(&self) -> u64 {
        match self.shape.smallest() {
            0 => 0,
            _ => (self.scheme.rank() as u64).saturating_pow(self.levels.len() as u32),
        }
    }

    /// Multiplications in all leaves together.
    pub fn leaf_volume(&self) -> f64 {
        self.leaves() as f64 * self.leaf().volume()
    }

    /// How many times larger than the operands' entries a leaf's can be.
    pub fn operand_growth(&self) -> f64 {
        self.scheme.operand_growth().powi(self.levels.len() as i32)
    }

    pub fn is_padded(&self) -> bool {
        self.padded != self.shape
    }

    /// For each level, the shape of its nodes and how much of each size is peeled off.
    pub fn remainders(&self) -> impl Iterator<Item = (Shape, Shape)> {
        let nodes = std::iter::once(self.padded).chain(self.levels.iter().map(|level| level.block));
        let core = |level: &Level| level.block.zip(self.scheme.grid(), |size, count| size * count);
        let cores = self.levels.iter().map(core);
        nodes.zip(cores).map(|(node, core)| (node, node.zip(core, |all, core| all - core)))
    }

    pub fn peeled_levels(&self) -> usize {
        self.remainders().filter(|(_, rest)| rest.m + rest.k + rest.n > 0).count()
    }

    /// Whether the recursion can only overwrite its output, and not add to it.
    pub fn only_overwrites(&self) -> bool {
        self.scheme.needs_temporaries() && !self.levels.is_empty()
    }

    /// The most blocks that any operand adds up, or that any product is added to.
    pub fn max_terms(&self) -> usize {
        let widest = self.scheme.signed().map_or(1, |scheme| scheme.widest());
        let runs = self.levels.split_inclusive(|level| level.stores_sums && level.stores_products);
        runs.map(|run| widest.saturating_pow(run.len() as u32)).max().unwrap_or(1)
    }

    /// The entries of scratch memory for temporaries, and for padded copies of A, B and C.
    pub fn scratch_len(&self) -> u128 {
        let temporaries =
            self.levels.iter().map(|level| (level.block, level.stores_sums, level.stores_products));
        temporaries
            .chain([(self.padded, self.is_padded(), self.is_padded())])
            .flat_map(|(Shape { m, k, n }, sums, products)| [(sums, m, k), (sums, k, n), (products, m, n)])
            .filter(|&(is_needed, ..)| is_needed)
            .fold(0, |total, (_, rows, cols)| scratch_len(rows, cols).saturating_add(total))
    }
}

/// Divides `node` by `grid` again and again, until `depth` is reached or it cannot be divided.
fn split(mut node: Shape, grid: Shape, depth: Depth, stores: bool) -> Vec<Level> {
    let mut levels = Vec::new();
    loop {
        let block = node.zip(grid, |size, count| size / count);
        let is_deep_enough = match depth {
            Depth::Cutoff(cutoff) => node.smallest() <= cutoff,
            Depth::Levels(count) => levels.len() >= count as usize,
        };
        if is_deep_enough || block.smallest() == 0 || block == node {
            return levels;
        }
        levels.push(Level { block, stores_sums: stores, stores_products: stores, in_place: false });
        node = block;
    }
}
