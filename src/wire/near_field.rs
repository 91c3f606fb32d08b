//! Where a near field is wanted, and the stored form of one frequency's fields.
//!
//! That form is made of words, as in [`arrays`](super::arrays). Its header has the frequency, the points, the waves, and what
//! each of two waves transmits. Then come x, y, z of each point, and for each wave the vectors of each [`Part`].

use scatterd_scattering as solver;
use serde::Deserialize;
use utoipa::ToSchema;

use super::Warning;
use super::arrays::{Header, Span, WORD_BYTES, count, join, span};
use super::observation::Component;
use super::sweep::Sweep;
use crate::error::Refusal;

const MOST_POINTS: f64 = 4e6;

/// The points at which a bistatic job gives the electric field: either `points_m`, or the grid of `x_m`, `y_m` and `z_m`.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(example = json!({"x_m": {"start": -1, "stop": 1, "step": 0.02}, "y_m": {"start": -1, "stop": 1, "step": 0.02}, "z_m": 0}))]
pub struct Probes {
    /// x, y and z of each point, in the axes of the scaled and turned body.
    points_m: Option<Vec<[f64; 3]>>,
    /// It runs fastest. An axis that is left out is 0.
    x_m: Option<Sweep>,
    y_m: Option<Sweep>,
    /// It runs slowest.
    z_m: Option<Sweep>,
}

#[derive(ToSchema)]
#[expect(dead_code, reason = "it describes a reply that is streamed")]
pub struct NearField {
    position_m: Vec<[f64; 3]>,
    warnings: Vec<Warning>,
    fields: Vec<WaveField>,
}

/// The electric field of one excitation at each position, in V/m.
#[derive(ToSchema)]
#[expect(dead_code, reason = "it describes a reply that is streamed")]
pub struct WaveField {
    frequency_hz: f64,
    transmit: Component,
    scattered: Vectors,
    total: Vectors,
}

/// The real and the imaginary parts of x, y and z.
#[derive(ToSchema)]
#[expect(dead_code, reason = "it describes a reply that is streamed")]
pub struct Vectors {
    re: Vec<[f64; 3]>,
    im: Vec<[f64; 3]>,
}

impl Probes {
    fn axes(&self) -> [(&Sweep, &'static str); 3] {
        [
            (&self.x_m, "near_field.x_m"),
            (&self.y_m, "near_field.y_m"),
            (&self.z_m, "near_field.z_m"),
        ]
        .map(|(own, field)| (own.as_ref().unwrap_or(&Sweep::One(0.0)), field))
    }

    /// The number of the points, if there are some and not too many.
    pub fn count(&self) -> Result<usize, Refusal> {
        let has_grid = self.x_m.is_some() || self.y_m.is_some() || self.z_m.is_some();
        let counts = match &self.points_m {
            Some(_) if has_grid => {
                return Err(Refusal::invalid(
                    "near_field.points_m",
                    "cannot stand beside x_m, y_m and z_m; remove one or the other",
                ));
            }
            None if has_grid => self
                .axes()
                .into_iter()
                .map(|(own, field)| own.count(field))
                .collect::<Result<_, _>>()?,
            points => vec![points.as_ref().map_or(0, Vec::len) as f64],
        };
        match counts.iter().product() {
            _ if counts.contains(&0.0) => Err(Refusal::invalid("near_field", "has no point; give points_m, or x_m, y_m and z_m")),
            count @ ..=MOST_POINTS => Ok(count as usize),
            count => Err(Refusal::unusable("too_large", format!("near_field has {count:.1e} points, and the limit is {MOST_POINTS:e}. Take larger steps.")).at("near_field")),
        }
    }

    pub fn points_m(&self) -> Result<Vec<[f64; 3]>, Refusal> {
        let count = self.count()?;
        if let Some(points) = &self.points_m {
            return Ok(points.clone());
        }
        let [x, y, z] = self.axes().map(|(own, field)| own.values(field));
        let (x, y, z) = (x?, y?, z?);
        Ok(Vec::from_iter((0..count).map(|own| {
            [
                x[own % x.len()],
                y[own / x.len() % y.len()],
                z[own / x.len() / y.len()],
            ]
        })))
    }
}

#[derive(Clone, Copy, Debug)]
pub struct NearFieldHeader {
    pub frequency_hz: f64,
    pub points: usize,
    waves: usize,
    transmitted: [Component; 2],
}

/// One of a wave's two fields.
#[derive(Clone, Copy)]
pub enum Part {
    Scattered,
    Total,
}

impl Part {
    pub const ALL: [Self; 2] = [Self::Scattered, Self::Total];

    pub fn name(self) -> &'static str {
        ["scattered", "total"][self as usize]
    }
}

impl Header for NearFieldHeader {
    const NAME: [u8; WORD_BYTES - 1] = *b"SCATNRF";
    const WORDS: usize = 6;

    fn from_words(version: u8, words: &[f64]) -> Option<Self> {
        let [frequency_hz, points, waves, first, second] = *words.first_chunk()?;
        Some(Self {
            frequency_hz,
            points: count(points)?,
            waves: count(waves).filter(|&own| own <= 2 && version == 1)?,
            transmitted: [first, second].map(Component::from_word),
        })
    }

    fn total_words(&self) -> usize {
        self.vectors(self.waves, Part::Scattered)[0].start
    }
}

impl NearFieldHeader {
    /// The number of each wave, and what it transmits.
    pub fn waves(self) -> impl Iterator<Item = (usize, Component)> {
        self.transmitted.into_iter().enumerate().take(self.waves)
    }

    pub fn position_m(&self) -> Span {
        span(Self::WORDS, 3 * self.points)
    }

    /// The real parts, and the imaginary ones.
    pub fn vectors(&self, wave: usize, part: Part) -> [Span; 2] {
        [1, 2].map(|own| {
            span(
                Self::WORDS + 3 * self.points * (4 * wave + 2 * part as usize + own),
                3 * self.points,
            )
        })
    }
}

/// The stored form of one or two waves.
pub fn encode(frequency_hz: f64, points_m: &[[f64; 3]], waves: &[solver::NearField]) -> Vec<u8> {
    let [first, last] = [0, waves.len() - 1].map(|own| Component::from(waves[own].transmit).word());
    let header = [
        frequency_hz,
        points_m.len() as f64,
        waves.len() as f64,
        first,
        last,
    ];
    let mut bytes = join::<NearFieldHeader>(1, &[&header, points_m.as_flattened()]);
    bytes.reserve_exact(12 * WORD_BYTES * points_m.len() * waves.len());
    for values in waves
        .iter()
        .flat_map(|own| [own.scattered.as_flattened(), own.total.as_flattened()])
    {
        values
            .iter()
            .map(|own| own.re)
            .chain(values.iter().map(|own| own.im))
            .for_each(|own| bytes.extend(own.to_le_bytes()));
    }
    bytes
}
