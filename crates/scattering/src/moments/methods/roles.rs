//! What a formulation, an operator and a solver each have to offer.
//!
//! Each role has a trait for the planner, and one that builds the method in either precision.

use std::collections::BTreeMap;
use std::panic::RefUnwindSafe;

use scatterd_linalg::operator::Operator;
use scatterd_linalg::solver::Solver;
use scatterd_linalg::symmetry::Folding;

use super::context::BuildContext;
use super::workload::{Cost, MatrixProperties, OperatorCost, Workload};
use crate::equations::rwg::Symmetry;
use crate::equations::{Discretisation, LazyBasis, Unfit};
use crate::numerics::simd::Vectorised;
use crate::scene::{MeshSummary, Model};
use crate::{Choice, Error, Method, Polarization, Problem, Warning};

/// What every method has. The bounds let a `Study`, which holds methods, cross threads and unwinding.
pub trait Described: Sync + RefUnwindSafe {
    fn describe(&self) -> Method;

    /// Refuses a completed choice whose parameters contradict each other.
    fn check(&self, _choice: &Choice) -> Result<(), Error> {
        Ok(())
    }
}

/// What a formulation weighs when `auto` offers it a problem.
pub struct Situation<'a> {
    pub problem: &'a Problem,
    pub summary: &'a MeshSummary,
    /// The family of the solver that it would be paired with.
    pub solver: Family,
    /// Whether the user named that solver, so that no other can take over.
    pub solver_is_named: bool,
}

pub trait FormulationMethod: Described + Discretise<f32> + Discretise<f64> {
    /// The parameters with which `auto` may take it, or `None` if only a user may ask for it here.
    fn automatic(&self, _defaults: Choice, _: &Situation) -> Option<Choice> {
        None
    }

    /// Whether it gives the field at points.
    fn has_near_fields(&self) -> bool {
        false
    }

    /// Whether its results have an error estimate, which `accuracy_db` needs.
    fn has_estimate(&self) -> bool {
        false
    }

    /// How many times as fast as a more accurate formulation it must be, for `auto` to take it.
    fn handicap(&self) -> f64 {
        1.0
    }

    fn properties(
        &self,
        choice: &Choice,
        problem: &Problem,
        summary: &MeshSummary,
    ) -> Result<MatrixProperties, Unfit>;

    /// Where its currents are given, in metres from the origin, unless on the model's elements.
    fn own_elements(&self, _: &Choice, _: &Problem, _: &Model) -> Option<Vec<[f64; 3]>> {
        None
    }
}

/// What a formulation makes one linear system of.
#[derive(Clone, Copy)]
pub struct AssemblyContext<'a> {
    pub problem: &'a Problem,
    pub model: &'a Model,
    pub basis: &'a LazyBasis,
    pub wavenumber: f64,
    /// The mirrors that the system is to be split by.
    pub symmetry: Option<&'a Symmetry>,
    /// Which system of a 2-D body is meant. A 3-D one serves both polarisations.
    pub polarization: Polarization,
}

pub trait Discretise<T> {
    fn discretise<'a>(
        &self,
        choice: &Choice,
        context: AssemblyContext<'a>,
    ) -> Result<Box<dyn Discretisation<T> + 'a>, Unfit>;
}

pub trait OperatorMethod: Described + BuildOperator<f32> + BuildOperator<f64> {
    /// Whether `auto` may take it. It never takes one that gives up speed or accuracy for memory.
    fn is_automatic(&self) -> bool;

    /// The parameters with which `auto` may take it for this relative error, if it can deliver that.
    fn for_tolerance(&self, defaults: Choice, _tolerance: f64) -> Option<Choice> {
        Some(defaults)
    }

    fn cost(&self, choice: &Choice, work: &Workload) -> Result<OperatorCost, Unfit>;

    /// Whether it can hold a symmetric body's matrix as one for each character.
    fn splits(&self) -> bool {
        false
    }

    /// Whether it can hold the matrix of finite differences.
    fn holds_differences(&self) -> bool {
        false
    }

    /// Whether it is compressed, so that it differs from the matrix by more than rounding.
    fn approximates(&self) -> bool {
        false
    }

    /// The relative error that a choice asks for, if it names one.
    fn asked_error(&self, _choice: &Choice) -> Option<f64> {
        None
    }

