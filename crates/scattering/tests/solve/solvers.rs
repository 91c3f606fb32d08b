//! The papers' solvers on their own cases, and with their defaults.

use scatterd_mesh::{ContourShape, Shape};
use scatterd_scattering::Polarization::{H, V};
use scatterd_scattering::{Body, Choice, Event, Precision, Problem, Study, estimate};

use crate::bodies::*;
use crate::contours::{circle_errors, circle_of, cut, flat, strip};

fn by(mut problem: Problem, formulation: &str, solver: Choice) -> Problem {
    (problem.formulation, problem.solver) = (Some(Choice::new(formulation)), Some(solver));
    problem
}

fn rectangle(size_m: [f64; 2], segments: u64) -> Body {
    cut(ContourShape::Rectangle { size_m }, segments)
}

#[test]
fn every_solver_with_its_defaults_agrees_with_lu() {
    let capsule = Body::Shape(Shape::Capsule {
        radius_m: 0.2,
        height_m: 1.5,
    });
    for (index, problem) in [
        flat(strip(25.0, 250), V, 90.0),
        flat(strip(25.0, 250), H, 60.0),
        flat(rectangle([24.5, 0.5], 500), V, 90.0),
        flat(circle_of(12.5, 250), H, 180.0),
        flat(circle_of(100.0, 1000), V, 180.0),
        monostatic(circle_of(12.5, 125), vec![90.0], steps(0.0, 3.0, 40)),
        from_above(capsule),
        from_above(plate(1.5, 1.5)),
    ]
    .into_iter()
    .enumerate()
    {
        let mut direct = None;
        for name in ["pnm", "sdt", "pim", "power_series", "gradient"] {
            let mut problem = using(problem.clone(), ["auto", "auto", name]);
            problem.remesh = false;
            let is_solid = index > 5;
            if is_solid && name == "sdt" {
                let plan = estimate(&problem, resources()).unwrap();
                assert_eq!(plan.warnings[0].code, "method_unsuited");
                continue;
            }
            let solution = solve(&problem);
            let expected = Vec::from_iter((is_solid && name == "pnm").then_some("method_unsuited"));
            assert!(solution.converged, "{index} {name}");
            let of_the_solver = codes(&solution)
                .into_iter()
                .filter(|&code| code != "inaccurate");
            assert_eq!(Vec::from_iter(of_the_solver), expected, "{index} {name}");
            let names = [&solution.plan.formulation.name, "dense", "lu"];
            let direct = direct.get_or_insert_with(|| amplitudes(&solve(&using(problem, names))));
            below((index, name), gap(&amplitudes(&solution), direct), 3e-3);
        }
    }
}

#[test]
fn on_a_compressed_operator_every_solver_ends_at_the_solution_of_that_operator() {
    for operator in [
        Choice::new("hmatrix").with("tolerance", 3e-3),
        Choice::new("mlfma").with("digits", 2),
    ] {
        let solved_by = |name| {
            let solver = Choice::new(name).with("tolerance", 1e-7);
            let mut problem = by(flat(rectangle([20.0, 3.0], 460), V, 150.0), "cfie", solver);
            problem.operator = Some(operator.clone());
            let solution = solve(&problem);
            assert!(solution.converged, "{name} on {}", operator.name);
            amplitudes(&solution)
        };
        let expected = solved_by("gmres");
        for name in ["pnm", "sdt", "pim", "power_series", "gradient"] {
            below(
                (name, &operator.name),
                gap(&solved_by(name), &expected),
                2e-6,
            );
        }
    }
}

#[test]
fn overlap_makes_the_progressive_method_converge_fast() {
    let passes = |body, solver: Choice| {
        let solver = solver.with("tolerance", 1e-12).with("max_iterations", 6);
        let solution = solve(&by(flat(body, V, 90.0), "efie", solver));
        assert_eq!(codes(&solution)[0], "not_converged");
        solution.histories[0].residual.clone()
    };
    let pnm = |size: u64, overlap: u64| {
        Choice::new("pnm")
            .with("block_size", size)
            .with("overlap", overlap)
    };
    let overlapping = passes(strip(25.0, 250), pnm(50, 15));
    let decomposed = passes(strip(25.0, 250), Choice::new("sdt").with("block_size", 50));
    below("one pass", overlapping[0], 2e-2);
    below("six passes", overlapping[5], 1e-5);
    below("six without overlap", decomposed[5], 1e-2);
    assert!(overlapping[0] > 2e-3 && decomposed[5] > 100.0 * overlapping[5]);
    below(
        "rectangle",
        passes(rectangle([24.5, 0.5], 500), pnm(100, 20))[5],
        1e-3,
    );
}

