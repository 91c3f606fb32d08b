//! The `gmres` solver.

use scatterd_linalg::Real;
use scatterd_linalg::factor::Inverse;
use scatterd_linalg::operator::{Operator, SparseLu};
use scatterd_linalg::preconditioner::{ApproximateInverse, Reach};
use scatterd_linalg::solver::{self, Solver};

use crate::equations::{Discretisation, Unfit};
use crate::moments::methods::context::BuildContext;
use crate::moments::methods::parameters::{max_iterations, stopping, tolerance};
use crate::moments::methods::registry::Entry;
use crate::moments::methods::roles::{BuildSolver, Described, Family, SolverMethod};
use crate::moments::methods::workload::{Cost, OperatorCost, Workload};
use crate::scene::MeshSummary;
use crate::{Choice, Dimension, Method, Parameter, ParameterKind, Problem, Role};

const BLOCK_JACOBI: Reach = Reach {
    cluster: 128,
    pattern: 0,
    equations: 0,
};
/// An equation of the second kind needs few iterations, which do not repay the wider reach.
const NARROW: Reach = Reach {
    cluster: 32,
    pattern: 56,
    equations: 112,
};
const WIDE: Reach = Reach {
    cluster: 48,
    pattern: 120,
    equations: 240,
};
/// The time of an unknown's share of the preconditioner, as flops of a matrix product for each
/// entry of its cluster's least-squares problem.
const SETUP_FLOPS: f64 = 160.0;
/// The restart, as so many times the likely iterations: with a few excitations, and with many.
const RESTART_IN_ITERATIONS: [f64; 2] = [3.0, 1.5];
/// The range of a restart that is left open.
const RESTARTS: [f64; 2] = [40.0, 300.0];

/// The block that `auto` takes, and the power of its size by which it divides the iterations: for an equation of the second
/// kind, and of the first.
const BLOCK_SIZE: u64 = 32;
const BLOCK_GAIN: [f64; 2] = [0.17, 0.4];

pub struct Gmres;

impl Described for Gmres {
    fn describe(&self) -> Method {
        let restart = Parameter::new(
            "restart",
            ParameterKind::Count {
                least: 1,
                most: 10_000,
            },
            "The vectors kept for each excitation. Fewer take less memory and more iterations.",
        );
        let preconditioner = Parameter::new(
            "preconditioner",
            ParameterKind::Word(&["near_field", "block_jacobi", "diagonal", "none"]),
            "near_field is a sparse approximate inverse, fitted to the entries between neighbours.",
        );
        Method {
            role: Role::Solver,
            name: "gmres",
            summary: "A Krylov iteration: faster than lu on a large body with few excitations.",
            parameters: vec![
                tolerance().or(1e-4),
                max_iterations().or(1000),
                restart,
                preconditioner.or("near_field"),
                Parameter::new(
                    "block_size",
                    ParameterKind::Count {
                        least: 1,
                        most: 256,
                    },
                    "The excitations that share one Krylov space. More take fewer iterations and more memory. Without it, each has its own.",
                ),
            ],
        }
    }
}

fn block(choice: &Choice, work: &Workload) -> f64 {
    work.columns
        .min(choice.count("block_size").unwrap_or(1) as f64)
}

fn likely_iterations(choice: &Choice, work: &Workload) -> f64 {
    work.matrix.iterations
        / block(choice, work).powf(BLOCK_GAIN[usize::from(work.matrix.symmetric)])
}

/// The restart that is given, or else one that suits the workload.
fn restart(choice: &Choice, work: &Workload) -> usize {
    let likely =
        likely_iterations(choice, work) * RESTART_IN_ITERATIONS[usize::from(work.columns > 2.0)];
    let usual = likely.clamp(RESTARTS[0], RESTARTS[1]) as usize;
    choice.count("restart").unwrap_or(usual)
}

fn is_near_field(choice: &Choice) -> bool {
    choice.word("preconditioner") == Some("near_field")
}

