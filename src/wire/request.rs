//! A job request, and the problem that it states.

use std::collections::BTreeMap;

use bytesize::ByteSize;
use scatterd_scattering::{self as solver, Body, Problem, Role};
use serde::Deserialize;
use serde_json::{Map, Value, json};
use utoipa::ToSchema;

use super::choice::{self, Choice, Precision};
use super::engine::Engine;
use super::geometry::{Geometry, Source};
use super::ground::Ground;
use super::material::Material;
use super::near_field::Probes;
use super::observation::{Incidence, Observation, Polarization};
use super::sweep::Sweep;
use super::{mesh, parse, results};
use crate::error::{Error, Refusal, Result};

const LONGEST_NAME: usize = 500;
const USUAL_SWEEP_TOLERANCE: f64 = 0.01;

/// Which frequencies of a sweep are solved.
#[derive(Clone, Copy, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct FrequencySampling {
    #[serde(rename = "type")]
    kind: SamplingType,
    /// The error of `adaptive`, as a share of the root mean square of the amplitudes; 0.01 by default.
    #[schema(minimum = 0.00001, maximum = 0.3)]
    tolerance: Option<f64>,
}

/// `all` solves each frequency. `adaptive` solves some, and interpolates the rest. Rays always solve all, which costs them little.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum SamplingType {
    All,
    Adaptive,
}

/// What to solve. Only `geometry`, `frequency_hz` and `rcs` are required.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(example = json!({
    "geometry": {"shape": "sphere", "radius_m": 0.5},
    "frequency_hz": 2e8,
    "rcs": {"type": "monostatic", "theta_deg": 90, "phi_deg": {"start": 0, "stop": 180, "step": 1}}
}))]
pub struct JobRequest {
    /// A label of your own.
    #[schema(max_length = 500)]
    pub name: Option<String>,
    #[schema(value_type = Object)]
    geometry: Map<String, Value>,
    /// The material of each group of a 3-D body, with `*` for all others and for a shape. What has no
    /// material is a perfect conductor. It has at most 256 entries.
    materials: Option<BTreeMap<String, Material>>,
    pub ground: Option<Ground>,
    pub frequency_hz: Sweep,
    frequency_sampling: Option<FrequencySampling>,
    pub rcs: Observation,
    /// What is transmitted; both by default.
    pub polarizations: Option<Vec<Polarization>>,
    /// The wavelength over the mean edge that the body is meshed or remeshed to.
    elements_per_wavelength: Option<f64>,
    /// The mean error in dB to refine the mesh to, by the job's own estimate. A job that names no density
    /// aims for 0.3.
    #[schema(minimum = 0.0001, maximum = 10)]
    accuracy_db: Option<f64>,
    /// `false` forbids any change to an uploaded mesh.
    remesh: Option<bool>,
    /// `false` forbids the use of mirror symmetry.
    symmetry: Option<bool>,
    /// The widest gap that healing closes, on the scaled body. By default it follows from the
    /// wavelength and the body's size.
    heal_tolerance_m: Option<f64>,
    engine: Option<Engine>,
    #[schema(value_type = Option<Object>)]
    formulation: Option<Choice>,
    #[schema(value_type = Option<Object>)]
    operator: Option<Choice>,
    #[schema(value_type = Option<Object>)]
    solver: Option<Choice>,
    precision: Option<Precision>,
    /// Whether to keep the surface currents.
    pub currents: Option<bool>,
    /// Keeps the currents of these incidences alone. Each must be one of those of `rcs`.
    #[schema(max_items = 1000)]
    currents_at: Option<Vec<Incidence>>,
    /// Whether to keep where on the body the echo comes from. It needs rays, one frequency and one direction.
    echoes: Option<bool>,
    pub near_field: Option<Probes>,
    /// The job fails once its tasks have together been solving for this long.
    #[schema(exclusive_minimum = 0)]
    pub time_limit_s: Option<f64>,
    /// Is posted the job, signed, when it has ended. The operator must have listed its host.
    #[schema(max_length = 2000)]
    pub callback_url: Option<String>,
}

impl JobRequest {
    pub fn parse(request: &Value) -> Result<Self, Refusal> {
        if !request.is_object() {
            let detail = "The request must be a JSON object with geometry, frequency_hz and rcs.";
            return Err(Refusal::unusable("invalid_request", detail));
        }
        let request: Self = parse::fields(request)?;
        check_name(request.name.as_deref())?;
        if request.time_limit_s.is_some_and(|limit| limit <= 0.0) {
            return Err(Refusal::invalid(
                "time_limit_s",
                "must be above zero; leave it out for no limit",
            ));
        }
        Ok(request)
    }

