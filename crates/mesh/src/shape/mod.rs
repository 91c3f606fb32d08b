//! Bodies that are given by a few dimensions.
//!
//! Each is first laid out, which takes a few sums and fixes its counts, and then built.

mod almond;
mod curved;
mod grid;
mod polygon;
mod revolution;
mod simple_polygon;
mod sphere;
mod triangulation;

use crate::bend::{CURVED_COARSENESS, fitted, measured};
use crate::geometry::{EQUILATERAL_AREA, Vector, area_normal, corners, signed_volume};
use crate::surface::MAX_TRIANGLES;
use crate::{Error, Facts, Mirrors, Surface};

/// The lengths that a dimension may have, in metres.
const LENGTHS_M: std::ops::RangeInclusive<f64> = 1e-9..=1e9;
/// The most by which one dimension may exceed another.
const MOST_SLENDER: f64 = 1e6;
/// A shorter edge, in metres, saturates every count anyway. This one keeps them finite.
pub(crate) const SHORTEST_EDGE_M: f64 = 1e-40;

/// A body given by its dimensions. All but the polygon and the almond are centred on the origin.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Shape {
    /// A sphere.
    Sphere {
        /// Its radius.
        radius_m: f64,
    },
    /// A closed box.
    Box {
        /// Its sides along x, y and z.
        size_m: [f64; 3],
    },
    /// A closed cylinder along z.
    Cylinder {
        /// Its radius.
        radius_m: f64,
        /// Its length.
        height_m: f64,
    },
    /// A cylinder along z with a half sphere at each end.
    Capsule {
        /// The radius of the cylinder and of its ends.
        radius_m: f64,
        /// Its length, ends included.
        height_m: f64,
    },
    /// A rectangle in z = 0.
    Plate {
        /// Its sides along x and y.
        size_m: [f64; 2],
    },
    /// A disk in z = 0.
    Disk {
        /// Its radius.
        radius_m: f64,
    },
    /// A flat plate in z = 0, whose outline does not cross or touch itself.
    Polygon {
        /// Its corners, in either winding. The first may be repeated at the end.
        points_m: Vec<[f64; 2]>,
    },
    /// The NASA almond, with its tip towards +x and its widest section at x = 0.
    Almond {
        /// Its length.
        length_m: f64,
    },
}

impl Shape {
    /// Checks the shape and predicts the facts of its mesh, at once and without meshing.
    ///
    /// The counts are exact, except that a polygon's may be up to a tenth too high, and they
    /// saturate. The area and the box are the true shape's, and the edge lengths are approximate.
    pub fn estimate(&self, edge_m: f64) -> Result<Facts, Error> {
        Ok(self.layout(edge_m, Style::Flat)?.forecast().facts())
    }

    /// The same for [`curved`](Self::curved).
    pub fn estimate_curved(
        &self,
        edge_m: f64,
        closeness: f64,
        mirrors: &Mirrors,
    ) -> Result<Facts, Error> {
        let layout = self.layout(edge_m, Style::Curved(closeness.max(1.0)))?;
        let mut facts = layout.forecast().facts();
        if let Self::Sphere { .. } = self {
            // Each plane adds 2n vertices to a geodesic sphere of 20n² triangles.
            let added = 2 * mirrors.normals.len() as u64 * (facts.triangles / 20).isqrt();
            facts.vertices = facts.vertices.saturating_add(added);
            facts.triangles = facts.triangles.saturating_add(2 * added);
            facts.unknowns = facts.unknowns.saturating_add(3 * added);
        }
        Ok(facts)
    }

