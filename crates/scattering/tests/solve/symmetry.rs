//! Systems that are split by their mirrors, against the whole ones.

use num_complex::Complex64;
use scatterd_mesh::{Shape, Surface};
use scatterd_scattering::{Body, Choice, Material, Precision, Problem, Study, estimate};

use crate::bodies::*;

const ONE: Complex64 = Complex64::ONE;

/// A wave and receivers that lie in no mirror.
fn obliquely(body: Body) -> Problem {
    bistatic(
        body,
        [55.0, 25.0],
        steps(10.0, 40.0, 5),
        steps(5.0, 70.0, 5),
    )
}

fn whole(mut problem: Problem) -> Problem {
    problem.symmetry = false;
    problem
}

/// An ellipsoid away from the origin, some of whose triangles cross its three mirrors.
fn ellipsoid(edge_m: f64, bump: f64) -> Body {
    let ball = Shape::Sphere { radius_m: 0.5 }.mesh(edge_m).unwrap();
    let place = |&[x, y, z]: &[f64; 3]| [1.8 * x + 3.0, y + bump * y * y - 1.0, 0.7 * z];
    Body::Surface(
        Surface::new(
            ball.vertices().iter().map(place).collect(),
            ball.triangles().to_vec(),
        )
        .unwrap()
        .into(),
    )
}

#[test]
fn a_kept_mesh_gives_the_whole_systems_fields_and_currents_to_rounding() {
    let z = Material::Impedance {
        impedance_ohm: complex(100.0, 40.0),
    };
    for (formulation, material) in [
        ("efie", Material::Pec),
        ("cfie", Material::Pec),
        ("efie", z),
        ("pmchwt", dielectric(complex(2.0, -0.1), ONE)),
    ] {
        let mut problem = made_of(
            using(
                obliquely(ellipsoid(0.13, 0.0)),
                [formulation, "dense", "lu"],
            ),
            &[("*", material)],
        );
        (
            problem.remesh,
            problem.currents,
            problem.precision,
            problem.rotate_deg,
        ) = (false, true, Some(Precision::Double), [20.0, 30.0, 40.0]);
        let (split, whole) = (solve(&problem), solve(&whole(problem)));
        assert_eq!(
            [split.plan.symmetry_planes, whole.plan.symmetry_planes],
            [3, 0]
        );
        assert_eq!(split.plan.unknowns, whole.plan.unknowns);
        // A pair of like triangles may have its closed form on either.
        let limit = if formulation == "cfie" { 1e-10 } else { 2e-4 };
        below(
            formulation,
            gap(&amplitudes(&split), &amplitudes(&whole)),
            limit,
        );
        below(
            "currents",
            gap(
                split.currents[1].density.as_flattened(),
                whole.currents[1].density.as_flattened(),
            ),
            20.0 * limit,
        );
        below("residual", split.residual, 1e-9);
    }
}

#[test]
fn every_operator_agrees_on_a_split_system_in_any_attitude() {
    for formulation in ["efie", "cfie"] {
        let on = |operator, solver| {
            let mut problem = using(
                obliquely(ellipsoid(0.06, 0.0)),
                [formulation, operator, solver],
            );
            problem.rotate_deg = [20.0, 30.0, 40.0];
            let solution = solve(&problem);
            assert!(
                solution.converged && solution.plan.symmetry_planes == 3,
                "{:?}",
                solution.plan
            );
            amplitudes(&solution)
        };
        let dense = on("dense", "lu");
        for (operator, solver) in [("hmatrix", "lu"), ("hmatrix", "gmres"), ("mlfma", "gmres")] {
            below(
                (formulation, operator, solver),
                gap(&on(operator, solver), &dense),
                1.5e-3,
            );
        }
    }
}

