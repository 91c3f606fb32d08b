//! A problem that is set up for rays, and its solutions.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Instant;

use num_complex::Complex64;
use scatterd_linalg::parallel::Parallel;
use scatterd_mesh::Surface;

use super::band::Band;
use super::echoes;
use super::look::{FarField, Look};
use super::plan::Forecast;
use super::sums::Scattering;
use super::target::Target;
use super::tubes::Reach;
use crate::scene::{Frame, LIGHT_SPEED, Reflector, materials_of_triangles, wavenumber};
use crate::{
    Checks, Dimension, Error, Event, Phase, Plan, Polarization, Problem, Rays, Series, Solution,
    Warning,
};

/// The most observers times frequencies that one tracing of a wave serves.
const MOST_AMPLITUDES: usize = 1 << 14;
/// Work is cut into at least so many pieces, whatever the threads, so that its sums never change.
const LEAST_PIECES: usize = 64;
/// A job warns if its limit on bounces cuts off this share of the power that meets the body.
const MOST_CUT_OFF: f64 = 0.02;

pub struct RayStudy {
    pub plan: Plan,
    pub surface: Surface,
    target: Target,
    settings: Rays,
    resolution_m: f64,
    mean_edge_m: f64,
}

/// The far fields of one frequency, with their phases at the body's centre.
#[derive(Clone, Default)]
struct Traced {
    amplitudes: Vec<Scattering>,
    echoes: Vec<Scattering>,
    cut_off: f64,
}

impl RayStudy {
    pub fn new(problem: &Problem, forecast: Forecast) -> Result<Self, Error> {
        let (plan, settings, resolution_m) = (
            forecast.plan.clone(),
            forecast.settings,
            forecast.resolution_m,
        );
        let (surface, smooth) = forecast.facets(problem)?;
        let (materials, material_of) = materials_of_triangles(problem, &smooth.surface)?;
        let materials = materials.into_iter().map(|own| own.1).collect();
        let target = Target::new(&smooth, (materials, material_of), problem.remesh);
        let sides = (0..target.facets.len()).map(|facet| {
            let [a, b, c] = target.corners(facet);
            (a - b).norm() + (b - c).norm() + (c - a).norm()
        });
        Ok(Self {
            mean_edge_m: sides.sum::<f64>() / (3 * target.facets.len()) as f64,
            plan,
            surface,
            target,
            settings,
            resolution_m,
        })
    }

    /// The solution of each of these frequencies, for the problem's directions of these indices.
    pub fn solve(
        &self,
        problem: &Problem,
        frequencies_hz: &[f64],
        directions: &[usize],
        observer: &(dyn Fn(Event) + Sync),
    ) -> Vec<Solution> {
        let start = Instant::now();
        let frames = Vec::from_iter(
            directions
                .iter()
                .map(|&index| Frame::new(problem.observation.observer(index))),
        );
        let incidence = problem.observation.incidence.map(Frame::new);
        let mut wavenumbers = Vec::from_iter(frequencies_hz.iter().copied().map(wavenumber));
        wavenumbers.sort_by(f64::total_cmp);
        wavenumbers.dedup();
        let tell = |fraction| {
            observer(Event::Progress {
                phase: Phase::Trace,
                fraction,
            })
        };
        tell(0.0);
        let traced = self.trace(problem, &wavenumbers, (incidence, &frames), &tell);
        let seconds = start.elapsed().as_secs_f64() / frequencies_hz.len() as f64;
        Vec::from_iter(frequencies_hz.iter().map(|&frequency_hz| {
            let k = wavenumber(frequency_hz);
            let own = &traced[wavenumbers.partition_point(|&other| other < k)];
            let phase = |to: &Frame| {
                Complex64::cis(
                    k * (to.outward + incidence.unwrap_or(*to).outward).dot(&self.target.centre),
                )
            };
            self.solution(
                problem,
                own,
                &Vec::from_iter(frames.iter().map(phase)),
                (frequency_hz, seconds),
            )
        }))
    }