    /// Meshes the shape with triangles that are curved to follow it, and so may be fewer. Where the
    /// form limits the edges, they are `closeness` times shorter than it needs at least.
    /// The mesh has the symmetry of `mirrors`, which are some of the shape's [own](Self::mirrors).
    pub fn curved(&self, edge_m: f64, closeness: f64, mirrors: &Mirrors) -> Result<Surface, Error> {
        let draft = self.draft(edge_m, Style::Curved(closeness.max(1.0)), &|| true)?;
        let plain = Surface::from_sound_parts(draft.vertices, draft.triangles);
        let sizes = [plain.facts().max_edge_m.min(edge_m), closeness.max(1.0)];
        let surface = curved::symmetric(self, plain, mirrors, sizes);
        let bends = fitted(
            surface.vertices(),
            surface.triangles(),
            &curved::Truth(self, &surface),
        );
        Ok(surface.with_bends(bends))
    }

    /// Its planes of symmetry. That of a flat shape does not count.
    pub fn mirrors(&self) -> Mirrors {
        match self {
            Self::Plate { .. } | Self::Disk { .. } => Mirrors::across(&[0, 1]),
            Self::Almond { .. } => Mirrors::across(&[1, 2]),
            Self::Polygon { .. } => self.mesh(*LENGTHS_M.end()).map_or_else(
                |_| Mirrors::default(),
                |own| own.mirrors(1e-9 * own.facts().max_edge_m, &|_| 0),
            ),
            _ => Mirrors::across(&[0, 1, 2]),
        }
    }

    /// A flat [`mesh`](Self::mesh) of this shape, with its gaps to the true surface in its [`bends`](Surface::bends).
    pub fn measured(&self, mesh: Surface) -> Surface {
        let bends = measured(
            mesh.vertices(),
            mesh.triangles(),
            &curved::Truth(self, &mesh),
        );
        mesh.with_bends(bends)
    }

    /// Meshes the shape to a mean edge of about `edge_m`, or finer where that would lose its form.
    pub fn mesh(&self, edge_m: f64) -> Result<Surface, Error> {
        self.mesh_while(edge_m, &|| true)
    }

    /// As [`mesh`](Self::mesh), but it asks `is_wanted` between its steps, and fails with the code
    /// `abandoned` once that is false.
    pub fn mesh_while(&self, edge_m: f64, is_wanted: &dyn Fn() -> bool) -> Result<Surface, Error> {
        let draft = self.draft(edge_m, Style::Flat, is_wanted)?;
        Ok(Surface::from_sound_parts(draft.vertices, draft.triangles))
    }

    fn draft(
        &self,
        edge_m: f64,
        style: Style,
        is_wanted: &dyn Fn() -> bool,
    ) -> Result<Draft, Error> {
        let layout = self.layout(edge_m, style)?;
        let triangles = layout.forecast().triangles;
        if triangles > MAX_TRIANGLES as f64 {
            return Err(Error::too_large(format!(
                "With edges of {edge_m:.3e} m the shape has {triangles:.3e} triangles, more than the limit of \
                 {MAX_TRIANGLES}. Lower the frequency or the elements per wavelength."
            )));
        }
        let draft = layout.build_while(is_wanted);
        if !is_wanted() {
            return Err(Error::abandoned());
        }
        draft
    }

    fn layout(&self, edge_m: f64, style: Style) -> Result<Box<dyn Layout>, Error> {
        let edge = checked_edge(edge_m)?;
        Ok(match *self {
            Self::Sphere { radius_m } => Box::new(sphere::Sphere::new(
                length("radius_m", radius_m)?,
                edge,
                style,
            )),
            Self::Box { size_m } => Box::new(grid::Cuboid::new(sides(size_m)?, edge, style)),
            Self::Plate { size_m } => Box::new(grid::Plate::new(sides(size_m)?, edge, style)),
            Self::Disk { radius_m } => Box::new(revolution::Disk::new(
                length("radius_m", radius_m)?,
                edge,
                style,
            )),
            Self::Cylinder { radius_m, height_m } => {
                check_radius_and_height(radius_m, height_m)?;
                Box::new(revolution::Cylinder::new(radius_m, height_m, edge, style))
            }
            Self::Capsule { radius_m, height_m } => {
                check_radius_and_height(radius_m, height_m)?;
                if height_m < 2.0 * radius_m {
                    let complaint = format!(
                        "includes a capsule's round ends, so it must be at least twice radius_m ({:?}), not {height_m:?}.",
                        2.0 * radius_m
                    );
                    return Err(Error::invalid_shape("height_m", complaint));
                }
                Box::new(revolution::Capsule::new(radius_m, height_m, edge, style))
            }
            Self::Polygon { ref points_m } => Box::new(polygon::Polygon::new(
                simple_polygon::SimplePolygon::new(points_m)?,
                edge,
                style,
            )),
            Self::Almond { length_m } => Box::new(almond::Almond::new(
                length("length_m", length_m)?,
                edge,
                style,
            )),
        })
    }
}

