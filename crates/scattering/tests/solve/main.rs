//! Whole solves through the public interface, against exact series and physical laws.

mod accuracy;
mod bodies;
mod circle;
mod composites;
mod contours;
mod fast;
mod healing;
mod higher_orders;
mod impedance;
mod junctions;
mod laws;
mod layered;
mod materials;
mod mei;
mod mie;
mod planning;
mod plates;
mod rays;
mod solvers;
mod sphere;
mod strips;
mod sweeps;
mod symmetry;
