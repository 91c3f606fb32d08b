//! The physical problem, whatever method solves it: the body's mesh, the regions and interfaces
//! that it forms, and the plane waves that light it.

mod condition;
mod doubts;
mod fresnel;
mod ground;
mod healing;
mod layering;
mod materials;
mod measures;
mod medium;
mod mix;
mod model;
mod recipe;
mod regions;
mod resolution;
mod sample;
mod sheet;
mod sizes;
mod solids;
mod stack;
mod strip;
mod summary;
mod symmetry;
mod wave;

pub use condition::Condition;
pub use fresnel::{Fresnel, fresnel};
pub use ground::{Reflector, standing};
pub use healing::Healing;
pub use materials::materials_of_triangles;
pub use measures::{centres, middles};
pub use medium::{Bulk, LIGHT_SPEED, VACUUM_IMPEDANCE, wavenumber};
pub use model::{Geometry, Model};
pub use recipe::{Recipe, geometry_error};
pub use regions::{EXTERIOR, Interface, Scene};
pub use sample::Occupancy;
pub use sheet::Sheet;
pub use sizes::{DEFAULT_DENSITY, LEAST_MEAN_EDGES, max_contour_frequency_hz, max_frequency_hz};
pub use stack::ThinWall;
pub use strip::{STRIP_TOLERANCE, is_even_strip};
pub use summary::MeshSummary;
pub use symmetry::MirrorPlane;
pub use wave::Frame;
