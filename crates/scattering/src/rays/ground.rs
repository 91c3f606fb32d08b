//! The far field of one wave over a ground, as the sum of the paths that meet the ground and that do not.

use super::look::{FarField, Look};
use crate::scene::{Frame, Reflector};

impl Look<'_> {
    /// On a body that is joined to its image in a perfect ground, the reflected wave does what the direct one does to
    /// that image. So one tracing serves both.
    pub fn over_ground(
        &self,
        reflector: &Reflector,
        from: &Frame,
        observers: &[Frame],
        done: &(dyn Fn() + Sync),
    ) -> FarField {
        let both = [
            observers.to_vec(),
            observers.iter().map(Frame::mirrored).collect(),
        ]
        .concat();
        let wavenumbers = &self.band.wavenumbers;
        let received = |from: &Frame, done: &(dyn Fn() + Sync)| {
            let mut own = self.far_field(from, &both, done);
            let images = own
                .amplitudes
                .split_off(observers.len() * wavenumbers.len());
            for (index, (sums, image)) in own.amplitudes.iter_mut().zip(images).enumerate() {
                let factors = reflector.reflection(
                    wavenumbers[index % wavenumbers.len()],
                    &observers[index / wavenumbers.len()],
                );
                (0..4).for_each(|channel| sums[channel] += factors[channel % 2] * image[channel]);
            }
            own
        };
        let mut whole = received(from, done);
        if !reflector.is_perfect() {
            let images = received(&from.mirrored(), &|| ()).amplitudes;
            for (index, (sums, image)) in whole.amplitudes.iter_mut().zip(images).enumerate() {
                let factors = reflector.reflection(wavenumbers[index % wavenumbers.len()], from);
                (0..4).for_each(|channel| sums[channel] += factors[channel / 2] * image[channel]);
            }
        }
        whole
    }
}
