//! Radar cross section of conductors, dielectrics and coated bodies by the method of moments, and
//! for bodies of many wavelengths by rays: see [`Engine`].
//!
//! A [`Problem`] becomes a [`Study`], which is meshed and planned once and then solved one
//! frequency at a time. [`estimate`] gives the plan without meshing anything. For a wide band, a
//! [`Sweep`] is faster: it gives the low frequencies coarser meshes.
//!
//! ```
//! use scatterd_scattering::{Observation, Problem, Resources, Study, mesh};
//!
//! # let file = mesh::Shape::Sphere { radius_m: 500.0 }.mesh(150.0)?.to_stl();
//! // `file` holds the bytes of a mesh file in millimetres: here, a sphere 1 m across.
//! let body = mesh::read(&file, 1e-3, mesh::Limits::default())?.mesh.into();
//! let round_the_horizon = Observation::monostatic(vec![90.0], vec![0.0, 90.0, 180.0]);
//! let problem = Problem::new(body, vec![100e6], round_the_horizon);
//! let study = Study::new(problem, Resources::new(4 << 30))?;
//! let solution = study.solve(0, &|_progress| ())?;
//! for series in &solution.series {
//!     println!("{:?}{:?}: {:?} m²", series.transmit, series.receive, series.rcs);
//! }
//! # assert!((solution.series[0].rcs[0] - 2.86).abs() < 0.03);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Read [`Solution::warnings`]: a result that is unconverged or from a refined mesh says so there.
//!
//! Units are SI and time goes as exp(+jωt). This crate does no I/O.

// The layers, from the top. Each uses only those below it.
mod sweep;
pub mod views;

mod study;

mod moments;
mod rays;

mod equations;

mod multipole;

mod scene;

mod contract;

mod numerics;

pub use contract::catalogue::{Choice, Method, Parameter, ParameterKind, Role, Value};
pub use contract::engine::{Engine, Rays};
pub use contract::error::{Error, Warning};
pub use contract::ground::Ground;
pub use contract::material::Material;
pub use contract::medium::{Constitutive, Layer, Medium};
pub use contract::problem::{
    Body, Dimension, Direction, Observation, Polarization, Precision, Problem, Resources,
};
pub use contract::report::{
    Checks, Currents, Event, History, NearField, Phase, Plan, Series, Solution,
};
pub use moments::methods::methods;
pub use num_complex::Complex64;
pub use scatterd_mesh as mesh;
pub use scene::{max_contour_frequency_hz, max_frequency_hz};
pub use study::{Study, estimate};
pub use sweep::{Band, Review, Sampling, Sweep, Task};
