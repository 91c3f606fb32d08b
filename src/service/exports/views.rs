//! Range profiles and images, which are made of all a job's frequencies at once.

use scatterd_mesh::Mesh;
use scatterd_scattering::views::Aperture;
use scatterd_scattering::{Complex64, Direction, Observation};

use super::Format;
use super::order::Order;
use crate::error::{Error, Refusal, Result};
use crate::export::{svg, views};
use crate::service::gate::Permit;
use crate::service::spool::Spool;
use crate::service::{Selection, cost};
use crate::store::Kind;
use crate::wire::Warning;
use crate::wire::arrays::{Channel, Column, RcsHeader};
use crate::wire::views::{Image, RangeProfile, RangeProfiles, levels};

/// The most pixels along an image's side, and the most values of a channel's profiles.
const MOST_PIXELS: usize = 2048;
const MOST_RANGES: usize = 2_500_000;

/// The wanted part of a job's amplitudes.
struct Gathered {
    aperture: Aperture,
    unit: &'static str,
    /// Each channel, with the directions of one frequency after another.
    channels: Vec<(Channel, Vec<Complex64>)>,
}

/// `outputs` gives the values that are made of so many amplitudes of one channel. An image takes only one channel.
async fn gather(
    order: &Order,
    is_image: bool,
    outputs: impl Fn(usize) -> usize,
) -> Result<(Gathered, Permit)> {
    let (mut reader, wanted, store) = (
        order.reader::<RcsHeader>().await?,
        &order.wanted,
        &order.service.store,
    );
    let Some(mut first) = reader.clone().next().await? else {
        return Err(order.nothing().await);
    };
    let (header, mut channels) = (first.header, first.channels().await?);
    let thetas = Selection::angles(
        "theta_deg",
        wanted.theta_deg,
        first.read(header.theta_deg()).await?,
    )?;
    let phis = Selection::angles(
        "phi_deg",
        wanted.phi_deg,
        first.read(header.phi_deg()).await?,
    )?;
    drop(first);
    channels.retain(|own| {
        wanted.takes(header.frequency_hz, own.transmit, None)
            && wanted
                .receive
                .is_none_or(|name| name.plain() == own.receive)
    });
    if is_image {
        channels.sort_by_key(|own| own.transmit != own.receive);
        channels.truncate(1);
    }
    if channels.is_empty() {
        return Err(Refusal::invalid("transmit", "and receive name no channel of the job").into());
    }
    let places = Vec::from_iter(thetas.iter().flat_map(|theta| {
        phis.iter()
            .map(|phi| (theta.0 * header.phis + phi.0) as u32)
    }));
    let (body, count) = (
        store
            .entries(&order.job_id, &[Kind::Body], 0..1)
            .await?
            .pop(),
        reader.len() * places.len(),
    );
    let cost = cost::of_view(
        (channels.len() * count) as u64,
        (channels.len() * outputs(count)) as u64,
    );
    let permit = reader
        .admit(cost + 3 * body.map_or(0, |own| own.bytes))
        .await?;

    let (mut frequencies_hz, mut channels) = (
        Vec::new(),
        Vec::from_iter(
            channels
                .into_iter()
                .map(|own| (own, Vec::with_capacity(count))),
        ),
    );
    while let Some(mut frame) = reader.next().await? {
        frequencies_hz.push(frame.header.frequency_hz);
        for (channel, amplitudes) in &mut channels {
            let [re, im] = [Column::AmplitudeRe, Column::AmplitudeIm]
                .map(|own| header.column(channel.number, own));
            let (re, im) = (
                frame.gather(re, &places).await?,
                frame.gather(im, &places).await?,
            );
            amplitudes.extend(
                re.into_iter()
                    .zip(im)
                    .map(|(re, im)| Complex64::new(re, im)),
            );
        }
    }
    let [theta_deg, phi_deg] = [thetas, phis].map(|own| own.into_iter().map(|own| own.1).collect());
    let mut aperture = Aperture::new(
        frequencies_hz,
        Observation {
            incidence: header.incidence.map(Direction::from),
            theta_deg,
            phi_deg,
        },
        header.dimension(),
    );
    aperture.window = wanted.window.into();
    if let Some(entry) = body {
        let (body, ground_m) = (
            store
                .whole(&order.job_id, entry)
                .await?
                .ok_or_else(|| Refusal::not_found("job"))?,
            order.ground_m,
        );
        aperture.bounds_m = Some(permit.run(move |_| bounds_m(&body, ground_m)).await?);
    }
    Ok((
        Gathered {
            aperture,
            unit: header.unit(),
            channels,
        },
        permit,
    ))
}

