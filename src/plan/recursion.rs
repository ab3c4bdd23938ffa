//! The shape of the recursion tree. All nodes of a level are alike, so it is a list of levels.

use crate::matrix::{Shape, scratch_len};
use crate::plan::tables::weighted::Weighted;
use crate::plan::tables::{QUADRANTS, RecursionTable, STRASSEN, WINOGRAD};
use crate::plan::{Algorithm, Depth, Options};

/// Each level that is not stored doubles the terms of a sum, and so the cost of reading it.
pub(crate) const MAX_TERMS: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Level {
    /// The shape of this level's block products.
    pub block: Shape,
    /// Operand sums get temporaries. Otherwise they are passed down as lists of blocks.
    pub stores_sums: bool,
    /// Likewise for products that go to several blocks.
    pub stores_products: bool,
    /// Nodes whose output holds nothing else take the scheme's order that works in place.
    pub in_place: bool,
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
    /// A tree that stores every level with sums to store: the textbook's operation count.
    pub fn new(shape: Shape, algorithm: Algorithm, depth: Depth) -> Self {
        let scheme = match algorithm {
            Algorithm::Auto | Algorithm::Schoolbook | Algorithm::Quadrants | Algorithm::Scheme => &QUADRANTS,
            Algorithm::Strassen | Algorithm::Matmult => &STRASSEN,
            Algorithm::Winograd => &WINOGRAD,
        };
        Self {
            scheme: RecursionTable::Signed(scheme),
            ..Self::cut(shape, algorithm, depth, (scheme.grid, scheme.widest() > 1))
        }
    }

    /// By the options' algorithm or scheme. An approximate scheme is fitted to this rounding error.
    pub fn asked(shape: Shape, options: &Options, depth: Depth, roundoff: f64) -> Self {
        let Some(table) = &options.scheme else { return Self::new(shape, options.algorithm, depth) };
        let tree = Self::cut(shape, Algorithm::Scheme, depth, (table.grid, true));
        Self { scheme: RecursionTable::Weighted(Weighted::new(table, tree.levels.len(), roundoff)), ..tree }
    }

    /// The levels for this grid, which store their sums or not. The scheme is still to be set.
    fn cut(shape: Shape, algorithm: Algorithm, depth: Depth, (grid, stores): (Shape, bool)) -> Self {
        let divide = |node: Shape| node.zip(grid, |size, count| size / count);
        let splits = |node: Shape, levels: usize| {
            let wanted = match depth {
                Depth::Cutoff(cutoff) => node.smallest() > cutoff,
                Depth::Levels(most) => levels < most as usize,
            };
            wanted
                && algorithm != Algorithm::Schoolbook
                && divide(node).smallest() > 0
                && divide(node) != node
        };
        let padded = match algorithm {
            Algorithm::Strassen if splits(shape, 0) => {
                shape.map(|size| size.checked_next_power_of_two().unwrap_or(size))
            }
            _ => shape,
        };
        let (mut node, mut levels) = (padded, Vec::new());
        while splits(node, levels.len()) {
            node = divide(node);
            levels.push(Level { block: node, stores_sums: stores, stores_products: stores, in_place: false });
        }
        Self { algorithm, scheme: RecursionTable::Signed(&QUADRANTS), shape, padded, levels }
    }

    /// The depth as a number of levels, which stays the same when the engine's entries are not the caller's.
    pub fn in_levels(shape: Shape, options: &Options, depth: Depth) -> Depth {
        Depth::Levels(Self::asked(shape, options, depth, f64::EPSILON).levels.len() as u32)
    }

    /// The same leaves, with all that the levels would peel taken off at the root, in one pass.
    pub fn peeled_at_once(mut self) -> Self {
        let mut block = self.leaf();
        for level in self.levels.iter_mut().rev() {
            level.block = block;
            block = block.zip(self.scheme.grid(), |size, count| size * count);
        }
        self
    }

    /// For leaves on the CPU, where passes over blocks and fresh memory are what costs.
    /// `is_clean` says that the output holds nothing else.
    pub fn in_place(mut self, is_clean: bool) -> Self {
        let count = if self.scheme.signed().is_some_and(|scheme| scheme.in_place.is_some()) {
            self.levels.len()
        } else {
            0
        };
        for (depth, level) in self.levels[..count].iter_mut().enumerate() {
            // The kernels write to the products of the last level but one, and a temporary's rows
            // suit the caches better than the output's may.
            level.in_place = depth + 2 != count;
            if depth == 0 && level.in_place {
                // The next level can add up four blocks as it stores its own sums.
                (level.stores_sums, level.stores_products) = (false, !is_clean);
            }
        }
        self
    }

    /// The trees to try with leaves that add up their own operands, from the fastest to the
    /// smallest. The innermost level is cheapest unstored; unstoring outer ones only saves memory.
    pub fn fused_variants(mut self) -> impl Iterator<Item = Self> {
        let flexible = !self.scheme.needs_temporaries();
        let unstore = |level: &mut Level| (level.stores_sums, level.stores_products) = (false, false);
        self.levels.last_mut().filter(|_| flexible).into_iter().for_each(unstore);
        std::iter::successors(Some(self), move |larger| {
            let mut smaller = larger.clone();
            unstore(
                smaller
                    .levels
                    .iter_mut()
                    .find(|level| flexible && (level.stores_sums || level.stores_products))?,
            );
            (smaller.most_terms() <= MAX_TERMS).then_some(smaller)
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

    /// For each level, the shape of its nodes and what peeling leaves over of each size.
    pub fn remainders(&self) -> impl Iterator<Item = (Shape, Shape)> {
        let nodes = std::iter::once(self.padded).chain(self.levels.iter().map(|level| level.block));
        let core = |level: &Level| level.block.zip(self.scheme.grid(), |size, count| size * count);
        nodes
            .zip(&self.levels)
            .map(move |(node, level)| (node, node.zip(core(level), |size, core| size - core)))
    }

    pub fn peeled_levels(&self) -> usize {
        self.remainders().filter(|(_, rest)| rest.m + rest.k + rest.n > 0).count()
    }

    /// Whether the walk can only replace its output.
    pub fn needs_clean_output(&self) -> bool {
        self.scheme.needs_temporaries() && !self.levels.is_empty()
    }

    /// The most blocks in any sum or list of targets.
    pub fn most_terms(&self) -> usize {
        let runs = self.levels.split_inclusive(|level| level.stores_sums && level.stores_products);
        runs.map(|run| {
            self.scheme.signed().map_or(1, |scheme| scheme.widest()).saturating_pow(run.len() as u32)
        })
        .max()
        .unwrap_or(1)
    }

    /// Entries for padded copies and temporaries.
    pub fn scratch_len(&self) -> u128 {
        let padded = self.is_padded().then_some((self.padded, true, true));
        let shapes = self
            .levels
            .iter()
            .map(|level| (level.block, level.stores_sums, level.stores_products))
            .chain(padded);
        let sides = shapes
            .flat_map(|(Shape { m, k, n }, sums, products)| {
                [sums.then_some((m, k)), sums.then_some((k, n)), products.then_some((m, n))]
            })
            .flatten();
        sides.fold(0, |total, (rows, cols)| scratch_len(rows, cols).saturating_add(total))
    }
}
