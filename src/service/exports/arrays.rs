//! Cross sections as arrays over frequency, transmit, receive, θ and φ.

use super::Format;
use super::order::{Order, STEP_NUMBERS, interleaved, steps};
use super::rcs::wanted_channels;
use crate::error::Result;
use crate::export::archive::{Archive, Mat, Npz};
use crate::export::letters;
use crate::service::download::Sink;
use crate::service::reader::Reader;
use crate::wire::arrays::{Column, RcsHeader};
use crate::wire::observation::Component;

/// The values that are transposed at a time for a MAT file. Each such block reads every frequency.
const BLOCK_VALUES: usize = 1 << 18;

struct Table {
    reader: Reader<RcsHeader>,
    shape: [usize; 5],
    /// The series of each pair of transmit and receive. A 2-D body has no cross-polar ones, which are zero.
    series: Vec<Option<usize>>,
}

fn distinct(all: impl Iterator<Item = Component>) -> Vec<Component> {
    all.fold(Vec::new(), |mut found, own| {
        found.extend((!found.contains(&own)).then_some(own));
        found
    })
}

pub async fn write(order: Order, format: Format, mut sink: Sink) -> Result<Sink> {
    let mut file: Box<dyn Archive> = if format == Format::Mat {
        Box::new(Mat::new())
    } else {
        Box::new(Npz::new())
    };
    let table = axes(&order, &mut *file).await?;
    for (name, columns) in [
        ("amplitude", &[Column::AmplitudeRe, Column::AmplitudeIm][..]),
        ("rcs", &[Column::Rcs]),
    ] {
        file.open(name, &table.shape, columns.len() == 2)?;
        match format {
            Format::Mat => {
                table
                    .frequencies_fastest(columns, &mut *file, &mut sink)
                    .await?
            }
            _ => {
                table
                    .azimuths_fastest(columns, &mut *file, &mut sink)
                    .await?
            }
        }
    }
    sink.add(file.finish()?).await?;
    Ok(sink)
}

/// Writes all but the two large arrays.
async fn axes(order: &Order, file: &mut dyn Archive) -> Result<Table> {
    let mut reader = order.reader::<RcsHeader>().await?;
    let (mut frames, mut headers, mut indices, mut first) =
        (reader.clone(), Vec::new(), Vec::new(), None);
    while let Some(mut frame) = frames.next().await? {
        let (channels, header) = (wanted_channels(order, &mut frame).await?, frame.header);
        if channels.is_empty() {
            continue;
        } else if first.is_none() {
            file.vector("theta_deg", &frame.read(header.theta_deg()).await?)?;
            file.vector("phi_deg", &frame.read(header.phi_deg()).await?)?;
            first = Some(channels);
        }
        headers.push(header);
        indices.push(frame.index);
    }
    let Some(channels) = first else {
        return Err(order.nothing().await);
    };
    reader.retain(|index| indices.binary_search(&index).is_ok());
    let [transmit, receive] =
        [0, 1].map(|side| distinct(channels.iter().map(|own| [own.transmit, own.receive][side])));
    file.vector(
        "frequency_hz",
        &Vec::from_iter(headers.iter().map(|own| own.frequency_hz)),
    )?;
    file.vector(
        "interpolated",
        &Vec::from_iter(headers.iter().map(|own| f64::from(own.is_interpolated))),
    )?;
    file.texts("transmit", &letters(transmit.iter().copied()))?;
    file.texts("receive", &letters(receive.iter().copied()))?;
    if let Some(from) = headers[0].incidence {
        file.vector("incidence_deg", &[from.theta_deg, from.phi_deg])?;
    }
    file.texts("unit", &[headers[0].unit().to_owned()])?;
    file.warnings(&order.warnings)?;
    let pairs = transmit
        .iter()
        .flat_map(|&sent| receive.iter().map(move |&received| (sent, received)));
    Ok(Table {
        reader,
        shape: [
            headers.len(),
            transmit.len(),
            receive.len(),
            headers[0].thetas,
            headers[0].phis,
        ],
        series: pairs
            .map(|pair| {
                channels
                    .iter()
                    .find(|own| (own.transmit, own.receive) == pair)
                    .map(|own| own.number)
            })
            .collect(),
    })
}

impl Table {
    async fn azimuths_fastest(
        &self,
        columns: &[Column],
        file: &mut dyn Archive,
        sink: &mut Sink,
    ) -> Result<()> {
        let mut reader = self.reader.clone();
        while let Some(mut frame) = reader.next().await? {
            for &series in &self.series {
                for rows in steps(frame.header.directions(), STEP_NUMBERS) {
                    let mut parts = Vec::new();
                    for &column in columns {
                        parts.push(match series {
                            Some(own) => {
                                frame
                                    .rows(frame.header.column(own, column), 1, &rows)
                                    .await?
                            }
                            None => vec![0.0; rows.len()],
                        });
                    }
                    file.values(&interleaved(&parts))?;
                    sink.add(file.take()).await?;
                }
            }
        }
        Ok(())
    }

    async fn frequencies_fastest(
        &self,
        columns: &[Column],
        file: &mut dyn Archive,
        sink: &mut Sink,
    ) -> Result<()> {
        let [frequencies, transmits, receives, thetas, phis] = self.shape;
        let each = frequencies * self.series.len();
        for &column in columns {
            for block in steps(thetas * phis, BLOCK_VALUES.div_ceil(each)) {
                let places =
                    Vec::from_iter(block.map(|own| (own % thetas * phis + own / thetas) as u32));
                let (mut reader, mut values, mut frequency) =
                    (self.reader.clone(), vec![0.0; each * places.len()], 0);
                while let Some(mut frame) = reader.next().await? {
                    for (pair, &series) in self.series.iter().enumerate() {
                        let Some(series) = series else { continue };
                        let first = frequency
                            + frequencies * (pair / receives + transmits * (pair % receives));
                        let found = frame
                            .gather(frame.header.column(series, column), &places)
                            .await?;
                        values[first..]
                            .iter_mut()
                            .step_by(each)
                            .zip(found)
                            .for_each(|(value, own)| *value = own);
                    }
                    frequency += 1;
                }
                for some in values.chunks(STEP_NUMBERS) {
                    file.values(some)?;
                    sink.add(file.take()).await?;
                }
            }
        }
        Ok(())
    }
}
