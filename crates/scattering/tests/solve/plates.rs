//! Rooftops and hats on a grid, against RWG functions and against each other.

use std::sync::Arc;

use num_complex::Complex64;
use scatterd_mesh::{Shape, Surface};
use scatterd_scattering::{Body, Choice, Precision, Problem, Study, estimate};

use crate::bodies::*;

fn on_cells(problem: &Problem, basis: &str, cell_m: f64, [operator, solver]: [&str; 2]) -> Problem {
    let mut problem = using(problem.clone(), [basis, operator, solver]);
    problem.formulation = Some(Choice::new(basis).with("cell_m", cell_m));
    problem
}

fn obliquely(body: Body) -> Problem {
    bistatic(
        body,
        [40.0, 25.0],
        steps(0.0, 15.0, 13),
        steps(0.0, 45.0, 8),
    )
}

fn by_triangles(problem: &Problem) -> Vec<Complex64> {
    let mut problem = using(problem.clone(), ["efie", "dense", "lu"]);
    problem.elements_per_wavelength = Some(16.0);
    amplitudes(&solve(&problem))
}

/// A plate with a hole in it, of eight triangles that are not wound alike.
fn frame() -> Surface {
    let outer = [[0.0, 0.0], [1.5, 0.0], [1.5, 1.0], [0.0, 1.0]];
    let inner = [[0.25, 0.25], [0.75, 0.25], [0.75, 0.75], [0.25, 0.75]];
    let vertices = outer
        .iter()
        .chain(&inner)
        .map(|[x, y]| [x + 0.3, y - 2.0, 0.7]);
    let side = |at: u32| {
        [
            [at, (at + 1) % 4, 4 + at],
            [4 + at, 4 + (at + 1) % 4, (at + 1) % 4],
        ]
    };
    Surface::new(vertices.collect(), (0..4).flat_map(side).collect()).unwrap()
}

#[test]
fn on_every_flat_shape_rooftops_agree_with_triangles_and_hats_warn() {
    let triangle = Shape::Polygon {
        points_m: vec![[1.0, 1.0], [1.3, 2.6], [2.5, 1.4]],
    };
    for (name, body, staircase, rooftop_limit) in [
        ("plate", plate(1.5, 1.0), false, 0.015),
        (
            "disk",
            Body::Shape(Shape::Disk { radius_m: 0.8 }),
            true,
            0.065,
        ),
        ("triangle", Body::Shape(triangle), true, 0.09),
        (
            "frame",
            Body::Surface(Arc::new(frame().transformed(1.0, [20.0, 70.0, -50.0]))),
            false,
            0.04,
        ),
    ] {
        let mut problem = obliquely(body);
        (problem.scale, problem.rotate_deg) = (0.8, [10.0, -30.0, 100.0]);
        let expected = by_triangles(&problem);
        for basis in ["rooftop", "hat"] {
            let solution = solve(&on_cells(&problem, basis, 0.04, ["fft", "gmres"]));
            // Lit obliquely, hats are tens of percent off, which is no agreement to test.
            if basis == "rooftop" {
                below(name, gap(&amplitudes(&solution), &expected), rooftop_limit);
            }
            below("energy", solution.checks.energy_balance, 1e-3);
            let expected = [("staircase", staircase), ("hat_inaccurate", basis == "hat")];
            let expected = expected.iter().filter(|it| it.1).map(|it| it.0);
            assert_eq!(codes(&solution), Vec::from_iter(expected));
        }
    }
}

#[test]
fn lit_from_above_hats_converge_to_triangles_as_their_cell_shrinks() {
    let problem = bistatic(
        plate(1.5, 1.0),
        [0.0; 2],
        steps(0.0, 20.0, 10),
        vec![10.0, 200.0],
    );
    let expected = by_triangles(&problem);
    for (cell_m, limit) in [(0.1, 0.13), (0.05, 0.07), (0.025, 0.04)] {
        let solution = solve(&on_cells(&problem, "hat", cell_m, ["fft", "gmres"]));
        below(cell_m, gap(&amplitudes(&solution), &expected), limit);
    }
}

