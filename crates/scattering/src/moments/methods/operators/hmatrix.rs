//! The `hmatrix` operator: a hierarchical matrix, filled by adaptive cross approximation (ACA).

use std::f64::consts::TAU;

use scatterd_linalg::Real;
use scatterd_linalg::hierarchical::{Compression, Hierarchical};
use scatterd_linalg::operator::Operator;
use scatterd_linalg::symmetry::Folding;

use super::compressed;
use crate::equations::rwg::Symmetry;
use crate::equations::{Discretisation, Unfit};
use crate::moments::methods::context::BuildContext;
use crate::moments::methods::registry::Entry;
use crate::moments::methods::roles::{BuildOperator, Described, OperatorMethod, Operators, boxed};
use crate::moments::methods::workload::{Cost, OperatorCost, Workload};
use crate::scene::MeshSummary;
use crate::{Choice, Dimension, Method, Parameter, ParameterKind, Role, Warning};

const USUAL_TOLERANCE: f64 = 1e-3;
/// Factors that are made in place have to serve without refinement, and take this share of it.
const UNREFINED_SHARE: f64 = 0.4;
/// With h the edge, the EFIE's vector potential lies (kh)² below its scalar potential. A block's
/// error may be this share of the former.
const VECTOR_POTENTIAL_SHARE: f64 = 0.02;
/// A tolerance of this many times the default is warned of.
const CARELESS: f64 = 30.0;
/// Factors that do not serve are made again with the default tolerance times this.
const TIGHTENING: f64 = 0.03;

/// The memory of the blocks, and of the factors, over that of the entries that are expected.
const MARGINS: [f64; 2] = [1.35, 1.45];
/// The time of a stored entry over that of a dense one: most come from a few rows at a time.
const FILL_SLOWDOWN: f64 = 6.5;
/// The flops of the factorisation, over the stored entries times those of one row: for the first order,
/// and for the higher ones, whose ranks are a larger share of their blocks.
const FACTOR_FLOPS: [f64; 2] = [16.0, 30.0];
/// The same for factors in place, which have fewer blocks, and the memory that those add as a share of the entries'.
const IN_PLACE_FLOPS: f64 = 13.0;
const GROWTH_IN_PLACE: f64 = 0.7;
/// Its larger blocks leave these shares of the entries that grow with the levels, and on a flat body with the frequency.
const IN_PLACE_SHARES: [f64; 2] = [0.96, 0.5];
/// The second grows by so much times the body's depth over the root of its area: walls that face each other have high ranks.
const DEPTH_SHARE: f64 = 3.9;
/// Characters share no blocks if the matrix and one factorisation would take over this share of the memory.
const FRUGAL_SHARE: f64 = 0.6;
/// Their factors then take this much of the expected entries' memory, times the root of the terms. Those entries are
/// expected generously on a body of that size, and need no margin.
const FRUGAL_GROWTH: f64 = 1.05;
/// The entries with each mirror image of a sector, over those within it.
const IMAGE_SHARE: f64 = 0.35;
/// The time of a product over that of the same flops in a large matrix product.
const PRODUCT_SLOWDOWN: f64 = 2.0;

pub struct HMatrix;

impl Described for HMatrix {
    fn describe(&self) -> Method {
        let kind = ParameterKind::Number {
            above: 0.0,
            below: 1.0,
        };
        let summary = "The relative error of each compressed block: 1e-3, or less where the edges are far below a wavelength.";
        Method {
            role: Role::Operator,
            name: "hmatrix",
            summary: "Distant blocks at low rank. It can be factorised, so it suits many angles, open bodies, cavities and fine meshes.",
            parameters: vec![
                Parameter::new("tolerance", kind, summary),
                Parameter::new(
                    "factors",
                    ParameterKind::Word(&["beside", "in_place"]),
                    "With in_place, the factors of lu take the matrix's memory, and it is filled again if a solution needs refining. Without, they lie beside it.",
                ),
            ],
        }
    }
}

/// The tolerance where the user gives none.
fn block_tolerance(choice: &Choice, summary: &MeshSummary, wavenumber: f64) -> f64 {
    let share = if is_in_place(choice) {
        UNREFINED_SHARE
    } else {
        1.0
    };
    (share * USUAL_TOLERANCE.min(2.0 * summary.tolerance()))
        .min(VECTOR_POTENTIAL_SHARE * (wavenumber * summary.mean_edge_m).powi(2))
}

