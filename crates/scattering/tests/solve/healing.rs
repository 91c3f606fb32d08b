//! Dirty models against their sound twins, and what a problem is told of them.

use std::sync::Arc;

use nalgebra::{Rotation3, Vector3};
use num_complex::Complex64;
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};
use scatterd_mesh::{Limits, Shape, Surface, read};
use scatterd_scattering::{Body, Material, Plan, Problem, Study, Sweep, estimate};

use crate::bodies::*;

/// Two halves of a dipole at its first resonance, so much apart.
fn halves(gap: f64) -> Body {
    let half = |side: f64| block([0.22, 0.03, 0.03], [side * (0.11 + gap / 2.0), 0.0, 0.0]);
    assembly(0.03, &[half(-1.0), half(1.0)])
}

fn told(plan: &Plan) -> Vec<&'static str> {
    plan.warnings.iter().map(|warning| warning.code).collect()
}

#[test]
fn parts_that_overlap_butt_or_gape_scatter_as_one_body() {
    let at_density = |body: Body| {
        let mut problem = from_above(body);
        problem.elements_per_wavelength = Some(40.0);
        solve(&problem)
    };
    let whole = at_density(assembly(0.03, &[block([0.44, 0.03, 0.03], [0.0; 3])]));
    assert_eq!(codes(&whole), ["mesh_remeshed"]);
    for apart in [-2e-3, 0.0, 5e-4] {
        let healed = at_density(halves(apart));
        assert_eq!(codes(&healed), ["mesh_healed", "mesh_remeshed"]);
        below(apart, gap(&amplitudes(&healed), &amplitudes(&whole)), 0.03);
    }
    let open = at_density(halves(3e-3));
    assert_eq!(codes(&open), ["narrow_gap", "mesh_remeshed", "inaccurate"]);
    assert!(gap(&amplitudes(&open), &amplitudes(&whole)) > 0.5);
}

#[test]
fn a_body_that_is_cracked_and_turned_scatters_as_it_did() {
    let Body::Surface(sound) = lopsided() else {
        unreachable!()
    };
    let mut problem = from_above(lopsided());
    problem.elements_per_wavelength = Some(14.0);
    let expected = amplitudes(&solve(&problem));
    for seed in 0..3 {
        let mut random = SmallRng::seed_from_u64(seed);
        let mut vector = |size: f64| Vector3::from_fn(|_, _| random.random_range(-size..size));
        let (degrees, pieces) = (vector(180.0), [(); 9].map(|()| (vector(0.4), vector(2e-4))));
        let [x, y, z] = degrees.map(f64::to_radians).into();
        let back = Rotation3::from_euler_angles(x, y, z).inverse();
        let mut vertices = Vec::new();
        for triangle in sound.triangles() {
            let corners = triangle.map(|at| Vector3::from(sound.vertices()[at as usize]));
            let distance = |site: &Vector3<f64>| (corners[0] - site).norm();
            let piece = (pieces.iter()).min_by(|a, b| distance(&a.0).total_cmp(&distance(&b.0)));
            vertices.extend(corners.map(|at| <[f64; 3]>::from(back * (at + piece.unwrap().1))));
        }
        let triangles = (0..sound.triangles().len() as u32).map(|k| [3 * k, 3 * k + 1, 3 * k + 2]);
        problem.body = Body::Surface(Arc::new(
            Surface::new(vertices, triangles.collect()).unwrap(),
        ));
        problem.rotate_deg = degrees.into();
        let healed = solve(&problem);
        assert_eq!(codes(&healed), ["mesh_healed", "mesh_remeshed"]);
        below(seed, gap(&amplitudes(&healed), &expected), 2e-3);
    }
}

#[test]
fn the_tolerance_is_a_length_of_the_scaled_body_and_places_are_on_that_body() {
    let mut problem = from_above(halves(1.5e-3));
    (problem.scale, problem.rotate_deg) = (2.0, [0.0, 0.0, 90.0]);
    for (tolerance, code) in [
        (None, "narrow_gap"),
        (Some(2e-3), "narrow_gap"),
        (Some(4e-3), "mesh_healed"),
    ] {
        problem.heal_tolerance_m = tolerance;
        let warnings = estimate(&problem, resources()).unwrap().warnings;
        assert_eq!(warnings[0].code, code);
        let places = &warnings[0].places_m;
        assert!(places.iter().all(|[_, y, _]| y.abs() < 2e-3), "{places:?}");
        assert!(places.iter().any(|[x, ..]| x.abs() > 0.02), "{places:?}");
    }
    for (tolerance, remesh) in [(-1.0, true), (f64::NAN, true), (0.2, true), (1e-3, false)] {
        (problem.heal_tolerance_m, problem.remesh) = (Some(tolerance), remesh);
        let error = estimate(&problem, resources()).unwrap_err();
        assert_eq!(error.field.as_deref(), Some("heal_tolerance_m"));
    }
}

