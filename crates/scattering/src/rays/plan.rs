//! What rays can take, the facets that they get, and what they cost.

use scatterd_mesh::{Shape, Smooth, Surface};

use super::band::MOST_FREQUENCIES;
use super::target::is_transparent;
use crate::contract::catalogue::AUTO;
use crate::numerics::Vec3;
use crate::numerics::pace::slowness;
use crate::scene::{
    Bulk, Healing, LIGHT_SPEED, geometry_error, materials_of_triangles, wavenumber,
};
use crate::{
    Body, Choice, Dimension, Engine, Error, Material, Plan, Precision, Problem, Rays, Resources,
    Warning,
};

/// Facets follow a curved surface to within this many wavelengths, or twice as many if that takes more
/// facets than the second number. Their own ripple is then at most 0.22 dB, or 0.45 dB.
const SAG: (f64, f64) = (1.0 / 256.0, 3e5);
/// A surface that is this many wavelengths from its facets is warned of.
const NOTABLE_SAG: f64 = 1.0 / 32.0;
/// Subdividing makes at most so many facets.
const MOST_FACETS: f64 = 3e6;
/// Rays are warned of below the first size, in wavelengths across. Above the second, single precision
/// cannot place them.
const SIZES: [f64; 2] = [10.0, 1e5];
/// Where a job names no density: the rays in a wavelength, and the least across the body.
const DENSITY: [f64; 2] = [1.0, 300.0];
/// A dielectric is opaque if a wave loses so many nepers on its way through.
const OPAQUE: f64 = 3.0;
/// A map of echoes resolves this share of the body, or a wavelength. Its facets are four times finer.
const ECHO_RESOLUTION: f64 = 0.02;

/// The memory of a process, of each facet, of each on each thread, and of each amplitude of a result.
const BYTES: [f64; 4] = [60e6, 620.0, 12.0, 120.0];
/// Core-seconds on the reference machine: to set up a facet, and for one wave to light a facet, to trace
/// a ray of the first lattice with all that follows, and to sum a radiator at one frequency. Scalar work gains
/// about the root of what matrix products gain on a faster machine.
const SET_UP_S: f64 = 3.2e-6;
const FACET_S: f64 = 1.2e-7;
const RAY_S: f64 = 8e-7;
const RADIATOR_S: f64 = 4e-9;
/// A part of a job has at least this many core-seconds of work, and so many times its set-up.
const LEAST_PART: [f64; 2] = [4.0, 16.0];
const MOST_PARTS: f64 = 128.0;

/// A problem for rays, with its body before any subdivision.
pub struct Forecast {
    pub plan: Plan,
    /// The tasks that its directions are worth sharing among.
    pub parts: usize,
    pub(super) settings: Rays,
    /// The width that a map of echoes resolves.
    pub(super) resolution_m: f64,
    sag_m: f64,
    /// A curved shape is meshed only when it is solved.
    body: Result<Smooth, (Shape, f64)>,
}

/// Refuses what only moments have.
fn check(problem: &Problem) -> Result<(), Error> {
    let is_named =
        |choice: &Option<Choice>| choice.as_ref().is_some_and(|own| *own != Choice::new(AUTO));
    for (field, is_given) in [
        ("formulation", is_named(&problem.formulation)),
        ("operator", is_named(&problem.operator)),
        ("solver", is_named(&problem.solver)),
        (
            "elements_per_wavelength",
            problem.elements_per_wavelength.is_some(),
        ),
        ("accuracy_db", problem.accuracy_db.is_some()),
        ("currents", problem.currents),
    ] {
        if is_given {
            return Err(Error::invalid(
                field,
                "is for the engine moments, and rays have none; remove it",
            ));
        }
    }
    if problem.body.dimension() == Dimension::Two {
        return Err(Error::invalid(
            "engine.type",
            "cannot be rays for a 2-D body; use moments",
        ));
    }
    if problem.echoes && problem.frequencies_hz.len() * problem.observation.count() > 1 {
        return Err(Error::invalid(
            "echoes",
            "needs a job with one frequency and one direction",
        ));
    }
    Ok(())
}

/// The least radius of curvature of a shape, unless it is flat all over.
fn tightest_radius_m(shape: &Shape) -> Option<f64> {
    match *shape {
        Shape::Sphere { radius_m } | Shape::Disk { radius_m } => Some(radius_m),
        Shape::Cylinder { radius_m, .. } | Shape::Capsule { radius_m, .. } => Some(radius_m),
        Shape::Almond { length_m } => Some(0.0215 * length_m),
        _ => None,
    }
}

