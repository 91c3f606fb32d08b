//! An octree over the unknowns, with the near and interaction lists of the fast multipole method.
//!
//! Level 0 holds the leaves, and the side of a cube doubles from each level to the next. Only
//! occupied cubes are kept, in Morton order (Z-order), so that the children of a cube are
//! contiguous. Points in a plane give a quadtree.
//!
//! A tree may have mirrors, which pass through its origin and are normal to its first axes. Its lists then hold the
//! images of cubes too: that of cube i in the mirrors whose bits are g has the index i + g·n, in a level of n cubes.

use std::ops::Range;

use rayon::prelude::*;
use scatterd_linalg::ViewMut;

use crate::numerics::Vec3;

/// The most levels for which three coordinates fit in a 128-bit Morton key.
const MOST_LEVELS: u32 = 42;

/// The integer coordinates of a cube within its level, or the step between two cubes.
pub type Cell = [i64; 3];

/// The occupied cubes of one size, in Morton order.
pub struct Level {
    pub side: f64,
    pub cells: Vec<Cell>,
    /// Each cube's children in the level below. For a leaf, its range of [`Octree::morton_order`].
    pub children: Vec<Range<usize>>,
}

pub struct Octree {
    /// The unknowns, sorted by the Morton key of their leaves.
    pub morton_order: Vec<usize>,
    /// The lowest corner of cube (0, 0, 0), which is the same at every level.
    pub origin: Vec3,
    /// From the leaves up to the root.
    pub levels: Vec<Level>,
    pub mirrors: usize,
}

/// The near list and the interaction list of each cube of one level, as indices into its cubes.
pub struct NeighbourLists {
    /// For each cube, the cubes that touch it, itself included, in ascending order.
    pub near_list: Vec<Vec<u32>>,
    /// For each cube, the cubes that do not touch it but whose parents are in its parent's near
    /// list.
    pub interaction_list: Vec<Vec<u32>>,
}

impl Level {
    /// `members` gives the cube of each child, in Morton order.
    fn new(side: f64, members: impl Iterator<Item = Cell>) -> Self {
        let mut level = Self {
            side,
            cells: Vec::new(),
            children: Vec::new(),
        };
        for (index, cell) in members.enumerate() {
            match level.children.last_mut() {
                Some(children) if level.cells.last() == Some(&cell) => children.end = index + 1,
                _ => {
                    level.cells.push(cell);
                    level.children.push(index..index + 1);
                }
            }
        }
        level
    }

    /// A number of cells along each axis, as a length.
    pub fn span(&self, cells: Cell) -> Vec3 {
        Vec3::from(cells.map(|count| count as f64)) * self.side
    }

    /// The cube that an index is an image of, and the bits of its mirrors.
    pub fn original(&self, index: usize) -> (usize, usize) {
        match index < self.cells.len() {
            true => (index, 0),
            false => (index % self.cells.len(), index / self.cells.len()),
        }
    }

    /// `from` may be an image.
    pub fn step(&self, from: usize, to: usize) -> Cell {
        let (from, bits) = self.original(from);
        [0, 1, 2].map(|axis| match bits >> axis & 1 {
            0 => self.cells[to][axis] - self.cells[from][axis],
            _ => self.cells[to][axis] + self.cells[from][axis] + 1,
        })
    }
}

impl Octree {
    /// Sorts points into leaves. Lengths in the tree, `leaf_side` among them, are metres times
    /// `wavenumber`.
    pub fn new(positions_m: &[[f64; 3]], wavenumber: f64, leaf_side: f64) -> Self {
        Self::with_mirrors(positions_m, wavenumber, leaf_side, 0)
    }

