//! The memory and time of one combination of methods.

use super::{Combination, Planner, precision};
use crate::equations::RECEIVED;
use crate::equations::rwg::{MANY_POINTS, multipole_reach_m};
use crate::moments::directions::{batch_size, interpolation, keeps_solvers, power_directions};
use crate::moments::methods::{Cost, LatticeShape, MatrixProperties, Selected, Workload, stopping};
use crate::moments::scheme::{Methods, Scheme, Shares};
use crate::multipole::BREAK_EVEN_DIRECTIONS;
use crate::numerics::{Vec3, pace};
use crate::scene::{Frame, MeshSummary, wavenumber};
use crate::{Body, Choice, Dimension, Engine, Error, Observation, Plan, Precision, Role};

/// A process that has solved nothing yet, and what each thread adds in tiles and packing buffers.
const BASE_BYTES: f64 = 22e6;
const THREAD_BYTES: f64 = 6e6;
/// What each element takes in the mesh, its functions and their layout in lanes.
const ELEMENT_BYTES: f64 = 800.0;
/// What each element takes under an operator that fills no blocks of the matrix.
const LATTICE_ELEMENT_BYTES: f64 = 300.0;
/// What each unknown of a symmetric body takes for each order, in its orbit, its links and its far field.
const SPLIT_BYTES: f64 = 500.0;
/// An iteration on fewer unknowns is left whole. Each character's preconditioner would be all but a factorisation.
const LEAST_SPLIT_ITERATION: u64 = 2000;
/// One amplitude of a result, and one element's current, until they have been written out as text.
const AMPLITUDE_BYTES: f64 = 240.0;
const CURRENT_BYTES: f64 = 290.0;
/// The time of one plane wave on one unknown, as flops of a matrix product.
const WAVE_FLOPS: f64 = 500.0;
/// On a lattice, the time of one plane wave on one unknown.
const LATTICE_WAVE_S: f64 = 2e-8;
/// On a lattice, the time of a far-field pattern for each unknown, and for each direction.
const LATTICE_SUM_S: [f64; 2] = [5e-8, 5e-7];

/// The time that one direction of a result takes, whatever the body, and that of any solve.
const DIRECTION_S: f64 = 1e-6;
const START_S: f64 = 0.01;
/// The time of working out and writing one element's current.
const CURRENT_S: f64 = 1e-6;
/// The methods count generously, for their memory's sake. A job takes about this share of that time.
const USUAL_SHARE: f64 = 0.85;

/// For a point of a near field: its memory, its core-seconds by multipoles, and those of a plain sum over one unknown
/// in 2-D and in 3-D.
const POINT_BYTES: f64 = 800.0;
const POINT_S: f64 = 1e-5;
const POINT_SUM_S: [f64; 2] = [4e-8, 1.2e-8];
/// The memory of their multipole method for each point, and the most that it takes.
const PROBE_BYTES: [f64; 2] = [2e4, 7e8];

fn near_field(
    Planner {
        problem, summary, ..
    }: &Planner,
    work: &Workload,
) -> Cost {
    let (points, is_solid) = (&problem.near_field_m, summary.dimension == Dimension::Three);
    let reach_m = multipole_reach_m(summary.radius_m, work.wavenumber);
    let close = points
        .iter()
        .filter(|&&own| is_solid && Vec3::from(own).norm() < reach_m)
        .count();
    let close = f64::from(close.min(summary.unknowns as usize) >= MANY_POINTS) * close as f64;
    let summed = (points.len() as f64 - close)
        * summary.unknowns as f64
        * POINT_SUM_S[usize::from(is_solid)];
    Cost {
        bytes: points.len() as f64 * POINT_BYTES + (close * PROBE_BYTES[0]).min(PROBE_BYTES[1]),
        seconds: (close * POINT_S + summed) / work.threads,
    }
}

