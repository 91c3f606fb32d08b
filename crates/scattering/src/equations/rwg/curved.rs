//! A quadratic triangle x(u, v), in the coordinates of `shapes.rs`.

use scatterd_mesh::Surface;

use super::element::Element;
use super::shapes::{on_side, place};
use crate::numerics::Vec3;
use crate::numerics::simd::{Lanes, Vector};

/// Lengths are in radians from the centre of the body.
#[derive(Clone, Debug)]
pub struct CurvedTriangle {
    /// x(0, 0)
    pub centre: Vec3,
    /// The coefficients of u, v, u², uv and v².
    pub terms: [Vec3; 5],
    /// The distance from the centre to the furthest corner.
    pub radius: f64,
    pub area: f64,
}

impl CurvedTriangle {
    /// `centre` is the body's, in metres.
    pub fn new(surface: &Surface, triangle: usize, centre: Vec3, wavenumber: f64) -> Self {
        let [a, b, c] =
            surface.triangles()[triangle].map(|own| Vec3::from(surface.vertices()[own as usize]));
        let bulges = surface
            .bends()
            .get(triangle)
            .map_or([[0.0; 3]; 3], |own| own.bulges_m);
        let [p, q, r] = bulges.map(|own| 4.0 * Vec3::from(own));
        let terms = [
            b - a + (p - q) / 3.0,
            c - a + (p - r) / 3.0,
            -r,
            p - q - r,
            -q,
        ];
        let mut own = Self {
            centre: (a - centre + (b - a + (c - a)) / 3.0 + (p + q + r) / 9.0) * wavenumber,
            terms: terms.map(|own| own * wavenumber),
            radius: 0.0,
            area: 0.0,
        };
        own.radius = own.corners().iter().map(Vec3::norm).fold(0.0, f64::max);
        own.area = own.terms[0].cross(&own.terms[1]).norm() / 2.0;
        own
    }

    pub fn flat(
        &Element {
            centre,
            corners: [a, b, c],
            radius,
            area,
            ..
        }: &Element,
    ) -> Self {
        Self {
            centre,
            terms: [b - a, c - a, Vec3::zeros(), Vec3::zeros(), Vec3::zeros()],
            radius,
            area,
        }
    }

    /// The point from the centre, ∂x/∂u and ∂x/∂v.
    pub fn at(&self, [u, v]: [f64; 2]) -> [Vec3; 3] {
        let [a, b, uu, uv, vv] = self.terms;
        [
            (a + uu * u + uv * v) * u + (b + vv * v) * v,
            a + uu * (2.0 * u) + uv * v,
            b + uv * u + vv * (2.0 * v),
        ]
    }

    pub fn corners(&self) -> [Vec3; 3] {
        [0, 1, 2].map(|corner| self.at(place([0, 1, 2].map(|own| f64::from(own == corner))))[0])
    }

    /// The middle of the side that faces a corner, from the centre.
    pub fn middle(&self, opposite: usize) -> Vec3 {
        self.at(on_side(opposite, 0.5))[0]
    }

    /// About its least height.
    pub fn width(&self) -> f64 {
        self.area / self.radius
    }

    /// E, F and G of the first fundamental form at the centre, over the Jacobian. With them
    /// n × ∂x/∂u = E·∂x/∂v − F·∂x/∂u, and n × ∂x/∂v = F·∂x/∂v − G·∂x/∂u.
    pub fn metric(&self) -> [f64; 3] {
        let [u, v, ..] = self.terms;
        [u.dot(&u), u.dot(&v), v.dot(&v)].map(|own| own / (2.0 * self.area))
    }
}

/// [`CurvedTriangle::at`] on lanes.
#[inline(always)]
pub fn frame<L: Lanes>([a, b, uu, uv, vv]: &[Vector<L>; 5], u: L, v: L) -> [Vector<L>; 3] {
    let (first, second) = (uv.mul_add(v, uu.mul_add(u, *a)), vv.mul_add(v, *b));
    [
        first.mul_add(u, second * v),
        uu.mul_add(u, first),
        uv.mul_add(u, vv.mul_add(v, second)),
    ]
}
