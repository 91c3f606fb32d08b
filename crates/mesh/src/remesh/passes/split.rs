//! Edge split, which halves long edges.

use super::{DETAIL, MOST_REPEATS, Remesher};
use crate::geometry::Vector;
use crate::remesh::features::Role;

impl Remesher<'_> {
    /// Halves the edges that are longer than `ceiling`, the longest first.
    pub fn split(&mut self, ceiling: f64) {
        for _ in 0..MOST_REPEATS {
            let long = self.mesh.edges(|length| length > ceiling);
            if long.is_empty() {
                break;
            }
            long.into_iter()
                .rev()
                .for_each(|(_, a, b)| self.split_edge(a, b));
        }
    }

    /// Halves the edges between two feature vertices that are no features themselves, and that `picks` by their ends.
    pub fn split_within_faces(&mut self, picks: &dyn Fn(Vector, Vector) -> bool) {
        for (_, a, b) in self.mesh.edges(|_| true) {
            let ends = [&self.mesh[a], &self.mesh[b]];
            if ends.iter().all(|own| own.role != Role::Free)
                && self.mesh.span(a, b).is_none()
                && picks(ends[0].position, ends[1].position)
            {
                self.split_edge(a, b);
            }
        }
    }

    pub(super) fn split_edge(&mut self, a: u32, b: u32) {
        let mesh = &self.mesh;
        let (middle, span) = ((mesh[a].position + mesh[b].position) / 2.0, mesh.span(a, b));
        let on_original = match span {
            Some([start, end]) => Some(self.curves.at((start + end) / 2.0)),
            None => self.project(middle, mesh.on_edge(a, b), mesh.length(a, b) / 4.0),
        };
        // Beside a needle, even a small step to the original can fold a triangle over.
        let position = on_original.filter(|&position| {
            let mut halves = [a, b]
                .into_iter()
                .flat_map(|end| self.moves(mesh.on_edge(a, b), end, position));
            halves.all(|half| half.keeps_orientation())
        });
        let role = if span.is_some() {
            Role::OnCurve
        } else {
            Role::Free
        };
        let detail = mesh[a]
            .detail
            .max(mesh[b].detail)
            .max(DETAIL * mesh.length(a, b));
        let new = self
            .mesh
            .add_vertex(position.unwrap_or(middle), role, detail);
        for triangle in self.mesh.take(a, b) {
            self.mesh.add(triangle.replacing(a, new));
            self.mesh.add(triangle.replacing(b, new));
        }
        if let Some([start, end]) = span {
            let feature_edges = &mut self.mesh.feature_edges;
            feature_edges.remove(a, b);
            feature_edges.insert(a, new, [start, (start + end) / 2.0]);
            feature_edges.insert(new, b, [(start + end) / 2.0, end]);
        }
    }
}
