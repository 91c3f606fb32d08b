//! The limits of a problem's values, and the refusal of one that breaks them.

use super::problem::is_same_angle;
use crate::{Dimension, Direction, Error, Observation, Problem};

/// A gap of more than this over the frequency, a tenth of a wavelength, is part of the design.
const WIDEST_GAP_M_HZ: f64 = 29_979_245.8;
/// The most groups that have a material of their own.
const MOST_MATERIALS: usize = 256;

/// The most incidences that `currents_at` may name.
const MOST_NAMED_INCIDENCES: usize = 1000;

/// The most points of a near field, and how many metres from the origin each may be.
const MOST_POINTS: usize = 4_000_000;
const FURTHEST_POINT_M: f64 = 1e9;

impl Problem {
    /// Checks every value that can be checked by itself.
    pub(crate) fn check(&self) -> Result<(), Error> {
        let Observation {
            incidence,
            theta_deg,
            phi_deg,
        } = &self.observation;
        for (field, count) in [
            ("frequency_hz", self.frequencies_hz.len()),
            ("rcs.theta_deg", theta_deg.len()),
            ("rcs.phi_deg", phi_deg.len()),
            ("polarizations", self.polarizations.len()),
        ] {
            if count == 0 {
                return Err(Error::invalid(field, "is empty; give at least one value"));
            }
        }
        for (field, values) in [
            ("frequency_hz", &self.frequencies_hz[..]),
            ("geometry.scale", &[self.scale]),
            (
                "elements_per_wavelength",
                self.elements_per_wavelength.as_slice(),
            ),
        ] {
            if let Some(value) = values
                .iter()
                .find(|value| !(value.is_finite() && **value > 0.0))
            {
                return Err(Error::invalid(
                    field,
                    format!("must be a number above zero, not {value:?}"),
                ));
            }
        }
        for (field, angles) in [
            ("rcs.theta_deg", &theta_deg[..]),
            ("rcs.phi_deg", phi_deg),
            (
                "rcs.incidence",
                &incidence.map_or([0.0; 2], |from| [from.theta_deg, from.phi_deg]),
            ),
            ("geometry.rotate_deg", &self.rotate_deg),
        ] {
            if let Some(angle) = angles.iter().find(|angle| !angle.is_finite()) {
                return Err(Error::invalid(
                    field,
                    format!("must be finite, not {angle}"),
                ));
            }
        }
        let incident = incidence.map(|from| from.theta_deg);
        for (field, angles) in [
            ("rcs.theta_deg", &theta_deg[..]),
            ("rcs.incidence.theta_deg", incident.as_slice()),
        ] {
            if let Some(angle) = angles.iter().find(|&&angle| angle != 90.0)
                && self.body.dimension() == Dimension::Two
            {
                return Err(Error::invalid(
                    field,
                    format!(
                        "must be 90 for a 2-D body, which lies in the xy plane, not {angle}; sweep phi_deg"
                    ),
                ));
            }
        }
        self.check_heal_tolerance()?;
        self.check_accuracy()?;
        self.check_currents_at()?;
        self.check_ground()?;
        self.check_near_field()?;
        self.check_sampling()?;
        self.engine.check()?;
        if self.echoes && !self.is_by_rays() {
            return Err(Error::invalid(
                "echoes",
                "needs the engine rays; with moments, ask for currents",
            ));
        }
        if self.materials.len() > MOST_MATERIALS {
            let complaint = format!("has more than {MOST_MATERIALS} entries; join some groups");
            return Err(Error::invalid("materials", complaint));
        }
        self.materials.iter().try_for_each(|(group, material)| {
            material.check(&format!("materials.{group}"), &self.frequencies_hz)
        })
    }

    fn check_ground(&self) -> Result<(), Error> {
        let Some(ground) = &self.ground else {
            return Ok(());
        };
        if self.body.dimension() == Dimension::Two {
            return Err(Error::invalid(
                "ground",
                "is for 3-D bodies: a 2-D one is endless along z. Add the body's mirror image to its contour",
            ));
        } else if self.echoes {
            return Err(Error::invalid(
                "echoes",
                "cannot be mapped over a ground, where each has several paths; remove one of the two",
            ));
        } else if !ground.z_m.is_finite() {
            return Err(Error::invalid("ground.z_m", "must be finite"));
        }
        let incident = self.observation.incidence.map(|own| own.theta_deg);
        for (field, angles) in [
            ("rcs.theta_deg", &self.observation.theta_deg[..]),
            ("rcs.incidence.theta_deg", incident.as_slice()),
        ] {
            if let Some(angle) = angles
                .iter()
                .find(|own| (90.0_f64.next_up()..270.0).contains(&own.rem_euclid(360.0)))
            {
                return Err(Error::invalid(
                    field,
                    format!("must be at most 90 over a ground, and {angle} lies below it"),
                ));
            }
        }
        ground
            .medium
            .as_ref()
            .map_or(Ok(()), |own| own.check("ground", &self.frequencies_hz))
    }

