//! An uploaded mesh: its record, and the body that is stored for it.

use std::sync::Arc;

use scatterd_mesh::{Cad, CadLimits, Contour, Error, Import, Limits, Note, Surface};
use scatterd_scattering::{Body, Study, max_contour_frequency_hz, max_frequency_hz};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Warning;
use super::elements::Elements;
use crate::error::Refusal;

/// The code of a file that was given no unit, and is not of a format that states one.
pub const UNIT_REQUIRED: &str = "unit_required";

/// What reading a file may take.
#[derive(Clone, Copy, Default)]
pub struct ReadLimits {
    pub file: Limits,
    pub cad: CadLimits,
}

/// The file of a solved mesh or a preview.
#[derive(Clone, Copy, Debug, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum MeshFormat {
    Stl,
    Obj,
    Csv,
    Json,
}

/// The length that 1 stands for in a file.
#[derive(Clone, Copy, Debug, Serialize, Deserialize, ToSchema, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
pub enum Unit {
    #[value(aliases = ["metre", "metres", "meter", "meters"])]
    M,
    #[value(aliases = ["centimetre", "centimetres", "centimeter", "centimeters"])]
    Cm,
    #[value(aliases = ["millimetre", "millimetres", "millimeter", "millimeters"])]
    Mm,
    #[value(aliases = ["\u{b5}m", "\u{3bc}m", "micron", "microns", "micrometre", "micrometres", "micrometer", "micrometers"])]
    Um,
    #[value(aliases = ["inch", "inches"])]
    In,
    #[value(aliases = ["foot", "feet"])]
    Ft,
}

impl Unit {
    /// The unit of a symbol or an English name, in any letter case.
    pub fn named(name: &str) -> Option<Self> {
        clap::ValueEnum::from_str(name.trim(), true).ok()
    }
}

/// An uploaded mesh.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct Mesh {
    #[schema(format = "uuid")]
    pub id: String,
    pub name: Option<String>,
    #[schema(format = DateTime)]
    pub created_at: String,
    /// The unit that was given, or else the file's own. It is `m` if the file's has no name here;
    /// `metres_per_unit` always tells.
    pub unit: Unit,
    /// The size of the upload.
    pub file_bytes: u64,
    #[serde(flatten)]
    pub facts: MeshFacts,
}

/// What a mesh is like after its repair.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct MeshFacts {
    #[schema(example = "stl")]
    pub format: String,
    /// The length that 1 was taken for in the file.
    #[serde(default)]
    #[schema(required = true)]
    pub metres_per_unit: f64,
    /// 2 or 3.
    pub dimension: u8,
    pub vertices: u64,
    /// In 3-D.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub triangles: Option<u64>,
    /// In 2-D.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub segments: Option<u64>,
    pub unknowns: u64,
    /// In 3-D.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub area_m2: Option<f64>,
    /// In 2-D.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub length_m: Option<f64>,
    pub bbox_m: BoundingBox,
    /// Whether every component is closed.
    pub closed: bool,
    pub components: u64,
    /// Edges with one triangle, or in 2-D free ends.
    pub boundary_edges: u64,
    /// Edges with three or more triangles, or in 2-D points with as many segments.
    pub junction_edges: u64,
    pub mean_edge_m: f64,
    pub max_edge_m: f64,
    /// Above this the mesh is too coarse, and a job refines it.
    pub max_frequency_hz: f64,
    /// The named parts of a 3-D body, which may overlap. A contour has none.
    #[serde(default)]
    #[schema(required = true)]
    pub groups: Vec<Group>,
    pub repairs: Vec<Repair>,
    pub warnings: Vec<Warning>,
}

/// A named part of a mesh.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct Group {
    /// The name that the file gives it, or its number. A file without groups has one, `body`.
    pub name: String,
    pub triangles: u64,
    pub area_m2: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct BoundingBox {
    pub min: [f64; 3],
    pub max: [f64; 3],
}

/// Something that was changed or left out.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct Repair {
    pub code: String,
    pub message: String,
    pub count: u64,
}

impl Mesh {
    /// Reads a stored record. One from before meshes had groups is a single group.
    pub fn parse(record: &str) -> serde_json::Result<Self> {
        let mut mesh: Self = serde_json::from_str(record)?;
        let facts = &mut mesh.facts;
        if facts.metres_per_unit == 0.0 {
            facts.metres_per_unit = mesh.unit.metres();
        }
        if let (Some(triangles), Some(area_m2), []) =
            (facts.triangles, facts.area_m2, &facts.groups[..])
        {
            facts.groups.push(Group {
                name: "body".to_owned(),
                triangles,
                area_m2,
            });
        }
        Ok(mesh)
    }
}

impl Unit {
    /// The unit of this length, or `m` if there is none.
    pub fn of(metres: f64) -> Self {
        let units = <Self as clap::ValueEnum>::value_variants().iter();
        let mut units = units.copied();
        (units.find(|unit| (unit.metres() / metres - 1.0).abs() < 1e-6)).unwrap_or(Self::M)
    }

    fn metres(self) -> f64 {
        match self {
            Self::M => 1.0,
            Self::Cm => 1e-2,
            Self::Mm => 1e-3,
            Self::Um => 1e-6,
            Self::In => 0.0254,
            Self::Ft => 0.3048,
        }
    }
}

impl From<Note> for Repair {
    fn from(note: Note) -> Self {
        Self {
            code: note.code.to_owned(),
            message: note.message,
            count: note.count as u64,
        }
    }
}

