//! The mirror symmetry that a problem may use.

use scatterd_mesh::{Image, Mirrors, Surface};

use super::regions::{Interface, Scene};
use crate::numerics::Vec3;

/// A body counts as symmetric if it is this close to its image, for each dB of accuracy: in wavelengths, and as a
/// share of its diagonal. Either gap would cost about a third of the accuracy if all of the body had it.
const TOLERANCE: [f64; 2] = [3e-3, 3e-3];

/// A plane in which a mesh is exactly its own image.
pub struct MirrorPlane {
    /// A point of it, in metres from the centre of the body.
    pub point: Vec3,
    pub normal: Vec3,
    pub images: Vec<Image>,
}

impl MirrorPlane {
    /// Those of `mirrors` that a mesh really has.
    pub fn all(surface: &mut Surface, mirrors: &Mirrors, centre: Vec3) -> Vec<Self> {
        if mirrors.normals.is_empty() {
            return Vec::new();
        }
        let (point, paired) = (
            Vec3::from(mirrors.centre_m) - centre,
            surface.pair_images(mirrors),
        );
        let plane = |(&normal, images): (&[f64; 3], Option<_>)| {
            Some(Self {
                point,
                normal: normal.into(),
                images: images?,
            })
        };
        mirrors
            .normals
            .iter()
            .zip(paired)
            .filter_map(plane)
            .collect()
    }
}

/// How far from its image a body may be, if it is meshed afresh for this accuracy.
pub fn tolerance_m(accuracy_db: f64, wavelength_m: f64, diagonal_m: f64) -> f64 {
    accuracy_db * (TOLERANCE[0] * wavelength_m).min(TOLERANCE[1] * diagonal_m)
}

/// For each triangle of a scene, a number that it shares with those of the same condition and media.
pub fn kinds(scene: &Scene) -> Vec<usize> {
    let media = |own: &Interface| {
        own.regions
            .map(|side| side.map(|region| &scene.regions[region].medium))
    };
    let first_alike = |own: &Interface| {
        let [front, back] = media(own);
        let is_alike = |other: &Interface| {
            own.condition == other.condition
                && [[front, back], [back, front]].contains(&media(other))
        };
        scene
            .interfaces
            .iter()
            .position(is_alike)
            .unwrap_or_default()
    };
    let kinds = Vec::from_iter(scene.interfaces.iter().map(first_alike));
    Vec::from_iter((0..scene.triangles()).map(|own| kinds[scene.interface_of(own)]))
}