#[test]
fn symmetric_curved_meshes_give_the_fields_of_plain_ones() {
    let resin = dielectric(complex(2.5, -0.2), ONE);
    let finned = grouped(
        0.1,
        &[
            ("hull", block([0.6, 0.3, 0.2], [0.0; 3])),
            (
                "fin",
                (Shape::Plate { size_m: [0.3, 0.6] }, [0.0, 0.0, 0.3]),
            ),
        ],
    );
    let arrow = Shape::Polygon {
        points_m: vec![[0.0, 0.0], [0.9, 0.3], [0.6, 0.6], [0.3, 0.9]],
    };
    for (body, materials, planes) in [
        (
            Body::Shape(Shape::Box {
                size_m: [0.9, 0.5, 0.02],
            }),
            vec![],
            3,
        ),
        (
            Body::Shape(Shape::Cylinder {
                radius_m: 0.3,
                height_m: 0.7,
            }),
            vec![],
            3,
        ),
        (Body::Shape(Shape::Disk { radius_m: 0.5 }), vec![], 2),
        (Body::Shape(arrow), vec![], 1),
        (finned.clone(), vec![], 2),
        (finned, vec![("hull", resin)], 2),
    ] {
        let mut problem = made_of(obliquely(body), &materials);
        problem.accuracy_db = Some(0.1);
        assert_eq!(
            estimate(&problem, resources()).unwrap().symmetry_planes,
            planes
        );
        let split = solve(&problem);
        assert_eq!(split.plan.symmetry_planes, planes);
        below(
            planes,
            gap(&amplitudes(&split), &amplitudes(&solve(&whole(problem)))),
            1e-2,
        );
        below("energy", split.checks.energy_balance, 1e-3);
    }
}

#[test]
fn what_differs_between_two_sides_is_no_mirror() {
    let pair = || {
        grouped(
            0.1,
            &[
                ("left", block([0.3; 3], [-0.4, 0.0, 0.0])),
                ("right", block([0.3; 3], [0.4, 0.0, 0.0])),
            ],
        )
    };
    let z = || Material::Impedance {
        impedance_ohm: complex(50.0, 0.0),
    };
    for (mut problem, planes) in [
        (
            made_of(obliquely(pair()), &[("left", z()), ("right", z())]),
            3,
        ),
        (made_of(obliquely(pair()), &[("left", z())]), 2),
        (obliquely(ellipsoid(0.06, 0.05)), 2),
        (obliquely(lopsided()), 0),
    ] {
        problem.accuracy_db = Some(0.3);
        assert_eq!(
            Study::new(problem, resources())
                .unwrap()
                .plan()
                .symmetry_planes,
            planes
        );
    }
}

#[test]
fn a_long_cut_is_the_same_in_place_in_blocks_and_at_every_angle() {
    let cut = |count: usize| {
        monostatic(
            ellipsoid(0.06, 0.1),
            vec![80.0],
            steps(0.0, 180.0 / count as f64, count),
        )
    };
    let mut plain = using(whole(cut(30)), ["efie", "dense", "lu"]);
    plain.remesh = false;
    let expected = amplitudes(&solve(&plain));
    let (in_place, lean) = (
        Choice::new("hmatrix").with("factors", "in_place"),
        Choice::new("mlfma").with("near_field", "lean"),
    );
    for (operator, solver) in [
        (in_place, Choice::new("lu").with("tolerance", 5e-3)),
        (lean, Choice::new("gmres").with("block_size", 16)),
    ] {
        let mut problem = using(cut(360), ["efie", "auto", "auto"]);
        (problem.operator, problem.solver) = (Some(operator), Some(solver));
        let solution = solve(&problem);
        assert!(solution.converged && solution.checks.figures["directions_solved"] < 100.0);
        let picked = Vec::from_iter(amplitudes(&solution).into_iter().step_by(12));
        below(&problem.operator, gap(&picked, &expected), 1.5e-3);
    }
}

#[test]
fn a_cut_of_a_large_closed_upload_is_factorised_with_the_efie_and_needs_less_memory_where_that_is_short()
 {
    let mut problem = monostatic(ellipsoid(0.05, 0.3), vec![90.0], steps(0.0, 0.5, 361));
    (problem.frequencies_hz, problem.accuracy_db) = (vec![14.0 * ONE_METRE_HZ], Some(0.5));
    let mut resources = resources();
    resources.memory_bytes = 100 << 30;
    let ample = estimate(&problem, resources).unwrap();
    resources.memory_bytes = ample.memory_bytes / 10 * 9;
    let short = estimate(&problem, resources).unwrap();
    assert!(short.memory_bytes < resources.memory_bytes && short.seconds > ample.seconds);
    for plan in [ample, short] {
        assert_eq!(
            [plan.formulation.name, plan.operator.name, plan.solver.name],
            ["efie", "hmatrix", "lu"]
        );
    }
}

#[test]
fn named_methods_are_compared_on_the_whole_flat_sphere() {
    let planes = |solver| {
        let mut problem = using(from_above(sphere(1.0)), ["efie", "dense", solver]);
        problem.elements_per_wavelength = Some(10.0);
        estimate(&problem, resources()).unwrap().symmetry_planes
    };
    assert_eq!([planes("lu"), planes("auto")], [0, 3]);
}