    /// A more accurate choice to try when its factors do not serve, if the user left room for one.
    fn tightened(&self, _choice: &Choice, _: &Workload) -> Option<Choice> {
        None
    }
}

pub type Operators<'a, T> = Vec<Box<dyn Operator<T> + 'a>>;

pub fn boxed<'a, T: scatterd_linalg::Real>(all: Vec<impl Operator<T> + 'a>) -> Operators<'a, T> {
    Vec::from_iter(
        all.into_iter()
            .map(|own| Box::new(own) as Box<dyn Operator<T>>),
    )
}

pub trait BuildOperator<T> {
    fn build<'a>(
        &self,
        choice: &Choice,
        system: &'a dyn Discretisation<T>,
        context: &BuildContext,
    ) -> Result<Box<dyn Operator<T> + 'a>, Unfit>;

    /// One operator for each character of a symmetric body, if it [`splits`](OperatorMethod::splits).
    fn build_characters<'a>(
        &self,
        _: &Choice,
        _: &'a dyn Discretisation<T>,
        _: (&Symmetry, &'a Folding<T>),
        _: &BuildContext,
    ) -> Result<Operators<'a, T>, Unfit> {
        Err("takes no symmetry")
    }
}

/// How a solver comes to its solution.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    /// It factorises, so its residual comes from rounding alone.
    Direct,
    /// It minimises over a Krylov space, and is much faster on an equation of the second kind.
    Krylov,
    /// Any other iteration.
    Iterative,
}

pub trait SolverMethod: Described + BuildSolver<f32> + BuildSolver<f64> {
    fn family(&self) -> Family;

    /// Whether `auto` may take it wherever its cost is the least. An iteration then needs the
    /// parameters `tolerance` and `max_iterations`, which the planner sets.
    fn is_automatic(&self) -> bool;

    /// What `auto` adds to its parameters for the problem's number of excitations.
    fn for_many(&self, choice: Choice, _: &Problem) -> Choice {
        choice
    }

    /// The choice, with the parameters that depend on the workload filled in.
    fn settle(&self, choice: Choice, _: &Workload) -> Choice {
        choice
    }

    /// What it takes beyond the operator.
    fn cost(
        &self,
        choice: &Choice,
        work: &Workload,
        operator: &OperatorCost,
    ) -> Result<Cost, Unfit>;

    /// Whether its first guess is the current of physical optics, and not zero.
    fn starts_from_physical_optics(&self, _choice: &Choice) -> bool {
        false
    }

    /// What is doubtful about using it on this workload.
    fn warnings(&self, _choice: &Choice, _: &Workload) -> Vec<Warning> {
        Vec::new()
    }

    /// What is doubtful about a solve that left these diagnostics.
    fn review(&self, _diagnostics: &BTreeMap<&'static str, f64>) -> Option<Warning> {
        None
    }

    /// What to change when it does not converge.
    fn advice(&self) -> &'static str;
}

impl dyn SolverMethod {
    pub fn is_direct(&self) -> bool {
        self.family() == Family::Direct
    }
}

pub trait BuildSolver<T> {
    fn build<'a>(
        &self,
        choice: &Choice,
        system: &'a dyn Discretisation<T>,
        operator: Box<dyn Operator<T> + 'a>,
        context: &BuildContext,
    ) -> Result<Box<dyn Solver<T> + 'a>, Unfit>;
}

/// `f32` or `f64`, which picks each method's builder of that precision.
pub trait Scalar: Vectorised {
    fn formulation(method: &dyn FormulationMethod) -> &dyn Discretise<Self>;

    fn operator(method: &dyn OperatorMethod) -> &dyn BuildOperator<Self>;

    fn solver(method: &dyn SolverMethod) -> &dyn BuildSolver<Self>;
}

macro_rules! scalar {
    ($real:ty) => {
        impl Scalar for $real {
            fn formulation(method: &dyn FormulationMethod) -> &dyn Discretise<Self> {
                method
            }

            fn operator(method: &dyn OperatorMethod) -> &dyn BuildOperator<Self> {
                method
            }

            fn solver(method: &dyn SolverMethod) -> &dyn BuildSolver<Self> {
                method
            }
        }
    };
}

scalar!(f32);
scalar!(f64);
