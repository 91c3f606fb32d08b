//! What the planner picks, refuses and warns of.

use std::sync::Mutex;

use scatterd_mesh::{ContourShape, Shape, Surface};
use scatterd_scattering::{
    Body, Choice, Error, Event, Precision, Problem, Resources, Role, Study, estimate, methods,
};

use crate::bodies::*;

fn refusal(problem: &Problem) -> Error {
    estimate(problem, resources()).unwrap_err()
}

#[test]
fn a_small_body_gets_a_factorised_efie_in_single_precision() {
    let plan = estimate(&from_above(sphere(0.4)), resources()).unwrap();
    assert_eq!(
        [plan.formulation.name, plan.operator.name, plan.solver.name],
        ["efie", "dense", "lu"]
    );
    assert_eq!(plan.precision, Precision::Single);
}

#[test]
fn the_mfie_on_an_open_body_is_refused_with_what_works() {
    let error = refusal(&using(
        from_above(plate(1.0, 1.0)),
        ["mfie", "auto", "auto"],
    ));
    assert_eq!(error.field.as_deref(), Some("formulation.type"));
    assert!(
        error
            .message
            .ends_with("Use formulation efie, or formulation rooftop instead"),
        "{error}"
    );
}

#[test]
fn a_bad_choice_names_its_field() {
    for (solver, field) in [
        (Choice::new("magic"), "solver.method"),
        (
            Choice::new("gmres").with("tolerance", 0.0),
            "solver.tolerance",
        ),
        (Choice::new("gmres").with("restart", 1.5), "solver.restart"),
        (Choice::new("lu").with("restart", 5), "solver.restart"),
    ] {
        let mut problem = from_above(sphere(0.4));
        problem.solver = Some(solver);
        assert_eq!(refusal(&problem).field.as_deref(), Some(field));
    }
}

#[test]
fn absurd_sizes_are_refused_without_meshing() {
    for frequency_hz in [1e-300, 1e-3, 1e13, 1e30, 1e300, f64::MAX] {
        let mut problem = from_above(sphere(1.0));
        problem.frequencies_hz = vec![frequency_hz];
        let error = Study::new(problem, Resources::new(1 << 30)).err().unwrap();
        assert!(
            ["too_large", "invalid_request"].contains(&error.code),
            "{error}"
        );
    }
}

#[test]
fn stopping_early_says_so() {
    let mut problem = from_above(plate(1.0, 1.0));
    problem.solver = Some(Choice::new("gmres").with("max_iterations", 3));
    let solution = solve(&problem);
    assert!(!solution.converged && codes(&solution).contains(&"not_converged"));
    assert_eq!(solution.iterations, 3);
}

#[test]
fn a_coarse_mesh_is_refined_or_warned_of() {
    let corners = vec![[0.0; 3], [0.6, 0.0, 0.0], [0.6, 0.6, 0.0], [0.0, 0.6, 0.0]];
    let square = Surface::new(corners, vec![[0, 1, 2], [0, 2, 3]]).unwrap();
    let mut problem = from_above(Body::Surface(square.into()));
    problem.frequencies_hz = vec![1.5 * ONE_METRE_HZ];
    let refined = solve(&problem);
    assert_eq!(codes(&refined), ["mesh_refined"]);
    assert!(refined.checks.figures["error_db"] <= 0.3);
    problem.remesh = false;
    assert!(codes(&solve(&problem)).contains(&"mesh_too_coarse"));
}

#[test]
fn large_bodies_get_the_fast_method_that_suits_them() {
    let sweep = monostatic(plate(8.0, 8.0), vec![60.0], steps(0.0, 0.5, 361));
    for (mut problem, expected) in [
        (from_above(sphere(6.0)), ["cfie", "mlfma", "gmres"]),
        (sweep, ["efie", "hmatrix", "lu"]),
    ] {
        problem.symmetry = false;
        let plan = estimate(&problem, resources()).unwrap();
        assert_eq!(
            [plan.formulation.name, plan.operator.name, plan.solver.name],
            expected
        );
    }
}

#[test]
fn a_refusal_names_the_highest_frequency_that_fits() {
    let mut problem = from_above(sphere(100.0));
    let error = estimate(&problem, resources())
        .unwrap()
        .fits(resources())
        .unwrap_err();
    let (_, rest) = error.message.split_once("would fit is ").unwrap();
    let highest: f64 = rest.split(' ').next().unwrap().parse().unwrap();
    for (factor, fits) in [(1.0, true), (1.1, false)] {
        problem.frequencies_hz = vec![factor * highest];
        assert_eq!(
            estimate(&problem, resources())
                .unwrap()
                .fits(resources())
                .is_ok(),
            fits
        );
    }
}

