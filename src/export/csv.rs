//! Tables with a header row and the names of the JSON.
//!
//! A cell is a number, or a word that scatterd chose. None holds a user's text, so none needs
//! quotes and none can become a formula in a spreadsheet.

use std::io::{Result, Write};

use crate::wire::Warning;
use crate::wire::arrays::{Channel, CurrentsHeader, Field, RcsHeader, Wave};
use crate::wire::observation::{Component, Direction};
use crate::wire::results::History;
use crate::wire::views::CutStatistics;

pub const RCS_HEADING: &str = "frequency_hz,transmit,receive,incidence_theta_deg,incidence_phi_deg,\
     theta_deg,phi_deg,rcs,rcs_db,amplitude_re,amplitude_im,unit,warnings\n";
pub const CONVERGENCE_HEADING: &str = "frequency_hz,transmit,incidence_theta_deg,incidence_phi_deg,\
     method,converged,iteration,residual,elapsed_s\n";
pub const STATISTICS_HEADING: &str = "frequency_hz,transmit,receive,theta_deg,phi_deg,start_deg,stop_deg,count,\
     mean_db,min_db,p10_db,p25_db,median_db,p75_db,p90_db,max_db,warnings\n";
pub const NEAR_FIELD_HEADING: &str = "frequency_hz,transmit,position_x_m,position_y_m,position_z_m,\
     scattered_re_x,scattered_re_y,scattered_re_z,scattered_im_x,scattered_im_y,scattered_im_z,\
     total_re_x,total_re_y,total_re_z,total_im_x,total_im_y,total_im_z,warnings\n";

/// The cells that all rows of a series or a wave start and end with.
#[derive(Clone)]
pub struct Labels {
    start: String,
    end: String,
}

impl Labels {
    pub fn of_series(header: &RcsHeader, channel: Channel, warnings: &[Warning]) -> Self {
        let [transmit, receive] = [channel.transmit, channel.receive].map(|own| own.letter());
        let (frequency_hz, from) = (header.frequency_hz, incidence(header.incidence));
        let codes = codes(warnings, frequency_hz)
            + if header.is_interpolated {
                " interpolated"
            } else {
                ""
            };
        Self {
            start: format!("{frequency_hz},{transmit},{receive},{from}"),
            end: format!("{},{}", header.unit(), codes.trim_start()),
        }
    }

    pub fn of_excitation(frequency_hz: f64, transmit: Component, warnings: &[Warning]) -> Self {
        Self {
            start: format!("{frequency_hz},{}", transmit.letter()),
            end: codes(warnings, frequency_hz),
        }
    }

    pub fn of_wave(header: &CurrentsHeader, wave: Wave, warnings: &[Warning]) -> Self {
        let (frequency_hz, from) = (header.frequency_hz, incidence(Some(wave.incidence)));
        Self {
            start: format!("{frequency_hz},{},{from}", wave.transmit.letter()),
            end: codes(warnings, frequency_hz),
        }
    }
}

/// A row for each direction.
pub fn rcs(
    series: &Labels,
    [thetas, phis]: &[Vec<f64>; 2],
    columns: &[Vec<f64>],
    out: &mut Vec<u8>,
) -> Result<()> {
    for (row, (theta, phi)) in thetas.iter().zip(phis).enumerate() {
        write!(out, "{},{theta},{phi}", series.start)?;
        for column in columns {
            write!(out, ",{:?}", column[row])?;
        }
        writeln!(out, ",{}", series.end)?;
    }
    Ok(())
}

/// A row for each iteration.
pub fn history(history: &History, out: &mut Vec<u8>) -> Result<()> {
    let wave = format!(
        "{},{},{},{},{}",
        history.frequency_hz,
        history.transmit.letter(),
        incidence(history.incidence),
        history.method,
        history.converged
    );
    let entries = history.residual.iter().zip(&history.elapsed_s);
    for (iteration, (residual, elapsed_s)) in (1..).zip(entries) {
        writeln!(out, "{wave},{iteration},{residual:?},{elapsed_s:?}")?;
    }
    Ok(())
}

/// A row for each sector.
pub fn statistics(cut: &CutStatistics, warnings: &[Warning], out: &mut Vec<u8>) -> Result<()> {
    let [theta, phi] =
        [cut.theta_deg, cut.phi_deg].map(|own| own.map_or(String::new(), |own| own.to_string()));
    let start = format!(
        "{},{},{},{theta},{phi}",
        cut.frequency_hz,
        cut.transmit.letter(),
        cut.receive.letter()
    );
    for own in &cut.sectors {
        write!(
            out,
            "{start},{},{},{}",
            own.start_deg, own.stop_deg, own.count
        )?;
        for level in [
            own.mean_db,
            own.min_db,
            own.p10_db,
            own.p25_db,
            own.median_db,
            own.p75_db,
            own.p90_db,
            own.max_db,
        ] {
            write!(out, ",{level:?}")?;
        }
        writeln!(out, ",{}", codes(warnings, cut.frequency_hz))?;
    }
    Ok(())
}

/// The header row of currents that have these fields.
pub fn currents_heading(fields: &[Field]) -> String {
    let columns = fields
        .iter()
        .map(|field| match (field.name(), field.components()) {
            (name, 1) => name.to_owned(),
            (name, _) => format!("{name}_x,{name}_y,{name}_z"),
        });
    format!(
        "frequency_hz,transmit,incidence_theta_deg,incidence_phi_deg,\
         position_x_m,position_y_m,position_z_m,{},warnings\n",
        Vec::from_iter(columns).join(",")
    )
}

/// A row for each of so many elements, from arrays that have a value or a vector for each.
pub fn vectors(
    wave: &Labels,
    elements: usize,
    arrays: &[Vec<f64>],
    out: &mut Vec<u8>,
) -> Result<()> {
    for row in 0..elements {
        out.extend_from_slice(wave.start.as_bytes());
        for array in arrays {
            let width = array.len() / elements;
            for number in &array[row * width..][..width] {
                write!(out, ",{number:?}")?;
            }
        }
        writeln!(out, ",{}", wave.end)?;
    }
    Ok(())
}

/// Two cells, which are empty where there is no one direction.
fn incidence(direction: Option<Direction>) -> String {
    direction.map_or(",".to_owned(), |Direction { theta_deg, phi_deg }| {
        format!("{theta_deg},{phi_deg}")
    })
}

/// The codes of the warnings that concern a frequency, so that a table does not lose them.
fn codes(warnings: &[Warning], frequency_hz: f64) -> String {
    let concerned = warnings.iter().filter(|warning| {
        warning.frequencies_hz.is_empty() || warning.frequencies_hz.contains(&frequency_hz)
    });
    Vec::from_iter(concerned.map(|warning| warning.code.as_str())).join(" ")
}
