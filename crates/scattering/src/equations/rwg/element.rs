//! One triangle at one frequency.

use crate::numerics::Vec3;
use crate::numerics::simd::{Lanes, Vector};

/// A triangle, with lengths in radians.
#[derive(Clone, Debug)]
pub struct Element {
    pub centre: Vec3,
    /// The corners, measured from the centre.
    pub corners: [Vec3; 3],
    pub normal: Vec3,
    pub area: f64,
    /// The distance from the centre to the furthest corner.
    pub radius: f64,
    /// Its place among the scene's interfaces.
    pub interface: usize,
}

impl Element {
    pub fn new([a, b, c]: [Vec3; 3], interface: usize) -> Self {
        let (along, across) = (b - a, c - a);
        let first = -(along + across) / 3.0;
        let corners = [first, first + along, first + across];
        let doubled = along.cross(&across);
        Self {
            centre: a - first,
            corners,
            normal: doubled.normalize(),
            area: doubled.norm() / 2.0,
            radius: corners.iter().map(Vec3::norm).fold(0.0, f64::max),
            interface,
        }
    }

    /// The corners, each in every lane.
    #[inline(always)]
    pub fn splat_corners<L: Lanes>(&self, isa: L::Isa) -> [Vector<L>; 3] {
        let [a, b, c] = self.corners;
        [
            Vector::splat(isa, a.into()),
            Vector::splat(isa, b.into()),
            Vector::splat(isa, c.into()),
        ]
    }
}
