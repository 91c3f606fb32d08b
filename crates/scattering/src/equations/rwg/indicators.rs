//! The terms of the error estimate on triangles of any order.

use num_complex::Complex64;
use scatterd_mesh::{Bend, Side, Surface};

use super::curved::CurvedTriangle;
use super::local::{Half, Response};
use super::media::Media;
use super::shapes::{COUNTS, MOST_ORDER, on_side, place, shapes_at};
use crate::equations::formulation::{CURRENTS, Current};
use crate::equations::indicators::{CAUSES, Cause, Indicators, singularity};
use crate::numerics::Vec3;
use crate::numerics::quadrature::gauss_legendre;
use crate::scene::{Bulk, Condition};

/// The constant of each [`Cause`] for each order. They were fitted to half of the bodies of
/// `benches/family.py`, except that of the gap, which is exact.
const CONSTANTS: [[f64; CAUSES]; MOST_ORDER] = [
    [3.5e-3, 2.8e-3, 1e-2, 3.2e-2, 6.8e-3, 1.2e-2, 8e-2, 1.0],
    [1.3e-3, 1.2e-3, 3.6e-3, 5e-3, 1.3e-3, 1e-3, -5e-3, 1.0],
    [7e-4, 3e-4, 8e-4, 1.3e-3, 2.1e-4, 2.6e-4, 2e-3, 1.0],
];
/// A crease that is less singular than this is left out, and so is a smaller gap in radians.
const LEAST_SINGULARITY: f64 = 4e-3;
const LEAST_GAP: f64 = 1e-5;

/// A mesh with the functions on it.
pub struct Discretised<'a> {
    pub media: &'a Media<'a>,
    pub surface: &'a Surface,
    /// The centre of the body, in metres.
    pub centre: Vec3,
    /// The order of each triangle. Empty for one.
    pub orders: &'a [u8],
}

/// The functions of one current at one point of a triangle.
struct Point<'a> {
    halves: &'a [Half],
    position: Vec3,
    tangents: [Vec3; 2],
    /// Its length is the Jacobian.
    normal: Vec3,
    shapes: [[f64; 3]; COUNTS[MOST_ORDER]],
}

impl Point<'_> {
    /// The terms of the current's component along a vector, plus a multiple of its divergence.
    fn terms(&self, along: Vec3, charge: f64) -> impl Iterator<Item = (u32, f64)> {
        let jacobian = self.normal.norm();
        let factors = [
            self.tangents[0].dot(&along),
            self.tangents[1].dot(&along),
            charge,
        ]
        .map(|own| own / jacobian);
        self.halves.iter().map(move |half| {
            let [u, v, divergence] = self.shapes[half.shape];
            (
                half.unknown,
                half.sign * (u * factors[0] + v * factors[1] + divergence * factors[2]),
            )
        })
    }

    fn charge(&self, factor: f64) -> impl Iterator<Item = (u32, f64)> {
        self.terms(Vec3::zeros(), factor)
    }

    fn current(&self, along: Vec3) -> impl Iterator<Item = (u32, f64)> {
        self.terms(along, 0.0)
    }
}

/// The factors on the energy of a current's charge and of itself, on the identity, and on its singularity
/// at a crease.
struct Stiffness {
    charge: Complex64,
    flow: Complex64,
    identity: Complex64,
    contrast: f64,
}