impl From<scatterd_mesh::Group> for Group {
    fn from(group: scatterd_mesh::Group) -> Self {
        Self {
            name: group.name,
            triangles: group.triangles,
            area_m2: group.area_m2,
        }
    }
}

/// Reads a mesh, or else tessellates STEP or IGES.
fn import(
    file: &[u8],
    unit: Option<Unit>,
    limits: ReadLimits,
    is_wanted: &dyn Fn() -> bool,
) -> crate::error::Result<Import> {
    let read = match unit {
        Some(unit) => scatterd_mesh::read(file, unit.metres(), limits.file),
        None => scatterd_mesh::read_in_own_unit(file, limits.file),
    };
    let fault = match read {
        Err(fault) if fault.code != "too_large" => fault,
        read => return Ok(read?),
    };
    let Some(mut cad) = Cad::recognise(file, limits.file)? else {
        if unit.is_none() && (fault.code == "unsupported_format" || file.is_empty()) {
            return Err(Refusal::unusable(UNIT_REQUIRED, fault.message).into());
        }
        return Err(fault.into());
    };
    if let Some(unit) = unit {
        cad = cad.with_unit(unit.metres());
    }
    Ok(cad.with_limits(limits.cad).import(is_wanted)?)
}

/// Reads and repairs a file, in its own unit if none is given. The bytes are its body, for
/// [`stored_body`].
pub fn read(
    file: &[u8],
    unit: Option<Unit>,
    limits: ReadLimits,
    is_wanted: &dyn Fn() -> bool,
) -> crate::error::Result<(MeshFacts, Vec<u8>)> {
    let import = import(file, unit, limits, is_wanted)?;
    let format = import.format.to_owned();
    let repairs = import.repairs.into_iter().map(Repair::from).collect();
    let warnings = import.warnings.into_iter().map(Warning::from).collect();
    let record = match &import.mesh {
        scatterd_mesh::Mesh::Surface(surface) => {
            let facts = surface.facts();
            MeshFacts {
                format,
                metres_per_unit: import.metres_per_unit,
                dimension: 3,
                vertices: facts.vertices,
                triangles: Some(facts.triangles),
                segments: None,
                unknowns: facts.unknowns,
                area_m2: Some(facts.area_m2),
                length_m: None,
                bbox_m: BoundingBox {
                    min: facts.bbox_min_m,
                    max: facts.bbox_max_m,
                },
                closed: facts.closed,
                components: facts.components,
                boundary_edges: facts.boundary_edges,
                junction_edges: facts.junction_edges,
                mean_edge_m: facts.mean_edge_m,
                max_edge_m: facts.max_edge_m,
                max_frequency_hz: max_frequency_hz(&facts),
                groups: surface.groups().into_iter().map(Group::from).collect(),
                repairs,
                warnings,
            }
        }
        scatterd_mesh::Mesh::Contour(contour) => {
            let facts = contour.facts();
            let [min, max] = [facts.bbox_min_m, facts.bbox_max_m].map(|[x, y]| [x, y, 0.0]);
            MeshFacts {
                format,
                metres_per_unit: import.metres_per_unit,
                dimension: 2,
                vertices: facts.vertices,
                triangles: None,
                segments: Some(facts.segments),
                unknowns: facts.unknowns,
                area_m2: None,
                length_m: Some(facts.length_m),
                bbox_m: BoundingBox { min, max },
                closed: facts.closed,
                components: facts.components,
                boundary_edges: facts.boundary_edges,
                junction_edges: facts.junction_edges,
                mean_edge_m: facts.mean_edge_m,
                max_edge_m: facts.max_edge_m,
                max_frequency_hz: max_contour_frequency_hz(&facts),
                groups: Vec::new(),
                repairs,
                warnings,
            }
        }
    };
    Ok((record, import.mesh.to_bytes()))
}

pub fn stored_body(bytes: &[u8]) -> Result<Body, Error> {
    Ok(match scatterd_mesh::Mesh::from_bytes(bytes)? {
        scatterd_mesh::Mesh::Surface(surface) => Body::Surface(Arc::new(surface)),
        scatterd_mesh::Mesh::Contour(contour) => Body::Contour(Arc::new(contour)),
    })
}

/// The mesh that a study solves on, for [`export`].
pub fn solved_body(study: &Study) -> Option<Vec<u8>> {
    let surface = study.surface().map(Surface::to_bytes);
    surface.or_else(|| study.contour().map(Contour::to_bytes))
}

/// A stored body as a file that other tools read, and that file's extension.
pub fn export(
    bytes: &[u8],
    format: Option<MeshFormat>,
) -> Result<(Vec<u8>, &'static str), Refusal> {
    use scatterd_mesh::Mesh::{Contour, Surface};
    let json = |elements: Elements| {
        let text = serde_json::to_vec(&elements).expect("lists of numbers and names are JSON");
        (text, "json")
    };
    Ok(match (scatterd_mesh::Mesh::from_bytes(bytes)?, format) {
        (Surface(surface), Some(MeshFormat::Json)) => json((&surface).into()),
        (Contour(contour), Some(MeshFormat::Json)) => json((&contour).into()),
        (Surface(surface), None | Some(MeshFormat::Stl)) => (surface.to_stl(), "stl"),
        (Surface(surface), Some(MeshFormat::Obj)) => (surface.to_obj().into_bytes(), "obj"),
        (Contour(contour), None | Some(MeshFormat::Csv)) => (contour.to_csv().into_bytes(), "csv"),
        _ => {
            let complaint =
                "does not suit the body: a 3-D mesh is stl or obj, a 2-D one csv, and either json";
            return Err(Refusal::invalid("format", complaint));
        }
    })
}
