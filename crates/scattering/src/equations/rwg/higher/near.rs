//! The entries of all near pairs of triangles in one region, which are integrated once and kept.

use num_complex::Complex;
use scatterd_linalg::parallel::Parallel;

use super::HigherEquations;
use super::pair::{Block, NearPair, Tables};
use super::rules::Effort;
use crate::equations::formulation::Operator;
use crate::equations::rwg::quadrature::reference::exact_to;
use crate::equations::rwg::shapes::{COUNTS, MIRRORED, MOST_ORDER, shapes_at};
use crate::numerics::octree::Octree;
use crate::numerics::simd::Vectorised;

/// A triangle that is near a source.
#[derive(Clone, Copy)]
pub struct Link {
    pub test: u32,
    /// Whether the source is the pair's outer triangle.
    is_outer: bool,
    /// The entries are those of a mirror image of the pair: whether that is by an odd number of reflections, and
    /// whether the corners of the test and of the source are swapped in it.
    is_odd: bool,
    is_swapped: [bool; 2],
    /// The outer triangle of that image, and where the pair's entries start among its own.
    owner: u32,
    start: u32,
}

pub struct NearEntries<T> {
    /// For each triangle.
    links: Vec<Vec<Link>>,
    /// For each triangle, the blocks of the pairs in which it is the outer one. A pair has the block that the
    /// outer one tests, and then that of the other coupling, or of the other direction if that differs.
    entries: Vec<Vec<Complex<T>>>,
    is_symmetric: bool,
}

impl<T: Vectorised> NearEntries<T> {
    pub fn links(&self, source: u32) -> &[Link] {
        &self.links[source as usize]
    }

    /// The entries of one function of a source with each function of a test triangle. `counts` are the
    /// numbers of the functions of the test and of the source.
    pub fn column(
        &self,
        shape: usize,
        link: Link,
        counts: [usize; 2],
        coupling: usize,
    ) -> impl Iterator<Item = Complex<T>> {
        let block = if link.is_outer && !self.is_symmetric {
            1
        } else {
            coupling
        };
        let (shape, sign) = mirrored(shape, link.is_swapped[1]);
        let sign = if link.is_odd && coupling == 1 {
            -sign
        } else {
            sign
        };
        let (first, step) = match link.is_outer {
            true => (shape * counts[0], 1),
            false => (shape, counts[1]),
        };
        let entries = &self.entries[link.owner as usize]
            [link.start as usize + block * counts[0] * counts[1] + first..];
        (0..counts[0]).map(move |test| {
            let (test, own) = mirrored(test, link.is_swapped[0]);
            entries[test * step] * T::of(sign * own)
        })
    }
}

fn mirrored(shape: usize, is_swapped: bool) -> (usize, f64) {
    if is_swapped {
        MIRRORED[shape]
    } else {
        (shape, 1.0)
    }
}

