//! Rows of thin triangles along rims and creases, made as a boundary layer is.
//!
//! The *features* (rims, junctions, creases and borders) divide the triangles round a vertex into
//! *wedges*. A wedge's triangles let go of the vertex and take a copy further in, and strips fill the gap
//! along the features. Each row so adds just two triangles for a side of an edge.

use std::f64::consts::PI;

use super::{Grading, SHARE};
use crate::Surface;
use crate::bend::{Bend, middle_of, unfold};
use crate::geometry::{Vector, area_normal, closest_on_triangle, corners, unit_normal};
use crate::topology::{Edges, Side};
use crate::union_find::UnionFind;

/// The least bend of a crease in radians, between curved triangles and between flat ones.
const CREASE: [f64; 2] = [0.25, 0.6];
/// A wider wedge is at the end of a slit or of a crease, where strips would have no width.
const WIDEST_WEDGE: f64 = 5.3;
/// A wedge moves half as far while one of its triangles would keep less than this share of its area.
const LEAST_AREA: f64 = 0.25;
const MOST_HALVINGS: usize = 8;

#[derive(Clone, Default)]
struct Wedge {
    /// Its corners, as three times a triangle plus the corner.
    corners: Vec<usize>,
    /// The features that leave and that reach its vertex, and their greatest outward bend.
    leaving: Option<Side>,
    reaching: Option<Side>,
    bend: f64,
    /// From its vertex to the furthest copy, and the number of copies.
    step: Vector,
    rows: usize,
}

/// The corner at which a side starts, for a step of one, or ends, for two.
fn corner(side: Side, step: usize) -> usize {
    3 * side.triangle as usize + (usize::from(side.opposite) + step) % 3
}

impl Surface {
    fn flat(&self, triangle: usize) -> [Vector; 3] {
        corners(self.vertices(), self.triangles()[triangle])
    }

    fn vertex_at(&self, corner: usize) -> u32 {
        self.triangles()[corner / 3][corner % 3]
    }

    /// Each feature's sides with their outward bend, which is zero where the field is not singular, and
    /// the wedge of each corner.
    fn features(&self, grading: Grading) -> (Vec<(Side, f64)>, UnionFind) {
        let (topology, mut features) = (self.topology(), Vec::new());
        let mut wedges = UnionFind::new(3 * self.triangles().len());
        let least = CREASE[usize::from(!self.is_curved())];
        let normal = |side: Side| {
            let triangle = side.triangle as usize;
            self.bend(triangle)
                .normal(self.flat(triangle), middle_of(side.opposite.into()))
        };
        for sides in topology.edges() {
            let bend = match *sides {
                [a, b] if a.ends(self.triangles()) != b.ends(self.triangles()) => {
                    let bend = normal(a).angle(&normal(b));
                    let is_border =
                        self.labels()[a.triangle as usize] != self.labels()[b.triangle as usize];
                    if bend < least && !is_border {
                        wedges.union(corner(a, 1) as u32, corner(b, 2) as u32);
                        wedges.union(corner(a, 2) as u32, corner(b, 1) as u32);
                        continue;
                    }
                    let [from, to] = a
                        .ends(self.triangles())
                        .map(|end| Vector::from(self.vertices()[end as usize]));
                    let is_hollow = normal(a).cross(&normal(b)).dot(&(to - from)) < 0.0;
                    match grading.has_borders {
                        true if is_border => PI,
                        false if is_hollow && topology.is_closed(a.triangle as usize) => 0.0,
                        _ => bend,
                    }
                }
                [_, _, _, ..] if !grading.has_borders => 0.0,
                _ => PI,
            };
            features.extend(sides.iter().map(|&side| (side, bend)));
        }
        (features, wedges)
    }

    /// The direction that halves a wedge, as long as its vertex can move that way before a triangle folds.
    fn reach(&self, wedge: &Wedge) -> Option<Vector> {
        let spokes = |corner: usize| {
            let points = self.flat(corner / 3);
            [1, 2].map(|step| points[(corner + step) % 3] - points[corner % 3])
        };
        let angle = |corner: usize| spokes(corner)[0].angle(&spokes(corner)[1]);
        let mut left = wedge.corners.iter().map(|&own| angle(own)).sum::<f64>() / 2.0;
        if 2.0 * left > WIDEST_WEDGE {
            return None;
        }
        let mut here = corner(wedge.leaving?, 1);
        while angle(here) < left {
            left -= angle(here);
            let beside = |own: usize, step: usize| self.vertex_at(own - own % 3 + (own + step) % 3);
            here = *wedge
                .corners
                .iter()
                .find(|&&own| beside(own, 1) == beside(here, 2))?;
        }
        let (along, normal) = (
            spokes(here)[0].normalize(),
            unit_normal(self.flat(here / 3)),
        );
        let direction = along * left.cos() + normal.cross(&along) * left.sin();
        let limits = wedge.corners.iter().map(|&own| {
            let [first, second] = spokes(own);
            let base = (second - first).normalize();
            let height = first - base * base.dot(&first);
            height.norm_squared() / height.dot(&direction).max(0.0)
        });
        Some(limits.fold(f64::INFINITY, f64::min))
            .filter(|own| own.is_normal())
            .map(|own| direction * own)
    }

