//! Bodies over a ground.

use num_complex::Complex64;
use scatterd_mesh::Shape;
use scatterd_scattering::{
    Body, Engine, Ground, Layer, Material, Medium, Problem, Rays, Solution, Study, Sweep, estimate,
};

use crate::bodies::*;
use crate::layered::{Part, impedances};
use crate::mie;

const K: f64 = std::f64::consts::TAU;
const ONE: Complex64 = Complex64::ONE;
const THETAS: [f64; 4] = [10.0, 35.0, 60.0, 80.0];

fn over(z_m: f64, medium: Option<Medium>, mut problem: Problem) -> Problem {
    problem.ground = Some(Ground::new(z_m, medium));
    problem
}

fn cut(body: Body) -> Problem {
    monostatic(body, THETAS.to_vec(), vec![20.0])
}

fn copolar(solution: &Solution) -> Vec<Complex64> {
    [0, 3]
        .map(|own| solution.series[own].amplitude.clone())
        .concat()
}

/// VV and HH of a dome: the echo of the whole sphere, and what that scatters from the reflected wave.
fn dome(radius: f64, z: mie::Impedances) -> Vec<Complex64> {
    let coefficients = mie::coefficients(K * radius, z);
    let each = THETAS.map(|theta| {
        let [back, across] =
            [0.0, 180.0 - 2.0 * theta].map(|own| mie::amplitudes(K, &coefficients, own));
        [back[0] + across[0], across[1] - back[1]]
    });
    [0, 1].map(|side| each.map(|own| own[side])).concat()
}

#[test]
fn a_dome_matches_the_series_of_its_sphere_on_every_path() {
    let exact = dome(0.8, &|_| [Complex64::ZERO; 2]);
    let problem = over(0.0, None, cut(sphere(0.8)));
    let (mut flat, mut whole) = (problem.clone(), problem.clone());
    (flat.elements_per_wavelength, whole.symmetry) = (Some(12.0), false);
    let iterated = using(flat.clone(), ["cfie", "mlfma", "gmres"]);
    for (problem, planes, limit) in [
        (problem, 3, 1.5e-3),
        (whole, 0, 1.5e-3),
        (flat, 1, 2e-2),
        (iterated, 1, 3e-2),
    ] {
        let solution = solve(&problem);
        below(
            format!("{planes} planes"),
            gap(&copolar(&solution), &exact),
            limit,
        );
        assert_eq!(
            (solution.plan.symmetry_planes, codes(&solution)),
            (planes, vec!["cut_at_ground"])
        );
        below("balance", solution.checks.energy_balance, 0.02);
    }
}

#[test]
fn a_dielectric_dome_matches_its_series() {
    let permittivity = complex(2.5, -0.2);
    let parts = [Part::Medium(0.4, permittivity, ONE)];
    let exact = dome(0.4, &|order| impedances(&parts, order));
    let problem = made_of(
        over(0.0, None, cut(sphere(0.4))),
        &[("*", dielectric(permittivity, ONE))],
    );
    below("dome", gap(&copolar(&solve(&problem)), &exact), 3e-4);
}

#[test]
fn a_raised_ground_shifts_only_the_phase_and_a_prepared_mesh_changes_nothing() {
    let standing = |z: f64| {
        over(
            z,
            None,
            cut(assembly(
                0.3,
                &[block([0.6, 0.4, 0.5], [0.1, 0.0, z + 0.25])],
            )),
        )
    };
    let (low, raised) = (solve(&standing(0.0)), standing(1.3));
    let shifted = copolar(&low)
        .into_iter()
        .zip(THETAS.iter().cycle())
        .map(|(own, theta)| own * Complex64::cis(2.6 * K * theta.to_radians().cos()));
    let found = solve(&raised);
    below(
        "raised",
        gap(&copolar(&found), &Vec::from_iter(shifted)),
        1e-4,
    );
    assert!(!codes(&found).contains(&"cut_at_ground"));

    let mut turned = over(
        -0.2,
        None,
        cut(Body::Shape(Shape::Cylinder {
            radius_m: 0.1,
            height_m: 0.3,
        })),
    );
    (turned.scale, turned.rotate_deg, turned.currents) = (2.0, [70.0, 0.0, 10.0], true);
    let (mesh, warnings) = Study::prepare(&turned, resources()).unwrap();
    let study = Study::on_mesh(turned.clone(), mesh, resources()).unwrap();
    let solution = study.solve(0, &|_| ()).unwrap();
    below(
        "prepared",
        gap(&amplitudes(&solution), &amplitudes(&solve(&turned))),
        1e-6,
    );
    let places = solution.positions_m(&study);
    assert!(warnings[0].code == "cut_at_ground" && places.iter().all(|own| own[2] > -0.2));
    assert_eq!(
        [
            solution.currents[0].density.len(),
            study.surface().unwrap().triangles().len()
        ],
        [places.len(); 2]
    );
}

