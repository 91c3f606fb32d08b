//! Translation within one level of the MLFMA: from the outgoing patterns of the cubes in each
//! interaction list to incoming waves.

use std::collections::BTreeMap;

use num_complex::Complex64;
use scatterd_linalg::parallel::Parallel;

use super::images::Images;
use super::kernels::{Interaction, Translate, TranslationOperators};
use super::planes::Planes;
use super::sampling::Sampling;
use crate::numerics::octree::{Cell, Level};
use crate::numerics::simd::{InstructionSet, LINE, Vectorised};

/// The most cubes in one task: enough to share their sources, and few enough to stay in cache.
const CUBES_TOGETHER: usize = 48;

pub struct Translation<T> {
    /// The interaction list of each cube.
    interactions: Vec<Vec<Interaction>>,
    /// One operator for each distinct step between two cubes.
    operators: TranslationOperators<T>,
    images: Images<T>,
}

impl<T: Vectorised> Translation<T> {
    /// `operator` samples the translation operator for one step. It is called only for steps with
    /// no negative component, because the others are their mirror images.
    pub fn new(
        level: &Level,
        interaction_list: &[Vec<u32>],
        sampling: &Sampling,
        operator: impl Fn(Cell) -> Vec<Complex64> + Sync,
    ) -> Self {
        // Cubes whose parents touch are at most three steps apart along each axis.
        let (mut steps, mut numbers) = (Vec::new(), [None; 7 * 7 * 7]);
        let (mut images, mut places) = (Vec::new(), BTreeMap::new());
        let mut interaction = |target: usize, source: u32| {
            let step = level.step(source as usize, target);
            let number = numbers[step.iter().fold(0, |code, step| 7 * code + step + 3) as usize]
                .get_or_insert_with(|| {
                    steps.push(step);
                    steps.len() as u32 - 1
                });
            let source = match level.original(source as usize) {
                (_, 0) => source,
                image => *places.entry(source).or_insert_with(|| {
                    images.push(image);
                    (level.cells.len() + images.len() - 1) as u32
                }),
            };
            Interaction {
                source,
                operator: *number,
            }
        };
        let interactions = Vec::from_iter(interaction_list.iter().enumerate().map(
            |(target, sources)| {
                Vec::from_iter(sources.iter().map(|&source| interaction(target, source)))
            },
        ));

        let mut first_octant =
            BTreeMap::from_iter(steps.iter().map(|step| (step.map(i64::abs), Vec::new())));
        first_octant.iter_mut().par_each(|(&step, values)| {
            *values = Vec::from_iter(operator(step).into_iter().map(T::complex))
        });
        let sources = Vec::from_iter(steps.iter().map(|step| {
            (
                &first_octant[&step.map(i64::abs)],
                step.iter()
                    .fold(0, |code, &step| 2 * code + usize::from(step < 0)),
            )
        }));
        let mut lines = Planes::zeros(sampling.count().div_ceil(LINE) * steps.len() * 2 * LINE);
        lines
            .chunks_mut(steps.len().max(1) * 2 * LINE)
            .enumerate()
            .par_each(|(line, out)| {
                for (lane, index) in (line * LINE..sampling.count()).take(LINE).enumerate() {
                    let images: [usize; 8] = std::array::from_fn(|code| {
                        sampling.mirrored(index, [4, 2, 1].map(|bit| code & bit != 0))
                    });
                    for (out, &(values, code)) in out.chunks_mut(2 * LINE).zip(&sources) {
                        (out[lane], out[LINE + lane]) =
                            (values[images[code]].re, values[images[code]].im);
                    }
                }
            });
        Self {
            images: Images::new(images, sampling),
            interactions,
            operators: TranslationOperators {
                count: steps.len().max(1),
                lines,
            },
        }
    }

    /// The number of the cubes and the images that have outgoing patterns.
    pub fn sources(&self) -> usize {
        self.interactions.len() + self.images.cubes.len()
    }

    /// Replaces `incoming` with the waves that `outgoing` sends to each cube. `character` gives the signs of the images.
    pub fn apply(
        &self,
        sampling: &Sampling,
        [vectors, character]: [usize; 2],
        outgoing: &mut [T],
        incoming: &mut [T],
    ) {
        let (plane, operators, instructions) =
            (sampling.plane(), &self.operators, InstructionSet::best());
        let together = self
            .interactions
            .len()
            .div_ceil(2 * rayon::current_num_threads())
            .min(CUBES_TOGETHER);
        let cube = vectors * 2 * sampling.components() * plane;
        let (own, images) = outgoing.split_at_mut(self.interactions.len() * cube);
        self.images.reflect(character, plane, cube, own, images);
        let outgoing = &*outgoing;
        let tasks = incoming[..self.interactions.len() * cube].chunks_mut(together * cube);
        tasks
            .zip(self.interactions.chunks(together))
            .par_each(|(out, interactions)| {
                out.fill(T::zero());
                match sampling.components() {
                    1 => instructions.run(Translate::<T, 1> {
                        out,
                        interactions,
                        outgoing,
                        operators,
                        plane,
                    }),
                    _ => instructions.run(Translate::<T, 2> {
                        out,
                        interactions,
                        outgoing,
                        operators,
                        plane,
                    }),
                }
            });
    }
}
