//! Which material each group of a mesh has, and the model that stands for it.

use std::sync::Arc;

use num_complex::Complex64;
use scatterd_mesh::Surface;

use super::condition::{Condition, Film, SurfaceImpedance};
use super::medium::{Bulk, wavenumber};
use super::stack::{Layers, thickness_m};
use crate::{Body, Constitutive, Dimension, Error, Layer, Material, Medium, Problem};

/// The name that stands for every group without a material of its own.
const ALL_OTHERS: &str = "*";
/// The one group of a contour.
const WHOLE_BODY: &str = "body";
/// The most names of groups that an error lists.
const LISTED_GROUPS: usize = 12;
/// The most frequencies at which a model is judged.
const MOST_SAMPLES: usize = 24;
/// A coating is an impedance if no reflection coefficient errs by more than this.
pub const MOST_REFLECTION_ERROR: f64 = 0.03;
/// A wall is thin if it errs by at most this share of what it scatters.
pub const MOST_WALL_ERROR: f64 = 0.02;
/// Plane layers stand for curved ones only up to this share of the body's radius.
const MOST_THICKNESS: f64 = 0.05;
/// Layers are thicker than this share of the body's radius, or rounding would blur their faces.
const LEAST_THICKNESS: f64 = 1e-5;

/// How a material is modelled.
#[derive(Clone, Debug, PartialEq)]
pub enum Make {
    /// A condition on the group's own triangles.
    Surface(Condition),
    /// A medium in what they enclose.
    Solid(Medium),
    /// Layers that are yet to be added to the mesh.
    Layers(Arc<[Layer]>, Layering),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layering {
    /// One impedance surface, at the layers' outer face over the metal.
    Skin,
    /// A region for each layer, over the metal.
    Coat,
    /// A region for each layer, in place of the triangles.
    Wall,
}

/// One entry of a problem's `materials`, or one layer of it.
#[derive(Clone, Debug)]
pub struct Entry {
    /// Its path in a request.
    pub field: String,
    pub make: Make,
    /// Whether it is `*`, and so may serve many groups.
    pub is_default: bool,
    /// Whether it was added to the mesh as a layer.
    pub is_layer: bool,
}

#[derive(Clone, Debug)]
pub struct Materials {
    /// A triangle takes its condition from the first that it is in: metal comes first, and then the
    /// smaller group.
    pub entries: Vec<Entry>,
    /// The place in `entries` of each group of the mesh. Empty if `*` serves all.
    of_group: Vec<usize>,
    /// Some of the wavenumbers that the models must serve, the highest last.
    pub wavenumbers: Vec<f64>,
    /// Whether the layers of each [`Make::Layers`] have been added to the mesh, and to `entries`.
    pub has_layers: bool,
}

impl Make {
    /// `radius_m` is that of the scaled body.
    fn new(material: &Material, wavenumbers: &[f64], radius_m: f64) -> Self {
        let impedance = |own| Self::Surface(Condition::Impedance(own));
        let is_sound = |layers: &[Layer], is_within: &dyn Fn(Layers) -> bool| {
            thickness_m(layers) <= MOST_THICKNESS * radius_m
                && (wavenumbers.iter()).all(|&wavenumber| is_within(Layers { layers, wavenumber }))
        };
        let is_too_thin = |layers| thickness_m(layers) < LEAST_THICKNESS * radius_m;
        match material {
            Material::Pec => Self::Surface(Condition::Pec),
            Material::Impedance { impedance_ohm } | Material::Sheet { impedance_ohm }
                if *impedance_ohm == Complex64::ZERO =>
            {
                Self::Surface(Condition::Pec)
            }
            Material::Impedance { impedance_ohm } => {
                impedance(SurfaceImpedance::Fixed(*impedance_ohm))
            }
            &Material::Conductor { conductivity_s_m } => impedance(SurfaceImpedance::HalfSpace(
                Medium::Constant(Constitutive {
                    conductivity_s_m,
                    ..Constitutive::default()
                }),
            )),
            Material::Sheet { impedance_ohm } => {
                Self::Surface(Condition::Sheet(Film::Resistive(*impedance_ohm)))
            }
            Material::Dielectric { medium } => Self::Solid(medium.clone()),
            Material::Coated { layers } => {
                let serves = |is_on_metal| {
                    is_sound(layers, &|own| {
                        own.impedance_error(Bulk::VACUUM, is_on_metal) <= MOST_REFLECTION_ERROR
                    })
                };
                match (is_too_thin(layers) || serves(true), layers[..].into()) {
                    (true, layers) => impedance(SurfaceImpedance::Coating {
                        layers,
                        is_on_metal: true,
                    }),
                    (false, layers) if serves(false) => Self::Layers(layers, Layering::Skin),
                    (false, layers) => Self::Layers(layers, Layering::Coat),
                }
            }
            Material::Shell { layers } => {
                let is_thin = |own: Layers| own.thin_wall_error(Bulk::VACUUM) <= MOST_WALL_ERROR;
                if is_too_thin(layers) || is_sound(layers, &is_thin) {
                    Self::Surface(Condition::Sheet(Film::Wall(layers[..].into())))
                } else {
                    Self::Layers(layers[..].into(), Layering::Wall)
                }
            }
        }
    }

