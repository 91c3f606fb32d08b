//! Rings of small triangles round the tips of cones and the ends of slots.

use std::f64::consts::{PI, TAU};

use super::{Grading, SHARE};
use crate::Surface;
use crate::bend::{Bend, corner_of};
use crate::cut::pieces;
use crate::geometry::{Vector, corners, unit_normal};
use crate::remesh::angle_sums;

/// A vertex is a tip if its angles add up to less than the first share of those on a plane. Above the second it
/// is a notch, as at the end of a slot, where the field is as singular along the rims as across them.
const EVEN: [f64; 2] = [0.7, 1.2];
/// The cosine of 80°. A tip with three sharper folds is a corner, which the rows along its creases grade.
const FOLD: f64 = 0.17;
/// Each gets a ring for each of these shares of the error that its grading is below.
const RINGS: [f64; 3] = [0.5, 0.05, 0.003];

impl Surface {
    pub(super) fn with_graded_tips(&self, grading: Grading) -> Self {
        /// What a junction counts as among the folds of a vertex, whose angles then say nothing.
        const JUNCTION: u32 = 1 << 12;
        let normal = |triangle: u32| {
            unit_normal(corners(
                self.vertices(),
                self.triangles()[triangle as usize],
            ))
        };
        let (mut folds, mut is_on_rim) = (
            vec![0; self.vertices().len()],
            vec![false; self.vertices().len()],
        );
        for sides in self.topology().edges() {
            let is_folded =
                matches!(sides, [a, b] if normal(a.triangle).dot(&normal(b.triangle)) < FOLD);
            for end in sides[0].ends(self.triangles()).map(|end| end as usize) {
                folds[end] += if sides.len() > 2 {
                    JUNCTION
                } else {
                    u32::from(is_folded)
                };
                is_on_rim[end] |= sides.len() == 1;
            }
        }
        let is_tip = Vec::from_iter(angle_sums(self).into_iter().enumerate().map(
            |(vertex, angle)| match is_on_rim[vertex] {
                _ if folds[vertex] >= JUNCTION => false,
                true => angle > EVEN[1] * (PI + 0.5),
                false => angle > EVEN[1] * TAU || angle < EVEN[0] * TAU && folds[vertex] < 3,
            },
        ));
        let rings = RINGS
            .iter()
            .filter(|&&share| grading.share < share && is_tip.contains(&true));
        rings.fold(self.clone(), |surface, _| surface.cut_round(&is_tip))
    }

    /// Cuts each edge that leaves a tip.
    fn cut_round(&self, is_tip: &[bool]) -> Self {
        /// A vertex, and its barycentric coordinates in the triangle that is cut.
        type Corner = (u32, Vector);
        let point = |triangle: usize, at: Vector| {
            self.bend(triangle).point(
                corners(self.vertices(), self.triangles()[triangle]),
                at.into(),
            )
        };
        let mut vertices = self.vertices().to_vec();
        let mut cuts = vec![[None::<Corner>; 3]; self.triangles().len()];
        for sides in self.topology().edges() {
            for (rank, side) in sides.iter().enumerate() {
                let share = match side
                    .ends(self.triangles())
                    .map(|end| is_tip.get(end as usize) == Some(&true))
                {
                    [true, false] => SHARE,
                    [false, true] => 1.0 - SHARE,
                    _ => continue,
                };
                let (triangle, opposite) = (side.triangle as usize, usize::from(side.opposite));
                let [from, to] = [1, 2].map(|step| Vector::from(corner_of((opposite + step) % 3)));
                let at = from.lerp(&to, share);
                vertices.extend((rank == 0).then(|| <[f64; 3]>::from(point(triangle, at))));
                cuts[triangle][opposite] = Some((vertices.len() as u32 - 1, at));
            }
        }
        let position = |corner: Corner| Vector::from(vertices[corner.0 as usize]);
        let (mut triangles, mut labels, mut bends) = (Vec::new(), Vec::new(), Vec::new());
        for (triangle, (whole, cuts)) in self.triangles().iter().zip(cuts).enumerate() {
            let whole = [0, 1, 2].map(|corner| (whole[corner], corner_of(corner).into()));
            pieces(
                whole,
                cuts,
                |a, b| (position(a) - position(b)).norm(),
                &mut |[a, b, c]| {
                    let bulge = |(from, to): (Corner, Corner)| {
                        (point(triangle, (from.1 + to.1) / 2.0)
                            - (position(from) + position(to)) / 2.0)
                            .into()
                    };
                    triangles.push([a.0, b.0, c.0]);
                    labels.push(self.labels()[triangle]);
                    bends.push(Bend {
                        bulges_m: [(b, c), (c, a), (a, b)].map(bulge),
                        ..self.bend(triangle)
                    });
                },
            );
        }
        bends.truncate(if self.bends().is_empty() {
            0
        } else {
            bends.len()
        });
        Self::from_labelled_parts(vertices, triangles, labels, self.legend().clone())
            .with_bends(bends)
    }
}
