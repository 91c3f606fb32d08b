//! Meshes a flat polygon by constrained Delaunay triangulation and Delaunay refinement.
//!
//! The first vertices are the rim (the boundary), a collar (one row close inside it) and a
//! triangular lattice. The layout fixes the rim's vertices and a budget of inner ones, which bounds
//! the counts.

use super::simple_polygon::SimplePolygon;
use super::triangulation::{Order, Point, Triangulation};
use super::{Draft, Forecast, Layout, Style};
use crate::Error;
use crate::geometry::{EQUILATERAL_AREA, quality};

/// The fewest triangles.
const LEAST_TRIANGLES: f64 = 300.0;
/// The fewest edges across a strip.
const EDGES_ACROSS: f64 = 2.5;
/// The largest factor by which edges are shortened to fit `EDGES_ACROSS` across a strip.
const MOST_REFINEMENT: f64 = 4.0;
/// The grading: away from a short side, each rim segment may be this share longer than the last.
const GROWTH: f64 = 0.4;
/// The collar's distance from the rim, and from other vertices, over the length of a rim segment.
const COLLAR: f64 = 0.4;
/// The lattice's distance from the collar, in target edge lengths.
const CLEARANCE: f64 = 0.65;
/// The budget's inner vertices for each rim segment, and more for one that is far shorter than the edge.
const BUDGET_PER_SEGMENT: f64 = 0.15;
const BUDGET_PER_SHORT_SEGMENT: f64 = 1.8;
/// The share of the budget that is spent even if the triangles are good already.
const LEAST_SPENT: f64 = 0.93;
/// sin 30°: a triangle of lower quality gets a vertex while the budget lasts.
const GOOD_QUALITY: f64 = 0.5;
const SMOOTHING_ROUNDS: usize = 3;
/// An outline is intricate if its rim has more vertices than this, and if their square is more than
/// so many times the inner ones. A square's is about 14 times.
const INTRICATE_RIM: f64 = 4000.0;
const INTRICATE_RATIO: f64 = 1000.0;
/// Each round of improvement visits every vertex, and along an intricate outline mends few. There
/// the rounds stop after this many visits.
const INTRICATE_VISITS: usize = 400_000;

/// How a side is cut: segments grow from the sizes at its ends up to the edge.
struct Spacing {
    /// For the part before and the part after the longest segment: the size at the end, the
    /// length over which it grows, and the segments that this takes.
    ramps: [(f64, f64, f64); 2],
    length: f64,
    edge: f64,
}

impl Spacing {
    fn new(length: f64, sizes: [f64; 2], edge: f64) -> Self {
        let peak = ((sizes[0] + sizes[1] + GROWTH * length) / 2.0).min(edge);
        let ramps = sizes.map(|size| {
            (
                size,
                (peak - size).max(0.0) / GROWTH,
                (peak / size).max(1.0).ln() / GROWTH,
            )
        });
        Self {
            ramps,
            length,
            edge,
        }
    }

    fn measure(&self) -> f64 {
        let [first, last] = self.ramps;
        first.2 + last.2 + (self.length - first.1 - last.1).max(0.0) / self.edge
    }

    fn segments(&self) -> f64 {
        self.measure().round().max(1.0)
    }

    /// Where cut `index` lies, from 0 to 1.
    fn cut(&self, index: usize) -> f64 {
        let [first, last] = self.ramps;
        let before = self.measure() * index as f64 / self.segments();
        let after = self.measure() - before;
        let ramp = |size: f64, segments: f64| size * (GROWTH * segments).exp_m1() / GROWTH;
        let distance = if before <= first.2 {
            ramp(first.0, before)
        } else if after <= last.2 {
            self.length - ramp(last.0, after)
        } else {
            first.1 + (before - first.2) * self.edge
        };
        distance / self.length
    }
}

pub(super) struct Polygon {
    outline: SimplePolygon,
    edge: f64,
    spacings: Vec<Spacing>,
    rim_vertices: f64,
    budget: f64,
}

