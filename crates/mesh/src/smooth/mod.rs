//! The smooth surface that a mesh's flat triangles stand for.
//!
//! [`normals`] tells seams from creases, and finds the normal at each corner. [`subdivide`] cuts
//! edges at the middles of the cubic curves that those normals give (Vlachos and others 2001).

mod normals;
mod subdivide;

use nalgebra::Vector3;

use crate::Surface;
use crate::geometry::{area_normal, corners};

/// A mesh with the normals of the smooth surface through its vertices.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Smooth {
    /// The triangles.
    pub surface: Surface,
    /// The unit normal at each corner of each triangle. The two sides of a crease have their own.
    pub normals: Vec<[[f32; 3]; 3]>,
}

impl Surface {
    /// How coarsely the facets follow the smooth surface that they may stand for: the angle in radians by which
    /// that turns across a facet, and its gap to the facet in metres. Both are root mean squares over the area.
    pub fn faceting(&self) -> (f64, f64) {
        /// The cosine of 42°, so that nine facets round a tube count as such, and chamfers do not.
        const COARSEST: f64 = 0.743;
        let mut sums = [0.0; 3];
        for (&triangle, normals) in self
            .triangles()
            .iter()
            .zip(normals::of_corners(self, COARSEST))
        {
            let (points, normals) = (
                corners(self.vertices(), triangle),
                normals.map(|own| Vector3::from(own).cast::<f64>()),
            );
            let (mut turn, mut sag, area) = (0.0_f64, 0.0_f64, area_normal(points).norm());
            for (from, to) in [(0, 1), (1, 2), (2, 0)] {
                let change = normals[to] - normals[from];
                (turn, sag) = (
                    turn.max(change.norm()),
                    sag.max(change.dot(&(points[to] - points[from])).abs() / 8.0),
                );
            }
            sums = [
                sums[0] + area * turn * turn,
                sums[1] + area * sag * sag,
                sums[2] + area,
            ];
        }
        ((sums[0] / sums[2]).sqrt(), (sums[1] / sums[2]).sqrt())
    }
}

impl Smooth {
    /// A fold of over 25° is a crease. So is a shallower one between two plane faces.
    pub fn new(surface: Surface) -> Self {
        Self {
            normals: normals::of_corners(&surface, normals::CREASE),
            surface,
        }
    }
}
