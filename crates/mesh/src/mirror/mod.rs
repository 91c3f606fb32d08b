//! Mirror symmetry: finding a body's planes, and making a mesh that has them exactly.
//!
//! The *sector* is the part of space in front of every plane. [`sector`] cuts a surface down to it, and completes
//! it again from its mirror images. [`detect`] finds the planes, and [`images`] pairs the triangles.

mod detect;
mod ground;
mod images;
mod sector;

pub use images::Image;
pub(crate) use sector::{Cutting, Sector};

use crate::geometry::{Vector, rotation};

/// Up to three planes at right angles, in each of which a body is its own mirror image.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Mirrors {
    /// A point that all of them pass through.
    pub centre_m: [f64; 3],
    /// The unit normal of each.
    pub normals: Vec<[f64; 3]>,
    /// How far the body may be from its image.
    tolerance_m: f64,
}

impl Mirrors {
    /// The planes through the origin that are normal to these axes.
    pub(crate) fn across(axes: &[usize]) -> Self {
        Self {
            normals: Vec::from_iter(axes.iter().map(|&axis| Vector::ith(axis, 1.0).into())),
            ..Self::default()
        }
    }

    /// Those of the body after [`Surface::transformed`](crate::Surface::transformed).
    pub fn transformed(&self, scale: f64, rotate_deg: [f64; 3]) -> Self {
        let turned = |own: &[f64; 3]| rotation(rotate_deg) * Vector::from(*own);
        Self {
            centre_m: (turned(&self.centre_m) * scale).into(),
            normals: Vec::from_iter(self.normals.iter().map(|own| turned(own).into())),
            tolerance_m: self.tolerance_m * scale.abs(),
        }
    }

    pub(crate) fn planes(&self) -> impl Iterator<Item = Plane> + Clone {
        self.normals.iter().map(|&normal| Plane {
            point: self.centre_m.into(),
            normal: normal.into(),
        })
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Plane {
    point: Vector,
    normal: Vector,
}

impl Plane {
    /// How far a point lies in front of it.
    pub fn height(&self, point: Vector) -> f64 {
        self.normal.dot(&(point - self.point))
    }

    fn foot(&self, point: Vector) -> Vector {
        point - self.normal * self.height(point)
    }

    fn image(&self, point: Vector) -> Vector {
        point - self.normal * (2.0 * self.height(point))
    }

    fn reflected(&self, direction: Vector) -> Vector {
        direction - self.normal * (2.0 * self.normal.dot(&direction))
    }
}
