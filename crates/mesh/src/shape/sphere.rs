//! The geodesic sphere (icosphere): an icosahedron with each edge cut into equal arcs, whose number
//! is the frequency.

use std::collections::HashMap;
use std::f64::consts::PI;

use super::{Draft, Forecast, Layout, Style};
use crate::Error;
use crate::geometry::Vector;

/// The mean edge on a unit sphere, times the frequency.
const UNIT_EDGE: f64 = 1.21;
/// The least frequency, which gives 500 triangles.
const LEAST_FREQUENCY: f64 = 5.0;

pub(super) struct Sphere {
    radius: f64,
    frequency: f64,
    style: Style,
}

impl Sphere {
    pub fn new(radius: f64, edge: f64, style: Style) -> Self {
        Self {
            style,
            radius,
            frequency: (UNIT_EDGE * radius / edge)
                .round()
                .max((LEAST_FREQUENCY / style.coarseness()).round()),
        }
    }
}

impl Layout for Sphere {
    fn forecast(&self) -> Forecast {
        let area = 4.0 * PI * self.radius.powi(2);
        Forecast::centred(
            20.0 * self.frequency.powi(2),
            0.0,
            area,
            [2.0 * self.radius; 3],
        )
    }

    fn build(&self) -> Result<Draft, Error> {
        let frequency = self.frequency as usize;
        let (corners, faces) = icosahedron();
        // Weights of sin(share · arc) cut the icosahedron's edges into equal arcs.
        let arc = corners[faces[0][0]].angle(&corners[faces[0][1]]);
        let weights: Vec<f64> = (0..=frequency)
            .map(|share| (arc * share as f64 / self.frequency).sin())
            .collect();
        let mut draft = Draft::default();
        let mut on_seams = HashMap::new();
        for face in faces {
            let mut previous: Vec<u32> = Vec::new();
            for row in 0..=frequency {
                let vertex = |column: usize| {
                    let shares = [frequency - row, row - column, column];
                    let mut add = || {
                        let direction: Vector =
                            (0..3).map(|k| weights[shares[k]] * corners[face[k]]).sum();
                        draft.add_vertex((self.radius * direction.normalize()).into())
                    };
                    if !shares.contains(&0) {
                        return add();
                    }
                    let mut key =
                        [0, 1, 2].map(|k| (shares[k] > 0).then_some((face[k], shares[k])));
                    key.sort_unstable();
                    *on_seams.entry(key).or_insert_with(add)
                };
                let current: Vec<u32> = (0..=row).map(vertex).collect();
                for column in 0..row {
                    draft
                        .triangles
                        .push([previous[column], current[column], current[column + 1]]);
                    if column + 1 < row {
                        draft.triangles.push([
                            previous[column],
                            current[column + 1],
                            previous[column + 1],
                        ]);
                    }
                }
                previous = current;
            }
        }
        draft.inflate(
            self.style,
            4.0 / 3.0 * PI * self.radius.powi(3),
            |position| position,
        );
        Ok(draft)
    }
}

/// The corners, and the faces wound outwards.
fn icosahedron() -> (Vec<Vector>, Vec<[usize; 3]>) {
    let golden = (1.0 + 5f64.sqrt()) / 2.0;
    let corners: Vec<Vector> = [
        (1.0, golden),
        (1.0, -golden),
        (-1.0, golden),
        (-1.0, -golden),
    ]
    .into_iter()
    .flat_map(|(a, b)| [[0.0, a, b], [a, b, 0.0], [b, 0.0, a]].map(Vector::from))
    .collect();
    let adjacent = |a: usize, b: usize| a != b && corners[a].dot(&corners[b]) > 0.0;
    let mut faces = Vec::new();
    for a in 0..corners.len() {
        for b in (a..corners.len()).filter(|&b| adjacent(a, b)) {
            for c in (a..corners.len()).filter(|&c| adjacent(a, c) && adjacent(b, c)) {
                if corners[a].cross(&corners[b]).dot(&corners[c]) > 0.0 {
                    faces.push([a, b, c]);
                }
            }
        }
    }
    (corners, faces)
}
