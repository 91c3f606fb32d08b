//! The amplitudes that the parts of a job by rays leave, and the results that are gathered from them.
//!
//! A part has every so many of the job's directions. It is stored as the real and the imaginary part
//! of each amplitude, in little-endian `f64`: by frequency, then by channel, then by direction.

use scatterd_scattering::{Complex64, Dimension, Solution};

use super::outputs::Keep;
use crate::error::{Error, Result};
use crate::store::Kind;
use crate::wire::amplitudes::Amplitudes;
use crate::wire::observation::Component;
use crate::wire::request::JobRequest;

const AMPLITUDE_BYTES: usize = 16;

pub fn encode(solutions: &[Solution]) -> Vec<u8> {
    let series = solutions.iter().flat_map(|solution| &solution.series);
    let numbers = series
        .flat_map(|own| &own.amplitude)
        .flat_map(|own| [own.re, own.im]);
    numbers.flat_map(f64::to_le_bytes).collect()
}

/// Hands `keep` the cross sections of each frequency. `stored` has all the parts, one after another.
pub fn gather(request: &JobRequest, parts: usize, stored: &[u8], keep: Keep) -> Result<()> {
    let observation = request.rcs.expand(Dimension::Three)?;
    let frequencies_hz = request.frequency_hz.values("frequency_hz")?;
    let pairs = request.transmitted().into_iter();
    let channels = Vec::from_iter(
        pairs.flat_map(|own| [(own.into(), Component::V), (own.into(), Component::H)]),
    );
    let directions = observation.theta_deg.len() * observation.phi_deg.len();
    let (rows, amplitudes) = (
        frequencies_hz.len() * channels.len(),
        stored.as_chunks::<AMPLITUDE_BYTES>().0,
    );
    if amplitudes.len() != rows * directions {
        return Err(Error::internal("a part of the job is missing"));
    }
    let amplitude = |row: usize, direction: usize| {
        let (part, (each, longer)) = (direction % parts, (directions / parts, directions % parts));
        let (before, own) = (
            part * each + part.min(longer),
            each + usize::from(part < longer),
        );
        let numbers = amplitudes[rows * before + row * own + direction / parts]
            .as_chunks()
            .0;
        Complex64::new(
            f64::from_le_bytes(numbers[0]),
            f64::from_le_bytes(numbers[1]),
        )
    };
    for (index, &frequency_hz) in frequencies_hz.iter().enumerate() {
        let rows = index * channels.len()..(index + 1) * channels.len();
        let own = Amplitudes {
            frequency_hz,
            observation: observation.clone(),
            dimension: Dimension::Three,
            is_interpolated: false,
            channels: channels.clone(),
            values: rows
                .flat_map(|row| (0..directions).map(move |direction| amplitude(row, direction)))
                .collect(),
        };
        keep(Kind::RcsArrays, index as u32, &own.encode()?)?;
    }
    Ok(())
}
