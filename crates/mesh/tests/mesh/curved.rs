//! Curved triangles against true areas, and graded meshes against the bodies that they were made of.

use std::f64::consts::{PI, TAU};

use nalgebra::Vector3;
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};
use scatterd_mesh::{Bend, Grading, Mesh, Mirrors, Shape, Surface};

use crate::bodies::*;

/// The area of the curved triangles. None may be folded over.
fn area(surface: &Surface) -> f64 {
    let mut sum = 0.0;
    for (triangle, bend) in surface.triangles().iter().zip(surface.bends()) {
        let corners = triangle.map(|own| Vector3::from(surface.vertices()[own as usize]));
        let flat = (corners[1] - corners[0]).cross(&(corners[2] - corners[0]));
        for (at, share) in Bend::SAMPLES {
            let bulge = |side: usize, other: usize| {
                Vector3::from(bend.bulges_m[side % 3]) * 4.0 * at[other % 3]
            };
            let [a, b, c] = [0, 1, 2]
                .map(|own| corners[own] + bulge(own + 1, own + 2) + bulge(own + 2, own + 1));
            let normal = (b - a).cross(&(c - a));
            assert!(normal.dot(&flat) > 0.0);
            sum += share * normal.norm() / 2.0;
        }
    }
    sum
}

fn graded(surface: &Surface, edge_m: f64, share: f64) -> Surface {
    Mesh::Surface(surface.clone())
        .graded(Grading::new(edge_m, share))
        .surface()
        .unwrap()
        .clone()
}

#[test]
fn few_curved_triangles_have_the_true_area_and_keep_it_when_graded_and_turned() {
    let mut chance = SmallRng::seed_from_u64(1);
    for _ in 0..12 {
        let (radius_m, long) = (
            chance.random_range(0.01..0.5),
            chance.random_range(0.05..2.0),
        );
        let (edge_m, height_m) = (chance.random_range(0.1..0.6), 2.0 * radius_m + long);
        for (shape, exact) in [
            (Shape::Sphere { radius_m }, 2.0 * TAU * radius_m * radius_m),
            (Shape::Disk { radius_m }, PI * radius_m * radius_m),
            (
                Shape::Cylinder {
                    radius_m,
                    height_m: long,
                },
                TAU * radius_m * (radius_m + long),
            ),
            (
                Shape::Capsule { radius_m, height_m },
                TAU * radius_m * height_m,
            ),
            (Shape::Almond { length_m: long }, 0.628023 * long * long),
            (
                Shape::Box {
                    size_m: [radius_m, long, 0.3],
                },
                2.0 * (radius_m * long + 0.3 * (radius_m + long)),
            ),
        ] {
            let surface = shape.curved(edge_m, 1.0, &Mirrors::default()).unwrap();
            // The almond is cut further where its gaps are wide.
            let slack = if matches!(shape, Shape::Almond { .. }) {
                0.3
            } else {
                1e-9
            };
            assert_near(
                shape
                    .estimate_curved(edge_m, 1.0, &Default::default())
                    .unwrap()
                    .triangles as f64,
                surface.facts().triangles as f64,
                slack,
            );
            assert_near(area(&surface), exact, 3e-3);
            let finer = graded(&surface, edge_m, 0.003).transformed(-2.0, [10.0, 20.0, 30.0]);
            assert_near(area(&finer), 4.0 * area(&surface), 1e-3);
            assert_eq!(
                (finer.facts().closed, finer.facts().junction_edges),
                (surface.facts().closed, 0)
            );
        }
    }
}

#[test]
fn an_upload_is_followed_by_far_fewer_curved_triangles() {
    let fine = Shape::Cylinder {
        radius_m: 0.5,
        height_m: 1.0,
    }
    .mesh(0.02)
    .unwrap();
    let curved = fine.curved(&[0.4], 1.0, &Mirrors::default());
    assert!(
        curved.triangles().len() < 400,
        "{}",
        curved.triangles().len()
    );
    assert_near(area(&curved), fine.facts().area_m2, 3e-4);
    assert!(
        curved
            .bends()
            .iter()
            .flat_map(|own| own.gaps_m)
            .all(|gap| gap.abs() < 2e-3)
    );
}

#[test]
fn the_gaps_of_flat_triangles_are_those_to_the_sphere() {
    let shape = Shape::Sphere { radius_m: 1.0 };
    let coarse = shape.mesh(0.3).unwrap();
    for measured in [
        shape.measured(coarse.clone()),
        shape.mesh(0.02).unwrap().measured(coarse),
    ] {
        for (triangle, bend) in measured.triangles().iter().zip(measured.bends()) {
            let point: Vector3<f64> = triangle
                .iter()
                .zip(Bend::SAMPLES[0].0)
                .map(|(&own, share)| Vector3::from(measured.vertices()[own as usize]) * share)
                .sum();
            assert!((f64::from(bend.gaps_m[0]) - (1.0 - point.norm())).abs() < 2e-4);
        }
    }
}

#[test]
fn each_row_adds_two_triangles_to_an_edge_of_a_rim_and_is_a_fifth_as_wide() {
    let plate = Shape::Plate { size_m: [1.0; 2] }
        .curved(0.3, 1.0, &Mirrors::default())
        .unwrap();
    let before = plate.facts();
    for (share, rows) in [(2.0, 0), (0.3, 1), (0.06, 2)] {
        let after = graded(&plate, 0.25, share);
        assert_eq!(
            after.facts().triangles,
            before.triangles + 2 * rows * before.boundary_edges
        );
        assert_near(after.facts().area_m2, 1.0, 1e-12);
        let depths = after
            .vertices()
            .iter()
            .map(|own| 0.5 - own[0].abs().max(own[1].abs()));
        let least = depths.filter(|&own| own > 1e-9).fold(1.0, f64::min);
        assert!(
            (0.4..1.01).contains(&(least / (0.25 * 0.2_f64.powi(rows as i32)))),
            "{least}"
        );
    }
}
