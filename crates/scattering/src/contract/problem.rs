//! What to solve: a body, frequencies, directions, and any choices of method.

use std::any::Any;
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use scatterd_mesh::{Contour, ContourShape, Mesh, Shape, Surface};

use super::catalogue::AUTO;
use super::ground::Standing;
use crate::{Choice, Engine, Ground, Material};

/// An adaptive sweep of fewer frequencies solves them all.
const FEW_FREQUENCIES: usize = 18;

/// Whether two angles in degrees differ by no more than a sweep's rounding.
pub(super) fn is_same_angle(one: f64, other: f64) -> bool {
    (one - other).abs() < 1e-6
}

/// The geometry of a scatterer, in metres.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Body {
    /// A built-in shape, meshed for the highest frequency.
    Shape(Shape),
    /// A triangle mesh.
    Surface(Arc<Surface>),
    /// A built-in cross section of a 2-D body.
    ContourShape {
        /// The cross section.
        shape: ContourShape,
        /// The number of its segments; `None` cuts it for the highest frequency.
        segments: Option<u64>,
    },
    /// The segments of a 2-D body's cross section.
    Contour(Arc<Contour>),
}

/// Whether a body is finite, or endless along z.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dimension {
    /// A cross section in the xy plane. Its `rcs` is an echo width in m.
    Two,
    /// A body in space. Its `rcs` is in m².
    Three,
}

impl Dimension {
    /// The cross section of a far-field amplitude A: 2π|A|² in 2-D, and 4π|A|² in 3-D.
    pub(crate) fn cross_section(self, amplitude: num_complex::Complex64) -> f64 {
        let turns = if self == Self::Two { 1.0 } else { 2.0 };
        turns * std::f64::consts::TAU * amplitude.norm_sqr()
    }
}

impl Body {
    /// Whether the body is finite, or endless along z.
    pub fn dimension(&self) -> Dimension {
        match self {
            Self::Shape(_) | Self::Surface(_) => Dimension::Three,
            Self::ContourShape { .. } | Self::Contour(_) => Dimension::Two,
        }
    }
}

impl From<Mesh> for Body {
    fn from(mesh: Mesh) -> Self {
        match mesh {
            Mesh::Surface(surface) => Self::Surface(Arc::new(surface)),
            Mesh::Contour(contour) => Self::Contour(Arc::new(contour)),
        }
    }
}

/// A direction: θ runs from +z, and φ from +x towards +y.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Direction {
    /// The polar angle.
    pub theta_deg: f64,
    /// The azimuth.
    pub phi_deg: f64,
}

/// A linear polarisation, taken at its own direction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Polarization {
    /// The electric field along θ-hat: TM in 2-D.
    V,
    /// The electric field along φ-hat: TE in 2-D.
    H,
}

/// The floating-point width of the matrix.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Precision {
    /// 32 bits: twice the speed and half the memory.
    Single,
    /// 64 bits.
    Double,
}

/// Where the wave comes from, and where its echo is received.
#[derive(Clone, Debug, PartialEq)]
pub struct Observation {
    /// The one direction that the wave comes from; `None` lights the body from each observer.
    pub incidence: Option<Direction>,
    /// The observers' polar angles.
    pub theta_deg: Vec<f64>,
    /// The observers' azimuths, which run fastest in the grid θ × φ.
    pub phi_deg: Vec<f64>,
}

impl Observation {
    /// Lights the body from each observer of the grid θ × φ.
    pub fn monostatic(theta_deg: Vec<f64>, phi_deg: Vec<f64>) -> Self {
        Self {
            incidence: None,
            theta_deg,
            phi_deg,
        }
    }

    /// The number of observers.
    pub(crate) fn count(&self) -> usize {
        self.theta_deg.len().saturating_mul(self.phi_deg.len())
    }

    pub(crate) fn observer(&self, index: usize) -> Direction {
        let across = self.phi_deg.len();
        Direction {
            theta_deg: self.theta_deg[index / across],
            phi_deg: self.phi_deg[index % across],
        }
    }

    /// The number of directions that waves come from.
    pub(crate) fn incidences(&self) -> usize {
        if self.incidence.is_some() {
            1
        } else {
            self.count()
        }
    }

    pub(crate) fn incident(&self, index: usize) -> Direction {
        self.incidence.unwrap_or_else(|| self.observer(index))
    }
}