#[test]
fn every_operator_and_solver_gives_the_same_plate() {
    let mut problem = obliquely(Body::Shape(Shape::Disk { radius_m: 0.6 }));
    problem.precision = Some(Precision::Double);
    for basis in ["rooftop", "hat"] {
        let expected = amplitudes(&solve(&on_cells(&problem, basis, 0.1, ["dense", "lu"])));
        for methods in [
            ["fft", "gmres"],
            ["fft", "gradient"],
            ["fft", "pim"],
            ["on_demand", "gmres"],
        ] {
            // Hats are too ill-conditioned for the simpler iterations.
            if basis == "hat" && methods[1] != "gmres" {
                continue;
            }
            let found = solve(&on_cells(&problem, basis, 0.1, methods));
            below((basis, methods), gap(&amplitudes(&found), &expected), 5e-3);
        }
    }
}

#[test]
fn a_monostatic_sweep_agrees_with_the_patterns() {
    let sweep = monostatic(plate(1.2, 0.9), vec![40.0], steps(25.0, 5.0, 12));
    let single = bistatic(plate(1.2, 0.9), [40.0, 25.0], vec![40.0], vec![25.0]);
    let [sweep, single] =
        [sweep, single].map(|problem| solve(&on_cells(&problem, "rooftop", 0.1, ["dense", "lu"])));
    let first = Vec::from_iter(sweep.series.iter().map(|series| series.amplitude[0]));
    below("gap", gap(&first, &amplitudes(&single)), 1e-4);
}

#[test]
fn the_current_on_a_large_plate_is_near_physical_optics() {
    for basis in ["rooftop", "hat"] {
        let mut problem = on_cells(
            &from_above(plate(4.0, 4.0)),
            basis,
            0.1,
            ["fft", "gradient"],
        );
        problem.solver = Some(
            Choice::new("gradient")
                .with("initial_guess", "physical_optics")
                .with("tolerance", 0.01),
        );
        problem.currents = true;
        let study = Study::new(problem, resources()).unwrap();
        let (solution, places) = (study.solve(0, &|_| ()).unwrap(), study.positions_m());
        assert_eq!(
            (places.len(), solution.currents[0].density.len()),
            (1600, 1600)
        );
        assert!((places[0][0] + 1.95).abs() < 1e-12 && study.surface().is_none());
        let mean = solution.currents[0]
            .density
            .iter()
            .map(|density| density[0])
            .sum::<Complex64>()
            / 1600.0;
        below(basis, (mean * 376.73 - 2.0).norm(), 0.15);
        below(
            "start",
            solution.histories[0].diagnostics["initial_residual"],
            0.9,
        );
    }
}

#[test]
fn the_plan_counts_the_grid_and_says_when_it_is_coarse() {
    let plan = |basis, cell_m| {
        estimate(
            &on_cells(&from_above(plate(2.0, 2.0)), basis, cell_m, ["auto"; 2]),
            resources(),
        )
        .unwrap()
    };
    assert_eq!(
        [plan("rooftop", 0.061).unknowns, plan("hat", 0.061).unknowns],
        [2 * 33 * 32, 2 * 33 * 33]
    );
    assert_eq!(plan("rooftop", 0.2).warnings[0].code, "mesh_too_coarse");
    assert_eq!(plan("rooftop", 0.01).operator.name, "fft");
    assert_eq!(
        plan("rooftop", 1e-6).fits(resources()).unwrap_err().code,
        "too_large"
    );
}

#[test]
fn what_a_grid_cannot_serve_is_refused() {
    let bent = Surface::new(
        vec![[0.0; 3], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [1.0, 1.0, 0.05]],
        vec![[0, 1, 2], [1, 3, 2]],
    );
    for (body, cell_m, methods, cause) in [
        (sphere(1.0), 0.1, ["auto"; 2], "not flat"),
        (
            Body::Surface(Arc::new(bent.unwrap())),
            0.1,
            ["auto"; 2],
            "not flat",
        ),
        (plate(1.0, 1.0), 5.0, ["auto"; 2], "cell_m"),
        (plate(1.0, 1.0), 0.1, ["fft", "lu"], "factorised"),
        (plate(1.0, 1.0), 0.1, ["fft", "cst"], "strip"),
    ] {
        let error = estimate(
            &on_cells(&from_above(body), "rooftop", cell_m, methods),
            resources(),
        )
        .unwrap_err();
        assert!(
            error.code == "invalid_request" && error.message.contains(cause),
            "{error}"
        );
    }
    let triangles = using(from_above(plate(1.0, 1.0)), ["efie", "fft", "gmres"]);
    assert!(
        estimate(&triangles, resources())
            .unwrap_err()
            .message
            .contains("Use operator dense")
    );
}
