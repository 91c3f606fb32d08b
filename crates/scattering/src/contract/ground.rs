//! The ground that a body stands on.

use crate::{Medium, Warning};

/// An endless level plane under a 3-D body. What lies below it is cut off, the wave includes its reflection, and
/// the result leaves out the reflection of the bare ground.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Ground {
    /// Its height, in the axes of the scaled and turned body.
    pub z_m: f64,
    /// What fills the space below it. `None` is a perfect conductor, which is exact. A medium acts only
    /// through its reflection coefficients.
    pub medium: Option<Medium>,
}

impl Ground {
    /// A plane at this height.
    pub fn new(z_m: f64, medium: Option<Medium>) -> Self {
        Self { z_m, medium }
    }
}

/// What was done to a problem's body, which is now a placed surface, to stand it on its ground.
#[derive(Clone, Debug, Default)]
pub(crate) struct Standing {
    /// Whether the surface includes its image in the ground.
    pub is_doubled: bool,
    /// Whether its triangles only describe the body, which needs a new mesh.
    pub needs_mesh: bool,
    pub was_shape: bool,
    pub warnings: Vec<Warning>,
}
