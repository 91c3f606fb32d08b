//! What a solution is on each triangle.

use num_complex::{Complex, Complex64};

use super::Equations;
use crate::equations::formulation::Current;
use crate::numerics::simd::Vectorised;
use crate::scene::VACUUM_IMPEDANCE;

impl<T: Vectorised> Equations<'_, T> {
    pub(super) fn coefficient(&self, solution: &[Complex<T>], unknown: usize) -> Complex64 {
        T::wide_complex(solution[unknown]) * self.scale(unknown)
    }

    /// A current's density at the centre of each triangle, in A/m or V/m.
    pub(super) fn density(&self, solution: &[Complex<T>], current: Current) -> Vec<[Complex64; 3]> {
        let unit = [VACUUM_IMPEDANCE, 1.0][current as usize];
        let mut densities = vec![[Complex64::ZERO; 3]; self.elements.len()];
        for unknown in (0..solution.len()).filter(|&at| self.map.current(at) == current) {
            let coefficient = self.coefficient(solution, unknown);
            for (region, side, sign) in self.map.halves(unknown) {
                let element = &self.elements[side.triangle as usize];
                if !self.media.is_shown(side.triangle as usize, region, current) {
                    continue;
                }
                let half = element.corners[usize::from(side.opposite)]
                    * (-sign / (2.0 * element.area * unit));
                for (sum, along) in densities[side.triangle as usize].iter_mut().zip(&half) {
                    *sum += coefficient * along;
                }
            }
        }
        densities
    }
}