pub(crate) fn checked_edge(edge_m: f64) -> Result<f64, Error> {
    if edge_m > 0.0 {
        return Ok(edge_m.max(SHORTEST_EDGE_M));
    }
    Err(Error::invalid_shape(
        "edge_m",
        format!("must be positive, not {edge_m:?}."),
    ))
}

pub(crate) fn length(field: &'static str, value: f64) -> Result<f64, Error> {
    if LENGTHS_M.contains(&value) {
        return Ok(value);
    }
    let (least, most) = LENGTHS_M.into_inner();
    Err(Error::invalid_shape(
        field,
        format!("must be a positive length, from {least:e} to {most:e} m, not {value:?}."),
    ))
}

pub(crate) fn sides<const COUNT: usize>(size_m: [f64; COUNT]) -> Result<[f64; COUNT], Error> {
    for side in size_m {
        length("size_m", side)?;
    }
    check_proportions("size_m", &size_m)?;
    Ok(size_m)
}

fn check_radius_and_height(radius_m: f64, height_m: f64) -> Result<(), Error> {
    check_proportions(
        "height_m",
        &[length("radius_m", radius_m)?, length("height_m", height_m)?],
    )
}

fn check_proportions(field: &'static str, lengths: &[f64]) -> Result<(), Error> {
    if lengths
        .iter()
        .all(|long| lengths.iter().all(|short| *long <= MOST_SLENDER * short))
    {
        return Ok(());
    }
    let complaint = format!(
        "makes one dimension more than {MOST_SLENDER:e} times another. Make the body thicker, or use a plate or a disk for a sheet."
    );
    Err(Error::invalid_shape(field, complaint))
}

/// The kind of triangles that a shape is laid out for.
#[derive(Clone, Copy, PartialEq)]
enum Style {
    /// The mesh is narrower along its rims, and is inflated to the true volume.
    Flat,
    /// The vertices lie on the true surface, and any grading comes later. It has the closeness.
    Curved(f64),
}

impl Style {
    /// How many times as long an edge may be without losing the form.
    fn coarseness(self) -> f64 {
        match self {
            Self::Flat => 1.0,
            Self::Curved(closeness) => CURVED_COARSENESS / closeness,
        }
    }

    fn pick(self, flat: f64, curved: f64) -> f64 {
        if self == Self::Flat { flat } else { curved }
    }
}

/// A shape with its resolution chosen. Counts are floats, since they may be far too large to build.
trait Layout {
    fn forecast(&self) -> Forecast;
    fn build(&self) -> Result<Draft, Error>;

    /// A layout that takes long to build gives up once its mesh is not wanted.
    fn build_while(&self, _is_wanted: &dyn Fn() -> bool) -> Result<Draft, Error> {
        self.build()
    }
}

/// What is known of a mesh, with the topology of a sphere or of a disk, before it is built.
struct Forecast {
    triangles: f64,
    /// The number of boundary edges; zero for a closed shape.
    rim_edges: f64,
    area: f64,
    low: [f64; 3],
    high: [f64; 3],
    /// The edge lengths, if the triangles are too far from equilateral to estimate them by area.
    edges: Option<EdgeLengths>,
}

