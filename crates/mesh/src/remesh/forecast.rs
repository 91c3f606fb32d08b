//! Predicts the size of a remeshed surface from its patches, which shows what small parts, wires
//! and tight curves add to the count that its area gives.

use std::f64::consts::TAU;

use super::Finish;
use super::features::{Features, Role, angle_sums};
use super::original::NEGLIGIBLE;
use super::passes::DETAIL;
use super::predict::SURPLUS;
use crate::geometry::{
    EQUILATERAL_AREA, Vector, area_normal, corners, longest_side, quality, unit_normal,
};
use crate::topology::Edges;
use crate::{Facts, Surface};

/// The segments that a feature curve keeps for each radian that it turns.
const SEGMENTS_PER_RADIAN: f64 = 3.2;
/// The triangles that a dome keeps for each steradian that its normal covers.
const TRIANGLES_PER_STERADIAN: f64 = 27.0;
/// The least and the most triangles that a tube keeps for each edge length along it.
const ROUND_A_TUBE: [f64; 2] = [12.0, 28.0];
/// Domes and tubes have this many times those triangles if they are curved, and cut where that leaves gaps.
const CURVED_SHARE: f64 = 1.1;
/// A patch needs the norm, of this order, of the counts that its area, curvature and border ask for.
const ORDER: i32 = 3;

/// What the remesher must follow of a piece of the surface between feature curves.
#[derive(Clone, Debug, Default)]
struct Patch {
    triangles: f64,
    /// The triangles that refining would leave as they are, with a needle counting for less.
    fine: f64,
    area: f64,
    /// The sum over its inner edges of length times dihedral angle: twice the integral of the mean
    /// curvature.
    bending: f64,
    /// The sum over its inner vertices of the angle defect: the integral of the Gaussian curvature.
    defect: f64,
    border: f64,
    corners: f64,
    /// The angle by which the border turns between its corners, and the vertices where it does.
    turning: f64,
    turns: f64,
}

impl Patch {
    fn triangles(&self, edge: f64, finish: Finish) -> f64 {
        // No curve is followed more closely than this.
        let sag = NEGLIGIBLE * edge;
        let on_curves = (SEGMENTS_PER_RADIAN * self.turning)
            .min((self.turning * self.border / (8.0 * sag)).sqrt())
            .min(self.turns);
        let on_border = (self.corners + on_curves).hypot(self.border / edge);
        let on_domes = (TRIANGLES_PER_STERADIAN * self.defect.abs())
            .min(self.bending.abs() / (12.0 * EQUILATERAL_AREA * sag))
            .min(self.triangles);
        // A tube of radius r has about √(r/sag) times as many sides as a triangle, and two triangles to a side.
        let radius = self.area / self.bending.abs().max(f64::MIN_POSITIVE);
        let round_a_tube = (7.0 * (radius / sag).sqrt()).clamp(ROUND_A_TUBE[0], ROUND_A_TUBE[1]);
        let share = if let Finish::Curved(closeness) = finish {
            CURVED_SHARE * closeness.powf(1.5)
        } else {
            1.0
        };
        let counts = [
            if finish == Finish::Detailed {
                self.fine
            } else {
                0.0
            },
            SURPLUS * self.area / (EQUILATERAL_AREA * edge * edge),
            share * round_a_tube * self.bending.abs() / (TAU * edge),
            share * on_domes,
            (on_border - 2.0).max(1.0),
        ];
        let most = counts.into_iter().fold(0.0, f64::max);
        let sum: f64 = counts.iter().map(|own| (own / most).powi(ORDER)).sum();
        most * sum.powf(1.0 / f64::from(ORDER))
    }
}

/// Predicts the facts of a surface after remeshing, far sooner than remeshing would.
#[derive(Clone, Debug)]
pub struct Forecast {
    facts: Facts,
    patches: Vec<Patch>,
}