    fn wedges(
        &self,
        grading: Grading,
        features: &[(Side, f64)],
        (wedge_of, count): (&[u32], usize),
    ) -> Vec<Wedge> {
        let mut wedges = vec![Wedge::default(); count];
        for (corner, &wedge) in wedge_of.iter().enumerate() {
            wedges[wedge as usize].corners.push(corner);
        }
        for &(side, bend) in features {
            let [start, end] = [1, 2].map(|step| wedge_of[corner(side, step)] as usize);
            (wedges[start].leaving, wedges[end].reaching) = (Some(side), Some(side));
            [start, end]
                .iter()
                .for_each(|&own| wedges[own].bend = wedges[own].bend.max(bend));
        }
        for wedge in wedges
            .iter_mut()
            .filter(|own| own.bend > 0.0 && own.reaching.is_some())
        {
            if let Some(reach) = self.reach(wedge) {
                (wedge.step, wedge.rows) = (SHARE * reach, grading.rows(wedge.bend, reach.norm()));
            }
        }
        for round in 0..=MOST_HALVINGS {
            for (triangle, own) in wedge_of.as_chunks::<3>().0.iter().enumerate() {
                let before = self.flat(triangle);
                let step = |wedge: &Wedge| wedge.step * f64::from(wedge.rows > 0);
                let after = [0, 1, 2].map(|at| before[at] + step(&wedges[own[at] as usize]));
                if area_normal(after).dot(&area_normal(before))
                    < LEAST_AREA * area_normal(before).norm_squared()
                {
                    for &wedge in own {
                        wedges[wedge as usize].step /= 2.0;
                        wedges[wedge as usize].rows *= usize::from(round < MOST_HALVINGS);
                    }
                }
            }
        }
        wedges
    }

    /// The point of the curved surface over the nearest of the flat triangles of some wedges.
    fn lifted(&self, point: Vector, wedges: [&Wedge; 2]) -> Vector {
        let triangles = wedges
            .iter()
            .flat_map(|own| &own.corners)
            .map(|corner| corner / 3);
        let feet = triangles.map(|own| (own, closest_on_triangle(point, self.flat(own))));
        let nearest = feet.min_by(|a, b| {
            (a.1 - point)
                .norm_squared()
                .total_cmp(&(b.1 - point).norm_squared())
        });
        nearest.map_or(point, |(triangle, foot)| {
            let (flat, whole) = (self.flat(triangle), area_normal(self.flat(triangle)));
            let share = |at: usize| {
                area_normal([foot, flat[(at + 1) % 3], flat[(at + 2) % 3]]).dot(&whole)
                    / whole.norm_squared()
            };
            self.bend(triangle).point(flat, [0, 1, 2].map(share))
        })
    }

    pub(super) fn with_rows(&self, grading: Grading) -> Self {
        let (features, joined) = self.features(grading);
        let (wedge_of, count) = joined.into_labels();
        let wedges = self.wedges(grading, &features, (&wedge_of, count));
        let (mut flat, mut vertices) = (self.vertices().to_vec(), self.vertices().to_vec());
        // Each wedge's vertex and its copies, from the feature inwards.
        let chains = Vec::from_iter(wedges.iter().map(|wedge| {
            let mut chain = vec![self.vertex_at(wedge.corners[0])];
            for row in (0..wedge.rows as i32).rev() {
                let point = Vector::from(flat[chain[0] as usize]) + wedge.step * SHARE.powi(row);
                chain.push(flat.len() as u32);
                flat.push(point.into());
                vertices.push(self.lifted(point, [wedge; 2]).into());
            }
            chain
        }));
        // Each new triangle's old one, and for each corner its wedge and its place in that chain.
        let innermost = |wedge: u32| (wedge as usize, wedges[wedge as usize].rows);
        let mut made = Vec::from_iter(
            wedge_of
                .as_chunks::<3>()
                .0
                .iter()
                .map(|own| own.map(innermost))
                .enumerate(),
        );
        for &(side, _) in &features {
            let mut ends = [1, 2].map(|step| (wedge_of[corner(side, step)] as usize, 0));
            loop {
                let left = ends.map(|(wedge, place)| wedges[wedge].rows - place);
                if left == [0, 0] {
                    break;
                }
                let (before, next) = (ends, usize::from(left[1] > left[0]));
                ends[next].1 += 1;
                made.push((side.triangle as usize, [before[0], before[1], ends[next]]));
            }
        }
        let triangles = Vec::from_iter(
            made.iter()
                .map(|own| own.1.map(|(wedge, place)| chains[wedge][place])),
        );
        let labels = made.iter().map(|own| self.labels()[own.0]).collect();
        let mut bends = self.bends().to_vec();
        bends.resize(
            if bends.is_empty() { 0 } else { made.len() },
            Bend::default(),
        );
        if self.is_curved() {
            let edges = Edges::new(vertices.len(), &triangles);
            for sides in edges.iter() {
                let [from, to] = sides[0].ends(&triangles).map(|end| end as usize);
                let beside = [1, 2].map(|step| {
                    &wedges[made[sides[0].triangle as usize].1[corner(sides[0], step) % 3].0]
                });
                let middle =
                    |all: &[[f64; 3]]| (Vector::from(all[from]) + Vector::from(all[to])) / 2.0;
                let bulge = self.lifted(middle(&flat), beside) - middle(&vertices);
                for side in sides {
                    bends[side.triangle as usize].bulges_m[usize::from(side.opposite)] =
                        bulge.into();
                }
            }
            unfold(&vertices, &triangles, &edges, &mut bends);
        }
        Self::from_labelled_parts(vertices, triangles, labels, self.legend().clone())
            .with_bends(bends)
    }
}
