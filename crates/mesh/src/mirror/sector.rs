//! Cuts a surface down to the sector in front of its planes, and completes a sector by its mirror images.

use std::collections::HashMap;

use super::{Mirrors, Plane};
use crate::cut::pieces;
use crate::geometry::{Vector, bounds, centroid, closest_on_triangle, corners, unit_normal};
use crate::topology::Edges;
use crate::{Bend, Surface};

/// A vertex within this share of the body's diagonal is on a plane.
const ON_PLANE: f64 = 1e-6;
/// A vertex may slide onto a plane by this share of an edge that crosses it, which spares a sliver.
const MOST_SLIDE: f64 = 0.3;
/// The cosine of the least bend of a crease, along which alone its vertices slide.
const CREASE: f64 = 0.55;
/// A completed surface is taken only if its area is within this share of the one that it stands for.
const AREA_SHARE: f64 = 0.1;

/// How edges that cross a plane are dealt with.
pub(crate) struct Cutting<'a> {
    /// The furthest from the plane that a vertex slides.
    pub reach: f64,
    /// A vertex of a rim or a crease slides only if that turns by less than this angle there.
    pub most_turn: f64,
    /// Takes an edge and a point of it, and gives that of the true surface.
    pub place: &'a dyn Fn([Vector; 2], Vector) -> Vector,
}

pub(crate) struct Sector {
    pub surface: Surface,
    /// For each triangle, the one that it was cut from.
    pub origins: Vec<usize>,
    /// A vertex this close to a plane is on it.
    pub margin: f64,
}

impl Sector {
    /// `cutting` is `None` for a surface that is taken as its facets are.
    pub fn new(whole: &Surface, mirrors: &Mirrors, cutting: Option<Cutting>) -> Self {
        let cutting = cutting.unwrap_or(Cutting {
            reach: mirrors.tolerance_m,
            most_turn: f64::INFINITY,
            place: &|_, point| point,
        });
        let mut sector = Self {
            surface: whole.clone(),
            origins: Vec::from_iter(0..whole.triangles().len()),
            margin: whole.margin(),
        };
        mirrors
            .planes()
            .for_each(|plane| sector.cut(plane, &cutting));
        sector
    }

    fn cut(&mut self, plane: Plane, cutting: &Cutting) {
        let (old, triangles) = (&self.surface, self.surface.triangles());
        let mut points = Vec::from_iter(old.vertices().iter().map(|&own| Vector::from(own)));
        let mut heights = Vec::from_iter(
            points
                .iter()
                .map(|&own| plane.height(own))
                .map(|own| own * f64::from(own.abs() > self.margin)),
        );
        let normal =
            |triangle: u32| unit_normal(corners(old.vertices(), triangles[triangle as usize]));
        let (mut crossings, mut features) = (Vec::new(), HashMap::<usize, Vec<Vector>>::new());
        for sides in Edges::new(points.len(), triangles).iter() {
            let [a, b] = sides[0].ends(triangles).map(|end| end as usize);
            let is_feature = !matches!(sides, [one, other] if normal(one.triangle).dot(&normal(other.triangle)).abs() > CREASE);
            for (from, to) in [(a, b), (b, a)] {
                if is_feature {
                    features
                        .entry(from)
                        .or_default()
                        .push(points[to] - points[from]);
                }
                if heights[from] * heights[to] < 0.0 {
                    let share = heights[from] / (heights[from] - heights[to]);
                    crossings.push((
                        share * (points[to] - points[from]).norm(),
                        share,
                        [from, to],
                        is_feature,
                    ));
                }
            }
        }
        crossings.sort_by(|a, b| a.0.total_cmp(&b.0));
        let meeting = |ends: [Vector; 2], share: f64| {
            plane.foot((cutting.place)(ends, ends[0].lerp(&ends[1], share)))
        };
        for (_, share, [from, to], is_feature) in crossings {
            let may_slide = match features.get(&from).map(Vec::as_slice) {
                _ if cutting.most_turn.is_infinite() => true,
                Some([one, other]) => is_feature && one.angle(&-other) < cutting.most_turn,
                own => own.is_none(),
            };
            if may_slide
                && share < MOST_SLIDE
                && heights[from].abs() < cutting.reach
                && heights[from] * heights[to] < 0.0
            {
                let is_tiny = cutting.most_turn.is_infinite();
                points[from] = if is_tiny {
                    plane.foot(points[from])
                } else {
                    meeting([points[from], points[to]], share)
                };
                heights[from] = 0.0;
            }
        }

        let (mut added, mut kept, mut origins, mut labels) =
            (HashMap::new(), Vec::new(), Vec::new(), Vec::new());
        for (index, &triangle) in triangles.iter().enumerate() {
            let cuts = [1, 2, 3].map(|next| {
                let ends = [triangle[next % 3], triangle[(next + 1) % 3]];
                let [a, b] = [ends[0].min(ends[1]), ends[0].max(ends[1])].map(|end| end as usize);
                (heights[a] * heights[b] < 0.0).then(|| {
                    *added.entry([a, b]).or_insert_with(|| {
                        points.push(meeting(
                            [points[a], points[b]],
                            heights[a] / (heights[a] - heights[b]),
                        ));
                        heights.push(0.0);
                        points.len() as u32 - 1
                    })
                })
            });
            let length = |a: u32, b: u32| (points[a as usize] - points[b as usize]).norm();
            pieces(triangle, cuts, length, &mut |piece| {
                if piece.iter().all(|&own| heights[own as usize] >= 0.0) {
                    kept.push(piece);
                    origins.push(self.origins[index]);
                    labels.push(old.labels()[index]);
                }
            });
        }
        let vertices = points
            .iter()
            .zip(heights)
            .map(|(&own, height)| if height == 0.0 { plane.foot(own) } else { own }.into());
        self.surface =
            Surface::from_labelled_parts(vertices.collect(), kept, labels, old.legend().clone())
                .filtered(|_| true);
        self.origins = origins;
    }
}

