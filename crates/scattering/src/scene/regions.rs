//! The regions into which a surface divides space, and the interfaces between them.
//!
//! A region has a medium. An interface has a boundary condition, and on each side a region or
//! nothing that a field reaches. So a material is data that the equations read.

use rustc_hash::FxHashMap;
use scatterd_mesh::{Cells, Surface};

use super::condition::{Condition, Film, SurfaceImpedance};
use super::materials::{Make, Materials};
use super::measures::{area, sides};
use super::medium::Bulk;
use super::solids::{Solid, Solids};
use crate::{Constitutive, Error, Medium, Warning};

/// The region that the plane waves travel in.
pub const EXTERIOR: usize = 0;
/// A solid is opaque, with the impedance of a half space, if its index is at least the first number
/// and a wave loses the second, in nepers, on its way through.
const OPAQUE: [f64; 2] = [10.0, 8.0];
/// A thin wall's lesser currents are left out below this share of its tangential electric one.
const NEGLIGIBLE_RESPONSE: f64 = 5e-3;

#[derive(Clone, Debug)]
pub struct Region {
    /// `None` is free space.
    pub medium: Option<Medium>,
    /// The place among the materials' entries of what fills it, and the thickness of that solid.
    pub filling: Option<(usize, f64)>,
}

/// The triangles of one material that lie between the same two regions.
#[derive(Clone, Debug)]
pub struct Interface {
    /// The region that the normals point into, and the one behind them. An open surface has the
    /// same region on both sides.
    pub regions: [Option<usize>; 2],
    pub condition: Condition,
    /// The place among the materials' entries of what sets the condition.
    pub entry: Option<usize>,
    /// Whether a thin wall has a tangential M, and normal currents that radiate as J and as M do.
    pub has_tangential_m: bool,
    pub has_normal: [bool; 2],
    pub size: Size,
}

/// The size of an interface, in the lengths of its surface.
#[derive(Clone, Copy, Debug, Default)]
pub struct Size {
    pub triangles: f64,
    pub area: f64,
    /// The sum over its triangles of their mean edges.
    pub edges: f64,
    pub longest_edge: f64,
}

#[derive(Clone, Debug)]
pub struct Scene {
    pub regions: Vec<Region>,
    pub interfaces: Vec<Interface>,
    /// For each triangle, its place in `interfaces`.
    interface_of: Vec<u32>,
    /// Whether it has no material but perfect conductors in free space.
    pub is_pec: bool,
    /// What is wrong with its dielectrics' shapes.
    pub warnings: Vec<Warning>,
}

impl Region {
    const FREE_SPACE: Self = Self {
        medium: None,
        filling: None,
    };

    pub fn bulk(&self, wavenumber: f64) -> Bulk {
        (self.medium.as_ref()).map_or(Bulk::VACUUM, |medium| Bulk::of(medium, wavenumber))
    }
}

impl Interface {
    fn new(regions: [Option<usize>; 2], condition: Condition, entry: Option<usize>) -> Self {
        Self {
            regions,
            condition,
            entry,
            has_tangential_m: false,
            has_normal: [false; 2],
            size: Size::default(),
        }
    }

    /// Whether the same region lies on both sides, so that only the sum of their currents counts.
    pub fn is_immersed(&self) -> bool {
        self.regions[0] == self.regions[1]
    }

    /// Whether it has no effect: no field reaches it, or nothing changes across it.
    pub fn is_hidden(&self) -> bool {
        self.is_immersed() && (self.regions[0].is_none() || self.condition == Condition::Continuous)
    }

    /// Each region beside it, once.
    pub fn beside(&self) -> impl Iterator<Item = usize> {
        let count = 2 - usize::from(self.is_immersed());
        self.regions.into_iter().take(count).flatten()
    }
}

impl Scene {
    /// A perfect conductor in free space. Only its closed components have an inside.
    pub fn of_conductor(surface: &Surface) -> Self {
        let topology = surface.topology();
        let interface = |behind| Interface::new([Some(EXTERIOR), behind], Condition::Pec, None);
        let triangles = 0..surface.triangles().len();
        Self {
            regions: vec![Region::FREE_SPACE],
            interfaces: vec![interface(Some(EXTERIOR)), interface(None)],
            interface_of: Vec::from_iter(triangles.map(|at| topology.is_closed(at).into())),
            is_pec: true,
            warnings: Vec::new(),
        }
    }

