//! The mesh, the order and the tolerance that an accuracy is first tried with.

use crate::contract::problem::Resolution;

/// For each order, the elements to a wavelength that give 0.1 dB on a smooth body, and the fewest.
const DENSITIES: [[f64; 2]; 3] = [[10.0, 8.5], [2.35, 2.2], [1.3, 1.6]];
/// Below this accuracy in dB, the third order takes less time than the second.
const THIRD_ORDER_DB: f64 = 0.008;
/// Curves are at first followed at most so many times as closely as for the default accuracy.
const MOST_CLOSENESS: f64 = 2.0;
/// They are followed more closely on a body of more wavelengths across.
const LARGE_BODY: f64 = 14.0;
/// The density times the order from which the EFIE lets little field into a closed body.
const SEALING: f64 = 5.2;
/// About the error in dB that rims cause without grading.
const UNGRADED_DB: f64 = 2.0;
/// The relative error of the operator and the solver, for each dB.
const TOLERANCE: f64 = 5e-3;

impl Resolution {
    /// The accuracy of a job that says nothing of its mesh, in dB.
    pub(crate) const DEFAULT_DB: f64 = 0.3;

    /// `may_curve` allows the higher orders.
    pub(crate) fn new(accuracy_db: f64, may_curve: bool) -> Self {
        let order = match may_curve {
            true => 2 + usize::from(accuracy_db < THIRD_ORDER_DB),
            false => 1,
        };
        let [usual, least] = DENSITIES[order - 1];
        let density = (usual * (0.1 / accuracy_db).powf(Self::rate(order).recip())).max(least);
        Self {
            order,
            density,
            closeness: (Self::DEFAULT_DB / accuracy_db)
                .powf(0.25)
                .clamp(1.0, MOST_CLOSENESS),
            most_edge_m: f64::INFINITY,
            grading: accuracy_db / UNGRADED_DB,
            tolerance: TOLERANCE * accuracy_db,
        }
    }

    /// The same for an upload of so many wavelengths across. Gaps all over a large body add up against its weak echoes.
    pub(crate) fn for_size(self, wavelengths: f64) -> Self {
        Self {
            closeness: self.closeness * (wavelengths / LARGE_BODY).clamp(1.0, 10.0).powf(0.15),
            ..self
        }
    }

    /// The same for a closed conductor of that size under many waves, whose matrix is likely to be factorised.
    pub(crate) fn for_factors(self, wavelengths: f64) -> Self {
        let least =
            f64::from(self.order > 1 && wavelengths > LARGE_BODY) * SEALING / self.order as f64;
        Self {
            density: self.density.max(least),
            ..self
        }
    }

    /// Whether the EFIE lets so much field into a large closed body that its inner resonances spoil the weak echoes.
    pub(crate) fn leaks(&self) -> bool {
        self.order > 1 && self.density < SEALING / self.order as f64
    }

    /// The power of the edge that the error of a smooth solution goes as.
    pub(crate) fn rate(order: usize) -> f64 {
        [2.5, 4.5, 6.5][order - 1]
    }
}
