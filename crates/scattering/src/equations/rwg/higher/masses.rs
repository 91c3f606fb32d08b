//! The integrals of products of the functions on one curved triangle.

use std::sync::Arc;

use scatterd_linalg::parallel::Parallel;

use super::HigherEquations;
use super::near::reference_gram;
use crate::equations::rwg::curved::CurvedTriangle;
use crate::equations::rwg::local::Masses;
use crate::equations::rwg::quadrature::reference::exact_to;
use crate::equations::rwg::shapes::{COUNTS, MOST_ORDER, shapes_at};
use crate::numerics::simd::Vectorised;

pub struct CurvedMasses {
    count: usize,
    gram: Vec<f64>,
    /// The same on every triangle.
    reference: Arc<[[[f64; 4]; COUNTS[MOST_ORDER]]]>,
}

impl CurvedMasses {
    pub fn of(triangles: &[CurvedTriangle], order: usize) -> Vec<Self> {
        let (reference, count) = (Arc::from(reference_gram()), COUNTS[order]);
        let rule = Vec::from_iter(
            exact_to(2 * order + 2)
                .into_iter()
                .map(|own| (own, Vec::from_iter(shapes_at(order, own.0)))),
        );
        triangles.iter().par_map(|triangle| {
            let mut gram = vec![0.0; count * count];
            for ((at, weight), shapes) in &rule {
                let [_, along_u, along_v] = triangle.at(*at);
                let factor = weight / along_u.cross(&along_v).norm();
                let currents =
                    Vec::from_iter(shapes.iter().map(|own| along_u * own[0] + along_v * own[1]));
                for (row, test) in gram.chunks_mut(count).zip(&currents) {
                    row.iter_mut()
                        .zip(&currents)
                        .for_each(|(sum, source)| *sum += factor * test.dot(source));
                }
            }
            Self {
                count,
                gram,
                reference: Arc::clone(&reference),
            }
        })
    }
}

impl Masses for CurvedMasses {
    fn gram(&self, i: usize, j: usize) -> f64 {
        self.gram[i * self.count + j]
    }

    fn rotated_gram(&self, i: usize, j: usize) -> f64 {
        self.reference[i][j][2] - self.reference[i][j][1]
    }
}

impl<T: Vectorised> HigherEquations<'_, T> {
    /// For each unknown, about the reciprocal root of its diagonal entry. In T that is the square of its current
    /// and of its charge, times the width over which each acts.
    pub(super) fn even_scales(&self) -> Vec<f64> {
        let (gram, mut charges) = (reference_gram(), [0.0; COUNTS[MOST_ORDER]]);
        for (at, weight) in exact_to(2 * MOST_ORDER) {
            charges
                .iter_mut()
                .zip(shapes_at(MOST_ORDER, at))
                .for_each(|(sum, own)| *sum += weight * own[2] * own[2]);
        }
        Vec::from_iter((0..self.map.size()).map(|unknown| {
            let entries = self.map.halves(unknown, 1.0).map(|half| {
                let (triangle, [uu, uv, _, vv]) = (
                    &self.triangles[half.triangle as usize],
                    gram[half.shape][half.shape],
                );
                let ([e, f, g], width) = (triangle.metric(), triangle.width());
                let (current, charge) = (
                    e * uu + 2.0 * f * uv + g * vv,
                    charges[half.shape] / (2.0 * triangle.area),
                );
                let (index, identity) = (
                    self.media.regions[half.region].medium.index.norm(),
                    self.media.weights(half.region, half.triangle as usize).gram,
                );
                width * (index * current + charge / index) / 4.0 + 2.0 * identity * current
            });
            entries.sum::<f64>().sqrt().recip()
        }))
    }
}
