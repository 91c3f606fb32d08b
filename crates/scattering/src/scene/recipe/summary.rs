//! What the planner is told of a recipe's mesh.

use std::sync::Arc;

use scatterd_mesh::Contour;

use super::{LONGEST_EDGE, Recipe, Treatment, geometry_error};
use crate::contract::problem::Resolution;
use crate::scene::mix::{Composition, Mix};
use crate::scene::regions::Interface;
use crate::scene::sample::{Subdivision, UnknownSample};
use crate::scene::sizes::Sizes;
use crate::scene::summary::MeshSummary;
use crate::{Body, Dimension, Error, Polarization};

/// The memory that remeshing takes for each element of an upload, and for each of the new mesh.
const REMESHING_BYTES: [f64; 2] = [260.0, 300.0];
/// What an upload that has been remeshed goes on taking, for each of its elements.
const UPLOAD_BYTES: f64 = 50.0;

/// The memory that healing takes for each element of an upload: to find nothing, and to change it.
const HEALING_BYTES: [f64; 2] = [220.0, 350.0];

impl Recipe<'_> {
    /// `made` is the scene of the finished mesh, in metres, if that has materials and these are its
    /// sizes.
    pub(in crate::scene) fn summary(
        &self,
        facts: &Sizes,
        made: Option<Composition>,
    ) -> Result<MeshSummary, Error> {
        let (dimension, scale) = (self.problem.body.dimension(), self.problem.scale);
        let flat = dimension == Dimension::Two;
        if !facts.joined && (!flat || self.problem.polarizations.contains(&Polarization::H)) {
            let complaint = if flat {
                "has no two segments that join, so no TE current can flow; \
                 give more segments, or raise elements_per_wavelength"
            } else {
                "has no edge between two triangles, so no current can flow; \
                 mesh it more finely, or raise elements_per_wavelength"
            };
            return Err(Error::invalid("geometry", complaint));
        }
        if flat {
            check_turn(self.problem.rotate_deg)?;
        }
        let subdivision = Subdivision {
            edge_m: if self.treatment == Treatment::Keep {
                f64::INFINITY
            } else {
                facts.mean_edge_m
            },
            least: f64::from(self.treatment == Treatment::Refine),
        };
        let radius_m = facts.diagonal_m / 2.0 * scale;
        let mut warnings = self.changes();
        warnings.extend(self.too_coarse(facts).filter(|_| self.resolution.is_none()));
        warnings.extend(self.too_small(facts));
        let is_named = self.names_its_density();
        let remeshed = (made.is_none() && self.treatment != Treatment::Keep).then_some(is_named);
        let composition = made.or(self.composition());
        if let Some(own) = composition {
            let edge_m = |interface: &Interface| match (remeshed, made) {
                // A small body has shorter edges than its wavelength asks for.
                (Some(_), _) => {
                    scale * (self.edge_m / own.fineness(interface, is_named)).min(facts.max_edge_m)
                }
                (_, Some(_)) => interface.size.edges / interface.size.triangles,
                _ => scale * interface.size.edges / interface.size.triangles,
            };
            let mut doubts = own.doubts(radius_m, &edge_m)?;
            // Only the finished mesh is scaled and turned as places are.
            for doubt in doubts.iter_mut().filter(|_| made.is_none()) {
                doubt.places_m.clear();
            }
            warnings.extend(doubts);
        }
        let census = composition.map(|own| own.census(remeshed));
        let census = census.as_ref();
        let times = |count: u64, factor: Option<f64>| {
            factor.map_or(count, |own| (count as f64 * own) as u64)
        };
        let order = self.resolution.map_or(1, |own| own.order as u64);
        let functions = (facts.unknowns.saturating_mul(order))
            .saturating_add(facts.elements.saturating_mul(order * (order - 1)));
        let unknowns = times(functions, census.map(|own| own.unknowns));
        let edge_m = self
            .edge_m
            .min(facts.max_edge_m / LONGEST_EDGE * self.fineness(is_named));
        let replaced = self.given.as_ref().filter(|_| !self.keeps_the_mesh());
        let replaced = replaced.map_or(0.0, |given| given.elements as f64);
        let uploaded = match &self.problem.body {
            Body::Surface(surface) if !self.problem.is_prepared => surface.triangles().len() as f64,
            _ => 0.0,
        };
        let unhealed = if self.is_healed() { uploaded } else { 0.0 };
        let remeshing_bytes = REMESHING_BYTES[0] * replaced
            + REMESHING_BYTES[1] * facts.elements as f64
            + UPLOAD_BYTES * unhealed;
        let healing_bytes = HEALING_BYTES[usize::from(self.is_healed())] * uploaded.max(replaced);
        Ok(MeshSummary {
            meshing_bytes: remeshing_bytes.max(healing_bytes),
            upload_bytes: UPLOAD_BYTES * (replaced + unhealed),
            dimension,
            unknowns,
            elements: times(facts.elements, census.map(|own| own.elements)),
            closed: census.map_or(facts.closed, |own| own.closed),
            partly_closed: census.map_or(facts.partly_closed, |own| own.partly_closed),
            measure: facts.measure * if flat { scale } else { scale * scale },
            mean_edge_m: facts.mean_edge_m * scale,
            max_edge_m: facts.max_edge_m * scale,
            radius_m,
            resolution: self.resolution.map(|own| Resolution {
                most_edge_m: edge_m * scale,
                ..own
            }),
            may_curve: self.may_curve,
            mirrors: Vec::from_iter(
                self.mirrors()
                    .transformed(scale, self.problem.rotate_deg)
                    .normals
                    .into_iter()
                    .map(Into::into),
            ),
            mix: census.map_or(Mix::default(), |own| own.mix),
            sample: Arc::new(UnknownSample::new(
                self.problem,
                unknowns,
                facts.measure,
                subdivision,
            )),
            warnings,
            sheet: Arc::default(),
        })
    }
}

/// Refuses a turn that takes a 2-D body out of its plane.
fn check_turn(rotate_deg: [f64; 3]) -> Result<(), Error> {
    let line = Contour::new(vec![vec![[0.0; 2], [1.0, 0.0]]]);
    let turned = line.and_then(|line| line.transformed(1.0, rotate_deg));
    turned.map(drop).map_err(geometry_error)
}
