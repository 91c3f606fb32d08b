//! The RWG functions of a surface (Rao, Wilton and Glisson 1982), and the currents that they carry.
//!
//! On a triangle of area A, the half function of the corner v is (r − v)/2A: a unit current that
//! leaves over the edge facing v. An RWG function is one half function less another, across their
//! common edge. This file knows no frequency.

use scatterd_linalg::cluster::ClusterTree;
use scatterd_mesh::{Side, Surface};

use super::junctions::{Wedge, normal_loops, unknowns_of_edge};
use super::symmetry::Symmetry;
use crate::equations::formulation::{CURRENTS, Current};
use crate::numerics::Vec3;
use crate::scene::{EXTERIOR, MirrorPlane, Scene};

/// A current that flows out of one triangle, over an edge and into another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Function {
    pub from: Side,
    pub into: Side,
}

impl Function {
    /// Its two half functions, each with its sign.
    pub fn signed_sides(&self) -> [(Side, f64); 2] {
        [(self.from, 1.0), (self.into, -1.0)]
    }
}

/// A function that an unknown drives in one region.
#[derive(Clone, Copy, Debug)]
pub struct Term {
    pub region: u32,
    /// Its place among the map's functions.
    pub function: u32,
    pub sign: i8,
}

/// What an unknown is, on a body with materials.
#[derive(Clone, Debug)]
pub struct Unknown {
    pub current: Current,
    /// For the normal current of a thin wall, the vertex that its functions go round.
    pub vertex: Option<u32>,
    terms: std::ops::Range<u32>,
}

/// The signed sparse map from the unknowns to the J and M of each region, as sums of RWG functions. A
/// run of unknowns covers a compact piece of the surface.
pub struct CurrentMap {
    /// The corners of each triangle, in metres from the centre of the body.
    pub(super) triangles: Vec<[Vec3; 3]>,
    pub(super) functions: Vec<Function>,
    /// Empty on a perfect conductor, where each unknown is the J of the function of its own number.
    pub(super) unknowns: Vec<Unknown>,
    terms: Vec<Term>,
    /// Where each unknown is, in metres from the centre of the body.
    pub(super) positions: Vec<[f64; 3]>,
}

impl CurrentMap {
    pub fn new(surface: &Surface, scene: &Scene, centre: Vec3) -> Self {
        let place = |vertex: u32| Vec3::from(surface.vertices()[vertex as usize]) - centre;
        let triangles = surface.triangles().iter().map(|corners| corners.map(place));
        let mut map = Self {
            triangles: triangles.collect(),
            functions: Vec::new(),
            unknowns: Vec::new(),
            terms: Vec::new(),
            positions: Vec::new(),
        };
        let topology = surface.topology();
        for sides in topology.edges() {
            let corners = map.triangles[sides[0].triangle as usize];
            let end = |turn: usize| corners[(usize::from(sides[0].opposite) + turn) % 3];
            let (middle, known) = ((end(1) + end(2)) / 2.0, map.functions.len());
            if scene.is_pec {
                // Where n triangles meet there are n − 1 functions, which is Kirchhoff's law.
                for &[from, into] in sides.array_windows() {
                    map.functions.push(Function { from, into });
                    map.positions.push(middle.into());
                }
                continue;
            }
            let round = surface.round_edge(sides);
            for current in CURRENTS {
                for wedges in unknowns_of_edge(scene, &round, current) {
                    map.add(current, None, middle, &wedges, known);
                }
            }
        }
        for (current, vertex, wedges) in normal_loops(surface, &topology, scene) {
            let known = map.functions.len();
            map.add(current, Some(vertex), place(vertex), &wedges, known);
        }
        let positions = std::mem::take(&mut map.positions);
        let tree = ClusterTree::new(&positions);
        let order = || tree.order().iter();
        map.positions = order().map(|&index| positions[index]).collect();
        if scene.is_pec {
            map.functions = order().map(|&index| map.functions[index]).collect();
        } else {
            map.unknowns = order().map(|&index| map.unknowns[index].clone()).collect();
        }
        map
    }

    /// Adds an unknown. It shares those of its functions that are there already from `known` on.
    fn add(
        &mut self,
        current: Current,
        vertex: Option<u32>,
        at: Vec3,
        wedges: &[Wedge],
        known: usize,
    ) {
        let first = self.terms.len() as u32;
        for &Wedge { region, from, into } in wedges {
            let (function, sign) = match from.triangle < into.triangle {
                true => (Function { from, into }, 1),
                false => (
                    Function {
                        from: into,
                        into: from,
                    },
                    -1,
                ),
            };
            let place = self.functions[known..]
                .iter()
                .position(|own| *own == function);
            if place.is_none() {
                self.functions.push(function);
            }
            self.terms.push(Term {
                region: region as u32,
                function: place.map_or(self.functions.len() - 1, |place| known + place) as u32,
                sign,
            });
        }
        self.positions.push(at.into());
        self.unknowns.push(Unknown {
            current,
            vertex,
            terms: first..self.terms.len() as u32,
        });
    }

    /// The number of unknowns.
    pub fn size(&self) -> usize {
        self.positions.len()
    }

    pub(super) fn current(&self, unknown: usize) -> Current {
        (self.unknowns.get(unknown)).map_or(Current::Electric, |own| own.current)
    }

    pub(super) fn terms(&self, unknown: usize) -> impl Iterator<Item = Term> + Clone {
        let own = self.unknowns.get(unknown).map(|own| &own.terms);
        let listed = own.map_or(&[][..], |own| {
            &self.terms[own.start as usize..own.end as usize]
        });
        let plain = own.is_none().then_some(Term {
            region: EXTERIOR as u32,
            function: unknown as u32,
            sign: 1,
        });
        listed.iter().copied().chain(plain)
    }

    pub fn symmetry(&self, planes: &[MirrorPlane], scene: &Scene) -> Option<Symmetry> {
        let driven = |(region, side, sign): (usize, Side, f64)| {
            (side.triangle, side.opposite.into(), region, sign)
        };
        Symmetry::new(planes, scene, &self.positions, |own| {
            (self.current(own), self.halves(own).map(driven))
        })
    }

    /// The half functions of an unknown, each with its region and its sign.
    pub(super) fn halves(&self, unknown: usize) -> impl Iterator<Item = (usize, Side, f64)> {
        self.terms(unknown).flat_map(|term| {
            let sides = self.functions[term.function as usize].signed_sides();
            sides.map(|(side, sign)| (term.region as usize, side, sign * f64::from(term.sign)))
        })
    }
}
