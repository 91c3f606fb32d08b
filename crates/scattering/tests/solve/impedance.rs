//! Impedance surfaces, against the sphere's series and the laws that hold for any body.

use std::f64::consts::TAU;

use num_complex::Complex64;
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};
use scatterd_mesh::{ContourShape, Shape};
use scatterd_scattering::{Body, Material, Precision, Problem, estimate};

use crate::bodies::*;
use crate::mie;

fn all_of(problem: Problem, material: Material) -> Problem {
    made_of(problem, &[("*", material)])
}

/// The problem with the surface impedance z·η.
fn with_impedance(problem: Problem, z: Complex64) -> Problem {
    all_of(
        problem,
        Material::Impedance {
            impedance_ohm: z * ETA,
        },
    )
}

fn obliquely(body: Body) -> Problem {
    bistatic(body, [40.0, 20.0], steps(0.0, 20.0, 10), vec![10.0, 130.0])
}

#[test]
fn a_sphere_matches_the_series_from_a_good_conductor_to_a_magnetic_wall() {
    for (re, im, precision, limit) in [
        (1.0, 0.0, Precision::Single, 3e-3),
        (0.3, 0.6, Precision::Double, 5e-3),
        (0.5, -0.8, Precision::Single, 5e-3),
        (0.01, 0.0, Precision::Single, 5e-3),
        (1e-20, 1e-20, Precision::Single, 5e-3),
        (1e9, 0.0, Precision::Single, 5e-3),
    ] {
        let z = Complex64::new(re, im);
        let mut problem =
            with_impedance(using(from_above(sphere(0.35)), ["auto", "dense", "lu"]), z);
        problem.precision = Some(precision);
        let solution = solve(&problem);
        assert!(
            solution.converged && codes(&solution).is_empty(),
            "{:?}",
            solution.warnings
        );
        below(z, impedance_mie_error(&solution, 0.35, z), limit);
        below("energy", solution.checks.energy_balance, 5e-5);
        let absorbed = solution.checks.figures["absorbed_share"];
        below(
            "absorbed",
            (absorbed - mie::absorbed_share(0.35 * TAU, &|_| [z; 2])).abs(),
            2e-3,
        );
    }
}

#[test]
fn a_metal_sphere_is_right_at_an_inner_resonance_and_far_below_any() {
    let conductivity_s_m = 1e6;
    // Z = (1 + j)·√(ωμ₀/2σ), and ωμ₀ = kη.
    let z = Complex64::new(1.0, 1.0) * (TAU / (2.0 * conductivity_s_m * ETA)).sqrt();
    // At the resonance, the little that leaks in through the mesh is absorbed too.
    for (size, limit, absorbed_limit) in [(2.7437, 2e-3, 0.1), (1e-2, 2e-3, 0.02)] {
        let problem = all_of(
            from_above(sphere(size / TAU)),
            Material::Conductor { conductivity_s_m },
        );
        let solution = solve(&problem);
        assert_eq!(
            codes(&solution),
            Vec::from_iter((size < 0.02).then_some("electrically_tiny"))
        );
        below(size, impedance_mie_error(&solution, size / TAU, z), limit);
        let absorbed = solution.checks.figures["absorbed_share"];
        below(
            "absorbed",
            (absorbed / mie::absorbed_share(size, &|_| [z; 2]) - 1.0).abs(),
            absorbed_limit,
        );
    }
}

/// Weston's theorem: with z = 1, a body that a quarter turn leaves as it is has no echo on that axis.
#[test]
fn a_matched_plate_and_cube_have_no_echo_along_their_axis() {
    for body in [
        plate(0.8, 0.8),
        Body::Shape(Shape::Box { size_m: [0.4; 3] }),
    ] {
        let bare = monostatic(body, vec![0.0], vec![0.0]);
        let [matched, metal] = [with_impedance(bare.clone(), Complex64::ONE), bare]
            .map(|problem| solve(&problem).series[0].amplitude[0].norm());
        below("echo", matched / metal, 2e-4);
    }
}

#[test]
fn an_open_plate_scatters_as_a_thin_closed_one_does() {
    let slab = Body::Shape(Shape::Box {
        size_m: [0.7, 0.5, 0.002],
    });
    let [open, closed] = [plate(0.7, 0.5), slab].map(|body| {
        let mut problem = with_impedance(obliquely(body), Complex64::new(0.4, 0.3));
        problem.elements_per_wavelength = Some(16.0);
        amplitudes(&solve(&problem))
    });
    below("gap", gap(&open, &closed), 0.025);
}

