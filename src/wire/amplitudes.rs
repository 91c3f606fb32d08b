//! The amplitudes of one frequency, from which all its stored cross sections follow.

use scatterd_scattering::{Complex64, Dimension, Direction, Observation, views};

use super::arrays::{self, Channel, Column, Header, RcsHeader};
use super::observation::Component;
use super::results::Rcs;
use crate::error::{Refusal, Result};

pub struct Amplitudes {
    pub frequency_hz: f64,
    pub observation: Observation,
    pub dimension: Dimension,
    pub is_interpolated: bool,
    /// What is transmitted and received in each series.
    pub channels: Vec<(Component, Component)>,
    /// Those of one series after another.
    pub values: Vec<Complex64>,
}

impl Amplitudes {
    pub fn decode(stored: &[u8]) -> Result<Self> {
        let words = Vec::from_iter(stored.as_chunks().0.iter().copied().map(f64::from_le_bytes));
        let header = RcsHeader::parse(
            &words[..RcsHeader::WORDS.min(words.len())],
            stored.len() as u64,
        )?;
        let channels = words[header.directory()]
            .as_chunks()
            .0
            .iter()
            .map(|&entry| Channel::new(0, entry));
        let values = (0..header.series).flat_map(|series| {
            let [re, im] = [Column::AmplitudeRe, Column::AmplitudeIm]
                .map(|own| &words[header.column(series, own)]);
            re.iter().zip(im).map(|(&re, &im)| Complex64::new(re, im))
        });
        Ok(Self {
            frequency_hz: header.frequency_hz,
            observation: Observation {
                incidence: header.incidence.map(Direction::from),
                theta_deg: words[header.theta_deg()].to_vec(),
                phi_deg: words[header.phi_deg()].to_vec(),
            },
            dimension: header.dimension(),
            is_interpolated: header.is_interpolated,
            channels: channels.map(|own| (own.transmit, own.receive)).collect(),
            values: values.collect(),
        })
    }

    fn directions(&self) -> usize {
        self.values.len() / self.channels.len()
    }

    pub fn encode(&self) -> Result<Vec<u8>> {
        let turns = if self.dimension == Dimension::Two {
            1.0
        } else {
            2.0
        };
        let series = self
            .channels
            .iter()
            .zip(self.values.chunks(self.directions()));
        let series = series.map(|(&pair, own)| {
            (
                pair,
                own.iter()
                    .map(|own| turns * std::f64::consts::TAU * own.norm_sqr())
                    .collect(),
                own.to_vec(),
            )
        });
        let mut rcs = Rcs::new(&self.observation, self.dimension, self.frequency_hz, series);
        rcs.series
            .iter_mut()
            .for_each(|own| own.interpolated = self.is_interpolated);
        arrays::from_rcs(&rcs, self.observation.phi_deg.len())
    }

    /// Turns stored linear series into circular ones. A 2-D body has no cross-polar ones, which are zero.
    pub fn to_circular(stored: Vec<u8>) -> Result<Vec<u8>> {
        use Component::{H, L, R, V};
        let mut own = Self::decode(&stored)?;
        drop(stored);
        let places = [(V, V), (V, H), (H, V), (H, H)]
            .map(|wanted| own.channels.iter().position(|&pair| pair == wanted));
        if places[0].and(places[3]).is_none() {
            return Err(Refusal::invalid("basis", "circular needs a job that transmits both V and H; post it again without polarizations").into());
        }
        let (count, mut values) = (
            own.directions(),
            vec![Complex64::ZERO; 4 * own.directions()],
        );
        for direction in 0..count {
            let circular = views::circular(places.map(|series| {
                series.map_or(Complex64::ZERO, |series| {
                    own.values[series * count + direction]
                })
            }));
            (0..4).for_each(|series| values[series * count + direction] = circular[series]);
        }
        (own.channels, own.values) = (vec![(R, R), (R, L), (L, R), (L, L)], values);
        own.encode()
    }
}
