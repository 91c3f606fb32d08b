//! Whether a body is healed, meshed, refined or kept, and what comes of that.

use std::f64::consts::PI;
use std::sync::Arc;

use scatterd_mesh::{Contour, Grading, Mesh, Mirrors, Shape, Surface};

use super::healing::Healing;
use super::materials::Materials;
use super::medium::LIGHT_SPEED;
use super::mix::{Composition, Mix};
use super::regions::{Interface, Scene};
use super::sample::{Subdivision, UnknownSample};
use super::sizes::{DEFAULT_DENSITY, Sizes};
use super::summary::MeshSummary;
use super::symmetry;
use crate::contract::problem::Resolution;
use crate::{Body, Dimension, Error, Polarization, Problem, Warning};

/// The memory that remeshing takes for each element of an upload, and for each of the new mesh.
const REMESHING_BYTES: [f64; 2] = [260.0, 300.0];
/// What an upload that has been remeshed goes on taking, for each of its elements.
const UPLOAD_BYTES: f64 = 50.0;

/// The memory that healing takes for each element of an upload: to find nothing, and to change it.
const HEALING_BYTES: [f64; 2] = [220.0, 350.0];
/// An upload is finer than needed if it has more unknowns than the first number, and the second
/// times those of a new mesh. No method's time grows more slowly than N·log N, so a new mesh then
/// saves three quarters of it.
const FINER_THAN_NEEDED: (u64, f64) = (3000, 3.0);

/// An upload is far finer than needed if its edges are so many times shorter.
const OVERLY_FINE: f64 = 1.5;

/// About the longest edge of a new mesh, over the one that it was made for.
const LONGEST_EDGE: f64 = 1.35;
/// Grading measures a small body's error against an element of at most this share of its diagonal.
const LEAST_EDGES_ACROSS: f64 = 5.0;

