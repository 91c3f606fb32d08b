//! The electric, magnetic and combined field integral equations, and their forms for dielectrics.

use crate::equations::{Basis, contour, rwg};
use crate::equations::{Discretisation, Structure, Unfit};
use crate::moments::methods::registry::Entry;
use crate::moments::methods::roles::{
    AssemblyContext, Described, Discretise, Family, FormulationMethod, Situation,
};
use crate::moments::methods::workload::{Cost, LatticeShape, MatrixProperties};
use crate::numerics::simd::Vectorised;
use crate::scene::MeshSummary;
use crate::scene::{LIGHT_SPEED, is_even_strip, wavenumber};
use crate::{Choice, Dimension, Method, Parameter, ParameterKind, Problem, Role, Warning};

const DEFAULT_ALPHA: f64 = 0.5;
/// The EFIE's weight in a CFIE that `auto` takes for a Krylov solver in 3-D. It has a quarter less
/// error than the even mix, for a third more iterations.
const SMOOTH_ALPHA: f64 = 0.65;
/// The same weight on a body with creases.
const CREASED_ALPHA: f64 = 0.75;
/// The same weight for an accuracy at which the MFIE's own error would show: below the first tolerance on a smooth
/// body, and below the second on one with creases.
const TIGHT_ALPHA: f64 = 0.9;
const MFIE_TOLERANCE: [f64; 2] = [6e-5, 3e-4];
/// A closed body of more square wavelengths is always near some inner resonance. A mesh that leaks then drives it.
const MOST_EFIE_AREA: f64 = 500.0;
/// The higher orders integrate more closely below this tolerance.
const TIGHT_TOLERANCE: f64 = 1.4e-4;
/// A graded mesh takes so many times the iterations, with an equation of the first kind and of the second.
const GRADED_ITERATIONS: [f64; 2] = [6.0, 2.0];
/// The field equations' weight in JMCFIE.
const MEDIA_ALPHA: f64 = 0.6;
/// JMCFIE loses accuracy with the contrast, and `auto` takes it only up to this refractive index.
const MOST_JMCFIE_INDEX: f64 = 3.0;
/// The time of a region's entries between both currents of two edges, over that of a conductor's one.
const MEDIUM_KERNEL: f64 = 2.4;
/// The CFIE has to promise this much more speed than the EFIE, which is more accurate.
const CFIE_HANDICAP: f64 = 1.4;
/// JMCFIE errs about ten times as much as PMCHWT.
const JMCFIE_HANDICAP: f64 = 3.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Integral {
    Efie,
    Mfie,
    Cfie,
    Pmchwt,
    Jmcfie,
}

impl Described for Integral {
    fn describe(&self) -> Method {
        let alpha = Parameter::new(
            "alpha",
            ParameterKind::Number {
                above: 0.0,
                below: 1.0,
            },
            "The EFIE's share. More is more accurate, and takes more iterations.",
        );
        let (name, summary, parameters) = match self {
            Self::Efie => (
                "efie",
                "The electric field equation, for any body. The most accurate, and symmetric, which halves time and memory.",
                vec![],
            ),
            Self::Mfie => (
                "mfie",
                "The magnetic field equation, for closed bodies. It is less accurate, and wrong at a body's inner resonances.",
                vec![],
            ),
            Self::Cfie => (
                "cfie",
                "A mix of the two on closed components, and the EFIE on open ones. It has no resonances and converges fastest.",
                vec![
                    alpha.or(DEFAULT_ALPHA),
                    Parameter::new(
                        "creases",
                        ParameterKind::Word(&["cfie", "efie"]),
                        "The equation beside sharp edges in 3-D. With efie there, the MFIE adds a third as much error, for a tenth more iterations.",
                    ),
                ],
            ),
            Self::Pmchwt => (
                "pmchwt",
                "For bodies with dielectrics: both fields matched across each interface, and the EFIE on metal. The most accurate, and symmetric.",
                vec![],
            ),
            Self::Jmcfie => (
                "jmcfie",
                "For bodies with dielectrics: a combined field equation for both currents. It is of the second kind, and converges fastest.",
                vec![alpha.or(MEDIA_ALPHA)],
            ),
        };
        Method {
            role: Role::Formulation,
            name,
            summary,
            parameters,
        }
    }
}

impl Integral {
    fn alpha(self, choice: &Choice) -> f64 {
        match self {
            Self::Efie | Self::Pmchwt => 1.0,
            Self::Mfie => 0.0,
            Self::Cfie | Self::Jmcfie => choice.number("alpha").unwrap_or(DEFAULT_ALPHA),
        }
    }
}

