//! Aggregation and disaggregation: the upward and downward passes of the MLFMA.
//!
//! With k a direction, c the centre of a child and C that of its parent, a parent's radiation
//! pattern is Σ exp(jκ k·(c − C))·F(k) over its children, where κ is the medium's index and F is the child's pattern
//! interpolated to the parent's directions. Disaggregation multiplies a parent's incoming waves by
//! the reciprocal phase, and anterpolates them to each child.

use num_complex::Complex64;
use scatterd_linalg::parallel::Parallel;
use scatterd_linalg::{View, ViewMut};

use super::dipoles::Dipoles;
use super::interpolation::Interpolator;
use super::kernels::PhaseShift;
use super::leaf::{DipoleSet, KSpaceDirections, Leaf, RadiationPattern, ReceivingPattern};
use super::planes::Planes;
use super::sampling::Sampling;
use crate::numerics::Vec3;
use crate::numerics::octree::{Cell, Octree};
use crate::numerics::simd::{InstructionSet, Vectorised};

/// How one level of the octree samples its patterns.
pub struct PatternLevel {
    pub sampling: Sampling,
    /// The phase centre of each cube, measured from its lowest corner.
    pub centre: Vec3,
}

/// The inter-level transfer between a level and the one above it.
struct LevelTransfer<T> {
    interpolator: Box<dyn Interpolator<T>>,
    anterpolator: Box<dyn Interpolator<T>>,
    /// For a child in each octant, exp(jκ k·(child's centre − parent's centre)) in the parent's
    /// directions k. Empty where no child is in that octant.
    phases: Vec<Planes<T>>,
    /// In a lossy medium, the conjugates of their reciprocals. Otherwise those are the same.
    back_phases: Option<Vec<Planes<T>>>,
}

/// An octree with all that is needed to aggregate and disaggregate patterns on it.
pub struct PatternOctree<T> {
    pub tree: Octree,
    pub levels: Vec<PatternLevel>,
    transfers: Vec<LevelTransfer<T>>,
    leaves: Vec<Leaf<T>>,
    directions: KSpaceDirections<T>,
    instructions: InstructionSet,
}

/// Which of the eight children of its parent a cube is.
fn octant(cell: Cell) -> usize {
    cell.iter()
        .fold(0, |octant, place| 2 * octant + (place % 2) as usize)
}

impl PatternLevel {
    /// The real numbers in one cube's pattern of one vector.
    pub fn pattern_length(&self) -> usize {
        2 * self.sampling.components() * self.sampling.plane()
    }
}

impl<T: Vectorised> PatternOctree<T> {
    /// Sets up the lowest `height` levels, at least one, for a region of this index. `fine` goes to [`Dipoles::nodes`].
    /// `truncation_number` takes a cube's side and the diameter of the box round its dipoles.
    pub fn new(
        dipoles: &dyn Dipoles,
        (region, index): (usize, Complex64),
        tree: Octree,
        height: usize,
        fine: bool,
        truncation_number: impl Fn(f64, f64) -> usize,
    ) -> Self {
        let lowest = &tree.levels[0];
        let leaf = |(leaf, &cell): (usize, &Cell)| {
            Leaf::new(
                dipoles,
                region,
                tree.members(leaf),
                tree.origin + lowest.span(cell),
                fine,
            )
        };
        let mut leaves: Vec<Leaf<T>> = lowest.cells.iter().enumerate().par_map(leaf);

        let (mut levels, mut truncation) = (Vec::new(), 1);
        for (level, cubes) in tree.levels[..height].iter().enumerate() {
            let bounds = leaves.iter().zip(&lowest.cells).map(|(leaf, cell)| {
                leaf.bounds
                    .map(|corner| corner + lowest.span(cell.map(|place| place % (1 << level))))
            });
            let [mut low, mut high] = bounds
                .reduce(|a, b| [a[0].inf(&b[0]), a[1].sup(&b[1])])
                .expect("a body has unknowns");
            // The image of a cube must have its centre at the same place in it.
            for axis in 0..tree.mirrors {
                low[axis] = low[axis].min(cubes.side - high[axis]);
                high[axis] = cubes.side - low[axis];
            }
            truncation = truncation_number(cubes.side, (high - low).norm()).max(truncation);
            levels.push(PatternLevel {
                sampling: Sampling::new(dipoles.space(), truncation),
                centre: (low + high) / 2.0,
            });
        }
        leaves
            .iter_mut()
            .for_each(|leaf| leaf.centre_on(levels[0].centre));

        let transfer = |level: usize| {
            let (cubes, below, above) = (&tree.levels[level], &levels[level], &levels[level + 1]);
            let phases = |wanted: usize, index: Complex64| match cubes
                .cells
                .iter()
                .find(|&&cell| octant(cell) == wanted)
            {
                Some(cell) => {
                    let offset =
                        cubes.span(cell.map(|place| place % 2)) + below.centre - above.centre;
                    above.sampling.tabulate(|direction| {
                        (Complex64::I * index * above.sampling.frame(direction).0.dot(&offset))
                            .exp()
                    })
                }
                None => Planes::zeros(0),
            };
            let [interpolator, anterpolator] = below.sampling.interpolators(&above.sampling);
            LevelTransfer {
                interpolator,
                anterpolator,
                phases: (0..8).par_map(|octant| phases(octant, index)),
                back_phases: (index.im != 0.0)
                    .then(|| (0..8).par_map(|octant| phases(octant, index.conj()))),
            }
        };
        let (transfers, directions) = (
            (0..height - 1).map(transfer).collect(),
            KSpaceDirections::new(&levels[0].sampling, index),
        );
        Self {
            tree,
            levels,
            transfers,
            leaves,
            directions,
            instructions: InstructionSet::best(),
        }
    }

