//! Curving the finished triangles onto the original surface.

use super::Remesher;
use crate::bend::{Bend, GAP_ROUNDS, MOST_GROWTH, TrueSurface, fitted, too_far};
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
    /// Cuts the triangles that their bends leave too far from the original.
    pub fn close_gaps(&mut self, closeness: f64) {
        let most = MOST_GROWTH * self.mesh.triangle_count() as f64;
        for _ in 0..GAP_ROUNDS {
            let (vertices, triangles, bends) = self.bent();
            let (far, count) = (
                too_far(&vertices, &triangles, &bends, self.edge, closeness),
                triangles.len(),
            );
            for [a, b] in far {
                if self.mesh.on_edge(a, b).next().is_some()
                    && (self.mesh.triangle_count() as f64) < most
                {
                    self.split_edge(a, b);
                }
            }
            if self.mesh.triangle_count() == count {
                break;
            }
        }
    }

    /// The bend of each triangle of [`into_surface`](Self::into_surface).
    pub fn bends(&self) -> Vec<Bend> {
        self.bent().2
    }

    fn bent(&self) -> (Vec<[f64; 3]>, Vec<[u32; 3]>, Vec<Bend>) {
        let vertices = Vec::from_iter(
            self.mesh
                .vertices()
                .map(|own| self.mesh[own].position.into()),
        );
        let all = Vec::from_iter(self.mesh.triangles());
        let triangles = Vec::from_iter(all.iter().map(|own| own.vertices));
        let bends = fitted(&vertices, &triangles, &Truth(self, &all));
        (vertices, triangles, bends)
    }
}
