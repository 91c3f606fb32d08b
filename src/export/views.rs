//! Range profiles and images as arrays.

use super::archive::{Archive, Npz};
use super::letters;
use crate::error::Result;
use crate::wire::views::{Image, RangeProfiles};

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