impl Polygon {
    pub fn new(outline: SimplePolygon, edge: f64, style: Style) -> Self {
        let edge = edge.min(
            (outline.area / (EQUILATERAL_AREA * LEAST_TRIANGLES))
                .sqrt()
                .max(outline.perimeter / LEAST_TRIANGLES)
                * style.coarseness(),
        );
        let width = 2.0 * outline.area / outline.perimeter;
        let edge = (width / EDGES_ACROSS).clamp(edge / style.pick(MOST_REFINEMENT, 1.0), edge);

        let lengths: Vec<f64> = outline
            .sides()
            .map(|[from, to]| (to - from).norm())
            .collect();
        let count = lengths.len();
        let mut sizes: Vec<f64> = (0..count)
            .map(|corner| {
                edge.min(
                    (1.0 + GROWTH) * lengths[corner].min(lengths[(corner + count - 1) % count]),
                )
            })
            .collect();
        // Twice round in each direction carries every small size as far as it matters.
        for side in (0..2 * count)
            .chain((0..2 * count).rev())
            .map(|side| side % count)
        {
            let (next, rise) = ((side + 1) % count, GROWTH * lengths[side]);
            sizes[next] = sizes[next].min(sizes[side] + rise);
            sizes[side] = sizes[side].min(sizes[next] + rise);
        }
        let spacings: Vec<Spacing> = (0..count)
            .map(|side| {
                Spacing::new(
                    lengths[side],
                    [sizes[side], sizes[(side + 1) % count]],
                    edge,
                )
            })
            .collect();

        let rim_vertices: f64 = spacings.iter().map(Spacing::segments).sum();
        let short_segments = (rim_vertices - outline.perimeter / edge).max(0.0);
        let lattice = outline.area / (2.0 * EQUILATERAL_AREA * edge * edge);
        // A strip that is narrower than an edge has no room for a collar.
        let room = (width / edge).min(1.0);
        let budget = lattice
            + room
                * (BUDGET_PER_SEGMENT * rim_vertices + BUDGET_PER_SHORT_SEGMENT * short_segments);
        Self {
            outline,
            edge,
            spacings,
            rim_vertices,
            budget: budget.floor(),
        }
    }

    fn order(&self) -> Order {
        let rim = self.rim_vertices;
        if rim > INTRICATE_RIM && rim * rim > INTRICATE_RATIO * self.budget {
            Order::Random
        } else {
            Order::Sweep
        }
    }

    /// The boundary vertices, relative to the bounding box's lowest corner, as all points are until
    /// the mesh is finished.
    fn rim(&self) -> Vec<Point> {
        let cuts = self
            .outline
            .sides()
            .zip(&self.spacings)
            .flat_map(|(side, spacing)| {
                let [from, to] = side.map(|corner| corner - self.outline.low);
                (0..spacing.segments() as usize)
                    .map(move |index| from + (to - from) * spacing.cut(index))
            });
        cuts.collect()
    }

    /// The points of a triangular lattice that lie inside the outline.
    fn lattice(&self) -> Vec<Point> {
        let pitch = 2.0 * EQUILATERAL_AREA * self.edge;
        let (low, height) = (self.outline.low, self.outline.high.y - self.outline.low.y);
        let first_row = height / 2.0 % pitch;
        let mut crossings = vec![Vec::new(); (height / pitch) as usize + 2];
        for side in self.outline.sides() {
            let [from, to] = side.map(|corner| corner - low);
            let [start, end] = [from.y.min(to.y), from.y.max(to.y)]
                .map(|y| ((y - first_row) / pitch).ceil() as usize);
            for (row, crossings) in crossings.iter_mut().enumerate().take(end).skip(start) {
                let share = (first_row + row as f64 * pitch - from.y) / (to.y - from.y);
                crossings.push(from.x + share.clamp(0.0, 1.0) * (to.x - from.x));
            }
        }
        let mut points = Vec::new();
        for (row, crossings) in crossings.iter_mut().enumerate() {
            crossings.sort_by(f64::total_cmp);
            let shift = (row % 2) as f64 / 2.0;
            for span in crossings.as_chunks::<2>().0 {
                let [start, end] = span.map(|x| (x / self.edge - shift).ceil() as usize);
                points.extend((start..end).map(|column| {
                    Point::new(
                        (column as f64 + shift) * self.edge,
                        first_row + row as f64 * pitch,
                    )
                }));
            }
        }
        points
    }

