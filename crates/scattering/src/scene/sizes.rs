//! The facts of a mesh of either dimension, and the highest frequency that it serves.

use scatterd_mesh::{ContourFacts, Facts, Mesh};

use super::medium::LIGHT_SPEED;
use crate::numerics::Vec3;

/// Elements a wavelength, where the problem does not say.
pub const DEFAULT_DENSITY: f64 = 10.0;
/// A mesh is too coarse when a wavelength is fewer of its mean edges than this.
pub const LEAST_MEAN_EDGES: f64 = 8.0;
/// It is also too coarse when a wavelength is fewer of its longest edge than this.
const LEAST_LONGEST_EDGES: f64 = 4.0;

/// The highest frequency at which a mesh is fine enough: its mean edge is at most λ/8, and no
/// edge is above λ/4.
pub fn max_frequency_hz(facts: &Facts) -> f64 {
    Sizes::from(facts).max_frequency_hz()
}

/// The highest frequency at which a contour is fine enough: its mean segment is at most λ/8, and
/// no segment is above λ/4.
pub fn max_contour_frequency_hz(facts: &ContourFacts) -> f64 {
    Sizes::from(facts).max_frequency_hz()
}

/// The facts of a mesh of either dimension, before scaling.
#[derive(Clone)]
pub struct Sizes {
    pub unknowns: u64,
    pub elements: u64,
    /// Whether any two elements join, so that a current can flow from one to the other.
    pub joined: bool,
    pub closed: bool,
    pub partly_closed: bool,
    pub measure: f64,
    pub mean_edge_m: f64,
    pub max_edge_m: f64,
    pub diagonal_m: f64,
    /// About the length of a surface's rims.
    pub rims_m: f64,
    /// What the mean and the longest edge count for, since a wave is shorter in a material.
    pub fineness: [f64; 2],
}

impl From<&Facts> for Sizes {
    fn from(facts: &Facts) -> Self {
        Self {
            unknowns: facts.unknowns,
            elements: facts.triangles,
            joined: facts.unknowns > 0,
            closed: facts.closed,
            partly_closed: facts.closed_components > 0,
            measure: facts.area_m2,
            rims_m: facts.boundary_edges as f64 * facts.mean_edge_m,
            mean_edge_m: facts.mean_edge_m,
            max_edge_m: facts.max_edge_m,
            diagonal_m: (Vec3::from(facts.bbox_max_m) - Vec3::from(facts.bbox_min_m)).norm(),
            fineness: [1.0; 2],
        }
    }
}

impl From<&ContourFacts> for Sizes {
    fn from(facts: &ContourFacts) -> Self {
        let [across, up] = [0, 1].map(|axis| facts.bbox_max_m[axis] - facts.bbox_min_m[axis]);
        Self {
            unknowns: facts.unknowns,
            elements: facts.segments,
            joined: facts.boundary_edges / 2 < facts.segments,
            closed: facts.closed && facts.junction_edges == 0,
            partly_closed: facts.closed_components > 0,
            measure: facts.length_m,
            rims_m: 0.0,
            mean_edge_m: facts.mean_edge_m,
            max_edge_m: facts.max_edge_m,
            diagonal_m: across.hypot(up),
            fineness: [1.0; 2],
        }
    }
}

impl Sizes {
    pub fn of(mesh: &Mesh) -> Self {
        match mesh {
            Mesh::Surface(surface) => Self::from(&surface.facts()),
            Mesh::Contour(contour) => Self::from(&contour.facts()),
        }
    }

    /// The mean and the longest edge, each times its fineness.
    pub fn weighted_edges(&self) -> [f64; 2] {
        [
            self.mean_edge_m * self.fineness[0],
            self.max_edge_m * self.fineness[1],
        ]
    }

    /// These sizes, with edges that count as these do.
    pub fn weighted_to(self, [mean, longest]: [f64; 2]) -> Self {
        Self {
            fineness: [mean / self.mean_edge_m, longest / self.max_edge_m],
            ..self
        }
    }

    pub fn max_frequency_hz(&self) -> f64 {
        let [mean, longest] = self.weighted_edges();
        LIGHT_SPEED / f64::max(LEAST_MEAN_EDGES * mean, LEAST_LONGEST_EDGES * longest)
    }
}