impl Surface {
    pub(super) fn margin(&self) -> f64 {
        let (low, high) = bounds(self.vertices().iter().map(|&own| Vector::from(own)));
        ON_PLANE * (high - low).norm()
    }

    /// This surface and its image in a plane that it lies in front of. An image's second and third corners are
    /// swapped, so that it faces outwards too.
    pub(super) fn with_image(&self, plane: Plane, margin: f64) -> Self {
        let (mut vertices, mut triangles) = (self.vertices().to_vec(), self.triangles().to_vec());
        let (mut labels, mut bends) = (self.labels().to_vec(), self.bends().to_vec());
        let images = Vec::from_iter((0..vertices.len()).map(|own| {
            let point = Vector::from(vertices[own]);
            if plane.height(point) <= margin {
                vertices[own] = plane.foot(point).into();
                return own as u32;
            }
            vertices.push(plane.image(point).into());
            vertices.len() as u32 - 1
        }));
        for (index, &own) in self.triangles().iter().enumerate() {
            let is_on = own.map(|vertex| images[vertex as usize] == vertex);
            if let Some(bend) = bends[..self.bends().len()].get_mut(index) {
                for side in (0..3).filter(|side| is_on[(side + 1) % 3] && is_on[(side + 2) % 3]) {
                    let bulge = Vector::from(bend.bulges_m[side]);
                    bend.bulges_m[side] = ((bulge + plane.reflected(bulge)) / 2.0).into();
                }
            }
            if is_on != [true; 3] {
                triangles.push([0, 2, 1].map(|corner| images[own[corner] as usize]));
                labels.push(labels[index]);
                let image = bends[..self.bends().len()].get(index).map(|bend| Bend {
                    bulges_m: [0, 2, 1]
                        .map(|side| plane.reflected(bend.bulges_m[side].into()).into()),
                    gaps_m: [0, 2, 1, 3, 5, 4].map(|at| bend.gaps_m[at]),
                });
                bends.extend(image);
            }
        }
        Self::from_labelled_parts(vertices, triangles, labels, self.legend().clone())
            .with_bends(bends)
    }

    /// This sector with all its images, in the groups of `whole`. `None` if it is connected in another way than that.
    pub(crate) fn completed(&self, mirrors: &Mirrors, whole: &Self) -> Option<Self> {
        let margin = whole.margin();
        let mut own = mirrors
            .planes()
            .fold(self.clone(), |own, plane| own.with_image(plane, margin));
        let (found, wanted) = (own.facts(), whole.facts());
        let kind = |own: &crate::Facts| {
            (
                own.components,
                own.closed_components,
                own.boundary_edges > 0,
                own.junction_edges > 0,
            )
        };
        if kind(&found) != kind(&wanted)
            || (found.area_m2 / wanted.area_m2 - 1.0).abs() > AREA_SHARE
        {
            return None;
        }
        if whole
            .labels()
            .iter()
            .any(|&label| label != whole.labels()[0])
        {
            let tree = whole.tree();
            for index in self.triangles().len()..own.triangles().len() {
                let image = corners(own.vertices(), own.triangles()[index]);
                let closest = |other: u32| {
                    let other = corners(whole.vertices(), whole.triangles()[other as usize]);
                    (unit_normal(other).dot(&unit_normal(image)).abs() > CREASE)
                        .then(|| closest_on_triangle(centroid(image), other))
                };
                if let Some((nearest, _)) =
                    tree.nearest_item(centroid(image), found.max_edge_m, closest)
                {
                    own.labels_mut()[index] = whole.labels()[nearest as usize];
                }
            }
        }
        Some(own)
    }

    /// The triangles in front of all planes, with their images in place of the others. A surface that some triangle
    /// crosses a plane of stays as it is.
    pub fn mirrored(self, mirrors: &Mirrors) -> Self {
        let margin = self.margin();
        let heights = |own: usize| {
            mirrors
                .planes()
                .map(move |plane| (plane, own))
                .map(|(plane, own)| {
                    corners(self.vertices(), self.triangles()[own])
                        .map(|corner| plane.height(corner))
                })
        };
        let crosses = |own: usize| {
            heights(own).any(|own| {
                own.iter().any(|&own| own > margin) && own.iter().any(|&own| own < -margin)
            })
        };
        if mirrors.normals.is_empty() || (0..self.triangles().len()).any(crosses) {
            return self;
        }
        let sector = self.filtered(|own| heights(own).flatten().all(|height| height >= -margin));
        sector.completed(mirrors, &self).unwrap_or(self)
    }
}