    fn check_near_field(&self) -> Result<(), Error> {
        let (points, floor_m) = (
            &self.near_field_m,
            self.ground.as_ref().map_or(f64::MIN, |own| own.z_m),
        );
        let complaint = if points.is_empty() {
            return Ok(());
        } else if points.len() > MOST_POINTS {
            let message = format!(
                "near_field has {} points, and the limit is {MOST_POINTS}.",
                points.len()
            );
            return Err(Error::new("too_large", message));
        } else if self.observation.incidence.is_none() {
            "needs one incident wave; make rcs bistatic".to_owned()
        } else if self.is_by_rays() {
            "needs the engine moments: the currents of rays are right only as seen from afar"
                .to_owned()
        } else if self.ground.as_ref().is_some_and(|own| own.medium.is_some()) {
            "needs free space or a pec ground: reflection coefficients hold only for distant points"
                .to_owned()
        } else if let Some(own) = points
            .iter()
            .find(|own| !own.iter().all(|own| own.abs() <= FURTHEST_POINT_M))
        {
            format!("has the point {own:?}, which is over {FURTHEST_POINT_M:e} m away")
        } else if let Some(own) = points.iter().find(|own| own[2] < floor_m) {
            format!("has the point {own:?}, which lies below the ground")
        } else {
            return Ok(());
        };
        Err(Error::invalid("near_field", complaint))
    }

    fn check_sampling(&self) -> Result<(), Error> {
        match self.sweep_tolerance {
            Some(own) if !(1e-5..=0.3).contains(&own) => Err(Error::invalid(
                "frequency_sampling.tolerance",
                format!("must be from 0.00001 to 0.3, not {own:?}"),
            )),
            Some(_) if self.currents || !self.near_field_m.is_empty() => Err(Error::invalid(
                "frequency_sampling",
                "interpolates only far fields; remove it, or currents and near_field",
            )),
            _ => Ok(()),
        }
    }

    fn check_accuracy(&self) -> Result<(), Error> {
        let complaint = match self.accuracy_db {
            None => return Ok(()),
            Some(own) if !(1e-4..=10.0).contains(&own) => format!("must be from 0.0001 to 10, not {own:?}"),
            Some(_) if !self.remesh => "asks for a changed mesh, and remesh is false; remove one of the two".to_owned(),
            Some(_) if !self.leaves_its_mesh_open() => {
                "chooses the mesh, and so does elements_per_wavelength or geometry.segments; remove one".to_owned()
            }
            Some(_) => return Ok(()),
        };
        Err(Error::invalid("accuracy_db", complaint))
    }

    fn check_heal_tolerance(&self) -> Result<(), Error> {
        let complaint = match self.heal_tolerance_m {
            Some(gap) if !(gap.is_finite() && gap >= 0.0) => {
                format!("must be a length of zero or more, not {gap:?}")
            }
            Some(gap) if gap > 0.0 && !self.remesh => {
                "asks for a changed mesh, and remesh is false; remove one of the two".to_owned()
            }
            Some(gap) if gap * self.highest_hz() > WIDEST_GAP_M_HZ => format!(
                "must be at most a tenth of the shortest wavelength, {:.3e} m; check that it is in metres",
                WIDEST_GAP_M_HZ / self.highest_hz()
            ),
            _ => return Ok(()),
        };
        Err(Error::invalid("heal_tolerance_m", complaint))
    }

    fn check_currents_at(&self) -> Result<(), Error> {
        if self.currents_at.len() > MOST_NAMED_INCIDENCES {
            return Err(Error::invalid(
                "currents_at",
                format!("has more than {MOST_NAMED_INCIDENCES} directions"),
            ));
        }
        let Observation {
            incidence,
            theta_deg,
            phi_deg,
        } = &self.observation;
        let (thetas, phis) = incidence.map_or((theta_deg.clone(), phi_deg.clone()), |own| {
            (vec![own.theta_deg], vec![own.phi_deg])
        });
        let has = |all: &[f64], angle: f64| all.iter().any(|&own| is_same_angle(own, angle));
        let stranger = self
            .currents_at
            .iter()
            .find(|own| !has(&thetas, own.theta_deg) || !has(&phis, own.phi_deg));
        stranger.map_or(Ok(()), |Direction { theta_deg, phi_deg }| {
            let complaint = format!("has θ {theta_deg} and φ {phi_deg}, from where no wave comes; give one of the incidences of rcs");
            Err(Error::invalid("currents_at", complaint))
        })
    }
}