    /// Zeroed storage for the patterns of this many vectors, for each level.
    pub fn zero_patterns(&self, vectors: usize) -> Vec<Planes<T>> {
        let levels = self.levels.iter().zip(&self.tree.levels);
        levels
            .map(|(pattern_level, cubes)| {
                Planes::zeros(cubes.cells.len() * vectors * pattern_level.pattern_length())
            })
            .collect()
    }

    /// The upward pass: fills every level with the radiation patterns of these coefficients, whose
    /// rows are in Morton order.
    pub fn aggregate(&self, set: DipoleSet, coefficients: View<T>, patterns: &mut [Planes<T>]) {
        let cube = |level: usize| coefficients.ncols() * self.levels[level].pattern_length();
        let leaves = self.leaves.iter().zip(&self.tree.levels[0].children);
        leaves
            .zip(patterns[0].chunks_mut(cube(0)))
            .par_each(|((leaf, rows), out)| {
                self.instructions.run(RadiationPattern::new(
                    leaf,
                    &self.directions,
                    set,
                    coefficients.get(rows.clone(), ..),
                    out,
                ));
            });
        for (level, transfer) in self.transfers.iter().enumerate() {
            let (below, above) = patterns.split_at_mut(level + 1);
            let below: &[T] = &below[level];
            let [child_length, parent_length] =
                [level, level + 1].map(|level| 2 * self.levels[level].sampling.plane());
            let parents = self.tree.levels[level + 1]
                .children
                .iter()
                .zip(above[0].chunks_mut(cube(level + 1)));
            parents.par_each_init(
                || (Planes::zeros(parent_length), Vec::new()),
                |(values, scratch), (children, out)| {
                    out.fill(T::zero());
                    for child in children.clone() {
                        let phases = &transfer.phases[octant(self.tree.levels[level].cells[child])];
                        for (from, out) in below[child * cube(level)..]
                            .chunks(child_length)
                            .zip(out.chunks_mut(parent_length))
                        {
                            transfer.interpolator.apply(from, values, scratch);
                            self.instructions.run(PhaseShift {
                                out,
                                values,
                                phases,
                                upwards: true,
                            });
                        }
                    }
                },
            );
        }
    }

    /// The downward pass: adds each level's incoming waves to those of the level below, then tests
    /// those of the leaves and adds the result to `out`, whose rows are in Morton order.
    pub fn disaggregate(&self, set: DipoleSet, patterns: &mut [Planes<T>], out: ViewMut<T>) {
        let vectors = out.ncols();
        let cube = |level: usize| vectors * self.levels[level].pattern_length();
        for (level, transfer) in self.transfers.iter().enumerate().rev() {
            let (below, above) = patterns.split_at_mut(level + 1);
            let above: &[T] = &above[0];
            let [child_length, parent_length] =
                [level, level + 1].map(|level| 2 * self.levels[level].sampling.plane());
            let siblings = &self.tree.levels[level + 1].children;
            let children = self.tree.levels[level]
                .cells
                .iter()
                .zip(below[level].chunks_mut(cube(level)));
            children.enumerate().par_each_init(
                || {
                    (
                        Planes::zeros(parent_length),
                        Planes::zeros(child_length),
                        Vec::new(),
                    )
                },
                |(shifted, coarse, scratch), (child, (&cell, out))| {
                    let (parent, phases) = (
                        siblings.partition_point(|range| range.end <= child),
                        &transfer.back_phases.as_ref().unwrap_or(&transfer.phases)[octant(cell)],
                    );
                    for (values, out) in above[parent * cube(level + 1)..]
                        .chunks(parent_length)
                        .zip(out.chunks_mut(child_length))
                    {
                        self.instructions.run(PhaseShift {
                            out: shifted,
                            values,
                            phases,
                            upwards: false,
                        });
                        transfer.anterpolator.apply(shifted, coarse, scratch);
                        out.iter_mut()
                            .zip(coarse.iter())
                            .for_each(|(sum, &term)| *sum += term);
                    }
                },
            );
        }
        let leaves = self.leaves.iter().zip(self.tree.by_leaf(out));
        leaves
            .zip(patterns[0].chunks(cube(0)))
            .par_each(|((leaf, out), pattern)| {
                self.instructions.run(ReceivingPattern {
                    leaf,
                    directions: &self.directions,
                    set,
                    pattern,
                    out,
                });
            });
    }
}
