//! The local terms of the equations on a body with materials, which join only the functions of one
//! triangle: the jumps of the fields, and the boundary conditions.
//!
//! - On an impedance surface z, the jumps n × m and n × x become z·x and −m/z. The matrix stays
//!   symmetric, and it holds for the sum of the currents on both faces of an open surface
//!   (Bleszynski, Bleszynski and Jaroszewicz 1993).
//! - On a sheet within one region, each current is the mean field times the sheet's response.
//! - A sheet between two regions adds z·(x₁ + x₂) − n × m, which is zero, to the EFIE of both.

use num_complex::{Complex, Complex64};
use rayon::prelude::*;
use scatterd_linalg::{Real, ViewMut};

use super::basis::CurrentMap;
use super::element::Element;
use crate::equations::formulation::Current;
use crate::scene::{Bulk, Condition, Interface, ThinWall};

/// A function is scaled down until its own local term is at most this, which is about the Gram
/// matrix's. A residual, and the error of a compressed operator, then weigh all unknowns alike.
const LARGEST_DIAGONAL: f64 = 0.5;
/// No hat function reaches a rim. With this factor on the triangles there, 1/√3, a uniform field
/// still polarises the whole wall.
const RIM_MASS: f64 = 0.577;
/// A normal current of response ν has a false resonance at kₜ = 2/ν. This share of |ν·kₜ|² is added
/// to one in its reciprocal, and any share above 1/16 removes that.
const STIFFNESS: f64 = 0.125;

/// What an unknown drives on one triangle, in one region.
#[derive(Clone, Copy)]
pub struct Half {
    pub triangle: u32,
    pub unknown: u32,
    pub region: usize,
    pub current: Current,
    /// Its function on the triangle, which for the first order is a corner. If it `is_normal`, that is the
    /// corner of its hat function.
    pub shape: usize,
    pub is_normal: bool,
    pub sign: f64,
}

/// Those of all unknowns on the triangles that `wanted` picks, in the order of their triangles.
pub fn halves(map: &CurrentMap, wanted: impl Fn(usize) -> bool) -> Vec<Half> {
    let mut all = Vec::new();
    for index in 0..map.size() {
        let is_normal = map
            .unknowns
            .get(index)
            .is_some_and(|own| own.vertex.is_some());
        for (region, side, sign) in map.halves(index) {
            // A loop leaves each triangle over the edge that starts at its vertex.
            if wanted(side.triangle as usize) && !(is_normal && sign < 0.0) {
                all.push(Half {
                    triangle: side.triangle,
                    unknown: index as u32,
                    region,
                    current: map.current(index),
                    shape: (usize::from(side.opposite) + usize::from(is_normal)) % 3,
                    is_normal,
                    sign,
                });
            }
        }
    }
    all.sort_by_key(|half| half.triangle);
    all
}

/// An interface's condition at one frequency.
pub enum Response {
    None,
    /// z on its front and on its back.
    Impedance([Complex64; 2]),
    Sheet(ThinWall),
}

impl Response {
    /// `media` are those of all regions.
    pub fn new(interface: &Interface, media: &[Bulk], wavenumber: f64) -> Self {
        let hosts = interface
            .regions
            .map(|own| own.map_or(Bulk::VACUUM, |own| media[own]));
        match &interface.condition {
            Condition::Pec | Condition::Continuous => Self::None,
            Condition::Impedance(own) => {
                Self::Impedance(hosts.map(|host| own.normalised(wavenumber, host)))
            }
            // A wall between two media takes the place of the thinner one.
            Condition::Sheet(film) => {
                let is_back = hosts[1].index.norm() < hosts[0].index.norm();
                Self::Sheet(film.wall(wavenumber, hosts[usize::from(is_back)]))
            }
        }
    }
}

/// The integrals of products of two functions on a triangle.
pub trait Masses: Sync {
    /// ∫ fᵢ·fⱼ
    fn gram(&self, i: usize, j: usize) -> f64;

    /// ∫ fᵢ·(n × fⱼ), for the triangle's normal n.
    fn rotated_gram(&self, i: usize, j: usize) -> f64;

    /// The flat triangle, if its order is one. Only then can it have normal currents.
    fn flat(&self) -> Option<&Element> {
        None
    }
}

impl Masses for Element {
    /// ⟨ρᵢ·ρⱼ⟩/4A, where ρᵢ runs from corner i, A is the area, and ⟨ ⟩ the mean over the triangle.
    fn gram(&self, i: usize, j: usize) -> f64 {
        let spread: f64 = self.corners.iter().map(|own| own.norm_squared()).sum();
        (self.corners[i].dot(&self.corners[j]) + spread / 12.0) / (4.0 * self.area)
    }

    fn rotated_gram(&self, i: usize, j: usize) -> f64 {
        self.corners[i].dot(&self.normal.cross(&self.corners[j])) / (4.0 * self.area)
    }

    fn flat(&self) -> Option<&Element> {
        Some(self)
    }
}

/// One triangle with all that flows on it.
pub struct Face<'a> {
    pub masses: &'a dyn Masses,
    pub interface: &'a Interface,
    pub response: &'a Response,
    pub halves: &'a [Half],
}

