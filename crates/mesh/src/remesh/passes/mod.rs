//! The passes of the remesher. Each makes only the changes that keep the surface's form.

mod bend;
mod collapse;
mod flip;
mod smooth;
mod split;

use super::Finish;
use super::editable_mesh::{EditableMesh, Triangle};
use super::features::{FeatureCurves, Features};
use super::original::Original;
use crate::Surface;
use crate::geometry::{Vector, area_normal, longest_side, quality, side_lengths, unit_normal};

/// The cosine of the most that one change may turn a triangle.
const LEAST_ALIGNMENT: f64 = 0.6;
/// An edge collapse may lower the worst quality (the sine of the smallest angle) to this.
const FAIR_QUALITY: f64 = 0.3;
/// Relaxation may lower the worst quality to this.
const GOOD_QUALITY: f64 = 0.55;
/// How far a feature curve may stray from a chord, over the chord's length. This leaves a circle 16
/// sides or more.
const CHORD_SAG: f64 = 0.05;
/// An input edge counts as detail if it is above this share of the mean longest side of the
/// triangles at its vertex. A shorter one is the end of a needle.
pub(super) const DETAIL: f64 = 0.4;
/// A change is not checked against the original if it turns no triangle by `SLIGHT_TURN` radians,
/// and lifts none by `SLIGHT_LIFT` target edge lengths.
const SLIGHT_TURN: f64 = 0.05;
const SLIGHT_LIFT: f64 = 0.002;
/// A pass is repeated until it changes less than this share of the triangles.
const SETTLED: f64 = 0.01;
/// The most times that a pass is repeated.
const MOST_REPEATS: usize = 24;

/// A triangle as it is and as it would be.
#[derive(Clone, Copy)]
struct Change {
    before: [Vector; 3],
    after: [Vector; 3],
    patch: u32,
}

impl Change {
    fn keeps_orientation(&self) -> bool {
        unit_normal(self.before).dot(&unit_normal(self.after)) > LEAST_ALIGNMENT
    }
}

fn worst_quality(triangles: impl IntoIterator<Item = [Vector; 3]>) -> f64 {
    triangles.into_iter().map(quality).fold(1.0, f64::min)
}

pub(super) struct Remesher<'a> {
    mesh: EditableMesh,
    original: Original<'a>,
    curves: FeatureCurves,
    /// The target edge length.
    edge: f64,
}

impl<'a> Remesher<'a> {
    pub fn new(surface: &'a Surface, edge: f64, fineness: &[f64], finish: Finish) -> Self {
        let Features {
            roles,
            patches,
            curves,
            feature_edges,
        } = Features::new(surface, edge);
        let mut mesh = EditableMesh::new(surface, &roles, &patches, feature_edges);
        mesh.set_fineness(&patches, fineness);
        for vertex in mesh.vertices().filter(|_| finish == Finish::Detailed) {
            let long_sides: f64 = mesh
                .fan(vertex)
                .map(|triangle| longest_side(mesh.corners(triangle)))
                .sum();
            let size = long_sides / mesh[vertex].fan.len() as f64;
            let finest = mesh.fan(vertex).map(|own| mesh.fineness(own.patch));
            if size * finest.fold(1.0, f64::max) < edge {
                mesh[vertex].detail = DETAIL * size;
            }
        }
        let original = Original::new(surface, patches, edge);
        Self {
            mesh,
            original: if let Finish::Curved(closeness) = finish {
                original.for_curved_triangles(closeness)
            } else {
                original
            },
            curves,
            edge,
        }
    }

    pub fn into_surface(self) -> Surface {
        let (vertices, triangles, patches) = self.mesh.into_parts();
        self.original.labelled(vertices, triangles, &patches)
    }

    pub fn longest_edge(&self) -> f64 {
        let longest =
            |own: Triangle| longest_side(self.mesh.corners(own)) * self.mesh.fineness(own.patch);
        self.mesh.triangles().map(longest).fold(0.0, f64::max)
    }

    /// The mean edge, weighted by area so that patches of fine detail count for little.
    pub fn typical_edge(&self) -> f64 {
        let (mut weighted, mut total) = (0.0, 0.0);
        for triangle in self.mesh.triangles() {
            let (corners, fineness) = (
                self.mesh.corners(triangle),
                self.mesh.fineness(triangle.patch),
            );
            let area = area_normal(corners).norm() * fineness * fineness;
            weighted += area * side_lengths(corners).iter().sum::<f64>() / 3.0 * fineness;
            total += area;
        }
        weighted / total
    }

    /// Whether the changed triangles follow the original well enough, or no worse than before.
    fn fits(&self, changes: &[Change]) -> bool {
        let is_slight = |change: &Change| {
            let turn = (unit_normal(change.before) - unit_normal(change.after)).norm();
            turn < SLIGHT_TURN && turn * longest_side(change.after) < SLIGHT_LIFT * self.edge
        };
        if changes.iter().all(is_slight) {
            return true;
        }
        // The misfits before are found only as far as they are needed.
        let mut unseen = changes
            .iter()
            .map(|change| self.original.misfit(change.before, change.patch));
        let mut allowed = 1.0;
        changes.iter().all(|change| {
            let misfit = self.original.misfit(change.after, change.patch);
            while misfit >= allowed
                && let Some(before) = unseen.next()
            {
                allowed = before.max(allowed);
            }
            misfit < allowed
        })
    }

    /// What moving `vertex` to `position` does to some of its triangles.
    fn moves(
        &self,
        triangles: impl Iterator<Item = Triangle>,
        vertex: u32,
        position: Vector,
    ) -> impl Iterator<Item = Change> {
        triangles.map(move |triangle| Change {
            before: self.mesh.corners(triangle),
            after: self.mesh.corners_with(triangle, vertex, position),
            patch: triangle.patch,
        })
    }

    /// Projects `point`, which lies among `triangles` of one patch, onto the original surface.
    fn project(
        &self,
        point: Vector,
        mut triangles: impl Iterator<Item = Triangle> + Clone,
        reach: f64,
    ) -> Option<Vector> {
        let normal: Vector = triangles
            .clone()
            .map(|triangle| area_normal(self.mesh.corners(triangle)))
            .sum();
        self.original.project(
            point,
            normal.try_normalize(0.0)?,
            triangles.next()?.patch,
            reach,
        )
    }
}
