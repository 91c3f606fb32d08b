//! Feature detection: the curves (boundaries, non-manifold edges, creases and the borders of
//! groups) and the corners that remeshing keeps.
//!
//! A bend is the dihedral angle between the normals of two triangles, or the turning angle between
//! two segments. A face or a run is a set of triangles or segments with no bend between them.

use std::collections::HashMap;
use std::f64::consts::{PI, TAU};

use crate::Surface;
use crate::chains::{Chain, chains};
use crate::geometry::{
    EQUILATERAL_AREA, Vector, area_normal, closest_on_segment, corners, unit_normal,
};
use crate::topology::{Edges, Side};
use crate::union_find::UnionFind;

const DEGREE: f64 = PI / 180.0;
/// The feature angle: a larger bend is a crease or a corner, and a smaller one may be a facet of a
/// smooth surface.
const SHARP: f64 = 35.0 * DEGREE;
/// A bend above this is a feature too, if it lies between broad faces or long runs.
const SLIGHT: f64 = 5.0 * DEGREE;
/// Triangles or segments that bend less than this belong to one face or run.
const FLAT: f64 = 1.0 * DEGREE;
/// A face is broad if its area over half its perimeter is above this many target edge lengths.
const BROAD_FACE: f64 = 0.45;
/// A run is long if it is above this many target edge lengths.
const LONG_RUN: f64 = 0.9;
/// Connected creases that are shorter than the target edge length, and nowhere bend this much, are
/// noise.
const UNMISTAKABLE: f64 = 60.0 * DEGREE;
/// A vertex whose angle defect (2π less the sum of its angles) is beyond ± this is a tip, and
/// stays.
const TIP: f64 = 60.0 * DEGREE;
/// The borders of groups are features unless they have more corners than this, and than this share
/// of the vertices that the new mesh needs. Ragged ones would set its size.
const BORDER_CORNERS: (f64, f64) = (100.0, 0.1);

/// How a vertex may move.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Free,
    /// Only along its feature curve.
    OnCurve,
    /// Not at all: it is where a closed feature curve without a corner starts and ends.
    Anchor,
    Corner,
}

/// All feature curves as polylines, one after another: each point with its cumulative arc length.
#[derive(Default)]
pub(super) struct FeatureCurves(Vec<(f64, Vector)>);

impl FeatureCurves {
    fn after(&self, distance: f64) -> usize {
        self.0.partition_point(|point| point.0 <= distance)
    }

    pub fn at(&self, distance: f64) -> Vector {
        let after = self.after(distance).clamp(1, self.0.len() - 1);
        let ((start, from), (end, to)) = (self.0[after - 1], self.0[after]);
        from + (to - from) * ((distance - start) / (end - start).max(f64::MIN_POSITIVE))
    }

    /// How far the curve strays from its chord between two arc lengths.
    pub fn sagitta(&self, [start, end]: [f64; 2]) -> f64 {
        let chord = [self.at(start), self.at(end)];
        self.0[self.after(start.min(end))..self.after(start.max(end))]
            .iter()
            .map(|&(_, point)| (closest_on_segment(point, chord) - point).norm())
            .fold(0.0, f64::max)
    }
}

/// The mesh edges that lie on a feature curve, each with its span: the arc lengths of its ends in
/// [`FeatureCurves`].
#[derive(Default)]
pub(super) struct FeatureEdges(HashMap<[u32; 2], [f64; 2]>);

impl FeatureEdges {
    pub fn get(&self, a: u32, b: u32) -> Option<[f64; 2]> {
        let [low, high] = *self.0.get(&[a.min(b), a.max(b)])?;
        Some(if a < b { [low, high] } else { [high, low] })
    }

    pub fn insert(&mut self, a: u32, b: u32, [at_a, at_b]: [f64; 2]) {
        let span = if a < b { [at_a, at_b] } else { [at_b, at_a] };
        self.0.insert([a.min(b), a.max(b)], span);
    }

    pub fn remove(&mut self, a: u32, b: u32) {
        self.0.remove(&[a.min(b), a.max(b)]);
    }
}

