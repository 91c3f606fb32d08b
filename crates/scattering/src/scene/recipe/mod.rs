//! Whether a body is healed, meshed, refined or kept, and what comes of that.

mod meshing;
mod summary;
mod warnings;

use std::sync::Arc;

use scatterd_mesh::{Mirrors, Shape, Surface};

use super::healing::Healing;
use super::materials::Materials;
use super::medium::LIGHT_SPEED;
use super::mix::Composition;
use super::regions::Scene;
use super::sizes::{DEFAULT_DENSITY, Sizes};
use super::symmetry;
use crate::contract::problem::Resolution;
use crate::{Body, Dimension, Error, Problem};

/// An upload is far finer than needed if its edges are so many times shorter.
const OVERLY_FINE: f64 = 1.5;
/// From so many incident directions on, a factorisation beats an iteration on a large body.
const MANY_WAVES: usize = 16;

/// About the longest edge of a new mesh, over the one that it was made for.
const LONGEST_EDGE: f64 = 1.35;
/// What is done to the body to get the mesh.
#[derive(Clone, Copy, PartialEq)]
enum Treatment {
    Keep,
    /// Mesh a shape, or remesh a surface.
    Mesh,
    Refine,
}

pub struct Recipe<'a> {
    problem: &'a Problem,
    treatment: Treatment,
    resolution: Option<Resolution>,
    may_curve: bool,
    /// Whether even the first mesh follows from the default accuracy.
    is_curved_by_default: bool,
    /// The edge to aim for in free space, before scaling.
    pub(super) edge_m: f64,
    pub(super) materials: Materials,
    /// The scene of the healed upload, or of a coarse mesh of the shape. A perfect conductor has none.
    scene: Option<Scene>,
    /// The sizes of an uploaded mesh, after any healing.
    given: Option<Sizes>,
    healing: Option<Arc<Healing>>,
}

impl<'a> Recipe<'a> {
    pub fn new(problem: &'a Problem) -> Result<Self, Error> {
        let unscaled_hz = problem.highest_hz().max(problem.least_mesh_hz) * problem.scale;
        let density = problem.elements_per_wavelength;
        let edge_m = LIGHT_SPEED / unscaled_hz / density.unwrap_or(DEFAULT_DENSITY);
        if !edge_m.is_normal() {
            let complaint = "is out of all range at this geometry.scale and elements_per_wavelength; check their units";
            return Err(Error::invalid("frequency_hz", complaint));
        }
        let (mut given, healing) = match &problem.body {
            Body::Shape(_) | Body::ContourShape { .. } => (None, None),
            Body::Surface(surface) => {
                let healing = Healing::of(problem, surface).map_err(geometry_error)?;
                (Some(Sizes::from(&healing.facts)), Some(healing))
            }
            Body::Contour(contour) => (Some(Sizes::from(&contour.facts())), None),
        };
        let diagonal_m = match (&problem.body, &given) {
            (Body::Shape(shape), _) if !problem.materials.is_empty() => {
                Sizes::from(&shape.estimate(edge_m).map_err(geometry_error)?).diagonal_m
            }
            (_, given) => given.as_ref().map_or(0.0, |given| given.diagonal_m),
        };
        let materials = Materials::new(problem, diagonal_m / 2.0 * problem.scale)?;
        let scene = match (&problem.body, &healing) {
            _ if materials.is_pec() => None,
            (Body::Shape(shape), _) => {
                let coarse = shape.mesh(diagonal_m).map_err(geometry_error)?;
                Some(Scene::new(
                    &coarse,
                    &coarse.cells(),
                    &materials,
                    problem.scale,
                )?)
            }
            (_, Some(own)) => Some(Scene::new(
                &own.surface,
                own.cells(),
                &materials,
                problem.scale,
            )?),
            _ => None,
        };
        if let Some(scene) = &scene {
            let materials = &materials;
            given =
                given.map(|own| own.weighted_to(Composition { scene, materials }.weighted_edges()));
        }
        let may_curve =
            problem.body.dimension() == Dimension::Three && !materials.has_thin_layers();
        let is_coarse = given
            .as_ref()
            .is_none_or(|own| unscaled_hz > own.max_frequency_hz());
        let is_cut = problem.standing.as_ref().is_some_and(|own| own.needs_mesh);
        let is_changed =
            problem.is_prepared || is_cut || healing.as_ref().is_some_and(|own| own.is_changed());
        // A body that needs a new mesh anyway gets the one that is the quickest to solve.
        let by_default = (may_curve && problem.is_automatic() && (is_coarse || is_changed))
            .then_some(Resolution::DEFAULT_DB);
        let resolution = problem
            .resolution
            .or(problem.accuracy_db.or(by_default).map(|own| {
                let wavelengths =
                    given.as_ref().map_or(0.0, |own| own.diagonal_m) * unscaled_hz / LIGHT_SPEED;
                let first = Resolution::new(own, may_curve).for_size(wavelengths);
                let is_closed_metal =
                    materials.is_pec() && given.as_ref().is_some_and(|own| own.closed);
                match is_closed_metal && problem.observation.incidences() >= MANY_WAVES {
                    true => first.for_factors(wavelengths),
                    false => first,
                }
            }));
        let edge_m = resolution.map_or(edge_m, |own| {
            (LIGHT_SPEED / unscaled_hz / own.density).min(own.most_edge_m / problem.scale)
        });
        let is_healed_anew = is_cut || healing.as_ref().is_some_and(|own| own.has_new_triangles());
        let treatment = match &given {
            Some(facts) if let Some(own) = resolution => {
                let is_overly_fine = problem.resolution.is_none()
                    && OVERLY_FINE * facts.weighted_edges()[0] < edge_m;
                match own.order > 1 || is_healed_anew || is_overly_fine {
                    true => Treatment::Mesh,
                    false => Treatment::Refine,
                }
            }
            Some(_) if problem.is_prepared => Treatment::Keep,
            Some(_) if density.is_some() && !problem.remesh => {
                let complaint = "asks for a new mesh, and remesh is false; remove one of the two";
                return Err(Error::invalid("elements_per_wavelength", complaint));
            }
            Some(_) if is_healed_anew => Treatment::Mesh,
            Some(_) if density.is_none() => {
                if is_coarse && problem.remesh {
                    Treatment::Refine
                } else {
                    Treatment::Keep
                }
            }
            _ => Treatment::Mesh,
        };
        Ok(Self {
            problem,
            treatment,
            resolution,
            may_curve,
            is_curved_by_default: by_default.is_some() && !problem.is_prepared,
            edge_m,
            materials,
            scene,
            given,
            healing,
        })
    }

