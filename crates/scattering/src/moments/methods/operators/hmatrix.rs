//! The `hmatrix` operator: a hierarchical matrix, filled by adaptive cross approximation (ACA).

use std::f64::consts::TAU;

use scatterd_linalg::Real;
use scatterd_linalg::hierarchical::Hierarchical;
use scatterd_linalg::operator::Operator;

use super::compressed;
use crate::equations::{Discretisation, Unfit};
use crate::moments::methods::context::BuildContext;
use crate::moments::methods::registry::Entry;
use crate::moments::methods::roles::{BuildOperator, Described, OperatorMethod};
use crate::moments::methods::workload::{Cost, OperatorCost, Workload};
use crate::scene::MeshSummary;
use crate::{Choice, Dimension, Method, Parameter, ParameterKind, Role, Warning};

const USUAL_TOLERANCE: f64 = 1e-3;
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
const FILL_SLOWDOWN: f64 = 5.0;
/// The flops of the factorisation, over the stored entries times those of one row: for the first order,
/// and for the higher ones, whose ranks are a larger share of their blocks.
const FACTOR_FLOPS: [f64; 2] = [16.0, 30.0];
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
            parameters: vec![Parameter::new("tolerance", kind, summary)],
        }
    }
}

/// The tolerance where the user gives none.
fn block_tolerance(summary: &MeshSummary, wavenumber: f64) -> f64 {
    USUAL_TOLERANCE
        .min(2.0 * summary.tolerance())
        .min(VECTOR_POTENTIAL_SHARE * (wavenumber * summary.mean_edge_m).powi(2))
}

/// The entries that each row of the lower triangle holds. The constants are fitted to spheres, boxes,
/// plates and aircraft, and in 2-D to circles and strips.
fn entries_in_row(work: &Workload, tolerance: f64) -> f64 {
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
            let waves = (summary.measure * (summary.mix.index / wavelength).powi(2)).powf(0.75);
            // Each region adds its own ranks, and both currents of an edge are in the same blocks.
            let media = (summary.mix.regions * summary.mix.currents).powf(0.35);
            media
                * (88.0 * levels * (digits / 3.0).powf(1.2) + 12.0 * waves)
                * sheets.powf(0.7).max(0.7)
        }
    };
    fitted.min(0.7 * work.unknowns + 100.0)
}

impl OperatorMethod for HMatrix {
    fn is_automatic(&self) -> bool {
        true
    }

    fn cost(&self, choice: &Choice, work: &Workload) -> Result<OperatorCost, Unfit> {
        work.matrix.structure.mesh()?;
        let tolerance = choice
            .number("tolerance")
            .unwrap_or(block_tolerance(&work.summary, work.lowest_wavenumber));
        let row = entries_in_row(work, tolerance);
        let entries = work.unknowns * row * if work.matrix.symmetric { 1.0 } else { 2.0 };
        let (bytes, entry_s) = (
            entries * work.entry_bytes,
            work.matrix.entry_flops / work.flops_per_s,
        );
        let product_s = PRODUCT_SLOWDOWN
            * (work.multiply_s(2.0 * work.unknowns * row * work.columns)
                + bytes / work.bytes_per_s);
        // A solve and its check, and as a rule two steps of refinement with a check of their own.
        let solve_s = 8.0 * work.batches * product_s;
        Ok(OperatorCost {
            fill: Cost {
                bytes: MARGINS[0] * bytes,
                seconds: FILL_SLOWDOWN * entries * entry_s + work.singular_s(),
            },
            product_s,
            direct: Some(Cost {
                bytes: MARGINS[1] * bytes + work.vectors_bytes(2.0),
                seconds: FACTOR_FLOPS[usize::from(work.summary.order() > 1)] * entries * row
                    / work.flops_per_s
                    + solve_s,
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
        let tolerance = TIGHTENING * block_tolerance(&work.summary, work.lowest_wavenumber);
        let is_open = self.asked_error(choice).is_none();
        is_open.then(|| choice.clone().with("tolerance", tolerance))
    }
}

impl<T: Real> BuildOperator<T> for HMatrix {
    fn build<'a>(
        &self,
        choice: &Choice,
        system: &'a dyn Discretisation<T>,
        context: &BuildContext,
    ) -> Result<Box<dyn Operator<T> + 'a>, Unfit> {
        let default = block_tolerance(&context.work.summary, context.wavenumber);
        let tolerance = choice.number("tolerance").unwrap_or(default);
        if tolerance > CARELESS * default {
            let message = format!(
                "operator.tolerance is too loose for this mesh, so the result may be off. Use {default:.0e} or less."
            );
            context.warn(Warning::new("operator_inaccurate", message));
        }
        let matrix = Hierarchical::new(
            system,
            system.positions(),
            &system.structure().mesh()?.radii(),
            tolerance,
            context.progress,
        );
        context.figure(
            "stored_share",
            matrix.stored_entries() as f64 / (system.size() as f64).powi(2),
        );
        compressed::check(
            &matrix,
            system,
            tolerance,
            "Lower operator.tolerance, or use double precision.",
            context,
        );
        Ok(Box::new(matrix))
    }
}

inventory::submit!(Entry::operator(40, &HMatrix));
