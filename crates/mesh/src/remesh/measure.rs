//! The gaps between a remeshed surface and the one that it was made of.

use super::original::Original;
use crate::Surface;
use crate::bend::{TrueSurface, measured};
use crate::geometry::{Vector, corners, longest_side};

/// The true surface is sought within this share of a triangle's longest side.
const REACH: f64 = 0.15;

struct Truth<'a>(Original<'a>, &'a Surface);

impl TrueSurface for Truth<'_> {
    fn on_feature(&self, _: [u32; 2], _: f64) -> Option<Vector> {
        None
    }

    fn on_face(&self, triangle: usize, point: Vector, normal: Vector) -> Option<Vector> {
        let reach = REACH * longest_side(corners(self.1.vertices(), self.1.triangles()[triangle]));
        self.0.project(point, normal, 0, reach)
    }
}

impl Surface {
    /// A flat `mesh` that was made of this surface, with its gaps to it in its [`bends`](Self::bends).
    pub fn measured(&self, mesh: Self) -> Self {
        let original = Original::new(self, vec![0; self.triangles().len()], 0.0);
        let bends = measured(mesh.vertices(), mesh.triangles(), &Truth(original, &mesh));
        mesh.with_bends(bends)
    }
}
