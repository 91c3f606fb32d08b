//! The NASA almond (Woo, Wang, Schuh and Sanders 1993): elliptic rings along x, each with a vertex
//! on either side of the rim, which is the body's outline in z = 0.
//!
//! Everything here is for a length of one, and is scaled at the end.

use std::f64::consts::PI;

use super::{Draft, Forecast, Layout, Style, graded};
use crate::Error;
use crate::geometry::Vector;

const BLUNT_END: f64 = -0.416667;
const TIP: f64 = 0.583333;
const HALF_WIDTH: f64 = 0.193333;
/// Every section is an ellipse this many times as wide as it is thick.
const FLATNESS: f64 = 3.0;
/// The area and the volume of the true surface, by numerical integration of `half_width`.
const AREA: f64 = 0.628023;
const VOLUME: f64 = 0.02312167;

/// For a target edge length h there are `UNIT_BANDS`/h bands between rings, and about
/// `UNIT_SEGMENTS`/h² segments on the upper halves of all rings.
const UNIT_BANDS: f64 = 1.27;
const UNIT_SEGMENTS: f64 = 0.375;
/// The longest edge that still follows the rim.
const LONGEST_EDGE: f64 = 1.0 / 28.0;
/// The length of the segments next to the rim, where the surface curves most, over that of the others.
const RIM: f64 = 0.55;
/// The fewest segments of half a ring, which makes the smallest ring a diamond.
const LEAST_SEGMENTS: usize = 2;

fn half_width(x: f64) -> f64 {
    if x <= 0.0 {
        HALF_WIDTH * (1.0 - (x / BLUNT_END).powi(2)).max(0.0).sqrt()
    } else {
        4.83345 * ((1.0 - (x / 2.08335).powi(2)).sqrt() - 0.96)
    }
}

/// The point at `angle` from the rim on the ring at `x`.
fn point(x: f64, angle: f64) -> Vector {
    let (sin, cos) = angle.sin_cos();
    Vector::new(x, half_width(x) * cos, half_width(x) * sin / FLATNESS)
}

/// The point of the surface nearest to one close by, by Newton's method on y² + 9z² − `half_width`².
pub(super) fn nearest(mut point: Vector) -> Vector {
    const STEPS: usize = 6;
    const DIFFERENCE: f64 = 1e-6;
    let squared = |x: f64| match x <= 0.0 {
        true => HALF_WIDTH.powi(2) * (1.0 - (x / BLUNT_END).powi(2)),
        false => half_width(x).powi(2),
    };
    for _ in 0..STEPS {
        let excess = point.y.powi(2) + (FLATNESS * point.z).powi(2) - squared(point.x);
        let along =
            (squared(point.x - DIFFERENCE) - squared(point.x + DIFFERENCE)) / (2.0 * DIFFERENCE);
        let gradient = Vector::new(along, 2.0 * point.y, 2.0 * FLATNESS * FLATNESS * point.z);
        point -= gradient * (excess / gradient.norm_squared());
    }
    point
}

/// A measure such as arc length, tabulated along a curve so that it can be cut into equal parts.
struct CumulativeMeasure {
    parameters: Vec<f64>,
    totals: Vec<f64>,
}

impl CumulativeMeasure {
    fn new(parameters: Vec<f64>, measure: impl Fn(f64, f64) -> f64) -> Self {
        let mut totals = vec![0.0];
        for (index, step) in parameters.windows(2).enumerate() {
            totals.push(totals[index] + measure(step[0], step[1]));
        }
        Self { parameters, totals }
    }

    fn total(&self) -> f64 {
        self.totals[self.totals.len() - 1]
    }

    /// The parameter at which `share` of the total is reached.
    fn cut(&self, share: f64) -> f64 {
        let wanted = share * self.total();
        let after = self
            .totals
            .partition_point(|&total| total < wanted)
            .clamp(1, self.totals.len() - 1);
        let within =
            (wanted - self.totals[after - 1]) / (self.totals[after] - self.totals[after - 1]);
        self.parameters[after - 1] + within * (self.parameters[after] - self.parameters[after - 1])
    }
}

/// `steps` + 1 angles from 0 to π.
fn half_turn(steps: usize) -> impl Iterator<Item = f64> {
    (0..=steps).map(move |step| PI * step as f64 / steps as f64)
}