impl Forecast {
    /// Measures a surface, for new edges of about `edge_m` or longer.
    pub fn new(surface: &Surface, edge_m: f64) -> Self {
        let (vertices, triangles) = (surface.vertices(), surface.triangles());
        let facts = surface.facts();
        let features = Features::new(surface, facts.edge_that_keeps_the_form(edge_m));
        let count = features.patches.iter().max().map_or(0, |&last| last + 1);
        let mut patches = vec![Patch::default(); count as usize];
        let patch_of = |triangle: u32| features.patches[triangle as usize] as usize;
        let corners_of = |triangle: u32| corners(vertices, triangles[triangle as usize]);
        let mut angles = angle_sums(surface);
        for (index, triangle) in (0..).zip(triangles) {
            let patch = &mut patches[patch_of(index)];
            patch.triangles += 1.0;
            if longest_side(corners_of(index)) < edge_m {
                patch.fine += (quality(corners_of(index)) / DETAIL).min(1.0);
            }
            patch.area += area_normal(corners_of(index)).norm();
            for vertex in triangle.map(|vertex| vertex as usize) {
                if features.roles[vertex] == Role::Free {
                    patch.defect += TAU - std::mem::replace(&mut angles[vertex], TAU);
                }
            }
        }
        // The first direction in which a feature curve was seen to leave each vertex.
        let mut leaving = vec![Vector::zeros(); vertices.len()];
        for sides in Edges::new(vertices.len(), triangles).iter() {
            let ends = sides[0].ends(triangles);
            let step =
                Vector::from(vertices[ends[1] as usize]) - Vector::from(vertices[ends[0] as usize]);
            if let ([one, other], None) = (sides, features.feature_edges.get(ends[0], ends[1])) {
                let [a, b] = [one, other].map(|side| unit_normal(corners_of(side.triangle)));
                patches[patch_of(one.triangle)].bending += a.cross(&b).dot(&step);
                continue;
            }
            let (mut corners, mut turning, mut turns) = (0.0, 0.0, 0.0);
            for (end, away) in ends.map(|end| end as usize).into_iter().zip([step, -step]) {
                if features.roles[end] == Role::Corner {
                    corners += 0.5;
                } else if leaving[end] == Vector::zeros() {
                    leaving[end] = away;
                } else {
                    turning += leaving[end].angle(&-away);
                    turns += 1.0;
                }
            }
            for side in sides {
                let patch = &mut patches[patch_of(side.triangle)];
                patch.border += step.norm();
                patch.corners += corners;
                patch.turning += turning;
                patch.turns += turns;
            }
        }
        Self { facts, patches }
    }

    /// The facts after [`Surface::remeshed`]. Counts saturate.
    pub fn remeshed(&self, edge_m: f64) -> Facts {
        let edge = self.facts.edge_that_keeps_the_form(edge_m);
        let (plain, triangles) = (
            self.facts.remeshed(edge_m),
            self.triangles(edge, Finish::Flat),
        );
        self.with_triangles(triangles.max(plain.triangles as f64), plain)
    }

    /// The facts after [`Surface::refined`]. Counts saturate.
    pub fn refined(&self, edge_m: f64) -> Facts {
        if self.facts.is_as_fine_as(edge_m) {
            return self.facts.clone();
        }
        self.with_triangles(
            self.triangles(edge_m, Finish::Detailed),
            self.facts.refined(edge_m),
        )
    }

    /// The facts after [`Surface::curved`]. Counts saturate.
    pub fn curved(&self, edge_m: f64, closeness: f64) -> Facts {
        let edge = self.facts.curved_edge(edge_m, closeness.max(1.0));
        let plain = self
            .facts
            .with_triangles(self.facts.triangles_of(edge), edge);
        self.with_triangles(
            self.triangles(edge, Finish::Curved(closeness.max(1.0)))
                .max(plain.triangles as f64),
            plain,
        )
    }

    /// The length of the rims, creases and borders, each counted for every face beside it.
    pub fn features_m(&self) -> f64 {
        self.patches.iter().map(|own| own.border).sum()
    }

    fn triangles(&self, edge: f64, finish: Finish) -> f64 {
        let counts = self.patches.iter().map(|own| own.triangles(edge, finish));
        counts.sum::<f64>().min(u64::MAX as f64 * 4.0)
    }

    /// The prediction from the area alone, corrected to so many triangles.
    fn with_triangles(&self, triangles: f64, plain: Facts) -> Facts {
        let mean = plain.mean_edge_m * (plain.triangles as f64 / triangles).sqrt().min(1.0);
        Facts {
            max_edge_m: plain.max_edge_m,
            ..self.facts.with_triangles(triangles, mean)
        }
    }
}
