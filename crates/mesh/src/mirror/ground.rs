//! A surface that stands on a level plane, and its image in that plane.

use super::{Cutting, Mirrors, Sector};
use crate::Surface;
use crate::error::Notes;
use crate::repair::orient;
use crate::topology::Edges;

impl Mirrors {
    /// The level plane at a height.
    pub fn level(z_m: f64) -> Self {
        Self {
            centre_m: [0.0, 0.0, z_m],
            ..Self::across(&[2])
        }
    }
}

impl Surface {
    /// What lies above a height, without any faces at it. It may be empty. With `slides`, vertices close to the
    /// cut move onto it along their edges, which spares slivers.
    pub fn above(&self, z_m: f64, slides: bool) -> Self {
        let cutting = slides.then_some(Cutting {
            reach: f64::INFINITY,
            most_turn: 1e-6,
            place: &|_, point| point,
        });
        let Sector {
            surface, margin, ..
        } = Sector::new(self, &Mirrors::level(z_m), cutting);
        let is_clear = |&vertex: &u32| surface.vertices()[vertex as usize][2] - z_m > margin;
        surface.filtered(|own| surface.triangles()[own].iter().any(is_clear))
    }

    /// A surface that lies [`above`](Self::above) a height, joined to its mirror image below it.
    pub fn doubled(&self, z_m: f64) -> Self {
        let own = Mirrors::level(z_m)
            .planes()
            .fold(self.clone(), |own, plane| {
                own.with_image(plane, self.margin())
            });
        // A dome is closed only now, and may have faced inwards.
        let mut triangles = own.triangles().to_vec();
        let edges = Edges::new(own.vertices().len(), &triangles);
        orient(
            own.vertices(),
            &mut triangles,
            &edges,
            &mut Notes::default(),
        );
        Self::from_labelled_parts(
            own.vertices().to_vec(),
            triangles,
            own.labels().to_vec(),
            own.legend().clone(),
        )
    }
}
