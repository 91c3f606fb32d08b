//! What the planner knows of a system's size, and the costs that methods state for it.

use scatterd_linalg::fourier::Lattice;

use crate::equations::{Structure, Unfit};
use crate::scene::MeshSummary;
use crate::{Dimension, Value, Warning};

/// A lattice of points, on which a matrix is a convolution.
#[derive(Clone, Copy, Debug)]
pub struct LatticeShape {
    /// The columns and the rows.
    pub extent: [usize; 2],
    /// The components of the current at each point.
    pub components: usize,
}

impl LatticeShape {
    /// The lattice of a strip of so many segments.
    pub fn line(points: u64) -> Self {
        Self {
            extent: [points as usize, 1],
            components: 1,
        }
    }
}

/// The grid of finite differences round a body.
#[derive(Clone, Copy, Debug)]
pub struct Stencil {
    pub layers: f64,
    /// An outer node is coupled to those up to so many rays away.
    pub band: f64,
}

/// What the planner knows of a formulation's matrix.
#[derive(Clone, Debug)]
pub struct MatrixProperties {
    pub structure: Structure<(), LatticeShape, Stencil>,
    /// The cost of making the system, beyond what a mesh of as many elements takes.
    pub setup: Cost,
    /// The cost of factorising its near entries, if those are its preconditioner.
    pub near_factors: Option<Cost>,
    /// The parameters that were left open, as the formulation works them out.
    pub settled: Vec<(&'static str, Value)>,
    /// The size of the system; the greater one, where the 2-D polarisations differ.
    pub unknowns: u64,
    /// The places where currents are given, and their mean size.
    pub elements: u64,
    pub edge_m: f64,
    pub symmetric: bool,
    /// The time of one entry, as so many flops of a matrix product.
    pub entry_flops: f64,
    /// The iterations that preconditioned GMRES is likely to need.
    pub iterations: f64,
    pub warnings: Vec<Warning>,
}

impl MatrixProperties {
    pub fn is_on_grid(&self) -> bool {
        matches!(self.structure, Structure::Grid(_))
    }

    /// What is doubtful about the body's mesh, unless a plate's grid takes its place.
    pub fn mesh_warnings(&self, summary: &MeshSummary) -> Vec<Warning> {
        let replaced = self.is_on_grid() && summary.dimension == Dimension::Three;
        if replaced {
            Vec::new()
        } else {
            summary.warnings.clone()
        }
    }
}

/// The size of one linear system's work, and the speed of the reference machine.
#[derive(Clone, Debug)]
pub struct Workload {
    pub summary: MeshSummary,
    /// The wavenumber at the highest frequency, and at the lowest.
    pub wavenumber: f64,
    pub lowest_wavenumber: f64,
    /// The size of one character's matrix, and the number of the characters, which is one without symmetry.
    pub unknowns: f64,
    pub images: f64,
    /// The characters that the waves drive.
    pub driven: f64,
    pub matrix: MatrixProperties,
    /// The size of a complex number.
    pub entry_bytes: f64,
    /// The right-hand sides that reach the solver together, and how often that happens.
    pub columns: f64,
    pub batches: f64,
    /// Whether the factors of all characters would be held at once.
    pub keeps_factors: bool,
    /// The rate of matrix products, on all threads.
    pub flops_per_s: f64,
    pub bytes_per_s: f64,
    pub threads: f64,
    /// The most memory that the solve may take.
    pub memory_bytes: f64,
}

impl Workload {
    /// Refuses a body that fields enter, for a method that rests on how a conductor's currents couple.
    pub fn opaque(&self) -> Result<(), Unfit> {
        match self.summary.mix.is_penetrable {
            true => Err("was made for conductors, and takes no dielectric region"),
            false => Ok(()),
        }
    }

    /// The time of so many complex multiply-adds in a matrix product.
    pub fn multiply_s(&self, count: f64) -> f64 {
        8.0 * count / self.flops_per_s
    }

    /// The time of a fill's singular integrals, which is most of a small one.
    pub fn singular_s(&self) -> f64 {
        /// Their time for each unknown, as flops of a matrix product.
        const SINGULAR_FLOPS: f64 = 2.5e6;
        let is_integrated = self.matrix.structure.mesh().is_ok() && self.summary.order() == 1;
        // They are in double precision, whatever the matrix is in.
        let flops = SINGULAR_FLOPS * 8.0 / self.entry_bytes;
        f64::from(is_integrated) * self.unknowns * flops / self.flops_per_s
    }

    /// The cost of making and holding a convolution on a lattice, and the time of a product with it.
    pub fn convolution(&self, LatticeShape { extent, components }: LatticeShape) -> (Cost, f64) {
        /// The time of one butterfly stage on one point, forwards and back, as flops of a matrix product.
        const BUTTERFLY_FLOPS: f64 = 90.0;
        /// On a line, the transform's own tables and scratch, in periods.
        const LINE_TABLES: f64 = 2.0;
        let points: f64 = Lattice::period(extent)
            .iter()
            .map(|&count| count as f64)
            .product();
        let components = components as f64;
        // Threads share the rows of a plane, but each takes a whole line.
        let (busy, buffers) = match extent[1] {
            1 => (
                self.columns.min(self.threads),
                LINE_TABLES * (1.0 + self.columns.min(self.threads)),
            ),
            _ => (self.threads, 1.5 * components),
        };
        let field_s =
            BUTTERFLY_FLOPS * points * points.log2() / self.flops_per_s * self.threads / busy;
        let cost = Cost {
            bytes: (components * components + buffers) * points * self.entry_bytes
                + 16.0 * self.unknowns,
            seconds: components
                * components
                * (field_s + points * self.matrix.entry_flops / self.flops_per_s),
        };
        (cost, components * self.columns * field_s)
    }

    /// The memory of so many vectors for each column.
    pub fn vectors_bytes(&self, count: f64) -> f64 {
        count * self.columns * self.unknowns * self.entry_bytes
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Cost {
    pub bytes: f64,
    pub seconds: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct OperatorCost {
    /// Building the operator, and holding it.
    pub fill: Cost,
    /// The time of a product with the workload's columns.
    pub product_s: f64,
    /// Factorising it, and solving and checking every batch, if it can be factorised.
    pub direct: Option<Cost>,
    /// Whether it computes blocks of entries, for which the elements are laid out in lanes.
    pub fills_blocks: bool,
    /// The time of one entry of a block, if it offers blocks.
    pub entry_s: Option<f64>,
    /// The entries that it keeps as they are, both halves of a symmetric matrix counted. `None`
    /// for one that keeps them in another form, or not at all.
    pub held: Option<f64>,
}

impl OperatorCost {
    pub fn block_entry_s(&self) -> Result<f64, Unfit> {
        self.entry_s
            .ok_or("needs an operator that gives blocks of entries")
    }
}
