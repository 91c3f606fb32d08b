//! Near fields, against the Mie series and the boundary conditions.

use std::f64::consts::TAU;

use num_complex::Complex64;
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};
use scatterd_mesh::ContourShape;
use scatterd_scattering::{Body, Choice, Ground, Problem, estimate};

use crate::bodies::*;

const I: Complex64 = Complex64::I;

/// x·hₙ(x) of the first kind for each order, with its derivative. The real parts are those of x·jₙ(x).
fn riccati(orders: usize, x: f64) -> Vec<[Complex64; 2]> {
    let top = orders + 20 + x as usize;
    let mut regular = vec![0.0; top + 2];
    regular[top] = 1e-200;
    (1..=top)
        .rev()
        .for_each(|n| regular[n - 1] = (2 * n + 1) as f64 / x * regular[n] - regular[n + 1]);
    let mut singular = vec![-x.cos(), -x.cos() / x - x.sin()];
    (1..orders).for_each(|n| singular.push((2 * n + 1) as f64 / x * singular[n] - singular[n - 1]));
    let value = |n: usize| {
        Complex64::new(
            regular[n] / (regular[1] * singular[0] - regular[0] * singular[1]),
            singular[n],
        )
    };
    Vec::from_iter((1..=orders).map(|n| [value(n), value(n - 1) - value(n) * n as f64 / x]))
}

/// The total field round and within a sphere of index m, or of metal, under an x-polarised wave from +z. The series is
/// that of Bohren and Huffman, whose time and z run the other way.
fn series(radius: f64, index: Option<f64>, [x, y, z]: [f64; 3]) -> [Complex64; 3] {
    let (r, orders, m) = (
        x.hypot(y).hypot(z),
        (TAU * radius) as usize + 14,
        index.unwrap_or(1.0),
    );
    let ((sin, cos), (sin_phi, cos_phi)) = (x.hypot(y).atan2(-z).sin_cos(), y.atan2(x).sin_cos());
    let rho = TAU * r * if r < radius { m } else { 1.0 };
    let [outer, inner, here] =
        [TAU * radius, TAU * radius * m, rho].map(|own| riccati(orders, own));
    let (mut before, mut pi, mut sums) = (0.0, 1.0, [Complex64::ZERO; 3]);
    for (n, ((xi, psi), own)) in (1..)
        .map(f64::from)
        .zip(outer.into_iter().zip(inner).zip(here))
    {
        let [p, dp] = psi.map(|own| own.re);
        let below = [m * p * xi[1] - xi[0] * dp, p * xi[1] - m * xi[0] * dp];
        let ([of_n, of_m], wave) = match (r < radius, index) {
            (true, None) => return [Complex64::ZERO; 3],
            (true, _) => (
                [m / below[0], I * m / below[1]],
                own.map(|own| Complex64::from(own.re)),
            ),
            (false, None) => ([I * xi[1].re / xi[1], -xi[0].re / xi[0]], own),
            (false, _) => ([I * below[0].re / below[0], -below[1].re / below[1]], own),
        };
        let (tau, weight) = (
            n * cos * pi - (n + 1.0) * before,
            I.powf(n) * (2.0 * n + 1.0) / (n * (n + 1.0)) / rho,
        );
        sums[0] += weight * of_n * cos_phi * n * (n + 1.0) * sin * pi * wave[0] / rho;
        sums[1] += weight * cos_phi * (of_n * tau * wave[1] + of_m * pi * wave[0]);
        sums[2] -= weight * sin_phi * (of_n * pi * wave[1] + of_m * tau * wave[0]);
        (before, pi) = (pi, ((2.0 * n + 1.0) * cos * pi - (n + 1.0) * before) / n);
    }
    let (level, incident) = (
        sums[0] * sin + sums[1] * cos,
        f64::from(r > radius) * Complex64::cis(-TAU * z),
    );
    [
        level * cos_phi - sums[2] * sin_phi + incident,
        level * sin_phi + sums[2] * cos_phi,
        sums[1] * sin - sums[0] * cos,
    ]
    .map(|own| own.conj())
}

/// Points in all directions, at these distances in turn.
fn shells(distances: &[f64], count: usize) -> Vec<[f64; 3]> {
    let mut random = SmallRng::seed_from_u64(3);
    Vec::from_iter(distances.iter().cycle().take(count).map(|distance| {
        let (height, (sin, cos)) = (
            random.random_range(-1.0..1.0_f64),
            random.random_range(0.0..TAU).sin_cos(),
        );
        let level = (1.0 - height * height).sqrt();
        [level * cos, level * sin, height].map(|own| own * distance)
    }))
}

