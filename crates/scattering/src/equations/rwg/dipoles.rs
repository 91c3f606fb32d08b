//! The functions as point dipoles, for the multipole method.

use super::Equations;
use super::quadrature::rules::{COARSE, FINE, Orbit, wide_radius};
use crate::equations::formulation::{Current, Operator};
use crate::multipole::{Dipoles, Node, Radiators, Space};
use crate::numerics::Vec3;
use crate::numerics::simd::Vectorised;

impl<T: Vectorised> Dipoles for Equations<'_, T> {
    fn space(&self) -> Space {
        Space::Volume
    }

    fn wavenumber(&self) -> f64 {
        self.media.wavenumber
    }

    fn regions(&self) -> Vec<Radiators> {
        let regions = |unknown| self.map.terms(unknown).map(|term| term.region as usize);
        self.media
            .radiators((0..self.map.size()).map(|own| (self.map.current(own), regions(own))))
    }

    /// A function f takes f·p from a wave of field p from the direction d, if it is electric, and
    /// f·(d × p) if it is magnetic. The terms in n × test the other field with n × f.
    fn nodes(&self, region: usize, unknown: usize, fine: bool, out: &mut Vec<Node>) {
        let (scale, wide) = (
            self.scale(unknown),
            wide_radius(self.media.regions[region].medium.index),
        );
        for (_, side, sign) in self.map.halves(unknown).filter(|own| own.0 == region) {
            let element = &self.elements[side.triangle as usize];
            let weights = self.media.weights(region, side.triangle as usize);
            let rule: &[Orbit] = if fine || element.radius > wide {
                &FINE
            } else {
                &COARSE
            };
            for (ring, orbit) in rule.iter().enumerate() {
                for (turn, corner) in element.corners.iter().enumerate() {
                    let point = corner * orbit.reach;
                    let current = (point - element.corners[usize::from(side.opposite)])
                        * (sign * scale * orbit.weight / 2.0);
                    let tested = current * weights[Operator::T];
                    let rotated = element.normal.cross(&current) * -weights[Operator::NCrossK];
                    let (source, test) = match self.map.current(unknown) {
                        Current::Electric => ([current, Vec3::zeros()], [tested, rotated]),
                        Current::Magnetic => ([Vec3::zeros(), current], [-rotated, tested]),
                    };
                    out.push(Node {
                        key: (side.triangle as usize * FINE.len() + ring) * 3 + turn,
                        position: element.centre + point,
                        source,
                        test,
                    });
                }
            }
        }
    }
}
