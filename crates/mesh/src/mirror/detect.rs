//! Finds the planes of mirror symmetry. Each passes through the surface's centroid, and is normal to one of its
//! principal axes.

use std::cell::OnceCell;

use nalgebra::Matrix3;

use super::images::Pairing;
use super::{Mirrors, Plane};
use crate::Surface;
use crate::bvh::{Aabb, Bvh};
use crate::geometry::{
    Vector, area_normal, bounds, centroid, closest_on_segment, closest_on_triangle, corners,
    unit_normal,
};
use crate::topology::Edges;

/// The cosine of the most that a triangle and the image of another may differ in direction.
const ALIKE: f64 = 0.7;
/// The tolerance is for the root mean square of the gaps, and none may be over so many times that.
const PEAK: f64 = 6.0;
/// A direction is a principal axis if the second moments turn it by less than this share of their sum.
const PRINCIPAL: f64 = 1e-3;

/// The centroid, and the second moments about it.
fn moments(surface: &Surface, origin: Vector) -> (Vector, Matrix3<f64>) {
    let (mut area, mut first, mut second) = (0.0, Vector::zeros(), Matrix3::zeros());
    for &triangle in surface.triangles() {
        let own = corners(surface.vertices(), triangle).map(|corner| corner - origin);
        let (weight, sum) = (area_normal(own).norm(), own.iter().sum::<Vector>());
        area += weight;
        first += sum * (weight / 3.0);
        own.iter()
            .chain([&sum])
            .for_each(|own| second += own * own.transpose() * (weight / 12.0));
    }
    first /= area;
    (origin + first, second / area - first * first.transpose())
}

/// What the images of a surface's points are compared with.
struct Search<'a> {
    surface: &'a Surface,
    faces: Bvh,
    /// The rims and the junctions, and a tree of them if there are any.
    lines: Vec<[Vector; 2]>,
    line_tree: Option<Bvh>,
}

impl<'a> Search<'a> {
    fn new(surface: &'a Surface) -> Self {
        let (vertices, triangles) = (surface.vertices(), surface.triangles());
        let edges = Edges::new(vertices.len(), triangles);
        let odd = edges.iter().filter(|sides| sides.len() != 2);
        let lines = Vec::from_iter(odd.map(|sides| {
            sides[0]
                .ends(triangles)
                .map(|end| Vector::from(vertices[end as usize]))
        }));
        Self {
            surface,
            faces: surface.tree(),
            line_tree: (!lines.is_empty())
                .then(|| Bvh::new(lines.len(), |own| Aabb::of(lines[own as usize]))),
            lines,
        }
    }

    /// Distances alone would miss a slot that is narrower than the tolerance, so directions and rims count too.
    fn is_symmetric(&self, plane: Plane, tolerance: f64, kind: &dyn Fn(usize) -> usize) -> bool {
        let (vertices, triangles) = (self.surface.vertices(), self.surface.triangles());
        let corners_of = |own: usize| corners(vertices, triangles[own]);
        let gap = |point: Vector, counts: &dyn Fn(usize) -> bool| {
            let image = plane.image(point);
            let closest = |own: u32| {
                counts(own as usize).then(|| closest_on_triangle(image, corners_of(own as usize)))
            };
            Some((self.faces.nearest(image, PEAK * tolerance, closest)? - image).norm())
        };
        let add_face = |[squares, whole]: [f64; 2], own: usize| {
            let normal = plane.reflected(unit_normal(corners_of(own)));
            let gap = gap(centroid(corners_of(own)), &|other| {
                kind(other) == kind(own)
                    && unit_normal(corners_of(other)).dot(&normal).abs() > ALIKE
            })?;
            let area = area_normal(corners_of(own)).norm();
            Some([squares + area * gap * gap, whole + area])
        };
        let has_line = |[from, to]: &[Vector; 2]| {
            let image = plane.image((from + to) / 2.0);
            let closest = |own: u32| Some(closest_on_segment(image, self.lines[own as usize]));
            self.line_tree
                .as_ref()
                .is_some_and(|tree| tree.nearest(image, PEAK * tolerance, closest).is_some())
        };
        vertices
            .iter()
            .all(|&own| gap(own.into(), &|_| true).is_some())
            && self.lines.iter().all(has_line)
            && (0..triangles.len())
                .try_fold([0.0; 2], add_face)
                .is_some_and(|[squares, whole]| squares <= whole * tolerance * tolerance)
    }
}

impl Surface {
    pub(super) fn tree(&self) -> Bvh {
        let bounds = |own: u32| Aabb::of(corners(self.vertices(), self.triangles()[own as usize]));
        Bvh::new(self.triangles().len(), bounds)
    }

    /// The planes in which the surface's image is on average within `tolerance_m` of triangles of the same `kind`. With no
    /// tolerance, the mesh itself must be symmetric. The plane of a flat body does not count.
    pub fn mirrors(&self, tolerance_m: f64, kind: &dyn Fn(usize) -> usize) -> Mirrors {
        let points = || self.vertices().iter().map(|&own| Vector::from(own));
        let (low, high) = bounds(points());
        let (centroid, second) = moments(self, (low + high) / 2.0);
        let mut found = Mirrors {
            centre_m: centroid.into(),
            normals: Vec::new(),
            tolerance_m,
        };
        if !second.sum().is_finite() {
            return found;
        }
        let (pairing, search) = (Pairing::new(self), OnceCell::new());
        let principal = second.symmetric_eigen().eigenvectors;
        // The axes come first, since a round body has principal axes in any direction.
        let candidates = (0..3)
            .map(|axis| Vector::ith(axis, 1.0))
            .chain(principal.column_iter().map(Vector::from));
        for normal in candidates {
            let moment = second * normal;
            let is_square = found
                .normals
                .iter()
                .all(|&own| normal.dot(&Vector::from(own)).abs() < 1e-9);
            if !is_square
                || moment.cross(&normal).norm() > PRINCIPAL * second.trace()
                || moment.norm() < 1e-12 * second.trace()
            {
                continue;
            }
            // The middle of the extent is exact where the two sides have other triangles.
            let centre = Vector::from(found.centre_m);
            let heights = points().map(|own| normal.dot(&(own - centre)));
            let [least, most] = heights.fold([0.0_f64; 2], |[least, most], own| {
                [least.min(own), most.max(own)]
            });
            let plane = Plane {
                point: centre + normal * ((least + most) / 2.0),
                normal,
            };
            let is_exact = pairing.across(plane).is_some_and(|(_, images)| {
                images
                    .iter()
                    .enumerate()
                    .all(|(own, image)| kind(own) == kind(image.triangle as usize))
            });
            if is_exact
                || tolerance_m > 0.0
                    && search.get_or_init(|| Search::new(self)).is_symmetric(
                        plane,
                        tolerance_m,
                        kind,
                    )
            {
                found.centre_m = plane.point.into();
                found.normals.push(normal.into());
            }
        }
        found
    }
}
