//! Pieces of the JSON of [`Rcs`](crate::wire::results::Rcs) and
//! [`Currents`](crate::wire::results::Currents). What a function opens, its caller closes.

use serde::Serialize;

use crate::error::Result;
use crate::wire::Warning;
use crate::wire::arrays::{Channel, CurrentsHeader, RcsHeader, Wave};
use crate::wire::observation::Component;

/// Up to the first series.
pub fn open_rcs(header: &RcsHeader, warnings: &[Warning], out: &mut Vec<u8>) -> Result<()> {
    put(r#"{"unit":"#, header.unit(), out)?;
    open_list(warnings, "series", out)
}

/// The fields of a series that come before its arrays.
pub fn open_series(header: &RcsHeader, channel: Channel, out: &mut Vec<u8>) -> Result<()> {
    open_excitation(header.frequency_hz, channel.transmit, out)?;
    put(r#","receive":"#, channel.receive, out)?;
    put(r#","interpolated":"#, header.is_interpolated, out)?;
    put(r#","incidence":"#, header.incidence, out)
}

/// The warnings, and the start of the list that follows them.
pub fn open_list(warnings: &[Warning], name: &str, out: &mut Vec<u8>) -> Result<()> {
    put(r#","warnings":"#, warnings, out)?;
    put(",", name, out)?;
    out.extend(b":[");
    Ok(())
}

pub fn open_excitation(frequency_hz: f64, transmit: Component, out: &mut Vec<u8>) -> Result<()> {
    put(r#"{"frequency_hz":"#, frequency_hz, out)?;
    put(r#","transmit":"#, transmit, out)
}

/// The fields of a wave that come before its arrays.
pub fn open_wave(header: &CurrentsHeader, wave: Wave, out: &mut Vec<u8>) -> Result<()> {
    open_excitation(header.frequency_hz, wave.transmit, out)?;
    put(r#","incidence":"#, wave.incidence, out)
}

/// Entries of an array, with commas between: numbers, or lists of `width` numbers.
pub fn rows(values: &[f64], width: usize, out: &mut Vec<u8>) -> Result<()> {
    for (index, row) in values.chunks(width).enumerate() {
        let before = if index > 0 { "," } else { "" };
        match row {
            [number] => put(before, number, out)?,
            _ => put(before, row, out)?,
        }
    }
    Ok(())
}

fn put(before: &str, value: impl Serialize, out: &mut Vec<u8>) -> Result<()> {
    out.extend_from_slice(before.as_bytes());
    Ok(serde_json::to_writer(out, &value)?)
}
