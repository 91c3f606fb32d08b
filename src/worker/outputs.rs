//! The stored form of one frequency's results.

use scatterd_scattering::{Problem, Solution, Study};

use crate::error::Result;
use crate::store::Kind;
use crate::wire::results::{Currents, History, Rcs};
use crate::wire::{arrays, near_field};

/// Takes a blob of a kind and an index.
pub type Keep<'a> = &'a mut dyn FnMut(Kind, u32, &[u8]) -> Result<()>;

/// Hands each result to `keep`, as the bytes of one blob.
pub fn encode(
    problem: &Problem,
    study: &Study,
    (index, frequency_hz): (u32, f64),
    solution: &Solution,
    keep: Keep,
) -> Result<()> {
    let histories = solution.histories.iter();
    let histories = Vec::from_iter(histories.map(|history| History::new(frequency_hz, history)));
    keep(Kind::Histories, index, &serde_json::to_vec(&histories)?)?;
    let series = solution.series.iter().map(|own| {
        (
            (own.transmit.into(), own.receive.into()),
            own.rcs.clone(),
            own.amplitude.clone(),
        )
    });
    let rcs = Rcs::new(
        &problem.observation,
        problem.body.dimension(),
        frequency_hz,
        series,
    );
    let phis = problem.observation.phi_deg.len();
    keep(Kind::RcsArrays, index, &arrays::from_rcs(&rcs, phis)?)?;
    if !solution.near_fields.is_empty() {
        keep(
            Kind::NearFieldArrays,
            index,
            &near_field::encode(frequency_hz, &problem.near_field_m, &solution.near_fields),
        )?;
    }
    if problem.currents {
        let currents = Currents::new(
            problem,
            solution.positions_m(study),
            frequency_hz,
            &solution.currents,
        );
        keep(
            Kind::CurrentArrays,
            index,
            &arrays::from_currents(&currents)?,
        )?;
    }
    Ok(())
}
