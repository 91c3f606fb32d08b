//! The triangles under some functions, laid out so that each lane holds one.

use num_complex::Complex;
use rustc_hash::FxHashMap;

use super::basis::Function;
use super::element::Element;
use crate::equations::formulation::{OPERATORS, Weights};
use crate::numerics::simd::{LINE, Lanes, Line, Vector, Vectorised};

/// As many triangles as a [`Line`] has lanes, with each of their numbers in a line of its own.
pub struct Pack<T> {
    pub centre: [Line<T>; 3],
    pub corners: [[Line<T>; 3]; 3],
    pub normal: [Line<T>; 3],
    pub radius: Line<T>,
    /// The weight of each integral operator on the triangle's interface.
    pub weights: [Line<T>; OPERATORS],
}

impl<T: Vectorised> Pack<T> {
    /// Spare lanes repeat the last triangle.
    fn new(elements: &[Element], weights: &dyn Fn(usize) -> Weights, triangles: &[u32]) -> Self {
        let line = Line::default();
        let mut pack = Self {
            centre: [line; 3],
            corners: [[line; 3]; 3],
            normal: [line; 3],
            radius: line,
            weights: [line; OPERATORS],
        };
        for lane in 0..LINE {
            let triangle = triangles[lane.min(triangles.len() - 1)] as usize;
            let element = &elements[triangle];
            let set = |lines: &mut [Line<T>], values: &[f64]| {
                for (line, &value) in lines.iter_mut().zip(values) {
                    line.0[lane] = T::of(value);
                }
            };
            set(&mut pack.centre, element.centre.as_slice());
            for (lines, corner) in pack.corners.iter_mut().zip(&element.corners) {
                set(lines, corner.as_slice());
            }
            set(&mut pack.normal, element.normal.as_slice());
            set(&mut pack.weights, &weights(triangle).operators);
            pack.radius.0[lane] = T::of(element.radius);
        }
        pack
    }

    #[inline(always)]
    pub fn load_corners<L: Lanes<Scalar = T>>(&self, isa: L::Isa, first: usize) -> [Vector<L>; 3] {
        let [a, b, c] = &self.corners;
        [
            Vector::load(isa, a, first),
            Vector::load(isa, b, first),
            Vector::load(isa, c, first),
        ]
    }

    #[inline(always)]
    pub fn load_weights<L: Lanes<Scalar = T>>(&self, isa: L::Isa, first: usize) -> [L; OPERATORS] {
        let mut weights = [L::splat(isa, 0.0); OPERATORS];
        for (weight, line) in weights.iter_mut().zip(&self.weights) {
            *weight = L::load(isa, &line.0[first..]);
        }
        weights
    }
}

/// The real and the imaginary part of a value for each corner of each triangle of a pack.
pub type Tested<T> = [[Line<T>; 2]; 3];

/// Where one side of a function is: its triangle's place in the patch, and its corner.
#[derive(Clone, Copy)]
struct Slot {
    /// The pack's number times three, plus the corner.
    line: u32,
    lane: u8,
}

pub struct Patch<T> {
    /// The triangles, in the order in which the functions first touch them.
    pub triangles: Vec<u32>,
    pub packs: Vec<Pack<T>>,
    slots: Vec<[Slot; 2]>,
    /// The number of the couplings that its functions have with a source.
    pub couplings: usize,
}

impl<T: Vectorised> Patch<T> {
    pub fn empty() -> Self {
        Self {
            triangles: Vec::new(),
            packs: Vec::new(),
            slots: Vec::new(),
            couplings: 1,
        }
    }

    pub fn new<'a>(
        elements: &[Element],
        weights: &dyn Fn(usize) -> Weights,
        functions: impl ExactSizeIterator<Item = &'a Function>,
        couplings: usize,
    ) -> Self {
        let mut triangles = Vec::new();
        let mut places = FxHashMap::with_capacity_and_hasher(functions.len(), Default::default());
        let slots = Vec::from_iter(functions.map(|function| {
            [function.from, function.into].map(|side| {
                let place: usize = *places.entry(side.triangle).or_insert_with(|| {
                    triangles.push(side.triangle);
                    triangles.len() - 1
                });
                Slot {
                    line: (place / LINE * 3) as u32 + u32::from(side.opposite),
                    lane: (place % LINE) as u8,
                }
            })
        }));
        let packs = triangles
            .chunks(LINE)
            .map(|chunk| Pack::new(elements, weights, chunk))
            .collect();
        Self {
            triangles,
            packs,
            slots,
            couplings,
        }
    }

    /// Room for a value at every corner: of every pack in one coupling, and then in the next.
    pub fn blank(&self) -> Vec<Tested<T>> {
        vec![Default::default(); self.couplings * self.packs.len()]
    }

    /// The value of each function in one coupling: that of the side it flows from, less that of the
    /// other.
    #[inline]
    pub fn gather(&self, tested: &[Tested<T>], out: &mut [Complex<T>]) {
        let lines = tested.as_flattened();
        for (out, slots) in out.iter_mut().zip(&self.slots) {
            let [from, into] = slots.map(|slot| {
                let ([re, im], lane) = (&lines[slot.line as usize], usize::from(slot.lane) % LINE);
                Complex::new(re.0[lane], im.0[lane])
            });
            *out = from - into;
        }
    }
}