/// A scattering problem. Whatever is left at `None`, the planner chooses.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Problem {
    /// The scatterer.
    pub body: Body,
    /// The material of each group of a 3-D body, with `*` for all others. What has
    /// no material is a perfect conductor.
    pub materials: BTreeMap<String, Material>,
    /// Multiplies every length of the body.
    pub scale: f64,
    /// Turns the scaled body about the fixed x, then y, then z axis.
    pub rotate_deg: [f64; 3],
    /// The frequencies. A [`Study`](crate::Study) solves them all on one mesh, made for the highest.
    pub frequencies_hz: Vec<f64>,
    /// The directions.
    pub observation: Observation,
    /// What is transmitted. In 3-D, both components of each are received.
    pub polarizations: Vec<Polarization>,
    /// The wavelength over the mean edge that the body is meshed or remeshed to.
    pub elements_per_wavelength: Option<f64>,
    /// The mean error in dB to refine the mesh to. Without it that is 0.3, unless the problem names a
    /// density, or forbids remeshing.
    pub accuracy_db: Option<f64>,
    /// Whether a given mesh may be changed.
    pub remesh: bool,
    /// Whether moments may use the body's mirror symmetry, and make a new mesh symmetric.
    pub symmetry: bool,
    /// The widest gap that healing closes, on the scaled body. `None` leaves it to the wavelength
    /// and the body's size.
    pub heal_tolerance_m: Option<f64>,
    /// What solves it.
    pub engine: Engine,
    /// The equation to solve.
    pub formulation: Option<Choice>,
    /// How the matrix is held.
    pub operator: Option<Choice>,
    /// How the system is solved. The name `auto` carries a tolerance to whichever is picked.
    pub solver: Option<Choice>,
    /// The floating-point width.
    pub precision: Option<Precision>,
    /// Whether to return the surface currents.
    pub currents: bool,
    /// The incidences whose currents are returned, each one of the observation's. Empty for all.
    pub currents_at: Vec<Direction>,
    /// Whether to return where the echo comes from. It needs rays, one frequency and one direction.
    pub echoes: bool,
    /// The ground under the body; `None` is free space.
    pub ground: Option<Ground>,
    /// The points at which the electric field is returned. They need moments and one incidence.
    pub near_field_m: Vec<[f64; 3]>,
    /// Lets a [`Sweep`](crate::Sweep) by moments solve only some frequencies, and interpolate the others to this share of
    /// the root mean square of the amplitudes.
    pub sweep_tolerance: Option<f64>,
    /// Present once the body has been stood on its ground.
    pub(crate) standing: Option<Standing>,
    pub(crate) stood: Memo,
    /// The mesh is made for at least this frequency.
    pub(crate) least_mesh_hz: f64,
    /// An upload is healed for at least this frequency.
    pub(crate) whole_sweep_hz: f64,
    /// Whether the body is the surface that was already made of the upload for this problem.
    pub(crate) is_prepared: bool,
    pub(crate) healing: Memo,
    /// What an error estimate has asked for, in place of the first resolution of `accuracy_db`.
    pub(crate) resolution: Option<Resolution>,
}

/// How finely a problem is solved, where that follows from an accuracy.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Resolution {
    /// That of the basis functions. From two on, the triangles are curved.
    pub order: usize,
    /// The mean edge in free space is the wavelength over the first, and at most the second, on the scaled body.
    pub density: f64,
    pub most_edge_m: f64,
    /// How many times shorter than at least the edges are where the body curves.
    pub closeness: f64,
    /// The share of the error at rims that grading leaves.
    pub grading: f64,
    /// The most relative error of the operator and of the solver.
    pub tolerance: f64,
}

/// A costly value that a higher layer derives from a problem, shared with the problem's clones.
#[derive(Clone, Debug, Default)]
pub(crate) struct Memo(pub Arc<Mutex<Option<Arc<dyn Any + Send + Sync>>>>);

impl Problem {
    /// A perfect conductor in both polarisations, with every choice left to the planner.
    pub fn new(body: Body, frequencies_hz: Vec<f64>, observation: Observation) -> Self {
        Self {
            body,
            materials: BTreeMap::new(),
            scale: 1.0,
            rotate_deg: [0.0; 3],
            frequencies_hz,
            observation,
            polarizations: vec![Polarization::V, Polarization::H],
            elements_per_wavelength: None,
            accuracy_db: None,
            resolution: None,
            remesh: true,
            symmetry: true,
            heal_tolerance_m: None,
            formulation: None,
            operator: None,
            solver: None,
            precision: None,
            currents: false,
            currents_at: Vec::new(),
            echoes: false,
            ground: None,
            near_field_m: Vec::new(),
            sweep_tolerance: None,
            standing: None,
            stood: Memo::default(),
            engine: Engine::Moments,
            least_mesh_hz: 0.0,
            whole_sweep_hz: 0.0,
            is_prepared: false,
            healing: Memo::default(),
        }
    }