    pub fn geometry(&self) -> Result<Geometry, Refusal> {
        Geometry::parse(&self.geometry)
    }

    /// The transmitted polarisations, each once.
    pub fn transmitted(&self) -> Vec<solver::Polarization> {
        let mut distinct = Vec::new();
        for &own in self
            .polarizations
            .as_deref()
            .unwrap_or(&[Polarization::V, Polarization::H])
        {
            if !distinct.contains(&own.into()) {
                distinct.push(own.into());
            }
        }
        distinct
    }

    /// Lists every sweep, so their sizes must have been checked. `stored_mesh` is the body that
    /// the geometry names, if it names one.
    pub fn problem(&self, stored_mesh: &[u8]) -> Result<Problem> {
        let Geometry { source, placement } = self.geometry()?;
        let body: Body = match source {
            Source::Shape(shape) => shape.into(),
            Source::Mesh(_) => mesh::stored_body(stored_mesh).map_err(Error::internal)?,
        };
        let chosen = |role, fields: &Option<Choice>| {
            fields
                .as_ref()
                .map(|fields| choice::read(role, fields))
                .transpose()
        };
        let observation = self.rcs.expand(body.dimension())?;
        let mut problem =
            Problem::new(body, self.frequency_hz.values("frequency_hz")?, observation);
        for (group, material) in self.materials.iter().flatten() {
            problem
                .materials
                .insert(group.clone(), material.read(group)?);
        }
        problem.ground = self.ground.as_ref().map(Ground::read).transpose()?;
        problem.near_field_m = self
            .near_field
            .as_ref()
            .map_or(Ok(Vec::new()), Probes::points_m)?;
        let adaptive = self
            .frequency_sampling
            .filter(|own| own.kind == SamplingType::Adaptive);
        problem.sweep_tolerance =
            adaptive.map(|own| own.tolerance.unwrap_or(USUAL_SWEEP_TOLERANCE));
        problem.scale = placement.scale.unwrap_or(problem.scale);
        problem.rotate_deg = placement.rotate_deg.unwrap_or(problem.rotate_deg);
        problem.polarizations = self.transmitted();
        problem.engine = self.engine.unwrap_or_default().read(self.time_limit_s)?;
        problem.echoes = self.echoes == Some(true);
        problem.elements_per_wavelength = self.elements_per_wavelength;
        problem.accuracy_db = self.accuracy_db;
        problem.symmetry = self.symmetry.unwrap_or(true);
        problem.remesh = self.remesh.unwrap_or(problem.remesh);
        problem.heal_tolerance_m = self.heal_tolerance_m;
        problem.formulation = chosen(Role::Formulation, &self.formulation)?;
        problem.operator = chosen(Role::Operator, &self.operator)?;
        problem.solver = chosen(Role::Solver, &self.solver)?;
        problem.precision = self.precision.and_then(Precision::chosen);
        problem.currents_at = self
            .currents_at
            .iter()
            .flatten()
            .map(|own| own.in_plane())
            .collect();
        problem.currents = self.currents.unwrap_or(!problem.currents_at.is_empty());
        Ok(problem)
    }
}

pub fn check_name(name: Option<&str>) -> Result<(), Refusal> {
    if name.is_some_and(|name| name.chars().count() > LONGEST_NAME) {
        return Err(Refusal::invalid(
            "name",
            format!("is longer than {LONGEST_NAME} characters; shorten it"),
        ));
    }
    Ok(())
}

/// Refuses a problem whose results, on a mesh of so many unknowns, would be larger than `most`.
pub fn check_result_size(problem: &Problem, unknowns: u64, most: ByteSize) -> Result<(), Refusal> {
    let size = ByteSize::b(results::size_bytes(problem, unknowns) as u64);
    if size <= most {
        return Ok(());
    }
    let detail = format!(
        "The results would take up to {size}, and the limit (--max-result-size) is {most}. Ask for fewer directions, \
         frequencies or points, or keep fewer currents with currents_at."
    );
    Err(Refusal::unusable("too_large", detail))
}

/// Whether two requests differ only in the order of their fields and the spelling of numbers.
pub fn same(first: &Value, second: &Value) -> bool {
    fn respelled(value: &Value) -> Value {
        match value {
            Value::Number(number) => json!(number.as_f64()),
            Value::Array(values) => values.iter().map(respelled).collect(),
            Value::Object(fields) => fields
                .iter()
                .map(|(name, value)| (name.clone(), respelled(value)))
                .collect(),
            other => other.clone(),
        }
    }
    respelled(first) == respelled(second)
}
