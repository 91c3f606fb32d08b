//! Surface currents as a file.

use scatterd_mesh::Mesh;

use super::order::{Order, STEP_NUMBERS, STEP_ROWS, json_array, steps};
use crate::error::{Error, Result};
use crate::export::{csv, json, vtu};
use crate::service::download::Sink;
use crate::service::reader::{Frame, Reader};
use crate::service::spool::Spool;
use crate::service::{Service, cost};
use crate::store::Kind;
use crate::wire::arrays::{CurrentsHeader, Wave};

type Currents = Frame<CurrentsHeader>;

/// The wanted waves of one frequency after another.
struct Waves<'a> {
    order: &'a Order,
    reader: Reader<CurrentsHeader>,
    frame: Option<Currents>,
    /// How many of the frame's waves have been looked at, and those of them that are still to come.
    seen: usize,
    ahead: std::vec::IntoIter<Wave>,
    found_any: bool,
}

impl<'a> Waves<'a> {
    fn new(order: &'a Order, reader: Reader<CurrentsHeader>) -> Self {
        Self {
            order,
            reader,
            frame: None,
            seen: 0,
            ahead: Default::default(),
            found_any: false,
        }
    }

    /// Fails if there is none at all.
    async fn next(&mut self) -> Result<Option<(&mut Currents, Wave)>> {
        loop {
            if let Some(wave) = self.ahead.next() {
                self.found_any = true;
                return Ok(self.frame.as_mut().map(|frame| (frame, wave)));
            }
            match &mut self.frame {
                Some(frame) if self.seen < frame.header.waves => {
                    let numbers = self.seen..frame.header.waves.min(self.seen + STEP_ROWS);
                    let mut waves = frame.waves(&numbers).await?;
                    let (wanted, frequency_hz) = (self.order.wanted, frame.header.frequency_hz);
                    waves.retain(|wave| {
                        wanted.takes(frequency_hz, wave.transmit, Some(wave.incidence))
                    });
                    (self.seen, self.ahead) = (numbers.end, waves.into_iter());
                }
                _ => {
                    (self.frame, self.seen) = (None, 0);
                    match self.reader.next().await? {
                        Some(frame) => self.frame = Some(frame),
                        None if self.found_any => return Ok(None),
                        None => return Err(self.order.nothing().await),
                    }
                }
            }
        }
    }
}

pub async fn json(order: Order, mut sink: Sink) -> Result<Sink> {
    let (mut waves, mut started) = (Waves::new(&order, order.reader().await?), false);
    while let Some((frame, wave)) = waves.next().await? {
        let header = frame.header;
        if std::mem::replace(&mut started, true) {
            sink.push(",");
        } else {
            sink.push(r#"{"position_m":"#);
            json_array(frame, header.position_m(), 3, &mut sink).await?;
            json::open_list(&order.warnings, "currents", &mut sink.text)?;
        }
        json::open_wave(&header, wave, &mut sink.text)?;
        for &field in header.fields() {
            sink.push(&format!(r#","{}":"#, field.name()));
            let array = header.field(wave.number, field);
            json_array(frame, array, field.components(), &mut sink).await?;
        }
        sink.push("}");
    }
    sink.push("]}");
    Ok(sink)
}

pub async fn csv(order: Order, mut sink: Sink) -> Result<Sink> {
    let mut waves = Waves::new(&order, order.reader().await?);
    let mut columns = None;
    while let Some((frame, wave)) = waves.next().await? {
        let header = frame.header;
        let fields = *columns.get_or_insert_with(|| {
            sink.push(&csv::currents_heading(header.fields()));
            header.fields()
        });
        if fields.len() != header.fields().len() {
            return Err(Error::internal(
                "only some frequencies have a magnetic current",
            ));
        }
        let labels = csv::Labels::of_wave(&header, wave, &order.warnings);
        for rows in steps(header.elements, STEP_ROWS) {
            let mut arrays = vec![frame.rows(header.position_m(), 3, &rows).await?];
            for &field in fields {
                let array = header.field(wave.number, field);
                arrays.push(frame.rows(array, field.components(), &rows).await?);
            }
            let (labels, count) = (labels.clone(), rows.len());
            let numbers = arrays.iter().map(Vec::len).sum();
            let write = move |out: &mut _| Ok(csv::vectors(&labels, count, &arrays, out)?);
            sink.write(numbers, write).await?;
        }
    }
    Ok(sink)
}

pub async fn vtu(order: Order, mut sink: Sink) -> Result<Sink> {
    let reader = order.reader().await?;
    sink.copy(grid(&order, reader.clone()).await?).await?;
    let mut waves = Waves::new(&order, reader);
    while let Some((frame, wave)) = waves.next().await? {
        for &field in frame.header.fields() {
            let array = frame.header.field(wave.number, field);
            vtu::open_field(&frame.header, wave, field, &mut sink.text)?;
            // The length comes first, as one more word. Whole steps need no padding in base64.
            for words in steps(1 + array.len(), STEP_NUMBERS) {
                let length = (words.start == 0).then_some(array.len());
                let rows = words.start.saturating_sub(1)..words.end - 1;
                let values = frame.rows(array.clone(), 1, &rows).await?;
                let write = move |out: &mut _| Ok(vtu::values(length, &values, out)?);
                sink.write(rows.len(), write).await?;
            }
            sink.push(vtu::ARRAY_END);
        }
    }
    sink.push(vtu::END);
    Ok(sink)
}

/// The start of a VTU file, with its points and cells.
async fn grid(order: &Order, mut reader: Reader<CurrentsHeader>) -> Result<Spool> {
    let Service { store, gate, .. } = &order.service;
    let mut waves = Waves::new(order, reader.clone());
    let first = (waves.next().await?).map(|(frame, _)| frame.header);
    let (elements, has_magnetic) = first.map_or((0, false), |own| (own.elements, own.has_magnetic));
    drop(waves);

    let body = store
        .entries(&order.job_id, &[Kind::Body], 0..1)
        .await?
        .pop();
    let cost = cost::of_mesh(elements as u64) + cost::of_body(body.map_or(0, |body| body.bytes));
    let permit = reader.admit(cost).await?;
    let body = match body {
        Some(entry) => store.whole(&order.job_id, entry).await?,
        None => None,
    };
    let cells = permit.run(move |_| {
        let mesh = body.map(|body| Mesh::from_bytes(&body)).transpose();
        let cells = mesh.map_err(Error::internal)?.as_ref().map(vtu::Cells::of);
        Ok(cells.filter(|cells| cells.count() == elements))
    });
    let cells = match cells.await? {
        Some(cells) => cells,
        None => match reader.next().await? {
            Some(mut frame) => vtu::Cells::points(&frame.read(frame.header.position_m()).await?),
            None => return Err(order.nothing().await),
        },
    };
    let warnings = order.warnings.clone();
    let text = permit.run(move |_| Ok(vtu::open(&cells, has_magnetic, &warnings)?));
    Spool::new(text.await?, gate, permit).await
}
