//! The public types: what a caller asks for, and what comes back.

pub mod catalogue;
mod checks;
pub mod engine;
pub mod error;
pub mod ground;
pub mod material;
pub mod medium;
pub mod problem;
pub mod report;
