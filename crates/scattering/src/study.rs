//! A problem that is meshed and planned for one of the engines, ready to be solved.

use std::borrow::Cow;
use std::time::Instant;

use scatterd_mesh::{Contour, Mesh, Surface};

use crate::moments::{self, MomentStudy};
use crate::rays::{Forecast, RayStudy};
use crate::scene::{Healing, Recipe, centres, geometry_error, middles, standing};
use crate::{
    Body, Dimension, Engine, Error, Event, Phase, Plan, Problem, Resources, Solution, Warning,
};

/// Checks a problem and plans it without meshing. The plan may need more memory than
/// `resources` has: [`Plan::fits`] tells.
pub fn estimate(problem: &Problem, resources: Resources) -> Result<Plan, Error> {
    let problem = with_engine(problem, resources, &|own| {
        Ok(vec![estimate(own, resources)?])
    })?;
    Ok(match problem.engine {
        Engine::Rays(settings) => Forecast::new(&problem, settings, resources)?.plan,
        _ => moments::forecast(&problem, resources)?.plan,
    })
}

/// The checked problem, with moments or rays in place of `auto`, and its body on its ground. `plans` gives those of moments.
pub(crate) fn with_engine<'a>(
    problem: &'a Problem,
    resources: Resources,
    plans: &dyn Fn(&Problem) -> Result<Vec<Plan>, Error>,
) -> Result<Cow<'a, Problem>, Error> {
    standing(choose_engine(problem, resources, plans)?)
}

fn choose_engine<'a>(
    problem: &'a Problem,
    resources: Resources,
    plans: &dyn Fn(&Problem) -> Result<Vec<Plan>, Error>,
) -> Result<Cow<'a, Problem>, Error> {
    problem.check()?;
    let Engine::Auto { rays, time_limit_s } = problem.engine else {
        return Ok(Cow::Borrowed(problem));
    };
    let by_moments = problem.with_engine(Engine::Moments);
    let seconds = plans(&by_moments).and_then(|plans| {
        let each = plans
            .iter()
            .map(|plan| plan.fits(resources).map(|()| plan.seconds));
        each.sum::<Result<f64, Error>>()
    });
    match &seconds {
        Ok(seconds) if time_limit_s.is_none_or(|limit| *seconds <= limit) => {
            return Ok(Cow::Owned(by_moments));
        }
        Err(error) if error.code != "too_large" => return Err(error.clone()),
        _ => {}
    }
    let by_rays = problem.with_engine(Engine::Rays(rays));
    let forecast = by_rays
        .check()
        .and_then(|()| Forecast::new(&*standing(Cow::Borrowed(&by_rays))?, rays, resources));
    match (forecast, seconds) {
        (Ok(_), _) => Ok(Cow::Owned(by_rays)),
        (Err(_), Ok(_)) => Ok(Cow::Owned(by_moments)),
        (Err(refusal), Err(_)) => Err(Error {
            message: format!(
                "Moments do not fit the memory limit, and rays cannot take over: {refusal}"
            ),
            code: "too_large",
            ..refusal
        }),
    }
}

fn upper_half(whole: &Surface, z_m: f64) -> Surface {
    let places = centres(whole);
    whole.filtered(|own| places[own][2] > z_m)
}

impl Solution {
    /// Where its currents are given: the [`Study::positions_m`] of its study, or those of its refined mesh.
    pub fn positions_m(&self, study: &Study) -> Vec<[f64; 3]> {
        match &self.refined {
            Some(Mesh::Surface(surface)) => centres(surface),
            Some(Mesh::Contour(contour)) => middles(contour),
            None => study.positions_m(),
        }
    }
}

/// A problem that is meshed and planned, ready to be solved.
pub struct Study {
    problem: Problem,
    engine: Prepared,
    /// What lies above the ground, if the engine's mesh includes its image.
    upper: Option<Surface>,
    meshing_s: f64,
}