    fn composition(&self) -> Option<Composition<'_>> {
        let materials = &self.materials;
        (self.scene.as_ref()).map(|scene| Composition { scene, materials })
    }

    fn is_curved(&self) -> bool {
        self.resolution.is_some_and(|own| own.order > 1)
    }

    fn closeness(&self) -> f64 {
        self.resolution.map_or(1.0, |own| own.closeness)
    }

    /// The planes that the mesh is to have, before it is placed. A curved mesh is made symmetric, and a flat one has to be so.
    pub(super) fn mirrors(&self) -> Mirrors {
        let problem = self.problem;
        match (&problem.body, &self.healing, &self.given) {
            _ if !problem.symmetry || !self.may_curve => Mirrors::default(),
            (Body::Shape(shape), ..)
                if self.is_curved() || matches!(shape, Shape::Sphere { .. }) =>
            {
                shape.mirrors()
            }
            (_, Some(healing), Some(given))
                if self.is_curved() || self.treatment == Treatment::Keep =>
            {
                let accuracy_db = f64::from(self.is_curved())
                    * problem.accuracy_db.unwrap_or(Resolution::DEFAULT_DB);
                let wavelength_m =
                    LIGHT_SPEED / problem.highest_hz() / problem.scale / self.fineness(true);
                let kinds = self.scene.as_ref().map(symmetry::kinds);
                healing.mirrors(
                    symmetry::tolerance_m(accuracy_db, wavelength_m, given.diagonal_m),
                    kinds.unwrap_or_default(),
                )
            }
            _ => problem
                .image_plane_m()
                .map_or_else(Mirrors::default, Mirrors::level),
        }
    }

    /// Whether the mesh follows from an accuracy. Each study then makes its own.
    pub fn has_resolution(&self) -> bool {
        self.resolution.is_some()
    }

    fn names_its_density(&self) -> bool {
        self.problem.elements_per_wavelength.is_some() || self.is_curved()
    }

    /// How many times shorter than in free space the edges of a new mesh are, on the whole.
    fn fineness(&self, is_named: bool) -> f64 {
        (self.composition()).map_or(1.0, |own| own.mean_fineness(is_named))
    }

    /// Whether the body is solved on the mesh that it was given as.
    pub fn keeps_the_mesh(&self) -> bool {
        self.treatment == Treatment::Keep && !self.is_healed()
    }

    fn is_healed(&self) -> bool {
        self.healing.as_ref().is_some_and(|own| own.is_changed())
    }

    fn healing(&self, surface: &Arc<Surface>) -> Result<Arc<Healing>, Error> {
        Healing::of(self.problem, surface).map_err(geometry_error)
    }
}

pub fn geometry_error(error: scatterd_mesh::Error) -> Error {
    Error {
        code: if error.code == "too_large" {
            error.code
        } else {
            "invalid_request"
        },
        field: Some(
            error
                .field
                .map_or("geometry".to_owned(), |field| format!("geometry.{field}")),
        ),
        message: format!("geometry: {}", error.message),
    }
}
