//! The sizes and the centres of elements.

use scatterd_mesh::{Contour, Surface};

use crate::numerics::Vec3;

fn corners(surface: &Surface, triangle: usize) -> [Vec3; 3] {
    surface.triangles()[triangle].map(|vertex| surface.vertices()[vertex as usize].into())
}

pub fn area(surface: &Surface, triangle: usize) -> f64 {
    let [a, b, c] = corners(surface, triangle);
    (b - a).cross(&(c - a)).norm() / 2.0
}

pub fn centre(surface: &Surface, triangle: usize) -> Vec3 {
    corners(surface, triangle).iter().sum::<Vec3>() / 3.0
}

pub fn sides(surface: &Surface, triangle: usize) -> [f64; 3] {
    let [a, b, c] = corners(surface, triangle);
    [b - c, c - a, a - b].map(|side| side.norm())
}

pub fn centres(surface: &Surface) -> Vec<[f64; 3]> {
    Vec::from_iter((0..surface.triangles().len()).map(|own| centre(surface, own).into()))
}

pub fn middles(contour: &Contour) -> Vec<[f64; 3]> {
    let segments = contour.parts().iter().flat_map(|part| part.segments());
    Vec::from_iter(segments.map(|[a, b]| [(a[0] + b[0]) / 2.0, (a[1] + b[1]) / 2.0, 0.0]))
}
