//! The true surfaces of the shapes, for curved triangles.

use std::collections::HashMap;

use super::{Shape, almond};
use crate::bend::{GAP_ROUNDS, TrueSurface, fitted, too_far};
use crate::cut::pieces;
use crate::geometry::{Vector, corners};
use crate::mirror::{Cutting, Sector};
use crate::{Mirrors, Surface};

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

    /// The point of the surface nearest to one that lies between some vertices, unless it is flat there.
    fn nearest(&self, between: &[Vector], point: Vector) -> Option<Vector> {
        Some(match *self.0 {
            Shape::Sphere { radius_m } => point.normalize() * radius_m,
            Shape::Capsule { radius_m, height_m } => {
                let half = height_m / 2.0 - radius_m;
                let centre = Vector::z() * point.z.clamp(-half, half);
                centre + (point - centre).normalize() * radius_m
            }
            Shape::Almond { length_m } => almond::nearest(point / length_m) * length_m,
            _ => at_radius(point, self.radius_of(between)?),
        })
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
        self.nearest(
            &corners(self.1.vertices(), self.1.triangles()[triangle]),
            point,
        )
    }
}

/// A mesh of a shape, with edges along the planes and the same triangles on both their sides.
pub(super) fn symmetric(
    shape: &Shape,
    mesh: Surface,
    mirrors: &Mirrors,
    [edge, closeness]: [f64; 2],
) -> Surface {
    /// The most that a coarse mesh of a circle turns at a vertex, in radians.
    const ROUND: f64 = 1.1;
    let is_angular = matches!(
        shape,
        Shape::Box { .. } | Shape::Plate { .. } | Shape::Polygon { .. }
    );
    let cutting = Cutting {
        reach: f64::INFINITY,
        most_turn: if is_angular { 1e-6 } else { ROUND },
        place: &|ends, point| Truth(shape, &mesh).nearest(&ends, point).unwrap_or(point),
    };
    let mut sector = Sector::new(&mesh, mirrors, Some(cutting)).surface;
    // The other shapes curve alike everywhere, and their layouts allow for that.
    for _ in (0..GAP_ROUNDS).filter(|_| matches!(shape, Shape::Almond { .. })) {
        sector = with_gaps_cut(shape, &sector, edge, closeness);
    }
    sector.completed(mirrors, &mesh).unwrap_or(mesh)
}

fn with_gaps_cut(shape: &Shape, mesh: &Surface, edge: f64, closeness: f64) -> Surface {
    let (truth, mut vertices, mut triangles) =
        (Truth(shape, mesh), mesh.vertices().to_vec(), Vec::new());
    let bends = fitted(&vertices, mesh.triangles(), &truth);
    let mut middles = HashMap::new();
    for [a, b] in too_far(&vertices, mesh.triangles(), &bends, edge, closeness) {
        middles.entry([a.min(b), a.max(b)]).or_insert_with(|| {
            let ends = [a, b].map(|end| Vector::from(vertices[end as usize]));
            let middle = (ends[0] + ends[1]) / 2.0;
            vertices.push(truth.nearest(&ends, middle).unwrap_or(middle).into());
            vertices.len() as u32 - 1
        });
    }
    let length = |a: u32, b: u32| {
        (Vector::from(vertices[a as usize]) - Vector::from(vertices[b as usize])).norm()
    };
    for &[a, b, c] in mesh.triangles() {
        let cuts = [[b, c], [c, a], [a, b]]
            .map(|[from, to]| middles.get(&[from.min(to), from.max(to)]).copied());
        pieces([a, b, c], cuts, length, &mut |own| triangles.push(own));
    }
    Surface::from_sound_parts(vertices, triangles)
}