struct EdgeLengths {
    min: f64,
    mean: f64,
    max: f64,
}

impl Forecast {
    /// A shape that is centred on the origin.
    fn centred(triangles: f64, rim_edges: f64, area: f64, size: [f64; 3]) -> Self {
        let high = size.map(|side| side / 2.0);
        Self {
            triangles,
            rim_edges,
            area,
            low: high.map(|side| 0.0 - side),
            high,
            edges: None,
        }
    }

    fn facts(self) -> Facts {
        /// The usual shortest and longest edge, over the mean.
        const SPREAD: [f64; 2] = [0.5, 1.4];
        let closed = self.rim_edges == 0.0;
        let edges = self.edges.unwrap_or_else(|| {
            let mean = (self.area / (EQUILATERAL_AREA * self.triangles)).sqrt();
            EdgeLengths {
                min: SPREAD[0] * mean,
                mean,
                max: SPREAD[1] * mean,
            }
        });
        let euler_characteristic = if closed { 2.0 } else { 1.0 };
        Facts {
            vertices: (euler_characteristic + (self.triangles + self.rim_edges) / 2.0) as u64,
            triangles: self.triangles as u64,
            unknowns: ((3.0 * self.triangles - self.rim_edges) / 2.0) as u64,
            area_m2: self.area,
            bbox_min_m: self.low,
            bbox_max_m: self.high,
            closed,
            components: 1,
            closed_components: closed.into(),
            boundary_edges: self.rim_edges as u64,
            junction_edges: 0,
            min_edge_m: edges.min,
            mean_edge_m: edges.mean,
            max_edge_m: edges.max,
        }
    }
}

/// A mesh that is being built.
#[derive(Default)]
struct Draft {
    vertices: Vec<[f64; 3]>,
    triangles: Vec<[u32; 3]>,
}

impl Draft {
    fn add_vertex(&mut self, position: [f64; 3]) -> u32 {
        self.vertices.push(position);
        self.vertices.len() as u32 - 1
    }

    /// Flat triangles between points of a curved surface enclose too little. This moves every
    /// vertex by the same multiple of `outwards` until the mesh has the true volume.
    fn inflate(&mut self, style: Style, true_volume: f64, outwards: impl Fn(Vector) -> Vector) {
        /// Newton's method needs few steps: the volume is a nearly linear cubic in the offset.
        const NEWTON_STEPS: usize = 3;
        for _ in (0..NEWTON_STEPS).filter(|_| style == Style::Flat) {
            let (mut volume, mut growth) = (0.0, 0.0);
            for &triangle in &self.triangles {
                let corners = corners(&self.vertices, triangle);
                volume += signed_volume(corners, Vector::zeros());
                growth += area_normal(corners).dot(&corners.map(&outwards).iter().sum()) / 3.0;
            }
            let step = (true_volume - volume) / growth;
            for vertex in &mut self.vertices {
                let position = Vector::from(*vertex);
                *vertex = (position + step * outwards(position)).into();
            }
        }
    }
}

/// The cells along a slender body: more than `cells` where they would be needles beside their
/// `width`, but not so many more that a wire or a foil becomes a large problem.
fn slender_cells(cells: f64, length: f64, width: f64) -> f64 {
    const LONGEST_CELL: f64 = 4.0;
    const MOST_REFINEMENT: f64 = 2.0;
    (length / (LONGEST_CELL * width))
        .ceil()
        .clamp(cells, MOST_REFINEMENT * cells)
}

/// Where cut `index` lies, from 0 to 1, when the first and the last of `cells` cells are `rim`
/// times as wide as the others.
fn graded(index: usize, cells: usize, rim: f64) -> f64 {
    match index {
        0 => 0.0,
        _ if index == cells => 1.0,
        _ => (index as f64 - 1.0 + rim) / (cells as f64 - 2.0 + 2.0 * rim),
    }
}