    /// The condition on a group's own triangles, if it sets one.
    pub fn condition(&self) -> Option<Condition> {
        match self {
            Self::Surface(condition) => Some(condition.clone()),
            Self::Solid(_) => None,
            Self::Layers(_, Layering::Skin | Layering::Coat) => Some(Condition::Pec),
            Self::Layers(layers, Layering::Wall) => {
                Some(Condition::Sheet(Film::Wall(layers.clone())))
            }
        }
    }

    pub fn is_pec(&self) -> bool {
        *self == Self::Surface(Condition::Pec)
    }
}

/// The wavenumbers of at most [`MOST_SAMPLES`] of a problem's frequencies, from the lowest to the
/// highest.
fn sampled_wavenumbers(problem: &Problem) -> Vec<f64> {
    let mut all = Vec::from_iter(problem.frequencies_hz.iter().map(|&hz| wavenumber(hz)));
    all.sort_by(f64::total_cmp);
    let count = all.len().min(MOST_SAMPLES);
    Vec::from_iter((0..count).map(|rank| all[rank * (all.len() - 1) / (count - 1).max(1)]))
}

/// The names and areas of a body's groups, if any material is for one by name.
fn named_groups(problem: &Problem) -> Vec<(String, f64)> {
    match &problem.body {
        _ if problem.materials.keys().all(|name| name == ALL_OTHERS) => Vec::new(),
        Body::Surface(surface) => {
            let groups = surface.groups().into_iter();
            groups.map(|own| (own.name, own.area_m2)).collect()
        }
        Body::Contour(_) => vec![(WHOLE_BODY.to_owned(), 0.0)],
        _ => Vec::new(),
    }
}

impl Materials {
    /// Those of a problem, whose scaled body has this radius. Refuses one that the body cannot take.
    pub fn new(problem: &Problem, radius_m: f64) -> Result<Self, Error> {
        let (groups, wavenumbers) = (named_groups(problem), sampled_wavenumbers(problem));
        let entry = |name: &str, material: &Material| Entry {
            field: format!("materials.{name}"),
            make: Make::new(material, &wavenumbers, radius_m),
            is_default: name == ALL_OTHERS,
            is_layer: false,
        };
        let mut all = Vec::new();
        for (name, material) in problem.materials.iter().filter(|own| own.0 != ALL_OTHERS) {
            let Some(place) = groups.iter().position(|own| own.0 == *name) else {
                let known = groups.iter().take(LISTED_GROUPS).map(|own| &own.0[..]);
                let more = (groups.len() > LISTED_GROUPS).then_some("another of the mesh's groups");
                let names = Vec::from_iter(known.chain(more).chain([ALL_OTHERS])).join(" or ");
                let complaint = format!("names no group of this body; use {names}");
                return Err(Error::invalid(format!("materials.{name}"), complaint));
            };
            all.push((entry(name, material), Some(place)));
        }
        if all.len() < groups.len().max(1) {
            let material = problem.materials.get(ALL_OTHERS).unwrap_or(&Material::Pec);
            all.push((entry(ALL_OTHERS, material), None));
        }
        let rank = |(entry, place): &(Entry, Option<usize>)| {
            let is_opaque = entry.make.condition().is_some_and(|own| own.is_opaque());
            let area = place.map_or(0.0, |place| groups[place].1);
            (
                !is_opaque,
                entry.is_default,
                !entry.make.is_pec(),
                area.to_bits(),
            )
        };
        all.sort_by_key(rank);
        let default = all.iter().position(|own| own.1.is_none()).unwrap_or(0);
        let mut of_group = vec![default; groups.len()];
        for (index, (_, place)) in all.iter().enumerate() {
            place.iter().for_each(|&place| of_group[place] = index);
        }
        let entries = Vec::from_iter(all.into_iter().map(|own| own.0));
        if let Some(entry) = entries.iter().find(|own| !own.make.is_pec())
            && problem.body.dimension() == Dimension::Two
        {
            let complaint = "cannot be given to a 2-D body, which is always a perfect conductor; \
                             remove it, or solve a 3-D body";
            return Err(Error::invalid(&entry.field, complaint));
        }
        Ok(Self {
            entries,
            of_group,
            wavenumbers,
            has_layers: false,
        })
    }

