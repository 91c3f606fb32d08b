//! Cross sections as a file.

use std::collections::BTreeMap;

use super::order::{Order, STEP_NUMBERS, STEP_ROWS, steps, write_rows};
use crate::error::Result;
use crate::export::{csv, json, svg};
use crate::service::cost;
use crate::service::download::Sink;
use crate::service::reader::Frame;
use crate::service::spool::Spool;
use crate::wire::arrays::{Channel, Column, RcsHeader};

pub async fn json(order: Order, mut sink: Sink) -> Result<Sink> {
    let (mut reader, mut started) = (order.reader().await?, false);
    while let Some(mut frame) = reader.next().await? {
        for channel in wanted_channels(&order, &mut frame).await? {
            if std::mem::replace(&mut started, true) {
                sink.push(",");
            } else {
                json::open_rcs(&frame.header, &order.warnings, &mut sink.text)?;
            }
            json_series(&mut frame, channel, &mut sink).await?;
        }
    }
    if !started {
        return Err(order.nothing().await);
    }
    sink.push("]}");
    Ok(sink)
}

async fn json_series(
    frame: &mut Frame<RcsHeader>,
    channel: Channel,
    sink: &mut Sink,
) -> Result<()> {
    let header = frame.header;
    json::open_series(&header, channel, &mut sink.text)?;
    sink.push(r#","theta_deg":["#);
    for rows in steps(header.directions(), STEP_NUMBERS) {
        write_rows(sink, &rows, 1, frame.theta_deg(&rows).await?).await?;
    }
    sink.push(r#"],"phi_deg":["#);
    for rows in steps(header.directions(), STEP_NUMBERS) {
        write_rows(sink, &rows, 1, frame.phi_deg(&rows).await?).await?;
    }
    for column in Column::ALL {
        sink.push(&format!(r#"],"{}":["#, column.name()));
        for rows in steps(header.directions(), STEP_NUMBERS) {
            let array = header.column(channel.number, column);
            write_rows(sink, &rows, 1, frame.rows(array, 1, &rows).await?).await?;
        }
    }
    sink.push("]}");
    Ok(())
}

pub async fn csv(order: Order, mut sink: Sink) -> Result<Sink> {
    let (mut reader, mut started) = (order.reader().await?, false);
    sink.push(csv::RCS_HEADING);
    while let Some(mut frame) = reader.next().await? {
        for channel in wanted_channels(&order, &mut frame).await? {
            started = true;
            let header = frame.header;
            let series = csv::Labels::of_series(&header, channel, &order.warnings);
            for rows in steps(header.directions(), STEP_ROWS) {
                let angles = [frame.theta_deg(&rows).await?, frame.phi_deg(&rows).await?];
                let mut columns = Vec::new();
                for column in Column::ALL {
                    let array = header.column(channel.number, column);
                    columns.push(frame.rows(array, 1, &rows).await?);
                }
                let series = series.clone();
                let write = move |out: &mut _| Ok(csv::rcs(&series, &angles, &columns, out)?);
                sink.write(6 * rows.len(), write).await?;
            }
        }
    }
    if !started {
        return Err(order.nothing().await);
    }
    Ok(sink)
}

/// Chooses what to draw from the headers, and then reads those values alone.
pub async fn svg(order: Order) -> Result<Spool> {
    let mut reader = order.reader().await?;
    let (mut outlines, mut headers) = (Vec::new(), reader.clone());
    while let Some(mut frame) = headers.next().await? {
        let channels = wanted_channels(&order, &mut frame).await?;
        outlines.extend(channels.into_iter().map(|channel| svg::Outline {
            index: frame.index,
            header: frame.header,
            channel,
        }));
    }
    let Some(&first) = outlines.first() else {
        return Err(order.nothing().await);
    };
    let points = svg::RcsPlot::most_points(&outlines);
    let permit = reader.admit(cost::of_plot(points as u64)).await?;

    reader.retain(|index| index >= first.index);
    let Some(mut frame) = reader.clone().next().await? else {
        return Err(order.nothing().await);
    };
    let theta_deg = frame.read(first.header.theta_deg()).await?;
    let phi_deg = frame.read(first.header.phi_deg()).await?;
    drop(frame);
    let (name, warnings) = (order.name, order.warnings);
    let choose = move |_: &_| {
        let angles = [&theta_deg[..], &phi_deg];
        Ok(svg::RcsPlot::new(&outlines, angles, name, &warnings))
    };
    let mut plot = permit.run(choose).await?;

    let mut samples = BTreeMap::<u32, Vec<&mut svg::Sample>>::new();
    for sample in plot.samples() {
        samples.entry(sample.index).or_default().push(sample);
    }
    reader.retain(|index| samples.contains_key(&index));
    while let Some(mut frame) = reader.next().await? {
        for sample in samples.remove(&frame.index).unwrap_or_default() {
            let array = frame.header.column(sample.series, Column::RcsDb);
            sample.rcs_db = frame.gather(array, &sample.directions).await?;
        }
    }
    let file = permit.run(|_| plot.draw()).await?;
    Spool::new(file.into_bytes(), &order.service.gate, permit).await
}

pub async fn wanted_channels(order: &Order, frame: &mut Frame<RcsHeader>) -> Result<Vec<Channel>> {
    let (mut channels, frequency_hz) = (frame.channels().await?, frame.header.frequency_hz);
    channels.retain(|channel| order.wanted.takes(frequency_hz, channel.transmit, None));
    Ok(channels)
}