pub(super) struct Features {
    pub roles: Vec<Role>,
    /// The patch of each triangle. A patch is a piece of the surface bounded by feature curves.
    pub patches: Vec<u32>,
    pub curves: FeatureCurves,
    pub feature_edges: FeatureEdges,
}

impl Features {
    pub fn new(surface: &Surface, edge: f64) -> Self {
        let (lines, patches) = find_feature_edges(surface, edge);
        let mut features = Self {
            roles: tips(surface),
            patches,
            curves: FeatureCurves::default(),
            feature_edges: FeatureEdges::default(),
        };
        let position = |vertex: u32| Vector::from(surface.vertices()[vertex as usize]);
        for chain in chains(&lines) {
            let points: Vec<Vector> = chain
                .vertices
                .iter()
                .map(|&vertex| position(vertex))
                .collect();
            // A gap keeps the end of one curve apart from the start of the next.
            let mut distance = features.curves.0.last().map_or(0.0, |last| last.0 + edge);
            features.curves.0.push((distance, points[0]));
            for (ends, [from, to]) in chain
                .vertices
                .array_windows::<2>()
                .zip(points.array_windows())
            {
                let start = distance;
                distance += (to - from).norm();
                features.curves.0.push((distance, *to));
                features
                    .feature_edges
                    .insert(ends[0], ends[1], [start, distance]);
            }
            let kept = kept_corners(&points, chain.is_loop, edge);
            for (&vertex, is_corner) in chain.vertices.iter().zip(&kept) {
                features.roles[vertex as usize] = if *is_corner {
                    Role::Corner
                } else {
                    Role::OnCurve
                };
            }
            if !kept[0] {
                features.roles[chain.vertices[0] as usize] = Role::Anchor;
            }
        }
        features
    }
}

/// Whether each point of a polyline is a corner, for the target length `edge`. A loop's last point
/// repeats its first.
pub(crate) fn kept_corners(points: &[Vector], is_loop: bool, edge: f64) -> Vec<bool> {
    let steps: Vec<Vector> = points.array_windows().map(|[from, to]| to - from).collect();
    let count = steps.len();
    let before = |point: usize| (point + count - 1) % count;
    let bends: Vec<f64> = (0..count)
        .map(|point| {
            if point > 0 || is_loop {
                steps[before(point)].angle(&steps[point])
            } else {
                PI
            }
        })
        .collect();
    let mut runs = UnionFind::new(count);
    for point in (0..count).filter(|&point| bends[point] < FLAT) {
        runs.union(before(point) as u32, point as u32);
    }
    let (run_of, run_count) = runs.into_labels();
    let mut lengths = vec![0.0; run_count];
    for (step, &run) in steps.iter().zip(&run_of) {
        lengths[run as usize] += step.norm();
    }
    let is_long = |step: usize| lengths[run_of[step] as usize] > LONG_RUN * edge;
    (0..count)
        .chain([0])
        .map(|point| {
            bends[point] > SHARP
                || bends[point] > SLIGHT && is_long(point) && is_long(before(point))
        })
        .collect()
}

/// The sum of the triangles' angles at each vertex.
pub(crate) fn angle_sums(surface: &Surface) -> Vec<f64> {
    let mut angles = vec![0.0; surface.vertices().len()];
    for &triangle in surface.triangles() {
        let [a, b, c] = corners(surface.vertices(), triangle);
        for (vertex, (u, v)) in
            triangle
                .into_iter()
                .zip([(b - a, c - a), (c - b, a - b), (a - c, b - c)])
        {
            angles[vertex as usize] += u.angle(&v);
        }
    }
    angles
}

fn tips(surface: &Surface) -> Vec<Role> {
    let role = |angle: f64| {
        if (angle - TAU).abs() > TIP {
            Role::Corner
        } else {
            Role::Free
        }
    };
    angle_sums(surface).into_iter().map(role).collect()
}

