//! The next resolution for a result that has not reached its accuracy.

use super::scheme::{Errors, Scheme};
use crate::contract::problem::Resolution;
use crate::scene::MeshSummary;
use crate::{Problem, Warning};

/// A result whose error is above this is warned of, whatever was asked for.
const INACCURATE_DB: f64 = 0.5;
/// The most meshes after the first.
pub const MOST_ROUNDS: usize = 5;
/// Each kind of error is brought to this share of the goal.
const SHARE: f64 = 0.45;
/// One round shortens the edges within this range, and tightens the grading within the next.
const SHORTENING: [f64; 2] = [1.2, 2.2];
const TIGHTENING: [f64; 2] = [5.0, 100.0];
/// It follows curves more closely by a factor within this range.
const CLOSING: [f64; 2] = [1.2, 1.8];
/// The third order divides the smooth error by about the first number. It is taken for a need of the second.
const THIRD_ORDER: [f64; 2] = [12.0, 3.0];
/// About the smooth error in dB of flat triangles on a body that is not sensitive to it.
const USUAL_FLAT_DB: f64 = 0.06;

/// The error in dB that a problem is to be refined to, if any. A job that names a method which `auto`
/// would not take is a study of that method, and keeps its mesh.
pub fn goal_db(problem: &Problem, scheme: &Scheme) -> Option<f64> {
    let methods = scheme.methods;
    let is_usual = methods.operator.is_automatic() && methods.solver.is_automatic();
    problem
        .accuracy_db
        .or((is_usual && problem.leaves_its_mesh_open()).then_some(Resolution::DEFAULT_DB))
}

/// Why a problem keeps its first mesh, if it does. Currents are given at the study's own places, and at the same ones for
/// all frequencies. An interpolant needs results that change smoothly.
pub fn obstacle(problem: &Problem) -> Option<&'static str> {
    if problem.currents && (problem.accuracy_db.is_none() || problem.frequencies_hz.len() > 1) {
        return Some(
            "A job that keeps currents is refined only with accuracy_db and one frequency.",
        );
    }
    (problem.is_sampled() && problem.accuracy_db.is_none())
        .then_some("An adaptive sweep is refined only with accuracy_db.")
}

/// A resolution that is finer than that of `summary` in the ways that its errors ask for.
pub fn refined(summary: &MeshSummary, errors: Errors, goal_db: f64) -> Resolution {
    let kinds = [errors.smooth_db, errors.singular_db, errors.algebraic_db];
    let aim_db = (SHARE * goal_db).min(kinds.into_iter().fold(0.0, f64::max) / 1.1);
    let [mut smooth, singular, algebraic] = kinds.map(|own| own / aim_db);
    // Flat triangles without grading err at rims about as much as those of the second order do.
    let mut next = summary.resolution.unwrap_or_else(|| {
        let sensitivity = (errors.smooth_db / USUAL_FLAT_DB).clamp(1.0, 5.0);
        let mut first = Resolution::new(aim_db / sensitivity, summary.may_curve);
        match summary.may_curve {
            true => smooth = 0.0,
            false => first.most_edge_m = summary.mean_edge_m * summary.mix.index,
        }
        first.grading = if singular > 1.0 { 1.0 } else { first.grading };
        first
    });
    if singular > 1.0 {
        next.grading /= singular.clamp(TIGHTENING[0], TIGHTENING[1]);
    }
    let gap = errors.gap_db / aim_db;
    if gap > 1.0 && summary.order() > 1 {
        next.closeness *= gap.powf(0.25).clamp(CLOSING[0], CLOSING[1]);
        smooth = (smooth * smooth - gap * gap).max(0.0).sqrt();
    }
    if next.order == 2 && smooth > THIRD_ORDER[1] {
        (next.order, smooth) = (3, smooth / THIRD_ORDER[0]);
    }
    // Large elements bridge small features, however closely they follow curves.
    if smooth > 1.0 || gap > 1.0 && summary.order() > 1 {
        next.most_edge_m /= smooth
            .powf(Resolution::rate(next.order).recip())
            .clamp(SHORTENING[0], SHORTENING[1]);
    }
    if algebraic > 1.0 {
        next.tolerance = next.tolerance.min(5e-4) / (2.0 * algebraic);
    }
    next
}

/// What to say of a final error. `obstacle` is why the mesh was refined no further.
pub fn warnings(
    problem: &Problem,
    goal_db: Option<f64>,
    error_db: f64,
    frequency_hz: f64,
    obstacle: &str,
) -> Vec<Warning> {
    let found = format!(
        "At {frequency_hz:e} Hz, the result errs by an estimated {error_db:.*} dB",
        if error_db < 0.05 { 4 } else { 2 }
    );
    let mut warnings = Vec::new();
    if let Some(goal_db) = goal_db.filter(|&goal_db| error_db > goal_db) {
        let message = format!("{found}, and the goal is {goal_db}. {obstacle}");
        warnings.push(Warning::new("accuracy_not_reached", message));
    }
    if error_db > INACCURATE_DB.max(problem.accuracy_db.unwrap_or(0.0)) {
        let cure = match goal_db {
            Some(_) => "",
            None if problem.remesh => {
                " Set accuracy_db, and leave out any elements_per_wavelength."
            }
            None => " Allow remesh, or upload a finer mesh.",
        };
        warnings.push(Warning::new("inaccurate", format!("{found}.{cure}")));
    }
    warnings
}
