//! Segments at one frequency, singly and in SIMD layout, and their shape functions. A point (x, y)
//! is x + jy.

use num_complex::Complex64;

use crate::numerics::simd::{LINE, Line, Vectorised};

/// The distance of the two-point Gauss–Legendre nodes from the middle of a segment, in segment
/// lengths: 1/(2√3).
const GAUSS: f64 = 0.288_675_134_594_812_9;
/// The offsets of the two Gauss points from the middle of a segment, in segment lengths.
pub const OFFSETS: [f64; 2] = [-GAUSS, GAUSS];

/// A shape function at an offset from the middle of its segment, in segment lengths. If `shapes` is
/// 1 it is the pulse. If 2, it is half a triangle function, which is one at the segment's start for
/// `index` 0 and at its finish for `index` 1.
#[inline(always)]
pub fn shape(shapes: usize, index: usize, offset: f64) -> f64 {
    if shapes == 1 {
        1.0
    } else {
        0.5 + slope(index) * offset
    }
}

/// The slope of a linear shape function, per segment length: −1 for `index` 0, and 1 for `index` 1.
#[inline(always)]
pub fn slope(index: usize) -> f64 {
    2.0 * index as f64 - 1.0
}

/// The scalar product of two vectors in the plane.
pub fn dot(a: Complex64, b: Complex64) -> f64 {
    a.re * b.re + a.im * b.im
}

/// A segment, with lengths in radians.
pub struct Element {
    pub ends: [Complex64; 2],
    pub length: f64,
    /// The MFIE's share of the equations that are tested here; the EFIE has the rest.
    pub mfie_weight: f64,
}

impl Element {
    pub fn centre(&self) -> Complex64 {
        (self.ends[0] + self.ends[1]) / 2.0
    }

    pub fn span(&self) -> Complex64 {
        self.ends[1] - self.ends[0]
    }

    pub fn tangent(&self) -> Complex64 {
        self.span() / self.length
    }

    pub fn normal(&self) -> Complex64 {
        self.tangent() * -Complex64::I
    }
}

/// [`LINE`] elements, one in each SIMD lane. The last pack of a list is padded with its last
/// element.
#[derive(Clone)]
pub struct Pack<S> {
    pub centre: [Line<S>; 2],
    pub tangent: [Line<S>; 2],
    pub length: Line<S>,
    pub mfie_weight: Line<S>,
}

/// Packs the `chosen` elements, with their centres measured from `origin`.
pub fn packs<S: Vectorised>(
    elements: &[Element],
    chosen: &[u32],
    origin: Complex64,
) -> Vec<Pack<S>> {
    let pack = |chosen: &[u32]| {
        let mut lines = [Line::default(); 6];
        for lane in 0..LINE {
            let element = &elements[chosen[lane.min(chosen.len() - 1)] as usize];
            let (centre, tangent) = (element.centre() - origin, element.tangent());
            let values = [
                centre.re,
                centre.im,
                tangent.re,
                tangent.im,
                element.length,
                element.mfie_weight,
            ];
            for (line, value) in lines.iter_mut().zip(values) {
                line.0[lane] = S::of(value);
            }
        }
        Pack {
            centre: [lines[0], lines[1]],
            tangent: [lines[2], lines[3]],
            length: lines[4],
            mfie_weight: lines[5],
        }
    };
    chosen.chunks(LINE).map(pack).collect()
}
