//! The stored form of one frequency's cross sections, and of its currents.
//!
//! Each is a list of 8-byte words. The first is a signature whose last byte is the version. All
//! others, counts included, are little-endian `f64`. So the header tells where any value lies.
//!
//! | | Cross sections | Currents |
//! |---|---|---|
//! | Header | frequency, dimension, series, θs, φs, whether bistatic, its θ and φ | frequency, elements, waves |
//! | Directory | for each series: transmit, receive, peak in dB | for each wave: transmit, θ, φ |
//! | Axes | the θs, the φs | x, y, z of each element |
//! | Values | for each series, each [`Column`] | for each wave, each [`Field`] |
//!
//! Cross sections of version 1 were solved, and those of version 2 interpolated.
//! Currents of version 1 have the electric fields alone, and those of version 2 the magnetic ones too.

use std::ops::Range;

use scatterd_scattering::Dimension;

use super::observation::{Component, Direction};
use super::results::{Currents, Rcs, Series};
use crate::error::{Error, Result};

pub const WORD_BYTES: usize = 8;
/// The words of one entry of a directory.
pub const ENTRY_WORDS: usize = 3;

/// A run of words, counted from the signature.
pub type Span = Range<usize>;

/// The start of a stored result.
pub trait Header: Sized {
    /// The signature, up to its version.
    const NAME: [u8; WORD_BYTES - 1];
    /// Its length, with the signature.
    const WORDS: usize;

    /// Reads the words after the signature. `None` for a version that is not known.
    fn from_words(version: u8, words: &[f64]) -> Option<Self>;

    /// The length of the whole result.
    fn total_words(&self) -> usize;

    /// Reads the first words of a result of `bytes`.
    fn parse(words: &[f64], bytes: u64) -> Result<Self> {
        (words.split_first())
            .and_then(|(signature, rest)| {
                let [name @ .., version] = signature.to_le_bytes();
                Self::from_words(version, rest).filter(|_| name == Self::NAME)
            })
            .filter(|header| header.total_words() as u64 == bytes / WORD_BYTES as u64)
            .ok_or_else(damaged)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct RcsHeader {
    pub frequency_hz: f64,
    pub is_2d: bool,
    pub is_interpolated: bool,
    pub series: usize,
    pub thetas: usize,
    pub phis: usize,
    /// `None` in a monostatic job.
    pub incidence: Option<Direction>,
}

/// A series in the directory.
#[derive(Clone, Copy, Debug)]
pub struct Channel {
    pub number: usize,
    pub transmit: Component,
    pub receive: Component,
    pub peak_db: f64,
}

/// An array with a value for each direction, φ running fastest.
#[derive(Clone, Copy)]
pub enum Column {
    Rcs,
    RcsDb,
    AmplitudeRe,
    AmplitudeIm,
}

#[derive(Clone, Copy, Debug)]
pub struct CurrentsHeader {
    pub frequency_hz: f64,
    pub elements: usize,
    pub waves: usize,
    pub has_magnetic: bool,
}

/// An excitation in the directory.
#[derive(Clone, Copy, Debug)]
pub struct Wave {
    pub number: usize,
    pub transmit: Component,
    pub incidence: Direction,
}

/// An array with a value or a vector for each element.
#[derive(Clone, Copy)]
pub enum Field {
    Magnitude,
    Re,
    Im,
    MagneticMagnitude,
    MagneticRe,
    MagneticIm,
}

impl Column {
    pub const ALL: [Self; 4] = [Self::Rcs, Self::RcsDb, Self::AmplitudeRe, Self::AmplitudeIm];

    pub fn name(self) -> &'static str {
        ["rcs", "rcs_db", "amplitude_re", "amplitude_im"][self as usize]
    }
}

impl Field {
    const ALL: [Self; 6] = [
        Self::Magnitude,
        Self::Re,
        Self::Im,
        Self::MagneticMagnitude,
        Self::MagneticRe,
        Self::MagneticIm,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Magnitude => "magnitude",
            Self::Re => "re",
            Self::Im => "im",
            Self::MagneticMagnitude => "magnetic_magnitude",
            Self::MagneticRe => "magnetic_re",
            Self::MagneticIm => "magnetic_im",
        }
    }

    pub fn components(self) -> usize {
        match self {
            Self::Magnitude | Self::MagneticMagnitude => 1,
            _ => 3,
        }
    }
}

impl Header for RcsHeader {
    const NAME: [u8; WORD_BYTES - 1] = *b"SCATRCS";
    const WORDS: usize = 9;

