//! Blocks of the matrix, as sums over the regions and over pairs of triangles.

use rustc_hash::FxHashMap;
use scatterd_linalg::matrix::column_mut;
use scatterd_linalg::{Entries, ViewMut};

use super::HigherEquations;
use super::patch::{Patch, Tested};
use super::regular::{Regular, Sources};
use crate::equations::formulation::CURRENTS;
use crate::numerics::simd::{LINE, Vectorised};

/// The most columns whose entries with one pack are held at once.
const COLUMNS: usize = 192;

impl<T: Vectorised> HigherEquations<'_, T> {
    fn sources(&self, region: usize, functions: &[u32]) -> Sources<T> {
        let pieces = functions
            .iter()
            .enumerate()
            .flat_map(|(place, &own)| self.map.pieces(own).map(move |piece| (place, piece)));
        let mut pieces = Vec::from_iter(pieces);
        pieces.sort_unstable_by_key(|own| (own.1.triangle, own.0));
        let (sampled, mut sources) = (
            &self.regions[region].0,
            Sources {
                triangles: Vec::new(),
                points: Vec::new(),
                pieces: Vec::new(),
                values: Vec::new(),
            },
        );
        let mut frames = Vec::new();
        sources.values.reserve(pieces.len() * sampled.rule.len());
        for own in pieces.chunk_by(|a, b| a.1.triangle == b.1.triangle) {
            let (triangle, first) = (
                &self.triangles[own[0].1.triangle as usize],
                sources.pieces.len(),
            );
            sources
                .triangles
                .push((own[0].1.triangle, triangle.centre, first..first + own.len()));
            frames.clear();
            frames.extend(sampled.rule.iter().map(|own| triangle.at(own.0)));
            sources
                .points
                .extend(frames.iter().map(|own| <[f64; 3]>::from(own[0]).map(T::of)));
            for &(place, piece) in own {
                let (shape, sign) = (usize::from(piece.shape), f64::from(piece.sign));
                sources.pieces.push((place, shape, T::of(sign)));
                sources.values.extend(frames.iter().enumerate().map(
                    |(point, [at, along_u, along_v])| {
                        let [u, v, divergence] =
                            sampled.at(point)[shape].map(|own| sign * own.wide());
                        let current = along_u * u + along_v * v;
                        let moment = at.cross(&current);
                        [
                            current.x, current.y, current.z, divergence, moment.x, moment.y,
                            moment.z,
                        ]
                        .map(T::of)
                    },
                ));
            }
        }
        sources
    }

    /// Adds one region's entries. Returns whether any pair is near.
    fn add_region(
        &self,
        region: usize,
        patch: &Patch<T>,
        columns: &[usize],
        mut out: ViewMut<T>,
    ) -> bool {
        let (mut places, mut functions, mut uses) = (FxHashMap::default(), Vec::new(), Vec::new());
        for (column, &unknown) in columns.iter().enumerate() {
            for term in self
                .map
                .terms(unknown)
                .iter()
                .filter(|own| own.region as usize == region)
            {
                let place = *places.entry(term.function).or_insert_with(|| {
                    functions.push(term.function);
                    functions.len() - 1
                });
                let (current, scale) = (
                    self.map.current(unknown),
                    self.scales[unknown] * f64::from(term.sign),
                );
                let factors = CURRENTS.map(|test| {
                    T::complex(self.media.regions[region].factor(test, current) * scale)
                });
                uses.push((column, place, current, factors));
            }
        }
        let ((sampled, near), sources) = (&self.regions[region], self.sources(region, &functions));
        // For each pack, the sources that are near one of its lanes.
        let mut hits = vec![Vec::new(); patch.packs.len()];
        for (index, source) in sources.triangles.iter().enumerate() {
            for &link in near.links(source.0) {
                if let Some(place) = patch.places.get(&link.test) {
                    hits[place / LINE].push((index, place % LINE, link));
                }
            }
        }
        let each = self.couplings * sampled.count;
        let (mut tested, mut masks) = (
            vec![Tested::<T>::default(); functions.len() * each],
            vec![0; sources.triangles.len()],
        );
        for (index, (pack, hits)) in patch.packs.iter().zip(&hits).enumerate() {
            masks.fill(u16::MAX.unbounded_shl((patch.places.len() - index * LINE) as u32));
            if index > 0 {
                tested.fill(Default::default());
            }
            for &(source, lane, link) in hits {
                masks[source] |= 1 << lane;
                let (triangle, _, pieces) = &sources.triangles[source];
                let counts = [link.test, *triangle].map(|own| self.map.count(own as usize));
                for &(place, shape, sign) in &sources.pieces[pieces.clone()] {
                    for (coupling, tested) in tested[place * each..][..each]
                        .chunks_mut(sampled.count)
                        .enumerate()
                    {
                        for ([re, im], entry) in tested
                            .iter_mut()
                            .zip(near.column(shape, link, counts, coupling))
                        {
                            re.0[lane] += entry.re * sign;
                            im.0[lane] += entry.im * sign;
                        }
                    }
                }
            }
            self.instructions.run(Regular {
                sampled,
                index: self.media.regions[region].medium.index,
                pack,
                sources: &sources,
                masks: &masks,
                couplings: self.couplings,
                is_mixed: !self.media.is_symmetric,
                out: &mut tested,
            });
            for &(column, place, current, factors) in &uses {
                pack.scatter(
                    (&tested[place * each..][..each], sampled.count),
                    current,
                    factors,
                    column_mut(&mut out, column),
                );
            }
        }
        hits.iter().any(|own| !own.is_empty())
    }
}

impl<T: Vectorised> Entries<T> for HigherEquations<'_, T> {
    fn size(&self) -> usize {
        self.map.size()
    }

    fn is_symmetric(&self) -> bool {
        self.media.is_symmetric
    }

    fn class(&self, unknown: usize) -> u64 {
        self.map
            .terms(unknown)
            .iter()
            .fold(0, |class, term| class | 1 << (term.region % 64))
    }

    fn fill(&self, rows: &[usize], columns: &[usize], mut out: ViewMut<T>) {
        out.fill(T::zero().into());
        let mut regions = Vec::from_iter(
            columns
                .iter()
                .flat_map(|&own| self.map.terms(own))
                .map(|term| term.region as usize),
        );
        regions.sort_unstable();
        regions.dedup();
        let mut do_touch = self.media.has_sheet_between;
        for region in regions {
            let patch = self.patch(region, rows);
            for (chunk, columns) in columns
                .chunks(COLUMNS)
                .enumerate()
                .filter(|_| !patch.packs.is_empty())
            {
                do_touch |= self.add_region(
                    region,
                    &patch,
                    columns,
                    out.as_mut().subcols_mut(chunk * COLUMNS, columns.len()),
                );
            }
        }
        if do_touch {
            self.local.add_to(rows, columns, out);
        }
    }
}
