//! The `mlfma` operator.

use scatterd_linalg::operator::Operator;
use scatterd_linalg::symmetry::Folding;

use super::compressed;
use crate::equations::rwg::Symmetry;
use crate::equations::{Discretisation, Unfit};
use crate::moments::methods::context::BuildContext;
use crate::moments::methods::registry::Entry;
use crate::moments::methods::roles::{BuildOperator, Described, OperatorMethod, Operators, boxed};
use crate::moments::methods::workload::{Cost, OperatorCost, Workload};
use crate::multipole::{Accuracy, Multipole, NEAR_TOGETHER, Sector, outliers, vectors_together};
use crate::numerics::octree::Octree;
use crate::numerics::simd::Vectorised;
use crate::scene::Occupancy;
use crate::{Choice, Dimension, Method, Parameter, ParameterKind, Role, Warning};

const DEFAULT_DIGITS: usize = 3;
/// Beyond so many digits, the entries' own quadrature is the limit.
const MOST_DELIVERED: usize = 4;
/// A product may err by so many times the tolerance that an accuracy leaves, since its errors are not coherent.
const SLACK: f64 = 12.0;
/// A surface at any tilt passes through this many times the cubes of one along the axes.
const TILT: f64 = 1.5;
/// The patterns of a sector and of the images beside it are those of the body over the group's order to this power.
const IMAGE_POWER: f64 = 0.7;
/// With a mean edge below this, in radians, the scalar potential would drown the rest in 16 bits.
const LEAST_PACKED_EDGE: f64 = 0.35;
/// The near field's memory over that of the entries that are expected.
const NEAR_MARGIN: f64 = 1.15;
/// An unknown's dipoles, and its place in the tree, as so many complex numbers.
const DIPOLE_NUMBERS: f64 = 50.0;
/// The time of aggregating and disaggregating one unknown in one direction, as flops of a matrix
/// product.
const LEAF_FLOPS: f64 = 400.0;
/// The time of translating one sample of a pattern, in the same flops.
const TRANSLATION_FLOPS: f64 = 1200.0;
/// The time of interpolating one sample in 3-D, for each order of the pattern.
const INTERPOLATION_FLOPS: f64 = 100.0;
/// The time of translating and interpolating one sample in 2-D.
const FOURIER_FLOPS: f64 = 2500.0;

pub struct Mlfma;

impl Described for Mlfma {
    fn describe(&self) -> Method {
        let kind = ParameterKind::Count { least: 1, most: 6 };
        let digits = Parameter::new(
            "digits",
            kind,
            "The correct digits of a product. Each one more about doubles the memory. Past 4, the entries' own quadrature is the limit.",
        );
        Method {
            role: Role::Operator,
            name: "mlfma",
            summary: "The multilevel fast multipole algorithm, for bodies of many wavelengths. Its memory grows as N·log N.",
            parameters: vec![
                digits.or(DEFAULT_DIGITS as u64),
                Parameter::new(
                    "near_field",
                    ParameterKind::Word(&["full", "lean"]),
                    "With lean, the near entries take 16 bits where three digits allow that, and a few long edges do not enlarge the leaves.",
                ),
            ],
        }
    }
}

fn is_lean(choice: &Choice) -> bool {
    choice.word("near_field") == Some("lean")
}

fn accuracy(choice: &Choice, work: &Workload) -> Accuracy {
    let (summary, digits) = (
        &work.summary,
        choice.count("digits").unwrap_or(DEFAULT_DIGITS),
    );
    let is_coarse = work.lowest_wavenumber * summary.mean_edge_m > LEAST_PACKED_EDGE
        && summary.dimension == Dimension::Three;
    let is_second_kind = !work.matrix.symmetric && summary.is_pec();
    Accuracy {
        dimension: summary.dimension,
        digits: digits as f64,
        is_packed: is_lean(choice) && digits <= DEFAULT_DIGITS && is_coarse && is_second_kind,
    }
}

/// What the operator holds and does at one frequency.
struct Size {
    near_entries: f64,
    /// The complex numbers in the patterns of all cubes, and in all tables.
    patterns: f64,
    tables: f64,
    /// The flops of one product's aggregation, translation and disaggregation.
    flops: f64,
}

