//! Planes of symmetry, and meshes that have them.

use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};
use scatterd_mesh::{Grading, Mesh, Shape, Surface};

use crate::bodies::*;

fn planes(surface: &Surface, tolerance_m: f64) -> usize {
    surface.mirrors(tolerance_m, &|_| 0).normals.len()
}

#[test]
fn a_turned_box_is_remeshed_and_graded_with_all_its_mirrors() {
    let mut rng = SmallRng::seed_from_u64(1);
    for _ in 0..8 {
        let size_m = [0.3, 0.7, 1.3].map(|own| own * rng.random_range(0.8..1.2));
        let turned = Shape::Box { size_m }
            .mesh(0.17)
            .unwrap()
            .transformed(1.0, [(); 3].map(|()| rng.random_range(0.0..90.0)));
        let mirrors = turned.mirrors(1e-6, &|_| 0);
        assert_eq!(mirrors.normals.len(), 3);
        let edge_m = rng.random_range(0.1..0.5);
        let graded = Mesh::Surface(turned.curved(&[edge_m], 1.0, &mirrors))
            .graded(Grading::new(edge_m, 0.02));
        let mut whole = graded.surface().unwrap().clone().mirrored(&mirrors);
        assert!(whole.facts().closed && whole.pair_images(&mirrors).iter().all(Option::is_some));
        assert_near(volume(&whole), size_m.iter().product(), 1e-9);
    }
}

#[test]
fn each_shape_is_meshed_with_its_mirrors_at_any_edge() {
    let mut rng = SmallRng::seed_from_u64(2);
    for _ in 0..6 {
        let (radius_m, height_m, edge_m) = (
            rng.random_range(0.02..0.5),
            rng.random_range(1.0..2.0),
            rng.random_range(0.1..0.8),
        );
        for shape in [
            Shape::Sphere { radius_m },
            Shape::Disk { radius_m },
            Shape::Cylinder { radius_m, height_m },
            Shape::Capsule { radius_m, height_m },
            Shape::Almond { length_m: height_m },
            Shape::Plate {
                size_m: [radius_m, height_m],
            },
        ] {
            let mirrors = shape.mirrors();
            let mut mesh = shape.curved(edge_m, 1.0, &mirrors).unwrap();
            assert!(
                mesh.pair_images(&mirrors).iter().all(Option::is_some),
                "{shape:?} at {edge_m}"
            );
        }
    }
}

#[test]
fn a_bump_or_a_slot_on_one_side_breaks_a_mirror() {
    let ball = Shape::Sphere { radius_m: 1.0 }.mesh(0.2).unwrap();
    let bumped = |height: f64| {
        let lift =
            |&[x, y, z]: &[f64; 3]| [2.0 * x, 1.5 * y + if y > 0.9 { height } else { 0.0 }, z];
        Surface::new(
            ball.vertices().iter().map(lift).collect(),
            ball.triangles().to_vec(),
        )
        .unwrap()
    };
    assert_eq!(
        [planes(&bumped(0.0), 0.0), planes(&bumped(1e-4), 0.0)],
        [3, 2]
    );
    assert_eq!(
        [planes(&bumped(1e-4), 1e-3), planes(&bumped(2e-2), 1e-3)],
        [3, 2]
    );

    let strip =
        |from: f64, to: f64| patch([from, 0.0, 0.0], [to - from, 0.0, 0.0], [0.0, 1.0, 0.0], 4);
    assert_eq!(
        planes(&surface(&[strip(0.0, 0.5), strip(0.5, 2.0)].concat()), 1e-2),
        2
    );
    assert_eq!(
        planes(
            &surface(&[strip(0.0, 0.5), strip(0.501, 2.0)].concat()),
            1e-2
        ),
        1
    );
}
