//! Bodies of revolution about z: rings of vertices, each stitched to the next.
//!
//! Ring k from a centre or a pole has k times a fixed number of vertices.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use super::{Draft, EdgeLengths, Forecast, Layout, Style, slender_cells};
use crate::Error;
use crate::geometry::{EQUILATERAL_AREA, Vector};

/// The vertices that each ring gains: six keep a flat cap's triangles even, and five a dome's.
const FLAT_SECTORS: usize = 6;
const DOME_SECTORS: usize = 5;
/// The mean edge of a cap of radius one, times its number of rings.
const FLAT_EDGE: f64 = 1.12;
const DOME_EDGE: f64 = 1.73;
/// The width of the row along a rim or a sharp edge, over that of the others.
const DISK_RIM: f64 = 0.45;
const CYLINDER_RIM: f64 = 0.6;
/// The fewest rings of a disk.
const DISK_RINGS: f64 = 8.0;
/// The fewest rings of a cap. They give 24 or 25 segments round a body, and more when it is stout.
const CYLINDER_RINGS: f64 = 4.0;
const CAPSULE_RINGS: f64 = 5.0;
/// A body this many radii long is a wire, for which the area of the section matters but not its form.
const WIRE_LENGTH: f64 = 50.0;
const WIRE_RINGS: f64 = 2.0;
/// Curved rows are at most this many edges long on a wire, whose resonances are sharp. Towards the ends of a
/// thin body, where its charge gathers, up to so many rows are each this share of the next.
const WIRE_ROW: f64 = 0.55;
const MOST_END_ROWS: f64 = 4.0;
const END_ROW: f64 = 0.3;
/// The fewest triangles of a closed body, and the fewest rows along a wire.
const LEAST_TRIANGLES: f64 = 600.0;
const LEAST_ROWS: f64 = 16.0;

struct Ring {
    vertices: usize,
    radius: f64,
    z: f64,
    /// Whether the ring is turned by half a segment.
    staggered: bool,
}

/// Stitches rings that are listed from the top's centre outwards and then down.
fn revolve(rings: impl IntoIterator<Item = Ring>) -> Draft {
    let mut draft = Draft::default();
    let mut previous: Vec<u32> = Vec::new();
    for ring in rings {
        let mut current: Vec<u32> = (0..ring.vertices.max(1))
            .map(|index| {
                let turn =
                    (index as f64 + 0.5 * f64::from(ring.staggered)) / ring.vertices.max(1) as f64;
                let (sin, cos) = (TAU * turn).sin_cos();
                draft.add_vertex([ring.radius * cos, ring.radius * sin, ring.z])
            })
            .collect();
        if ring.vertices > 0 {
            current.push(current[0]);
        }
        if !previous.is_empty() {
            draft.stitch(&previous, &current);
        }
        previous = current;
    }
    draft
}

impl Draft {
    /// Fills the band between two rows of vertices, always over the shorter diagonal. Seen from
    /// outside with `inner` above `outer`, both run from left to right.
    pub(super) fn stitch(&mut self, mut inner: &[u32], mut outer: &[u32]) {
        let vertices = &self.vertices;
        let distance = |a: u32, b: u32| {
            (Vector::from(vertices[a as usize]) - Vector::from(vertices[b as usize])).norm_squared()
        };
        while inner.len() > 1 || outer.len() > 1 {
            if outer.len() == 1
                || (inner.len() > 1 && distance(inner[1], outer[0]) < distance(inner[0], outer[1]))
            {
                self.triangles.push([inner[0], outer[0], inner[1]]);
                inner = &inner[1..];
            } else {
                self.triangles.push([inner[0], outer[0], outer[1]]);
                outer = &outer[1..];
            }
        }
    }
}

/// Ring `index` of a flat cap whose last row is `rim` times as wide as the others.
fn flat_ring(index: usize, rings: usize, rim: f64, radius: f64, z: f64) -> Ring {
    let share = (index as f64 / (rings as f64 - 1.0 + rim)).min(1.0);
    Ring {
        vertices: FLAT_SECTORS * index,
        radius: share * radius,
        z,
        staggered: false,
    }
}

pub(super) struct Disk {
    radius: f64,
    rings: f64,
    style: Style,
}

impl Disk {
    pub fn new(radius: f64, edge: f64, style: Style) -> Self {
        Self {
            radius,
            rings: (FLAT_EDGE * radius / edge + 0.3)
                .round()
                .max((DISK_RINGS / style.coarseness()).round()),
            style,
        }
    }
}