#[test]
fn an_iteration_that_cannot_converge_gives_way_to_a_factorisation() {
    let mut problem = from_above(sphere(1.3));
    problem.operator = Some(Choice::new("dense"));
    problem.elements_per_wavelength = Some(8.5);
    problem.precision = Some(Precision::Single);
    problem.solver = Some(Choice::new("auto").with("tolerance", 1e-9));
    problem.symmetry = false;
    assert_eq!(
        estimate(&problem, resources()).unwrap().solver.name,
        "gmres"
    );
    let fractions = Mutex::new(vec![Vec::new()]);
    let listen = |event| match (event, &mut *fractions.lock().unwrap()) {
        (Event::Progress { fraction, .. }, attempts) => attempts.last_mut().unwrap().push(fraction),
        (Event::Replanned(_), attempts) => attempts.push(Vec::new()),
        _ => {}
    };
    let solution = Study::new(problem, resources())
        .unwrap()
        .solve(0, &listen)
        .unwrap();
    let attempts = fractions.into_inner().unwrap();
    assert!(attempts.concat().is_sorted() && attempts[0].last() < Some(&0.9));
    for mut fractions in attempts.into_iter().take(2) {
        fractions.dedup();
        assert!(fractions.len() > 20, "{fractions:?}");
    }
    assert_eq!(solution.plan.solver.name, "lu");
    assert!(codes(&solution).contains(&"fallback"));
}

#[test]
fn an_open_cavity_is_planned_with_a_factorisation() {
    let side = |size_m, offset| (Shape::Plate { size_m }, offset);
    let walls = [
        side([7.0, 4.0], [0.0; 3]),
        side([7.0, 4.0], [0.0, 0.0, 2.0]),
    ];
    let plan = estimate(&from_above(assembly(0.1, &walls)), resources()).unwrap();
    assert_eq!(plan.solver.name, "lu");
}

#[test]
fn a_sweep_round_a_rod_needs_less_memory_than_one_along_it() {
    let rod = Body::Shape(Shape::Cylinder {
        radius_m: 0.3,
        height_m: 20.0,
    });
    let [round, along] = [0.0, 90.0].map(|tilt_deg| {
        let sweep = monostatic(rod.clone(), vec![90.0], steps(0.0, 0.5, 361));
        let mut problem = using(sweep, ["efie", "dense", "lu"]);
        problem.rotate_deg = [0.0, tilt_deg, 0.0];
        estimate(&problem, resources()).unwrap().memory_bytes as f64
    });
    below("round over along", round / along, 0.9);
}

#[test]
fn a_job_keeps_the_methods_of_its_estimate_where_others_are_as_fast() {
    for radius_m in steps(0.6, 0.05, 14) {
        let problem = from_above(sphere(radius_m));
        let forecast = estimate(&problem, resources()).unwrap();
        let study = Study::new(problem, resources()).unwrap();
        let plan = study.plan();
        assert_eq!(
            [&plan.operator.name, &plan.solver.name],
            [&forecast.operator.name, &forecast.solver.name],
            "{radius_m}"
        );
    }
}

/// The planner and the run each read a matrix's structure, and must come to the same answer.
#[test]
fn every_combination_that_the_planner_accepts_can_be_built() {
    let section = |shape| Body::ContourShape {
        shape,
        segments: Some(24),
    };
    let of = |role| {
        methods()
            .iter()
            .filter(move |method| method.role == role && method.name != "auto")
    };
    let corners = vec![[0.0; 3], [0.2, 0.0, 0.0], [0.2, 0.1, 0.0], [0.0, 0.1, 0.0]];
    let small_plate = Body::Surface(
        Surface::new(corners, vec![[0, 1, 2], [0, 2, 3]])
            .unwrap()
            .into(),
    );
    let corners = vec![[0.0; 3], [0.2, 0.0, 0.0], [0.0, 0.2, 0.0], [0.0, 0.0, 0.2]];
    let tetrahedron =
        Surface::new(corners, vec![[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]]).unwrap();
    let mut built = 0;
    for (kind, body) in [
        ("closed_surface", Body::Surface(tetrahedron.into())),
        ("flat_plate", small_plate),
        (
            "closed_contour",
            section(ContourShape::Circle { radius_m: 0.3 }),
        ),
        ("strip", section(ContourShape::Strip { width_m: 2.0 })),
    ] {
        let [formulations, operators, solvers] = [Role::Formulation, Role::Operator, Role::Solver]
            .map(|role| Vec::from_iter(of(role).filter(|method| method.bodies().contains(&kind))));
        for formulation in &formulations {
            let partners = formulation.combines_with();
            let pairs = operators
                .iter()
                .flat_map(|a| solvers.iter().map(move |b| (a, b)));
            for (operator, solver) in
                pairs.filter(|(a, b)| partners.contains(a) && partners.contains(b))
            {
                let (choices, solver) =
                    ([formulation.name, operator.name, solver.name], solver.name);
                let mut problem = using(monostatic(body.clone(), vec![90.0], vec![60.0]), choices);
                problem
                    .solver
                    .iter_mut()
                    .filter(|_| solver != "lu")
                    .for_each(|choice| {
                        *choice = choice.clone().with("max_iterations", 1);
                    });
                if matches!(formulation.name, "rooftop" | "hat") {
                    problem.formulation = Some(Choice::new(formulation.name).with("cell_m", 0.04));
                }
                let Ok(study) = Study::new(problem, resources()) else {
                    continue;
                };
                let code = study.solve(0, &|_| ()).err().map(|error| error.code);
                assert!(
                    matches!(code, None | Some("diverged")),
                    "{choices:?}: {code:?}"
                );
                built += 1;
            }
        }
    }
    assert!(built > 300, "{built}");
}
