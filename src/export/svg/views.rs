//! Range profiles and images as plots.

use super::axis::{Axis, Scale};
use super::chart::{self, Caption, Curve, MAP_ASPECT, MOST_CURVES, Map};
use super::rcs::{MAP_DEPTH_DB, decibel_axis, left_out};
use super::short;
use crate::error::Result;
use crate::wire::Warning;
use crate::wire::views::{Image, RangeProfiles};

fn caption(title: String, note: String, warnings: &[Warning]) -> Caption {
    let warnings = warnings.iter().map(|own| format!("Warning: {}.", own.code));
    Caption {
        title,
        notes: std::iter::once(note).chain(warnings).collect(),
    }
}

/// The co-polar profiles come first.
pub fn profiles(own: &RangeProfiles, name: Option<String>) -> Result<String> {
    let mut series = Vec::from_iter(&own.series);
    series.sort_by_key(|own| own.transmit != own.receive);
    let curves = Vec::from_iter(series.iter().take(MOST_CURVES).map(|series| {
        Curve {
            is_minor: false,
            label: format!(
                "{}{}, θ = {}°, φ = {}°",
                series.transmit.letter(),
                series.receive.letter(),
                short(series.theta_deg),
                short(series.phi_deg)
            ),
            points: own
                .range_m
                .iter()
                .copied()
                .zip(series.rcs_db.iter().copied())
                .collect(),
        }
    }));
    let note = format!(
        "The resolution is {:.3} m before the window. Range grows away from the radar.",
        own.resolution_m
    );
    let mut caption = caption(
        name.unwrap_or_else(|| "Range profile".to_owned()),
        note,
        &own.warnings,
    );
    caption
        .notes
        .extend(left_out(curves.len(), series.len(), "curves"));
    let levels = curves.iter().flat_map(|own| &own.points).map(|own| own.1);
    let axes = [
        Axis::over(own.range_m.iter().copied(), "Range (m)", Scale::Linear),
        decibel_axis(levels, own.unit == "m", MAP_DEPTH_DB + 10.0),
    ];
    chart::curves(&caption, &curves, &axes)
}

/// A metre is as long along both axes.
pub fn image(own: &Image, name: Option<String>) -> Result<String> {
    let mut axes = [(&own.x_m, "x (m)"), (&own.y_m, "y (m)")]
        .map(|(places, label)| Axis::over(places.iter().copied(), label, Scale::Linear));
    let [width, height] = axes.each_ref().map(|own| own.range.end - own.range.start);
    for (axis, more) in axes
        .iter_mut()
        .zip([height * MAP_ASPECT - width, width / MAP_ASPECT - height])
    {
        axis.range = axis.range.start - more.max(0.0) / 2.0..axis.range.end + more.max(0.0) / 2.0;
    }
    let map = Map {
        label: format!(
            "{}{}, θ = {}°",
            own.transmit.letter(),
            own.receive.letter(),
            short(own.theta_deg)
        ),
        x: own.x_m.clone(),
        y: own.y_m.clone(),
        values: own.rcs_db.concat(),
    };
    let note = format!(
        "The resolution is {:.3} m in range and {:.3} m across, before the window.",
        own.resolution_m, own.cross_range_resolution_m
    );
    let colours = decibel_axis(map.values.iter().copied(), own.unit == "m", MAP_DEPTH_DB);
    chart::maps(
        &caption(
            name.unwrap_or_else(|| "ISAR image".to_owned()),
            note,
            &own.warnings,
        ),
        &[map],
        &axes,
        &colours,
    )
}
