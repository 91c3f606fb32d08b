//! The dipoles of one unknown of each orbit of a symmetric body, in axes that are normal to its mirrors.

use nalgebra::Matrix3;
use scatterd_linalg::symmetry::Orbits;

use super::dipoles::{Dipoles, Member, Node, Radiators, Space};
use crate::numerics::Vec3;

pub struct Sector<'a> {
    whole: &'a dyn Dipoles,
    orbits: &'a Orbits,
    /// A point of all mirrors, in metres, and the new axes as rows.
    centre: Vec3,
    axes: Matrix3<f64>,
}

impl<'a> Sector<'a> {
    pub fn new(whole: &'a dyn Dipoles, orbits: &'a Orbits, centre: Vec3, normals: &[Vec3]) -> Self {
        let first = normals[0];
        let square = || first.cross(&Vec3::ith(first.iamin(), 1.0)).normalize();
        let second = normals.get(1).copied().unwrap_or_else(square);
        let third = normals.get(2).copied().unwrap_or(first.cross(&second));
        Self {
            whole,
            orbits,
            centre,
            axes: Matrix3::from_columns(&[first, second, third]).transpose(),
        }
    }

    /// Where each orbit is, from the positions of all unknowns.
    pub fn positions(&self, all: &[[f64; 3]]) -> Vec<[f64; 3]> {
        let turned = |own: [f64; 3]| (self.axes * (Vec3::from(own) - self.centre)).into();
        self.orbits.select(all, 0).into_iter().map(turned).collect()
    }
}

impl Dipoles for Sector<'_> {
    fn space(&self) -> Space {
        self.whole.space()
    }

    fn wavenumber(&self) -> f64 {
        self.whole.wavenumber()
    }

    fn regions(&self) -> Vec<Radiators> {
        let mut orbit_of = vec![None; self.orbits.unknowns()];
        (0..self.orbits.count())
            .for_each(|orbit| orbit_of[self.orbits.image(orbit, 0).0] = Some(orbit));
        let kept = |own: Member| {
            Some(Member {
                unknown: orbit_of[own.unknown]?,
                ..own
            })
        };
        let region = |own: Radiators| Radiators {
            members: own
                .members
                .map(|all| all.into_iter().filter_map(kept).collect()),
            ..own
        };
        self.whole.regions().into_iter().map(region).collect()
    }

    fn nodes(&self, region: usize, orbit: usize, fine: bool, out: &mut Vec<Node>) {
        let (first, polar) = (out.len(), self.axes * self.orbits.weight(orbit));
        let axial = polar * self.axes.determinant().signum();
        self.whole
            .nodes(region, self.orbits.image(orbit, 0).0, fine, out);
        for node in &mut out[first..] {
            node.position = self.axes * (node.position - self.centre * self.wavenumber());
            for [electric, magnetic] in [&mut node.source, &mut node.test] {
                (*electric, *magnetic) = (polar * *electric, axial * *magnetic);
            }
        }
    }
}