/// The box round a stored body, and round its image in any ground.
fn bounds_m(body: &[u8], ground_m: Option<f64>) -> Result<[[f64; 3]; 2]> {
    let points = match Mesh::from_bytes(body).map_err(Error::internal)? {
        Mesh::Surface(own) => own.vertices().to_vec(),
        Mesh::Contour(own) => own
            .parts()
            .iter()
            .flat_map(|part| part.points())
            .map(|&[x, y]| [x, y, 0.0])
            .collect(),
    };
    let [mut low, high] = [f64::min, f64::max]
        .map(|pick| [0, 1, 2].map(|axis| points.iter().map(|own| own[axis]).fold(f64::NAN, pick)));
    low[2] = ground_m.map_or(low[2], |own| 2.0 * own - high[2]);
    Ok([low, high])
}

pub async fn range_profiles(order: Order, format: Format) -> Result<Spool> {
    let (
        Gathered {
            aperture,
            unit,
            channels,
        },
        permit,
    ) = gather(&order, false, |count| (8 * count).min(MOST_RANGES)).await?;
    let Order {
        service,
        name,
        warnings,
        wanted,
        ..
    } = order;
    let file = permit.run(move |client| {
        let mut all = RangeProfiles {
            unit,
            warnings,
            window: wanted.window,
            resolution_m: 0.0,
            range_m: Vec::new(),
            series: Vec::new(),
        };
        let Observation {
            theta_deg, phi_deg, ..
        } = &aperture.observation;
        for (channel, amplitudes) in channels {
            client.check()?;
            let own = aperture
                .range_profiles(&amplitudes)
                .map_err(Refusal::from)?;
            all.warnings.extend(
                own.warnings
                    .iter()
                    .filter(|_| all.series.is_empty())
                    .map(Warning::from),
            );
            (all.resolution_m, all.range_m) = (own.resolution_m, own.range_m);
            all.series.extend(
                own.rcs
                    .iter()
                    .enumerate()
                    .map(|(direction, rcs)| RangeProfile {
                        transmit: channel.transmit,
                        receive: channel.receive,
                        theta_deg: theta_deg[direction / phi_deg.len()],
                        phi_deg: phi_deg[direction % phi_deg.len()],
                        rcs_db: levels(rcs),
                    }),
            );
        }
        match format {
            Format::Svg => svg::profiles(&all, name).map(String::into_bytes),
            Format::Npz => views::profiles_npz(&all),
            _ => views::json(&all),
        }
    });
    Spool::new(file.await?, &service.gate, permit).await
}

pub async fn image(order: Order, format: Format) -> Result<Spool> {
    let side = order.wanted.pixels.unwrap_or(768).min(MOST_PIXELS);
    let (
        Gathered {
            aperture,
            unit,
            channels,
        },
        permit,
    ) = gather(&order, true, |_| 4 * side * side).await?;
    let Order {
        service,
        name,
        mut warnings,
        wanted,
        ..
    } = order;
    let file = permit.run(move |_| {
        let (channel, amplitudes) = &channels[0];
        let own = aperture
            .image(amplitudes, wanted.pixels)
            .map_err(Refusal::from)?;
        warnings.extend(own.warnings.iter().map(Warning::from));
        let image = Image {
            unit,
            warnings,
            window: wanted.window,
            transmit: channel.transmit,
            receive: channel.receive,
            theta_deg: aperture.observation.theta_deg[0],
            resolution_m: own.resolution_m[0],
            cross_range_resolution_m: own.resolution_m[1],
            rcs_db: own.rcs.chunks(own.x_m.len()).map(levels).collect(),
            x_m: own.x_m,
            y_m: own.y_m,
        };
        match format {
            Format::Svg => svg::image(&image, name).map(String::into_bytes),
            Format::Npz => views::image_npz(&image),
            _ => views::json(&image),
        }
    });
    Spool::new(file.await?, &service.gate, permit).await
}