impl Layout for Disk {
    fn forecast(&self) -> Forecast {
        let segments = FLAT_SECTORS as f64 * self.rings;
        let diameter = 2.0 * self.radius;
        Forecast::centred(
            segments * self.rings,
            segments,
            PI * self.radius.powi(2),
            [diameter, diameter, 0.0],
        )
    }

    fn build(&self) -> Result<Draft, Error> {
        let rings = self.rings as usize;
        // The regular polygon of this radius has the circle's area.
        let segment = TAU / (FLAT_SECTORS * rings) as f64;
        let radius = self.radius * self.style.pick((segment / segment.sin()).sqrt(), 1.0);
        Ok(revolve((0..=rings).map(|index| {
            flat_ring(index, rings, self.style.pick(DISK_RIM, 1.0), radius, 0.0)
        })))
    }
}

/// Two caps with rows of equal rings between them.
struct Barrel {
    radius: f64,
    height: f64,
    /// The length of the straight part.
    straight: f64,
    area: f64,
    rings: f64,
    segments: f64,
    rows: f64,
    /// So many of the rows at each end are shorter.
    end_rows: usize,
    style: Style,
}

/// How a barrel's ends are meshed.
struct Cap {
    sectors: usize,
    /// The mean edge at a radius of one, times the rings.
    unit_edge: f64,
    least_rings: f64,
    /// The area at a radius of one.
    unit_area: f64,
}

impl Barrel {
    fn new(radius: f64, height: f64, straight: f64, cap: Cap, edge: f64, style: Style) -> Self {
        let area = TAU * radius * straight + 2.0 * cap.unit_area * radius.powi(2);
        let edge = edge.min(
            (area / (EQUILATERAL_AREA * LEAST_TRIANGLES))
                .sqrt()
                .max(height / (style.pick(4.0, 1.0) * LEAST_ROWS))
                * style.coarseness(),
        );
        let least_rings = if height > WIRE_LENGTH * radius {
            WIRE_RINGS
        } else {
            cap.least_rings
        };
        let wanted_rings = (cap.unit_edge * radius / edge).round();
        let rings = wanted_rings.max((least_rings / style.coarseness()).ceil());
        let segments = cap.sectors as f64 * rings;
        let width = TAU * radius / segments;
        // Rows of isosceles triangles with this base and the asked mean edge, but no flatter than right-angled.
        let leg = ((3.0 * edge - width) / 2.0)
            .min(style.pick(
                f64::MAX,
                if height > WIRE_LENGTH * radius {
                    WIRE_ROW
                } else {
                    1.1
                } * edge,
            ))
            .max(width / 2f64.sqrt());
        let rows = (straight / (leg.powi(2) - width.powi(2) / 4.0).sqrt()).round();
        let rows = if rows > 0.0 && style == Style::Flat {
            slender_cells(rows, straight, width)
        } else {
            rows
        };
        let end_rows = ((straight / rows / width).ln() / -END_ROW.ln())
            .floor()
            .clamp(0.0, MOST_END_ROWS);
        let end_rows = if style != Style::Flat && rows > 0.0 {
            end_rows
        } else {
            0.0
        };
        Self {
            end_rows: end_rows as usize,
            radius,
            height,
            straight,
            area,
            rings,
            segments,
            rows: rows + 2.0 * end_rows,
            style,
        }
    }

    /// The share of the straight part that lies before a row.
    fn share(&self, row: usize) -> f64 {
        let rows = self.rows as usize;
        let at_an_end = |count: usize| {
            (0..count)
                .map(|own| END_ROW.powi((self.end_rows - own) as i32))
                .sum::<f64>()
        };
        let before = |row: usize| {
            at_an_end(row.min(self.end_rows)) + row.saturating_sub(self.end_rows) as f64
        };
        let whole = before(rows - self.end_rows) + at_an_end(self.end_rows);
        match row + self.end_rows > rows {
            true => 1.0 - before(rows - row) / whole,
            false => before(row) / whole.max(1.0),
        }
    }

