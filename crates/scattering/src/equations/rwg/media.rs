//! A scene's regions and interfaces at one frequency, as elements of any order need them.

use num_complex::Complex64;
use scatterd_linalg::Real;

use super::junctions::{Trace, trace};
use super::local::{Face, Half, LocalMatrix, Masses, Response};
use super::symmetry::Symmetry;
use crate::equations::formulation::{Current, Weights, equation_factors};
use crate::multipole::{Member, Radiators};
use crate::scene::{Bulk, Condition, EXTERIOR, Scene};

pub struct Region {
    pub medium: Bulk,
    /// For each [`Current`], the factors on its rows and on its columns of [`Weights`]' matrix.
    pub test: [Complex64; 2],
    pub source: [Complex64; 2],
}

impl Region {
    /// The factor on an entry. The equation of M has −A where that of J has A.
    pub fn factor(&self, test: Current, source: Current) -> Complex64 {
        let sign = if (test, source) == (Current::Magnetic, Current::Magnetic) {
            -1.0
        } else {
            1.0
        };
        self.test[test as usize] * self.source[source as usize] * sign
    }
}

pub struct Media<'a> {
    pub scene: &'a Scene,
    pub wavenumber: f64,
    pub regions: Vec<Region>,
    /// The weight of the field equations against n × those: one for the EFIE and PMCHWT, and zero for the MFIE.
    pub alpha: f64,
    /// For each of the scene's interfaces, the equations of its front and back, and its condition.
    weights: Vec<[Weights; 2]>,
    pub responses: Vec<Response>,
    /// Whether each triangle leaves out the terms in n ×. It may be empty.
    is_plain: Vec<bool>,
    pub is_symmetric: bool,
    /// If it is given, the entries of mirrored pairs of triangles agree to rounding.
    pub symmetry: Option<&'a Symmetry>,
    /// Whether a sheet joins the currents of two regions.
    pub has_sheet_between: bool,
}

impl<'a> Media<'a> {
    pub fn new(scene: &'a Scene, wavenumber: f64, alpha: f64, is_plain: Vec<bool>) -> Self {
        let interfaces = scene.interfaces.iter();
        let media = Vec::from_iter(scene.regions.iter().map(|own| own.bulk(wavenumber)));
        let region = |&medium: &Bulk| {
            let source = [medium.impedance.sqrt(), medium.impedance.sqrt().inv()];
            let factors = equation_factors(medium, alpha);
            Region {
                medium,
                test: [0, 1].map(|current| factors[current] * source[current]),
                source,
            }
        };
        let mut own = Self {
            scene,
            wavenumber,
            regions: media.iter().map(region).collect(),
            alpha,
            weights: Vec::from_iter(
                interfaces
                    .clone()
                    .map(|own| Weights::of(own, alpha, scene.is_pec)),
            ),
            responses: Vec::from_iter(interfaces.map(|own| Response::new(own, &media, wavenumber))),
            is_plain,
            is_symmetric: alpha == 1.0,
            symmetry: None,
            has_sheet_between: (scene.visible())
                .any(|own| matches!(own.condition, Condition::Sheet(_)) && !own.is_immersed()),
        };
        if scene.is_pec {
            own.is_symmetric =
                (0..scene.triangles()).all(|at| own.weights(EXTERIOR, at).gram == 0.0);
        }
        own
    }

    /// The equations of a region on one of the triangles beside it.
    pub fn weights(&self, region: usize, triangle: usize) -> Weights {
        let interface = self.scene.interface_of(triangle);
        let is_behind = self.scene.interfaces[interface].regions[0] != Some(region);
        let own = self.weights[interface][usize::from(is_behind)];
        match self.is_plain.get(triangle) {
            Some(true) => Weights::new(own.operators[0], 0.0, 1.0),
            _ => own,
        }
    }

    /// Whether a region's current on a triangle counts in its density. That is the sum over both faces, or
    /// where those cancel that of the outer one.
    pub fn is_shown(&self, triangle: usize, region: usize, current: Current) -> bool {
        let interface = self.scene.interface(triangle);
        trace(interface, current) != Trace::Continuous || Some(region) == interface.beside().min()
    }