/// The work of one linear system, for the directions that are really `solved`.
fn workload(
    planner: &Planner,
    solved: &Observation,
    matrix: MatrixProperties,
    precision: Precision,
    mirrors: &[Vec3],
) -> Workload {
    let Planner {
        problem,
        summary,
        resources,
    } = planner;
    let entry_bytes = if precision == Precision::Single {
        8.0
    } else {
        16.0
    };
    let incidences = solved.incidences();
    let together = batch_size(matrix.unknowns as usize, incidences) as f64;
    // Waves from one cut span about twice the body's size in radians, and each cut adds to that.
    // A cut along φ sees only the size about the z axis.
    let size = wavenumber(problem.highest_hz()) * summary.radius_m;
    let seen = match summary.sample.radius_about_z_m() {
        Some(radius_m) if solved.theta_deg.len() == 1 => {
            size.min(wavenumber(problem.highest_hz()) * radius_m)
        }
        _ => size,
    };
    let cut = solved.theta_deg.len().max(solved.phi_deg.len()) as f64;
    // An upright mirror maps a cut along φ onto its own circle, whose harmonics the characters share out.
    let upright = mirrors
        .iter()
        .filter(|own| own.z.abs() < 1e-9 && solved.theta_deg.len() == 1);
    let rank = together
        .min((2.0 * seen / f64::from(1 << upright.count()) + 16.0) * (together / cut).ceil())
        .min(2.0 * (size + 5.0).powi(2));
    // A wave that travels in a mirror and is polarised along or across it is even or odd there.
    // With its reflection in a perfect ground, every wave is odd there.
    let is_perfect = problem
        .ground
        .as_ref()
        .is_some_and(|own| own.medium.is_none());
    let is_ground = |normal: &Vec3| is_perfect && normal.z.abs() > 0.999;
    let is_pure = |normal: &&Vec3| {
        let ends = [0, incidences / 3, incidences / 2, incidences - 1]
            .map(|own| Frame::new(solved.incident(own)));
        is_ground(normal)
            || ends.iter().all(|own| {
                own.outward.dot(normal).abs() < 1e-9
                    && RECEIVED
                        .iter()
                        .any(|&side| own.field(side).dot(normal).abs() < 1e-9)
            })
    };
    let (images, transmitted) = (
        f64::from(1 << mirrors.len()),
        problem.systems()[0].len() as f64,
    );
    let spread = images / f64::from(1 << mirrors.iter().filter(is_pure).count());
    let driven = (spread * transmitted)
        .min(images / f64::from(1 << u8::from(mirrors.iter().any(is_ground))));
    let batches = (incidences as f64 / together).ceil();
    Workload {
        images,
        driven,
        summary: MeshSummary::clone(summary),
        wavenumber: wavenumber(problem.highest_hz()),
        lowest_wavenumber: wavenumber(problem.lowest_hz()),
        unknowns: (matrix.unknowns as f64 / images).ceil(),
        matrix,
        entry_bytes,
        columns: rank * transmitted * spread / driven,
        batches,
        keeps_factors: keeps_solvers(solved, batches as usize, true),
        flops_per_s: pace::FLOPS_PER_S * resources.threads as f64 * 8.0 / entry_bytes,
        bytes_per_s: pace::BYTES_PER_S * (resources.threads as f64).min(8.0),
        threads: resources.threads as f64,
        memory_bytes: resources.memory_bytes as f64,
    }
}

/// The time of a lattice's right-hand sides, and of its far fields in so many directions.
fn lattice_waves_s(
    work: &Workload,
    lattice: LatticeShape,
    incidences: f64,
    directions: f64,
) -> f64 {
    let patterns = lattice.components as f64 * (1.0 + incidences.min(3.0));
    let pattern_s = work.unknowns * LATTICE_SUM_S[0] + directions * LATTICE_SUM_S[1] / work.threads;
    patterns * pattern_s + incidences * work.unknowns * LATTICE_WAVE_S / work.threads
}