/// Refuses a dielectric that a wave passes through.
fn check_opaque(
    field: &str,
    material: &Material,
    thickness_m: f64,
    problem: &Problem,
) -> Result<(), Error> {
    let Material::Dielectric { medium } = material else {
        return Ok(());
    };
    let nepers =
        |hz: &f64| -Bulk::of(medium, wavenumber(*hz)).index.im * wavenumber(*hz) * thickness_m;
    let complaint = "is a dielectric that the wave passes through, which rays do not follow. Give a wall \
        as a shell on its middle surface, or use the engine moments";
    match problem.frequencies_hz.iter().all(|hz| nepers(hz) >= OPAQUE) {
        true => Ok(()),
        false => Err(Error::invalid(field, complaint)),
    }
}

impl Forecast {
    /// The problem's engine must be these rays.
    pub fn new(problem: &Problem, mut settings: Rays, resources: Resources) -> Result<Self, Error> {
        check(problem)?;
        let wavelength_m = LIGHT_SPEED / problem.highest_hz();
        let (mut sag_m, mut warnings) = (SAG.0 * wavelength_m, Vec::new());
        let (surface, curved) = match &problem.body {
            Body::Surface(given) => {
                let healing = Healing::of(problem, given).map_err(geometry_error)?;
                warnings = healing.warnings(problem);
                (Surface::clone(&healing.surface), None)
            }
            Body::Shape(shape) => {
                let facts = shape.estimate(1.0).map_err(geometry_error)?;
                let diagonal = (Vec3::from(facts.bbox_max_m) - Vec3::from(facts.bbox_min_m)).norm();
                (
                    shape.mesh(diagonal).map_err(geometry_error)?,
                    tightest_radius_m(shape).map(|radius| (shape, radius)),
                )
            }
            _ => unreachable!("a 2-D body has been refused"),
        };
        let smooth = Smooth::new(surface.transformed(problem.scale, problem.rotate_deg));
        drop(surface);
        let facts = smooth.surface.facts();
        let size_m = (Vec3::from(facts.bbox_max_m) - Vec3::from(facts.bbox_min_m)).norm();
        if !(1e-9..=SIZES[1]).contains(&(size_m / wavelength_m)) {
            let message = format!(
                "The body is {:.1e} wavelengths across, and rays take from 1e-9 to {:e}. Check the units of the \
                 geometry and of frequency_hz.",
                size_m / wavelength_m,
                SIZES[1]
            );
            return Err(Error::new("too_large", message));
        }
        let (materials, material_of) = materials_of_triangles(problem, &smooth.surface)?;
        for (index, (field, material)) in materials.iter().enumerate() {
            let own = || {
                smooth
                    .surface
                    .filtered(|triangle| usize::from(material_of[triangle]) == index)
            };
            if matches!(material, Material::Dielectric { .. }) {
                let own = own();
                let volume: f64 = own.cells().volumes_m3()[1..].iter().sum();
                check_opaque(field, material, 2.0 * volume / own.facts().area_m2, problem)?;
            }
        }
        let given = facts.triangles as f64;
        let edge_m = |radius_m: f64, sag_m: f64| (8.0 * radius_m * sag_m / problem.scale).sqrt();
        let facets_for = |sag_m: f64| match curved {
            Some((shape, radius_m)) => shape
                .estimate(edge_m(radius_m, sag_m))
                .map_or(0.0, |own| own.triangles as f64),
            None if problem.remesh => smooth.triangles_for(sag_m),
            None => given,
        };
        sag_m *= if facets_for(sag_m) > SAG.1 { 2.0 } else { 1.0 };
        while facets_for(sag_m) > MOST_FACETS.max(1.5 * given) {
            sag_m *= 2.0;
        }
        let resolution_m = wavelength_m.max(ECHO_RESOLUTION * size_m);
        let of_echoes = f64::from(problem.echoes) * 80.0 * facts.area_m2 / resolution_m.powi(2);
        let facets = facets_for(sag_m) + of_echoes.min(MOST_FACETS);
        let density = *settings
            .rays_per_wavelength
            .get_or_insert(DENSITY[0].max((DENSITY[1] * wavelength_m / size_m).ceil().min(16.0)));

        let standing = problem.standing.clone().unwrap_or_default();
        warnings.extend(standing.warnings);
        let given_sag_m = if matches!(problem.body, Body::Surface(_)) && !standing.was_shape {
            smooth.sag_m()
        } else {
            0.0
        };
        warnings.extend(doubts(
            problem,
            size_m,
            [given_sag_m, sag_m].map(|own| own / wavelength_m),
        ));
        if settings.edges && materials.iter().any(|own| own.1 != Material::Pec) {
            let message = "An edge that is not metal diffracts as metal does, scaled by its reflection coefficient. \
                Levels far below the specular ones may be off by several dB.";
            warnings.push(Warning::new("edges_approximate", message));
        }
        // A quarter of the area faces a wave on average, and the rims of beams take more rays.
        let is_clear = materials.iter().any(|own| is_transparent(&own.1));
        let may_bounce =
            settings.bounces > 1 && (is_clear || matches!(problem.body, Body::Surface(_)));
        let rays = f64::from(may_bounce) * facts.area_m2 / 4.0 * density * (density + 3.0)
            / wavelength_m.powi(2)
            * if is_clear { 3.0 } else { 1.0 };
        let (frequencies, observers) = (
            problem.frequencies_hz.len() as f64,
            problem.observation.count() as f64,
        );
        let is_traced_twice = problem
            .ground
            .as_ref()
            .is_some_and(|own| own.medium.is_some());
        let waves = problem.observation.incidences() as f64
            * (1.0 + f64::from(is_traced_twice))
            * (frequencies / MOST_FREQUENCIES as f64).ceil();
        let wave_s = facets * FACET_S + rays * RAY_S;
        let work_s = waves * (wave_s + 3e-5)
            + observers * frequencies * (facets + rays + 200.0) / 2.0 * RADIATOR_S;
        let set_up_s = facets * SET_UP_S;
        let least_s = LEAST_PART[0].max(LEAST_PART[1] * (set_up_s + wave_s));
        let parts = (work_s / least_s).min(MOST_PARTS).min(observers).max(1.0) as usize;
        let parts = if parts > 2 { parts & !1 } else { parts };
        let threads = resources.threads as f64;
        let echo_bytes = f64::from(problem.echoes) * 200.0 * (facets + 4.0 * rays);
        let bytes = BYTES[0]
            + facets * (BYTES[1] + threads * BYTES[2])
            + 4.0 * observers * frequencies * BYTES[3]
            + echo_bytes;
        Ok(Self {
            plan: Plan {
                symmetry_planes: 0,
                engine: Engine::Rays(settings),
                unknowns: 0,
                dimension: Dimension::Three,
                formulation: Choice::new(AUTO),
                operator: Choice::new(AUTO),
                solver: Choice::new(AUTO),
                precision: Precision::Double,
                memory_bytes: bytes as u64,
                seconds: (0.01 + parts as f64 * set_up_s + work_s / threads) * slowness().sqrt(),
                warnings,
                remedy: Some(
                    "Ask for fewer directions or frequencies, or upload fewer triangles."
                        .to_owned(),
                ),
            },
            parts,
            settings,
            resolution_m,
            sag_m,
            body: curved.map_or(Ok(smooth), |(shape, radius_m)| {
                Err((shape.clone(), edge_m(radius_m, sag_m)))
            }),
        })
    }

