//! The warnings about a mesh: that it was changed, or does not suit the wavelength.

use super::{Recipe, Treatment};
use crate::scene::medium::LIGHT_SPEED;
use crate::scene::sizes::{DEFAULT_DENSITY, Sizes};
use crate::{Body, Warning};

/// An upload is finer than needed if it has more unknowns than the first number, and the second
/// times those of a new mesh. No method's time grows more slowly than N·log N, so a new mesh then
/// saves three quarters of it.
const FINER_THAN_NEEDED: (u64, f64) = (3000, 3.0);

/// A body is warned of below this many wavelengths across.
const TINY: f64 = 0.01;

impl Recipe<'_> {
    fn edges(&self, facts: &Sizes) -> String {
        let unscaled_hz = self.problem.highest_hz() * self.problem.scale;
        let [mean, longest] = facts
            .weighted_edges()
            .map(|edge| edge * unscaled_hz / LIGHT_SPEED);
        format!("a mean edge of {mean:.3} and a longest edge of {longest:.3} wavelengths")
    }

    /// The warnings that say what is done to an upload, and what is wrong with it still.
    pub fn changes(&self) -> Vec<Warning> {
        let standing = self.problem.standing.clone().unwrap_or_default();
        let mut warnings = standing.warnings;
        warnings.extend(
            self.healing
                .iter()
                .flat_map(|own| own.warnings(self.problem)),
        );
        if standing.was_shape {
            return warnings;
        }
        warnings.extend(self.healing.as_ref().and_then(|own| own.faceted()));
        match (&self.given, self.treatment) {
            (Some(_), _) if self.problem.resolution.is_some() && self.problem.accuracy_db.is_none() && !self.is_curved_by_default => warnings.push(Warning::new(
                "mesh_remeshed",
                "The mesh erred by over 0.3 dB or did not fit, so the result is for a new mesh of the same \
                 surface. Set remesh to false to forbid this.",
            )),
            (Some(_), _) if self.problem.is_prepared => {}
            (Some(given), _) if self.resolution.is_some() => warnings.push(match self.problem.accuracy_db {
                Some(_) => Warning::new("mesh_remeshed", "The result is for a new mesh of the same surface, made for accuracy_db."),
                None if self.is_healed() || standing.needs_mesh => Warning::new("mesh_remeshed", "The result is for a new mesh of the changed surface, made for 0.3 dB."),
                None => Warning::new(
                    "mesh_refined",
                    format!(
                        "The mesh has {}, which is too coarse, so its facets were meshed afresh for 0.3 dB. Set remesh to \
                         false to forbid this.",
                        self.edges(given)
                    ),
                ),
            }),
            (Some(given), Treatment::Refine) => warnings.push(Warning::new(
                "mesh_refined",
                format!(
                    "The mesh has {}, which is too coarse, so it was refined. Its facets stay flat: \
                     upload a finer mesh of a curved body, or set remesh to false to forbid this.",
                    self.edges(given)
                ),
            )),
            (Some(_), Treatment::Mesh) if self.problem.elements_per_wavelength.is_none() => {
                let message = format!(
                    "The result is for a new mesh of the healed surface, with {DEFAULT_DENSITY} elements \
                     to a wavelength. Set elements_per_wavelength for another density."
                );
                warnings.push(Warning::new("mesh_remeshed", message));
            }
            (Some(given), Treatment::Keep) => warnings.extend(self.finer_than_needed(given)),
            (Some(_), Treatment::Mesh) => warnings.push(Warning::new(
                "mesh_remeshed",
                "The result is for a new mesh of the same surface, made for elements_per_wavelength.",
            )),
            _ => {}
        }
        warnings
    }

    pub(super) fn too_small(&self, facts: &Sizes) -> Option<Warning> {
        let highest_hz = self.problem.highest_hz().max(self.problem.whole_sweep_hz);
        let size_m = facts.diagonal_m * self.problem.scale;
        let message = format!(
            "The body is {size_m:.2e} m across, which at {highest_hz:e} Hz is only {:.1e} wavelengths. If that is \
             not meant, check the unit of the geometry, and that the frequency is in Hz.",
            size_m * highest_hz / LIGHT_SPEED
        );
        (size_m * highest_hz < TINY * LIGHT_SPEED)
            .then(|| Warning::new("electrically_tiny", message))
    }

    pub(super) fn too_coarse(&self, facts: &Sizes) -> Option<Warning> {
        let unscaled_hz = self.problem.highest_hz() * self.problem.scale;
        (unscaled_hz > facts.max_frequency_hz()).then(|| {
            let advice = match (&self.problem.body, self.treatment) {
                (
                    Body::ContourShape {
                        segments: Some(_), ..
                    },
                    _,
                ) => "Raise segments, or leave it out",
                (_, Treatment::Keep) if !self.problem.is_prepared => "Upload a finer mesh, or allow remesh",
                _ => "Set elements_per_wavelength to 10 or more",
            };
            let message = format!(
                "The result may be far off: the mesh has {}, and the limits are 0.125 and 0.25. {advice}.",
                self.edges(facts)
            );
            Warning::new("mesh_too_coarse", message)
        })
    }

    /// Points out a surface that is kept, and has far more unknowns than any frequency of the whole
    /// sweep needs.
    fn finer_than_needed(&self, given: &Sizes) -> Option<Warning> {
        let (least, factor) = FINER_THAN_NEEDED;
        let healing = self
            .healing
            .as_ref()
            .filter(|_| self.problem.remesh && given.unknowns > least)?;
        let is_far_fewer = |unknowns: &u64| factor * *unknowns as f64 <= given.unknowns as f64;
        // The count from the area alone is the least, and far cheaper to find.
        let edge_m = healing.edge_m() / self.fineness(true);
        Some(healing.facts.remeshed(edge_m).unknowns).filter(is_far_fewer)?;
        let needed = Some(healing.forecast().remeshed(edge_m).unknowns).filter(is_far_fewer)?;
        let message = format!(
            "The mesh has {} unknowns, and about {needed} would resolve the wavelength, in a quarter \
             of the time or less. Set accuracy_db to 0.1 for that.",
            given.unknowns
        );
        Some(Warning::new("mesh_finer_than_needed", message))
    }
}