pub(super) struct Almond {
    length: f64,
    bands: f64,
    /// The number of segments on the upper halves of all rings together.
    segments: f64,
    style: Style,
}

impl Almond {
    pub fn new(length: f64, edge: f64, style: Style) -> Self {
        let bands = (UNIT_BANDS
            / (edge / length).min(LONGEST_EDGE * style.pick(1.0, 0.62 * style.coarseness())))
        .round();
        Self {
            length,
            bands,
            style,
            segments: (UNIT_SEGMENTS * (bands / UNIT_BANDS).powi(2) + bands).round(),
        }
    }

    /// The x of each ring and of both ends, evenly spaced along the rim.
    fn stations(&self) -> Vec<f64> {
        const STEPS_PER_BAND: usize = 16;
        let bands = self.bands as usize;
        // The cosine crowds the table at the blunt end, where the rim runs across x.
        let table =
            half_turn(STEPS_PER_BAND * bands).map(|angle| BLUNT_END + (1.0 - angle.cos()) / 2.0);
        let rim = CumulativeMeasure::new(table.collect(), |from, to| {
            (point(to, 0.0) - point(from, 0.0)).norm()
        });
        (0..=bands)
            .map(|band| rim.cut(band as f64 / self.bands))
            .collect()
    }
}

/// Measures the upper half of the middle ring in units of the local gap between the rings, so
/// that equal parts make even triangles. At the blunt end that gap is least on top.
fn ring_measure(&[before, x, after]: &[f64; 3]) -> CumulativeMeasure {
    const STEPS: usize = 256;
    CumulativeMeasure::new(half_turn(STEPS).collect(), |from, to| {
        let along = point(x, to) - point(x, from);
        let middle = (from + to) / 2.0;
        let across = (point(after, middle) - point(before, middle)) / 2.0;
        along.norm_squared() / along.cross(&across).norm()
    })
}

impl Layout for Almond {
    fn forecast(&self) -> Forecast {
        let [half_width, half_thickness] = [HALF_WIDTH, HALF_WIDTH / FLATNESS];
        Forecast {
            triangles: 4.0 * self.segments,
            rim_edges: 0.0,
            area: AREA * self.length.powi(2),
            low: [BLUNT_END, -half_width, -half_thickness].map(|value| value * self.length),
            high: [TIP, half_width, half_thickness].map(|value| value * self.length),
            edges: None,
        }
    }

    fn build(&self) -> Result<Draft, Error> {
        let stations = self.stations();
        let measures: Vec<CumulativeMeasure> = stations.array_windows().map(ring_measure).collect();
        // The segments beyond each ring's least are shared out by its measure.
        let spare = self.segments - (LEAST_SEGMENTS * measures.len()) as f64;
        let claim = |measure: &CumulativeMeasure| (measure.total() - 1.0).max(0.0);
        let all_claims: f64 = measures.iter().map(claim).sum();
        let (mut claimed, mut given) = (0.0, 0);

        let mut draft = Draft::default();
        let mut rings = vec![[(); 2].map(|()| vec![0])];
        draft.add_vertex([BLUNT_END, 0.0, 0.0]);
        for (measure, &x) in measures.iter().zip(&stations[1..]) {
            claimed += claim(measure);
            let share = (spare * claimed / all_claims).round() as usize - given;
            given += share;
            let segments = LEAST_SEGMENTS + share;
            let [left, right] =
                [1.0, -1.0].map(|side| draft.add_vertex([x, side * half_width(x), 0.0]));
            rings.push([1.0, -1.0].map(|side| {
                let inner = (1..segments).map(|cut| {
                    draft
                        .add_vertex(point(x, side * measure.cut(graded(cut, segments, RIM))).into())
                });
                [left].into_iter().chain(inner).chain([right]).collect()
            }));
        }
        let tip = draft.add_vertex([TIP, 0.0, 0.0]);
        rings.push([vec![tip], vec![tip]]);

        for [[upper, lower], [next_upper, next_lower]] in rings.array_windows() {
            draft.stitch(next_upper, upper);
            draft.stitch(lower, next_lower);
        }
        draft.inflate(self.style, VOLUME, |position| {
            Vector::new(0.0, position.y, position.z)
        });
        draft
            .vertices
            .iter_mut()
            .flatten()
            .for_each(|value| *value *= self.length);
        Ok(draft)
    }
}
