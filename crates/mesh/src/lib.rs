//! Mesh reading, repair, healing, remeshing and shapes. This crate knows no physics.
//!
//! A [`Surface`] comes from a file ([`read`]), from a [`Shape`] or from a list of triangles. In 2-D,
//! a [`Contour`] comes from a file, from a [`ContourShape`] or from lists of points.
//!
//! ```
//! use scatterd_mesh::{Limits, Shape, read};
//!
//! let sphere = Shape::Sphere { radius_m: 1.0 }.mesh(0.15)?;
//! let import = read(&sphere.to_stl(), 1.0, Limits::default())?;
//! assert!(import.mesh.surface().is_some_and(|surface| surface.facts().closed));
//! # Ok::<(), scatterd_mesh::Error>(())
//! ```

mod bend;
mod bvh;
mod cad;
mod cells;
mod chains;
mod contour;
mod cut;
mod error;
mod facts;
mod finding;
mod geometry;
mod grade;
mod group_facts;
mod groups;
mod heal;
mod layers;
mod mesh;
mod mirror;
mod obj;
mod read;
mod remesh;
mod repair;
mod shape;
mod smooth;
mod storage;
mod surface;
mod topology;
mod triangulate;
mod union_find;

pub use bend::Bend;
pub use cad::{Cad, CadLimits};
pub use cells::Cells;
pub use contour::{Contour, ContourFacts, ContourShape, Part};
pub use error::{Error, Note};
pub use facts::Facts;
pub use grade::Grading;
pub use group_facts::Group;
pub use heal::{Gaps, Healed, Interior};
pub use layers::{Layered, Stack};
pub use mesh::Mesh;
pub use mirror::{Image, Mirrors};
pub use read::{Import, Limits, read, read_in_own_unit};
pub use remesh::Forecast;
pub use shape::Shape;
pub use smooth::Smooth;
pub use surface::Surface;
pub use topology::{Side, Topology};
