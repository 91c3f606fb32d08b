//! A job on a STEP or IGES file, which is meshed afresh for its wavelength, as a shape is.

use std::time::Duration;

use scatterd_mesh::{Cad, CadLimits, Limits};
use scatterd_scattering::{Engine, Problem};
use serde::{Deserialize, Serialize};

use super::Warning;
use super::geometry::Placement;
use super::mesh::{MeshFacts, ReadLimits};
use crate::error::{Error, Result};

const FORMATS: [&str; 2] = ["step", "iges"];
const LIGHT_SPEED_M_S: f64 = 299_792_458.0;
/// Elements a wavelength, where the job does not say.
const DEFAULT_DENSITY: f64 = 10.0;
/// The accuracy in dB, where the job does not say.
const DEFAULT_DB: f64 = 0.3;
/// Facets for the default density serve this accuracy. For a tighter one they lie up to so many times closer.
const FACETS_DB: f64 = 0.05;
const MOST_CLOSENESS: f64 = 20.0;
/// The warnings that hold for one tessellation of a file, and not for every one.
pub const OF_ONE_TESSELLATION: [&str; 2] = ["faces_lost", "cad_errors"];
/// The message of `mesh_remeshed`.
pub const MESHED_AFRESH: &str =
    "The result is for a mesh that was made afresh from the CAD file, for this job's wavelength.";

/// How a job's file is tessellated: in the unit of its upload, and within the server's limits.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Tessellation {
    metres_per_unit: f64,
    unpacked_bytes: u64,
    triangles: u64,
    time: Duration,
    memory_bytes: u64,
}

impl Tessellation {
    /// `None` for an upload that is a mesh, and for a problem that keeps the stored tessellation.
    pub fn new(upload: &MeshFacts, problem: &Problem, limits: ReadLimits) -> Option<Self> {
        let is_by_rays = matches!(problem.engine, Engine::Rays(_));
        (problem.remesh && !is_by_rays && FORMATS.contains(&upload.format.as_str())).then_some(
            Self {
                metres_per_unit: upload.metres_per_unit,
                unpacked_bytes: limits.file.unpacked_bytes,
                triangles: limits.file.triangles,
                time: limits.cad.time,
                memory_bytes: limits.cad.memory_bytes,
            },
        )
    }

    /// Has the solver remesh the facets, which only describe the body.
    pub fn adjust(&self, problem: &mut Problem) {
        let names_a_method = [&problem.formulation, &problem.operator, &problem.solver]
            .into_iter()
            .flatten()
            .any(|own| own.name != "auto");
        match (problem.accuracy_db, problem.elements_per_wavelength) {
            (None, None) if problem.currents || names_a_method => {
                problem.elements_per_wavelength = Some(DEFAULT_DENSITY)
            }
            (None, None) => problem.accuracy_db = Some(DEFAULT_DB),
            _ => {}
        }
    }

    /// Gives a problem the facets of its file for a mesh at `mesh_hz`, and tells what they lack.
    pub fn apply(
        &self,
        file: &[u8],
        problem: &mut Problem,
        mesh_hz: f64,
        memory_bytes: u64,
    ) -> Result<Vec<Warning>> {
        let (mut limits, mut cad_limits) = (Limits::default(), CadLimits::default());
        (limits.unpacked_bytes, limits.triangles) = (self.unpacked_bytes, self.triangles);
        (cad_limits.time, cad_limits.memory_bytes) =
            (self.time, self.memory_bytes.min(memory_bytes));
        let cad = Cad::recognise(file, limits).map_err(Error::internal)?;
        let cad = cad.ok_or_else(|| Error::internal("the stored file is not STEP or IGES"))?;
        let closeness = problem
            .accuracy_db
            .map_or(1.0, |own| (FACETS_DB / own).clamp(1.0, MOST_CLOSENESS));
        let density = problem
            .elements_per_wavelength
            .unwrap_or(DEFAULT_DENSITY * closeness);
        let edge_m = LIGHT_SPEED_M_S / (mesh_hz * problem.scale * density);
        let import = (cad.with_unit(self.metres_per_unit).with_limits(cad_limits))
            .tessellate(edge_m, &|| true)
            .map_err(|mut fault| {
                fault.message.insert_str(0, "The worker cannot mesh the CAD file. ");
                fault.message += match fault.code {
                    "too_large" => " The limits are --max-cad-time, --max-cad-memory, --memory-limit and --max-triangles.",
                    _ => r#" With "remesh": false, a job takes the upload's own triangles."#,
                };
                Error::from(fault)
            })?;
        problem.body = import.mesh.into();
        let placement = Placement::of(problem);
        let notes = import.warnings.into_iter();
        let own = notes.filter(|note| OF_ONE_TESSELLATION.contains(&note.code));
        Ok(own.map(|note| placement.warning(note.into())).collect())
    }
}
