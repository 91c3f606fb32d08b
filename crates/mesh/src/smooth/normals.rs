//! The normal of the smooth surface at each corner of each triangle.
//!
//! A *patch* is a set of joined triangles in one plane. It is either a facet of a curved surface or a
//! true plane face, which keeps its own normal.

use crate::Surface;
use crate::geometry::{Vector, area_normal, corners, unit_normal};
use crate::topology::Side;
use crate::union_find::UnionFind;

/// The cosine of 25°. A sharper fold is a crease.
pub const CREASE: f64 = 0.906;
/// The triangles of a patch lie within this angle of its first one, in radians.
const COPLANAR: f64 = 1e-3;
/// A patch that is so many times as wide as its neighbours is a plane face beside a fillet.
const WIDER: f64 = 4.0;
const NONE: u32 = u32::MAX;

#[derive(Clone, Default)]
struct Patch {
    area: f64,
    /// The length of its shallow folds, and the same weighted by the width beyond each.
    folds: f64,
    widths_beyond: f64,
    /// The first patch beyond such a fold, and whether there is another.
    neighbour: Option<u32>,
    has_more_neighbours: bool,
    has_inner_vertex: bool,
}

impl Patch {
    fn width(&self) -> f64 {
        self.area / self.folds
    }

    /// `all` are the body's patches.
    fn is_plane(&self, all: &[Self]) -> bool {
        // A curved surface has a run of folds.
        let bends_on = |own: &Self| own.has_more_neighbours;
        let is_in_a_run = bends_on(self)
            || self
                .neighbour
                .is_some_and(|own| bends_on(&all[own as usize]));
        self.has_inner_vertex || !is_in_a_run || self.area > WIDER * self.widths_beyond
    }
}

/// The patch of each triangle, and the number of patches.
fn patches(normals: &[Vector], shallow: &[[Side; 2]]) -> (Vec<u32>, usize) {
    let mut across = vec![[NONE; 3]; normals.len()];
    for &[a, b] in shallow {
        across[a.triangle as usize][a.opposite as usize] = b.triangle;
        across[b.triangle as usize][b.opposite as usize] = a.triangle;
    }
    let (mut patch_of, mut count, mut waiting) = (vec![NONE; normals.len()], 0, Vec::new());
    for seed in 0..normals.len() {
        if patch_of[seed] != NONE {
            continue;
        }
        waiting.push(seed as u32);
        while let Some(next) = waiting.pop() {
            let own = next as usize;
            if next != NONE
                && patch_of[own] == NONE
                && (normals[own] - normals[seed]).norm_squared() < COPLANAR * COPLANAR
            {
                patch_of[own] = count;
                waiting.extend(across[own]);
            }
        }
        count += 1;
    }
    (patch_of, count as usize)
}

/// A fold whose cosine is below `crease` is one.
pub fn of_corners(surface: &Surface, crease: f64) -> Vec<[[f32; 3]; 3]> {
    let (vertices, triangles) = (surface.vertices(), surface.triangles());
    let flat = triangles
        .iter()
        .map(|&own| unit_normal(corners(vertices, own)));
    let flat = Vec::from_iter(flat.map(|own| if own.x.is_finite() { own } else { Vector::z() }));
    let (mut shallow, mut is_inner) = (Vec::new(), vec![true; vertices.len()]);
    for sides in surface.topology().edges() {
        let [from, to] = sides[0].ends(triangles);
        match *sides {
            [a, b]
                if b.ends(triangles) == [to, from]
                    && flat[a.triangle as usize].dot(&flat[b.triangle as usize]) > crease =>
            {
                shallow.push([a, b]);
            }
            _ => (is_inner[from as usize], is_inner[to as usize]) = (false, false),
        }
    }
    let (patch_of, count) = patches(&flat, &shallow);
    let beside = |fold: &[Side; 2]| fold.map(|side| patch_of[side.triangle as usize]);
    let folds = shallow.iter().filter_map(|fold| {
        let ([a, b], ends) = (
            beside(fold),
            fold[0].ends(triangles).map(|end| end as usize),
        );
        let length = || (Vector::from(vertices[ends[0]]) - Vector::from(vertices[ends[1]])).norm();
        (a != b).then(|| ([[a, b], [b, a]], ends, length()))
    });
    let mut all = vec![Patch::default(); count];
    for (pairs, ends, length) in folds.clone() {
        ends.iter().for_each(|&end| is_inner[end] = false);
        for [own, other] in pairs {
            let patch = &mut all[own as usize];
            patch.folds += length;
            patch.has_more_neighbours |= *patch.neighbour.get_or_insert(other) != other;
        }
    }
    for (&triangle, &patch) in triangles.iter().zip(&patch_of) {
        let patch = &mut all[patch as usize];
        patch.area += area_normal(corners(vertices, triangle)).norm();
        patch.has_inner_vertex |= triangle.iter().any(|&vertex| is_inner[vertex as usize]);
    }
    for (pairs, _, length) in folds {
        for [own, other] in pairs {
            all[own as usize].widths_beyond += length * all[other as usize].width();
        }
    }
    let is_plane = |patch: u32| all[patch as usize].is_plane(&all);

    // The corners that share a normal form a fan round their vertex.
    let mut fans = UnionFind::new(3 * triangles.len());
    let corner = |side: Side, step: u32| 3 * side.triangle + (u32::from(side.opposite) + step) % 3;
    for fold @ &[a, b] in &shallow {
        if !beside(fold).into_iter().all(is_plane) {
            fans.union(corner(a, 1), corner(b, 2));
            fans.union(corner(a, 2), corner(b, 1));
        }
    }
    let (fan_of, count) = fans.into_labels();
    let mut sums = vec![[Vector::zeros(); 2]; count];
    for (index, &triangle) in triangles.iter().enumerate() {
        let points = corners(vertices, triangle);
        for at in 0..3 {
            let [u, v] = [1, 2].map(|step| points[(at + step) % 3] - points[at]);
            let [of_planes, of_facets] = &mut sums[fan_of[3 * index + at] as usize];
            match is_plane(patch_of[index]) {
                true => *of_planes += u.cross(&v),
                // These weights are exact on a sphere (Max 1999).
                false => *of_facets += u.cross(&v) / (u.norm_squared() * v.norm_squared()),
            }
        }
    }
    Vec::from_iter(flat.iter().enumerate().map(|(index, &own)| {
        [0, 1, 2].map(|at| {
            let mut sums = sums[fan_of[3 * index + at] as usize].iter();
            let shared = sums.find_map(|sum| sum.try_normalize(0.0));
            // The tip of a cone has no normal of its own.
            let shared =
                shared.filter(|normal| normal.dot(&own) > crease && !is_plane(patch_of[index]));
            shared.unwrap_or(own).cast().into()
        })
    }))
}
