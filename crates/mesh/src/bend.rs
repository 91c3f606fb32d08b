//! Curved triangles: the quadratic map that brings each flat one onto the true surface.
//!
//! With the barycentric coordinates λ, a triangle's points are Σ λᵢ·cornerᵢ + Σ 4·λⱼ·λₖ·bulgeᵢ, where
//! side i joins the corners j and k. The bulges are fitted so that the mean gap to the true surface
//! is zero on each edge and, as far as the edges allow, on each triangle.

use crate::geometry::{Vector, area_normal, corners, longest_side};
use crate::topology::Edges;

/// Curved triangles keep a body's form with edges so many times as long as flat ones do.
pub(crate) const CURVED_COARSENESS: f64 = 2.5;
/// A bulge or a gap below this share of its edge is rounding.
const ROUNDING: f64 = 1e-9;
/// The points along an edge whose mean gap is cancelled.
const EDGE_SAMPLES: usize = 6;
/// The rounds that cancel the triangles' mean gaps.
const LEVELLING_ROUNDS: usize = 2;
/// Bulges are halved where they leave a corner less than this share of the flat triangle's Jacobian.
const LEAST_JACOBIAN: f64 = 0.15;
const MOST_HALVINGS: usize = 12;

/// A triangle is cut where its root mean square gap is above this share of the mesh's edge, over the fourth power of the
/// closeness, or somewhat more for a small one. There are so many rounds of that, and they leave at most so many times the triangles.
const MOST_GAP: f64 = 0.004;
pub(crate) const GAP_ROUNDS: usize = 3;
pub(crate) const MOST_GROWTH: f64 = 2.5;
/// In the choice of the side to cut, a length counts as this share of it in bulge, which spares needles.
const LENGTH_AS_BULGE: f64 = 0.3;

/// How a triangle is curved.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Bend {
    /// How far the middle of the side that faces each corner lies from that of its chord.
    pub bulges_m: [[f64; 3]; 3],
    /// How far the true surface lies in front of the curved triangle, at each of [`Bend::SAMPLES`].
    pub gaps_m: [f32; 6],
}

impl Bend {
    /// Barycentric coordinates with their shares of the area: Dunavant's rule of degree four.
    pub const SAMPLES: [([f64; 3], f64); 6] = {
        let (a, b, first, second) = (
            0.445_948_490_916,
            0.091_576_213_510,
            0.223_381_589_678,
            0.109_951_743_655,
        );
        let (c, d) = (1.0 - 2.0 * a, 1.0 - 2.0 * b);
        [
            ([c, a, a], first),
            ([a, c, a], first),
            ([a, a, c], first),
            ([d, b, b], second),
            ([b, d, b], second),
            ([b, b, d], second),
        ]
    };

    pub(crate) fn point(&self, corners: [Vector; 3], at: [f64; 3]) -> Vector {
        let term = |i: usize| {
            corners[i] * at[i]
                + Vector::from(self.bulges_m[i]) * (4.0 * at[(i + 1) % 3] * at[(i + 2) % 3])
        };
        term(0) + term(1) + term(2)
    }

    /// The normal whose length is the Jacobian: twice the area of a flat triangle.
    pub(crate) fn normal(&self, corners: [Vector; 3], at: [f64; 3]) -> Vector {
        let slope = |i: usize| {
            let (j, k) = ((i + 1) % 3, (i + 2) % 3);
            corners[i]
                + 4.0
                    * (Vector::from(self.bulges_m[j]) * at[k]
                        + Vector::from(self.bulges_m[k]) * at[j])
        };
        (slope(1) - slope(0)).cross(&(slope(2) - slope(0)))
    }

    fn measure(&mut self, triangle: usize, corners: [Vector; 3], truth: &impl TrueSurface) {
        self.gaps_m = Self::SAMPLES.map(|(at, _)| {
            let (point, normal) = (
                self.point(corners, at),
                self.normal(corners, at).normalize(),
            );
            let gap = truth
                .on_face(triangle, point, normal)
                .map(|foot| normal.dot(&(foot - point)));
            gap.filter(|gap| gap.abs() > ROUNDING * longest_side(corners))
                .unwrap_or(0.0) as f32
        });
    }

    fn is_folded(&self, corners: [Vector; 3]) -> bool {
        let flat = 2.0 * area_normal(corners);
        let is_small =
            |at| self.normal(corners, at).dot(&flat) < LEAST_JACOBIAN * flat.norm_squared();
        (0..3).any(|corner| is_small(corner_of(corner)) || is_small(middle_of(corner)))
    }
}

pub(crate) fn corner_of(corner: usize) -> [f64; 3] {
    [0, 1, 2].map(|own| f64::from(own == corner))
}

/// The middle of the side that faces a corner.
pub(crate) fn middle_of(corner: usize) -> [f64; 3] {
    [0, 1, 2].map(|own| f64::from(own != corner) / 2.0)
}

/// The true surface behind a mesh whose vertices lie on it.
pub(crate) trait TrueSurface {
    /// The point a share of the way between two vertices, if they are joined by a rim or a crease.
    fn on_feature(&self, ends: [u32; 2], share: f64) -> Option<Vector>;

    /// The point nearest to one on a triangle, which has this unit normal there.
    fn on_face(&self, triangle: usize, point: Vector, normal: Vector) -> Option<Vector>;
}

