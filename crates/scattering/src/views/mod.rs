//! What radar engineers make of far fields: range profiles, images, sector statistics and circular polarisation.

mod aperture;
mod image;
mod profile;
mod sectors;

pub use aperture::{Aperture, Window};
pub use image::Image;
use num_complex::Complex64;
pub use profile::RangeProfiles;
pub use sectors::{Sector, sectors};

/// Turns the amplitudes VV, VH, HV and HH into RR, RL, LR and LL, each named transmit first.
///
/// Each wave is handed about its own direction of travel, as the IEEE defines, so a sphere returns the opposite hand.
pub fn circular(linear: [Complex64; 4]) -> [Complex64; 4] {
    // R is (θ-hat + j·φ-hat)/√2 on its way in, and the conjugate on its way out. Receiving conjugates that again.
    let (hands, [vv, vh, hv, hh]) = ([Complex64::I, -Complex64::I], linear);
    std::array::from_fn(|own| {
        let (sent, received) = (hands[own / 2], hands[own % 2]);
        (vv + received * vh + sent * (hv + received * hh)) / 2.0
    })
}

/// The least and the greatest of some values.
fn span(values: impl Iterator<Item = f64>) -> [f64; 2] {
    values.fold([f64::MAX, f64::MIN], |[low, high], own| {
        [low.min(own), high.max(own)]
    })
}