/// The ends of the feature edges, and the patch of each triangle.
fn find_feature_edges(surface: &Surface, edge: f64) -> (Vec<[u32; 2]>, Vec<u32>) {
    let (vertices, triangles) = (surface.vertices(), surface.triangles());
    let edges = Edges::new(vertices.len(), triangles);
    let normals: Vec<Vector> = triangles
        .iter()
        .map(|&triangle| unit_normal(corners(vertices, triangle)))
        .collect();
    let bend = |sides: &[Side]| match sides {
        [a, b] if a.ends(triangles) != b.ends(triangles) => normals[a.triangle as usize]
            .dot(&normals[b.triangle as usize])
            .clamp(-1.0, 1.0)
            .acos(),
        _ => PI,
    };
    let length = |sides: &[Side]| {
        let [from, to] = sides[0]
            .ends(triangles)
            .map(|end| Vector::from(vertices[end as usize]));
        (to - from).norm()
    };
    let bent: Vec<(&[Side], f64)> = edges.iter().map(|sides| (sides, bend(sides))).collect();

    let mut faces = UnionFind::new(triangles.len());
    for (sides, _) in bent.iter().filter(|(_, bend)| *bend < FLAT) {
        faces.union(sides[0].triangle, sides[1].triangle);
    }
    let (face_of, face_count) = faces.into_labels();
    // A face is broad if its area is more than that of a band along its perimeter.
    let mut spare_area = vec![0.0; face_count];
    for (&triangle, &face) in triangles.iter().zip(&face_of) {
        spare_area[face as usize] += area_normal(corners(vertices, triangle)).norm();
    }
    for (sides, _) in bent.iter().filter(|(_, bend)| *bend >= FLAT) {
        for side in *sides {
            spare_area[face_of[side.triangle as usize] as usize] -=
                BROAD_FACE * edge * length(sides) / 2.0;
        }
    }
    let is_broad = |side: &Side| spare_area[face_of[side.triangle as usize] as usize] > 0.0;
    let is_crease = |&(sides, bend): &(&[Side], f64)| {
        bend > SHARP || bend > SLIGHT && sides.iter().all(is_broad)
    };

    let mut networks = UnionFind::new(vertices.len());
    for (sides, _) in bent.iter().filter(|entry| is_crease(entry)) {
        let [a, b] = sides[0].ends(triangles);
        networks.union(a, b);
    }
    let (network_of, network_count) = networks.into_labels();
    let network = |sides: &[Side]| network_of[sides[0].ends(triangles)[0] as usize] as usize;
    let mut weights = vec![0.0; network_count];
    for (sides, bend) in bent.iter().filter(|entry| is_crease(entry)) {
        weights[network(sides)] += if *bend > UNMISTAKABLE {
            edge
        } else {
            length(sides)
        };
    }

    let is_kept = |entry: &(&[Side], f64)| is_crease(entry) && weights[network(entry.0)] >= edge;
    let label = |side: &Side| surface.labels()[side.triangle as usize];
    let is_border = |sides: &[Side]| sides.iter().any(|side| label(side) != label(&sides[0]));
    let borders = bent.iter().filter(|own| is_border(own.0) && !is_kept(own));
    let borders = Vec::from_iter(borders.map(|(sides, _)| sides[0].ends(triangles)));
    let keeps_borders = !are_ragged(surface, &borders, edge);

    let (mut lines, mut patches) = (Vec::new(), UnionFind::new(triangles.len()));
    for entry @ (sides, _) in &bent {
        if is_kept(entry) || keeps_borders && is_border(sides) {
            lines.push(sides[0].ends(triangles));
        } else {
            patches.union(sides[0].triangle, sides[1].triangle);
        }
    }
    (lines, patches.into_labels().0)
}

fn are_ragged(surface: &Surface, borders: &[[u32; 2]], edge: f64) -> bool {
    let (vertices, triangles) = (surface.vertices(), surface.triangles());
    let corners_of = |chain: Chain| {
        let points = chain
            .vertices
            .iter()
            .map(|&at| vertices[at as usize].into());
        let kept = kept_corners(&Vec::from_iter(points), chain.is_loop, edge);
        kept[1..].iter().filter(|&&is_corner| is_corner).count()
    };
    let count = chains(borders).into_iter().map(corners_of).sum::<usize>() as f64;
    let area = |&triangle: &[u32; 3]| area_normal(corners(vertices, triangle)).norm();
    let needed =
        || triangles.iter().map(area).sum::<f64>() / (2.0 * EQUILATERAL_AREA * edge * edge);
    count > BORDER_CORNERS.0 && count > BORDER_CORNERS.1 * needed()
}
