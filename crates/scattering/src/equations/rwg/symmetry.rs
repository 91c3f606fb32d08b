//! How the mirrors of a symmetric mesh act on its triangles, on their functions and on the unknowns.

use rustc_hash::FxHashMap;
use scatterd_linalg::symmetry::{Orbits, Reflection};
use scatterd_mesh::Image;

use super::shapes::MIRRORED;
use crate::equations::formulation::Current;
use crate::numerics::Vec3;
use crate::scene::{MirrorPlane, Scene};

/// What an unknown drives on one triangle: that, the function's shape, its region and its sign.
pub type Driven = (u32, usize, usize, f64);

pub struct Symmetry {
    pub orbits: Orbits,
    /// A point of all planes, in metres from the centre of the body, and their normals.
    pub centre: Vec3,
    pub normals: Vec<Vec3>,
    /// For each element of the group, the image of each triangle, and whether its last two corners are swapped.
    triangles: Vec<Vec<(u32, bool)>>,
}

/// The shape that a function is mirrored onto, and its sign. Beyond the first order, the first corner must stay.
fn mirrored(shape: usize, image: Image) -> Option<(usize, f64)> {
    match (shape, image.corners) {
        (..3, corners) => Some((corners[shape].into(), 1.0)),
        (_, [0, 1, 2]) => Some((shape, 1.0)),
        (_, [0, 2, 1]) => Some(MIRRORED[shape]),
        _ => None,
    }
}

/// A number that stands for a sum of functions, and changes its sign with it.
fn fingerprint(current: Current, halves: impl Iterator<Item = Option<Driven>>) -> Option<i64> {
    let mut sum = 0_i64;
    for half in halves {
        let (triangle, shape, region, sign) = half?;
        let mut bits =
            u64::from(triangle) << 32 | (region << 8 | shape << 1 | current as usize) as u64;
        // The finaliser of SplitMix64.
        for factor in [0xbf58_476d_1ce4_e5b9, 0x94d0_49bb_1331_11eb] {
            bits = (bits ^ bits >> 29).wrapping_add(1).wrapping_mul(factor);
        }
        sum = sum.wrapping_add(((bits ^ bits >> 31) as i64).wrapping_mul(sign as i64));
    }
    Some(sum)
}

impl Symmetry {
    /// Keeps the planes that take each unknown to another, each region to itself and each condition to its like.
    /// `unknown` gives the current of each of `positions` and what it drives.
    pub fn new<I: Iterator<Item = Driven>>(
        planes: &[MirrorPlane],
        scene: &Scene,
        positions: &[[f64; 3]],
        unknown: impl Fn(usize) -> (Current, I),
    ) -> Option<Self> {
        let (centre, mut known) = (planes.first()?.point, FxHashMap::default());
        for index in 0..positions.len() {
            let (current, halves) = unknown(index);
            let own = fingerprint(current, halves.map(Some))?;
            known.insert(own.unsigned_abs(), (index as u32, own.signum() as i8));
        }
        let reflection = |plane: &MirrorPlane| -> Option<Reflection> {
            let condition = |own: usize| &scene.interface(own).condition;
            let mut pairs = plane.images.iter().enumerate();
            pairs
                .all(|(own, image)| condition(own) == condition(image.triangle as usize))
                .then_some(())?;
            let image = |index: usize| {
                let (current, halves) = unknown(index);
                let halves = halves.map(|(triangle, shape, region, sign)| {
                    let image = plane.images[triangle as usize];
                    mirrored(shape, image)
                        .map(|(shape, factor)| (image.triangle, shape, region, sign * factor))
                });
                let own = fingerprint(current, halves)?;
                let &(other, sign) = known.get(&own.unsigned_abs())?;
                // A magnetic current is an axial vector.
                Some((other, sign * own.signum() as i8 * [1, -1][current as usize]))
            };
            (0..positions.len()).map(image).collect()
        };
        let (kept, reflections): (Vec<_>, Vec<_>) = planes
            .iter()
            .filter_map(|plane| Some((plane, reflection(plane)?)))
            .unzip();
        let mut triangles = vec![Vec::from_iter(
            (0..scene.triangles() as u32).map(|own| (own, false)),
        )];
        for plane in &kept {
            let image = |&(own, is_swapped): &(u32, bool)| {
                let image = plane.images[own as usize];
                (image.triangle, is_swapped != (image.corners[1] == 2))
            };
            triangles.extend(Vec::from_iter(
                triangles
                    .iter()
                    .map(|own| Vec::from_iter(own.iter().map(image))),
            ));
        }
        let normals = Vec::from_iter(kept.iter().map(|own| own.normal));
        let inwards: Vec3 = normals.iter().sum();
        (!kept.is_empty()).then(|| Self {
            orbits: Orbits::new(&reflections, |own| inwards.dot(&Vec3::from(positions[own]))),
            centre,
            normals,
            triangles,
        })
    }

    /// For each element of the group, the images of two triangles, and whether the corners of each are swapped.
    pub(super) fn images(&self, pair: [usize; 2]) -> impl Iterator<Item = ([usize; 2], [bool; 2])> {
        (self.triangles.iter())
            .map(move |own| (pair.map(|at| own[at].0 as usize), pair.map(|at| own[at].1)))
    }

    /// The image of a pair that stands for all its images, in either order.
    pub(super) fn first_image(&self, pair: [usize; 2]) -> [usize; 2] {
        let images = self.images(pair).map(|own| own.0);
        images
            .min_by_key(|&[a, b]| (a.min(b), a.max(b)))
            .unwrap_or(pair)
    }

    /// The element that takes each of two triangles to the other, if there is one.
    pub(super) fn exchange(&self, [a, b]: [usize; 2]) -> Option<usize> {
        (a != b).then(|| self.images([a, b]).position(|own| own.0 == [b, a]))?
    }
}