/// The gaps of triangles that stay flat.
pub(crate) fn measured(
    vertices: &[[f64; 3]],
    triangles: &[[u32; 3]],
    truth: &impl TrueSurface,
) -> Vec<Bend> {
    let mut bends = vec![Bend::default(); triangles.len()];
    for (index, (bend, &own)) in bends.iter_mut().zip(triangles).enumerate() {
        bend.measure(index, corners(vertices, own), truth);
    }
    bends
}

/// The edges to halve, the most urgent first, where triangles that were made for `edge` stay too far from the true
/// surface. Of each such triangle it is the side that bulges most.
pub(crate) fn too_far(
    vertices: &[[f64; 3]],
    triangles: &[[u32; 3]],
    bends: &[Bend],
    edge: f64,
    closeness: f64,
) -> Vec<[u32; 2]> {
    let excess = |(&triangle, bend): (&[u32; 3], &Bend)| {
        let (squares, own) = (
            bend.gaps_m.iter().zip(Bend::SAMPLES),
            corners(vertices, triangle),
        );
        let gap = squares
            .map(|(&own, (_, share))| share * f64::from(own).powi(2))
            .sum::<f64>()
            .sqrt();
        let weight = |side: usize| {
            Vector::from(bend.bulges_m[side]).norm()
                + LENGTH_AS_BULGE * (own[(side + 1) % 3] - own[(side + 2) % 3]).norm()
        };
        let side = (0..3).max_by(|&a, &b| weight(a).total_cmp(&weight(b)))?;
        let excess =
            gap * (longest_side(own) / edge).powf(0.25) * closeness.powi(4) / (MOST_GAP * edge);
        (excess > 1.0).then_some((excess, [1, 2].map(|step| triangle[(side + step) % 3])))
    };
    let mut found = Vec::from_iter(triangles.iter().zip(bends).filter_map(excess));
    found.sort_by(|a, b| b.0.total_cmp(&a.0));
    found.into_iter().map(|own| own.1).collect()
}

/// The bends that follow a true surface best.
pub(crate) fn fitted(
    vertices: &[[f64; 3]],
    triangles: &[[u32; 3]],
    truth: &impl TrueSurface,
) -> Vec<Bend> {
    let (edges, mut bends) = (
        Edges::new(vertices.len(), triangles),
        vec![Bend::default(); triangles.len()],
    );
    let corners_of = |triangle: u32| corners(vertices, triangles[triangle as usize]);
    // The unit normal along each edge that is not a feature.
    let mut normals = Vec::new();
    for sides in edges.iter() {
        let ends = sides[0].ends(triangles);
        let [from, to] = ends.map(|end| Vector::from(vertices[end as usize]));
        let flat = sides
            .iter()
            .filter_map(|side| area_normal(corners_of(side.triangle)).try_normalize(0.0));
        let normal = flat
            .sum::<Vector>()
            .try_normalize(0.0)
            .filter(|_| truth.on_feature(ends, 0.5).is_none());
        let (mut gaps, mut parabola) = (Vector::zeros(), 0.0);
        for share in (0..EDGE_SAMPLES).map(|rank| (rank as f64 + 0.5) / EDGE_SAMPLES as f64) {
            let point = from.lerp(&to, share);
            let foot = match normal {
                Some(normal) => truth.on_face(sides[0].triangle as usize, point, normal),
                None => truth.on_feature(ends, share),
            };
            gaps += foot.unwrap_or(point) - point;
            parabola += 4.0 * share * (1.0 - share);
        }
        if gaps.norm() > ROUNDING * (to - from).norm() {
            for side in sides {
                bends[side.triangle as usize].bulges_m[usize::from(side.opposite)] =
                    (gaps / parabola).into();
            }
        }
        normals.push(normal);
    }
    for round in 0..=LEVELLING_ROUNDS {
        unfold(vertices, triangles, &edges, &mut bends);
        for (triangle, bend) in bends.iter_mut().enumerate() {
            if round == 0 || *bend != Bend::default() {
                bend.measure(triangle, corners_of(triangle as u32), truth);
            }
        }
        for (sides, normal) in edges
            .iter()
            .zip(&normals)
            .filter(|_| round < LEVELLING_ROUNDS)
        {
            let (mut volume, mut area) = (0.0, 0.0);
            for side in sides {
                let own = area_normal(corners_of(side.triangle)).norm();
                let gaps = bends[side.triangle as usize]
                    .gaps_m
                    .iter()
                    .zip(Bend::SAMPLES);
                volume += own
                    * gaps
                        .map(|(&gap, (_, share))| f64::from(gap) * share)
                        .sum::<f64>();
                area += own;
            }
            for side in sides {
                let bulge = &mut bends[side.triangle as usize].bulges_m[usize::from(side.opposite)];
                *bulge =
                    (Vector::from(*bulge) + normal.unwrap_or_default() * (volume / area)).into();
            }
        }
    }
    bends
}

/// Straightens the sides of each triangle that its bulges fold over.
pub(crate) fn unfold(
    vertices: &[[f64; 3]],
    triangles: &[[u32; 3]],
    edges: &Edges,
    bends: &mut [Bend],
) {
    for _ in 0..MOST_HALVINGS {
        let each = bends.iter().zip(triangles);
        let is_folded =
            Vec::from_iter(each.map(|(bend, &own)| bend.is_folded(corners(vertices, own))));
        if !is_folded.contains(&true) {
            return;
        }
        let folded = edges
            .iter()
            .filter(|sides| sides.iter().any(|side| is_folded[side.triangle as usize]));
        for side in folded.flatten() {
            let bulge = &mut bends[side.triangle as usize].bulges_m[usize::from(side.opposite)];
            *bulge = bulge.map(|own| own / 2.0);
        }
    }
}