    /// The same problem for an engine. In place of `Auto`, rays leave out what is for moments alone.
    pub(crate) fn with_engine(&self, engine: Engine) -> Self {
        let mut own = Self {
            engine,
            ..self.clone()
        };
        if let (Engine::Auto { .. }, Engine::Rays(_)) = (self.engine, engine) {
            (own.formulation, own.operator, own.solver) = (None, None, None);
            (own.elements_per_wavelength, own.accuracy_db) = (None, None);
        }
        own
    }

    /// Whether it may be remeshed, and names no density.
    pub(crate) fn leaves_its_mesh_open(&self) -> bool {
        let has_segments = matches!(
            self.body,
            Body::ContourShape {
                segments: Some(_),
                ..
            }
        );
        self.remesh && self.elements_per_wavelength.is_none() && !has_segments
    }

    /// Whether it leaves the mesh, the order and every method to the planner.
    pub(crate) fn is_automatic(&self) -> bool {
        let mut choices = [&self.formulation, &self.operator, &self.solver]
            .into_iter()
            .flatten();
        self.leaves_its_mesh_open() && !self.currents && choices.all(|choice| choice.name == AUTO)
    }

    pub(crate) fn keeps_currents_at(&self, incidence: Direction) -> bool {
        let is_named = |own: &Direction| {
            is_same_angle(own.theta_deg, incidence.theta_deg)
                && is_same_angle(own.phi_deg, incidence.phi_deg)
        };
        self.currents && (self.currents_at.is_empty() || self.currents_at.iter().any(is_named))
    }

    /// The number of the incidences whose currents are returned.
    pub(crate) fn kept_incidences(&self) -> usize {
        match self.currents_at.len() {
            _ if !self.currents => 0,
            0 => self.observation.incidences(),
            named => named,
        }
    }

    /// Whether it is an adaptive sweep of enough frequencies to leave any out.
    pub(crate) fn is_sampled(&self) -> bool {
        self.sweep_tolerance.is_some() && self.frequencies_hz.len() >= FEW_FREQUENCIES
    }

    /// The height of the ground, if the body is joined to its image in that.
    pub(crate) fn image_plane_m(&self) -> Option<f64> {
        Some(self.ground.as_ref()?.z_m)
            .filter(|_| self.standing.as_ref().is_some_and(|own| own.is_doubled))
    }

    pub(crate) fn is_by_rays(&self) -> bool {
        matches!(self.engine, Engine::Rays(_))
    }

    pub(crate) fn highest_hz(&self) -> f64 {
        self.frequencies_hz.iter().copied().fold(0.0, f64::max)
    }

    pub(crate) fn lowest_hz(&self) -> f64 {
        self.frequencies_hz
            .iter()
            .copied()
            .fold(f64::INFINITY, f64::min)
    }

    /// The transmitted polarisations that share each matrix. In 2-D each has its own.
    pub(crate) fn systems(&self) -> Vec<Vec<Polarization>> {
        match self.body.dimension() {
            Dimension::Two => self.transmitted().chunks(1).map(Vec::from).collect(),
            Dimension::Three => vec![self.transmitted()],
        }
    }

    /// The transmitted polarisations, each once.
    pub(crate) fn transmitted(&self) -> Vec<Polarization> {
        let mut distinct = Vec::new();
        for &polarization in &self.polarizations {
            if !distinct.contains(&polarization) {
                distinct.push(polarization);
            }
        }
        distinct
    }
}

/// What a solve may use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Resources {
    /// The most memory that one frequency may take.
    pub memory_bytes: u64,
    /// The threads that the time is estimated for. A solve runs on the current rayon pool.
    pub threads: usize,
}

impl Resources {
    /// This much memory, and every core.
    pub fn new(memory_bytes: u64) -> Self {
        Self {
            memory_bytes,
            threads: std::thread::available_parallelism().map_or(1, usize::from),
        }
    }
}
