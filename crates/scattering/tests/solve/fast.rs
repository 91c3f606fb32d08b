//! The compressed operators against the dense one.

use scatterd_mesh::{Shape, Surface};
use scatterd_scattering::{Body, Choice, Precision, Problem};

use crate::bodies::*;

/// A rod of three wavelengths with a plate at its side: three tiers, and few unknowns.
fn long_body() -> Problem {
    let body = assembly(
        0.11,
        &[
            (
                Shape::Box {
                    size_m: [3.0, 0.3, 0.25],
                },
                [0.0; 3],
            ),
            (Shape::Plate { size_m: [0.7, 1.3] }, [0.4, 0.5, 0.7]),
        ],
    );
    let mut problem = bistatic(
        body,
        [55.0, 25.0],
        steps(0.0, 15.0, 13),
        steps(0.0, 40.0, 9),
    );
    problem.remesh = false;
    problem
}

#[test]
fn every_fast_operator_agrees_with_the_dense_one() {
    for equation in ["efie", "cfie"] {
        let dense = amplitudes(&solve(&using(long_body(), [equation, "dense", "lu"])));
        for (operator, solver) in [("mlfma", "gmres"), ("hmatrix", "gmres"), ("hmatrix", "lu")] {
            let fast = solve(&using(long_body(), [equation, operator, solver]));
            assert!(
                fast.converged && codes(&fast).iter().all(|&code| code == "inaccurate"),
                "{:?}",
                fast.warnings
            );
            below(
                (equation, operator, solver),
                gap(&amplitudes(&fast), &dense),
                2e-3,
            );
            below("own check", fast.checks.figures["operator_error"], 1e-3);
        }
    }
}

#[test]
fn each_digit_is_delivered() {
    for digits in 1..=4 {
        let mut problem = using(long_body(), ["cfie", "mlfma", "gmres"]);
        problem.operator = Some(Choice::new("mlfma").with("digits", digits));
        problem.solver = Some(Choice::new("gmres").with("max_iterations", 1));
        below(
            digits,
            solve(&problem).checks.figures["operator_error"],
            0.1_f64.powi(digits as i32),
        );
    }
}

#[test]
fn a_solver_that_needs_the_adjoint_takes_the_same_steps_on_every_operator() {
    let [dense, multipole, hierarchical] = ["dense", "mlfma", "hmatrix"].map(|operator| {
        let mut problem = using(long_body(), ["cfie", operator, "gradient"]);
        problem.solver = Some(Choice::new("gradient").with("max_iterations", 5));
        problem.precision = Some(Precision::Double);
        amplitudes(&solve(&problem))
    });
    below("mlfma", gap(&multipole, &dense), 2e-3);
    below("hmatrix", gap(&hierarchical, &dense), 2e-3);
}

#[test]
fn details_far_below_a_wavelength_stay_accurate() {
    let mut vertices = Vec::new();
    let mut triangles = Vec::new();
    for (shape, edge, offset) in [
        (Shape::Plate { size_m: [2.5, 0.6] }, 0.12, [0.0; 3]),
        (
            Shape::Box {
                size_m: [0.2, 0.02, 0.02],
            },
            0.01,
            [0.3, 0.0, 0.03],
        ),
    ] {
        let (part, first) = (shape.mesh(edge).unwrap(), vertices.len() as u32);
        vertices.extend(
            part.vertices()
                .iter()
                .map(|vertex| [0, 1, 2].map(|axis| vertex[axis] + offset[axis])),
        );
        triangles.extend(
            part.triangles()
                .iter()
                .map(|corners| corners.map(|corner| corner + first)),
        );
    }
    let body = scatterd_scattering::Body::Surface(
        scatterd_mesh::Surface::new(vertices, triangles)
            .unwrap()
            .into(),
    );
    let mut problem = monostatic(body, vec![40.0], vec![20.0]);
    problem.remesh = false;
    let dense = amplitudes(&solve(&using(problem.clone(), ["efie", "dense", "lu"])));
    for names in [["efie", "mlfma", "gmres"], ["efie", "hmatrix", "lu"]] {
        below(
            names,
            gap(&amplitudes(&solve(&using(problem.clone(), names))), &dense),
            5e-3,
        );
    }
}

#[test]
fn a_pattern_of_many_directions_equals_sums_over_the_unknowns() {
    let at = |phi_deg| {
        let mut problem = bistatic(long_body().body, [55.0, 25.0], steps(0.0, 30.0, 7), phi_deg);
        problem.elements_per_wavelength = Some(10.0);
        solve(&problem)
    };
    let (few, many) = (at(steps(0.0, 45.0, 8)), at(steps(0.0, 1.0, 360)));
    let picked = Vec::from_iter(amplitudes(&many).into_iter().step_by(45));
    below("gap", gap(&picked, &amplitudes(&few)), 2e-5);
}

#[test]
fn in_the_plane_every_fast_operator_agrees_with_the_dense_one() {
    use scatterd_mesh::ContourShape;
    for (shape, equation) in [
        (
            ContourShape::Rectangle {
                size_m: [45.0, 12.0],
            },
            "cfie",
        ),
        (ContourShape::Strip { width_m: 90.0 }, "efie"),
    ] {
        let body = scatterd_scattering::Body::ContourShape {
            shape,
            segments: None,
        };
        let mut problem = bistatic(body, [90.0, 50.0], vec![90.0], steps(0.0, 1.0, 360));
        problem.rotate_deg = [0.0, 0.0, 20.0];
        let dense = amplitudes(&solve(&using(problem.clone(), [equation, "dense", "lu"])));
        for (operator, solver) in [("mlfma", "gmres"), ("hmatrix", "lu")] {
            let fast = solve(&using(problem.clone(), [equation, operator, solver]));
            below((equation, operator), gap(&amplitudes(&fast), &dense), 2e-3);
            below("energy", fast.checks.energy_balance, 1e-2);
        }
    }
}

#[test]
fn a_lean_near_field_keeps_its_digits_beside_a_few_long_edges() {
    let fine = (
        Shape::Box {
            size_m: [2.0, 0.4, 0.4],
        },
        [0.0; 3],
    );
    let Body::Surface(rod) = assembly(0.08, &[fine]) else {
        unreachable!()
    };
    let corners = vec![
        [0.0, 0.5, 0.0],
        [0.4, 0.5, 0.0],
        [0.4, 0.9, 0.1],
        [0.0, 0.9, 0.1],
    ];
    let flap = Surface::new(corners, vec![[0, 1, 2], [0, 2, 3]]).unwrap();
    let problem = Problem::new(
        from_groups(&[("rod", &rod), ("flap", &flap)]),
        vec![ONE_METRE_HZ],
        long_body().observation,
    );
    for solver in ["gmres", "gradient"] {
        let [dense, lean] = [
            Choice::new("dense"),
            Choice::new("mlfma").with("near_field", "lean"),
        ]
        .map(|operator| {
            let mut own = using(problem.clone(), ["cfie", "auto", solver]);
            (own.remesh, own.operator) = (false, Some(operator));
            solve(&own)
        });
        below(solver, gap(&amplitudes(&lean), &amplitudes(&dense)), 2e-3);
    }
}
