//! The far field of many radiators, for some observers and a band. Radiators wait in short queues, so
//! that they are summed on lanes.

use std::f64::consts::PI;

use num_complex::Complex64;

use super::band::Band;
use super::optics::Currents;
use super::sums::{
    BLUR, CURRENTS, Form, PATHS, POINTS, Project, Radiate, Scattering, Sources, Terms,
};
use crate::numerics::Vec3;
use crate::numerics::simd::{InstructionSet, LINE, Line};
use crate::scene::Frame;

/// The lines of a queue. Its terms then stay in the first cache for all frequencies.
const LINES: usize = 8;
/// A phase that changes by less than this over a radiator, in radians, is taken to change by this.
const LEAST_RADIANS: f64 = 1e-6;

/// A triangle of metal under the incident wave, any other triangle, and a parallelogram.
const FORMS: [Form; 3] = [
    Form {
        is_triangle: true,
        is_real: true,
    },
    Form {
        is_triangle: true,
        is_real: false,
    },
    Form {
        is_triangle: false,
        is_real: false,
    },
];

/// Where a radiator is, and how far the wave has come to it from the plane through the centre. A
/// parallelogram has its centre, and the changes over its half sides.
#[derive(Clone, Copy)]
pub struct Shape {
    pub points: [Vec3; 3],
    pub paths: [f64; 3],
    /// Its echo is weighted by exp(−blur·(a² + b²)), where a and b are the changes of the whole path
    /// from its first point to its second and on to its third, or over its half sides.
    pub blur: f64,
}

#[derive(Clone, Default)]
struct Queue {
    sources: Vec<Sources>,
    count: usize,
}

pub struct Pattern<'a> {
    pub band: &'a Band,
    pub observers: &'a [Frame],
    /// For each observer, the amplitudes of each frequency.
    pub sums: Vec<Scattering>,
    /// If wanted: the place of each radiator, and what it adds to the first of `sums`.
    pub echoes: Option<Vec<(Vec3, Scattering)>>,
    /// The height below which nothing radiates.
    pub floor_m: f64,
    /// For each of the band's nodes, one of each form.
    queues: Vec<[Queue; 3]>,
    terms: Vec<Terms>,
    /// The least change of a path over a radiator.
    least_m: f64,
    instructions: InstructionSet,
}

impl<'a> Pattern<'a> {
    pub fn new(band: &'a Band, observers: &'a [Frame], keeps_echoes: bool) -> Self {
        Self {
            band,
            observers,
            sums: vec![Scattering::default(); observers.len() * band.wavenumbers.len()],
            echoes: keeps_echoes.then(Vec::new),
            floor_m: f64::MIN,
            queues: vec![Default::default(); band.nodes.len()],
            terms: vec![Terms::default(); LINES],
            least_m: LEAST_RADIANS / band.wavenumbers[band.wavenumbers.len() - 1],
            instructions: InstructionSet::best(),
        }
    }

    /// Adds a triangle with a real J, times its area, for each transmitted polarisation.
    #[inline]
    pub fn add_metal(&mut self, node: usize, shape: &Shape, currents: [Vec3; 2]) {
        self.add(
            node,
            0,
            shape,
            currents.map(<[f64; 3]>::from).as_flattened(),
        );
    }

    /// Adds a triangle or a parallelogram, with its currents and its area.
    pub fn add_currents(
        &mut self,
        node: usize,
        is_triangle: bool,
        shape: &Shape,
        (currents, area): (&Currents, f64),
    ) {
        let numbers: [f64; 24] = std::array::from_fn(|row| {
            let value = currents[row / 3 % 2][row / 12][row % 3] * area;
            if row / 6 % 2 == 0 { value.re } else { value.im }
        });
        self.add(node, if is_triangle { 1 } else { 2 }, shape, &numbers);
    }

    #[inline(always)]
    fn add(&mut self, node: usize, form: usize, shape: &Shape, currents: &[f64]) {
        let [a, b, c] = shape.points;
        let middle = if FORMS[form].is_triangle {
            (a + b + c) / 3.0
        } else {
            a
        };
        if middle.z < self.floor_m {
            return;
        }
        let queue = &mut self.queues[node][form];
        let (line, lane) = (queue.count / LINE, queue.count % LINE);
        if line == queue.sources.len() {
            queue.sources.push([Line::default(); CURRENTS + 24]);
        }
        let rows = &mut queue.sources[line];
        rows[BLUR].0[lane] = shape.blur;
        for at in 0..3 {
            rows[PATHS + at].0[lane] = shape.paths[at];
            (0..3).for_each(|axis| rows[POINTS + 3 * at + axis].0[lane] = shape.points[at][axis]);
        }
        (rows[CURRENTS..].iter_mut().zip(currents)).for_each(|(row, &value)| row.0[lane] = value);
        queue.count += 1;
        if self.echoes.is_some() {
            let before = self.sums[0];
            self.empty(node, form);
            self.note_echo(middle, before);
        } else if queue.count == LINES * LINE {
            self.empty(node, form);
        }
    }

