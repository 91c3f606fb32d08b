//! Spheres against the Mie series.

use std::f64::consts::TAU;

use scatterd_scattering::Precision;

use crate::bodies::*;

#[test]
fn every_equation_solver_and_precision_matches_the_series() {
    for (equation, limit) in [("efie", 3e-3), ("cfie", 2e-2), ("mfie", 6e-2)] {
        for (solver, precision) in [
            ("lu", Precision::Single),
            ("lu", Precision::Double),
            ("gmres", Precision::Single),
        ] {
            let mut problem = using(from_above(sphere(0.35)), [equation, "dense", solver]);
            problem.precision = Some(precision);
            let solution = solve(&problem);
            assert!(solution.converged);
            below(
                (equation, solver, precision),
                mie_error(&solution, 0.35),
                limit,
            );
            below("energy", solution.checks.energy_balance, limit);
        }
    }
}

#[test]
fn the_error_falls_as_the_mesh_is_refined() {
    let [coarse, fine] = [8.0, 16.0].map(|density| {
        let mut problem = using(from_above(sphere(0.6)), ["efie", "dense", "lu"]);
        problem.elements_per_wavelength = Some(density);
        mie_error(&solve(&problem), 0.6)
    });
    below("fine", fine, coarse / 3.0);
}

#[test]
fn the_cfie_converges_at_an_inner_resonance() {
    let radius = 2.7437 / TAU;
    let solution = solve(&using(
        from_above(sphere(radius)),
        ["cfie", "dense", "gmres"],
    ));
    below("iterations", solution.iterations as f64, 30.0);
    below("error", mie_error(&solution, radius), 2e-2);
}

#[test]
fn a_small_sphere_is_right_or_says_that_it_may_not_be() {
    for size in [0.3, 0.1, 0.03, 1e-2, 1e-3, 1e-4, 1e-5] {
        let solution = solve(&from_above(sphere(size / TAU)));
        assert_eq!(
            codes(&solution),
            Vec::from_iter((size < 0.02).then_some("electrically_tiny"))
        );
        below(size, mie_error(&solution, size / TAU), 3e-3);
    }
    assert!(codes(&solve(&from_above(sphere(1e-7 / TAU)))).contains(&"low_frequency"));
}

#[test]
fn the_current_in_the_middle_of_the_lit_side_is_near_that_of_physical_optics() {
    let mut problem = from_above(sphere(0.8));
    problem.currents = true;
    let study = scatterd_scattering::Study::new(problem, resources()).unwrap();
    let (positions, solution) = (study.positions_m(), study.solve(0, &|_| ()).unwrap());
    let top = (0..positions.len())
        .max_by(|&a, &b| positions[a][2].total_cmp(&positions[b][2]))
        .unwrap();
    // J = 2n × H, which is 2E/η here.
    let expected = num_complex::Complex64::from_polar(2.0 / 376.73, TAU * positions[top][2]);
    below(
        "gap",
        gap(
            &solution.currents[0].density[top],
            &[expected, 0.0.into(), 0.0.into()],
        ),
        0.2,
    );
}
