//! Integration over a pair of triangles, for any integral operator.

pub mod reference;
pub mod regular;
pub mod rules;
pub mod singular;
