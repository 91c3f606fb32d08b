//! The near-field matrix of the MLFMA: the exact entries between leaves that touch.
//!
//! Each leaf has one dense panel, of its own columns and the rows of the leaves in its near list. A
//! symmetric matrix leaves out the leaves that come earlier in Morton order.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use num_complex::Complex;
use scatterd_linalg::matrix::{add, column_mut, subtract};
use scatterd_linalg::parallel::Parallel;
use scatterd_linalg::product::{Update, product, times};
use scatterd_linalg::{Entries, Matrix, Progress, View, ViewMut};

use super::packed::{Unpack, pack};
use crate::numerics::octree::Octree;
use crate::numerics::simd::{InstructionSet, Vectorised};

/// A panel's columns start at multiples of this many entries, which is a cache line or two.
const ALIGNMENT: usize = 8;
/// The most rows that are filled at once, to stay in cache where a mesh is very fine.
const MOST_ROWS: usize = 1024;

struct Panel {
    /// The leaf's unknowns, as a range of the Morton order.
    columns: Range<usize>,
    /// Each leaf whose rows the panel holds, with the row at which they start. Sorted by leaf.
    neighbours: Vec<(u32, u32)>,
    height: usize,
    /// The index of the panel's first entry in [`NearFieldMatrix::entries`].
    start: usize,
}

enum Storage<T> {
    Full(Matrix<T>),
    /// Each of the matrix's numbers holds two packed entries. There is a scale for each column, in Morton order.
    Packed(Matrix<f32>, Vec<f32>),
}

pub struct NearFieldMatrix<T> {
    panels: Vec<Panel>,
    /// For each leaf, the panels that hold its rows, each with the row at which they start.
    holders: Vec<Vec<(u32, u32)>>,
    /// The leaf of each unknown, and its index within that leaf.
    locations: Vec<(u32, u32)>,
    entries: Storage<T>,
    symmetric: bool,
}

impl Panel {
    fn stride(&self) -> usize {
        self.height.next_multiple_of(ALIGNMENT)
    }

    fn length(&self) -> usize {
        self.stride() * self.columns.len()
    }

    fn first_row(&self, leaf: u32) -> Option<usize> {
        let place = self
            .neighbours
            .binary_search_by_key(&leaf, |neighbour| neighbour.0)
            .ok()?;
        Some(self.neighbours[place].1 as usize)
    }
}

impl<T: Vectorised> NearFieldMatrix<T> {
    /// With `is_packed`, an entry is kept to about 1e-5 of the largest in its column.
    pub fn new(
        source: &dyn Entries<T>,
        tree: &Octree,
        near_list: &[Vec<u32>],
        is_packed: bool,
        progress: Progress,
    ) -> Self {
        let (symmetric, leaves) = (source.is_symmetric(), &tree.levels[0].children);
        let (mut panels, mut total) = (Vec::new(), 0);
        let (mut holders, mut locations) =
            (vec![Vec::new(); leaves.len()], vec![(0, 0); source.size()]);
        for (leaf, (columns, near_list)) in (0..).zip(leaves.iter().zip(near_list)) {
            let mut panel = Panel {
                columns: columns.clone(),
                neighbours: Vec::new(),
                height: 0,
                start: total,
            };
            for &neighbour in near_list
                .iter()
                .filter(|&&neighbour| !symmetric || neighbour >= leaf)
            {
                panel.neighbours.push((neighbour, panel.height as u32));
                holders[neighbour as usize].push((leaf, panel.height as u32));
                panel.height += leaves[neighbour as usize].len();
            }
            (0..)
                .zip(tree.members(leaf as usize))
                .for_each(|(place, &member)| locations[member] = (leaf, place));
            total += panel.length();
            panels.push(panel);
        }

        let done = AtomicUsize::new(0);
        let fill = |panel: &Panel, part: &mut [Complex<T>]| {
            let rows = Vec::from_iter(
                panel
                    .neighbours
                    .iter()
                    .flat_map(|&(leaf, _)| tree.members(leaf as usize))
                    .copied(),
            );
            let mut out =
                ViewMut::from_column_major_slice_mut(part, panel.stride(), panel.columns.len());
            for (strip, rows) in rows.chunks(MOST_ROWS).enumerate() {
                source.fill(
                    rows,
                    &tree.morton_order[panel.columns.clone()],
                    out.as_mut().subrows_mut(strip * MOST_ROWS, rows.len()),
                );
            }
            progress(
                (done.fetch_add(panel.length(), Ordering::Relaxed) + panel.length()) as f64
                    / total as f64,
            );
        };
        let entries = if is_packed {
            let (mut entries, mut scales) = (Matrix::zeros(total / 2, 1), vec![0.0; source.size()]);
            let (mut rest, mut later) = (
                bytemuck::cast_slice_mut(entries.column_mut(0)),
                &mut scales[..],
            );
            let parts = panels.iter().filter_map(|own| {
                Some((
                    own,
                    rest.split_off_mut(..own.length())?,
                    later.split_off_mut(..own.columns.len())?,
                ))
            });
            parts.filter(|own| own.0.height > 0).par_each_init(
                Vec::new,
                |scratch, (panel, part, scales)| {
                    scratch.clear();
                    scratch.resize(panel.length(), Complex::from(T::zero()));
                    fill(panel, scratch);
                    for ((column, out), scale) in scratch
                        .chunks(panel.stride())
                        .zip(part.chunks_mut(panel.stride()))
                        .zip(scales)
                    {
                        *scale = pack(column, out);
                    }
                },
            );
            Storage::Packed(entries, scales)
        } else {
            let mut entries = Matrix::zeros(total, 1);
            let mut rest = entries.column_mut(0);
            let parts = panels
                .iter()
                .filter_map(|own| Some((own, rest.split_off_mut(..own.length())?)));
            parts
                .filter(|own| own.0.height > 0)
                .par_each(|(panel, part)| fill(panel, part));
            Storage::Full(entries)
        };
        Self {
            panels,
            holders,
            locations,
            entries,
            symmetric,
        }
    }