    fn from_words(version: u8, words: &[f64]) -> Option<Self> {
        let [frequency_hz, dimension, series, thetas, phis] = *words.first_chunk()?;
        let [bistatic, theta_deg, phi_deg] = *words.last_chunk()?;
        count(series * thetas * phis).filter(|&values| values > 0 && matches!(version, 1 | 2))?;
        Some(Self {
            frequency_hz,
            is_2d: dimension == 2.0,
            is_interpolated: version == 2,
            series: count(series)?,
            thetas: count(thetas)?,
            phis: count(phis)?,
            incidence: (bistatic == 1.0).then_some(Direction { theta_deg, phi_deg }),
        })
    }

    fn total_words(&self) -> usize {
        self.column(self.series, Column::Rcs).start
    }
}

impl RcsHeader {
    pub fn unit(&self) -> &'static str {
        if self.is_2d { "m" } else { "m2" }
    }

    pub fn dimension(&self) -> Dimension {
        if self.is_2d {
            Dimension::Two
        } else {
            Dimension::Three
        }
    }

    pub fn directions(&self) -> usize {
        self.thetas * self.phis
    }

    pub fn directory(&self) -> Span {
        span(Self::WORDS, ENTRY_WORDS * self.series)
    }

    pub fn theta_deg(&self) -> Span {
        span(self.directory().end, self.thetas)
    }

    pub fn phi_deg(&self) -> Span {
        span(self.theta_deg().end, self.phis)
    }

    pub fn column(&self, series: usize, column: Column) -> Span {
        let before = series * Column::ALL.len() + column as usize;
        let length = self.directions();
        span(self.phi_deg().end + before * length, length)
    }
}

impl Header for CurrentsHeader {
    const NAME: [u8; WORD_BYTES - 1] = *b"SCATCUR";
    const WORDS: usize = 4;

    fn from_words(version: u8, words: &[f64]) -> Option<Self> {
        let [frequency_hz, elements, waves] = *words.first_chunk()?;
        count(elements * waves).filter(|_| matches!(version, 1 | 2))?;
        Some(Self {
            frequency_hz,
            elements: count(elements)?,
            waves: count(waves)?,
            has_magnetic: version == 2,
        })
    }

    fn total_words(&self) -> usize {
        self.field(self.waves, Field::Magnitude).start
    }
}

impl CurrentsHeader {
    pub fn directory(&self) -> Span {
        span(Self::WORDS, ENTRY_WORDS * self.waves)
    }

    pub fn position_m(&self) -> Span {
        span(self.directory().end, 3 * self.elements)
    }

    /// The arrays that each wave has.
    pub fn fields(&self) -> &'static [Field] {
        &Field::ALL[..if self.has_magnetic { 6 } else { 3 }]
    }

    pub fn field(&self, wave: usize, field: Field) -> Span {
        let words = |fields: &[Field]| fields.iter().map(|own| own.components()).sum::<usize>();
        let before = wave * words(self.fields()) + words(&Field::ALL[..field as usize]);
        span(
            self.position_m().end + before * self.elements,
            field.components() * self.elements,
        )
    }
}

impl Channel {
    pub fn new(number: usize, [transmit, receive, peak_db]: [f64; ENTRY_WORDS]) -> Self {
        Self {
            number,
            transmit: Component::from_word(transmit),
            receive: Component::from_word(receive),
            peak_db,
        }
    }
}

impl Wave {
    pub fn new(number: usize, [transmit, theta_deg, phi_deg]: [f64; ENTRY_WORDS]) -> Self {
        Self {
            number,
            transmit: Component::from_word(transmit),
            incidence: Direction { theta_deg, phi_deg },
        }
    }
}

/// The cross sections of one frequency, which have `phis` values of φ for each θ.
pub fn from_rcs(rcs: &Rcs, phis: usize) -> Result<Vec<u8>> {
    let first = rcs.series.first().ok_or_else(damaged)?;
    let phi_deg = first.phi_deg.get(..phis).filter(|row| !row.is_empty());
    let phi_deg = phi_deg.ok_or_else(damaged)?;
    let theta_deg = Vec::from_iter(first.theta_deg.iter().copied().step_by(phis));
    let counts = [rcs.series.len(), theta_deg.len(), phis].map(|count| count as f64);
    let dimension = if rcs.unit == "m" { 2.0 } else { 3.0 };
    let incidence = (first.incidence).map_or([0.0; 3], |from| [1.0, from.theta_deg, from.phi_deg]);
    let header = [&[first.frequency_hz, dimension][..], &counts, &incidence].concat();
    let directory = Vec::from_iter(rcs.series.iter().flat_map(|series| {
        let peak_db = series.rcs_db.iter().copied().fold(f64::MIN, f64::max);
        [series.transmit.word(), series.receive.word(), peak_db]
    }));
    let mut arrays = vec![&header, &directory, &theta_deg, phi_deg];
    for series in &rcs.series {
        arrays.extend([&series.rcs[..], &series.rcs_db]);
        arrays.extend([&series.amplitude_re[..], &series.amplitude_im]);
    }
    Ok(join::<RcsHeader>(1 + u8::from(first.interpolated), &arrays))
}