/// The entries that each row of the lower triangle holds. The constants are fitted to spheres, boxes,
/// plates and aircraft, and in 2-D to circles and strips.
fn entries_in_row(choice: &Choice, work: &Workload) -> f64 {
    let tolerance = choice.number("tolerance").unwrap_or(block_tolerance(
        choice,
        &work.summary,
        work.lowest_wavenumber,
    ));
    let (summary, wavelength) = (&work.summary, TAU / work.wavenumber);
    let (levels, digits) = (
        (work.unknowns / 50.0).max(2.0).log2(),
        -tolerance.log10().clamp(-12.0, -1.0),
    );
    let fitted = match summary.dimension {
        Dimension::Two => {
            // Along a straight line, the rank does not grow with the frequency.
            let bent = (summary.measure - 2.0 * summary.radius_m).max(0.0);
            170.0 + 14.0 * levels * digits / 3.0 + 1.4 * (bent / wavelength).powf(0.9)
        }
        Dimension::Three => {
            // A body that fills more of space than a sheet does has more blocks in a row.
            let side = summary.measure.sqrt() / 12.0;
            let sheets = summary.sample.occupancy(side).map_or(2.0, |occupancy| {
                occupancy.near_share * summary.measure / (3.0 * side).powi(2)
            });
            let waves = (summary.measure / work.images * (summary.mix.index / wavelength).powi(2))
                .powf(0.75);
            // Each region adds its own ranks, and both currents of an edge are in the same blocks.
            let media = (summary.mix.regions * summary.mix.currents).powf(0.35);
            let [of_levels, of_waves] = if is_in_place(choice) {
                let depth_m = summary.sample.extent.map_or(0.0, |extent| extent.depth_m);
                let [of_levels, flat] = IN_PLACE_SHARES;
                [
                    of_levels,
                    flat + DEPTH_SHARE * depth_m / summary.measure.sqrt(),
                ]
            } else {
                [1.0; 2]
            };
            media
                * (of_levels * 88.0 * levels * (digits / 3.0).powf(1.2) + of_waves * 12.0 * waves)
                * sheets.powf(0.7).max(0.7)
        }
    };
    fitted.min(0.7 * work.unknowns + 100.0)
}

/// The entries within a sector and with all its images, over those within it.
fn terms(work: &Workload) -> f64 {
    1.0 + IMAGE_SHARE * (work.images - 1.0)
}

/// Whether each character fills the blocks within the sector anew, to save their memory.
fn is_frugal(choice: &Choice, work: &Workload) -> bool {
    let bytes = work.unknowns
        * entries_in_row(choice, work)
        * work.entry_bytes
        * if work.matrix.symmetric { 1.0 } else { 2.0 };
    is_in_place(choice)
        && work.images > 1.0
        && !work.keeps_factors
        && (MARGINS[0] * terms(work) + MARGINS[1]) * bytes > FRUGAL_SHARE * work.memory_bytes
}

impl OperatorMethod for HMatrix {
    fn is_automatic(&self) -> bool {
        true
    }

    fn splits(&self) -> bool {
        true
    }

    fn for_tolerance(&self, defaults: Choice, _: f64) -> Option<Choice> {
        Some(defaults.with("factors", "in_place"))
    }

