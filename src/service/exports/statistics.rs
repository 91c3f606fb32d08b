//! The statistics of each sector of each cut.

use scatterd_scattering::views::sectors;

use super::Format;
use super::order::Order;
use super::rcs::wanted_channels;
use crate::error::{Refusal, Result};
use crate::export::{csv, json};
use crate::service::cost;
use crate::service::download::Sink;
use crate::service::spool::Spool;
use crate::wire::arrays::{Column, RcsHeader};
use crate::wire::views::CutStatistics;

pub async fn write(order: Order, format: Format, mut sink: Sink) -> Result<Sink> {
    let (reader, mut started) = (order.reader::<RcsHeader>().await?, false);
    let Some(header) = reader.clone().next().await?.map(|own| own.header) else {
        return Err(order.nothing().await);
    };
    match format {
        Format::Csv => sink.push(csv::STATISTICS_HEADING),
        _ => json::open_rcs(&header, &order.warnings, &mut sink.text)?,
    }
    for mut reader in reader.each() {
        let permit = reader
            .admit(cost::of_statistics(
                (header.series * header.directions()) as u64,
            ))
            .await?;
        let Some(mut frame) = reader.next().await? else {
            continue;
        };
        let (thetas, phis) = (
            frame.read(header.theta_deg()).await?,
            frame.read(header.phi_deg()).await?,
        );
        let mut series = Vec::new();
        for channel in wanted_channels(&order, &mut frame).await? {
            series.push((
                channel,
                frame
                    .read(header.column(channel.number, Column::Rcs))
                    .await?,
            ));
        }
        let (frequency_hz, follows, width_deg, warnings) = (
            frame.header.frequency_hz,
            started,
            order.wanted.sector_deg,
            order.warnings.clone(),
        );
        started |= !series.is_empty();
        drop((frame, reader));
        let text = permit.run(move |_| {
            let (is_along_theta, mut text) = (phis.len() == 1 && thetas.len() > 1, Vec::new());
            let angles = if is_along_theta { &thetas } else { &phis };
            for (channel, rcs) in series {
                for (rcs, &theta_deg) in rcs.chunks(angles.len()).zip(&thetas) {
                    let cut = CutStatistics {
                        frequency_hz,
                        transmit: channel.transmit,
                        receive: channel.receive,
                        theta_deg: (!is_along_theta).then_some(theta_deg),
                        phi_deg: is_along_theta.then_some(phis[0]),
                        sectors: sectors(angles, rcs, width_deg)
                            .map_err(Refusal::from)?
                            .into_iter()
                            .map(Into::into)
                            .collect(),
                    };
                    if format == Format::Csv {
                        csv::statistics(&cut, &warnings, &mut text)?;
                    } else {
                        text.extend((follows || !text.is_empty()).then_some(b','));
                        serde_json::to_writer(&mut text, &cut)?;
                    }
                }
            }
            Ok(text)
        });
        sink.copy(Spool::new(text.await?, &order.service.gate, permit).await?)
            .await?;
    }
    if !started {
        return Err(order.nothing().await);
    }
    sink.push(if format == Format::Csv { "" } else { "]}" });
    Ok(sink)
}