    /// The unknowns that radiate in each region, from the current and the regions of each.
    pub fn radiators(
        &self,
        unknowns: impl Iterator<Item = (Current, impl Iterator<Item = usize>)>,
    ) -> Vec<Radiators> {
        if self.scene.is_pec {
            return vec![Radiators::ALL];
        }
        let mut members = vec![Vec::<Member>::new(); self.regions.len()];
        for (unknown, (current, regions)) in unknowns.enumerate() {
            for region in regions {
                if members[region]
                    .last()
                    .is_none_or(|last| last.unknown != unknown)
                {
                    let factors = [self.regions[region].source, self.regions[region].test]
                        .map(|own| own[current as usize]);
                    members[region].push(Member { unknown, factors });
                }
            }
        }
        let radiators = |(region, members): (&Region, _)| Radiators {
            index: region.medium.index,
            members: Some(members),
        };
        self.regions.iter().zip(members).map(radiators).collect()
    }

    /// The triangle of these halves, which are all that it has.
    fn face<'b>(&'b self, halves: &'b [Half], masses: &'b [impl Masses]) -> Face<'b> {
        let triangle = halves[0].triangle as usize;
        Face {
            masses: &masses[triangle],
            interface: self.scene.interface(triangle),
            response: &self.responses[self.scene.interface_of(triangle)],
            halves,
        }
    }

    /// Whether a triangle has local terms. In PMCHWT the jumps of the two sides cancel.
    pub fn has_local_terms(&self, triangle: usize) -> bool {
        !self.is_symmetric
            || !matches!(
                self.responses[self.scene.interface_of(triangle)],
                Response::None
            )
    }

    /// `halves` are those on the triangles that have local terms.
    pub fn local_matrix<T: Real>(
        &self,
        size: usize,
        halves: &[Half],
        masses: &[impl Masses],
    ) -> LocalMatrix<T> {
        LocalMatrix::new(size, halves, |own, test, source| {
            let (face, current) = (self.face(own, masses), test.current as usize);
            let factor = equation_factors(self.regions[test.region].medium, self.alpha)[current];
            let is_alike = (test.region, test.current) == (source.region, source.current);
            let gram = f64::from(is_alike) * self.weights(test.region, test.triangle as usize).gram;
            self.alpha * factor * face.term(test, source)
                + [gram, -gram][current] * face.gram(test, source)
        })
    }

    /// The absorption cross section in m²: what the exterior's own sheets and impedance surfaces
    /// dissipate, and the Poynting flux Re ∫ x*·(n × m) that leaves it for other regions.
    pub fn absorbed(
        &self,
        mut all: Vec<Half>,
        masses: &[impl Masses],
        coefficient: impl Fn(usize) -> Complex64,
    ) -> f64 {
        let is_lossy = |response: &Response| match response {
            Response::None => false,
            Response::Impedance(z) => z.iter().any(|z| z.re > 0.0),
            Response::Sheet(wall) => wall.tangential.iter().any(|own| own.re > 1e-9 * own.norm()),
        };
        let is_inner = |index: usize| {
            self.scene.interfaces[index]
                .beside()
                .any(|own| own != EXTERIOR)
        };
        let mut responses = self.responses.iter().enumerate();
        let loses_inside = self.regions.iter().any(|region| region.medium.is_lossy())
            || responses.any(|(index, response)| is_inner(index) && is_lossy(response));
        all.retain(|half| half.region == EXTERIOR);
        let mut sum = 0.0;
        for own in all.chunk_by(|a, b| a.triangle == b.triangle) {
            let face = self.face(own, masses);
            let is_way_out = !face.interface.is_immersed() && !face.interface.condition.is_opaque();
            let term = |test: &Half, source: &Half| match (test.current, source.current) {
                (Current::Electric, Current::Magnetic) if is_way_out && loses_inside => {
                    face.rotated(test, source).into()
                }
                (Current::Electric, Current::Electric) if !is_way_out => face.term(test, source),
                (Current::Magnetic, Current::Magnetic) if !is_way_out => -face.term(test, source),
                _ => Complex64::ZERO,
            };
            for (test, source) in own.iter().flat_map(|a| own.iter().map(move |b| (a, b))) {
                let [a, b] = [test, source].map(|own| coefficient(own.unknown as usize));
                sum += (a.conj() * term(test, source) * b).re;
            }
        }
        sum.max(0.0) / self.wavenumber.powi(2)
    }
}