    fn note_echo(&mut self, place: Vec3, before: Scattering) {
        let added = std::array::from_fn(|channel| self.sums[0][channel] - before[channel]);
        self.echoes
            .iter_mut()
            .for_each(|echoes| echoes.push((place, added)));
    }

    /// Sums the radiators that still wait.
    pub fn finish(&mut self) {
        for node in 0..self.queues.len() {
            (0..FORMS.len()).for_each(|form| self.empty(node, form));
        }
    }

    fn empty(&mut self, node: usize, form: usize) {
        let queue = &mut self.queues[node][form];
        let count = std::mem::take(&mut queue.count);
        let lines = count.div_ceil(LINE);
        if count == 0 {
            return;
        }
        for row in &mut queue.sources[lines - 1][CURRENTS..] {
            row.0[count - (lines - 1) * LINE..].fill(0.0);
        }
        for (index, observer) in self.observers.iter().enumerate() {
            self.instructions.run(Project {
                sources: &self.queues[node][form].sources[..lines],
                form: FORMS[form],
                observer,
                least: self.least_m,
                terms: &mut self.terms,
            });
            // The far field of a surface current has the factor −jk/4π.
            self.radiate(node, index, (lines, FORMS[form]), |k| {
                Complex64::new(0.0, -1.0 / (4.0 * PI * k))
            });
        }
    }

    fn radiate(
        &mut self,
        node: usize,
        observer: usize,
        (lines, form): (usize, Form),
        factor: impl Fn(f64) -> Complex64,
    ) {
        let (node, wavenumbers) = (&self.band.nodes[node], &self.band.wavenumbers);
        for (frequency, weight) in node.reach.clone().zip(&node.weights) {
            let (terms, wavenumber) = (&self.terms[..lines], wavenumbers[frequency]);
            let totals = self.instructions.run(Radiate {
                terms,
                form,
                wavenumber,
            });
            let (sums, factor) = (
                &mut self.sums[observer * wavenumbers.len() + frequency],
                factor(wavenumber) * weight,
            );
            sums.iter_mut()
                .zip(totals)
                .for_each(|(sum, total)| *sum += total * factor);
        }
    }

    /// Adds straight line sources under the wave `from` a direction, as one observer sees them. Each has
    /// its ends, and the amplitudes that it would have if all of it were in phase.
    pub fn add_lines(
        &mut self,
        node: usize,
        observer: usize,
        from: Vec3,
        lines: &[([Vec3; 2], Scattering)],
    ) {
        let gradient = self.observers[observer].outward + from;
        for some in lines.chunks(if self.echoes.is_some() {
            1
        } else {
            LINES * LINE
        }) {
            let count = some.len().div_ceil(LINE);
            self.terms[..count].fill(Terms::default());
            for (index, ([start, end], amplitudes)) in some.iter().enumerate() {
                let (terms, lane) = (&mut self.terms[index / LINE], index % LINE);
                let u = (gradient.dot(&(end - start)) / 2.0).abs().max(self.least_m);
                terms.b.0[lane] = gradient.dot(&(start + end)) / 2.0;
                (terms.u.0[lane], terms.v.0[lane]) = (u, self.least_m);
                terms.reciprocals[0].0[lane] = (u * self.least_m).recip();
                // Half of a line on the floor is above it.
                let (height, margin) = (
                    (start.z + end.z) / 2.0 - self.floor_m,
                    1e-6 * (end - start).norm(),
                );
                let share = (f64::from(height > margin) + f64::from(height >= -margin)) / 2.0;
                for (channel, amplitude) in amplitudes.iter().map(|own| own * share).enumerate() {
                    terms.amplitudes[0][channel].0[lane] = amplitude.re;
                    terms.amplitudes[1][channel].0[lane] = amplitude.im;
                }
            }
            let before = self.sums[0];
            self.radiate(node, observer, (count, FORMS[2]), |k| k.powi(-2).into());
            self.note_echo((some[0].0[0] + some[0].0[1]) / 2.0, before);
        }
    }
}
