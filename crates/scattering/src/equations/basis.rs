//! The basis functions on a model's own elements, which serve every frequency.

use std::sync::OnceLock;

use scatterd_mesh::Surface;

use super::{contour, rwg};
use crate::scene::{Geometry, Model, Scene};

pub enum Basis<'a> {
    Surface(&'a Surface, &'a Scene, &'a rwg::CurrentMap),
    HigherOrder(&'a Surface, &'a Scene, &'a rwg::HigherMap),
    Contour(&'a contour::Basis),
}

/// Numbers the functions when they are first asked for. A formulation with a grid never asks.
#[derive(Default)]
pub struct LazyBasis {
    surface: OnceLock<rwg::CurrentMap>,
    higher: OnceLock<rwg::HigherMap>,
    contour: OnceLock<contour::Basis>,
    symmetry: OnceLock<Option<rwg::Symmetry>>,
}

impl LazyBasis {
    /// How the model's mirrors act on its unknowns, if any do.
    pub fn symmetry(&self, model: &Model) -> Option<&rwg::Symmetry> {
        let find = || match (!model.mirrors.is_empty()).then(|| self.of(model))? {
            Basis::Surface(_, scene, map) => map.symmetry(&model.mirrors, scene),
            Basis::HigherOrder(_, scene, map) => map.symmetry(&model.mirrors, scene),
            Basis::Contour(_) => None,
        };
        self.symmetry.get_or_init(find).as_ref()
    }

    /// `model` must be the same at every call.
    pub fn of<'a>(&'a self, model: &'a Model) -> Basis<'a> {
        match (&model.geometry, model.summary.order()) {
            (Geometry::Surface(surface, scene), 1) => {
                let number = || rwg::CurrentMap::new(surface, scene, model.centre);
                Basis::Surface(surface, scene, self.surface.get_or_init(number))
            }
            (Geometry::Surface(surface, scene), order) => {
                let number = || rwg::HigherMap::new(surface, scene, model.centre, order);
                Basis::HigherOrder(surface, scene, self.higher.get_or_init(number))
            }
            (Geometry::Contour(contour), _) => {
                let number = || contour::Basis::new(contour, model.centre);
                Basis::Contour(self.contour.get_or_init(number))
            }
        }
    }
}