    /// The far fields of these ascending wavenumbers.
    fn trace(
        &self,
        problem: &Problem,
        wavenumbers: &[f64],
        (incidence, frames): (Option<Frame>, &[Frame]),
        tell: &(dyn Fn(f64) + Sync),
    ) -> Vec<Traced> {
        let (target, settings) = (&self.target, self.settings);
        let mut sampled = Vec::from_iter(problem.frequencies_hz.iter().copied().map(wavenumber));
        sampled.sort_by(f64::total_cmp);
        let density = settings.rays_per_wavelength.unwrap_or(1.0);
        let reach = &Reach::new(density, settings.bounces, &sampled, &target.materials);
        let reflector = Reflector::of(problem, target.centre);
        let floor_m = reflector
            .as_ref()
            .filter(|own| own.is_doubled && !own.is_perfect())
            .map_or(f64::MIN, |own| -own.height_m);
        let mut traced: Vec<Traced> = Vec::new();
        while traced.len() < wavenumbers.len() {
            let (band, before) = (
                &Band::new(&wavenumbers[traced.len()..], &target.materials),
                traced.len(),
            );
            let count = band.wavenumbers.len();
            let groups = frames.chunks(if incidence.is_some() {
                MOST_AMPLITUDES / count
            } else {
                1
            });
            let look = Look {
                target,
                settings,
                reach,
                band,
                keeps_echoes: problem.echoes,
                floor_m,
                shares: (LEAST_PIECES / groups.len().max(1)).clamp(1, 16),
            };
            let (pieces, finished) = (groups.len() * look.shares, AtomicUsize::new(0));
            let done = || {
                let share = (finished.fetch_add(1, Ordering::Relaxed) + 1) as f64 / pieces as f64;
                tell((before as f64 + share * count as f64) / wavenumbers.len() as f64);
            };
            let fields: Vec<FarField> =
                groups.par_map(|own| match (&reflector, incidence.unwrap_or(own[0])) {
                    (Some(ground), from) => look.over_ground(ground, &from, own, &done),
                    (None, from) => look.far_field(&from, own, &done),
                });
            let shares = fields
                .iter()
                .map(|own| own.tally.cut_off_m2 / own.tally.lit_m2);
            let cut_off = shares.fold(0.0, f64::max).min(1.0);
            traced.extend((0..count).map(|frequency| {
                let amplitudes = fields
                    .iter()
                    .flat_map(|own| own.amplitudes.iter().skip(frequency).step_by(count));
                let first = fields.first().filter(|_| problem.echoes);
                Traced {
                    amplitudes: amplitudes.copied().collect(),
                    echoes: first.map_or(Vec::new(), |own| {
                        echoes::of_facets(target, &own.echoes, self.resolution_m)
                    }),
                    cut_off,
                }
            }));
        }
        traced
    }

    fn solution(
        &self,
        problem: &Problem,
        traced: &Traced,
        phases: &[Complex64],
        (frequency_hz, seconds): (f64, f64),
    ) -> Solution {
        let pairs = problem.transmitted().into_iter();
        let pairs = pairs.flat_map(|transmit| {
            [Polarization::V, Polarization::H].map(|receive| (transmit, receive))
        });
        let series = pairs.map(|(transmit, receive)| {
            let channel = 2 * transmit as usize + receive as usize;
            let sections = |all: &[Scattering]| {
                Vec::from_iter(
                    all.iter()
                        .map(|own| Dimension::Three.cross_section(own[channel])),
                )
            };
            Series {
                transmit,
                receive,
                amplitude: traced
                    .amplitudes
                    .iter()
                    .zip(phases)
                    .map(|(own, phase)| own[channel] * phase)
                    .collect(),
                rcs: sections(&traced.amplitudes),
                echoes: sections(&traced.echoes),
            }
        });
        let mut warnings = self.plan.warnings.clone();
        if traced.cut_off > MOST_CUT_OFF {
            let message = format!(
                "From some directions, {:.0}% of the power that meets the body was still bouncing after {} \
                 surfaces, and was left out. Raise engine.bounces.",
                100.0 * traced.cut_off,
                self.settings.bounces
            );
            warnings.push(Warning::new("bounces_exhausted", message));
        }
        let mut figures = BTreeMap::from([
            ("facets", self.target.facets.len() as f64),
            ("cut_off_share", traced.cut_off),
        ]);
        figures.extend(
            problem
                .echoes
                .then_some(("echo_resolution_m", self.resolution_m)),
        );
        Solution {
            plan: self.plan.clone(),
            series: series.collect(),
            histories: Vec::new(),
            refined: None,
            currents: Vec::new(),
            near_fields: Vec::new(),
            interpolated: false,
            converged: true,
            residual: 0.0,
            iterations: 0,
            phases_s: [(Phase::Trace, seconds)].into(),
            checks: Checks {
                energy_balance: 0.0,
                elements_per_wavelength: LIGHT_SPEED / frequency_hz / self.mean_edge_m,
                figures,
            },
            warnings,
        }
    }
}
