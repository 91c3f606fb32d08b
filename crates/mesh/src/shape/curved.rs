//! The true surfaces of the shapes, for curved triangles.

use super::{Shape, almond};
use crate::Surface;
use crate::bend::TrueSurface;
use crate::geometry::{Vector, corners};

/// A vertex within this share of a radius is on its circle.
const ON_CIRCLE: f64 = 1e-9;

pub(super) struct Truth<'a>(pub &'a Shape, pub &'a Surface);

impl Truth<'_> {
    /// The radius of a disk or a cylinder, if the points are all that far from its axis.
    fn radius_of(&self, points: &[Vector]) -> Option<f64> {
        let (Shape::Disk { radius_m } | Shape::Cylinder { radius_m, .. }) = *self.0 else {
            return None;
        };
        points
            .iter()
            .all(|own| own.xy().norm() > (1.0 - ON_CIRCLE) * radius_m)
            .then_some(radius_m)
    }
}

fn at_radius(point: Vector, radius: f64) -> Vector {
    (point.xy().normalize() * radius).push(point.z)
}

impl TrueSurface for Truth<'_> {
    fn on_feature(&self, ends: [u32; 2], share: f64) -> Option<Vector> {
        let [from, to] = ends.map(|end| Vector::from(self.1.vertices()[end as usize]));
        let radius = self.radius_of(&[from, to]).filter(|_| from.z == to.z)?;
        Some(at_radius(from.lerp(&to, share), radius))
    }

    fn on_face(&self, triangle: usize, point: Vector, _: Vector) -> Option<Vector> {
        Some(match *self.0 {
            Shape::Sphere { radius_m } => point.normalize() * radius_m,
            Shape::Capsule { radius_m, height_m } => {
                let half = height_m / 2.0 - radius_m;
                let centre = Vector::z() * point.z.clamp(-half, half);
                centre + (point - centre).normalize() * radius_m
            }
            Shape::Almond { length_m } => almond::nearest(point / length_m) * length_m,
            _ => at_radius(
                point,
                self.radius_of(&corners(self.1.vertices(), self.1.triangles()[triangle]))?,
            ),
        })
    }
}