#[test]
fn one_pass_suppresses_a_resonance() {
    let error =
        |ka, solver| circle_errors(by(flat(circle_of(ka, 266), H, 180.0), "mfie", solver), ka)[1];
    let pass = Choice::new("pnm")
        .with("block_size", 53)
        .with("overlap", 8)
        .with("max_iterations", 1);
    below("pnm", error(13.3237, pass), 0.06);
    assert!(error(13.3237, Choice::new("lu")) > 0.1);
}

#[test]
fn projections_are_fastest_near_a_relaxation_of_one_and_a_half() {
    let run = |solver: Choice| {
        solve(&by(
            flat(circle_of(12.5, 250), H, 180.0),
            "mfie",
            solver.with("block_size", 50),
        ))
    };
    let sweeps = [1.0, 1.2, 1.5, 1.8]
        .map(|factor| run(Choice::new("pim").with("relaxation", factor)).iterations);
    assert!(
        (12..=16).contains(&sweeps[2]) && sweeps[0] > 35 && sweeps[1] > 24 && sweeps[3] > 30,
        "{sweeps:?}"
    );
    let found = run(Choice::new("pim"));
    let diagnostics = &found.histories[0].diagnostics;
    assert!(found.iterations <= sweeps[2] && (1.4..1.7).contains(&diagnostics["relaxation"]));
    assert!(diagnostics["operations"] > diagnostics["direct_operations"]);
}

#[test]
fn two_terms_of_the_series_solve_the_large_circle_on_either_operator() {
    let series = Choice::new("power_series")
        .with("groups", 5)
        .with("max_iterations", 2);
    let mut problem = by(flat(circle_of(100.0, 1000), V, 180.0), "cfie", series);
    for operator in ["dense", "on_demand"] {
        problem.operator = Some(Choice::new(operator));
        let history = &solve(&problem).histories[0];
        below(
            "dominance",
            (history.diagnostics["dominance_ratio"] - 0.16).abs(),
            0.05,
        );
        below("two terms", history.residual[1], 0.02);
        assert!(history.residual[0] > 0.05);
    }
    below("echo", circle_errors(problem, 100.0)[0], 0.01);
}

#[test]
fn divergence_fails_and_keeps_its_history() {
    let study = Study::new(
        by(
            from_above(plate(1.5, 1.5)),
            "efie",
            Choice::new("sdt").with("block_size", 170),
        ),
        resources(),
    )
    .unwrap();
    let events = std::sync::Mutex::new(Vec::new());
    let error = study
        .solve(0, &|event| events.lock().unwrap().push(event))
        .unwrap_err();
    assert!(
        error.code == "diverged" && error.message.contains("gmres"),
        "{error}"
    );
    let events = events.into_inner().unwrap();
    assert!(
        events
            .iter()
            .any(|event| matches!(event, Event::Residual { residual, .. } if *residual > 1.0))
    );
    assert!(
        events
            .iter()
            .any(|event| matches!(event, Event::Diagnostic { name: "blocks", .. }))
    );
}

#[test]
fn groups_that_are_too_small_are_warned_of() {
    let series = Choice::new("power_series")
        .with("groups", 20)
        .with("max_iterations", 3);
    let solution = solve(&by(flat(circle_of(30.0, 300), V, 180.0), "efie", series));
    assert!(solution.histories[0].diagnostics["dominance_ratio"] > 0.4);
    assert!(codes(&solution).starts_with(&["groups_too_small", "not_converged"]));

    let series = Choice::new("power_series").with("block_size", 1);
    let study = Study::new(
        by(flat(strip(25.0, 250), V, 70.0), "efie", series),
        resources(),
    );
    let error = study.unwrap().solve(0, &|_| ()).unwrap_err();
    assert!(
        error.code == "diverged" && error.message.contains("dominance ratio"),
        "{error}"
    );
}