#[test]
fn any_passive_impedance_keeps_the_energy_balance_on_any_body() {
    let mut chance = SmallRng::seed_from_u64(3);
    let parts = [
        (
            Shape::Box {
                size_m: [0.3, 0.2, 0.25],
            },
            [0.1, 0.2, 0.3],
        ),
        (Shape::Disk { radius_m: 0.3 }, [0.0; 3]),
    ];
    for _ in 0..4 {
        let z = Complex64::from_polar(
            10_f64.powf(chance.random_range(-2.0..2.0)),
            chance.random_range(-1.2..1.2),
        );
        let mut problem = with_impedance(obliquely(assembly(0.1, &parts)), z);
        problem.rotate_deg = [(); 3].map(|()| chance.random_range(0.0..360.0));
        let checks = solve(&problem).checks;
        below(z, checks.energy_balance, 4e-4);
        assert!((1e-3..1.0).contains(&checks.figures["absorbed_share"]));
    }
}

#[test]
fn every_operator_agrees_with_the_dense_one() {
    for z in [Complex64::new(0.3, 0.6), Complex64::new(1e-4, 1e-4)] {
        let mut problem = with_impedance(obliquely(plate(2.0, 0.8)), z);
        // With this many directions, the far field is aggregated up an octree.
        problem.observation.phi_deg = steps(0.0, 8.0, 45);
        problem.elements_per_wavelength = Some(10.0);
        let expected = amplitudes(&solve(&using(problem.clone(), ["efie", "dense", "lu"])));
        for (operator, solver, limit) in [
            ("hmatrix", "lu", 3e-4),
            ("mlfma", "gmres", 3e-3),
            ("dense", "gradient", 2e-3),
        ] {
            let solution = solve(&using(problem.clone(), ["auto", operator, solver]));
            let is_of_the_mesh = |code: &&str| *code == "inaccurate";
            assert!(
                codes(&solution).iter().all(is_of_the_mesh),
                "{:?}",
                solution.warnings
            );
            below((z, operator), gap(&amplitudes(&solution), &expected), limit);
            // A good conductor must not hide this error behind its large Gram matrix.
            let own_error = solution.checks.figures.get("operator_error");
            assert!(own_error.is_none_or(|&error| error > 5e-6), "{own_error:?}");
            below("energy", solution.checks.energy_balance, 2e-4);
        }
    }
}

#[test]
fn no_impedance_is_a_perfect_conductor() {
    let bare = obliquely(plate(0.5, 0.5));
    let expected = solve(&bare);
    for problem in [
        with_impedance(bare.clone(), Complex64::ZERO),
        all_of(bare, Material::Pec),
    ] {
        assert_eq!(solve(&problem).series, expected.series);
    }
}

#[test]
fn a_model_that_may_not_hold_is_warned_of() {
    let problem = from_above(plate(1.0, 1.0));
    let conductor =
        |conductivity_s_m| all_of(problem.clone(), Material::Conductor { conductivity_s_m });
    let surface = |re, im| with_impedance(problem.clone(), Complex64::new(re, im));
    let mut resolved = surface(0.0, 2.0);
    resolved.elements_per_wavelength = Some(23.0);
    for (problem, expected) in [
        (conductor(5.8e7), None),
        (conductor(0.1), Some("impedance_approximate")),
        (conductor(2.0), Some("impedance_approximate")),
        (surface(0.0, 2.0), Some("mesh_too_coarse")),
        (surface(0.01, -0.5), Some("mesh_too_coarse")),
        (surface(2.0, 2.0), None),
        (resolved, None),
    ] {
        let warnings = estimate(&problem, resources()).unwrap().warnings;
        assert_eq!(
            warnings.first().map(|warning| warning.code),
            expected,
            "{:?}",
            problem.materials
        );
    }
}

#[test]
fn what_cannot_take_a_material_says_so() {
    let lossy = |problem| with_impedance(problem, Complex64::ONE);
    let circle = Body::ContourShape {
        shape: ContourShape::Circle { radius_m: 1.0 },
        segments: None,
    };
    let ball = from_above(sphere(0.4));
    let mut misnamed = ball.clone();
    misnamed.materials.insert("radome".into(), Material::Pec);
    for (problem, field, cause) in [
        (
            lossy(monostatic(circle, vec![90.0], vec![0.0])),
            "materials.*",
            "2-D",
        ),
        (misnamed, "materials.radome", "no group"),
        (
            lossy(using(ball.clone(), ["cfie", "auto", "auto"])),
            "formulation.type",
            "only perfect conductors",
        ),
        (
            lossy(using(
                from_above(plate(1.0, 1.0)),
                ["rooftop", "auto", "auto"],
            )),
            "formulation.type",
            "only perfect conductors",
        ),
        (
            with_impedance(ball.clone(), Complex64::new(-0.1, 1.0)),
            "materials.*.impedance_ohm",
            "negative",
        ),
        (
            with_impedance(ball.clone(), Complex64::new(1.0, f64::NAN)),
            "materials.*.impedance_ohm",
            "at most",
        ),
        (
            all_of(
                ball,
                Material::Conductor {
                    conductivity_s_m: 0.0,
                },
            ),
            "materials.*.conductivity_s_m",
            "above zero",
        ),
    ] {
        let error = estimate(&problem, resources()).unwrap_err();
        assert!(
            error.field.as_deref() == Some(field) && error.message.contains(cause),
            "{error}"
        );
    }
}