    /// The surface that stands for the body in a result, and the same with all the facets that rays see.
    pub(super) fn facets(self, problem: &Problem) -> Result<(Surface, Smooth), Error> {
        let is_upload = matches!(problem.body, Body::Surface(_));
        let mut smooth = self.body.or_else(|(shape, edge_m)| {
            let surface = shape.mesh(edge_m).map_err(geometry_error)?;
            Ok(Smooth::new(
                surface.transformed(problem.scale, problem.rotate_deg),
            ))
        })?;
        let (given, most) = (smooth.surface.clone(), 2 * MOST_FACETS as usize);
        let sag_m = if is_upload && problem.remesh {
            self.sag_m
        } else {
            f64::INFINITY
        };
        smooth.subdivide(sag_m, f64::INFINITY, most);
        if !problem.echoes {
            return Ok((given, smooth));
        }
        smooth.subdivide(f64::INFINITY, self.resolution_m / 4.0, MOST_FACETS as usize);
        Ok((smooth.surface.clone(), smooth))
    }
}

/// The sags are those of the upload and of the facets that rays see, in wavelengths.
fn doubts(problem: &Problem, size_m: f64, [given, sag]: [f64; 2]) -> Vec<Warning> {
    let mut warnings = vec![Warning::new(
        "asymptotic",
        "The result is from rays, which approximate. They lack creeping and travelling waves and repeated \
         diffraction, so levels far below the peaks are uncertain.",
    )];
    let wavelengths = size_m * problem.lowest_hz() / LIGHT_SPEED;
    if wavelengths < SIZES[0] {
        let message = format!(
            "The body is {wavelengths:.1} wavelengths across, and rays need {}. Use the engine moments.",
            SIZES[0]
        );
        warnings.push(Warning::new("too_small_for_rays", message));
    }
    if problem.remesh && given > NOTABLE_SAG {
        let message = format!(
            "The result is for the smooth surface through the mesh's vertices, which lies up to {given:.2} \
             wavelengths from its facets. If the body really has those facets, set remesh to false."
        );
        warnings.push(Warning::new("mesh_smoothed", message));
    }
    let left = if problem.remesh { sag } else { given };
    if left > NOTABLE_SAG {
        let message = format!(
            "Flat facets lie up to {left:.2} wavelengths from the smooth surface, so they flash where it would not. {}",
            if problem.remesh {
                "The limit on facets allows no more."
            } else {
                "If the body is curved, allow remesh."
            }
        );
        warnings.push(Warning::new("faceted", message));
    }
    warnings
}