#[test]
fn a_stall_ends_early_and_says_so() {
    for name in ["pnm", "pim", "power_series", "gradient"] {
        let solver = Choice::new(name)
            .with("tolerance", 1e-12)
            .with("max_iterations", 100_000);
        let mut problem = by(flat(strip(5.0, 50), V, 90.0), "efie", solver);
        problem.precision = Some(Precision::Single);
        let solution = solve(&problem);
        assert!(
            solution.iterations < 1000 && solution.residual < 1e-5,
            "{name}"
        );
        assert!(
            solution
                .warnings
                .iter()
                .any(|warning| warning.message.contains("stalled")),
            "{name}"
        );
    }
}

#[test]
fn physical_optics_is_a_good_start_on_large_smooth_bodies() {
    let guessing = Choice::new("gradient")
        .with("initial_guess", "physical_optics")
        .with("parameters", 3);
    for (formulation, problem) in [
        ("efie", flat(strip(20.0, 200), V, 60.0)),
        ("efie", flat(strip(20.0, 200), H, 250.0)),
        ("cfie", flat(circle_of(30.0, 300), V, 10.0)),
        ("cfie", flat(circle_of(30.0, 300), H, 10.0)),
        ("mfie", flat(circle_of(30.0, 300), H, 10.0)),
        ("mfie", from_above(sphere(0.5))),
    ] {
        let solution = solve(&by(problem.clone(), formulation, guessing.clone()));
        below(
            formulation,
            solution.histories[0].diagnostics["initial_residual"],
            0.5,
        );
        let direct = solve(&by(problem, formulation, Choice::new("lu")));
        below(
            "answer",
            gap(&amplitudes(&solution), &amplitudes(&direct)),
            0.01,
        );
    }
}

#[test]
fn sparsifying_changes_the_result_and_says_what_it_dropped() {
    let mut problem = by(flat(strip(25.0, 250), V, 90.0), "efie", Choice::new("pim"));
    let whole = solve(&problem);
    // Of the pairs on a strip, a quarter lie more than half its width apart.
    for operator in [("sparsity", 0.25), ("distance_m", 12.45)] {
        problem.operator = Some(Choice::new("sparsified").with(operator.0, operator.1));
        let thin = solve(&problem);
        assert!(thin.converged && codes(&thin).contains(&"entries_dropped"));
        below(
            "share",
            (thin.checks.figures["entries_dropped"] - 0.25).abs(),
            0.01,
        );
        assert!((1e-2..0.3).contains(&gap(&amplitudes(&thin), &amplitudes(&whole))));
    }
}

#[test]
fn an_impossible_parameter_names_its_field() {
    let field = |operator, solver| {
        let mut problem = flat(strip(5.0, 50), V, 90.0);
        (problem.operator, problem.solver) = (Some(operator), Some(solver));
        estimate(&problem, resources()).unwrap_err().field.unwrap()
    };
    let [auto, pnm, pim] = ["auto", "pnm", "pim"].map(Choice::new);
    for (solver, expected) in [
        (pnm.with("block_size", 10).with("overlap", 10), "overlap"),
        (pim.clone().with("relaxation", 2.0), "relaxation"),
        (pim.clone().with("relaxation", 0.0), "relaxation"),
        (pim.with("relaxation", "best"), "relaxation"),
        (Choice::new("sdt").with("overlap", 1), "overlap"),
        (Choice::new("gradient").with("parameters", 4), "parameters"),
        (
            Choice::new("power_series")
                .with("groups", 2)
                .with("block_size", 9),
            "block_size",
        ),
    ] {
        assert_eq!(field(auto.clone(), solver), format!("solver.{expected}"));
    }
    let both = Choice::new("sparsified")
        .with("sparsity", 0.1)
        .with("distance_m", 1.0);
    assert_eq!(field(both, auto), "operator.distance_m");
    assert_eq!(
        field(Choice::new("on_demand"), Choice::new("lu")),
        "solver.method"
    );
}
