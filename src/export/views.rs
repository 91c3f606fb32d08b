//! Range profiles and images as JSON and as arrays.

use std::io::{self, Write};

use serde::Serialize;
use serde_json::ser::{CompactFormatter, Formatter, Serializer};

use super::archive::{Archive, Npz};
use super::letters;
use crate::error::Result;
use crate::wire::views::{Image, RangeProfiles};

/// Writes numbers of two decimals, as levels are, without a search for their shortest digits.
struct Hundredths;

impl Formatter for Hundredths {
    fn write_f64<W: Write + ?Sized>(&mut self, out: &mut W, value: f64) -> io::Result<()> {
        let count = (100.0 * value.abs() + 0.5) as u32;
        if count >= 100_000 || f64::from(count) / 100.0 != value.abs() {
            return CompactFormatter.write_f64(out, value);
        }
        let digit = |unit: u32| b'0' + (count / unit % 10) as u8;
        let mut text = [
            b'-',
            digit(10_000),
            digit(1000),
            digit(100),
            b'.',
            digit(10),
            digit(1),
        ];
        let sign = usize::from(count < 10_000) + usize::from(count < 1000);
        text[sign] = b'-';
        out.write_all(&text[sign + usize::from(value >= 0.0)..])
    }
}

pub fn json(view: &impl Serialize) -> Result<Vec<u8>> {
    let mut out = Vec::new();
    view.serialize(&mut Serializer::with_formatter(&mut out, Hundredths))?;
    Ok(out)
}

/// `rcs_db` is as [series, range], and four more arrays say what each series is.
pub fn profiles_npz(own: &RangeProfiles) -> Result<Vec<u8>> {
    let (mut file, series) = (Box::new(Npz::new()), || own.series.iter());
    file.vector("range_m", &own.range_m)?;
    file.vector("resolution_m", &[own.resolution_m])?;
    file.texts("transmit", &letters(series().map(|own| own.transmit)))?;
    file.texts("receive", &letters(series().map(|own| own.receive)))?;
    file.vector(
        "theta_deg",
        &Vec::from_iter(series().map(|own| own.theta_deg)),
    )?;
    file.vector("phi_deg", &Vec::from_iter(series().map(|own| own.phi_deg)))?;
    file.texts("unit", &[own.unit.to_owned()])?;
    file.warnings(&own.warnings)?;
    file.open("rcs_db", &[own.series.len(), own.range_m.len()], false)?;
    series().try_for_each(|own| file.values(&own.rcs_db))?;
    file.finish()
}

/// `rcs_db` is as [y, x].
pub fn image_npz(own: &Image) -> Result<Vec<u8>> {
    let mut file = Box::new(Npz::new());
    file.vector("x_m", &own.x_m)?;
    file.vector("y_m", &own.y_m)?;
    file.vector("resolution_m", &[own.resolution_m])?;
    file.vector("cross_range_resolution_m", &[own.cross_range_resolution_m])?;
    file.texts("transmit", &letters([own.transmit]))?;
    file.texts("receive", &letters([own.receive]))?;
    file.texts("unit", &[own.unit.to_owned()])?;
    file.warnings(&own.warnings)?;
    file.open("rcs_db", &[own.y_m.len(), own.x_m.len()], false)?;
    own.rcs_db.iter().try_for_each(|row| file.values(row))?;
    file.finish()
}

#[cfg(test)]
mod tests {
    #[test]
    fn json_keeps_every_number() {
        let levels = (-100_100..100_100).map(|own| f64::from(own) / 100.0);
        let all = Vec::from_iter(levels.chain([0.125, -1e-9, 1e300, -4e7]));
        let text = String::from_utf8(super::json(&all).unwrap()).unwrap();
        assert!(text.contains(",-0.01,0.00,0.01,"));
        assert_eq!(serde_json::from_str::<Vec<f64>>(&text).unwrap(), all);
    }
}