/// An engine, with the mesh that it asked for.
#[allow(clippy::large_enum_variant, reason = "a study has only one")]
enum Prepared {
    Moments(MomentStudy),
    Rays(RayStudy),
}

impl Study {
    /// Checks, meshes and plans a problem, and refuses one that does not fit in memory.
    pub fn new(problem: Problem, resources: Resources) -> Result<Self, Error> {
        Self::with(problem, None, resources)
    }

    /// Makes the mesh that [`new`](Self::new) would, so that many processes can share it. The
    /// warnings say how it differs from the problem's body. Rays, and a problem
    /// whose mesh follows from its accuracy, share only a healed upload.
    pub fn prepare(problem: &Problem, resources: Resources) -> Result<(Mesh, Vec<Warning>), Error> {
        let plan = estimate(problem, resources)?;
        plan.fits(resources)?;
        let problem = &*standing(Cow::Owned(problem.with_engine(plan.engine)))?;
        match (plan.engine, &problem.body) {
            (Engine::Rays(_), Body::Surface(given)) => {
                let healing = Healing::of(problem, given).map_err(geometry_error)?;
                Ok((
                    Mesh::Surface(Surface::clone(&healing.surface)),
                    [
                        healing.warnings(problem),
                        problem.standing.clone().unwrap_or_default().warnings,
                    ]
                    .concat(),
                ))
            }
            (Engine::Rays(_), _) => Err(Error::invalid(
                "geometry",
                "is a shape, which rays mesh in each study",
            )),
            _ => {
                let recipe = Recipe::new(problem)?;
                Ok((recipe.to_share()?, recipe.changes()))
            }
        }
    }

    /// The study of a problem on the mesh that [`prepare`](Self::prepare) made for it.
    ///
    /// That mesh takes the place of an uploaded surface, which is not looked at again. So the study
    /// does not repeat the warnings that came with it.
    pub fn on_mesh(mut problem: Problem, mesh: Mesh, resources: Resources) -> Result<Self, Error> {
        if mesh.surface().is_some() != (problem.body.dimension() == Dimension::Three) {
            return Err(Error::invalid(
                "geometry",
                "and its prepared mesh differ in dimension",
            ));
        }
        if matches!(problem.body, Body::Surface(_)) || problem.ground.is_some() {
            problem.remesh |= matches!(problem.body, Body::Shape(_));
            (problem.body, problem.is_prepared) = (mesh.into(), true);
            return Self::new(problem, resources);
        }
        Self::with(problem, Some(mesh), resources)
    }

    fn with(problem: Problem, prepared: Option<Mesh>, resources: Resources) -> Result<Self, Error> {
        let start = Instant::now();
        let problem = with_engine(&problem, resources, &|own| {
            Ok(vec![estimate(own, resources)?])
        })?
        .into_owned();
        let engine = match problem.engine {
            Engine::Rays(settings) => {
                let forecast = Forecast::new(&problem, settings, resources)?;
                forecast.plan.fits(resources)?;
                Prepared::Rays(RayStudy::new(&problem, forecast)?)
            }
            _ => Prepared::Moments(MomentStudy::new(&problem, prepared, resources)?),
        };
        let mut own = Self {
            problem,
            engine,
            upper: None,
            meshing_s: 0.0,
        };
        own.upper = own
            .problem
            .image_plane_m()
            .zip(own.surface())
            .map(|(z_m, whole)| upper_half(whole, z_m));
        own.meshing_s = start.elapsed().as_secs_f64();
        Ok(own)
    }

    /// The plan, for the mesh that was really made.
    pub fn plan(&self) -> &Plan {
        match &self.engine {
            Prepared::Moments(own) => own.plan(),
            Prepared::Rays(own) => &own.plan,
        }
    }