    fn forecast(&self) -> Forecast {
        let (on_caps, on_side) = (
            2.0 * self.segments * self.rings,
            2.0 * self.segments * self.rows,
        );
        let width = TAU * self.radius / self.segments;
        let leg = (self.straight / self.rows.max(1.0)).hypot(width / 2.0);
        let cap_area = self.area - TAU * self.radius * self.straight;
        let cap_edge = (cap_area / (EQUILATERAL_AREA * on_caps)).sqrt();
        let edges = EdgeLengths {
            min: (width / 2.0).min(leg),
            mean: (on_caps * cap_edge + on_side * (width + 2.0 * leg) / 3.0) / (on_caps + on_side),
            max: leg.max(std::f64::consts::SQRT_2 * cap_edge),
        };
        let size = [2.0 * self.radius, 2.0 * self.radius, self.height];
        Forecast {
            edges: Some(edges),
            ..Forecast::centred(on_caps + on_side, 0.0, self.area, size)
        }
    }
}

pub(super) struct Cylinder(Barrel);

impl Cylinder {
    pub fn new(radius: f64, height: f64, edge: f64, style: Style) -> Self {
        let cap = Cap {
            sectors: FLAT_SECTORS,
            unit_edge: FLAT_EDGE,
            least_rings: CYLINDER_RINGS,
            unit_area: PI,
        };
        let barrel = Barrel::new(radius, height, height, cap, edge, style);
        Self(Barrel {
            rows: barrel.rows.max(1.0),
            ..barrel
        })
    }
}

impl Layout for Cylinder {
    fn forecast(&self) -> Forecast {
        self.0.forecast()
    }

    fn build(&self) -> Result<Draft, Error> {
        let Barrel {
            radius,
            height,
            style,
            ..
        } = self.0;
        let rim = style.pick(CYLINDER_RIM, 1.0);
        let (rings, rows) = (self.0.rings as usize, self.0.rows as usize);
        // A coin's two rims stay above each other, or its wall would lie flat.
        let stagger = rows > 1 && self.0.end_rows == 0;
        let top = (0..rings).map(|index| flat_ring(index, rings, rim, radius, height / 2.0));
        let side = (0..=rows).map(|row| Ring {
            vertices: FLAT_SECTORS * rings,
            radius,
            z: height * (0.5 - style.pick(super::graded(row, rows, rim), self.0.share(row))),
            staggered: stagger && row % 2 == 1,
        });
        let bottom = (0..rings).rev().map(|index| Ring {
            staggered: stagger && rows % 2 == 1,
            ..flat_ring(index, rings, rim, radius, -height / 2.0)
        });
        let mut draft = revolve(top.chain(side).chain(bottom));
        draft.inflate(self.0.style, PI * radius.powi(2) * height, |position| {
            Vector::new(position.x, position.y, 0.0)
        });
        Ok(draft)
    }
}

pub(super) struct Capsule(Barrel);

impl Capsule {
    pub fn new(radius: f64, height: f64, edge: f64, style: Style) -> Self {
        let cap = Cap {
            sectors: DOME_SECTORS,
            unit_edge: DOME_EDGE,
            least_rings: CAPSULE_RINGS,
            unit_area: TAU,
        };
        Self(Barrel::new(
            radius,
            height,
            height - 2.0 * radius,
            cap,
            edge,
            style,
        ))
    }
}

impl Layout for Capsule {
    fn forecast(&self) -> Forecast {
        self.0.forecast()
    }

    fn build(&self) -> Result<Draft, Error> {
        let Barrel {
            radius, straight, ..
        } = self.0;
        let (rings, rows) = (self.0.rings as usize, self.0.rows as usize);
        let last = 2 * rings + rows;
        // Lengths run along the outline from the top. A straight part too short for a row is shared out.
        let quarter = FRAC_PI_2 * radius;
        let dome = if rows == 0 {
            quarter + straight / 2.0
        } else {
            quarter
        };
        let mut draft = revolve((0..=last).map(|index| {
            let from_pole = index.min(last - index);
            let in_dome = from_pole.min(rings);
            let along =
                dome * in_dome as f64 / rings as f64 + straight * self.0.share(from_pole - in_dome);
            let (sin, cos) = (along.min(quarter) / radius).sin_cos();
            let z = straight / 2.0 + radius * cos - (along - quarter).max(0.0);
            Ring {
                vertices: DOME_SECTORS * in_dome,
                radius: radius * sin,
                z: if from_pole == index { z } else { -z },
                staggered: index.saturating_sub(rings).min(rows) % 2 == 1 && self.0.end_rows == 0,
            }
        }));
        let volume = PI * radius.powi(2) * (straight + 4.0 / 3.0 * radius);
        draft.inflate(self.0.style, volume, |position| {
            position - Vector::z() * position.z.clamp(-straight / 2.0, straight / 2.0)
        });
        Ok(draft)
    }
}