fn size(accuracy: Accuracy, work: &Workload, wavenumber: f64) -> Size {
    let (summary, unknowns, flat) = (
        &work.summary,
        work.unknowns * work.images,
        accuracy.dimension == Dimension::Two,
    );
    let leaf = accuracy.leaf_side(summary, wavenumber);
    let (across, dimension) = (
        2.0 * summary.radius_m * wavenumber,
        if flat { 1 } else { 2 },
    );
    // The cubes of a side that the body would fill if it lay flat along the axes.
    let spread =
        |side: f64| (summary.measure * (wavenumber / side).powi(dimension)).clamp(1.0, unknowns);
    let occupancy = summary
        .sample
        .occupancy(leaf / wavenumber)
        .unwrap_or_else(|| Occupancy {
            near_share: 3.0 * 3_f64.powi(dimension) / spread(leaf),
            cubes: vec![1.0; ((across / leaf).log2() as usize).min(64)],
        });
    // Among very many unknowns, too few points of the sample are neighbours to be counted.
    let near_share = occupancy
        .near_share
        .max(2.5_f64.powi(dimension) / spread(leaf))
        .min(1.0);
    let half = if work.matrix.symmetric { 0.57 } else { 1.0 };
    let mut size = Size {
        near_entries: half * near_share * unknowns * unknowns,
        patterns: 0.0,
        tables: 0.0,
        flops: 0.0,
    };
    // Each region has patterns of its own. Those within the body are costed at its mean index.
    let media = [(1.0, 1.0), (summary.mix.index, summary.mix.regions - 1.0)];
    for (level, seen) in (0..).zip(occupancy.cubes) {
        let side = leaf * 2_f64.powi(level);
        let (cubes, diameter) = (
            seen.max(TILT * spread(side)),
            (f64::from(dimension + 1).sqrt() * side + leaf / 2.0).min(across),
        );
        for (index, share) in media {
            let order = accuracy.truncation_number(side * index, diameter * index, f64::EPSILON)
                as f64
                + 1.0;
            let (samples, components) = if flat {
                (2.4 * order + 32.0, 1.0)
            } else {
                (2.0 * order * order + 32.0, 2.0)
            };
            let samples = share * samples;
            let steps = if flat { 40.0 } else { 316_f64 }.min(cubes * cubes);
            size.patterns += cubes * samples * components;
            size.tables += samples * (1.2 * steps + 16.0);
            let sample_flops = if flat {
                FOURIER_FLOPS
            } else {
                TRANSLATION_FLOPS + INTERPOLATION_FLOPS * order
            };
            size.flops += cubes * samples * components * sample_flops
                + if level == 0 {
                    unknowns * samples * LEAF_FLOPS
                } else {
                    0.0
                };
        }
    }
    Size {
        near_entries: size.near_entries / work.images,
        patterns: size.patterns / work.images.powf(IMAGE_POWER),
        flops: size.flops / work.images,
        ..size
    }
}

impl OperatorMethod for Mlfma {
    fn is_automatic(&self) -> bool {
        true
    }

    fn splits(&self) -> bool {
        true
    }

    fn for_tolerance(&self, defaults: Choice, tolerance: f64) -> Option<Choice> {
        let digits = (-(SLACK * tolerance).log10())
            .ceil()
            .max(DEFAULT_DIGITS as f64) as usize;
        (digits <= MOST_DELIVERED).then(|| {
            defaults
                .with("digits", digits as u64)
                .with("near_field", "lean")
        })
    }

