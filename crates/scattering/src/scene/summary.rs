//! What the planner knows of a body's mesh, whether or not that has been made yet.

use std::sync::{Arc, OnceLock};

use super::mix::Mix;
use super::sample::UnknownSample;
use super::sheet::Sheet;
use crate::contract::problem::Resolution;
use crate::numerics::Vec3;
use crate::{Dimension, Problem, Warning};

/// The counts and sizes of a mesh, scaled as the problem says.
#[derive(Clone, Debug)]
pub struct MeshSummary {
    pub dimension: Dimension,
    /// The basis functions of all currents on this mesh.
    pub unknowns: u64,
    pub elements: u64,
    /// Whether every component is closed.
    pub closed: bool,
    /// Whether any component is closed.
    pub partly_closed: bool,
    /// The area in m², or in 2-D the length in m.
    pub measure: f64,
    pub mean_edge_m: f64,
    pub max_edge_m: f64,
    /// The radius of a sphere about the body's centre that holds the body.
    pub radius_m: f64,
    /// The peak memory of making the mesh, with the upload that it is made from.
    pub meshing_bytes: f64,
    /// The memory of that upload afterwards.
    pub upload_bytes: f64,
    pub mix: Mix,
    /// What the mesh was made for, if that was an accuracy. Its `most_edge_m` is the edge that it really has.
    pub resolution: Option<Resolution>,
    /// Whether the body can have curved elements of a higher order.
    pub may_curve: bool,
    /// The normals of the mesh's mirror planes.
    pub mirrors: Vec<Vec3>,
    pub sample: Arc<UnknownSample>,
    /// What is doubtful about the mesh and its materials.
    pub warnings: Vec<Warning>,
    pub(super) sheet: Arc<OnceLock<Option<Sheet>>>,
}

impl MeshSummary {
    /// The body in its own plane, if it is flat. It is found when it is first asked for.
    pub fn sheet(&self, problem: &Problem) -> Option<&Sheet> {
        let find = || (!self.partly_closed).then(|| Sheet::new(problem))?;
        self.sheet.get_or_init(find).as_ref()
    }

    /// The highest order of the basis functions.
    pub fn order(&self) -> usize {
        self.resolution.map_or(1, |own| own.order)
    }

    /// The most relative error that the accuracy leaves to the operator and to the solver.
    pub fn tolerance(&self) -> f64 {
        self.resolution.map_or(1.0, |own| own.tolerance)
    }

    /// Whether the whole body is a perfect electric conductor.
    pub fn is_pec(&self) -> bool {
        self.mix.is_pec
    }
}
