//! A body on its ground: the surface that stands for both, and the wave that the ground reflects.
//!
//! Over a perfect conductor the body is joined to its image, which is exact. Over a medium, a wave reaches the body and
//! leaves it either directly or by one reflection: the four-path model. A body that touches that ground is joined to its
//! image too, so that its currents flow on into the ground, but only its upper half radiates.

use std::borrow::Cow;
use std::sync::{Arc, PoisonError};

use num_complex::Complex64;
use scatterd_mesh::{Facts, Shape, Surface};

use super::fresnel::fresnel;
use super::medium::LIGHT_SPEED;
use super::recipe::geometry_error;
use super::wave::Frame;
use crate::contract::ground::Standing;
use crate::numerics::Vec3;
use crate::{Body, Error, Ground, Material, Polarization, Problem, Warning};

/// A curved shape is described by facets of so many to a wavelength, and from the first to the second number to its
/// diagonal. Rays, which smooth them, take the third.
const FACETS_A_WAVELENGTH: f64 = 12.0;
const FACETS_ACROSS: [f64; 3] = [60.0, 400.0, 150.0];
/// A body touches the ground within this share of its diagonal.
const TOUCHING: f64 = 1e-6;
/// A ground is at most so many diagonals from the body.
const FURTHEST: f64 = 1e5;

/// The last body that a problem or its clones stood on a ground, with all that it follows from.
struct Stood {
    given: Option<Arc<Surface>>,
    settings: String,
    surface: Arc<Surface>,
    standing: Standing,
}

fn diagonal_m(facts: &Facts) -> f64 {
    (Vec3::from(facts.bbox_max_m) - Vec3::from(facts.bbox_min_m)).norm()
}

/// The checked problem, with a body that stands on its ground. Its engine must be chosen.
pub fn standing(problem: Cow<Problem>) -> Result<Cow<Problem>, Error> {
    let (Some(ground), None) = (&problem.ground, &problem.standing) else {
        return Ok(problem);
    };
    let (surface, standing) = match &problem.body {
        Body::Surface(own) if problem.is_prepared => {
            let facts = own.facts();
            let is_doubled = facts.bbox_min_m[2] < ground.z_m - TOUCHING * diagonal_m(&facts);
            (
                own.clone(),
                Standing {
                    is_doubled,
                    ..Standing::default()
                },
            )
        }
        _ => remembered(&problem, ground)?,
    };
    Ok(Cow::Owned(Problem {
        body: Body::Surface(surface),
        scale: 1.0,
        rotate_deg: [0.0; 3],
        remesh: problem.remesh || standing.was_shape,
        standing: Some(standing),
        ..problem.into_owned()
    }))
}

/// Planning asks many times, and healing knows a surface only by its address.
fn remembered(problem: &Problem, ground: &Ground) -> Result<(Arc<Surface>, Standing), Error> {
    let (given, shape) = match &problem.body {
        Body::Surface(own) => (Some(own.clone()), None),
        Body::Shape(own) => (None, Some((own, facet_m(problem, own)?))),
        _ => unreachable!("a 2-D body has no ground"),
    };
    let settings = format!(
        "{:?}",
        (
            shape,
            problem.scale,
            problem.rotate_deg,
            problem.remesh,
            ground.z_m,
            ground.medium.is_some()
        )
    );
    let mut last = problem
        .stood
        .0
        .lock()
        .unwrap_or_else(PoisonError::into_inner);
    let known = last.clone().and_then(|own| own.downcast::<Stood>().ok());
    let is_wanted = |own: &Arc<Stood>| {
        own.settings == settings
            && own.given.as_ref().map(Arc::as_ptr) == given.as_ref().map(Arc::as_ptr)
    };
    let stood = match known.filter(is_wanted) {
        Some(stood) => stood,
        None => {
            let facets = shape
                .map(|(own, edge_m)| own.mesh(edge_m))
                .transpose()
                .map_err(geometry_error)?;
            let unplaced = facets
                .as_ref()
                .or(given.as_deref())
                .expect("a body is one of the two");
            let (surface, mut standing) = stand(problem, unplaced, ground)?;
            (standing.was_shape, standing.needs_mesh) =
                (shape.is_some(), standing.needs_mesh || shape.is_some());
            Arc::new(Stood {
                given,
                settings,
                surface: Arc::new(surface),
                standing,
            })
        }
    };
    *last = Some(stood.clone());
    let mut standing = stood.standing.clone();
    standing
        .warnings
        .extend(doubts(problem, ground, &stood.surface));
    Ok((stood.surface.clone(), standing))
}