/// The iterations of preconditioned GMRES, fitted to spheres, boxes and plates. `alpha` is given where the
/// equation is of the second kind all over the body.
fn likely_iterations(summary: &MeshSummary, problem: &Problem, alpha: Option<f64>) -> f64 {
    let wavenumber = wavenumber(problem.highest_hz()) * summary.mix.index;
    let size = (wavenumber * summary.radius_m).max(1.0);
    // The EFIE's condition number grows as the edges shrink.
    let fineness = (0.6 / (wavenumber * summary.mean_edge_m))
        .clamp(1.0, 100.0)
        .sqrt();
    match (summary.dimension, alpha) {
        (Dimension::Two, Some(_)) => 10.0 + 2.0 * size.cbrt(),
        (_, Some(alpha)) if summary.mix.is_penetrable => {
            (12.0 + 1.2 * size) / (1.0 - alpha).max(0.1).sqrt()
        }
        (_, None) if summary.mix.is_layered => (80.0 + 15.0 * size) * fineness,
        (_, None) if summary.mix.is_penetrable => (20.0 + 2.0 * size) * fineness,
        (Dimension::Three, Some(alpha)) => {
            (7.0 + 1.5 * size.ln()) * (1.0 + 0.6 * (alpha / (1.0 - alpha)).min(12.0) * fineness)
        }
        // A closed body has inner resonances, each of which takes iterations of its own.
        (_, None) if summary.partly_closed => (20.0 + 3.5 * size) * fineness,
        (Dimension::Two, None) => (15.0 + 2.0 * size.ln()) * fineness,
        // So has an open one, the more the deeper it is, and its waves are slow to leave.
        (Dimension::Three, None) => {
            let depth_m = summary.sample.extent.map_or(0.0, |extent| extent.depth_m);
            let flat = 20.0 + 4.0 * size.sqrt();
            (flat * (1.0 + wavenumber * depth_m)).min(flat + 4.0 * size) * fineness
        }
    }
}

/// The cost of integrating and keeping the near pairs of a higher order.
fn near_pairs(summary: &MeshSummary, symmetric: bool) -> Cost {
    /// For the orders from one on, each triangle's bytes in single precision and its seconds on two cores.
    const EACH: [[f64; 2]; 3] = [[0.0; 2], [14e3, 4e-5], [45e3, 1.2e-4]];
    let [bytes, seconds] = EACH[summary.order() - 1];
    let count = summary.elements as f64
        * summary.mix.regions
        * if symmetric && summary.is_pec() {
            1.0
        } else {
            2.0
        };
    Cost {
        bytes: count * bytes,
        seconds: count * seconds,
    }
}

impl FormulationMethod for Integral {
    fn automatic(&self, defaults: Choice, situation: &Situation) -> Option<Choice> {
        let Situation {
            problem,
            summary,
            solver,
            solver_is_named,
        } = *situation;
        // At an inner resonance the EFIE's far field is right, but its currents are not.
        let resonant = problem.currents && summary.dimension == Dimension::Two;
        let must_iterate = solver != Family::Direct && solver_is_named;
        let waves = summary.measure * (problem.highest_hz() / LIGHT_SPEED).powi(2);
        let leaks = summary.resolution.is_some_and(|own| own.leaks());
        let rings = leaks && summary.closed && waves > MOST_EFIE_AREA;
        let needs_cfie =
            summary.is_pec() && summary.partly_closed && (resonant || must_iterate || rings);
        let is_krylov = solver == Family::Krylov;
        match self {
            Self::Pmchwt | Self::Jmcfie if !summary.mix.is_penetrable => None,
            Self::Pmchwt => Some(defaults),
            Self::Jmcfie => {
                (is_krylov && summary.mix.index <= MOST_JMCFIE_INDEX).then_some(defaults)
            }
            _ if summary.mix.is_penetrable => None,
            Self::Efie => (!needs_cfie).then_some(defaults),
            Self::Mfie => None,
            Self::Cfie if !(needs_cfie || is_krylov && summary.closed) => None,
            Self::Cfie if (is_krylov || rings) && summary.dimension == Dimension::Three => {
                let is_creased = summary.sample.is_creased;
                let alpha = if is_creased {
                    CREASED_ALPHA
                } else {
                    SMOOTH_ALPHA
                };
                let choice = defaults.with(
                    "alpha",
                    if summary.tolerance() < MFIE_TOLERANCE[usize::from(is_creased)] {
                        TIGHT_ALPHA
                    } else {
                        alpha
                    },
                );
                // A graded mesh resolves its creases, and the EFIE on its needles would hardly converge.
                Some(if is_creased && summary.resolution.is_none() {
                    choice.with("creases", "efie")
                } else {
                    choice
                })
            }
            Self::Cfie => Some(defaults),
        }
    }

    fn has_near_fields(&self) -> bool {
        true
    }

    fn has_estimate(&self) -> bool {
        *self != Self::Mfie
    }

    fn handicap(&self) -> f64 {
        match self {
            Self::Cfie => CFIE_HANDICAP,
            Self::Jmcfie => JMCFIE_HANDICAP,
            _ => 1.0,
        }
    }