    /// A surface with materials. Its lengths times `scale` are metres.
    pub fn new(
        surface: &Surface,
        cells: &Cells,
        materials: &Materials,
        scale: f64,
    ) -> Result<Self, Error> {
        let triangles = 0..surface.triangles().len();
        let conditions = Vec::from_iter(materials.entries.iter().map(|own| own.make.condition()));
        let given = Vec::from_iter(
            (triangles.clone()).map(|triangle| materials.on_surface(surface.groups_of(triangle))),
        );
        let condition = |triangle: usize| conditions[given[triangle]?].as_ref();
        let is_metal = |triangle| condition(triangle).is_some_and(Condition::is_opaque);
        let solids = Solids::new(surface, cells, materials, &is_metal)?;
        let medium = |solid: &Solid| match &materials.entries[solid.entry].make {
            Make::Solid(own) if *own != Medium::Constant(Constitutive::default()) => Some(own),
            _ => None,
        };
        let is_conductor = Vec::from_iter(solids.all.iter().map(|solid| {
            let is_opaque = |medium: &Medium, &wavenumber: &f64| {
                let index = Bulk::of(medium, wavenumber).index;
                let nepers = -index.im * wavenumber * solid.thickness * scale;
                index.norm() >= OPAQUE[0] && nepers >= OPAQUE[1]
            };
            medium(solid).is_some_and(|own| materials.wavenumbers.iter().all(|k| is_opaque(own, k)))
        }));
        let conductor_beside = |triangle| {
            let mut beside = cells
                .of(triangle)
                .into_iter()
                .filter_map(|at| solids.of_cell[at]);
            beside.find(|&solid| is_conductor[solid])
        };
        let outside = cells.joined(|at| !is_metal(at) && conductor_beside(at).is_none());
        let solid_in = |cell: usize| solids.of_cell[cell].map(|solid| &solids.all[solid]);
        let medium_in = |cell: usize| (outside[cell] == 0).then(|| solid_in(cell).and_then(medium));
        let alike =
            cells.joined(|at| matches!(cells.of(at), [a, b] if medium_in(a) == medium_in(b)));

        let (mut regions, mut numbers) = (Vec::new(), FxHashMap::default());
        let region_of = Vec::from_iter((0..alike.len()).map(|cell| {
            let medium = medium_in(cell)?;
            Some(*numbers.entry(alike[cell]).or_insert_with(|| {
                regions.push(Region {
                    medium: medium.cloned(),
                    filling: solid_in(cell).map(|own| (own.entry, own.thickness * scale)),
                });
                regions.len() - 1
            }))
        }));
        let (mut interfaces, mut numbers) = (Vec::<Interface>::new(), FxHashMap::default());
        let interface_of = Vec::from_iter(triangles.map(|triangle| {
            let beside = cells.of(triangle).map(|cell| region_of[cell]);
            let conductor = conductor_beside(triangle).filter(|_| !is_metal(triangle));
            let conductor = conductor.map(|solid| &solids.all[solid]);
            let entry = conductor.map(|solid| solid.entry).or(given[triangle]);
            let place = *numbers.entry((beside, entry)).or_insert_with(|| {
                let condition = match conductor.and_then(medium) {
                    Some(own) => Condition::Impedance(SurfaceImpedance::HalfSpace(own.clone())),
                    None => condition(triangle)
                        .cloned()
                        .unwrap_or(Condition::Continuous),
                };
                interfaces.push(Interface::new(beside, condition, entry));
                interfaces.len() - 1
            });
            let (size, sides) = (&mut interfaces[place].size, sides(surface, triangle));
            size.triangles += 1.0;
            size.area += area(surface, triangle);
            size.edges += sides.iter().sum::<f64>() / 3.0;
            size.longest_edge = sides.into_iter().fold(size.longest_edge, f64::max);
            place as u32
        }));
        if interfaces.iter().all(Interface::is_hidden) {
            let complaint = "leaves nothing that scatters, since the whole body is free space";
            return Err(Error::invalid("materials", complaint));
        }
        for interface in &mut interfaces {
            find_wall_currents(interface, &regions, &materials.wavenumbers);
        }
        Ok(Self {
            regions,
            interfaces,
            interface_of,
            is_pec: false,
            warnings: solids.warnings,
        })
    }

    pub fn triangles(&self) -> usize {
        self.interface_of.len()
    }

    /// The place in `interfaces` of the one that a triangle belongs to.
    pub fn interface_of(&self, triangle: usize) -> usize {
        self.interface_of[triangle] as usize
    }

    pub fn interface(&self, triangle: usize) -> &Interface {
        &self.interfaces[self.interface_of(triangle)]
    }

    /// The interfaces that have an effect.
    pub fn visible(&self) -> impl Iterator<Item = &Interface> + Clone {
        self.interfaces.iter().filter(|own| !own.is_hidden())
    }

    /// Takes the hidden triangles out of this scene, and gives its surface without them.
    pub fn drop_hidden(&mut self, surface: Surface) -> Surface {
        if !self.interfaces.iter().any(Interface::is_hidden) {
            return surface;
        }
        let visible = surface.filtered(|triangle| !self.interface(triangle).is_hidden());
        (self.interface_of).retain(|&place| !self.interfaces[place as usize].is_hidden());
        visible
    }
}

/// Gives a thin wall within one region the currents that matter at any of the wavenumbers.
fn find_wall_currents(interface: &mut Interface, regions: &[Region], wavenumbers: &[f64]) {
    let (Condition::Sheet(film @ Film::Wall(_)), [Some(host), _], true) = (
        &interface.condition,
        interface.regions,
        interface.is_immersed(),
    ) else {
        return;
    };
    for &wavenumber in wavenumbers {
        let wall = film.wall(wavenumber, regions[host].bulk(wavenumber));
        let least = NEGLIGIBLE_RESPONSE * wall.tangential[0].norm().min(1.0);
        interface.has_tangential_m |= wall.tangential[1].norm() > least;
        for (has, response) in interface.has_normal.iter_mut().zip(wall.normal) {
            *has |= response.norm() > least;
        }
    }
}
