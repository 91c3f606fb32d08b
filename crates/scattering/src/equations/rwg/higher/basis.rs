//! The unknowns of a higher order. Each unknown of [`CurrentMap`] gains one for each order, on the same
//! wedges, so junctions and materials follow the same rules. This file knows no frequency.

use std::ops::Range;

use scatterd_linalg::cluster::ClusterTree;
use scatterd_mesh::{Side, Surface};

use crate::equations::formulation::{CURRENTS, Current};
use crate::equations::rwg::basis::{CurrentMap, Term};
use crate::equations::rwg::curved::CurvedTriangle;
use crate::equations::rwg::junctions::{Trace, trace};
use crate::equations::rwg::local::Half;
use crate::equations::rwg::shapes::COUNTS;
use crate::equations::rwg::symmetry::Symmetry;
use crate::numerics::Vec3;
use crate::scene::{MirrorPlane, Scene};

/// A triangle loses an order for each of these shares of its interface's usual size that it is below.
const SMALL: [f64; 2] = [0.3, 0.1];

/// One of the functions of `shapes.rs` on a triangle.
#[derive(Clone, Copy)]
pub struct Piece {
    pub triangle: u32,
    pub shape: u8,
    pub sign: i8,
}

pub struct HigherMap {
    /// The highest order, and that of each triangle.
    pub(super) order: usize,
    pub(super) orders: Vec<u8>,
    /// A function has a piece on each side of an edge, or one within a triangle.
    functions: Vec<(Piece, Option<Piece>)>,
    unknowns: Vec<(Current, Range<u32>)>,
    terms: Vec<Term>,
    /// Where each unknown is, in metres from the centre of the body.
    pub(super) positions: Vec<[f64; 3]>,
}

fn orders(triangles: &[CurvedTriangle], scene: &Scene, order: usize) -> Vec<u8> {
    let mut sums = vec![[0.0; 2]; scene.interfaces.len()];
    for (index, own) in triangles.iter().enumerate() {
        let [weighted, area] = &mut sums[scene.interface_of(index)];
        (*weighted, *area) = (*weighted + own.area * own.radius, *area + own.area);
    }
    Vec::from_iter(triangles.iter().enumerate().map(|(index, own)| {
        let [weighted, area] = sums[scene.interface_of(index)];
        let lost = SMALL
            .iter()
            .filter(|&&share| own.radius * area < share * weighted)
            .count();
        order.saturating_sub(lost).max(1) as u8
    }))
}

impl HigherMap {
    pub fn new(surface: &Surface, scene: &Scene, centre: Vec3, order: usize) -> Self {
        let lowest = CurrentMap::new(surface, scene, centre);
        let triangles = Vec::from_iter(
            (0..scene.triangles()).map(|own| CurvedTriangle::new(surface, own, centre, 1.0)),
        );
        let mut map = Self {
            order,
            orders: orders(&triangles, scene, order),
            functions: Vec::new(),
            unknowns: Vec::new(),
            terms: Vec::new(),
            positions: Vec::new(),
        };
        for function in &lowest.functions {
            map.functions.extend((0..order).map(|degree| {
                // A flux of odd degree changes its sign with the direction of the edge.
                let piece = |side: Side, sign: i8| {
                    let end = |step: usize| {
                        surface.triangles()[side.triangle as usize]
                            [(usize::from(side.opposite) + step) % 3]
                    };
                    Piece {
                        triangle: side.triangle,
                        shape: COUNTS[degree] as u8 + side.opposite,
                        sign: if degree % 2 == 1 && end(1) > end(2) {
                            -sign
                        } else {
                            sign
                        },
                    }
                };
                (piece(function.from, 1), Some(piece(function.into, -1)))
            }));
        }
        for unknown in 0..lowest.size() {
            let orders = lowest
                .halves(unknown)
                .map(|own| map.orders[own.1.triangle as usize]);
            for degree in 0..orders.min().map_or(0, u32::from) {
                let terms = lowest.terms(unknown).map(|term| Term {
                    function: term.function * order as u32 + degree,
                    ..term
                });
                map.add(lowest.current(unknown), lowest.positions[unknown], terms);
            }
        }
        for (index, triangle) in triangles.iter().enumerate() {
            map.add_within(scene, index, triangle.centre.into());
        }
        let positions = std::mem::take(&mut map.positions);
        let tree = ClusterTree::new(&positions);
        map.positions = tree.order().iter().map(|&index| positions[index]).collect();
        map.unknowns = tree
            .order()
            .iter()
            .map(|&index| map.unknowns[index].clone())
            .collect();
        map
    }

    /// Adds the unknowns whose currents cross no side of a triangle.
    fn add_within(&mut self, scene: &Scene, triangle: usize, at: [f64; 3]) {
        let interface = scene.interface(triangle);
        let shapes = (1..usize::from(self.orders[triangle]))
            .flat_map(|lower| COUNTS[lower] + 3..COUNTS[lower + 1]);
        for shape in shapes {
            let function = self.functions.len() as u32;
            let piece = Piece {
                triangle: triangle as u32,
                shape: shape as u8,
                sign: 1,
            };
            self.functions.push((piece, None));
            let terms = || {
                interface
                    .beside()
                    .zip([1, -1])
                    .map(move |(region, sign)| Term {
                        region: region as u32,
                        function,
                        sign,
                    })
            };
            for current in CURRENTS {
                match trace(interface, current) {
                    Trace::Continuous if !interface.is_immersed() => self.add(current, at, terms()),
                    Trace::Free => {
                        terms().for_each(|term| self.add(current, at, [term].into_iter()))
                    }
                    _ => {}
                }
            }
        }
    }

    fn add(&mut self, current: Current, at: [f64; 3], terms: impl Iterator<Item = Term>) {
        let first = self.terms.len() as u32;
        self.terms.extend(terms);
        self.unknowns
            .push((current, first..self.terms.len() as u32));
        self.positions.push(at);
    }

    /// The number of unknowns.
    pub fn size(&self) -> usize {
        self.positions.len()
    }

    pub(super) fn current(&self, unknown: usize) -> Current {
        self.unknowns[unknown].0
    }

    /// The number of the functions on a triangle.
    pub(super) fn count(&self, triangle: usize) -> usize {
        COUNTS[usize::from(self.orders[triangle])]
    }

    pub(super) fn terms(&self, unknown: usize) -> &[Term] {
        let own = &self.unknowns[unknown].1;
        &self.terms[own.start as usize..own.end as usize]
    }

    pub(super) fn pieces(&self, function: u32) -> impl Iterator<Item = Piece> {
        let (first, second) = self.functions[function as usize];
        std::iter::once(first).chain(second)
    }

    pub fn symmetry(&self, planes: &[MirrorPlane], scene: &Scene) -> Option<Symmetry> {
        let driven = |own: Half| (own.triangle, own.shape, own.region, own.sign);
        Symmetry::new(planes, scene, &self.positions, |own| {
            (self.current(own), self.halves(own, 1.0).map(driven))
        })
    }

    /// What an unknown drives on each triangle, times a scale.
    pub(super) fn halves(&self, unknown: usize, scale: f64) -> impl Iterator<Item = Half> {
        self.terms(unknown).iter().flat_map(move |term| {
            self.pieces(term.function).map(move |piece| Half {
                triangle: piece.triangle,
                unknown: unknown as u32,
                region: term.region as usize,
                current: self.current(unknown),
                shape: piece.shape.into(),
                is_normal: false,
                sign: scale * f64::from(term.sign * piece.sign),
            })
        })
    }
}