fn reach(summary: &MeshSummary, symmetric: bool, one_incidence: bool) -> Reach {
    if summary.dimension == Dimension::Two
        || summary.closed && summary.is_pec() && !symmetric && one_incidence
    {
        NARROW
    } else {
        WIDE
    }
}

impl SolverMethod for Gmres {
    fn family(&self) -> Family {
        Family::Krylov
    }

    fn is_automatic(&self) -> bool {
        true
    }

    fn for_many(&self, choice: Choice, problem: &Problem) -> Choice {
        match problem.observation.incidences() {
            1 => choice,
            _ => choice.with("block_size", BLOCK_SIZE),
        }
    }

    fn settle(&self, choice: Choice, work: &Workload) -> Choice {
        let restart = restart(&choice, work);
        choice.with("restart", restart as u64)
    }

    fn cost(
        &self,
        choice: &Choice,
        work: &Workload,
        operator: &OperatorCost,
    ) -> Result<Cost, Unfit> {
        let most = (stopping(choice).max_iterations as f64).min(work.unknowns);
        let (iterations, kept) = (
            likely_iterations(choice, work).min(most),
            most.min(restart(choice, work) as f64),
        );
        let block = block(choice, work);
        let together = if block > 1.0 {
            block
        } else {
            work.columns.min(solver::Gmres::<f64>::TOGETHER as f64)
        };
        // In a block, each entry that is read serves all its columns.
        let block_s = work
            .multiply_s(2.0 * iterations.min(kept) * work.columns * work.unknowns * (block - 1.0));
        let Reach {
            pattern, equations, ..
        } = reach(&work.summary, work.matrix.symmetric, work.columns <= 2.0);
        // A step reads the preconditioner once, and on average half of its Krylov space four times.
        let read = (pattern as f64 + 2.0 * iterations.min(kept) * work.columns)
            * work.unknowns
            * work.entry_bytes;
        let near_factors = work.matrix.near_factors.filter(|_| is_near_field(choice));
        let setup = near_factors.unwrap_or(Cost {
            bytes: 1.2 * pattern as f64 * work.unknowns * work.entry_bytes,
            seconds: work.unknowns * (pattern * equations) as f64 * SETUP_FLOPS / work.flops_per_s,
        });
        let read = read + near_factors.map_or(0.0, |factors| factors.bytes);
        Ok(Cost {
            bytes: together * (kept + 8.0) * work.unknowns * work.entry_bytes + setup.bytes,
            seconds: setup.seconds
                + work.batches
                    * iterations
                    * (operator.product_s + block_s + read / work.bytes_per_s),
        })
    }

    fn advice(&self) -> &'static str {
        "Raise max_iterations or restart, use cfie on a closed body, use double precision for a tolerance below 1e-5, or use lu."
    }
}

impl<T: Real> BuildSolver<T> for Gmres {
    fn build<'a>(
        &self,
        choice: &Choice,
        system: &'a dyn Discretisation<T>,
        operator: Box<dyn Operator<T> + 'a>,
        context: &BuildContext,
    ) -> Result<Box<dyn Solver<T> + 'a>, Unfit> {
        let entries = operator.near_entries();
        let fitted = |reach| Box::new(ApproximateInverse::new(entries, context.positions, reach));
        let preconditioner: Option<Box<dyn Inverse<T>>> = match choice.word("preconditioner") {
            Some("none") => None,
            Some("diagonal") => Some(Box::new(ApproximateInverse::diagonal(entries))),
            Some("block_jacobi") => Some(fitted(BLOCK_JACOBI)),
            _ => match system
                .structure()
                .lattice()
                .ok()
                .and_then(|lattice| lattice.near_matrix())
            {
                Some(near) => Some(Box::new(SparseLu::new(&near))),
                None => Some(fitted(reach(
                    &context.work.summary,
                    system.is_symmetric(),
                    context.lit_from.is_some(),
                ))),
            },
        };
        Ok(Box::new(solver::Gmres {
            operator,
            preconditioner,
            restart: restart(choice, context.work),
            block: choice.count("block_size").unwrap_or(1),
        }))
    }
}

inventory::submit!(Entry::solver(20, &Gmres));
