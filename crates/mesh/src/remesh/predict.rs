//! Predicts the counts and sizes of a remeshed surface, without remeshing it.

use crate::Facts;
use crate::bend::CURVED_COARSENESS;
use crate::geometry::{EQUILATERAL_AREA, Vector};

/// No edge of a refined mesh is longer than this many times the one asked for.
pub(super) const LONGEST_EDGE: f64 = 1.5;
/// Remeshing leaves about this many triangles at least, so that a body keeps its form.
const LEAST_TRIANGLES: f64 = 600.0;
/// A slender body, such as a wire, needs no more edges along it than this.
const LEAST_EDGES_ALONG: f64 = 48.0;
/// The triangles of a wire (closed) and of a strip (open), for each edge length along it.
const ROUND_A_WIRE: f64 = 24.0;
const ACROSS_A_STRIP: f64 = 2.0;
/// The number of triangles that cover an area, over the number of equilateral ones.
pub(super) const SURPLUS: f64 = 1.08;

impl Facts {
    /// Predicts the facts after [`Surface::remeshed`](crate::Surface::remeshed). Counts saturate.
    ///
    /// A body with much detail finer than `edge_m` keeps more triangles than this says, and a
    /// [`Forecast`](crate::Forecast) counts those.
    pub fn remeshed(&self, edge_m: f64) -> Self {
        let edge = self.edge_that_keeps_the_form(edge_m);
        self.with_triangles(self.triangles_of(edge), edge)
    }

    /// Predicts the facts after [`Surface::refined`](crate::Surface::refined). Counts saturate.
    pub fn refined(&self, edge_m: f64) -> Self {
        if self.is_as_fine_as(edge_m) {
            return self.clone();
        }
        // The finer the mesh already is, the more of its triangles are detail that stays.
        let detail = self.triangles as f64 * (edge_m / self.mean_edge_m).powi(2).min(1.0);
        let triangles = self.triangles_of(edge_m).hypot(detail);
        let mean = edge_m * (self.triangles_of(edge_m) / triangles).sqrt().min(1.0);
        Self {
            max_edge_m: LONGEST_EDGE * edge_m,
            ..self.with_triangles(triangles, mean)
        }
    }

    pub(super) fn is_as_fine_as(&self, edge_m: f64) -> bool {
        !(self.mean_edge_m > edge_m || self.max_edge_m > LONGEST_EDGE * edge_m)
    }

    pub(super) fn edge_that_keeps_the_form(&self, edge_m: f64) -> f64 {
        edge_m.min(
            self.edge_of(LEAST_TRIANGLES)
                .max(self.diagonal() / LEAST_EDGES_ALONG),
        )
    }

    /// The same for curved triangles.
    pub(super) fn curved_edge(&self, edge_m: f64, closeness: f64) -> f64 {
        edge_m.min(CURVED_COARSENESS / closeness * self.edge_that_keeps_the_form(f64::INFINITY))
    }

    fn diagonal(&self) -> f64 {
        (Vector::from(self.bbox_max_m) - Vector::from(self.bbox_min_m)).norm()
    }

    pub(super) fn edge_of(&self, triangles: f64) -> f64 {
        (self.area_m2 / (EQUILATERAL_AREA * triangles)).sqrt()
    }

    pub(super) fn triangles_of(&self, edge: f64) -> f64 {
        let by_area = SURPLUS * self.area_m2 / (EQUILATERAL_AREA * edge * edge);
        // The box round several bodies says nothing of their lengths.
        let along = match (self.components, self.closed) {
            (1, true) => ROUND_A_WIRE,
            (1, false) => ACROSS_A_STRIP,
            _ => 0.0,
        };
        by_area
            .max(along * self.diagonal() / edge)
            .min(u64::MAX as f64 * 4.0)
    }

    pub(super) fn with_triangles(&self, triangles: f64, mean_edge_m: f64) -> Self {
        let along_lines =
            |edges: u64| (edges as f64 * (triangles / self.triangles as f64).sqrt()).ceil();
        let (boundary_edges, junction_edges) = (
            along_lines(self.boundary_edges),
            along_lines(self.junction_edges),
        );
        Self {
            vertices: ((triangles + boundary_edges) / 2.0 + 2.0) as u64,
            triangles: triangles as u64,
            unknowns: ((3.0 * triangles + junction_edges) / 2.0) as u64,
            boundary_edges: boundary_edges as u64,
            junction_edges: junction_edges as u64,
            min_edge_m: self.min_edge_m.min(mean_edge_m / 2.0),
            mean_edge_m,
            max_edge_m: LONGEST_EDGE * mean_edge_m,
            ..self.clone()
        }
    }
}
