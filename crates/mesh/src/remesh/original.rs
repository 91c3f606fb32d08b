//! The reference surface: the remesher projects vertices onto it, and measures the approximation
//! error of new triangles against it.

use crate::Surface;
use crate::bvh::{Aabb, Bvh};
use crate::geometry::{
    Vector, area_normal, centroid, closest_on_triangle, corners, longest_side, unit_normal,
};

/// How far a triangle's centre may lie from the surface, over its height. This leaves a tube
/// about ten sides.
const SAG: f64 = 0.07;
/// The same for a triangle that is to be curved.
const CURVED_SAG: f64 = 0.11;
/// An error that is allowed however small the triangle, in target edge lengths.
pub(super) const NEGLIGIBLE: f64 = 0.004;
/// The error allowed on a thin wall, as a share of its thickness, so that its faces never cross.
const WALL_SHARE: f64 = 0.35;
/// The cosine of the largest angle between a triangle and the part of the surface that it stands for.
const ALIKE: f64 = 0.5;
/// An error that is only rounding, in target edge lengths.
const EXACT: f64 = 1e-7;

pub(super) struct Original<'a> {
    surface: &'a Surface,
    normals: Vec<Vector>,
    patches: Vec<u32>,
    bvh: Bvh,
    edge: f64,
    sag: f64,
    is_curved: bool,
}

impl<'a> Original<'a> {
    pub fn new(surface: &'a Surface, patches: Vec<u32>, edge: f64) -> Self {
        let corners_of =
            |triangle: u32| corners(surface.vertices(), surface.triangles()[triangle as usize]);
        let count = surface.triangles().len();
        Self {
            surface,
            normals: (0..count as u32)
                .map(|triangle| unit_normal(corners_of(triangle)))
                .collect(),
            patches,
            bvh: Bvh::new(count, |triangle| Aabb::of(corners_of(triangle))),
            edge,
            sag: SAG,
            is_curved: false,
        }
    }

    pub fn for_curved_triangles(self, closeness: f64) -> Self {
        Self {
            sag: CURVED_SAG / closeness,
            is_curved: true,
            ..self
        }
    }

    fn nearest(&self, point: Vector, reach: f64, counts: impl Fn(usize) -> bool) -> Option<Vector> {
        self.bvh.nearest(point, reach, |triangle| {
            counts(triangle as usize).then(|| {
                let triangle = self.surface.triangles()[triangle as usize];
                closest_on_triangle(point, corners(self.surface.vertices(), triangle))
            })
        })
    }

    /// The same among the triangles that lie about the line from `point` − `reach` to `point` + `reach`.
    fn nearest_along(
        &self,
        point: Vector,
        reach: Vector,
        counts: impl Fn(usize) -> bool,
    ) -> Option<Vector> {
        let mut best = (reach.norm_squared(), None);
        self.bvh.along([point - reach, point + reach], |triangle| {
            if counts(triangle as usize) {
                let place = closest_on_triangle(
                    point,
                    corners(
                        self.surface.vertices(),
                        self.surface.triangles()[triangle as usize],
                    ),
                );
                if (place - point).norm_squared() < best.0 {
                    best = ((place - point).norm_squared(), Some(place));
                }
            }
        });
        best.1
    }

    /// The nearest place, within `reach`, where `patch` faces roughly along the unit `normal`.
    pub fn project(&self, point: Vector, normal: Vector, patch: u32, reach: f64) -> Option<Vector> {
        self.nearest(point, reach, |triangle| {
            self.patches[triangle] == patch && self.normals[triangle].dot(&normal) > ALIKE
        })
    }

    /// A new surface, each of whose triangles is in the groups of the nearest one of its patch.
    pub fn labelled(
        &self,
        vertices: Vec<[f64; 3]>,
        triangles: Vec<[u32; 3]>,
        patches: &[u32],
    ) -> Surface {
        let (old, labels) = (self.surface, self.surface.labels());
        // The first label of each patch, and whether it has others.
        let mut of_patch = vec![None; self.patches.len()];
        for (&patch, &label) in self.patches.iter().zip(labels) {
            let (first, is_mixed) = of_patch[patch as usize].get_or_insert((label, false));
            *is_mixed |= *first != label;
        }
        let label = |(&triangle, &patch): (&[u32; 3], &u32)| {
            let (first, is_mixed) = of_patch[patch as usize].unwrap_or_default();
            let centre = centroid(corners(&vertices, triangle));
            let closest = |index: u32| {
                let base = corners(old.vertices(), old.triangles()[index as usize]);
                (self.patches[index as usize] == patch).then(|| closest_on_triangle(centre, base))
            };
            let nearest = is_mixed.then(|| self.bvh.nearest_item(centre, self.edge, closest));
            nearest
                .flatten()
                .map_or(first, |(index, _)| labels[index as usize])
        };
        let labels = triangles.iter().zip(patches).map(label).collect();
        Surface::from_labelled_parts(vertices, triangles, labels, old.legend().clone())
    }

    /// A triangle's distance from the surface, over the distance that is allowed.
    pub fn misfit(&self, corners: [Vector; 3], patch: u32) -> f64 {
        let (centre, longest, normal) = (
            centroid(corners),
            longest_side(corners),
            unit_normal(corners),
        );
        let Some(foot) = self.project(centre, normal, patch, longest / 2.0) else {
            return f64::MAX;
        };
        let distance = (foot - centre).norm();
        if distance < EXACT * self.edge {
            return 0.0;
        }
        let height = 2.0 * area_normal(corners).norm() / longest;
        let allowed = (self.sag * height.min(self.edge)).max(NEGLIGIBLE * self.edge);
        // The far face of a wall faces back. A surface nested in this one faces the same way.
        let is_wall = |triangle: usize| {
            let alignment = self.normals[triangle].dot(&normal);
            alignment < -ALIKE || alignment > ALIKE && self.patches[triangle] != patch
        };
        // Large triangles reach over very many of the original's, so for them only the normal is searched.
        let wall = match self.is_curved {
            true => self.nearest_along(foot, normal * (allowed / WALL_SHARE), is_wall),
            false => self.nearest(foot, allowed / WALL_SHARE, is_wall),
        };
        let Some(wall) = wall else {
            return distance / allowed;
        };
        // Little room is left beside a wall, so the middles of the sides count too.
        let gap_at = |corner: usize| {
            let middle = (corners[corner] + corners[(corner + 1) % 3]) / 2.0;
            self.project(middle, normal, patch, longest)
                .map_or(0.0, |foot| normal.dot(&(foot - middle)).abs())
        };
        let allowed = (WALL_SHARE * (wall - foot).norm()).max(EXACT * self.edge);
        (0..3).map(gap_at).fold(distance, f64::max) / allowed
    }
}
