//! Which part of a result is wanted, and how it is to be seen.

use std::ops::Range;

use serde::Deserialize;

use crate::error::{Error, Refusal};
use crate::store::JobRecord;
use crate::wire::observation::{Component, Direction};
use crate::wire::sweep::Sweep;
use crate::wire::views::{Basis, Window};

/// What is `None` is not narrowed.
#[derive(Clone, Copy, Default)]
pub struct Selection {
    /// Takes the solved frequencies of a job that has not succeeded.
    pub partial: bool,
    pub frequency_hz: Option<f64>,
    pub transmit: Option<Component>,
    pub receive: Option<Component>,
    pub theta_deg: Option<f64>,
    pub phi_deg: Option<f64>,
    pub incidence_theta_deg: Option<f64>,
    pub incidence_phi_deg: Option<f64>,
    pub basis: Basis,
    pub window: Window,
    pub pixels: Option<usize>,
    pub sector_deg: Option<f64>,
}

impl Selection {
    pub(super) fn takes(
        &self,
        frequency_hz: f64,
        transmit: Component,
        from: Option<Direction>,
    ) -> bool {
        is(self.frequency_hz, frequency_hz)
            && (self.transmit).is_none_or(|wanted| wanted.plain() == transmit)
            && from.is_none_or(|from| {
                is(self.incidence_theta_deg, from.theta_deg)
                    && is(self.incidence_phi_deg, from.phi_deg)
            })
    }

    /// Naming a hand asks for that basis too.
    pub(super) fn is_circular(&self) -> bool {
        self.basis == Basis::Circular
            || [self.transmit, self.receive]
                .iter()
                .any(|own| matches!(own, Some(Component::R | Component::L)))
    }

    /// The index and the value of each of a job's angles that is `wanted`.
    pub(super) fn angles(
        field: &str,
        wanted: Option<f64>,
        all: Vec<f64>,
    ) -> Result<Vec<(usize, f64)>, Refusal> {
        let found = Vec::from_iter(all.into_iter().enumerate().filter(|own| is(wanted, own.1)));
        Some(found).filter(|own| !own.is_empty()).ok_or_else(|| {
            Refusal::invalid(field, "is none of the job's; give a value of its request")
        })
    }

    /// The indices of the job's frequencies outside which nothing is wanted.
    pub(super) fn indices(&self, job: &JobRecord) -> Range<u32> {
        let frequencies = self.frequency_hz.and_then(|_| {
            let sweep = Sweep::deserialize(&job.request["frequency_hz"]).ok()?;
            sweep.values("frequency_hz").ok()
        });
        let Some(frequencies) = frequencies else {
            return 0..u32::MAX;
        };
        let wanted = |&value: &f64| is(self.frequency_hz, value);
        let first = frequencies.iter().position(wanted);
        let ends = first.zip(frequencies.iter().rposition(wanted));
        ends.map_or(0..0, |(first, last)| first as u32..last as u32 + 1)
    }
}

/// A range's values are computed, and a client may compute them a last digit apart.
fn is(wanted: Option<f64>, value: f64) -> bool {
    wanted.is_none_or(|wanted| (wanted - value).abs() <= 1e-12 * value.abs().max(1.0))
}

pub(super) fn no_such_wave() -> Error {
    let detail = "The job has no result for this frequency_hz, transmit and incidence. \
                  Give values of its request, or leave them out.";
    Refusal::unusable("invalid_request", detail).into()
}
