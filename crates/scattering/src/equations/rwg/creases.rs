//! The triangles beside sharp edges, on which the CFIE may leave out its MFIE.
//!
//! The MFIE's identity term weighs the current's square, which an element beside a crease gets far more wrong
//! than the energy that the EFIE weighs. Any weight of the MFIE on each triangle gives a true equation, and
//! one that is positive on the smooth parts has no inner resonances (Karaosmanoğlu and Ergül 2016).

use scatterd_mesh::{Side, Surface};

use super::curved::CurvedTriangle;
use super::shapes::on_side;
use crate::numerics::Vec3;

/// The least outward bend of a crease, in radians.
const SHARP: f64 = 0.45;

/// Whether each triangle touches an outward crease.
pub fn beside_creases(surface: &Surface) -> Vec<bool> {
    let (triangles, mut is_sharp) = (surface.triangles(), vec![false; surface.vertices().len()]);
    let normal = |side: Side| {
        let triangle = CurvedTriangle::new(surface, side.triangle as usize, Vec3::zeros(), 1.0);
        let [_, u, v] = triangle.at(on_side(side.opposite.into(), 0.5));
        u.cross(&v)
    };
    for sides in surface.topology().edges() {
        let &[a, b] = sides else { continue };
        let ends = [1, 2].map(|step| {
            triangles[a.triangle as usize][(usize::from(a.opposite) + step) % 3] as usize
        });
        let ([from, to], first, second) = (
            ends.map(|end| Vec3::from(surface.vertices()[end])),
            normal(a),
            normal(b),
        );
        if first.angle(&second) > SHARP && first.cross(&second).dot(&(to - from)) > 0.0 {
            ends.into_iter().for_each(|end| is_sharp[end] = true);
        }
    }
    Vec::from_iter(
        triangles
            .iter()
            .map(|own| own.iter().any(|&vertex| is_sharp[vertex as usize])),
    )
}