    fn cost(&self, choice: &Choice, work: &Workload) -> Result<OperatorCost, Unfit> {
        work.matrix.structure.mesh()?;
        let row = entries_in_row(choice, work);
        let entries = work.unknowns * row * if work.matrix.symmetric { 1.0 } else { 2.0 };
        let (bytes, entry_s) = (
            entries * work.entry_bytes,
            work.matrix.entry_flops / work.flops_per_s,
        );
        let product_s = PRODUCT_SLOWDOWN
            * (work.multiply_s(2.0 * work.unknowns * row * work.columns)
                + bytes / work.bytes_per_s);
        let (fill_s, terms) = (FILL_SLOWDOWN * entries * entry_s, terms(work));
        let order = usize::from(work.summary.order() > 1);
        // A solve and its check, and beside the matrix as a rule two steps of refinement with a check of their own.
        let (factor_flops, products) = match is_in_place(choice) {
            true => (IN_PLACE_FLOPS, 1.3),
            false => (FACTOR_FLOPS[order], 8.0),
        };
        let is_frugal = is_frugal(choice, work);
        let held = MARGINS[0] * terms * bytes;
        let growth = if is_frugal {
            // The factors take the place of the blocks within the sector, and gain rank from the images.
            (terms - 1.0 + FRUGAL_GROWTH * terms.sqrt()) * bytes - held
        } else if is_in_place(choice) && work.images == 1.0 {
            GROWTH_IN_PLACE * bytes + work.vectors_bytes(2.0)
        } else {
            MARGINS[1] * bytes + work.vectors_bytes(2.0)
        };
        Ok(OperatorCost {
            fill: Cost {
                bytes: held,
                seconds: fill_s * terms + work.singular_s(),
            },
            product_s: product_s * terms,
            direct: Some(Cost {
                bytes: growth,
                seconds: f64::from(is_frugal) * (work.driven - 1.0) / work.driven * fill_s
                    + factor_flops * terms.sqrt() * entries * row / work.flops_per_s
                    + products * work.batches * product_s,
            }),
            fills_blocks: true,
            entry_s: Some(entry_s),
            held: None,
        })
    }

    fn approximates(&self) -> bool {
        true
    }

    fn asked_error(&self, choice: &Choice) -> Option<f64> {
        choice.number("tolerance")
    }

    fn tightened(&self, choice: &Choice, work: &Workload) -> Option<Choice> {
        let tolerance = TIGHTENING * block_tolerance(choice, &work.summary, work.lowest_wavenumber);
        let is_open = self.asked_error(choice).is_none();
        is_open.then(|| choice.clone().with("tolerance", tolerance))
    }
}

fn compression(choice: &Choice, context: &BuildContext) -> Compression {
    let default = block_tolerance(choice, &context.work.summary, context.wavenumber);
    let tolerance = choice.number("tolerance").unwrap_or(default);
    if tolerance > CARELESS * default {
        let message = format!(
            "operator.tolerance is too loose for this mesh, so the result may be off. Use {default:.0e} or less."
        );
        context.warn(Warning::new("operator_inaccurate", message));
    }
    Compression {
        tolerance,
        is_in_place: is_in_place(choice),
    }
}

fn is_in_place(choice: &Choice) -> bool {
    choice.word("factors") == Some("in_place")
}

/// Reports the size and the error of the matrix of a body of so many unknowns.
fn check<T: Real>(
    matrix: &Hierarchical<T>,
    unknowns: usize,
    tolerance: f64,
    context: &BuildContext,
) {
    context.figure(
        "stored_share",
        matrix.stored_entries() as f64 / (unknowns as f64).powi(2),
    );
    compressed::check(
        matrix,
        matrix.entries(),
        tolerance,
        "Lower operator.tolerance, or use double precision.",
        context,
    );
}

impl<T: Real> BuildOperator<T> for HMatrix {
    fn build<'a>(
        &self,
        choice: &Choice,
        system: &'a dyn Discretisation<T>,
        context: &BuildContext,
    ) -> Result<Box<dyn Operator<T> + 'a>, Unfit> {
        let (compression, radii) = (
            compression(choice, context),
            system.structure().mesh()?.radii(),
        );
        let matrix = Hierarchical::new(
            system,
            system.positions(),
            &radii,
            compression,
            context.progress,
        );
        check(&matrix, system.size(), compression.tolerance, context);
        Ok(Box::new(matrix))
    }

    fn build_characters<'a>(
        &self,
        choice: &Choice,
        system: &'a dyn Discretisation<T>,
        (_, folding): (&Symmetry, &'a Folding<T>),
        context: &BuildContext,
    ) -> Result<Operators<'a, T>, Unfit> {
        let (compression, radii) = (
            compression(choice, context),
            system.structure().mesh()?.radii(),
        );
        let all = Hierarchical::of_characters(
            folding,
            system.positions(),
            &radii,
            compression,
            is_frugal(choice, context.work),
            context.progress,
        );
        check(&all[0], system.size(), compression.tolerance, context);
        Ok(boxed(all))
    }
}

inventory::submit!(Entry::operator(40, &HMatrix));
