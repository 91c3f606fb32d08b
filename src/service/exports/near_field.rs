//! Near fields as a file.

use super::order::{Order, STEP_NUMBERS, STEP_ROWS, interleaved, json_array, steps};
use crate::error::Result;
use crate::export::archive::{Archive, Npz};
use crate::export::{csv, json, letters};
use crate::service::download::Sink;
use crate::wire::near_field::{NearFieldHeader, Part};
use crate::wire::observation::Component;

fn wanted_waves(order: &Order, header: NearFieldHeader) -> Vec<(usize, Component)> {
    header
        .waves()
        .filter(|own| order.wanted.takes(header.frequency_hz, own.1, None))
        .collect()
}

pub async fn json(order: Order, mut sink: Sink) -> Result<Sink> {
    let (mut reader, mut started) = (order.reader::<NearFieldHeader>().await?, false);
    while let Some(mut frame) = reader.next().await? {
        let header = frame.header;
        for (wave, transmit) in wanted_waves(&order, header) {
            if std::mem::replace(&mut started, true) {
                sink.push(",");
            } else {
                sink.push(r#"{"position_m":"#);
                json_array(&mut frame, header.position_m(), 3, &mut sink).await?;
                json::open_list(&order.warnings, "fields", &mut sink.text)?;
            }
            json::open_excitation(header.frequency_hz, transmit, &mut sink.text)?;
            for part in Part::ALL {
                let [re, im] = header.vectors(wave, part);
                sink.push(&format!(r#","{}":{{"re":"#, part.name()));
                json_array(&mut frame, re, 3, &mut sink).await?;
                sink.push(r#","im":"#);
                json_array(&mut frame, im, 3, &mut sink).await?;
                sink.push("}");
            }
            sink.push("}");
        }
    }
    if !started {
        return Err(order.nothing().await);
    }
    sink.push("]}");
    Ok(sink)
}

pub async fn csv(order: Order, mut sink: Sink) -> Result<Sink> {
    let (mut reader, mut started) = (order.reader::<NearFieldHeader>().await?, false);
    sink.push(csv::NEAR_FIELD_HEADING);
    while let Some(mut frame) = reader.next().await? {
        let header = frame.header;
        for (wave, transmit) in wanted_waves(&order, header) {
            started = true;
            let labels = csv::Labels::of_excitation(header.frequency_hz, transmit, &order.warnings);
            for rows in steps(header.points, STEP_ROWS) {
                let mut arrays = vec![frame.rows(header.position_m(), 3, &rows).await?];
                for array in Part::ALL.map(|part| header.vectors(wave, part)).concat() {
                    arrays.push(frame.rows(array, 3, &rows).await?);
                }
                let (labels, count) = (labels.clone(), rows.len());
                sink.write(15 * count, move |out| {
                    Ok(csv::vectors(&labels, count, &arrays, out)?)
                })
                .await?;
            }
        }
    }
    if !started {
        return Err(order.nothing().await);
    }
    Ok(sink)
}

/// Each field is as [frequency, transmit, point, axis].
pub async fn npz(order: Order, mut sink: Sink) -> Result<Sink> {
    let (mut reader, mut file) = (
        order.reader::<NearFieldHeader>().await?,
        Box::new(Npz::new()),
    );
    let (mut frames, mut found) = (reader.clone(), Vec::new());
    while let Some(frame) = frames.next().await? {
        found.extend(
            (!wanted_waves(&order, frame.header).is_empty()).then_some((frame.index, frame.header)),
        );
    }
    reader.retain(|index| found.binary_search_by_key(&index, |own| own.0).is_ok());
    let Some(mut first) = reader.clone().next().await? else {
        return Err(order.nothing().await);
    };
    let (header, waves) = (first.header, wanted_waves(&order, first.header));
    file.vector(
        "frequency_hz",
        &Vec::from_iter(found.iter().map(|own| own.1.frequency_hz)),
    )?;
    file.texts("transmit", &letters(waves.iter().map(|own| own.1)))?;
    file.warnings(&order.warnings)?;
    file.open("position_m", &[header.points, 3], false)?;
    for rows in steps(3 * header.points, STEP_NUMBERS) {
        file.values(&first.rows(header.position_m(), 1, &rows).await?)?;
        sink.add(file.take()).await?;
    }
    drop(first);
    for part in Part::ALL {
        file.open(
            part.name(),
            &[found.len(), waves.len(), header.points, 3],
            true,
        )?;
        let mut frames = reader.clone();
        while let Some(mut frame) = frames.next().await? {
            for &(wave, _) in &waves {
                for rows in steps(3 * header.points, STEP_NUMBERS) {
                    let [re, im] = header.vectors(wave, part);
                    file.values(&interleaved(&[
                        frame.rows(re, 1, &rows).await?,
                        frame.rows(im, 1, &rows).await?,
                    ]))?;
                    sink.add(file.take()).await?;
                }
            }
        }
    }
    sink.add(file.finish()?).await?;
    Ok(sink)
}