    /// The rim, the collar and the lattice, within the budget; and where the lattice starts.
    fn seed(&self, go_on: &dyn Fn() -> Option<()>) -> Option<(Vec<Point>, usize)> {
        let points = self.rim();
        let rim = points.len();
        let walls = Triangulation::new(&points, rim, self.order()).ok()?;
        go_on()?;
        let mut placed = Triangulation::new(&points, 0, self.order()).ok()?;
        let mut collar = vec![None; rim];
        for index in self.order().indices(rim) {
            go_on()?;
            let (from, to) = (points[index], points[(index + 1) % rim]);
            let inwards = COLLAR * Point::new(from.y - to.y, to.x - from.x);
            let [start, point, beyond] =
                [0.01, 1.0, 1.7].map(|depth| (from + to) / 2.0 + depth * inwards);
            let mut near = index as u32;
            if !walls.is_blocked(start, beyond, near)
                && placed.is_clear(&point, inwards.norm(), &mut near)
            {
                placed.insert(&point, near)?;
                collar[index] = Some(point);
            }
        }
        let budget = self.budget as usize;
        let mut collar = Vec::from_iter(collar.into_iter().flatten());
        thin_out(&mut collar, budget);
        let mut lattice = self.lattice();
        let mut near = 0;
        lattice.retain(|point| placed.is_clear(point, CLEARANCE * self.edge, &mut near));
        thin_out(&mut lattice, budget - collar.len());
        let fixed = rim + collar.len();
        Some(([points, collar, lattice].concat(), fixed))
    }

    /// `None` if the outline cannot be meshed, or once `go_on` gives that.
    fn mesh(&self, go_on: &dyn Fn() -> Option<()>) -> Option<Draft> {
        let rim = self.rim_vertices as usize;
        let (mut points, fixed) = self.seed(go_on)?;
        let most = rim + self.budget as usize;
        // An inner vertex brings three unknowns, and one on the rim brings one.
        let least = most - ((1.0 - LEAST_SPENT) * (self.budget + self.rim_vertices / 3.0)) as usize;
        let triangulate = |points: &[Point]| {
            go_on()?;
            Triangulation::new(points, rim, self.order()).ok()
        };
        let rounds = match self.order() {
            Order::Sweep => usize::MAX,
            Order::Random => (INTRICATE_VISITS / most).max(1),
        };
        let mut triangulation = triangulate(&points)?;
        for round in 0.. {
            go_on()?;
            if !delaunay_refinement(&mut triangulation, least, most, round < rounds)? {
                break;
            }
        }
        points =
            Vec::from_iter((0..triangulation.len() as u32).map(|index| triangulation.point(index)));
        let mut triangles = triangulation.inner_triangles();
        drop(triangulation);
        for _ in 0..SMOOTHING_ROUNDS.min(rounds) {
            laplacian_smoothing(&mut points, &triangles, fixed);
            triangles = triangulate(&points)?.inner_triangles();
        }
        let mut vertices: Vec<[f64; 3]> = points
            .iter()
            .map(|point| (point + self.outline.low).push(0.0).into())
            .collect();
        let mut corner = 0;
        for (point, spacing) in self.outline.points.iter().zip(&self.spacings) {
            vertices[corner] = point.push(0.0).into();
            corner += spacing.segments() as usize;
        }
        (triangles.len() + rim + 2 == 2 * vertices.len()).then_some(Draft {
            vertices,
            triangles,
        })
    }
}

impl Layout for Polygon {
    fn forecast(&self) -> Forecast {
        Forecast {
            triangles: self.rim_vertices + 2.0 * self.budget - 2.0,
            rim_edges: self.rim_vertices,
            area: self.outline.area,
            low: self.outline.low.push(0.0).into(),
            high: self.outline.high.push(0.0).into(),
            edges: None,
        }
    }

    fn build(&self) -> Result<Draft, Error> {
        self.build_while(&|| true)
    }

    fn build_while(&self, is_wanted: &dyn Fn() -> bool) -> Result<Draft, Error> {
        self.mesh(&|| is_wanted().then_some(())).ok_or_else(|| {
            Error::invalid_shape(
                "points_m",
                "has sides too close together to be meshed. Widen its narrowest gap or spike.",
            )
        })
    }
}