/// The currents of one frequency.
pub fn from_currents(currents: &Currents) -> Result<Vec<u8>> {
    let (positions, waves) = (&currents.position_m, &currents.currents);
    let first = waves.first().ok_or_else(damaged)?;
    let header = [
        first.frequency_hz,
        positions.len() as f64,
        waves.len() as f64,
    ];
    let directory = Vec::from_iter(waves.iter().flat_map(|wave| {
        let Direction { theta_deg, phi_deg } = wave.incidence;
        [wave.transmit.word(), theta_deg, phi_deg]
    }));
    let mut arrays = vec![&header[..], &directory, positions.as_flattened()];
    for wave in waves {
        arrays.push(&wave.magnitude);
        arrays.extend([wave.re.as_flattened(), wave.im.as_flattened()]);
        arrays.push(&wave.magnetic_magnitude);
        arrays.extend([&wave.magnetic_re, &wave.magnetic_im].map(|part| part.as_flattened()));
    }
    let version = 1 + u8::from(!first.magnetic_magnitude.is_empty());
    Ok(join::<CurrentsHeader>(version, &arrays))
}

/// Converts cross sections of data format 1, which are JSON.
pub fn from_rcs_json(json: Vec<u8>) -> Result<Vec<u8>> {
    let rcs: Rcs = serde_json::from_slice(&json)?;
    drop(json);
    from_rcs(&rcs, rcs.series.first().map_or(0, row_length))
}

/// Converts currents of data format 1, which are JSON.
pub fn from_currents_json(json: Vec<u8>) -> Result<Vec<u8>> {
    let currents: Currents = serde_json::from_slice(&json)?;
    drop(json);
    from_currents(&currents)
}

/// The number of φ for each θ. A θ may be given twice, so this is the shortest stretch of one θ
/// after which the φ repeat.
fn row_length(series: &Series) -> usize {
    let (thetas, phis) = (&series.theta_deg, &series.phi_deg);
    // -0 is not written as 0 is.
    let is = |first: &f64, second: &f64| first.to_bits() == second.to_bits();
    let same = (thetas.iter().take_while(|theta| is(theta, &thetas[0]))).count();
    let repeats = |&length: &usize| {
        let mut pairs = phis.iter().zip(phis.iter().skip(length));
        same.is_multiple_of(length)
            && phis.len().is_multiple_of(length)
            && pairs.all(|(phi, next)| is(phi, next))
    };
    (1..=same).find(repeats).unwrap_or(same)
}

pub(super) fn join<H: Header>(version: u8, arrays: &[&[f64]]) -> Vec<u8> {
    let words: usize = arrays.iter().map(|array| array.len()).sum();
    let mut bytes = Vec::with_capacity(WORD_BYTES * (1 + words));
    bytes.extend(H::NAME);
    bytes.push(version);
    for value in arrays.iter().copied().flatten() {
        bytes.extend_from_slice(&value.to_le_bytes());
    }
    bytes
}

pub(super) fn span(start: usize, length: usize) -> Span {
    start..start + length
}

/// A whole number that is small enough for no position to overflow.
pub(super) fn count(word: f64) -> Option<usize> {
    ((0.0..1e15).contains(&word) && word.fract() == 0.0).then_some(word as usize)
}

fn damaged() -> Error {
    Error::internal("a stored result is damaged, or from a newer version")
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn each_field_of_each_wave_is_found_in_both_versions_and_a_later_one_is_refused() {
        for fields in [&Field::ALL[..3], &Field::ALL] {
            let value = |wave: usize, field: Field| (10 * wave + field as usize) as f64;
            let waves = [0, 1].map(|wave| {
                let from = json!({"theta_deg": 0, "phi_deg": 0});
                let mut own = json!({"frequency_hz": 1e9, "transmit": "V", "incidence": from});
                for &field in fields {
                    let value = value(wave, field);
                    own[field.name()] = match field.components() {
                        1 => json!([value]),
                        _ => json!([[value, value, value]]),
                    };
                }
                own
            });
            let currents = json!({"position_m": [[0, 0, 0]], "warnings": [], "currents": waves});
            let mut bytes = from_currents_json(currents.to_string().into()).unwrap();
            let open = |bytes: &[u8]| {
                let words = bytes.as_chunks().0.iter().copied().map(f64::from_le_bytes);
                let words = Vec::from_iter(words);
                CurrentsHeader::parse(&words, bytes.len() as u64).map(|header| (header, words))
            };
            let (header, words) = open(&bytes).unwrap();
            assert_eq!(header.fields().len(), fields.len());
            for wave in [0, 1] {
                for &field in fields {
                    let expected = vec![value(wave, field); field.components()];
                    assert_eq!(words[header.field(wave, field)], expected);
                }
            }
            bytes[WORD_BYTES - 1] = 3;
            assert!(open(&bytes).is_err());
        }
    }
}