/// The combination with its cost, or the role that does not fit and why.
pub fn scheme(
    planner: &Planner,
    combination: Combination,
    mut precision: Precision,
) -> Result<Scheme, (Role, Error)> {
    let Planner {
        problem,
        summary,
        resources,
    } = planner;
    let methods = Methods {
        formulation: combination.formulation.method,
        operator: combination.operator.method,
        solver: combination.solver.method,
    };
    let Combination {
        formulation: Selected {
            choice: mut formulation,
            ..
        },
        operator: Selected {
            choice: operator, ..
        },
        solver: Selected { choice: solver, .. },
    } = combination;
    let refuse = |role: Role, choice: &Choice, reason: &str| (role, role.refuse(choice, reason));
    if summary.resolution.is_some() && !methods.formulation.has_estimate() {
        return Err(refuse(
            Role::Formulation,
            &formulation,
            "has no error estimate, which accuracy_db needs",
        ));
    }
    if !problem.near_field_m.is_empty() && !methods.formulation.has_near_fields() {
        return Err(refuse(
            Role::Formulation,
            &formulation,
            "gives no near_field",
        ));
    }
    let matrix = (methods.formulation)
        .properties(&formulation, problem, summary)
        .map_err(|unfit| refuse(Role::Formulation, &formulation, unfit))?;
    for (name, value) in &matrix.settled {
        formulation = formulation.with(name, value.clone());
    }
    // Finite differences are too ill-conditioned for single precision, or to iterate on.
    if matrix.structure.differences().is_ok() {
        let cannot_serve = format!("cannot serve {}", formulation.name);
        if problem.precision == Some(Precision::Single) {
            return Err(refuse(
                Role::Formulation,
                &formulation,
                "needs precision double or auto",
            ));
        } else if !methods.operator.holds_differences() {
            return Err(refuse(Role::Operator, &operator, &cannot_serve));
        } else if !methods.solver.is_direct() {
            return Err(refuse(Role::Solver, &solver, &cannot_serve));
        }
        precision = Precision::Double;
    }
    let size = wavenumber(problem.highest_hz()) * summary.radius_m;
    let fewer = interpolation::nodes_to_solve(problem, size);
    let solved = fewer.as_ref().unwrap_or(&problem.observation);
    let is_named = !planner.is_open(Role::Operator) && !planner.is_open(Role::Solver);
    // Methods that iterate or approximate give other numbers on a split system, which a job that pins all does not want.
    let is_pinned = is_named && !problem.remesh;
    // Named methods on a flat shape are being compared. Only the sphere could be split, and only by some of them.
    let is_compared = is_named
        && summary.order() == 1
        && matches!(problem.body, Body::Shape(_))
        && problem.ground.is_none();
    let is_exact = methods.solver.is_direct() && !methods.operator.approximates();
    let splits = methods.operator.splits()
        && methods.solver.is_automatic()
        && matrix.structure.mesh().is_ok()
        && (is_exact || !is_pinned)
        && !is_compared
        && (methods.solver.is_direct() || matrix.unknowns >= LEAST_SPLIT_ITERATION);
    let mirrors = if splits { &summary.mirrors[..] } else { &[] };
    let work = workload(planner, solved, matrix, precision, mirrors);
    let unknowns = work.matrix.unknowns as f64;
    let holding = (methods.operator.cost(&operator, &work))
        .map_err(|unfit| refuse(Role::Operator, &operator, unfit))?;
    let solver = methods.solver.settle(solver, &work);
    let mut solving = (methods.solver.cost(&solver, &work, &holding))
        .map_err(|unfit| refuse(Role::Solver, &solver, unfit))?;

    solving.seconds *= work.driven;
    if keeps_solvers(solved, work.batches as usize, methods.solver.is_direct()) {
        solving.bytes *= work.driven;
    }

    let transmitted = problem.transmitted().len() as f64;
    let (observers, incidences) = (
        problem.observation.count() as f64,
        solved.incidences() as f64,
    );
    let directions = power_directions(summary, wavenumber(problem.highest_hz()));
    let pattern = |directions: f64| {
        if !work.matrix.is_on_grid() {
            directions.min(BREAK_EVEN_DIRECTIONS as f64)
        } else {
            directions
        }
    };
    let waves = if incidences > 1.0 {
        2.0 * incidences + 3.0 * pattern(directions)
    } else {
        pattern(observers) + pattern(directions)
    };
    // Compressing a batch and expanding its solutions are four products.
    let batches_s = work.multiply_s(4.0 * work.unknowns * work.driven * work.columns * incidences);
    let waves_s = match work.matrix.structure.lattice().ok() {
        Some(lattice) => lattice_waves_s(&work, lattice, incidences, observers + directions),
        None => waves * unknowns * WAVE_FLOPS / work.flops_per_s,
    };
    let near_field = near_field(planner, &work);
    let far_field_s = waves_s + batches_s + observers * DIRECTION_S + near_field.seconds;
    let fill_s = work.matrix.setup.seconds / work.images + holding.fill.seconds;
    let seconds = START_S + fill_s + solving.seconds + far_field_s;

    // A batch's right-hand sides, and either those that are being split or six copies of what reaches the solver.
    let batch = transmitted * incidences / work.batches;
    let vectors = batch * work.images + (batch * (work.images - 1.0) / 2.0).max(6.0 * work.columns);
    let currents = problem.kept_incidences() as f64 * work.matrix.elements as f64;
    let element_bytes = if holding.fills_blocks {
        ELEMENT_BYTES
    } else {
        LATTICE_ELEMENT_BYTES
    };
    let received = if summary.dimension == Dimension::Two {
        1.0
    } else {
        2.0
    };
    let solving_bytes = summary.upload_bytes
        + THREAD_BYTES.min(holding.fill.bytes) * resources.threads as f64
        + element_bytes * summary.elements as f64
        + work.matrix.setup.bytes / work.images
        + f64::from(work.images > 1.0) * SPLIT_BYTES * summary.order() as f64 * unknowns
        + holding.fill.bytes
        + solving.bytes
        + near_field.bytes
        + vectors * work.unknowns * work.entry_bytes
        + transmitted * (received * observers * AMPLITUDE_BYTES + currents * CURRENT_BYTES);

    let tolerance = (!methods.solver.is_direct()).then(|| stopping(&solver).tolerance);
    let rounding = precision::warnings(planner, precision, tolerance);
    let doubts = methods.solver.warnings(&solver, &work);
    let repeats = problem.frequencies_hz.len() * problem.systems().len();
    let writing_s = problem.frequencies_hz.len() as f64 * transmitted * currents * CURRENT_S;
    let reference_s = seconds * repeats as f64 + writing_s;
    Ok(Scheme {
        reference_s,
        is_afresh: false,
        methods,
        shares: Shares {
            fill: fill_s / seconds,
            solve: solving.seconds / seconds,
        },
        plan: Plan {
            engine: Engine::Moments,
            unknowns: work.matrix.unknowns,
            symmetry_planes: mirrors.len() as u8,
            dimension: summary.dimension,
            formulation,
            operator,
            solver,
            precision,
            memory_bytes: (BASE_BYTES + solving_bytes.max(summary.meshing_bytes)) as u64,
            seconds: USUAL_SHARE * reference_s * pace::slowness(),
            remedy: None,
            warnings: [
                work.matrix.mesh_warnings(summary),
                work.matrix.warnings.clone(),
                doubts,
                rounding,
            ]
            .concat(),
        },
        workload: work,
    })
}