    fn cost(&self, choice: &Choice, work: &Workload) -> Result<OperatorCost, Unfit> {
        work.matrix.structure.mesh()?;
        let accuracy = accuracy(choice, work);
        let together = work
            .columns
            .min(vectors_together(work.unknowns as usize) as f64);
        let entry_s = work.matrix.entry_flops / work.flops_per_s;
        // The near field is largest at the lowest frequency, and the tree at the highest.
        let [low, high] = [work.lowest_wavenumber, work.wavenumber].map(|wavenumber| {
            let size = size(accuracy, work, wavenumber);
            let dipoles = if accuracy.is_fine() { 2.0 } else { 1.0 }
                * DIPOLE_NUMBERS
                * work.summary.mix.regions;
            let width = if accuracy.is_packed {
                4.0 / work.entry_bytes
            } else {
                1.0
            };
            let numbers = NEAR_MARGIN * width * size.near_entries
                + size.tables
                + 2.0 * together * size.patterns
                + work.unknowns * (dipoles + 20.0 * together);
            let near_s = work.multiply_s(size.near_entries * work.columns)
                + (work.columns / NEAR_TOGETHER as f64).ceil()
                    * size.near_entries
                    * work.entry_bytes
                    / work.bytes_per_s;
            [
                numbers * work.entry_bytes,
                2.0 * entry_s * size.near_entries + work.singular_s(),
                2.0 * near_s + work.columns * size.flops / work.flops_per_s,
            ]
        });
        Ok(OperatorCost {
            fill: Cost {
                bytes: low[0].max(high[0]),
                seconds: (low[1] * high[1]).sqrt(),
            },
            product_s: (low[2] * high[2]).sqrt(),
            direct: None,
            fills_blocks: true,
            entry_s: Some(entry_s),
            held: None,
        })
    }

    fn approximates(&self) -> bool {
        true
    }

    fn asked_error(&self, choice: &Choice) -> Option<f64> {
        Some(0.1_f64.powi(choice.count("digits")? as i32))
    }
}

fn check<T: Vectorised>(matrix: &Multipole<T>, accuracy: Accuracy, context: &BuildContext) {
    compressed::check(
        matrix,
        matrix.entries(),
        0.1_f64.powf(accuracy.digits),
        "Raise operator.digits, or use hmatrix.",
        context,
    );
    if accuracy.digits > MOST_DELIVERED as f64 {
        let message = format!(
            "mlfma delivers about {MOST_DELIVERED} digits, and each further one only doubles its memory. \
             See checks.operator_error, and use hmatrix for more."
        );
        context.warn(Warning::new("digits_not_delivered", message));
    }
}

impl<T: Vectorised> BuildOperator<T> for Mlfma {
    fn build<'a>(
        &self,
        choice: &Choice,
        system: &'a dyn Discretisation<T>,
        context: &BuildContext,
    ) -> Result<Box<dyn Operator<T> + 'a>, Unfit> {
        let dipoles = system.structure().mesh()?;
        let accuracy = accuracy(choice, context.work);
        let (summary, wavenumber) = (&context.work.summary, context.wavenumber);
        let sides = [summary.max_edge_m, summary.mean_edge_m]
            .map(|edge_m| accuracy.side_for(summary, edge_m, wavenumber));
        let (apart, side) = match is_lean(choice) && summary.order() == 1 && sides[0] > sides[1] {
            true => outliers(&dipoles.radii(), sides[0], sides[1]),
            false => (Vec::new(), sides[0]),
        };
        let tree = Octree::new(system.positions(), wavenumber, side);
        let matrix = Multipole::new(
            system,
            (dipoles, apart),
            system.far_field_factor(),
            tree,
            accuracy,
            context.progress,
        );
        check(&matrix, accuracy, context);
        Ok(Box::new(matrix))
    }

    fn build_characters<'a>(
        &self,
        choice: &Choice,
        system: &'a dyn Discretisation<T>,
        (symmetry, folding): (&Symmetry, &'a Folding<T>),
        context: &BuildContext,
    ) -> Result<Operators<'a, T>, Unfit> {
        let sector = Sector::new(
            system.structure().mesh()?,
            folding.orbits,
            symmetry.centre,
            &symmetry.normals,
        );
        let accuracy = accuracy(choice, context.work);
        let side = accuracy.leaf_side(&context.work.summary, context.wavenumber);
        let tree = Octree::with_mirrors(
            &sector.positions(system.positions()),
            context.wavenumber,
            side,
            symmetry.normals.len(),
        );
        let all = Multipole::of_characters(
            folding,
            &sector,
            system.far_field_factor(),
            tree,
            accuracy,
            context.progress,
        );
        check(&all[0], accuracy, context);
        Ok(boxed(all))
    }
}

inventory::submit!(Entry::operator(50, &Mlfma));
