//! The repaired triangle mesh.

use crate::geometry::{Vector, rotation};
use crate::groups::Legend;
use crate::{Bend, Topology};

/// The most triangles or segments that a shape or the remesher makes, and the default limit of a file.
pub(crate) const MAX_TRIANGLES: u64 = 20_000_000;

/// A welded triangle mesh, in metres, with its closed components wound outwards.
#[derive(Clone, Debug, PartialEq)]
pub struct Surface {
    vertices: Vec<[f64; 3]>,
    triangles: Vec<[u32; 3]>,
    /// For each triangle, the label of its groups in `legend`.
    labels: Vec<u32>,
    legend: Legend,
    bends: Vec<Bend>,
}

impl Surface {
    /// Takes triangles that need no repair, as one group.
    pub(crate) fn from_sound_parts(vertices: Vec<[f64; 3]>, triangles: Vec<[u32; 3]>) -> Self {
        let labels = vec![0; triangles.len()];
        Self::from_labelled_parts(vertices, triangles, labels, Legend::whole_body())
    }

    /// Takes triangles that need no repair, each with a label.
    pub(crate) fn from_labelled_parts(
        vertices: Vec<[f64; 3]>,
        triangles: Vec<[u32; 3]>,
        labels: Vec<u32>,
        legend: Legend,
    ) -> Self {
        Self {
            vertices,
            triangles,
            labels,
            legend,
            bends: Vec::new(),
        }
    }

    pub(crate) fn with_bends(self, bends: Vec<Bend>) -> Self {
        Self { bends, ..self }
    }

    pub(crate) fn is_curved(&self) -> bool {
        self.bends.iter().any(|own| own.bulges_m != [[0.0; 3]; 3])
    }

    pub(crate) fn bend(&self, triangle: usize) -> Bend {
        self.bends.get(triangle).copied().unwrap_or_default()
    }

    /// How each triangle is curved. It is empty unless the surface was made [`curved`](Self::curved), or
    /// measured against another. Turning, filtering and grading keep the bends, and all else sees the flat triangles.
    pub fn bends(&self) -> &[Bend] {
        &self.bends
    }

    pub(crate) fn labels(&self) -> &[u32] {
        &self.labels
    }

    pub(crate) fn labels_mut(&mut self) -> &mut [u32] {
        &mut self.labels
    }

    pub(crate) fn vertices_mut(&mut self) -> &mut [[f64; 3]] {
        &mut self.vertices
    }

    pub(crate) fn legend(&self) -> &Legend {
        &self.legend
    }

    /// The positions of the vertices.
    pub fn vertices(&self) -> &[[f64; 3]] {
        &self.vertices
    }

    /// The vertices of each triangle, anticlockwise as seen from outside.
    pub fn triangles(&self) -> &[[u32; 3]] {
        &self.triangles
    }

    /// Finds the edges and components.
    pub fn topology(&self) -> Topology {
        Topology::new(&self.vertices, &self.triangles)
    }

    /// Just the triangles whose indices pass, in their order.
    pub fn filtered(&self, stays: impl Fn(usize) -> bool) -> Self {
        let kept = (0..self.triangles.len()).filter(|&index| stays(index));
        let (mut triangles, labels): (Vec<_>, _) = kept
            .clone()
            .map(|at| (self.triangles[at], self.labels[at]))
            .unzip();
        let mut numbers = vec![None; self.vertices.len()];
        let mut vertices = Vec::new();
        for vertex in triangles.as_flattened_mut() {
            *vertex = *numbers[*vertex as usize].get_or_insert_with(|| {
                vertices.push(self.vertices[*vertex as usize]);
                vertices.len() as u32 - 1
            });
        }
        let bends = kept.filter_map(|at| self.bends.get(at).copied()).collect();
        Self::from_labelled_parts(vertices, triangles, labels, self.legend.clone())
            .with_bends(bends)
    }

    /// Scaled, then turned about the fixed x, y and z axes. `scale` must be finite and not zero.
    pub fn transformed(&self, scale: f64, rotate_deg: [f64; 3]) -> Self {
        let rotation = rotation(rotate_deg);
        let place = |&vertex: &[f64; 3]| (rotation * (scale * Vector::from(vertex))).into();
        let mut triangles = self.triangles.clone();
        if scale < 0.0 {
            triangles
                .iter_mut()
                .for_each(|triangle| triangle.swap(1, 2));
        }
        let bend = |own: &Bend| Bend {
            bulges_m: if scale < 0.0 { [0, 2, 1] } else { [0, 1, 2] }
                .map(|side| place(&own.bulges_m[side])),
            gaps_m: if scale < 0.0 {
                [0, 2, 1, 3, 5, 4]
            } else {
                [0, 1, 2, 3, 4, 5]
            }
            .map(|at| own.gaps_m[at] * scale.abs() as f32),
        };
        Self {
            bends: self.bends.iter().map(bend).collect(),
            vertices: self.vertices.iter().map(place).collect(),
            triangles,
            labels: self.labels.clone(),
            legend: self.legend.clone(),
        }
    }
}
