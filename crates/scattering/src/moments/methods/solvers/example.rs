//! The smallest solver, which exists only in tests: GMRES with no preconditioner, and no cost on a
//! body of one particular size. It shows that a file and its `mod` are all that a solver needs.

use scatterd_linalg::Real;
use scatterd_linalg::operator::Operator;
use scatterd_linalg::solver::{Gmres, Solver};
use scatterd_mesh::ContourShape;

use crate::equations::{Discretisation, Unfit};
use crate::moments::methods::context::BuildContext;
use crate::moments::methods::parameters::{max_iterations, tolerance};
use crate::moments::methods::registry::Entry;
use crate::moments::methods::roles::{BuildSolver, Described, Family, SolverMethod};
use crate::moments::methods::workload::{Cost, OperatorCost, Workload};
use crate::{Body, Choice, Method, Observation, Problem, Resources, Role, Study, methods};

const FAVOURITE_SIZE: u64 = 1234;

struct Example;

impl Described for Example {
    fn describe(&self) -> Method {
        Method {
            role: Role::Solver,
            name: "example",
            summary: "Plain GMRES.",
            parameters: vec![tolerance().or(1e-4), max_iterations().or(1000)],
        }
    }
}

impl SolverMethod for Example {
    fn family(&self) -> Family {
        Family::Krylov
    }

    fn is_automatic(&self) -> bool {
        true
    }

    fn cost(&self, _: &Choice, work: &Workload, _: &OperatorCost) -> Result<Cost, Unfit> {
        let fits = work.matrix.unknowns == FAVOURITE_SIZE;
        fits.then(Cost::default).ok_or("needs its favourite size")
    }

    fn advice(&self) -> &'static str {
        "Use gmres."
    }
}

impl<T: Real> BuildSolver<T> for Example {
    fn build<'a>(
        &self,
        _: &Choice,
        _: &'a dyn Discretisation<T>,
        operator: Box<dyn Operator<T> + 'a>,
        _: &BuildContext,
    ) -> Result<Box<dyn Solver<T> + 'a>, Unfit> {
        Ok(Box::new(Gmres {
            block: 1,
            operator,
            preconditioner: None,
            restart: 100,
        }))
    }
}

inventory::submit!(Entry::solver(1000, &Example));

#[test]
fn a_new_solver_is_listed_and_auto_takes_it_where_it_is_cheapest() {
    assert_eq!(methods().last().unwrap().name, "example");
    for (segments, is_taken) in [(FAVOURITE_SIZE, true), (FAVOURITE_SIZE + 1, false)] {
        let body = Body::ContourShape {
            shape: ContourShape::Circle { radius_m: 1.0 },
            segments: Some(segments),
        };
        let mut problem = Problem::new(
            body,
            vec![3e9],
            Observation::monostatic(vec![90.0], vec![0.0]),
        );
        problem.formulation = Some(Choice::new("cfie"));
        let study = Study::new(problem, Resources::new(1 << 30)).unwrap();
        let solution = study.solve(0, &|_| ()).unwrap();
        assert_eq!(solution.histories[0].method == "example", is_taken);
        assert_eq!(solution.plan.solver.name == "example", is_taken);
        // A large circle has the echo width πa.
        assert!((solution.series[0].rcs[0] / std::f64::consts::PI - 1.0).abs() < 0.01);
    }
}
