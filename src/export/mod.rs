//! Results as files that other tools read: JSON, CSV tables, SVG plots, arrays and VTK grids.

pub mod archive;
pub mod csv;
pub mod json;
pub mod svg;
pub mod views;
pub mod vtu;

use crate::wire::observation::Component;

pub fn letters(components: impl IntoIterator<Item = Component>) -> Vec<String> {
    components
        .into_iter()
        .map(|own| own.letter().to_owned())
        .collect()
}
