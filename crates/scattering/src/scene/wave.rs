//! The directions that plane waves come from and go to.

use crate::numerics::Vec3;
use crate::{Direction, Polarization};

/// The unit vectors r-hat, θ-hat and φ-hat of a direction.
#[derive(Clone, Copy, Debug)]
pub struct Frame {
    pub outward: Vec3,
    theta: Vec3,
    phi: Vec3,
}

impl Frame {
    pub fn new(direction: Direction) -> Self {
        let (sin_theta, cos_theta) = sin_cos_deg(direction.theta_deg);
        let (sin_phi, cos_phi) = sin_cos_deg(direction.phi_deg);
        Self {
            outward: Vec3::new(sin_theta * cos_phi, sin_theta * sin_phi, cos_theta),
            theta: Vec3::new(cos_theta * cos_phi, cos_theta * sin_phi, -sin_theta),
            phi: Vec3::new(-sin_phi, cos_phi, 0.0),
        }
    }

    pub fn towards(outward: Vec3) -> Self {
        Self::new(Direction {
            theta_deg: outward.xy().norm().atan2(outward.z).to_degrees(),
            phi_deg: outward.y.atan2(outward.x).to_degrees(),
        })
    }

    /// The opposite direction, with the same two polarisation vectors.
    pub fn reversed(self) -> Self {
        Self {
            outward: -self.outward,
            ..self
        }
    }

    /// Its image in a level plane, at the polar angle 180° − θ.
    pub fn mirrored(&self) -> Self {
        let image = |own: Vec3| Vec3::new(own.x, own.y, -own.z);
        Self {
            outward: image(self.outward),
            theta: -image(self.theta),
            phi: self.phi,
        }
    }

    /// The unit electric field of a polarisation.
    pub fn field(&self, polarization: Polarization) -> Vec3 {
        match polarization {
            Polarization::V => self.theta,
            Polarization::H => self.phi,
        }
    }
}

/// The sine and cosine of an angle. They are exact at multiples of 90°, so that a field normal to a
/// plate drives no current at all.
fn sin_cos_deg(degrees: f64) -> (f64, f64) {
    let degrees = degrees % 360.0;
    let quarters = (degrees / 90.0).round();
    let (sin, cos) = (degrees - 90.0 * quarters).to_radians().sin_cos();
    match (quarters as i32).rem_euclid(4) {
        0 => (sin, cos),
        1 => (cos, -sin),
        2 => (-sin, -cos),
        _ => (-cos, sin),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn degrees_agree_with_radians_and_are_exact_on_the_axes() {
        for degrees in (-800..800).map(|step| f64::from(step) * 1.25) {
            let (sin, cos) = sin_cos_deg(degrees);
            assert!((sin - degrees.to_radians().sin()).abs() < 1e-14);
            assert!((cos - degrees.to_radians().cos()).abs() < 1e-14);
        }
        assert_eq!(sin_cos_deg(450.0), (1.0, 0.0));
    }
}
