//! Isotropic remeshing (Botsch and Kobbelt 2004): edge split, edge collapse, edge flip, tangential
//! relaxation and projection to the surface.
//!
//! [`features`] finds the feature curves and corners that must stay. [`original`] holds the given
//! surface and judges whether a new triangle follows it, so that thin and tightly curved parts keep
//! their form even where that takes shorter edges. [`passes`] work on an [`editable_mesh`].

mod editable_mesh;
mod features;
mod forecast;
mod measure;
mod original;
mod passes;
mod predict;

pub(crate) use features::{angle_sums, kept_corners};
pub use forecast::Forecast;

use crate::geometry::Vector;
use crate::mirror::Sector;
use crate::surface::MAX_TRIANGLES;
use crate::{Mirrors, Surface};
use passes::Remesher;

/// Edges are split above, and collapsed below, these multiples of the target.
const LONG: f64 = 4.0 / 3.0;
const SHORT: f64 = 4.0 / 5.0;
/// Rounds of all passes, after which the triangles hardly improve.
const ROUNDS: usize = 5;
/// The most rounds, which are run only while the mean edge is off its target.
const MOST_ROUNDS: usize = 9;
/// The relative error within which the mean edge is on target.
const ON_TARGET: f64 = 0.03;
/// Further rounds that only flip and smooth.
const POLISHING_ROUNDS: usize = 2;
/// The range within which the target is trimmed, to steer the mean edge to the one asked for.
const TRIM: [f64; 2] = [0.8, 1.25];

/// The kind of triangles that remeshing makes.
#[derive(Clone, Copy, PartialEq)]
enum Finish {
    Flat,
    /// Flat, and detail that is finer than the edge stays.
    Detailed,
    /// It has the closeness.
    Curved(f64),
}

impl Surface {
    /// Well-shaped triangles with a mean edge of about `edge_m`, coarser or finer.
    ///
    /// Sharp edges, corners, rims and junctions stay. Edges are shorter where the form needs it,
    /// and longer if the mesh would have more than 20 million triangles.
    pub fn remeshed(&self, edge_m: f64) -> Self {
        let facts = self.facts();
        let edge = facts.edge_that_keeps_the_form(edge_m);
        self.rebuilt(
            edge.max(facts.edge_of(MAX_TRIANGLES as f64)),
            &[],
            Finish::Flat,
            &|_, _| false,
        )
    }

    /// Remeshes as [`remeshed`](Self::remeshed) does, but detail that is finer than `edge_m` stays.
    pub fn refined(&self, edge_m: f64) -> Self {
        let facts = self.facts();
        if facts.is_as_fine_as(edge_m) {
            return self.clone();
        }
        self.rebuilt(
            edge_m.max(facts.edge_of(MAX_TRIANGLES as f64)),
            &[],
            Finish::Detailed,
            &|_, _| false,
        )
    }

    /// As [`remeshed`](Self::remeshed), or with `keeps_detail` as [`refined`](Self::refined), with
    /// a mean edge of its own in place of each triangle. A face between sharp edges and the borders
    /// of groups takes the shortest of its triangles.
    pub fn remeshed_unevenly(&self, edges_m: &[f64], keeps_detail: bool) -> Self {
        self.uneven(
            edges_m,
            if keeps_detail {
                Finish::Detailed
            } else {
                Finish::Flat
            },
            &Mirrors::default(),
        )
    }

    /// As [`remeshed_unevenly`](Self::remeshed_unevenly), with triangles that are curved to follow this
    /// surface, and so may be fewer. A single edge serves all triangles. Where the form limits the edges, they
    /// are `closeness` times shorter than it needs at least. The mesh has the symmetry of `mirrors`, unless that would
    /// change how it is connected.
    pub fn curved(&self, edges_m: &[f64], closeness: f64, mirrors: &Mirrors) -> Self {
        self.uneven(edges_m, Finish::Curved(closeness.max(1.0)), mirrors)
    }

    fn uneven(&self, edges_m: &[f64], finish: Finish, mirrors: &Mirrors) -> Self {
        let facts = self.facts();
        let own = |&edge_m: &f64| {
            let edge = match finish {
                Finish::Detailed => edge_m,
                Finish::Flat => facts.edge_that_keeps_the_form(edge_m),
                Finish::Curved(closeness) => facts.curved_edge(edge_m, closeness),
            };
            edge.max(facts.edge_of(MAX_TRIANGLES as f64))
        };
        let edge = edges_m.iter().map(own).fold(0.0, f64::max);
        let uneven = edges_m.iter().filter(|_| edges_m.len() > 1);
        let fineness = Vec::from_iter(uneven.map(|edge_m| edge / own(edge_m)));
        let symmetric = || {
            let sector = (!mirrors.normals.is_empty()).then(|| Sector::new(self, mirrors, None))?;
            let fineness = Vec::from_iter(
                sector
                    .origins
                    .iter()
                    .filter_map(|&own| fineness.get(own).copied()),
            );
            let is_in_a_plane = |a, b| {
                mirrors
                    .planes()
                    .any(|plane| plane.height(a).max(plane.height(b)) <= sector.margin)
            };
            sector
                .surface
                .rebuilt(edge, &fineness, finish, &is_in_a_plane)
                .completed(mirrors, self)
        };
        symmetric().unwrap_or_else(|| self.rebuilt(edge, &fineness, finish, &|_, _| false))
    }

    /// `fineness` is empty, or has for each triangle how many times shorter than `edge` its edges
    /// are to be. The passes measure every length times that. An edge within a face is split if it `is_barred`.
    fn rebuilt(
        &self,
        edge: f64,
        fineness: &[f64],
        finish: Finish,
        is_barred: &dyn Fn(Vector, Vector) -> bool,
    ) -> Self {
        let mut remesher = Remesher::new(self, edge, fineness, finish);
        // Needles that were cut to length at once would make far too many triangles, so the
        // longest edge comes down by halves, with the short edges cleared away in between.
        let mut ceiling = remesher.longest_edge() / 2.0;
        while ceiling > LONG * edge {
            remesher.split(ceiling);
            remesher.collapse(SHORT * edge, ceiling);
            remesher.flip(ceiling);
            ceiling /= 2.0;
        }
        let (mut target, longest) = (edge, predict::LONGEST_EDGE * edge);
        for round in 0..MOST_ROUNDS {
            let shortfall = edge / remesher.typical_edge();
            let trimmed = (target * shortfall).clamp(TRIM[0] * edge, TRIM[1] * edge);
            if round > 1 && (shortfall - 1.0).abs() > ON_TARGET && trimmed != target {
                target = trimmed;
            } else if round >= ROUNDS {
                break;
            }
            let ceiling = longest.min(LONG * target);
            remesher.split(ceiling);
            remesher.collapse(SHORT * target, ceiling);
            remesher.flip(longest);
            remesher.smooth(longest);
        }
        for _ in 0..POLISHING_ROUNDS {
            remesher.flip(longest);
            remesher.smooth(longest);
        }
        if let Finish::Curved(closeness) = finish {
            remesher.close_gaps(closeness);
        }
        remesher.split_within_faces(is_barred);
        if let Finish::Curved(_) = finish {
            let bends = remesher.bends();
            return remesher.into_surface().with_bends(bends);
        }
        remesher.restore_volume();
        remesher.into_surface()
    }
}
