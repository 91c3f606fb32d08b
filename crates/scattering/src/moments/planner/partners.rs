//! Which methods work together, found by asking the planner and so never at odds with it.

use std::sync::{Arc, LazyLock};

use scatterd_mesh::{ContourShape, Shape, Surface};

use super::choices::of_role;
use super::{Planner, cost};
use crate::scene::{DEFAULT_DENSITY, LIGHT_SPEED, Model};
use crate::{
    Body, Choice, Constitutive, Material, Medium, Method, Observation, Polarization, Precision,
    Problem, Resources, Role, methods,
};

/// A formulation, an operator and a solver that the planner accepts for a kind of body.
struct Accepted {
    body: &'static str,
    methods: [&'static Method; 3],
}

const DIELECTRIC: &str = "dielectric";

/// A body of each kind, a few metres across.
fn samples() -> [(&'static str, Body); 7] {
    let section = |shape| Body::ContourShape {
        shape,
        segments: None,
    };
    let corners = vec![[0.0; 3], [3.0, 0.0, 0.0], [0.0, 3.0, 0.0], [0.0, 0.0, 3.0]];
    let fold = Surface::new(corners, vec![[0, 1, 2], [0, 3, 1]]).expect("the fold is sound");
    let corner = ContourShape::Contour {
        points_m: vec![[6.0, 0.0], [0.0, 0.0], [0.0, 6.0]],
        closed: false,
    };
    [
        (
            "closed_surface",
            Body::Shape(Shape::Sphere { radius_m: 1.0 }),
        ),
        ("open_surface", Body::Surface(Arc::new(fold))),
        ("flat_plate", Body::Shape(Shape::Plate { size_m: [3.0; 2] })),
        (
            "closed_contour",
            section(ContourShape::Circle { radius_m: 5.0 }),
        ),
        ("open_contour", section(corner)),
        ("strip", section(ContourShape::Strip { width_m: 10.0 })),
        (DIELECTRIC, Body::Shape(Shape::Sphere { radius_m: 1.0 })),
    ]
}

/// Every combination that works on a body at a wavelength of one metre, with default parameters.
fn accepted_on((name, body): (&'static str, Body)) -> Vec<Accepted> {
    let observation = Observation {
        incidence: None,
        theta_deg: vec![90.0],
        phi_deg: vec![90.0],
    };
    let mut problem = Problem::new(body, vec![LIGHT_SPEED], observation);
    problem.polarizations = vec![Polarization::V];
    problem.elements_per_wavelength = Some(DEFAULT_DENSITY);
    if name == DIELECTRIC {
        let medium = Medium::Constant(Constitutive::new(3.0.into(), 1.0.into()));
        problem
            .materials
            .insert("*".into(), Material::Dielectric { medium });
    }
    let summary = &Model::predict(&problem).expect("the samples are sound");
    let mut accepted = Vec::new();
    for formulation in of_role(Role::Formulation) {
        for operator in of_role(Role::Operator) {
            for solver in of_role(Role::Solver) {
                let methods = [formulation, operator, solver];
                [problem.formulation, problem.operator, problem.solver] =
                    methods.map(|method| Some(Choice::new(method.name)));
                let planner = Planner {
                    problem: &problem,
                    summary,
                    resources: Resources::new(u64::MAX),
                };
                let works =
                    |combination| cost::scheme(&planner, combination, Precision::Double).is_ok();
                if planner.combinations().into_iter().flatten().any(works) {
                    accepted.push(Accepted {
                        body: name,
                        methods,
                    });
                }
            }
        }
    }
    accepted
}

impl Method {
    fn uses(&self) -> impl Iterator<Item = &'static Accepted> {
        static ALL: LazyLock<Vec<Accepted>> =
            LazyLock::new(|| samples().into_iter().flat_map(accepted_on).collect());
        ALL.iter()
            .filter(move |accepted| accepted.methods.contains(&self))
    }

    /// The methods of the other two roles that it works with on at least one kind of body.
    pub fn combines_with(&self) -> Vec<&'static Method> {
        let others = methods().iter().filter(|other| other.role != self.role);
        others
            .filter(|other| self.uses().any(|accepted| accepted.methods.contains(other)))
            .collect()
    }

    /// The kinds of body that it solves, of `closed_surface`, `open_surface`, `flat_plate`,
    /// `closed_contour`, `open_contour`, `strip` and `dielectric`.
    pub fn bodies(&self) -> Vec<&'static str> {
        let mut bodies = Vec::from_iter(self.uses().map(|accepted| accepted.body));
        bodies.dedup();
        bodies
    }
}