/// A body is warned of below this many wavelengths across.
const TINY: f64 = 0.01;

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
        let is_changed =
            problem.is_prepared || healing.as_ref().is_some_and(|own| own.is_changed());
        // A body that needs a new mesh anyway gets the one that is the quickest to solve.
        let by_default = (may_curve && problem.is_automatic() && (is_coarse || is_changed))
            .then_some(Resolution::DEFAULT_DB);
        let resolution = problem
            .resolution
            .or(problem.accuracy_db.or(by_default).map(|own| {
                Resolution::new(own, may_curve).for_size(
                    given.as_ref().map_or(0.0, |own| own.diagonal_m) * unscaled_hz / LIGHT_SPEED,
                )
            }));
        let edge_m = resolution.map_or(edge_m, |own| {
            (LIGHT_SPEED / unscaled_hz / own.density).min(own.most_edge_m / problem.scale)
        });
        let is_healed_anew = healing.as_ref().is_some_and(|own| own.has_new_triangles());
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
            _ => Mirrors::default(),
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

    pub fn predict(&self) -> Result<Sizes, Error> {
        let edge_m = self.edge_m / self.fineness(self.names_its_density());
        if let (Some(given), Treatment::Keep) = (&self.given, self.treatment) {
            return Ok(given.clone());
        }
        let refine = self.treatment == Treatment::Refine;
        let mut sizes = match &self.problem.body {
            Body::Shape(shape) if self.is_curved() => Sizes::from(
                &shape
                    .estimate_curved(edge_m, self.closeness(), &self.mirrors())
                    .map_err(geometry_error)?,
            ),
            Body::Surface(surface) if self.is_curved() => Sizes::from(
                &self
                    .healing(surface)?
                    .forecast()
                    .curved(edge_m, self.closeness()),
            ),
            Body::Shape(shape) => Sizes::from(&shape.estimate(edge_m).map_err(geometry_error)?),
            Body::ContourShape { shape, segments } => {
                Sizes::from(&shape.estimate(edge_m, *segments).map_err(geometry_error)?)
            }
            Body::Surface(surface) if refine => {
                Sizes::from(&self.healing(surface)?.forecast().refined(edge_m))
            }
            Body::Surface(surface) => {
                Sizes::from(&self.healing(surface)?.forecast().remeshed(edge_m))
            }
            Body::Contour(contour) if refine => Sizes::from(&contour.refined_facts(edge_m)),
            Body::Contour(contour) => Sizes::from(&contour.remeshed_facts(edge_m)),
        };
        if let Some(grading) = self.grading(sizes.diagonal_m) {
            let [rims_m, creases_m] = self.features_m(&sizes);
            let edge_m = sizes.max_edge_m / LONGEST_EDGE;
            let rows = |bend: f64| grading.rows(bend, edge_m) as f64;
            let added = 2.0 * (rims_m * rows(PI) + creases_m * rows(PI / 2.0)) / edge_m;
            sizes.elements = sizes.elements.saturating_add(added as u64);
            sizes.unknowns = sizes.unknowns.saturating_add((1.5 * added) as u64);
        }
        Ok(Sizes {
            fineness: [self.fineness(false); 2],
            ..sizes
        })
    }

    /// The lengths of a surface's rims, and of its creases on both their sides.
    fn features_m(&self, sizes: &Sizes) -> [f64; 2] {
        let rims_m = self.given.as_ref().unwrap_or(sizes).rims_m;
        let creases_m = match (&self.problem.body, &self.healing) {
            (Body::Shape(Shape::Box { size_m }), _) => 8.0 * size_m.iter().sum::<f64>(),
            (Body::Shape(Shape::Cylinder { radius_m, .. }), _) => 8.0 * PI * radius_m,
            (_, Some(own)) => (own.forecast().features_m() - rims_m).max(0.0),
            _ => 0.0,
        };
        [rims_m, creases_m]
    }

    fn grading(&self, diagonal_m: f64) -> Option<Grading> {
        let edge_m = (self.edge_m / self.fineness(self.names_its_density()))
            .min(diagonal_m / LEAST_EDGES_ACROSS);
        let mut grading = Grading::new(edge_m, self.resolution?.grading);
        grading.has_borders = self
            .scene
            .as_ref()
            .is_some_and(|own| own.visible().count() > 1);
        Some(grading)
    }

    /// A flat mesh that was made for this recipe, with its gaps to the body, if that is at hand.
    pub fn measured(&self, mesh: Mesh) -> Mesh {
        match (mesh, &self.problem.body, &self.healing) {
            (mesh, ..) if self.is_curved() || self.treatment == Treatment::Keep => mesh,
            (Mesh::Surface(own), Body::Shape(shape), _) => Mesh::Surface(shape.measured(own)),
            (Mesh::Surface(own), _, Some(healing)) => Mesh::Surface(healing.surface.measured(own)),
            (mesh, ..) => mesh,
        }
    }

    /// What many studies can share. One that may refine its mesh needs the healed upload itself.
    pub fn to_share(&self) -> Result<Mesh, Error> {
        match (&self.problem.body, &self.healing) {
            (_, Some(own)) if self.has_resolution() => {
                Ok(Mesh::Surface(Surface::clone(&own.surface)))
            }
            _ => self.make(),
        }
    }

    pub fn make(&self) -> Result<Mesh, Error> {
        let mesh = self.ungraded()?;
        Ok(
            match self
                .resolution
                .and_then(|_| self.grading(Sizes::of(&mesh).diagonal_m))
            {
                Some(grading) => match mesh.graded(grading) {
                    Mesh::Surface(own) if self.is_curved() => {
                        Mesh::Surface(own.mirrored(&self.mirrors()))
                    }
                    own => own,
                },
                None => mesh,
            },
        )
    }

    fn ungraded(&self) -> Result<Mesh, Error> {
        let edge_m = self.edge_m / self.fineness(self.names_its_density());
        Ok(match &self.problem.body {
            Body::Shape(shape) if self.is_curved() => Mesh::Surface(
                shape
                    .curved(edge_m, self.closeness(), &self.mirrors())
                    .map_err(geometry_error)?,
            ),
            Body::Shape(shape) => Mesh::Surface(shape.mesh(edge_m).map_err(geometry_error)?),
            Body::ContourShape { shape, segments } => {
                Mesh::Contour(shape.mesh(edge_m, *segments).map_err(geometry_error)?)
            }
            Body::Surface(surface) => {
                let surface = &self.healing(surface)?.surface;
                Mesh::Surface(match (self.treatment, self.composition()) {
                    (Treatment::Keep, _) => Surface::clone(surface),
                    (_, None) if self.is_curved() => {
                        surface.curved(&[edge_m], self.closeness(), &self.mirrors())
                    }
                    (Treatment::Mesh, None) => surface.remeshed(edge_m),
                    (Treatment::Refine, None) => surface.refined(edge_m),
                    (treatment, Some(own)) => {
                        let fineness =
                            own.of_triangles(surface.triangles().len(), self.names_its_density());
                        let edges_m = Vec::from_iter(fineness.map(|own| self.edge_m / own));
                        match self.is_curved() {
                            true => surface.curved(&edges_m, self.closeness(), &self.mirrors()),
                            false => {
                                surface.remeshed_unevenly(&edges_m, treatment == Treatment::Refine)
                            }
                        }
                    }
                })
            }
            Body::Contour(contour) => Mesh::Contour(match self.treatment {
                Treatment::Keep => Contour::clone(contour),
                Treatment::Mesh => contour.remeshed(edge_m),
                Treatment::Refine => contour.refined(edge_m),
            }),
        })
    }

    /// `made` is the scene of the finished mesh, in metres, if that has materials and these are its
    /// sizes.
    pub(super) fn summary(
        &self,
        facts: &Sizes,
        made: Option<Composition>,
    ) -> Result<MeshSummary, Error> {
        let (dimension, scale) = (self.problem.body.dimension(), self.problem.scale);
        let flat = dimension == Dimension::Two;
        if !facts.joined && (!flat || self.problem.polarizations.contains(&Polarization::H)) {
            let complaint = if flat {
                "has no two segments that join, so no TE current can flow; \
                 give more segments, or raise elements_per_wavelength"
            } else {
                "has no edge between two triangles, so no current can flow; \
                 mesh it more finely, or raise elements_per_wavelength"
            };
            return Err(Error::invalid("geometry", complaint));
        }
        if flat {
            check_turn(self.problem.rotate_deg)?;
        }
        let subdivision = Subdivision {
            edge_m: if self.treatment == Treatment::Keep {
                f64::INFINITY
            } else {
                facts.mean_edge_m
            },
            least: f64::from(self.treatment == Treatment::Refine),
        };
        let radius_m = facts.diagonal_m / 2.0 * scale;
        let mut warnings = self.changes();
        warnings.extend(self.too_coarse(facts).filter(|_| self.resolution.is_none()));
        warnings.extend(self.too_small(facts));
        let is_named = self.names_its_density();
        let remeshed = (made.is_none() && self.treatment != Treatment::Keep).then_some(is_named);
        let composition = made.or(self.composition());
        if let Some(own) = composition {
            let edge_m = |interface: &Interface| match (remeshed, made) {
                // A small body has shorter edges than its wavelength asks for.
                (Some(_), _) => {
                    scale * (self.edge_m / own.fineness(interface, is_named)).min(facts.max_edge_m)
                }
                (_, Some(_)) => interface.size.edges / interface.size.triangles,
                _ => scale * interface.size.edges / interface.size.triangles,
            };
            let mut doubts = own.doubts(radius_m, &edge_m)?;
            // Only the finished mesh is scaled and turned as places are.
            for doubt in doubts.iter_mut().filter(|_| made.is_none()) {
                doubt.places_m.clear();
            }
            warnings.extend(doubts);
        }
        let census = composition.map(|own| own.census(remeshed));
        let census = census.as_ref();
        let times = |count: u64, factor: Option<f64>| {
            factor.map_or(count, |own| (count as f64 * own) as u64)
        };
        let order = self.resolution.map_or(1, |own| own.order as u64);
        let functions = (facts.unknowns.saturating_mul(order))
            .saturating_add(facts.elements.saturating_mul(order * (order - 1)));
        let unknowns = times(functions, census.map(|own| own.unknowns));
        let edge_m = self
            .edge_m
            .min(facts.max_edge_m / LONGEST_EDGE * self.fineness(is_named));
        let replaced = self.given.as_ref().filter(|_| !self.keeps_the_mesh());
        let replaced = replaced.map_or(0.0, |given| given.elements as f64);
        let uploaded = match &self.problem.body {
            Body::Surface(surface) if !self.problem.is_prepared => surface.triangles().len() as f64,
            _ => 0.0,
        };
        let unhealed = if self.is_healed() { uploaded } else { 0.0 };
        let remeshing_bytes = REMESHING_BYTES[0] * replaced
            + REMESHING_BYTES[1] * facts.elements as f64
            + UPLOAD_BYTES * unhealed;
        let healing_bytes = HEALING_BYTES[usize::from(self.is_healed())] * uploaded.max(replaced);
        Ok(MeshSummary {
            meshing_bytes: remeshing_bytes.max(healing_bytes),
            upload_bytes: UPLOAD_BYTES * (replaced + unhealed),
            dimension,
            unknowns,
            elements: times(facts.elements, census.map(|own| own.elements)),
            closed: census.map_or(facts.closed, |own| own.closed),
            partly_closed: census.map_or(facts.partly_closed, |own| own.partly_closed),
            measure: facts.measure * if flat { scale } else { scale * scale },
            mean_edge_m: facts.mean_edge_m * scale,
            max_edge_m: facts.max_edge_m * scale,
            radius_m,
            resolution: self.resolution.map(|own| Resolution {
                most_edge_m: edge_m * scale,
                ..own
            }),
            may_curve: self.may_curve,
            mirrors: Vec::from_iter(
                self.mirrors()
                    .transformed(scale, self.problem.rotate_deg)
                    .normals
                    .into_iter()
                    .map(Into::into),
            ),
            mix: census.map_or(Mix::default(), |own| own.mix),
            sample: Arc::new(UnknownSample::new(
                self.problem,
                unknowns,
                facts.measure,
                subdivision,
            )),
            warnings,
            sheet: Arc::default(),
        })
    }

    fn edges(&self, facts: &Sizes) -> String {
        let unscaled_hz = self.problem.highest_hz() * self.problem.scale;
        let [mean, longest] = facts
            .weighted_edges()
            .map(|edge| edge * unscaled_hz / LIGHT_SPEED);
        format!("a mean edge of {mean:.3} and a longest edge of {longest:.3} wavelengths")
    }

    /// The warnings that say what is done to an upload, and what is wrong with it still.
    pub fn changes(&self) -> Vec<Warning> {
        let healed = self.healing.as_ref().map(|own| own.warnings(self.problem));
        let mut warnings = healed.unwrap_or_default();
        warnings.extend(self.healing.as_ref().and_then(|own| own.faceted()));
        match (&self.given, self.treatment) {
            (Some(_), _) if self.problem.resolution.is_some() && self.problem.accuracy_db.is_none() && !self.is_curved_by_default => warnings.push(Warning::new(
                "mesh_remeshed",
                "The mesh erred by over 0.3 dB or did not fit, so the result is for a new mesh of the same \
                 surface. Set remesh to false to forbid this.",
            )),
            (Some(_), _) if self.problem.is_prepared => {}
            (Some(given), _) if self.resolution.is_some() => warnings.push(match self.problem.accuracy_db {
                Some(_) => Warning::new("mesh_remeshed", "The result is for a new mesh of the same surface, made for accuracy_db."),
                None if self.is_healed() => Warning::new("mesh_remeshed", "The result is for a new mesh of the healed surface, made for 0.3 dB."),
                None => Warning::new(
                    "mesh_refined",
                    format!(
                        "The mesh has {}, which is too coarse, so its facets were meshed afresh for 0.3 dB. Set remesh to \
                         false to forbid this.",
                        self.edges(given)
                    ),
                ),
            }),
            (Some(given), Treatment::Refine) => warnings.push(Warning::new(
                "mesh_refined",
                format!(
                    "The mesh has {}, which is too coarse, so it was refined. Its facets stay flat: \
                     upload a finer mesh of a curved body, or set remesh to false to forbid this.",
                    self.edges(given)
                ),
            )),
            (Some(_), Treatment::Mesh) if self.problem.elements_per_wavelength.is_none() => {
                let message = format!(
                    "The result is for a new mesh of the healed surface, with {DEFAULT_DENSITY} elements \
                     to a wavelength. Set elements_per_wavelength for another density."
                );
                warnings.push(Warning::new("mesh_remeshed", message));
            }
            (Some(given), Treatment::Keep) => warnings.extend(self.finer_than_needed(given)),
            (Some(_), Treatment::Mesh) => warnings.push(Warning::new(
                "mesh_remeshed",
                "The result is for a new mesh of the same surface, made for elements_per_wavelength.",
            )),
            _ => {}
        }
        warnings
    }

    fn too_small(&self, facts: &Sizes) -> Option<Warning> {
        let highest_hz = self.problem.highest_hz().max(self.problem.whole_sweep_hz);
        let size_m = facts.diagonal_m * self.problem.scale;
        let message = format!(
            "The body is {size_m:.2e} m across, which at {highest_hz:e} Hz is only {:.1e} wavelengths. If that is \
             not meant, check the unit of the geometry, and that the frequency is in Hz.",
            size_m * highest_hz / LIGHT_SPEED
        );
        (size_m * highest_hz < TINY * LIGHT_SPEED)
            .then(|| Warning::new("electrically_tiny", message))
    }

    fn too_coarse(&self, facts: &Sizes) -> Option<Warning> {
        let unscaled_hz = self.problem.highest_hz() * self.problem.scale;
        (unscaled_hz > facts.max_frequency_hz()).then(|| {
            let advice = match (&self.problem.body, self.treatment) {
                (
                    Body::ContourShape {
                        segments: Some(_), ..
                    },
                    _,
                ) => "Raise segments, or leave it out",
                (_, Treatment::Keep) if !self.problem.is_prepared => "Upload a finer mesh, or allow remesh",
                _ => "Set elements_per_wavelength to 10 or more",
            };
            let message = format!(
                "The result may be far off: the mesh has {}, and the limits are 0.125 and 0.25. {advice}.",
                self.edges(facts)
            );
            Warning::new("mesh_too_coarse", message)
        })
    }

    /// Points out a surface that is kept, and has far more unknowns than any frequency of the whole
    /// sweep needs.
    fn finer_than_needed(&self, given: &Sizes) -> Option<Warning> {
        let (least, factor) = FINER_THAN_NEEDED;
        let healing = self
            .healing
            .as_ref()
            .filter(|_| self.problem.remesh && given.unknowns > least)?;
        let is_far_fewer = |unknowns: &u64| factor * *unknowns as f64 <= given.unknowns as f64;
        // The count from the area alone is the least, and far cheaper to find.
        let edge_m = healing.edge_m() / self.fineness(true);
        Some(healing.facts.remeshed(edge_m).unknowns).filter(is_far_fewer)?;
        let needed = Some(healing.forecast().remeshed(edge_m).unknowns).filter(is_far_fewer)?;
        let message = format!(
            "The mesh has {} unknowns, and about {needed} would resolve the wavelength, in a quarter \
             of the time or less. Set accuracy_db to 0.1 for that.",
            given.unknowns
        );
        Some(Warning::new("mesh_finer_than_needed", message))
    }
}

/// Refuses a turn that takes a 2-D body out of its plane.
fn check_turn(rotate_deg: [f64; 3]) -> Result<(), Error> {
    let line = Contour::new(vec![vec![[0.0; 2], [1.0, 0.0]]]);
    let turned = line.and_then(|line| line.transformed(1.0, rotate_deg));
    turned.map(drop).map_err(geometry_error)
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
