//! The plane waves of a body over a ground: each one that arrives or leaves comes with its reflection.

use num_complex::{Complex, Complex64};
use scatterd_linalg::matrix::column_mut;
use scatterd_linalg::{Entries, Matrix, Real, View, ViewMut};

use super::discretisation::{Amplitude, Capabilities, Discretisation, Projection};
use super::indicators::Indicators;
use crate::Polarization;
use crate::scene::{Frame, Reflector};

/// The same matrix and unknowns, with other right-hand sides and far fields.
pub struct Grounded<'a, T> {
    body: &'a dyn Discretisation<T>,
    reflector: &'a Reflector,
    wavenumber: f64,
    /// What each unknown counts for in a far field. A doubled body's far field is halved, and only its upper half
    /// radiates unless the ground is perfect.
    weights: Vec<T>,
}

impl<'a, T: Real> Grounded<'a, T> {
    pub fn new(body: &'a dyn Discretisation<T>, reflector: &'a Reflector, wavenumber: f64) -> Self {
        let heights = || {
            body.positions()
                .iter()
                .map(|own| own[2] + reflector.height_m)
        };
        let margin = 1e-7 * heights().fold(0.0, f64::max);
        let weight = |height: f64| match reflector.is_doubled && !reflector.is_perfect() {
            true => f64::from(height > margin) + f64::from(height >= -margin),
            false => 1.0,
        };
        Self {
            body,
            reflector,
            wavenumber,
            weights: heights().map(weight).map(T::of).collect(),
        }
    }

    fn share(&self) -> f64 {
        if self.reflector.is_doubled { 0.5 } else { 1.0 }
    }

    fn add_reflected(
        &self,
        out: &mut [Complex<T>],
        reflected: &[Complex<T>],
        (frame, polarization): (&Frame, Polarization),
    ) {
        let factor =
            T::complex(self.reflector.reflection(self.wavenumber, frame)[polarization as usize]);
        out.iter_mut()
            .zip(reflected)
            .for_each(|(sum, own)| *sum += own * factor);
    }
}

impl<T: Real> Entries<T> for Grounded<'_, T> {
    fn size(&self) -> usize {
        self.body.size()
    }

    fn is_symmetric(&self) -> bool {
        self.body.is_symmetric()
    }

    fn fill(&self, rows: &[usize], columns: &[usize], out: ViewMut<T>) {
        self.body.fill(rows, columns, out);
    }
}

impl<T: Real> Discretisation<T> for Grounded<'_, T> {
    fn structure(&self) -> Capabilities<'_, T> {
        self.body.structure()
    }

    fn positions(&self) -> &[[f64; 3]] {
        self.body.positions()
    }

    fn polarization(&self) -> Option<Polarization> {
        None
    }

    fn project(
        &self,
        projection: Projection,
        frames: &[Frame],
        out: &mut [(Polarization, ViewMut<T>)],
    ) {
        self.body.project(projection, frames, out);
        let mut images = Vec::from_iter(
            out.iter()
                .map(|own| (own.0, Matrix::zeros(self.size(), frames.len()))),
        );
        let mut views = Vec::from_iter(images.iter_mut().map(|own| (own.0, own.1.view_mut())));
        self.body.project(
            projection,
            &Vec::from_iter(frames.iter().map(Frame::mirrored)),
            &mut views,
        );
        for ((polarization, block), (_, images)) in out.iter_mut().zip(&images) {
            for (index, frame) in frames.iter().enumerate() {
                let column = column_mut(block, index);
                self.add_reflected(column, images.column(index), (frame, *polarization));
                if projection == Projection::Radiated {
                    column
                        .iter_mut()
                        .zip(&self.weights)
                        .for_each(|(own, &weight)| *own *= weight);
                }
            }
        }
    }

    fn far_field_factor(&self) -> Complex64 {
        self.share() * self.body.far_field_factor()
    }

    fn far_fields(&self, frames: &[Frame], solutions: View<T>) -> Vec<Vec<Amplitude>> {
        let weighted = Matrix::from_fn(self.size(), solutions.ncols(), |row, column| {
            solutions[(row, column)] * self.weights[row]
        });
        let both = Vec::from_iter(frames.iter().flat_map(|own| [*own, own.mirrored()]));
        let fields = self.body.far_fields(&both, weighted.view());
        Vec::from_iter(frames.iter().zip(fields.chunks(2)).map(|(frame, pair)| {
            let factors = self.reflector.reflection(self.wavenumber, frame);
            let sum = |(direct, image): (&Amplitude, &Amplitude)| {
                [0, 1].map(|own| self.share() * (direct[own] + factors[own] * image[own]))
            };
            pair[0].iter().zip(&pair[1]).map(sum).collect()
        }))
    }

    fn indicators(&self) -> Option<Indicators> {
        self.body.indicators()
    }

    fn physical_optics(&self, from: &Frame, polarization: Polarization, out: &mut [Complex<T>]) {
        let mut reflected = out.to_vec();
        self.body.physical_optics(from, polarization, out);
        self.body
            .physical_optics(&from.mirrored(), polarization, &mut reflected);
        self.add_reflected(out, &reflected, (from, polarization));
    }

    fn currents(&self, solution: &[Complex<T>]) -> Vec<[Complex64; 3]> {
        self.body.currents(solution)
    }

    fn magnetic_currents(&self, solution: &[Complex<T>]) -> Vec<[Complex64; 3]> {
        self.body.magnetic_currents(solution)
    }
}
