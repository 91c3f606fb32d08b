//! Curving the finished triangles onto the original surface.

use super::Remesher;
use crate::bend::{Bend, TrueSurface, fitted};
use crate::geometry::{Vector, longest_side};
use crate::remesh::editable_mesh::Triangle;

struct Truth<'a>(&'a Remesher<'a>, &'a [Triangle]);

impl TrueSurface for Truth<'_> {
    fn on_feature(&self, [from, to]: [u32; 2], share: f64) -> Option<Vector> {
        let [start, end] = self.0.mesh.span(from, to)?;
        Some(self.0.curves.at(start + share * (end - start)))
    }

    fn on_face(&self, triangle: usize, point: Vector, normal: Vector) -> Option<Vector> {
        let own = self.1[triangle];
        let reach = longest_side(self.0.mesh.corners(own)) / 3.0;
        self.0.original.project(point, normal, own.patch, reach)
    }
}

impl Remesher<'_> {
    /// The bend of each triangle of [`into_surface`](Self::into_surface).
    pub fn bends(&self) -> Vec<Bend> {
        let vertices = Vec::from_iter(
            self.mesh
                .vertices()
                .map(|own| self.mesh[own].position.into()),
        );
        let all = Vec::from_iter(self.mesh.triangles());
        fitted(
            &vertices,
            &Vec::from_iter(all.iter().map(|own| own.vertices)),
            &Truth(self, &all),
        )
    }
}