impl<T: Vectorised> HigherEquations<'_, T> {
    /// For each of these triangles, the near ones that are its pair's inner one. One pair stands for its mirror images.
    fn near_lists(&self, members: &[usize], effort: Effort) -> Vec<Vec<usize>> {
        if members.is_empty() {
            return Vec::new();
        }
        let centres = Vec::from_iter(members.iter().map(|&own| self.triangles[own].centre.into()));
        let largest = members
            .iter()
            .map(|&own| self.triangles[own].radius)
            .fold(0.0, f64::max);
        let tree = Octree::new(&centres, 1.0, (effort.reach + 1.0) * largest);
        let (leaves, mut lists) = (
            tree.neighbour_lists().swap_remove(0).near_list,
            vec![Vec::new(); self.triangles.len()],
        );
        let found = leaves.iter().enumerate().par_map(|(leaf, near)| {
            Vec::from_iter(tree.members(leaf).iter().map(|&own| {
                let (outer, others) = (
                    &self.triangles[members[own]],
                    near.iter().flat_map(|&leaf| tree.members(leaf as usize)),
                );
                let is_inner = |&other: &usize| {
                    let inner = &self.triangles[other];
                    let reach = effort.reach * outer.radius.max(inner.radius)
                        + outer.radius.min(inner.radius);
                    (outer.centre - inner.centre).norm_squared() < reach * reach
                        && (outer.area, members[own]) <= (inner.area, other)
                        && self.media.symmetry.is_none_or(|all| {
                            let pair = [members[own], other];
                            [pair, [pair[1], pair[0]]].contains(&all.first_image(pair))
                        })
                };
                (
                    members[own],
                    Vec::from_iter(others.map(|&other| members[other]).filter(is_inner)),
                )
            }))
        });
        found
            .into_iter()
            .flatten()
            .for_each(|(own, list)| lists[own] = list);
        lists
    }

    pub(super) fn near_entries(
        &self,
        region: usize,
        members: &[usize],
        effort: Effort,
    ) -> NearEntries<T> {
        let (lists, tables) = (
            self.near_lists(members, effort),
            Tables::new(effort, self.media.regions[region].medium.index),
        );
        let blocks = if self.media.is_symmetric {
            self.couplings
        } else {
            2
        };
        let (mut links, mut images) = (vec![Vec::new(); lists.len()], Vec::new());
        for (outer, list) in lists.iter().enumerate() {
            let mut start = 0;
            for &inner in list {
                let pair = [outer, inner];
                images.clear();
                match self.media.symmetry {
                    Some(all) => images.extend(all.images(pair)),
                    None => images.push((pair, [false; 2])),
                }
                for (element, &([a, b], [swaps_a, swaps_b])) in images.iter().enumerate() {
                    if images[..element]
                        .iter()
                        .any(|own| own.0 == [a, b] || own.0 == [b, a])
                    {
                        continue;
                    }
                    let (owner, is_odd) = (outer as u32, element.count_ones() % 2 == 1);
                    let link = |test: usize, is_outer, is_swapped| Link {
                        test: test as u32,
                        is_outer,
                        is_odd,
                        is_swapped,
                        owner,
                        start,
                    };
                    links[b].push(link(a, false, [swaps_a, swaps_b]));
                    links[a].extend((a != b).then(|| link(b, true, [swaps_b, swaps_a])));
                }
                start += (blocks * self.map.count(outer) * self.map.count(inner)) as u32;
            }
        }
        let gram = reference_gram();
        let entries = lists.iter().enumerate().par_map(|(outer, list)| {
            let mut entries = Vec::with_capacity(
                blocks
                    * self.map.count(outer)
                    * list.iter().map(|&own| self.map.count(own)).sum::<usize>(),
            );
            for &inner in list {
                let first = entries.len();
                self.add_pair(region, &tables, &gram, [outer, inner], &mut entries);
                self.even_out([outer, inner], &mut entries[first..]);
            }
            entries
        });
        NearEntries {
            links,
            entries,
            is_symmetric: self.media.is_symmetric,
        }
    }

    /// If a mirror exchanges the two triangles, makes their entries the mean of both ways to integrate them.
    fn even_out(&self, pair: [usize; 2], entries: &mut [Complex<T>]) {
        let Some((all, element)) = self
            .media
            .symmetry
            .and_then(|all| Some((all, all.exchange(pair)?)))
        else {
            return;
        };
        let (count, old) = (self.map.count(pair[0]), entries.to_vec());
        let is_swapped = all.images(pair).nth(element).is_some_and(|own| own.1[0]);
        for (place, entry) in entries.iter_mut().enumerate() {
            let ((i, one), (j, other)) = (
                mirrored(place / count % count, is_swapped),
                mirrored(place % count, is_swapped),
            );
            let (block, sign) = match (place / (count * count), self.media.is_symmetric) {
                (1, true) if element.count_ones() % 2 == 1 => (1, -1.0),
                (block, true) => (block, 1.0),
                (block, false) => (1 - block, 1.0),
            };
            *entry = (*entry + old[(block * count + j) * count + i] * T::of(one * other * sign))
                * T::of(0.5);
        }
    }

    fn add_pair(
        &self,
        region: usize,
        tables: &Tables<T>,
        gram: &[[[f64; 4]; COUNTS[MOST_ORDER]]],
        pair: [usize; 2],
        out: &mut Vec<Complex<T>>,
    ) {
        let (weights, is_same) = (
            pair.map(|own| self.media.weights(region, own)),
            pair[0] == pair[1],
        );
        let mixed = weights.map(|own| -own[Operator::NCrossK]);
        let mut potential: Block<T> = [[T::zero().into(); _]; _];
        let mut curls = [
            ([self.couplings == 1, false], potential),
            ([false, true], potential),
        ];
        let used = if self.couplings > 1 {
            0..1
        } else {
            usize::from(mixed[0] == 0.0)..1 + usize::from(mixed[1] != 0.0 && !is_same)
        };
        self.instructions.run(NearPair {
            tables,
            triangles: pair.map(|own| &self.triangles[own]),
            orders: pair.map(|own| self.map.orders[own].into()),
            is_same,
            potential: &mut potential,
            curls: &mut curls[used],
        });
        let mut add = |entry: &dyn Fn(usize, usize) -> Complex<T>| {
            (0..self.map.count(pair[0]))
                .for_each(|i| out.extend((0..self.map.count(pair[1])).map(|j| entry(i, j))));
        };
        let even = |block: &Block<T>, i: usize, j: usize| {
            if is_same {
                (block[i][j] + block[j][i]) * T::of(0.5)
            } else {
                block[i][j]
            }
        };
        if self.media.is_symmetric {
            add(&|i, j| even(&potential, i, j));
            if self.couplings > 1 {
                add(&|i, j| even(&curls[0].1, i, j));
            }
            return;
        }
        let [e, f, g] = self.triangles[pair[0]].metric();
        for way in 0..2 {
            add(&|i, j| {
                let [uu, uv, vu, vv] = gram[i][j];
                let identity =
                    f64::from(is_same) * weights[way].gram * (e * uu + f * (uv + vu) + g * vv);
                even(&potential, i, j) * T::of(weights[way][Operator::T])
                    + curls[way].1[i][j] * T::of(mixed[way])
                    + T::of(identity)
            });
        }
    }
}

/// ∫ fᵢᵃ·fⱼᵇ du dv, for a and b each u or v.
pub(super) fn reference_gram() -> Vec<[[f64; 4]; COUNTS[MOST_ORDER]]> {
    let mut gram = vec![[[0.0; 4]; COUNTS[MOST_ORDER]]; COUNTS[MOST_ORDER]];
    for (at, weight) in exact_to(2 * MOST_ORDER) {
        for (row, test) in gram.iter_mut().zip(shapes_at(MOST_ORDER, at)) {
            for (sums, source) in row.iter_mut().zip(shapes_at(MOST_ORDER, at)) {
                (0..4).for_each(|pair| sums[pair] += weight * test[pair / 2] * source[pair % 2]);
            }
        }
    }
    gram
}
