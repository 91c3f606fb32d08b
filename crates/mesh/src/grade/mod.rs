//! Grading: rows of thin elements along rims and creases and round tips, where a field is singular.
//!
//! Where a surface turns outwards by the angle b, the field goes as the distance to the power ν − 1,
//! with ν = π/(π + b) (Meixner 1972). The error of an element of width w there goes as w^2ν.

mod rows;
mod tips;

use std::f64::consts::PI;

use nalgebra::Vector2;

use crate::{Contour, Mesh};

/// Each row is this share as wide as the next.
const SHARE: f64 = 0.2;
const MOST_ROWS: usize = 4;

/// How far a mesh is graded.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Grading {
    /// The mesh's usual edge.
    pub edge_m: f64,
    /// The error that may be left, as a share of that of such an element at a rim.
    pub share: f64,
    /// Whether the borders of groups count as rims, as they do between materials.
    pub has_borders: bool,
}

impl Grading {
    /// Grading of rims, creases and tips alone.
    pub fn new(edge_m: f64, share: f64) -> Self {
        Self {
            edge_m,
            share,
            has_borders: false,
        }
    }

    /// The rows that an element of this width needs beside an outward bend, which is π at a rim.
    pub fn rows(&self, bend: f64, width_m: f64) -> usize {
        let (strength, power) = ((2.0 * bend / (PI + bend)).powi(2), 2.0 * PI / (PI + bend));
        let error = |rows: &usize| {
            strength * (width_m * SHARE.powi(*rows as i32) / self.edge_m).powf(power)
        };
        (0..MOST_ROWS)
            .take_while(|rows| bend > 0.0 && error(rows) > self.share)
            .count()
    }
}

impl Mesh {
    /// The same body with thin elements along each rim and outward crease and round each tip, or in a
    /// contour at each end and corner. Each row is a fifth as wide as the next.
    pub fn graded(&self, grading: Grading) -> Self {
        match self {
            Self::Surface(surface) => {
                Self::Surface(surface.with_graded_tips(grading).with_rows(grading))
            }
            Self::Contour(contour) => Self::Contour(graded_contour(contour, grading)),
        }
    }
}

fn graded_contour(contour: &Contour, grading: Grading) -> Contour {
    let parts = contour.parts().iter().map(|part| {
        let segments = Vec::from_iter(part.segments().map(|ends| ends.map(Vector2::from)));
        let bend = |point: usize| {
            let [before, after] =
                [point + segments.len() - 1, point].map(|own| segments[own % segments.len()]);
            match !part.is_closed() && point.is_multiple_of(segments.len()) {
                true => PI,
                false => (before[1] - before[0]).angle(&(after[1] - after[0])),
            }
        };
        let mut points = vec![segments[0][0].into()];
        for (index, [from, to]) in segments.iter().enumerate() {
            let [first, last] =
                [index, index + 1].map(|end| grading.rows(bend(end), (to - from).norm()) as i32);
            points.extend(
                (1..=first)
                    .rev()
                    .map(|row| <[f64; 2]>::from(from.lerp(to, SHARE.powi(row)))),
            );
            points.extend((1..=last).map(|row| <[f64; 2]>::from(to.lerp(from, SHARE.powi(row)))));
            points.push((*to).into());
        }
        points
    });
    Contour::new(parts.collect()).unwrap_or_else(|_| contour.clone())
}