    fn properties(
        &self,
        choice: &Choice,
        problem: &Problem,
        summary: &MeshSummary,
    ) -> Result<MatrixProperties, Unfit> {
        let mut warnings = Vec::new();
        let mix = summary.mix;
        match self {
            Self::Efie | Self::Mfie | Self::Cfie if mix.is_penetrable => {
                return Err("takes no dielectric region, which a solid or a thick layer is; use pmchwt or jmcfie");
            }
            Self::Pmchwt | Self::Jmcfie if mix.is_pec => return Err("needs a body with materials; on a perfect conductor it is efie or cfie"),
            Self::Mfie | Self::Cfie if !summary.is_pec() => return Err("takes only perfect conductors; remove materials, or use efie"),
            Self::Jmcfie if summary.order() > 1 => return Err("has only the first order, and accuracy_db takes a higher one"),
            Self::Mfie if !summary.closed => return Err("needs a closed body, with no rim and no junction"),
            Self::Mfie => warnings.push(Warning::new(
                "mfie_inaccurate",
                "The MFIE is several times less accurate than the EFIE, above all at sharp edges, and \
                 wrong near the body's inner resonances. Check the result against efie or cfie.",
            )),
            Self::Cfie if !summary.partly_closed => warnings.push(Warning::new(
                "no_closed_surface",
                "No component of the body is closed, so the CFIE is the EFIE everywhere.",
            )),
            _ => {}
        }
        let symmetric = self.alpha(choice) == 1.0 || mix.is_pec && !summary.partly_closed;
        let second_kind = !symmetric && summary.closed;
        // The currents of an edge share each value of a region's Green's function.
        let sharing = match mix.currents {
            1.2.. => MEDIUM_KERNEL * mix.regions / mix.currents.powi(2).min(4.0),
            _ => 1.0,
        };
        let is_graded =
            summary.resolution.is_some() && (summary.sample.is_creased || !summary.closed);
        let slowdown = match (
            is_graded && summary.dimension == Dimension::Three,
            second_kind,
        ) {
            (true, _) => GRADED_ITERATIONS[usize::from(second_kind)],
            (false, false) => summary.order() as f64 / 2.0 + 0.5,
            (false, true) => 1.0,
        };
        Ok(MatrixProperties {
            structure: if summary.resolution.is_none() && is_even_strip(problem, summary) {
                Structure::Strip((), LatticeShape::line(summary.unknowns))
            } else {
                Structure::Mesh(())
            },
            setup: near_pairs(summary, symmetric),
            near_factors: None,
            settled: Vec::new(),
            unknowns: summary.unknowns,
            elements: summary.elements,
            edge_m: summary.mean_edge_m,
            symmetric,
            entry_flops: sharing
                * match (summary.dimension, symmetric) {
                    (Dimension::Two, true) => 500.0,
                    (Dimension::Two, false) => 700.0,
                    (Dimension::Three, true) => 1500.0,
                    (Dimension::Three, false) if summary.order() > 1 => 3500.0,
                    (Dimension::Three, false) => 2000.0,
                },
            iterations: slowdown
                * likely_iterations(summary, problem, second_kind.then(|| self.alpha(choice))),
            warnings,
        })
    }
}

impl<T: Vectorised> Discretise<T> for Integral {
    fn discretise<'a>(
        &self,
        choice: &Choice,
        context: AssemblyContext<'a>,
    ) -> Result<Box<dyn Discretisation<T> + 'a>, Unfit> {
        let alpha = self.alpha(choice);
        let AssemblyContext {
            wavenumber,
            polarization,
            ..
        } = context;
        let centre = context.model.centre;
        let media = |surface, scene| {
            let is_plain =
                (choice.word("creases") == Some("efie")).then(|| rwg::beside_creases(surface));
            let mut media = rwg::Media::new(scene, wavenumber, alpha, is_plain.unwrap_or_default());
            media.symmetry = context.symmetry;
            media
        };
        Ok(match context.basis.of(context.model) {
            Basis::Surface(surface, scene, map) => Box::new(rwg::Equations::new(
                media(surface, scene),
                map,
                (surface, centre),
            )),
            Basis::HigherOrder(surface, scene, map) => {
                let is_tight = context.model.summary.tolerance() < TIGHT_TOLERANCE;
                Box::new(rwg::HigherEquations::new(
                    media(surface, scene),
                    map,
                    (surface, centre),
                    is_tight,
                ))
            }
            Basis::Contour(basis) => Box::new(contour::Equations::new(
                basis,
                wavenumber,
                polarization,
                alpha,
            )),
        })
    }
}

inventory::submit!(Entry::formulation(10, &Integral::Efie));
inventory::submit!(Entry::formulation(20, &Integral::Mfie));
inventory::submit!(Entry::formulation(30, &Integral::Cfie));
inventory::submit!(Entry::formulation(33, &Integral::Pmchwt));
inventory::submit!(Entry::formulation(36, &Integral::Jmcfie));