    /// Whether the whole body is a perfect electric conductor.
    pub fn is_pec(&self) -> bool {
        self.entries.iter().all(|entry| entry.make.is_pec())
    }

    /// Whether any is a coating or a thin wall, which need flat triangles.
    pub fn has_thin_layers(&self) -> bool {
        let is_thin = |make: &Make| {
            matches!(
                make,
                Make::Layers(..) | Make::Surface(Condition::Sheet(Film::Wall(_)))
            )
        };
        self.entries.iter().any(|own| is_thin(&own.make))
    }

    /// The place in `entries` of a group's material.
    pub fn of_group(&self, group: u32) -> usize {
        self.of_group.get(group as usize).copied().unwrap_or(0)
    }

    /// The place in `entries` of the one that sets the condition of a triangle in these groups.
    pub fn on_surface(&self, groups: &[u32]) -> Option<usize> {
        let own = groups.iter().map(|&group| self.of_group(group));
        let surfaces = own.filter(|&at| !matches!(self.entries[at].make, Make::Solid(_)));
        // A skin is opaque, and comes after all that were given.
        surfaces.min_by_key(|&at| {
            let is_clear = matches!(
                self.entries[at].make,
                Make::Surface(Condition::Sheet(_)) | Make::Layers(_, Layering::Wall)
            );
            (is_clear, at)
        })
    }

    /// Adds the material of a group that follows the `groups` that the mesh has.
    pub fn add_layer(&mut self, groups: usize, field: String, make: Make) {
        self.of_group.resize(groups, 0);
        self.of_group.push(self.entries.len());
        self.entries.push(Entry {
            field,
            make,
            is_default: false,
            is_layer: true,
        });
    }
}

/// For each group of a problem's surface, whether waves pass through it. Empty if they pass none.
pub fn transparent_groups(problem: &Problem) -> Vec<bool> {
    let is_clear = |material: &Material| {
        use Material::*;
        matches!(material, Sheet { .. } | Shell { .. } | Dielectric { .. })
    };
    match &problem.body {
        Body::Surface(surface) if problem.materials.values().any(is_clear) => {
            let material =
                |name: &String| (problem.materials.get(name)).or(problem.materials.get(ALL_OTHERS));
            let groups = surface.groups().into_iter();
            Vec::from_iter(groups.map(|own| material(&own.name).is_some_and(is_clear)))
        }
        _ => Vec::new(),
    }
}

/// Materials, each with its path in a request, and the place among them of each triangle's.
pub type Assignment = (Vec<(String, Material)>, Vec<u16>);

/// The material, as it was given, that a wave meets on each triangle of a problem's surface.
pub fn materials_of_triangles(problem: &Problem, surface: &Surface) -> Result<Assignment, Error> {
    let materials = Materials::new(problem, 1.0)?;
    let (mut used, mut places) = (Vec::new(), vec![None; materials.entries.len()]);
    let of_triangles = Vec::from_iter((0..surface.triangles().len()).map(|triangle| {
        let groups = surface.groups_of(triangle);
        let solid = || groups.iter().map(|&group| materials.of_group(group)).min();
        let entry = materials.on_surface(groups).or_else(solid).unwrap_or(0);
        *places[entry].get_or_insert_with(|| {
            let field = &materials.entries[entry].field;
            let given = field
                .split_once('.')
                .and_then(|(_, name)| problem.materials.get(name));
            used.push((field.clone(), given.cloned().unwrap_or(Material::Pec)));
            used.len() as u16 - 1
        })
    }));
    Ok((used, of_triangles))
}