fn error(mut problem: Problem, (radius, index): (f64, Option<f64>), points: Vec<[f64; 3]>) -> f64 {
    let exact = Vec::from_iter(points.iter().flat_map(|&own| series(radius, index, own)));
    problem.near_field_m = points;
    gap(solve(&problem).near_fields[0].total.as_flattened(), &exact)
}

#[test]
fn the_field_round_metal_matches_its_series_down_to_the_surface() {
    let mut problem = from_above(sphere(0.5));
    problem.accuracy_db = Some(0.02);
    below(
        "apart",
        error(
            problem.clone(),
            (0.5, None),
            shells(&[0.2, 0.6, 1.0, 7.0], 80),
        ),
        3e-4,
    );
    below(
        "close",
        error(problem, (0.5, None), shells(&[0.502, 0.51], 80)),
        2e-2,
    );
    let flat = using(from_above(sphere(0.5)), ["cfie", "dense", "gmres"]);
    below(
        "flat",
        error(flat, (0.5, None), shells(&[0.2, 0.6, 1.0], 80)),
        1.5e-2,
    );
}

#[test]
fn the_field_within_a_dielectric_matches_its_series() {
    let problem = made_of(
        from_above(sphere(0.4)),
        &[("*", dielectric(complex(2.56, 0.0), Complex64::ONE))],
    );
    let points = shells(&[0.1, 0.3, 0.38, 0.42, 0.9], 100);
    below(
        "curved",
        error(problem.clone(), (0.4, Some(1.6)), points.clone()),
        1e-2,
    );
    below(
        "flat",
        error(
            using(problem, ["pmchwt", "dense", "lu"]),
            (0.4, Some(1.6)),
            points,
        ),
        1.5e-2,
    );
}

#[test]
fn many_points_get_from_multipoles_what_a_few_get_from_sums() {
    let lossy = dielectric(complex(2.0, -0.4), complex(1.3, 0.0));
    let mut flat = bistatic(sphere(0.9), [40.0, 20.0], vec![0.0], vec![0.0]);
    let curved = made_of(flat.clone(), &[("*", lossy)]);
    flat.formulation = Some(Choice::new("efie"));
    for mut problem in [flat, curved] {
        problem.near_field_m = shells(&[0.3, 0.6, 0.85, 0.93, 1.4, 2.5, 4.0, 90.0], 8000);
        let many = solve(&problem);
        problem.near_field_m.truncate(200);
        for (many, few) in many.near_fields.iter().zip(solve(&problem).near_fields) {
            below(
                many.transmit,
                gap(
                    many.scattered[..200].as_flattened(),
                    few.scattered.as_flattened(),
                ),
                2e-3,
            );
        }
    }
}

#[test]
fn no_field_lies_along_a_perfect_ground() {
    let mut problem = bistatic(lopsided(), [50.0, 30.0], vec![0.0], vec![0.0]);
    (problem.ground, problem.near_field_m) = (
        Some(Ground::new(-0.6, None)),
        vec![[0.3, 0.2, -0.6], [2.0, -1.0, -0.6], [0.0; 3]],
    );
    let fields = solve(&problem).near_fields;
    for own in &fields {
        below(
            "along",
            own.total[..2]
                .iter()
                .map(|own| own[0].norm() + own[1].norm())
                .sum(),
            1e-3,
        );
        below(
            "within",
            own.total[2].iter().map(|own| own.norm()).sum(),
            2e-2,
        );
    }
    assert!(fields[0].total[1][2].norm() > 1.0);
    problem.near_field_m[0][2] = -0.7;
    assert_eq!(
        estimate(&problem, resources()).unwrap_err().field.unwrap(),
        "near_field"
    );
}

#[test]
fn a_cylinder_shields_its_inside_and_its_field_becomes_the_far_one() {
    let far = 4000.0;
    for (formulation, limit) in [("efie", 5e-4), ("mfie", 6e-3)] {
        let body = Body::ContourShape {
            shape: ContourShape::Circle { radius_m: 0.7 },
            segments: Some(90),
        };
        let mut problem = bistatic(body, [90.0, 30.0], vec![90.0], vec![90.0]);
        (problem.formulation, problem.near_field_m) = (
            Some(Choice::new(formulation)),
            vec![[0.2, -0.3, 5.0], [0.0, far, 0.0]],
        );
        let solution = solve(&problem);
        for (index, (own, series)) in solution
            .near_fields
            .iter()
            .zip(&solution.series)
            .enumerate()
        {
            below(
                "within",
                own.total[0].iter().map(|own| own.norm()).sum(),
                limit,
            );
            let along = -own.scattered[1][[2, 0][index]] * far.sqrt();
            below("far", gap(&[along], &series.amplitude), 2e-3);
        }
    }
}