#[test]
fn a_small_ball_high_over_soil_sees_four_paths() {
    let (radius, height, permittivity) = (0.2, 3.1, complex(9.0, -2.0));
    let solution = solve(&over(
        -height,
        Some(medium(permittivity, ONE)),
        cut(sphere(radius)),
    ));
    let coefficients = mie::coefficients(K * radius, &|_| [Complex64::ZERO; 2]);
    let each = THETAS.map(|theta| {
        let (sin, cos) = theta.to_radians().sin_cos();
        let (root, delay) = (
            (permittivity - sin * sin).sqrt(),
            Complex64::cis(-2.0 * K * height * cos),
        );
        let [v, h] =
            [permittivity * cos, cos.into()].map(|own| delay * (own - root) / (own + root));
        let [back, across] =
            [0.0, 180.0 - 2.0 * theta].map(|own| mie::amplitudes(K, &coefficients, own));
        [
            back[0] * (1.0 + v * v) + 2.0 * v * across[0],
            -back[1] * (1.0 + h * h) - 2.0 * h * across[1],
        ]
    });
    below(
        "four paths",
        gap(
            &copolar(&solution),
            &[0, 1].map(|side| each.map(|own| own[side])).concat(),
        ),
        2e-4,
    );
    assert!(codes(&solution).is_empty());
}

#[test]
fn a_medium_that_conducts_well_is_a_perfect_ground_and_both_are_reciprocal() {
    let metal = Some(medium(complex(1.0, -1e9), ONE));
    let [perfect, lossy] = [None, metal].map(|own| solve(&over(-0.1, own, cut(lopsided()))));
    below(
        "metal",
        gap(&amplitudes(&lossy), &amplitudes(&perfect)),
        5e-4,
    );
    below(
        "reciprocity",
        gap(&perfect.series[1].amplitude, &perfect.series[2].amplitude),
        1e-4,
    );
    assert!(codes(&lossy).contains(&"ground_approximate"));
}

#[test]
fn rays_find_the_dihedral_of_a_wall_and_the_ground() {
    let (width, height, theta) = (30.0, 20.0, 50.0_f64);
    let wall = Body::Shape(Shape::Box {
        size_m: [2.0, width, height],
    });
    let (sin, cos) = theta.to_radians().sin_cos();
    let level = 4.0 * std::f64::consts::PI * (2.0 * width * height * sin).powi(2);
    let root = (6.0 - sin * sin).sqrt();
    let soil = [6.0 * cos, cos].map(|own| ((own - root) / (own + root)).powi(2));
    for (ground, shares) in [
        (None, [1.0; 2]),
        (Some(medium(complex(6.0, 0.0), ONE)), soil),
    ] {
        let mut problem = over(
            -height / 2.0,
            ground,
            monostatic(wall.clone(), vec![theta], vec![0.0]),
        );
        problem.engine = Engine::Rays(Rays::default());
        let solution = solve(&problem);
        for (series, share) in [0, 3].into_iter().zip(shares) {
            below(
                share,
                (solution.series[series].rcs[0] / (share * level))
                    .log10()
                    .abs()
                    * 10.0,
                0.4,
            );
        }
    }
}

#[test]
fn what_cannot_stand_on_a_ground_is_refused() {
    let field = |problem: Problem| estimate(&problem, resources()).unwrap_err().field.unwrap();
    assert_eq!(field(over(0.6, None, cut(sphere(0.5)))), "ground.z_m");
    assert_eq!(field(over(0.0, None, cut(plate(1.0, 1.0)))), "ground.z_m");
    assert_eq!(field(over(-1e300, None, cut(sphere(0.5)))), "ground.z_m");
    assert_eq!(
        field(over(
            -1.0,
            None,
            monostatic(sphere(0.5), vec![90.5], vec![0.0])
        )),
        "rcs.theta_deg"
    );
    let level = solve(&over(
        -0.5,
        None,
        monostatic(sphere(0.3), vec![90.0], vec![0.0]),
    ));
    assert!(
        codes(&level) == ["grazing_over_ground"] && level.series[3].rcs[0] < 1e-20,
        "{:?}",
        level.warnings
    );
}

#[test]
fn a_coated_dome_matches_its_series_in_a_sweep() {
    let (permittivity, permeability) = (complex(16.9, -0.393), complex(2.46, -1.95));
    let layers = vec![Layer::new(0.01, medium(permittivity, permeability))];
    let mut problem = made_of(
        over(0.0, None, cut(sphere(0.3))),
        &[("*", Material::Coated { layers })],
    );
    problem.frequencies_hz = vec![0.9 * ONE_METRE_HZ, ONE_METRE_HZ];
    let parts = [
        Part::Metal(0.3),
        Part::Medium(0.31, permittivity, permeability),
    ];
    let found = Sweep::solve(&problem, resources(), &|_, _| ()).unwrap();
    below(
        "coated",
        gap(
            &copolar(&found[1]),
            &dome(0.31, &|order| impedances(&parts, order)),
        ),
        2e-2,
    );
}
