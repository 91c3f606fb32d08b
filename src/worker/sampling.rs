//! The review that ends each round of an adaptive sweep.

use scatterd_scattering::{Review, Sampling};

use super::outputs::Keep;
use crate::error::{Error, Result};
use crate::store::Kind;
use crate::wire::amplitudes::Amplitudes;

/// Gives the frequencies of the next round, or hands `keep` the cross sections of all that are left. `stored` has those
/// of the rounds so far, one after another.
pub fn review(
    sampling: &Sampling,
    frequencies_hz: &[f64],
    stored: Vec<u8>,
    keep: Keep,
) -> Result<Vec<usize>> {
    let each = stored.len() / sampling.rounds.iter().map(Vec::len).sum::<usize>();
    let mut last = Amplitudes::decode(&stored[..each])?;
    let solved = stored
        .chunks(each)
        .map(|own| Ok(Amplitudes::decode(own)?.values))
        .collect::<Result<Vec<_>>>()?;
    drop(stored);
    match sampling.review(frequencies_hz, &last.observation, &solved) {
        Review::Solve(round) => Ok(round),
        Review::Settled(found) => {
            for (index, values) in found {
                (last.frequency_hz, last.values, last.is_interpolated) =
                    (frequencies_hz[index], values, true);
                keep(Kind::RcsArrays, index as u32, &last.encode()?)?;
            }
            Ok(Vec::new())
        }
        other => Err(Error::Internal(format!("no worker follows {other:?}"))),
    }
}