    fn view<'a>(&'a self, panel: &Panel, scratch: &'a mut Vec<Complex<T>>) -> View<'a, T> {
        let entries = match &self.entries {
            Storage::Full(all) => &all.column(0)[panel.start..][..panel.length()],
            Storage::Packed(all, scales) => {
                scratch.resize(panel.length().max(scratch.len()), Complex::from(T::zero()));
                let packed = &bytemuck::cast_slice(all.column(0))[panel.start..][..panel.length()];
                InstructionSet::best().run(Unpack {
                    packed,
                    scales: &scales[panel.columns.clone()],
                    out: scratch,
                });
                &scratch[..panel.length()]
            }
        };
        View::from_column_major_slice(entries, panel.stride(), panel.columns.len())
            .subrows(0, panel.height)
    }

    /// Adds or subtracts the product of the matrix, or of its transpose, to each leaf's rows in `out`.
    pub fn multiply(
        &self,
        transposed: bool,
        update: Update,
        vectors: View<T>,
        mut out: Vec<ViewMut<T>>,
    ) {
        let rows_of = |leaf: u32| vectors.get(self.panels[leaf as usize].columns.clone(), ..);
        let visit = |panel: &Panel, out: &mut ViewMut<T>, scratch: &mut Vec<Complex<T>>| {
            if panel.height == 0 {
                return Some(Matrix::zeros(0, 0));
            }
            let entries = self.view(panel, scratch);
            if transposed || self.symmetric {
                let others = &panel.neighbours[usize::from(self.symmetric)..];
                let skipped = if self.symmetric {
                    panel.columns.len()
                } else {
                    0
                };
                let mut gathered = Matrix::zeros(panel.height - skipped, vectors.ncols());
                for &(leaf, first) in others {
                    add(
                        gathered
                            .view_mut()
                            .subrows_mut(first as usize - skipped, rows_of(leaf).nrows()),
                        rows_of(leaf),
                    );
                }
                product(
                    out.as_mut(),
                    update,
                    entries.get(skipped.., ..).transpose(),
                    gathered.view(),
                );
            }
            (!transposed || self.symmetric)
                .then(|| times(entries, vectors.get(panel.columns.clone(), ..)))
        };
        let mut products = Vec::from_iter(self.panels.iter().map(|_| None));
        let tasks = self.panels.iter().zip(&mut out).zip(&mut products);
        tasks.par_each_init(Vec::new, |scratch, ((panel, out), product)| {
            *product = visit(panel, out, scratch)
        });
        let products: Option<Vec<Matrix<T>>> = products.into_iter().collect();
        let Some(products) = products else { return };
        out.into_iter()
            .zip(&self.holders)
            .par_each(|(mut out, holders)| {
                for &(holder, first) in holders {
                    let part = products[holder as usize]
                        .view()
                        .subrows(first as usize, out.nrows());
                    match update {
                        Update::Subtract => subtract(out.as_mut(), part),
                        _ => add(out.as_mut(), part),
                    }
                }
            });
    }
}

/// Entries between leaves that do not touch read as zero.
impl<T: Vectorised> Entries<T> for NearFieldMatrix<T> {
    fn size(&self) -> usize {
        self.locations.len()
    }

    fn is_symmetric(&self) -> bool {
        self.symmetric
    }

    fn fill(&self, rows: &[usize], columns: &[usize], mut out: ViewMut<T>) {
        let entry = |place: usize, column: usize| match &self.entries {
            Storage::Full(all) => all.column(0)[place],
            Storage::Packed(all, scales) => {
                let [re, im] = bytemuck::cast_slice::<_, [i16; 2]>(all.column(0))[place]
                    .map(|own| T::of(f64::from(f32::from(own) * scales[column])));
                Complex::new(re, im)
            }
        };
        let mut by_leaf = Vec::from_iter(
            columns
                .iter()
                .map(|&column| self.locations[column])
                .zip(0..),
        );
        by_leaf.sort_unstable();
        for group in by_leaf.chunk_by(|a, b| a.0.0 == b.0.0) {
            let leaf = group[0].0.0;
            // For each row, where its entry with the leaf's first column is, and the step to the next, among the
            // entries and among the panels' columns.
            let locate = |&row: &usize| {
                let (row_leaf, place) = self.locations[row];
                if self.symmetric && row_leaf < leaf {
                    let panel = &self.panels[row_leaf as usize];
                    return Some((
                        panel.start + place as usize * panel.stride() + panel.first_row(leaf)?,
                        1,
                        [panel.columns.start + place as usize, 0],
                    ));
                }
                let panel = &self.panels[leaf as usize];
                Some((
                    panel.start + panel.first_row(row_leaf)? + place as usize,
                    panel.stride(),
                    [panel.columns.start, 1],
                ))
            };
            let places = Vec::from_iter(rows.iter().map(locate));
            for &((_, column), index) in group {
                for (out, place) in column_mut(&mut out, index).iter_mut().zip(&places) {
                    *out = place.map_or(Complex::from(T::zero()), |(first, step, holder)| {
                        entry(
                            first + column as usize * step,
                            holder[0] + column as usize * holder[1],
                        )
                    });
                }
            }
        }
    }
}
