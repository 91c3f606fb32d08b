//! Pairs the vertices and the triangles of a mesh with their mirror images.

use std::collections::HashMap;

use super::{Mirrors, Plane};
use crate::Surface;
use crate::geometry::Vector;

/// A vertex may be this share of the largest coordinate from its image, as single precision leaves it.
const ROUNDING: f64 = 1e-6;
/// Vertices are sorted along this direction, which no row of a grid is likely to be normal to.
const SKEW: Vector = Vector::new(0.410_3, 0.531_7, 0.740_9);

/// The triangle that another one is mirrored onto.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Image {
    /// Its index.
    pub triangle: u32,
    /// The corner of it that each corner is mirrored onto.
    pub corners: [u8; 3],
}

pub(super) struct Pairing<'a> {
    surface: &'a Surface,
    sorted: Vec<(f64, u32)>,
    reach: f64,
}

impl<'a> Pairing<'a> {
    pub fn new(surface: &'a Surface) -> Self {
        let vertices = surface.vertices();
        let mut sorted = Vec::from_iter(
            vertices
                .iter()
                .map(|&own| SKEW.dot(&Vector::from(own)))
                .zip(0..),
        );
        sorted.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let largest = vertices
            .as_flattened()
            .iter()
            .fold(0.0, |most, own| own.abs().max(most));
        Self {
            surface,
            sorted,
            reach: ROUNDING * largest,
        }
    }

    /// The image of each vertex and of each triangle, if all have one.
    pub fn across(&self, plane: Plane) -> Option<(Vec<u32>, Vec<Image>)> {
        let (vertices, triangles) = (self.surface.vertices(), self.surface.triangles());
        let partner = |&vertex: &[f64; 3]| {
            let image = plane.image(vertex.into());
            let along = SKEW.dot(&image);
            let from = self
                .sorted
                .partition_point(|own| own.0 < along - self.reach);
            let close = self.sorted[from..]
                .iter()
                .take_while(|own| own.0 <= along + self.reach);
            let gaps = close.map(|own| {
                (
                    (image - Vector::from(vertices[own.1 as usize])).norm(),
                    own.1,
                )
            });
            Some(
                gaps.min_by(|a, b| a.0.total_cmp(&b.0))
                    .filter(|own| own.0 <= self.reach)?
                    .1,
            )
        };
        let partners: Vec<u32> = vertices.iter().map(partner).collect::<Option<_>>()?;
        if (0..)
            .zip(&partners)
            .any(|(own, &other)| partners[other as usize] != own)
        {
            return None;
        }
        let key = |mut corners: [u32; 3]| {
            corners.sort_unstable();
            corners
        };
        let known = HashMap::<_, u32>::from_iter(triangles.iter().map(|&own| key(own)).zip(0..));
        let image = |own: &[u32; 3]| {
            let mirrored = own.map(|vertex| partners[vertex as usize]);
            let triangle = *known.get(&key(mirrored))?;
            let [_, second, third] = triangles[triangle as usize];
            let corners = mirrored.map(|own| u8::from(own == second) + 2 * u8::from(own == third));
            Some(Image { triangle, corners })
        };
        let images = triangles.iter().map(image).collect::<Option<_>>()?;
        Some((partners, images))
    }
}

impl Surface {
    /// For each plane, the image of each triangle, if the mesh is its own image to within rounding. That rounding is
    /// then taken out of its vertices.
    pub fn pair_images(&mut self, mirrors: &Mirrors) -> Vec<Option<Vec<Image>>> {
        let pairing = Pairing::new(self);
        let found = Vec::from_iter(mirrors.planes().map(|plane| (plane, pairing.across(plane))));
        let even = |(plane, paired): (Plane, Option<(Vec<u32>, _)>)| {
            let ((partners, images), vertices) = (paired?, self.vertices_mut());
            for (own, other) in partners.into_iter().map(|own| own as usize).enumerate() {
                let (place, image) = (
                    Vector::from(vertices[own]),
                    plane.image(vertices[other].into()),
                );
                if own <= other && (place - image).norm() > 16.0 * f64::EPSILON * place.norm() {
                    let mean = (place + image) / 2.0;
                    (vertices[other], vertices[own]) = (plane.image(mean).into(), mean.into());
                }
            }
            Some(images)
        };
        found.into_iter().map(even).collect()
    }
}
