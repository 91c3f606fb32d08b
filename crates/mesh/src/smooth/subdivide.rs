//! Cutting triangles until they follow the smooth surface.

use std::collections::HashMap;

use nalgebra::{Matrix3, Vector3};

use super::Smooth;
use crate::Surface;
use crate::cut::pieces;
use crate::geometry::{Vector, corners};

/// Each round quarters the sag, so these serve any mesh.
const MOST_ROUNDS: usize = 12;
/// Keeps the middle of an edge from moving along directions that none of its sides fixes.
const DAMPING: f64 = 5e-3;

#[derive(Clone, Copy)]
struct Corner {
    vertex: u32,
    point: Vector,
    normal: Vector,
}

/// How far the cubic's middle lies from the chord's along the normal of each end.
fn bulges(a: Corner, b: Corner) -> [f64; 2] {
    let chord = b.point - a.point;
    [-a.normal.dot(&chord) / 8.0, b.normal.dot(&chord) / 8.0]
}

/// The gap between an edge and its curve, which may bend both ways.
fn sag(a: Corner, b: Corner) -> f64 {
    bulges(a, b).map(f64::abs).iter().sum()
}

fn key(a: Corner, b: Corner) -> [u32; 2] {
    [a.vertex.min(b.vertex), a.vertex.max(b.vertex)]
}

fn sides([a, b, c]: [Corner; 3]) -> [(Corner, Corner); 3] {
    [(b, c), (c, a), (a, b)]
}

impl Smooth {
    fn all_corners(&self) -> impl Iterator<Item = [Corner; 3]> {
        let triangles = self.surface.triangles().iter().zip(&self.normals);
        triangles.map(|(&triangle, normals)| {
            let points = corners(self.surface.vertices(), triangle);
            [0, 1, 2].map(|at| Corner {
                vertex: triangle[at],
                point: points[at],
                normal: Vector3::from(normals[at]).cast(),
            })
        })
    }

    /// The greatest gap between an edge and the smooth surface.
    pub fn sag_m(&self) -> f64 {
        let sags = self.all_corners().flat_map(sides).map(|(a, b)| sag(a, b));
        sags.fold(0.0, f64::max)
    }

    /// About how many triangles it takes to bring every sag within `sag_m`.
    pub fn triangles_for(&self, sag_m: f64) -> f64 {
        let count = |whole: [Corner; 3]| {
            let mut cuts =
                sides(whole).map(|(a, b)| (sag(a, b) / sag_m).sqrt().max(1.0).log2().ceil().exp2());
            cuts.sort_by(f64::total_cmp);
            // Cutting a side cuts the triangle beyond it too.
            (cuts[2] * (cuts[0] * cuts[1]).sqrt()).powf(1.12)
        };
        self.all_corners().map(count).sum()
    }

    /// Cuts each edge that sags by more than `sag_m`, or is longer than `edge_m`, in rounds. It stops
    /// before a round that would make more than `most` triangles.
    pub fn subdivide(&mut self, sag_m: f64, edge_m: f64, most: usize) {
        for _ in 0..MOST_ROUNDS {
            let is_cut = |&(a, b): &(Corner, Corner)| {
                sag(a, b) > sag_m || (a.point - b.point).norm_squared() > edge_m * edge_m
            };
            let mut numbers = HashMap::new();
            let mut is_an_end = vec![false; self.surface.vertices().len()];
            for (a, b) in self.all_corners().flat_map(sides).filter(is_cut) {
                let next = numbers.len();
                numbers.entry(key(a, b)).or_insert(next);
                (is_an_end[a.vertex as usize], is_an_end[b.vertex as usize]) = (true, true);
            }
            if numbers.is_empty() || self.normals.len() + 2 * numbers.len() > most {
                return;
            }
            let number = |(a, b): (Corner, Corner)| {
                let may_be = is_an_end[a.vertex as usize] && is_an_end[b.vertex as usize];
                may_be.then(|| numbers.get(&key(a, b)).copied())?
            };
            let cuts = Vec::from_iter(self.all_corners().map(|whole| sides(whole).map(number)));
            *self = self.cut(&cuts, numbers.len());
        }
    }

    /// `cuts` numbers the new vertex, if any, on each side of each triangle.
    fn cut(&self, cuts: &[[Option<usize>; 3]], count: usize) -> Self {
        // The sides of a crease each fix the middle along their own normal: least squares joins them.
        let mut fits = vec![
            (
                Vector::zeros(),
                Matrix3::identity() * DAMPING,
                Vector::zeros()
            );
            count
        ];
        for (whole, cuts) in self.all_corners().zip(cuts) {
            for ((a, b), cut) in sides(whole).into_iter().zip(cuts) {
                let Some((middle, matrix, sum)) = cut.map(|cut| &mut fits[cut]) else {
                    continue;
                };
                let (normal, [at_a, at_b]) = ((a.normal + b.normal).normalize(), bulges(a, b));
                *middle = (a.point + b.point) / 2.0;
                *matrix += normal * normal.transpose();
                *sum += normal * normal.dot(&(a.normal * at_a + b.normal * at_b));
            }
        }
        let (mut vertices, first) = (
            self.surface.vertices().to_vec(),
            self.surface.vertices().len(),
        );
        vertices.extend(fits.into_iter().map(|(middle, matrix, sum)| -> [f64; 3] {
            (middle + matrix.try_inverse().unwrap_or_default() * sum).into()
        }));
        let (mut triangles, mut labels, mut normals) = (Vec::new(), Vec::new(), Vec::new());
        for ((whole, cuts), &label) in self.all_corners().zip(cuts).zip(self.surface.labels()) {
            let middles = [0, 1, 2].map(|at| {
                let ((a, b), vertex) = (sides(whole)[at], first + cuts[at]?);
                let (sum, chord) = (a.normal + b.normal, b.point - a.point);
                Some(Corner {
                    vertex: vertex as u32,
                    point: vertices[vertex].into(),
                    // A cubic's slope at its middle is minus half the mean of those at its ends.
                    normal: (sum - chord * (1.5 * sum.dot(&chord) / chord.norm_squared()))
                        .normalize(),
                })
            });
            let cost =
                |from: Corner, to: Corner| sag(from, to) + 1e-6 * (from.point - to.point).norm();
            pieces(whole, middles, cost, &mut |piece| {
                triangles.push(piece.map(|corner| corner.vertex));
                normals.push(piece.map(|corner| corner.normal.cast().into()));
                labels.push(label);
            });
        }
        let legend = self.surface.legend().clone();
        Self {
            surface: Surface::from_labelled_parts(vertices, triangles, labels, legend),
            normals,
        }
    }
}