impl Face<'_> {
    fn is_front(&self, half: &Half) -> bool {
        self.interface.regions[0] == Some(half.region)
    }

    /// ∫ f·(n × g) for a test function f and a source g, with n pointing into the source's region.
    pub fn rotated(&self, test: &Half, source: &Half) -> f64 {
        let facing = if self.is_front(source) { 1.0 } else { -1.0 };
        facing * test.sign * source.sign * self.masses.rotated_gram(test.shape, source.shape)
    }

    pub fn gram(&self, test: &Half, source: &Half) -> f64 {
        test.sign * source.sign * self.masses.gram(test.shape, source.shape)
    }

    /// The term of the test's own field equation, the EFIE for J and the MFIE for M.
    pub fn term(&self, test: &Half, source: &Half) -> Complex64 {
        let (current, is_like) = (test.current as usize, test.current == source.current);
        let (sign, is_beside) = ([1.0, -1.0][current], test.region == source.region);
        let jump = match is_beside && !is_like && !self.interface.is_immersed() {
            true => self.rotated(test, source) / 2.0,
            false => 0.0,
        };
        match self.response {
            Response::None => jump.into(),
            Response::Impedance(z) if is_beside && is_like => {
                let z = z[usize::from(!self.is_front(test))];
                [z, -z.inv()][current] * self.gram(test, source) / 2.0
            }
            Response::Impedance(_) => Complex64::ZERO,
            Response::Sheet(wall) if test.is_normal || source.is_normal => {
                let is_joined = is_like && test.is_normal && source.is_normal;
                let mass = is_joined.then(|| self.mass(test, source, wall.normal[current]));
                sign * mass.unwrap_or(0.0) / wall.normal[current]
            }
            Response::Sheet(wall) if is_like && (self.interface.is_immersed() || current == 0) => {
                sign * self.gram(test, source) / wall.tangential[current]
            }
            Response::Sheet(_) if !is_like && current == 0 && self.is_front(source) => {
                let own = !self.interface.is_immersed();
                (jump - f64::from(own) * self.rotated(test, source)).into()
            }
            Response::Sheet(_) => jump.into(),
        }
    }

    /// The mass matrix of two hat functions, for a normal current of this response.
    fn mass(&self, test: &Half, source: &Half, response: Complex64) -> f64 {
        let Some(Element { area, corners, .. }) = self.masses.flat() else {
            return 0.0;
        };
        let edge = |half: &Half| corners[(half.shape + 2) % 3] - corners[(half.shape + 1) % 3];
        let alike = |half: &&Half| half.is_normal && half.current == test.current;
        let is_inner = self.halves.iter().filter(alike).count() == 3;
        let mass = area
            / if test.shape == source.shape {
                6.0
            } else {
                12.0
            };
        mass * if is_inner { 1.0 } else { RIM_MASS }
            + STIFFNESS * response.norm_sqr() * edge(test).dot(&edge(source)) / (4.0 * area)
    }
}

/// The local terms as a sparse matrix, by columns.
pub struct LocalMatrix<T> {
    starts: Vec<u32>,
    entries: Vec<(u32, Complex<T>)>,
    /// The factor on each unknown's function, which the entries include. Empty for one.
    pub scales: Vec<f64>,
}

impl<T: Real> LocalMatrix<T> {
    pub fn empty() -> Self {
        Self {
            starts: Vec::new(),
            entries: Vec::new(),
            scales: Vec::new(),
        }
    }

    /// `term` gives the entry of a test and a source among the halves of one triangle.
    pub fn new(
        size: usize,
        halves: &[Half],
        term: impl Fn(&[Half], &Half, &Half) -> Complex64 + Sync,
    ) -> Self {
        let of_triangle = |own: &[Half]| {
            let pairs = own
                .iter()
                .flat_map(|source| own.iter().map(move |test| (test, source)));
            let terms =
                pairs.map(|(test, source)| (source.unknown, test.unknown, term(own, test, source)));
            let mut terms = Vec::from_iter(terms.filter(|own| own.2 != Complex64::ZERO));
            merge(&mut terms);
            terms
        };
        let triangles = halves.par_chunk_by(|a, b| a.triangle == b.triangle);
        let mut terms: Vec<_> = triangles.flat_map_iter(of_triangle).collect();
        merge(&mut terms);
        let (mut scales, mut starts) = (vec![1.0; size], vec![0; size + 1]);
        for &(column, row, value) in &terms {
            starts[column as usize + 1] += 1;
            if row == column {
                scales[row as usize] = (value.norm() / LARGEST_DIAGONAL).max(1.0).sqrt().recip();
            }
        }
        (0..size).for_each(|column| starts[column + 1] += starts[column]);
        let scaled = |&(column, row, value): &(u32, u32, Complex64)| {
            (
                row,
                T::complex(value * (scales[row as usize] * scales[column as usize])),
            )
        };
        Self {
            entries: terms.iter().map(scaled).collect(),
            starts,
            scales,
        }
    }

    /// Adds its entries of these rows and columns.
    pub fn add_to(&self, rows: &[usize], columns: &[usize], mut out: ViewMut<T>) {
        if self.entries.is_empty() {
            return;
        }
        let mut places = Vec::from_iter(rows.iter().map(|&row| row as u32).zip(0..));
        places.sort_unstable();
        for (index, &column) in columns.iter().enumerate() {
            for &(row, value) in
                &self.entries[self.starts[column] as usize..self.starts[column + 1] as usize]
            {
                let first = places.partition_point(|own| own.0 < row);
                for &(_, place) in places[first..].iter().take_while(|own| own.0 == row) {
                    out[(place, index)] += value;
                }
            }
        }
    }
}

/// Sorts terms by their column and row, and adds up those of one entry.
fn merge(terms: &mut Vec<(u32, u32, Complex64)>) {
    terms.sort_by_key(|term| (term.0, term.1));
    terms.dedup_by(|later, first| {
        let is_same = (later.0, later.1) == (first.0, first.1);
        if is_same {
            first.2 += later.2;
        }
        is_same
    });
}
