//! The scattered and the total field at a problem's points, with their phases referred to the origin.

use num_complex::Complex64;
use scatterd_linalg::Matrix;

use super::energy::Sample;
use crate::NearField;
use crate::equations::Discretisation;
use crate::equations::discretisation::{Phasor, Points};
use crate::multipole::PROBE_ACCURACY;
use crate::numerics::Vec3;
use crate::numerics::simd::Vectorised;
use crate::scene::Model;

/// `samples` are the solutions of a bistatic job, one for each polarisation.
pub fn near_fields<T: Vectorised>(
    system: &dyn Discretisation<T>,
    model: &Model,
    wavenumber: f64,
    points_m: &[[f64; 3]],
    samples: &[Sample<T>],
) -> Vec<NearField> {
    let places_m = Vec::from_iter(
        points_m
            .iter()
            .map(|&own| <[f64; 3]>::from(Vec3::from(own) - model.centre)),
    );
    let points = Points {
        places_m: &places_m,
        leaf_side: PROBE_ACCURACY.leaf_side(&model.summary, wavenumber),
    };
    let solutions = Matrix::from_fn(system.size(), samples.len(), |row, column| {
        samples[column].solution[row]
    });
    let each = system
        .near_fields(points, solutions.view())
        .into_iter()
        .zip(samples);
    Vec::from_iter(each.map(|(mut scattered, sample)| {
        let phase = Complex64::cis(wavenumber * sample.from.outward.dot(&model.centre));
        scattered
            .as_flattened_mut()
            .iter_mut()
            .for_each(|own| *own *= phase);
        let total = |(scattered, &place): (&Phasor, &[f64; 3])| {
            sample.waves().fold(*scattered, |sum, (from, amplitude)| {
                let (wave, field) = (
                    amplitude
                        * phase
                        * Complex64::cis(wavenumber * from.outward.dot(&Vec3::from(place))),
                    from.field(sample.transmit),
                );
                [0, 1, 2].map(|axis| sum[axis] + wave * field[axis])
            })
        };
        NearField {
            transmit: sample.transmit,
            total: scattered.iter().zip(&places_m).map(total).collect(),
            scattered,
        }
    }))
}
