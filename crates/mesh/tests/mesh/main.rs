//! The crate's tests, as one binary.

mod archives;
mod bodies;
mod cells;
mod contours;
mod curved;
mod decks;
mod formats;
mod gltf;
mod groups;
mod heal;
mod mirrors;
mod reading;
mod remesh;
mod repair;
mod shapes;
mod smooth;
mod three_mf;
mod vtk_xml;
mod writers;
