//! The mesh that a problem is solved on.

use scatterd_mesh::{Contour, Mesh, Surface};

use super::layering::add_layers;
use super::measures::{centres, middles};
use super::mix::Composition;
use super::recipe::{Recipe, geometry_error};
use super::regions::Scene;
use super::sizes::Sizes;
use super::summary::MeshSummary;
use super::symmetry::MirrorPlane;
use crate::numerics::Vec3;
use crate::{Error, Problem};

/// A mesh in metres from the origin, scaled and turned.
#[allow(clippy::large_enum_variant, reason = "a study has only one")]
pub enum Geometry {
    Surface(Surface, Scene),
    /// The cross section of a 2-D body, which is a perfect conductor in free space.
    Contour(Contour),
}

/// A meshed body.
pub struct Model {
    pub summary: MeshSummary,
    /// The middle of the body's bounding box. Phases are referred to it, which keeps them small
    /// wherever the body is.
    pub centre: Vec3,
    pub geometry: Geometry,
    pub mirrors: Vec<MirrorPlane>,
}

impl Model {
    /// The summary of the mesh that the problem asks for, without making it.
    pub fn predict(problem: &Problem) -> Result<MeshSummary, Error> {
        let recipe = Recipe::new(problem)?;
        recipe.summary(&recipe.predict()?, None)
    }

    /// `prepared` is what the problem's [`Recipe`] makes, if that has been done already.
    pub fn new(problem: &Problem, prepared: Option<Mesh>) -> Result<Self, Error> {
        let recipe = Recipe::new(problem)?;
        let unplaced = prepared
            .filter(|_| !recipe.has_resolution())
            .map_or_else(|| recipe.make(), Ok)?;
        let unplaced = recipe.measured(unplaced);
        let (scale, rotate_deg) = (problem.scale, problem.rotate_deg);
        let as_conductor = || recipe.summary(&Sizes::of(&unplaced), None);
        let (mut summary, mut geometry) = match &unplaced {
            Mesh::Surface(surface) if recipe.materials.is_pec() => {
                let surface = surface.transformed(scale, rotate_deg);
                let scene = Scene::of_conductor(&surface);
                (as_conductor()?, Geometry::Surface(surface, scene))
            }
            Mesh::Surface(surface) => with_materials(problem, &recipe, surface)?,
            Mesh::Contour(contour) => {
                let (summary, placed) = (as_conductor()?, contour.transformed(scale, rotate_deg));
                (summary, Geometry::Contour(placed.map_err(geometry_error)?))
            }
        };
        drop(unplaced);
        let vertices: Vec<Vec3> = match &geometry {
            Geometry::Surface(surface, _) => {
                surface.vertices().iter().map(|&at| at.into()).collect()
            }
            Geometry::Contour(contour) => {
                let points = contour.parts().iter().flat_map(|part| part.points());
                points.map(|&[x, y]| Vec3::new(x, y, 0.0)).collect()
            }
        };
        let low = vertices
            .iter()
            .fold(Vec3::repeat(f64::INFINITY), |low, vertex| low.inf(vertex));
        let centre = (low + vertices.iter().fold(low, |high, vertex| high.sup(vertex))) / 2.0;
        let distances = vertices.iter().map(|vertex| (vertex - centre).norm());
        summary.radius_m = distances.fold(0.0, f64::max);
        let mirrors = match &mut geometry {
            Geometry::Surface(surface, _) => MirrorPlane::all(
                surface,
                &recipe.mirrors().transformed(scale, rotate_deg),
                centre,
            ),
            Geometry::Contour(_) => Vec::new(),
        };
        Ok(Self {
            mirrors,
            summary,
            centre,
            geometry,
        })
    }

    pub fn into_mesh(self) -> Mesh {
        match self.geometry {
            Geometry::Surface(surface, _) => Mesh::Surface(surface),
            Geometry::Contour(contour) => Mesh::Contour(contour),
        }
    }

    /// The triangles of a 3-D body.
    pub fn surface(&self) -> Option<&Surface> {
        match &self.geometry {
            Geometry::Surface(surface, _) => Some(surface),
            Geometry::Contour(_) => None,
        }
    }

    /// The segments of a 2-D body.
    pub fn contour(&self) -> Option<&Contour> {
        match &self.geometry {
            Geometry::Surface(..) => None,
            Geometry::Contour(contour) => Some(contour),
        }
    }

    /// The centres of the elements, in metres from the origin.
    pub fn centres(&self) -> Vec<[f64; 3]> {
        match &self.geometry {
            Geometry::Surface(surface, _) => centres(surface),
            Geometry::Contour(contour) => middles(contour),
        }
    }
}

/// Places a surface, adds its layers, and finds its regions.
fn with_materials(
    problem: &Problem,
    recipe: &Recipe,
    unplaced: &Surface,
) -> Result<(MeshSummary, Geometry), Error> {
    let (scale, mut materials) = (problem.scale, recipe.materials.clone());
    let placed = unplaced.transformed(scale, problem.rotate_deg);
    let (surface, warnings) = add_layers(problem, placed, &mut materials, recipe.edge_m * scale)?;
    let mut scene = Scene::new(&surface, &surface.cells(), &materials, 1.0)?;
    let composition = Composition {
        scene: &scene,
        materials: &materials,
    };
    let sizes = Sizes::from(&surface.transformed(scale.recip(), [0.0; 3]).facts());
    let sizes = sizes.weighted_to(composition.weighted_edges().map(|edge| edge / scale));
    let mut summary = recipe.summary(&sizes, Some(composition))?;
    summary.warnings.extend(warnings);
    let surface = match problem.remesh || materials.has_layers {
        true => scene.drop_hidden(surface),
        false => surface,
    };
    summary.elements = surface.triangles().len() as u64;
    Ok((summary, Geometry::Surface(surface, scene)))
}
