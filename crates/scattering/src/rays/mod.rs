//! The ray engine: high-frequency approximations, whose cost does not rest on a mesh of λ/10.
//!
//! The far field is that of three kinds of current, which all radiate in free space:
//!
//! - `optics`: physical optics (PO) on what the wave lights, which `shadows` finds exactly
//! - `tubes`: the same on what reflected and transmitted rays light: shooting and bouncing rays (SBR)
//! - `fringe`: the currents that edges add, by the physical theory of diffraction (PTD)
//!
//! No path depends on the frequency, so a `band` shares them, and `pattern` sums them for each
//! frequency and observer. Lengths are metres from the centre of the body, and H is in units of E.

mod band;
mod bvh;
mod echoes;
mod fringe;
mod ground;
mod look;
mod optics;
mod pattern;
mod plan;
mod shadows;
mod study;
mod sums;
mod target;
mod tubes;

pub use plan::Forecast;
pub use study::RayStudy;