    /// The same, for points that lie in front of so many mirrors.
    pub fn with_mirrors(
        positions_m: &[[f64; 3]],
        wavenumber: f64,
        leaf_side: f64,
        mirrors: usize,
    ) -> Self {
        let positions = Vec::from_iter(
            positions_m
                .iter()
                .map(|&position| Vec3::from(position) * wavenumber),
        );
        let mut low = positions
            .iter()
            .fold(Vec3::repeat(f64::INFINITY), |low, position| {
                low.inf(position)
            });
        let high = positions
            .iter()
            .fold(low, |high, position| high.sup(position));
        (0..mirrors).for_each(|axis| low[axis] = 0.0);
        let side = leaf_side.max((high - low).max() / 2_f64.powi(MOST_LEVELS as i32 - 1));
        let counts = ((high - low) / side).map(|count| count.floor() + 1.0);
        let mut origin = (low + high - counts * side) / 2.0;
        (0..mirrors).for_each(|axis| origin[axis] = 0.0);
        let cell = |index: usize| -> Cell {
            ((positions[index] - origin) / side)
                .map(|place| (place as i64).clamp(0, 1 << MOST_LEVELS))
                .into()
        };
        let bits = (counts.max() as u64).max(1).ilog2() + 1;
        // Interleaves the bits of the three coordinates.
        let morton_key = |cell: Cell| {
            let octant = |bit: u32| {
                cell.iter()
                    .fold(0, |octant, place| (2 * octant) | ((place >> bit) & 1))
            };
            (0..bits)
                .rev()
                .fold(0_u128, |key, bit| (8 * key) | octant(bit) as u128)
        };
        let mut by_key: Vec<_> = (0..positions.len())
            .into_par_iter()
            .map(|index| (morton_key(cell(index)), index))
            .collect();
        by_key.par_sort_unstable();
        let morton_order = Vec::from_iter(by_key.into_iter().map(|(_, index)| index));
        let leaves = Level::new(side, morton_order.iter().map(|&index| cell(index)));
        Self::over(leaves, morton_order, origin, mirrors)
    }

    /// The octree of just the unknowns at these ascending places in the Morton order, with the same
    /// cubes.
    pub fn restricted(&self, places: impl Iterator<Item = usize> + Clone) -> Self {
        let leaves = &self.levels[0];
        let cell = |place| leaves.cells[leaves.children.partition_point(|own| own.end <= place)];
        let order = Vec::from_iter(places.clone().map(|place| self.morton_order[place]));
        Self::over(
            Level::new(leaves.side, places.map(cell)),
            order,
            self.origin,
            self.mirrors,
        )
    }

    fn over(leaves: Level, morton_order: Vec<usize>, origin: Vec3, mirrors: usize) -> Self {
        let mut levels = vec![leaves];
        while let Some(level) = levels.last().filter(|level| {
            level.cells.len() > 1 || level.cells[0][..mirrors].iter().any(|&place| place > 0)
        }) {
            levels.push(Level::new(
                2.0 * level.side,
                level.cells.iter().map(|cell| cell.map(|place| place / 2)),
            ));
        }
        Self {
            morton_order,
            origin,
            levels,
            mirrors,
        }
    }

    /// The unknowns in one leaf.
    pub fn members(&self, leaf: usize) -> &[usize] {
        &self.morton_order[self.levels[0].children[leaf].clone()]
    }

    /// The number of levels, from the leaves up to the highest that has a non-empty interaction
    /// list.
    pub fn translation_levels(lists: &[NeighbourLists]) -> usize {
        let translates =
            |level: &NeighbourLists| level.interaction_list.iter().any(|list| !list.is_empty());
        lists.iter().rposition(translates).map_or(0, |top| top + 1)
    }

    /// The near and interaction lists of each level, from the leaves up.
    pub fn neighbour_lists(&self) -> Vec<NeighbourLists> {
        let mut all = vec![NeighbourLists {
            near_list: vec![Vec::from_iter(0..1 << self.mirrors)],
            interaction_list: vec![Vec::new()],
        }];
        for pair in self.levels.windows(2).rev() {
            let (level, parents) = (&pair[0], &pair[1]);
            let of_children = |(children, parent_near_list): (&Range<usize>, &Vec<u32>)| {
                let candidates = Vec::from_iter(parent_near_list.iter().flat_map(|&neighbour| {
                    let (parent, bits) = parents.original(neighbour as usize);
                    parents.children[parent]
                        .clone()
                        .map(move |child| child + bits * level.cells.len())
                }));
                children.clone().map(move |cube| {
                    let touches = |&other: &u32| {
                        level
                            .step(other as usize, cube)
                            .iter()
                            .all(|step| step.abs() <= 1)
                    };
                    candidates
                        .iter()
                        .map(|&candidate| candidate as u32)
                        .partition::<Vec<u32>, _>(touches)
                })
            };
            let (near_list, interaction_list) = parents
                .children
                .par_iter()
                .zip(&all[0].near_list)
                .flat_map_iter(of_children)
                .unzip();
            all.insert(
                0,
                NeighbourLists {
                    near_list,
                    interaction_list,
                },
            );
        }
        all
    }

    /// Splits vectors whose rows are in Morton order into the rows of each leaf.
    pub fn by_leaf<'a, T>(&self, mut vectors: ViewMut<'a, T>) -> Vec<ViewMut<'a, T>> {
        let mut parts = Vec::new();
        for rows in &self.levels[0].children {
            let part;
            (part, vectors) = vectors.split_at_row_mut(rows.len());
            parts.push(part);
        }
        parts
    }
}
