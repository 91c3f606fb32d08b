//! The memory that each kind of work holds at its peak, in bytes, for the gate.

use crate::wire::geometry::{Shape, Source};
use crate::wire::request::JobRequest;

/// For an element of a mesh that is built or loaded, measured, placed and written.
const ELEMENT: u64 = 200;
/// For a triangle of a polygon, which is triangulated several times over.
const POLYGON_TRIANGLE: u64 = 600;
/// The planner samples a shape from a mesh of about so many elements, and at most so many.
const SAMPLED_ELEMENTS: [f64; 2] = [2e3, 1e5];

/// Reading and repairing a file of `bytes` unpacked. Binary STL spends the most on a triangle.
pub fn of_upload(bytes: u64, is_binary_stl: bool) -> u64 {
    bytes.saturating_mul(if is_binary_stl { 12 } else { 32 })
}

/// Tessellating a STEP or IGES file. Gmsh has a limit of its own; this keeps it to two at a time.
pub fn of_cad(bytes: u64) -> u64 {
    of_upload(bytes, false).max(80 << 20)
}

/// Reading a file whose size says nothing of its mesh, since it packs or repeats its parts.
pub const OF_UNKNOWN_CONTENT: u64 = u64::MAX;

pub fn of_mesh(elements: u64) -> u64 {
    elements.saturating_mul(ELEMENT)
}

/// Writing a stored body of `bytes` as a file.
pub fn of_body(bytes: u64) -> u64 {
    12 * bytes
}

/// Checking a shape, and meshing it to so many elements.
pub fn of_shape(shape: &Shape, elements: u64) -> u64 {
    match shape {
        Shape::Polygon { points_m } => POLYGON_TRIANGLE * (elements + points_m.len() as u64),
        Shape::Contour { points_m, .. } => of_mesh(elements + 4 * points_m.len() as u64),
        _ => of_mesh(elements),
    }
}

/// Checking and planning a job on a shape.
pub fn of_estimate(request: &JobRequest) -> u64 {
    let points = 100
        * request
            .near_field
            .as_ref()
            .and_then(|own| own.count().ok())
            .unwrap_or(0) as u64;
    let Ok(Source::Shape(shape)) = request.geometry().map(|geometry| geometry.source) else {
        return points;
    };
    let [usual, most] = SAMPLED_ELEMENTS;
    let elements = match &shape {
        Shape::Polygon { points_m } => (usual + rim_segments(points_m)).min(most),
        _ => usual,
    };
    let directions = request.rcs.count().unwrap_or_default() as u64;
    of_shape(&shape, elements as u64)
        .saturating_add(directions.saturating_mul(16))
        .saturating_add(points)
}

/// Parsing and rewriting JSON that is mostly arrays of numbers.
pub fn of_numbers(json_bytes: u64) -> u64 {
    5 * json_bytes
}

/// The same for JSON of any shape, such as a request.
pub fn of_json(json_bytes: u64) -> u64 {
    40 * json_bytes
}

/// Drawing a plot through so many points.
pub fn of_plot(points: u64) -> u64 {
    (2 << 20) + 48 * points
}

/// Making so many values of profiles or an image, and their file, of so many amplitudes.
pub fn of_view(amplitudes: u64, values: u64) -> u64 {
    of_plot(0) + 16 * amplitudes + 40 * values
}

/// The statistics of so many values, each of which may be a sector.
pub fn of_statistics(values: u64) -> u64 {
    400 * values
}

/// About how many segments a coarse mesh has along an outline: more if it is slender.
fn rim_segments(corners: &[[f64; 2]]) -> f64 {
    let sides = corners.iter().zip(corners.iter().cycle().skip(1));
    let (perimeter, area) = sides.fold((0.0, 0.0), |(perimeter, area), ([x, y], [u, v])| {
        let length = (u - x).hypot(v - y);
        (perimeter + length, area + (x * v - y * u) / 2.0)
    });
    80.0 * perimeter / f64::abs(area).sqrt() + 10.0 * corners.len() as f64
}
