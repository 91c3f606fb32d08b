//! The mesh that a recipe gives, and the forecast of its sizes.

use std::f64::consts::PI;

use nalgebra::Rotation3;
use scatterd_mesh::{Contour, Grading, Mesh, Shape, Surface};

use super::{LONGEST_EDGE, Recipe, Treatment, geometry_error};
use crate::numerics::Vec3;
use crate::scene::sizes::Sizes;
use crate::{Body, Error};

/// Grading measures a small body's error against an element of at most this share of its diagonal.
const LEAST_EDGES_ACROSS: f64 = 5.0;

impl Recipe<'_> {
    /// The middle of the body's bounding box, after it is placed, and the diagonal of that box.
    pub fn bounds_m(&self) -> Result<([f64; 3], f64), Error> {
        let (problem, diagonal_m) = (self.problem, self.predict()?.diagonal_m);
        let [low, high] = match (&problem.body, &self.healing) {
            (Body::Shape(shape), _) => shape
                .estimate(diagonal_m)
                .map(|own| [own.bbox_min_m, own.bbox_max_m])
                .map_err(geometry_error)?,
            (Body::Contour(own), _) => {
                [own.facts().bbox_min_m, own.facts().bbox_max_m].map(|[x, y]| [x, y, 0.0])
            }
            (_, own) => own.as_ref().map_or([[0.0; 3]; 2], |own| {
                [own.facts.bbox_min_m, own.facts.bbox_max_m]
            }),
        };
        let [x, y, z] = problem.rotate_deg.map(|own| (own % 360.0).to_radians());
        let centre =
            Rotation3::from_euler_angles(x, y, z) * (Vec3::from(low) + Vec3::from(high)) / 2.0;
        Ok(((centre * problem.scale).into(), diagonal_m * problem.scale))
    }

    pub fn predict(&self) -> Result<Sizes, Error> {
        let edge_m = self.edge_m / self.fineness(self.names_its_density());
        if let (Some(given), Treatment::Keep) = (&self.given, self.treatment) {
            return Ok(given.clone());
        }
        let refine = self.treatment == Treatment::Refine;
        let mut sizes = match &self.problem.body {
            Body::Shape(shape) if self.is_curved() => Sizes::from(
                &shape
                    .estimate_curved(edge_m, self.closeness(), &self.mirrors())
                    .map_err(geometry_error)?,
            ),
            Body::Surface(surface) if self.is_curved() => Sizes::from(
                &self
                    .healing(surface)?
                    .forecast()
                    .curved(edge_m, self.closeness()),
            ),
            Body::Shape(shape) => Sizes::from(&shape.estimate(edge_m).map_err(geometry_error)?),
            Body::ContourShape { shape, segments } => {
                Sizes::from(&shape.estimate(edge_m, *segments).map_err(geometry_error)?)
            }
            Body::Surface(surface) if refine => {
                Sizes::from(&self.healing(surface)?.forecast().refined(edge_m))
            }
            Body::Surface(surface) => {
                Sizes::from(&self.healing(surface)?.forecast().remeshed(edge_m))
            }
            Body::Contour(contour) if refine => Sizes::from(&contour.refined_facts(edge_m)),
            Body::Contour(contour) => Sizes::from(&contour.remeshed_facts(edge_m)),
        };
        if let Some(grading) = self.grading(sizes.diagonal_m) {
            let [rims_m, creases_m] = self.features_m(&sizes);
            let edge_m = sizes.max_edge_m / LONGEST_EDGE;
            let rows = |bend: f64| grading.rows(bend, edge_m) as f64;
            let added = 2.0 * (rims_m * rows(PI) + creases_m * rows(PI / 2.0)) / edge_m;
            sizes.elements = sizes.elements.saturating_add(added as u64);
            sizes.unknowns = sizes.unknowns.saturating_add((1.5 * added) as u64);
        }
        Ok(Sizes {
            fineness: [self.fineness(false); 2],
            ..sizes
        })
    }

    /// The lengths of a surface's rims, and of its creases on both their sides.
    fn features_m(&self, sizes: &Sizes) -> [f64; 2] {
        let rims_m = self.given.as_ref().unwrap_or(sizes).rims_m;
        let creases_m = match (&self.problem.body, &self.healing) {
            (Body::Shape(Shape::Box { size_m }), _) => 8.0 * size_m.iter().sum::<f64>(),
            (Body::Shape(Shape::Cylinder { radius_m, .. }), _) => 8.0 * PI * radius_m,
            (_, Some(own)) => (own.forecast().features_m() - rims_m).max(0.0),
            _ => 0.0,
        };
        [rims_m, creases_m]
    }

    fn grading(&self, diagonal_m: f64) -> Option<Grading> {
        let edge_m = (self.edge_m / self.fineness(self.names_its_density()))
            .min(diagonal_m / LEAST_EDGES_ACROSS);
        let mut grading = Grading::new(edge_m, self.resolution?.grading);
        grading.has_borders = self
            .scene
            .as_ref()
            .is_some_and(|own| own.visible().count() > 1);
        Some(grading)
    }

    /// A flat mesh that was made for this recipe, with its gaps to the body, if that is at hand.
    pub fn measured(&self, mesh: Mesh) -> Mesh {
        match (mesh, &self.problem.body, &self.healing) {
            (mesh, ..) if self.is_curved() || self.treatment == Treatment::Keep => mesh,
            (Mesh::Surface(own), Body::Shape(shape), _) => Mesh::Surface(shape.measured(own)),
            (Mesh::Surface(own), _, Some(healing)) => Mesh::Surface(healing.surface.measured(own)),
            (mesh, ..) => mesh,
        }
    }

    /// What many studies can share. One that may refine its mesh needs the healed upload itself.
    pub fn to_share(&self) -> Result<Mesh, Error> {
        match (&self.problem.body, &self.healing) {
            (_, Some(own)) if self.has_resolution() => {
                Ok(Mesh::Surface(Surface::clone(&own.surface)))
            }
            _ => self.make(),
        }
    }

    pub fn make(&self) -> Result<Mesh, Error> {
        let mesh = match (self.ungraded()?, self.problem.image_plane_m()) {
            // Flat remeshing keeps no symmetry by itself.
            (Mesh::Surface(own), Some(z_m))
                if !self.is_curved() && self.treatment != Treatment::Keep =>
            {
                Mesh::Surface(own.above(z_m, true).doubled(z_m))
            }
            (mesh, _) => mesh,
        };
        Ok(
            match self
                .resolution
                .and_then(|_| self.grading(Sizes::of(&mesh).diagonal_m))
            {
                Some(grading) => match mesh.graded(grading) {
                    Mesh::Surface(own) if self.is_curved() => {
                        Mesh::Surface(own.mirrored(&self.mirrors()))
                    }
                    own => own,
                },
                None => mesh,
            },
        )
    }

    fn ungraded(&self) -> Result<Mesh, Error> {
        let edge_m = self.edge_m / self.fineness(self.names_its_density());
        Ok(match &self.problem.body {
            Body::Shape(shape) if self.is_curved() => Mesh::Surface(
                shape
                    .curved(edge_m, self.closeness(), &self.mirrors())
                    .map_err(geometry_error)?,
            ),
            Body::Shape(shape) => Mesh::Surface(shape.mesh(edge_m).map_err(geometry_error)?),
            Body::ContourShape { shape, segments } => {
                Mesh::Contour(shape.mesh(edge_m, *segments).map_err(geometry_error)?)
            }
            Body::Surface(surface) => {
                let surface = &self.healing(surface)?.surface;
                Mesh::Surface(match (self.treatment, self.composition()) {
                    (Treatment::Keep, _) => Surface::clone(surface),
                    (_, None) if self.is_curved() => {
                        surface.curved(&[edge_m], self.closeness(), &self.mirrors())
                    }
                    (Treatment::Mesh, None) => surface.remeshed(edge_m),
                    (Treatment::Refine, None) => surface.refined(edge_m),
                    (treatment, Some(own)) => {
                        let fineness =
                            own.of_triangles(surface.triangles().len(), self.names_its_density());
                        let edges_m = Vec::from_iter(fineness.map(|own| self.edge_m / own));
                        match self.is_curved() {
                            true => surface.curved(&edges_m, self.closeness(), &self.mirrors()),
                            false => {
                                surface.remeshed_unevenly(&edges_m, treatment == Treatment::Refine)
                            }
                        }
                    }
                })
            }
            Body::Contour(contour) => Mesh::Contour(match self.treatment {
                Treatment::Keep => Contour::clone(contour),
                Treatment::Mesh => contour.remeshed(edge_m),
                Treatment::Refine => contour.refined(edge_m),
            }),
        })
    }
}