impl Discretised<'_> {
    /// `halves` are in the order of their triangles, and their signs include the unknowns' scales.
    pub fn indicators(&self, mut halves: Vec<Half>) -> Indicators {
        halves.retain(|own| {
            !own.is_normal
                && self
                    .media
                    .is_shown(own.triangle as usize, own.region, own.current)
        });
        halves.sort_by_key(|own| (own.current as u8, own.triangle));
        let (mut out, topology) = (Indicators::default(), self.surface.topology());
        let rules = Vec::from_iter((0..=MOST_ORDER).map(gauss_legendre));
        for current in CURRENTS {
            let mut on = vec![&halves[..0]; self.surface.triangles().len()];
            let own = halves.chunk_by(|a, b| (a.current, a.triangle) == (b.current, b.triangle));
            for own in own.filter(|own| own[0].current == current) {
                on[own[0].triangle as usize] = own;
                self.add_gaps(own, &mut out);
            }
            for sides in topology.edges() {
                let sides = Vec::from_iter(
                    sides
                        .iter()
                        .copied()
                        .filter(|own| !on[own.triangle as usize].is_empty()),
                );
                let is_metal = |side: &Side| {
                    self.media
                        .scene
                        .interface(side.triangle as usize)
                        .condition
                        .is_opaque()
                };
                let is_clear = |side: &Side| {
                    self.media.scene.interface(side.triangle as usize).condition
                        == Condition::Continuous
                };
                let metal = Vec::from_iter(sides.iter().copied().filter(is_metal));
                // Metal that ends on a dielectric has a rim there.
                let sides = if metal.len() == 1 && sides.iter().any(is_clear) {
                    metal
                } else {
                    sides
                };
                if let 1 | 2 = sides.len() {
                    let order = sides
                        .iter()
                        .map(|own| self.order(own.triangle))
                        .fold(MOST_ORDER, usize::min);
                    for &node in &rules[order] {
                        self.add_edge(&sides, &on, (order, node), &mut out);
                    }
                }
            }
        }
        out
    }

    fn order(&self, triangle: u32) -> usize {
        self.orders
            .get(triangle as usize)
            .map_or(1, |&own| own.into())
    }

    fn point<'b>(&self, halves: &'b [Half], at: [f64; 2]) -> Point<'b> {
        let triangle = CurvedTriangle::new(
            self.surface,
            halves[0].triangle as usize,
            self.centre,
            self.media.wavenumber,
        );
        let ([position, u, v], mut shapes) = (triangle.at(at), [[0.0; 3]; COUNTS[MOST_ORDER]]);
        shapes
            .iter_mut()
            .zip(shapes_at(self.order(halves[0].triangle), at))
            .for_each(|(own, value)| *own = value);
        Point {
            halves,
            position: triangle.centre + position,
            tangents: [u, v],
            normal: u.cross(&v),
            shapes,
        }
    }

    fn stiffness(&self, half: &Half) -> Stiffness {
        let (triangle, current) = (half.triangle as usize, half.current);
        let interface = self.media.scene.interface(triangle);
        let constants = |medium: Bulk| match current {
            Current::Electric => [-medium.permittivity.inv(), medium.permeability],
            Current::Magnetic => [medium.permeability.inv(), -medium.permittivity],
        };
        let media = interface
            .regions
            .map(|own| own.map(|own| self.media.regions[own].medium));
        let is_continuous = interface.condition == Condition::Continuous;
        let beside = media.iter().flatten().take(1 + usize::from(is_continuous));
        let [charge, flow] = [0, 1].map(|part| {
            Complex64::I
                * beside
                    .clone()
                    .map(|&own| constants(own)[part])
                    .sum::<Complex64>()
        });
        let local = match &self.media.responses[self.media.scene.interface_of(triangle)] {
            Response::None => Complex64::ZERO,
            Response::Impedance(z) => [z[0], z[0].inv()][current as usize] / 2.0,
            Response::Sheet(wall) => wall.tangential[current as usize].inv(),
        };
        let contrast = |pick: fn(&Bulk) -> Complex64| match media {
            [Some(a), Some(b)] if is_continuous => ((pick(&a) - pick(&b)) / (pick(&a) + pick(&b)))
                .norm()
                .min(1.0),
            _ => 1.0,
        };
        Stiffness {
            charge,
            flow,
            identity: [1.0, -1.0][current as usize]
                * (local + self.media.weights(half.region, triangle).gram),
            contrast: contrast(|own| own.permittivity).max(contrast(|own| own.permeability)),
        }
    }

    /// Moving a conductor outwards by δ changes the sum by j·∫ δ·(J·J − (∇·J)²) (Hadamard's formula).
    fn add_gaps(&self, halves: &[Half], out: &mut Indicators) {
        let gaps = self
            .surface
            .bends()
            .get(halves[0].triangle as usize)
            .map(|own| own.gaps_m);
        for (gap, (at, share)) in gaps.into_iter().flatten().zip(Bend::SAMPLES) {
            let gap = f64::from(gap) * self.media.wavenumber;
            if gap.abs() > LEAST_GAP {
                let (point, own) = (self.point(halves, place(at)), self.stiffness(&halves[0]));
                let (volume, first) = (
                    gap * share * own.contrast * point.normal.norm() / 2.0,
                    point.tangents[0].normalize(),
                );
                out.add(
                    Cause::Gap,
                    point.position.into(),
                    own.charge * volume,
                    point.charge(1.0),
                );
                for along in [first, point.normal.normalize().cross(&first)] {
                    out.add(
                        Cause::Gap,
                        point.position.into(),
                        own.flow * volume,
                        point.current(along),
                    );
                }
            }
        }
    }

    /// Adds the terms at one node of a Gauss rule along an edge of one side or two.
    fn add_edge(
        &self,
        sides: &[Side],
        on: &[&[Half]],
        (order, (share, weight)): (usize, (f64, f64)),
        out: &mut Indicators,
    ) {
        let start = |side: Side| {
            self.surface.triangles()[side.triangle as usize][(usize::from(side.opposite) + 1) % 3]
        };
        let point = |side: Side| {
            let share = if start(side) == start(sides[0]) {
                share
            } else {
                1.0 - share
            };
            self.point(
                on[side.triangle as usize],
                on_side(side.opposite.into(), share),
            )
        };
        let first = point(sides[0]);
        let [u, v] = first.tangents;
        let span = [v - u, -v, u][usize::from(sides[0].opposite)];
        let (whole, along, own) = (
            span.norm(),
            span.normalize(),
            self.stiffness(&first.halves[0]),
        );
        let (length, near) = (weight * whole, first.normal.norm() / whole);
        let mut add =
            |cause: Cause, weight: Complex64, terms: &mut dyn Iterator<Item = (u32, f64)>| {
                if weight != Complex64::ZERO {
                    out.add(
                        cause,
                        first.position.into(),
                        weight * CONSTANTS[order - 1][cause as usize],
                        terms,
                    );
                }
            };
        let Some(second) = sides.get(1).copied().map(point) else {
            add(
                Cause::RimCharge,
                own.charge * length,
                &mut first.charge(near),
            );
            return add(
                Cause::RimCurrent,
                own.flow * length,
                &mut first.current(along * near),
            );
        };
        let far = second.normal.norm() / whole;
        // Along a needle, an error's field reaches less far than the needle is long.
        let height = (near * far).sqrt();
        let (area, reach) = (
            length * height,
            height.min((height * whole * (1.0 + (height / whole).ln().max(0.0))).sqrt()),
        );
        let jump = || first.current(along).chain(second.current(-along));
        add(
            Cause::ChargeJump,
            own.charge * (area * reach),
            &mut first.charge(1.0).chain(second.charge(-1.0)),
        );
        add(Cause::CurrentJump, own.flow * (area * reach), &mut jump());
        add(Cause::Identity, own.identity * area, &mut jump());
        let beyond = second.normal
            * if start(sides[0]) == start(sides[1]) {
                -1.0
            } else {
                1.0
            };
        let is_solid = self
            .media
            .scene
            .interface(sides[0].triangle as usize)
            .regions[1]
            .is_none();
        let is_hollow = is_solid && first.normal.cross(&beyond).dot(&along) < 0.0;
        let strength =
            f64::from(!is_hollow) * singularity(first.normal.angle(&beyond)) * own.contrast.powi(2);
        if strength > LEAST_SINGULARITY {
            let (weight, both) = (strength * length, || {
                first
                    .current(along * near)
                    .chain(second.current(along * far))
            });
            add(
                Cause::CreaseCharge,
                own.charge * weight,
                &mut first.charge(near).chain(second.charge(far)),
            );
            add(Cause::CreaseCurrent, own.flow * weight, &mut both());
        }
    }
}