#[test]
fn a_mesh_that_may_not_change_is_kept_and_its_gap_is_told() {
    let mut problem = from_above(halves(5e-4));
    problem.remesh = false;
    let study = Study::new(problem.clone(), resources()).unwrap();
    let (Body::Surface(given), Some(solved)) = (&problem.body, study.surface()) else {
        panic!("both are surfaces");
    };
    // Symmetry takes out the rounding of the file's single precision.
    let pairs = given
        .vertices()
        .as_flattened()
        .iter()
        .zip(solved.vertices().as_flattened());
    assert!(
        given.triangles() == solved.triangles()
            && pairs.into_iter().all(|(a, b)| (a - b).abs() < 3e-8)
    );
    assert_eq!(told(study.plan()), ["narrow_gap"]);
}

#[test]
fn every_band_of_a_sweep_has_the_same_gaps() {
    let plate = |y: f64| (Shape::Plate { size_m: [6.0, 3.0] }, [0.0, y, 0.0]);
    let mut problem = from_above(assembly(1.0, &[plate(0.0), plate(3.002)]));
    problem.frequencies_hz = vec![ONE_METRE_HZ / 4.0, ONE_METRE_HZ];
    problem.elements_per_wavelength = Some(10.0);
    let sweep = Sweep::new(&problem, resources()).unwrap();
    let low = estimate(&sweep.problem(&problem, 1), resources()).unwrap();
    assert_eq!(told(&low)[0], "narrow_gap");
    problem.frequencies_hz.pop();
    assert_eq!(
        told(&estimate(&problem, resources()).unwrap())[0],
        "mesh_healed"
    );
}

#[test]
fn the_estimate_counts_small_parts_and_not_buried_ones() {
    let parts = [
        Shape::Box { size_m: [0.03; 3] },
        Shape::Box { size_m: [0.008; 3] },
        Shape::Sphere { radius_m: 0.02 },
        Shape::Cylinder {
            radius_m: 0.003,
            height_m: 0.3,
        },
    ];
    for part in parts {
        let hull = [
            block([2.0, 0.4, 0.2], [0.0, 0.0, -0.1]),
            block([1.9, 0.3, 0.1], [0.0, 0.0, -0.1]),
        ];
        let fittings =
            (0..12).map(|rank| (part.clone(), [0.15 * f64::from(rank) - 0.9, 0.013, 0.001]));
        let mut problem = from_above(assembly(
            0.2,
            &Vec::from_iter(hull.into_iter().chain(fittings)),
        ));
        problem.elements_per_wavelength = Some(10.0);
        let expected = estimate(&problem, resources()).unwrap().unknowns as f64;
        let found = Study::new(problem, resources()).unwrap().plan().unknowns as f64;
        below(&part, (expected / found).max(found / expected), 1.5);
    }
}

#[test]
fn a_mesh_that_is_far_finer_than_needed_is_pointed_out() {
    let mut problem = from_above(assembly(
        0.03,
        &[(Shape::Sphere { radius_m: 0.5 }, [0.0; 3])],
    ));
    let plan = |problem: &Problem| estimate(problem, resources()).unwrap();
    assert_eq!(told(&plan(&problem)), ["mesh_finer_than_needed"]);
    problem.frequencies_hz.push(2.5 * ONE_METRE_HZ);
    assert_eq!(told(&plan(&problem)), [""; 0]);
}

/// Two plates so far apart that they hardly couple, each in a group, as a file.
fn named_plates() -> Body {
    let plate = |name: &str, y: f64| {
        let corners = [[0.0, 0.0], [0.7, 0.0], [0.7, 0.5], [0.0, 0.5]];
        let rows = corners.map(|[u, v]| format!("v {u} {} 0\n", y * v + 40.0 * y));
        format!("o {name}\n{}f -4 -3 -2 -1\n", rows.concat())
    };
    let file = plate("near", 1.0) + &plate("far", -1.3);
    read(file.as_bytes(), 1.0, Limits::default())
        .unwrap()
        .mesh
        .into()
}

#[test]
fn each_group_takes_its_own_material() {
    let lossy = Material::Impedance {
        impedance_ohm: Complex64::new(300.0, 100.0),
    };
    let with = |materials: &[(&str, &Material)]| {
        let mut problem = from_above(named_plates());
        let own = materials
            .iter()
            .map(|&(name, material)| (name.to_owned(), material.clone()));
        problem.materials = own.collect();
        problem
    };
    let field = |materials: &[(&str, &Material)]| amplitudes(&solve(&with(materials)));
    let (metal, both) = (field(&[]), field(&[("*", &lossy)]));
    let (near, far) = (
        field(&[("near", &lossy)]),
        field(&[("near", &Material::Pec), ("*", &lossy)]),
    );
    let sum =
        |a: &[Complex64], b: &[Complex64]| Vec::from_iter(a.iter().zip(b).map(|(a, b)| a + b));
    below(
        "superposition",
        gap(&sum(&near, &far), &sum(&metal, &both)),
        6e-4,
    );
    assert!(gap(&near, &metal) > 0.2 && gap(&far, &metal) > gap(&near, &metal));
    let error = estimate(&with(&[("body", &lossy)]), resources()).unwrap_err();
    assert!(error.message.ends_with("use near or far or *"), "{error}");
}
