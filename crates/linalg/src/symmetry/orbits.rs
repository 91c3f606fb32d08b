//! The orbits of the unknowns under a group of reflections, and the parts of a vector by their characters.

use crate::cluster::Point;
use crate::matrix::column;
use crate::parallel::Parallel;
use crate::{Matrix, Real, View};

/// χ(g).
pub fn parity(character: usize, element: usize) -> f64 {
    [1.0, -1.0][(character & element).count_ones() as usize % 2]
}

/// For each unknown, the one that a reflection takes it to, and the sign that it gets.
pub type Reflection = Vec<(u32, i8)>;

/// The unknowns, grouped with their images.
pub struct Orbits {
    unknowns: usize,
    /// For each element, the image of each orbit's first unknown.
    images: Vec<Reflection>,
    /// For each orbit, a bit for each character that it has a vector of.
    characters: Vec<u8>,
}

impl Orbits {
    /// Takes one to three reflections that commute. The unknown of the greatest `height` stands for its orbit, and
    /// the orbits keep the order of those.
    pub fn new(reflections: &[Reflection], height: impl Fn(usize) -> f64) -> Self {
        let (unknowns, order) = (reflections[0].len(), 1 << reflections.len());
        let mut own = Self {
            unknowns,
            images: vec![Vec::new(); order],
            characters: Vec::new(),
        };
        let mut orbit = Vec::new();
        for unknown in 0..unknowns as u32 {
            orbit.clear();
            orbit.push((unknown, 1));
            for reflection in reflections {
                for known in 0..orbit.len() {
                    let (image, sign) = reflection[orbit[known].0 as usize];
                    orbit.push((image, sign * orbit[known].1));
                }
            }
            let rank = |own: u32| (height(own as usize), own);
            if orbit.iter().any(|own| rank(own.0) > rank(unknown)) {
                continue;
            }
            let has = |&character: &usize| {
                let mut fixing = orbit.iter().enumerate().filter(|(_, own)| own.0 == unknown);
                fixing.all(|(element, own)| parity(character, element) == f64::from(own.1))
            };
            own.characters
                .push((0..order).filter(has).map(|character| 1 << character).sum());
            own.images
                .iter_mut()
                .zip(&orbit)
                .for_each(|(images, &own)| images.push(own));
        }
        own
    }

    /// The number of the group's elements, and of its characters.
    pub fn order(&self) -> usize {
        self.images.len()
    }

    /// The number of the orbits.
    pub fn count(&self) -> usize {
        self.characters.len()
    }

    /// The image of an orbit's first unknown, and its sign.
    pub fn image(&self, orbit: usize, element: usize) -> (usize, f64) {
        let (unknown, sign) = self.images[element][orbit];
        (unknown as usize, sign.into())
    }

    /// Whether an orbit has a vector of this character.
    pub fn has(&self, orbit: usize, character: usize) -> bool {
        self.characters[orbit] >> character & 1 == 1
    }

    /// The root of an orbit's size over the group's order, which is one off the mirrors.
    pub fn weight(&self, orbit: usize) -> f64 {
        (f64::from(self.characters[orbit].count_ones()) / self.order() as f64).sqrt()
    }

    /// The place among `rows` of an orbit that lies on a mirror.
    pub(super) fn diagonal_of(&self, orbit: usize, rows: &[usize]) -> Option<usize> {
        (self.weight(orbit) < 1.0).then(|| rows.iter().position(|&own| own == orbit))?
    }

    /// A value of each unknown, for the image of each orbit.
    pub fn select<V: Copy>(&self, values: &[V], element: usize) -> Vec<V> {
        Vec::from_iter(
            self.images[element]
                .iter()
                .map(|own| values[own.0 as usize]),
        )
    }

    /// The positions of each element's images.
    pub fn positions(&self, positions: &[Point]) -> Vec<Vec<Point>> {
        Vec::from_iter((0..self.order()).map(|element| self.select(positions, element)))
    }

    /// What each image under an element counts in the unit vector of its orbit.
    fn shares<T: Real>(&self, character: usize) -> Vec<Vec<T>> {
        let share = |element: usize, orbit: usize| {
            let size = f64::from(self.has(orbit, character)) * self.weight(orbit)
                / (self.order() as f64).sqrt();
            T::of(size * parity(character, element) * self.image(orbit, element).1)
        };
        Vec::from_iter(
            (0..self.order()).map(|element| {
                Vec::from_iter((0..self.count()).map(|orbit| share(element, orbit)))
            }),
        )
    }

    /// The part of each vector that has this character. The parts are orthogonal, and keep their lengths.
    pub fn part<T: Real>(&self, character: usize, vectors: View<T>) -> Matrix<T> {
        let (shares, mut parts) = (
            self.shares::<T>(character),
            Matrix::zeros(self.count(), vectors.ncols()),
        );
        parts.columns_mut().enumerate().par_each(|(index, out)| {
            let whole = column(vectors, index);
            for (images, shares) in self.images.iter().zip(&shares) {
                for ((sum, image), share) in out.iter_mut().zip(images).zip(shares) {
                    *sum += whole[image.0 as usize] * *share;
                }
            }
        });
        parts
    }

    /// Adds parts of this character to whole vectors.
    pub fn add_part<T: Real>(&self, character: usize, parts: View<T>, vectors: &mut Matrix<T>) {
        let shares = self.shares::<T>(character);
        vectors
            .columns_mut()
            .enumerate()
            .par_each(|(index, whole)| {
                for (images, shares) in self.images.iter().zip(&shares) {
                    for ((part, image), share) in
                        column(parts, index).iter().zip(images).zip(shares)
                    {
                        whole[image.0 as usize] += part * *share;
                    }
                }
            });
    }

    /// The number of the unknowns of all orbits.
    pub fn unknowns(&self) -> usize {
        self.unknowns
    }
}
