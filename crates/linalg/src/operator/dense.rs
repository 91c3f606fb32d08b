//! The dense operator: every entry in memory, or half of them where the matrix is symmetric.

use std::sync::atomic::{AtomicUsize, Ordering};

use super::{OnDemand, Operator, symmetric_adjoint};
use crate::factor::{Cholesky, Factorised, PivotedLu};
use crate::matrix::column_mut;
use crate::panels::{self, Lower, TILE_ROWS};
use crate::parallel::Parallel;
use crate::product::{adjoint, middle, multiplied};
use crate::symmetry::Folding;
use crate::{Entries, Matrix, Progress, Real, View, ViewMut};

enum Storage<T> {
    Whole(Matrix<T>),
    Symmetric(Lower<T>),
}

/// A matrix that is filled once and kept.
pub struct Dense<'a, T> {
    source: &'a dyn Entries<T>,
    storage: Storage<T>,
}

/// The number of entries that a dense operator of this size keeps.
pub fn stored_entries(size: f64, symmetric: bool) -> f64 {
    if symmetric {
        size * (size + panels::width(size as usize) as f64) / 2.0
    } else {
        size * size
    }
}

/// Fills the same rows and columns of several matrices.
type Fill<'a, T> = &'a (dyn Fn(&[usize], &[usize], &mut [ViewMut<T>]) + Sync);

/// Fills the same panel of several matrices, in tiles of at most [`TILE_ROWS`] and in parallel.
fn fill_panels<T: Real>(
    rows: &[usize],
    columns: &[usize],
    mut panels: Vec<ViewMut<T>>,
    fill: Fill<T>,
) {
    if rows.len() <= TILE_ROWS {
        return fill(rows, columns, &mut panels);
    }
    let (early, late) = rows.split_at(middle(rows.len()));
    let (top, bottom) = panels
        .into_iter()
        .map(|own| own.split_at_row_mut(early.len()))
        .unzip();
    rayon::join(
        || fill_panels(early, columns, top, fill),
        || fill_panels(late, columns, bottom, fill),
    );
}

impl<'a, T: Real> Dense<'a, T> {
    /// Fills the matrix on all threads.
    pub fn new(source: &'a dyn Entries<T>, progress: Progress) -> Self {
        let fill = |rows: &[usize], columns: &[usize], out: &mut [ViewMut<T>]| {
            source.fill(rows, columns, out[0].as_mut())
        };
        Self::together(vec![source], &fill, progress).remove(0)
    }

    /// Fills the matrix of each character.
    pub fn of_characters(folding: &'a Folding<T>, progress: Progress) -> Vec<Self> {
        let sources = folding.characters.iter().map(|own| own as &dyn Entries<T>);
        Self::together(
            sources.collect(),
            &|rows, columns, out| folding.fill(rows, columns, out),
            progress,
        )
    }

    fn together(sources: Vec<&'a dyn Entries<T>>, fill: Fill<T>, progress: Progress) -> Vec<Self> {
        let (size, symmetric) = (sources[0].size(), sources[0].is_symmetric());
        let storage = || match symmetric {
            true => Storage::Symmetric(Lower::zeros(size)),
            false => Storage::Whole(Matrix::zeros(size, size)),
        };
        let mut all = Vec::from_iter(sources.into_iter().map(|source| Self {
            source,
            storage: storage(),
        }));
        let indices = Vec::from_iter(0..size);
        let mut tasks = Vec::from_iter(
            indices
                .chunks(panels::width(size))
                .map(|columns| (columns, Vec::new())),
        );
        for own in &mut all {
            let views: Vec<ViewMut<T>> = match &mut own.storage {
                Storage::Whole(matrix) => matrix.panels_mut(panels::width(size)).collect(),
                Storage::Symmetric(lower) => {
                    lower.panels.iter_mut().map(Matrix::view_mut).collect()
                }
            };
            tasks
                .iter_mut()
                .zip(views)
                .for_each(|(task, view)| task.1.push(view));
        }
        let (done, total) = (AtomicUsize::new(0), stored_entries(size as f64, symmetric));
        let counted = |rows: &[usize], columns: &[usize], out: &mut [ViewMut<T>]| {
            let count = rows.len() * columns.len();
            fill(rows, columns, out);
            progress((done.fetch_add(count, Ordering::Relaxed) + count) as f64 / total);
        };
        tasks.into_iter().par_each(|(columns, panels)| {
            fill_panels(
                &indices[size - panels[0].nrows()..],
                columns,
                panels,
                &counted,
            )
        });
        all
    }
}

impl<T: Real> Entries<T> for Dense<'_, T> {
    fn size(&self) -> usize {
        self.source.size()
    }

    fn is_symmetric(&self) -> bool {
        self.source.is_symmetric()
    }

    fn fill(&self, rows: &[usize], columns: &[usize], out: ViewMut<T>) {
        fn gather<T>(
            rows: &[usize],
            columns: &[usize],
            mut out: ViewMut<T>,
            entry: impl Fn(usize, usize) -> num_complex::Complex<T>,
        ) {
            for (index, &column) in columns.iter().enumerate() {
                for (value, &row) in column_mut(&mut out, index).iter_mut().zip(rows) {
                    *value = entry(row, column);
                }
            }
        }
        match &self.storage {
            Storage::Whole(matrix) => {
                let view = matrix.view();
                gather(rows, columns, out, |row, column| view[(row, column)]);
            }
            Storage::Symmetric(lower) => gather(rows, columns, out, lower.reader()),
        }
    }
}

impl<T: Real> Operator<T> for Dense<'_, T> {
    fn size(&self) -> usize {
        self.source.size()
    }

    fn apply(&self, vectors: View<T>) -> Matrix<T> {
        match &self.storage {
            Storage::Whole(matrix) => multiplied(matrix.view(), vectors),
            Storage::Symmetric(lower) => panels::symmetric_product(lower, vectors),
        }
    }

    fn apply_adjoint(&self, vectors: View<T>) -> Matrix<T> {
        match &self.storage {
            Storage::Whole(matrix) => multiplied(adjoint(matrix.view()), vectors),
            Storage::Symmetric(_) => symmetric_adjoint(self, vectors),
        }
    }

    fn entries(&self) -> &dyn Entries<T> {
        self
    }

    fn holds_entries(&self) -> bool {
        true
    }

    fn is_factorised_in_place(&self) -> bool {
        true
    }

    fn factorise<'a>(self: Box<Self>, progress: Progress) -> Option<Factorised<'a, T>>
    where
        Self: 'a,
    {
        Some(Factorised {
            inverse: match self.storage {
                Storage::Whole(matrix) => Box::new(PivotedLu::on_all_threads(matrix)),
                Storage::Symmetric(lower) => Box::new(Cholesky::new(lower, progress)),
            },
            operator: Box::new(OnDemand::new(self.source)),
        })
    }
}