/// Drops evenly spread points until at most `most` are left.
fn thin_out(points: &mut Vec<Point>, most: usize) {
    let count = points.len();
    if count > most {
        *points = (0..most)
            .map(|index| points[index * count / most])
            .collect();
    }
}

fn flat_quality(corners: [Point; 3]) -> f64 {
    quality(corners.map(|corner| corner.push(0.0)))
}

/// One round of Delaunay refinement (Ruppert 1995): inserts the circumcentres of bad triangles, up
/// to `most` vertices, and of any up to `least`. Returns whether it inserted a vertex.
fn delaunay_refinement(
    triangulation: &mut Triangulation,
    least: usize,
    most: usize,
    use_circumcentres: bool,
) -> Option<bool> {
    let before = triangulation.len();
    if before >= if use_circumcentres { most } else { least } {
        return Some(false);
    }
    let mut candidates = Vec::new();
    for triangle in triangulation.inner_triangles() {
        let corners = triangle.map(|vertex| triangulation.point(vertex));
        let quality = flat_quality(corners);
        if quality < GOOD_QUALITY || before < least {
            // The circumradius is the shortest side over twice the quality.
            let shortest = (0..3)
                .map(|k| (corners[k] - corners[(k + 1) % 3]).norm())
                .fold(f64::MAX, f64::min);
            candidates.push((shortest / quality, quality, triangle, corners));
        }
    }
    candidates.sort_by(|a, b| b.0.total_cmp(&a.0));
    // Centres of circumcircles make the best vertices. Centroids only serve to reach the least count.
    for use_centroids in [false, true].into_iter().skip((!use_circumcentres).into()) {
        for &(_, quality, triangle, corners) in &candidates {
            let wanted = if quality < GOOD_QUALITY && !use_centroids {
                most
            } else {
                least
            };
            if triangulation.len() >= wanted {
                continue;
            }
            let Some(centre) = triangulation.circumcentre(triangle) else {
                continue;
            };
            let centroid = corners.iter().sum::<Point>() / 3.0;
            if use_centroids {
                triangulation.insert(&centroid, triangle[0])?;
            } else if is_well_inside(triangulation, centroid, centre, triangle[0]) {
                triangulation.insert(&centre, triangle[0])?;
            }
        }
        if triangulation.len() > before {
            return Some(true);
        }
    }
    Some(false)
}

/// Whether `centre` can be reached from `start` and keeps some of its circle's radius from the rim.
fn is_well_inside(
    triangulation: &Triangulation,
    start: Point,
    centre: Point,
    on_circle: u32,
) -> bool {
    let reach = COLLAR * (centre - triangulation.point(on_circle)).norm();
    let is_blocked = |from: Point, to: Point| triangulation.is_blocked(from, to, on_circle);
    let directions = [Point::x(), Point::y(), -Point::x(), -Point::y()];
    reach.is_finite()
        && !is_blocked(start, centre)
        && !directions
            .iter()
            .any(|direction| is_blocked(centre, centre + reach * direction))
}

/// Moves each vertex from `fixed` on to the mean of its neighbours, where that improves its worst triangle.
fn laplacian_smoothing(points: &mut [Point], triangles: &[[u32; 3]], fixed: usize) {
    let mut fans: Vec<[u32; 3]> = triangles
        .iter()
        .flat_map(|&[a, b, c]| [[a, b, c], [b, c, a], [c, a, b]])
        .collect();
    fans.sort_unstable();
    for fan in fans
        .chunk_by(|a, b| a[0] == b[0])
        .filter(|fan| fan[0][0] as usize >= fixed)
    {
        let worst = |centre: Point| {
            let signed_quality = |&[_, b, c]: &[u32; 3]| {
                let (b, c) = (points[b as usize], points[c as usize]);
                flat_quality([centre, b, c]).copysign((b - centre).perp(&(c - centre)))
            };
            fan.iter().map(signed_quality).fold(f64::MAX, f64::min)
        };
        let vertex = fan[0][0] as usize;
        let mean = fan
            .iter()
            .map(|triangle| points[triangle[1] as usize])
            .sum::<Point>()
            / fan.len() as f64;
        if worst(mean) > worst(points[vertex]) {
            points[vertex] = mean;
        }
    }
}
