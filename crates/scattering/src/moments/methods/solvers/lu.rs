//! The `lu` solver.

use scatterd_linalg::Real;
use scatterd_linalg::operator::Operator;
use scatterd_linalg::solver::{Direct, Solver};

use crate::equations::{Discretisation, Unfit};
use crate::moments::methods::context::BuildContext;
use crate::moments::methods::registry::Entry;
use crate::moments::methods::roles::{BuildSolver, Described, Family, SolverMethod};
use crate::moments::methods::workload::{Cost, OperatorCost, Workload};
use crate::{Choice, Method, Parameter, ParameterKind, Role};

const UNFACTORISABLE: Unfit = "needs an operator that can be factorised";

pub struct Lu;

impl Described for Lu {
    fn describe(&self) -> Method {
        Method {
            role: Role::Solver,
            name: "lu",
            summary: "One factorisation for every angle and polarisation; L·Lᵀ for a symmetric matrix.",
            parameters: vec![Parameter::new(
                "tolerance",
                ParameterKind::Number {
                    above: 0.0,
                    below: 1.0,
                },
                "The relative residual that a solution is refined to, if the factors leave more. It is 1e-3 by default.",
            )],
        }
    }
}

impl SolverMethod for Lu {
    fn family(&self) -> Family {
        Family::Direct
    }

    fn is_automatic(&self) -> bool {
        true
    }

    fn cost(&self, _: &Choice, _: &Workload, operator: &OperatorCost) -> Result<Cost, Unfit> {
        operator.direct.ok_or(UNFACTORISABLE)
    }

    fn advice(&self) -> &'static str {
        "The matrix is ill-conditioned for this precision: use double, or a mesh without tiny or overlapping triangles."
    }
}

impl<T: Real> BuildSolver<T> for Lu {
    fn build<'a>(
        &self,
        _: &Choice,
        _: &'a dyn Discretisation<T>,
        operator: Box<dyn Operator<T> + 'a>,
        context: &BuildContext,
    ) -> Result<Box<dyn Solver<T> + 'a>, Unfit> {
        Ok(Box::new(
            Direct::new(operator, context.progress).ok_or(UNFACTORISABLE)?,
        ))
    }
}

inventory::submit!(Entry::solver(10, &Lu));