    /// The centres of the elements, where the currents and the echoes are given.
    pub fn positions_m(&self) -> Vec<[f64; 3]> {
        match (&self.engine, &self.upper) {
            (_, Some(own)) => centres(own),
            (Prepared::Moments(own), _) => own.positions_m(&self.problem),
            (Prepared::Rays(own), _) => centres(&own.surface),
        }
    }

    /// The triangles whose centres are [`positions_m`](Self::positions_m), scaled and turned.
    /// `None` in 2-D, and where the formulation has a grid of its own.
    pub fn surface(&self) -> Option<&Surface> {
        self.upper.as_ref().or_else(|| self.whole_surface())
    }

    fn whole_surface(&self) -> Option<&Surface> {
        match &self.engine {
            Prepared::Moments(own) => own.solved_model(&self.problem)?.surface(),
            Prepared::Rays(own) => Some(&own.surface),
        }
    }

    /// The segments whose centres are [`positions_m`](Self::positions_m), one part after another.
    /// `None` in 3-D.
    pub fn contour(&self) -> Option<&Contour> {
        match &self.engine {
            Prepared::Moments(own) => own.solved_model(&self.problem)?.contour(),
            Prepared::Rays(_) => None,
        }
    }

    /// Solves the problem's frequency of this index, telling `observer` how it goes. Rays are far
    /// faster with all frequencies at once, by [`trace`](Self::trace).
    pub fn solve(
        &self,
        frequency: usize,
        observer: &(dyn Fn(Event) + Sync),
    ) -> Result<Solution, Error> {
        let problem = &self.problem;
        let Some(&frequency_hz) = problem.frequencies_hz.get(frequency) else {
            return Err(Error::invalid(
                "frequency_hz",
                format!("has no entry {frequency}"),
            ));
        };
        let mut solution = match &self.engine {
            Prepared::Moments(own) => own.solve(problem, frequency_hz, observer)?,
            Prepared::Rays(own) => {
                let directions = Vec::from_iter(0..problem.observation.count());
                own.solve(problem, &[frequency_hz], &directions, observer)
                    .remove(0)
            }
        };
        *solution.phases_s.entry(Phase::Mesh).or_default() += self.meshing_s;
        self.drop_the_image(&mut solution);
        Ok(solution)
    }

    /// Leaves a solution only the currents and the mesh above the ground.
    fn drop_the_image(&self, solution: &mut Solution) {
        let whole = solution
            .refined
            .as_ref()
            .and_then(Mesh::surface)
            .or(self.whole_surface());
        let Some((z_m, whole)) = self.problem.image_plane_m().zip(whole) else {
            return;
        };
        let places = centres(whole);
        for densities in solution
            .currents
            .iter_mut()
            .flat_map(|own| [&mut own.density, &mut own.magnetic_density])
        {
            *densities = Vec::from_iter(
                densities
                    .iter()
                    .zip(&places)
                    .filter(|own| own.1[2] > z_m)
                    .map(|own| *own.0),
            );
        }
        if solution.refined.is_some() {
            solution.refined = Some(Mesh::Surface(upper_half(whole, z_m)));
        }
    }

    /// Solves all frequencies by rays, for the directions whose index is `part` modulo `parts`. Each
    /// solution has an equal share of the time.
    pub fn trace(
        &self,
        part: usize,
        parts: usize,
        observer: &(dyn Fn(Event) + Sync),
    ) -> Result<Vec<Solution>, Error> {
        let (Prepared::Rays(own), true) = (&self.engine, part < parts) else {
            return Err(Error::invalid(
                "engine",
                format!("has no part {part} of {parts} for rays"),
            ));
        };
        let directions = Vec::from_iter((part..self.problem.observation.count()).step_by(parts));
        let mut solutions = own.solve(
            &self.problem,
            &self.problem.frequencies_hz,
            &directions,
            observer,
        );
        let meshing_s = self.meshing_s / solutions.len() as f64;
        for solution in &mut solutions {
            solution.phases_s.insert(Phase::Mesh, meshing_s);
        }
        Ok(solutions)
    }
}