fn facet_m(problem: &Problem, shape: &Shape) -> Result<f64, Error> {
    let diagonal = diagonal_m(&shape.estimate(1.0).map_err(geometry_error)?);
    let wavelength_m =
        LIGHT_SPEED / problem.highest_hz().max(problem.whole_sweep_hz) / problem.scale;
    Ok(match shape {
        Shape::Box { .. } | Shape::Plate { .. } | Shape::Polygon { .. } => diagonal,
        _ if problem.is_by_rays() => diagonal / FACETS_ACROSS[2],
        _ => (wavelength_m / FACETS_A_WAVELENGTH)
            .clamp(diagonal / FACETS_ACROSS[1], diagonal / FACETS_ACROSS[0]),
    })
}

fn stand(
    problem: &Problem,
    unplaced: &Surface,
    ground: &Ground,
) -> Result<(Surface, Standing), Error> {
    let placed = unplaced.transformed(problem.scale, problem.rotate_deg);
    let (facts, z_m) = (placed.facts(), ground.z_m);
    let (lowest, highest, margin) = (
        facts.bbox_min_m[2],
        facts.bbox_max_m[2],
        TOUCHING * diagonal_m(&facts),
    );
    let spans =
        format!("the scaled and turned body reaches from z = {lowest:.6} to {highest:.6} m");
    if !(lowest - z_m).is_finite() || lowest - z_m > FURTHEST * diagonal_m(&facts) {
        return Err(Error::invalid(
            "ground.z_m",
            format!("is over {FURTHEST:e} times the body's size below it: {spans}"),
        ));
    }
    let upper = placed.above(z_m, !problem.remesh);
    if upper.triangles().is_empty() {
        return Err(Error::invalid(
            "ground.z_m",
            format!("leaves nothing above the ground: {spans}"),
        ));
    }
    let is_cut = lowest < z_m - margin;
    let message = format!(
        "What lies below the ground at z = {z_m} m was cut off: {spans}. To stand it on the ground, set ground.z_m to the first."
    );
    let standing = Standing {
        is_doubled: ground.medium.is_none() || lowest <= z_m + margin,
        needs_mesh: is_cut && problem.remesh,
        was_shape: false,
        warnings: Vec::from_iter(is_cut.then(|| Warning::new("cut_at_ground", message))),
    };
    Ok((
        if standing.is_doubled {
            upper.doubled(z_m)
        } else {
            upper
        },
        standing,
    ))
}

fn doubts(problem: &Problem, ground: &Ground, surface: &Surface) -> Vec<Warning> {
    let (facts, observation) = (surface.facts(), &problem.observation);
    let clearance_m = (facts.bbox_min_m[2] - ground.z_m).max(0.0);
    let mut warnings = Vec::new();
    if ground.medium.is_some()
        && clearance_m < diagonal_m(&facts).max(LIGHT_SPEED / problem.lowest_hz())
    {
        let message = format!(
            "The body is {clearance_m:.3} m above a ground that acts only through its reflection coefficients. That leaves out \
             surface waves and the true coupling of the two, which matter within a wavelength or the body's own size. The \
             error is least on a good conductor such as the sea: compare with a pec ground."
        );
        warnings.push(Warning::new("ground_approximate", message));
    }
    let is_level = |&theta_deg: &f64| theta_deg.to_radians().cos() < 1e-9;
    let vanishes = ground.medium.is_some() || problem.polarizations.contains(&Polarization::H);
    if vanishes
        && (observation.theta_deg.iter().all(is_level)
            || observation
                .incidence
                .is_some_and(|own| is_level(&own.theta_deg)))
    {
        let message = "At θ = 90° a wave and its reflection cancel, except in V over a pec ground, so there is no echo. \
            Give the radar's real elevation.";
        warnings.push(Warning::new("grazing_over_ground", message));
    }
    warnings
}

/// The ground as a body at one frequency sees it.
#[derive(Clone)]
pub struct Reflector {
    material: Material,
    /// How far the centre of the body is above it.
    pub height_m: f64,
    pub is_doubled: bool,
}

impl Reflector {
    /// `None` in free space. `centre` is the point that phases are referred to.
    pub fn of(problem: &Problem, centre: Vec3) -> Option<Self> {
        let ground = problem.ground.as_ref()?;
        Some(Self {
            material: ground
                .medium
                .clone()
                .map_or(Material::Pec, |medium| Material::Dielectric { medium }),
            height_m: centre.z - ground.z_m,
            is_doubled: problem.standing.as_ref()?.is_doubled,
        })
    }

    pub fn is_perfect(&self) -> bool {
        self.material == Material::Pec
    }

    /// The amplitudes in V and in H of the wave along the [`mirrored`](Frame::mirrored) direction, for a direct wave of one.
    pub fn reflection(&self, wavenumber: f64, direct: &Frame) -> [Complex64; 2] {
        let cosine = direct.outward.z;
        let [[te, _], [tm, _]] = match cosine > 0.0 || self.is_perfect() {
            true => fresnel(&self.material, wavenumber, cosine, false),
            false => [[-Complex64::ONE; 2], [Complex64::ONE; 2]],
        };
        [-tm, te].map(|own| own * Complex64::cis(-2.0 * wavenumber * cosine * self.height_m))
    }
}
