//! The surface that a problem's upload is healed to, and what the problem is told of that.

use std::any::Any;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use nalgebra::Rotation3;
use scatterd_mesh::{Cells, Facts, Forecast, Gaps, Healed, Interior, Mirrors, Note, Surface};

use super::materials::transparent_groups;
use super::medium::LIGHT_SPEED;
use super::sizes::{DEFAULT_DENSITY, max_frequency_hz};
use crate::numerics::Vec3;
use crate::{Problem, Warning};

/// A length that is at most the first share of the wavelength, and the second of the body's diagonal.
type Bound = [f64; 2];
/// The widest gap that is closed, where the problem does not say.
const GAP: Bound = [1e-3, 2e-3];
/// The same for rays, to which a crack is two edges however narrow it is.
const GAP_OF_RAYS: Bound = [2e-2, 2e-3];
/// A narrower gap that stays open is warned of.
const NARROW_GAP: Bound = [5e-3, 2e-2];
/// Smaller detail may be removed.
const DETAIL: Bound = [2e-2, 4e-2];
/// It is also below this share of an edge, so that a denser mesh keeps more of it.
const DETAIL_OF_EDGE: f64 = 0.2;
/// The dB that facets cost for each square radian that they turn, and for each wavelength of their gap.
const FACET_DB: [f64; 2] = [1.8, 30.0];
const MOST_FACET_DB: f64 = 0.3;
/// A mesh of more triangles is not searched for coarse facets.
const MOST_FACETS: u64 = 500_000;
/// The most places that `mesh_healed` lists.
const MOST_PLACES: usize = 64;

/// What healing is to do, in the lengths of the unscaled upload.
#[derive(Clone, Debug, PartialEq)]
struct Order {
    wavelength_m: f64,
    density: Option<f64>,
    gap_m: Option<f64>,
    may_change: bool,
    is_prepared: bool,
    is_for_rays: bool,
    /// Whether waves pass through each group. Empty if they pass through none.
    is_transparent: Vec<bool>,
}

impl Order {
    /// Every band of a sweep is healed alike, for the highest frequency of all.
    fn new(problem: &Problem) -> Self {
        let unscaled_hz = problem.highest_hz().max(problem.whole_sweep_hz) * problem.scale;
        Self {
            wavelength_m: LIGHT_SPEED / unscaled_hz,
            // A tight accuracy keeps more detail.
            density: (problem
                .accuracy_db
                .map(|own| DEFAULT_DENSITY * (0.1 / own).max(1.0)))
            .or(problem.elements_per_wavelength),
            gap_m: problem.heal_tolerance_m.map(|gap| gap / problem.scale),
            may_change: problem.remesh,
            is_prepared: problem.is_prepared,
            is_for_rays: problem.is_by_rays(),
            is_transparent: transparent_groups(problem),
        }
    }

    /// The edge that a new mesh would have.
    fn edge_m(&self) -> f64 {
        self.wavelength_m / self.density.unwrap_or(DEFAULT_DENSITY)
    }
}

/// An upload after healing, which may have left it as it was.
#[derive(Debug)]
pub struct Healing {
    order: Order,
    given: Arc<Surface>,
    pub surface: Arc<Surface>,
    pub facts: Facts,
    /// The widest gap that was to be closed, and the width below which one is narrow.
    gaps_m: [f64; 2],
    repairs: Vec<Note>,
    faults: Vec<Note>,
    forecast: OnceLock<Forecast>,
    cells: OnceLock<Cells>,
    faceting: OnceLock<(f64, f64)>,
    /// The last that were asked for, with their tolerance and the triangles' kinds.
    mirrors: Mutex<Option<(f64, Vec<usize>, Mirrors)>>,
}

impl Healing {
    /// The healing of a problem's upload. The problem and its clones keep the last one, since
    /// planning asks for it many times.
    pub fn of(problem: &Problem, given: &Arc<Surface>) -> Result<Arc<Self>, scatterd_mesh::Error> {
        let order = Order::new(problem);
        let mut last = problem
            .healing
            .0
            .lock()
            .unwrap_or_else(PoisonError::into_inner);
        let is_wanted = |known: &&Arc<dyn Any + Send + Sync>| {
            (known.downcast_ref::<Self>())
                .is_some_and(|own| Arc::ptr_eq(&own.given, given) && own.order == order)
        };
        if let Some(Ok(known)) = last
            .as_ref()
            .filter(is_wanted)
            .map(|known| known.clone().downcast())
        {
            return Ok(known);
        }
        let healing = Arc::new(Self::new(given, order)?);
        *last = Some(healing.clone());
        Ok(healing)
    }

    fn new(given: &Arc<Surface>, order: Order) -> Result<Self, scatterd_mesh::Error> {
        let facts = given.facts();
        let diagonal = (Vec3::from(facts.bbox_max_m) - Vec3::from(facts.bbox_min_m)).norm();
        let length = |bound: Bound| (bound[0] * order.wavelength_m).min(bound[1] * diagonal);
        let accidental_m = length(if order.is_for_rays { GAP_OF_RAYS } else { GAP });
        let mut healing = Self {
            order: order.clone(),
            given: given.clone(),
            surface: given.clone(),
            facts,
            gaps_m: [order.gap_m.unwrap_or(accidental_m), length(NARROW_GAP)],
            repairs: Vec::new(),
            faults: Vec::new(),
            forecast: OnceLock::new(),
            cells: OnceLock::new(),
            faceting: OnceLock::new(),
            mirrors: Mutex::default(),
        };
        if order.is_prepared {
            return Ok(healing);
        }
        let interior = match order.is_transparent.is_empty() {
            true => Interior::Dropped,
            false => Interior::Kept,
        };
        if order.may_change {
            let gaps = order
                .gap_m
                .map_or(Gaps::accidental(accidental_m), Gaps::up_to);
            healing.take(given.healed(gaps, interior)?);
            let is_coarse = LIGHT_SPEED / order.wavelength_m > max_frequency_hz(&healing.facts);
            if !order.is_for_rays
                && (order.density.is_some() || is_coarse || healing.has_new_triangles())
            {
                let size = length(DETAIL).min(DETAIL_OF_EDGE * order.edge_m());
                healing.take(healing.surface.defeatured(size, order.edge_m(), interior)?);
            }
        }
        if order.is_for_rays {
            return Ok(healing);
        }
        // A narrow gap matters between metal, where it stops a current.
        let surface = &healing.surface;
        let is_metal = |triangle| {
            let mut groups = surface.groups_of(triangle).iter();
            groups.any(|&group| !order.is_transparent[group as usize])
        };
        let metal = (interior == Interior::Kept).then(|| surface.filtered(is_metal));
        let metal =
            Some(metal.as_ref().unwrap_or(surface)).filter(|own| !own.triangles().is_empty());
        let gaps = metal.and_then(|own| own.narrow_gaps(healing.gaps_m[1]));
        healing.faults.extend(gaps);
        Ok(healing)
    }

    fn take(&mut self, step: Option<Healed>) {
        if let Some(step) = step {
            self.facts = step.surface.facts();
            self.surface = Arc::new(step.surface);
            self.repairs.extend(step.repairs);
            self.faults = step.warnings;
        }
    }

    pub fn is_changed(&self) -> bool {
        !self.repairs.is_empty()
    }

    /// Whether triangles were cut or added, and so need remeshing. Removing some harms no others.
    pub fn has_new_triangles(&self) -> bool {
        self.repairs.iter().any(|own| own.code != "faces_removed")
    }

    /// The edge of a new mesh for the highest frequency of the whole sweep.
    pub fn edge_m(&self) -> f64 {
        self.order.edge_m()
    }

    pub fn forecast(&self) -> &Forecast {
        (self.forecast).get_or_init(|| Forecast::new(&self.surface, self.order.edge_m()))
    }

    pub fn cells(&self) -> &Cells {
        self.cells.get_or_init(|| self.surface.cells())
    }

    /// Its planes of symmetry. `kinds` tells its triangles' materials apart, unless it is empty.
    pub fn mirrors(&self, tolerance_m: f64, kinds: Vec<usize>) -> Mirrors {
        let mut last = self.mirrors.lock().unwrap_or_else(PoisonError::into_inner);
        last.take_if(|own| own.0 != tolerance_m || own.1 != kinds);
        let find = || {
            let mirrors = self
                .surface
                .mirrors(tolerance_m, &|own| kinds.get(own).copied().unwrap_or(0));
            (tolerance_m, kinds, mirrors)
        };
        last.get_or_insert_with(find).2.clone()
    }

    /// Warns of facets that may cost more than 0.3 dB against the smooth body. Facets that turn by the angle b
    /// shrink it by b²/12, and a small body's cross section goes as about the fifth power of its size. A gap
    /// ripples the phase of an echo.
    pub fn faceted(&self) -> Option<Warning> {
        let is_coarse = self.facts.triangles < MOST_FACETS && !self.order.is_prepared;
        let &(turn, sag_m) =
            is_coarse.then(|| self.faceting.get_or_init(|| self.surface.faceting()))?;
        let cost_db = FACET_DB[0] * turn * turn + FACET_DB[1] * sag_m / self.order.wavelength_m;
        let message = format!(
            "The facets turn by about {:.0}° and lie {:.3} wavelengths from a smooth surface. If they stand for a curved \
             body, its result may differ by {cost_db:.1} dB or so: upload a finer mesh, or the STEP file.",
            turn.to_degrees(),
            sag_m / self.order.wavelength_m
        );
        (cost_db > MOST_FACET_DB).then(|| Warning::new("faceted", message))
    }

    /// What was done, and what is still wrong.
    pub fn warnings(&self, problem: &Problem) -> Vec<Warning> {
        let [x, y, z] = problem.rotate_deg.map(|angle| (angle % 360.0).to_radians());
        let turn = Rotation3::from_euler_angles(x, y, z);
        let placed = |&place: &[f64; 3]| (turn * Vec3::from(place) * problem.scale).into();
        let mut warnings = Vec::new();
        if self.is_changed() {
            let done = Vec::from_iter(self.repairs.iter().map(|own| &own.message[..])).join(" ");
            let message = format!(
                "The result is for a healed mesh, with gaps up to {:.2e} m closed. {done} \
                 Set heal_tolerance_m to close other gaps, or remesh to false to forbid healing.",
                self.gaps_m[0] * problem.scale
            );
            let each = MOST_PLACES / self.repairs.len();
            let places = (self.repairs.iter()).flat_map(|own| {
                own.places_m
                    .iter()
                    .step_by(own.places_m.len().div_ceil(each).max(1))
            });
            warnings.push(Warning {
                places_m: places.map(placed).collect(),
                ..Warning::new("mesh_healed", message)
            });
        }
        for fault in &self.faults {
            let advice = match (fault.code, self.order.may_change) {
                ("narrow_gap", true) => {
                    " If it is not meant, set heal_tolerance_m above its width."
                }
                ("narrow_gap", false) => " If it is not meant, allow remesh.",
                _ => " Healing could not mend this.",
            };
            warnings.push(Warning {
                places_m: fault.places_m.iter().map(placed).collect(),
                ..Warning::new(fault.code, fault.message.clone() + advice)
            });
        }
        warnings
    }
}
