//! Column-major complex matrices, with copies, sums and norms of their columns.

use std::marker::PhantomData;

use memmap2::MmapMut;
use num_complex::{Complex, Complex64};

use crate::Real;
use crate::backend::Update;
pub use crate::backend::{View, ViewMut};
use crate::parallel::Parallel;

const CACHE_LINE: usize = 64;
/// From this size on, a matrix asks for huge pages, which save most of the cost of first touch.
const HUGE_PAGES_FROM: usize = 4 << 20;
/// A stride that is a multiple of this many cache lines maps a row to few of the cache's sets, so
/// it is padded by one line.
const LINES_THAT_CLASH: usize = 16;
/// Sums keep this many partial results apart, so that the compiler may vectorise them.
const PARTIAL_SUMS: usize = 8;

enum Storage {
    Heap { words: Vec<u64>, offset: usize },
    Mapped(MmapMut),
}

impl Storage {
    /// At least `bytes` zeros from the start of a cache line.
    fn zeros(bytes: usize) -> Self {
        if bytes >= HUGE_PAGES_FROM
            && let Ok(map) = MmapMut::map_anon(bytes)
        {
            // Advice only: without huge pages the matrix is slower, but still correct.
            #[cfg(target_os = "linux")]
            map.advise(memmap2::Advice::HugePage).ok();
            return Self::Mapped(map);
        }
        let words = vec![0_u64; (bytes + CACHE_LINE).div_ceil(size_of::<u64>())];
        let offset = words.as_ptr().addr().wrapping_neg() % CACHE_LINE / size_of::<u64>();
        Self::Heap { words, offset }
    }

    #[inline]
    fn bytes(&self) -> &[u8] {
        match self {
            Self::Heap { words, offset } => bytemuck::cast_slice(&words[*offset..]),
            Self::Mapped(map) => map,
        }
    }

    #[inline]
    fn bytes_mut(&mut self) -> &mut [u8] {
        match self {
            Self::Heap { words, offset } => bytemuck::cast_slice_mut(&mut words[*offset..]),
            Self::Mapped(map) => map,
        }
    }
}

/// A complex matrix whose columns are contiguous.
pub struct Matrix<T> {
    storage: Storage,
    rows: usize,
    columns: usize,
    stride: usize,
    precision: PhantomData<T>,
}

impl<T: Real> Clone for Matrix<T> {
    fn clone(&self) -> Self {
        Self::copy_of(self.view())
    }
}

impl<T: Real> Matrix<T> {
    /// A matrix of zeros. Large ones take memory only where they are written.
    pub fn zeros(rows: usize, columns: usize) -> Self {
        let per_line = CACHE_LINE / size_of::<Complex<T>>();
        let lines = rows.div_ceil(per_line);
        let stride = (lines | usize::from(lines.is_multiple_of(LINES_THAT_CLASH))) * per_line;
        Self {
            storage: Storage::zeros(stride * columns * size_of::<Complex<T>>()),
            rows,
            columns,
            stride,
            precision: PhantomData,
        }
    }

    /// The matrix whose entries are `entry(row, column)`.
    pub fn from_fn(
        rows: usize,
        columns: usize,
        mut entry: impl FnMut(usize, usize) -> Complex<T>,
    ) -> Self {
        let mut matrix = Self::zeros(rows, columns);
        for column in 0..columns {
            for (row, value) in matrix.column_mut(column).iter_mut().enumerate() {
                *value = entry(row, column);
            }
        }
        matrix
    }

    /// A copy of a block.
    pub fn copy_of(view: View<T>) -> Self {
        let mut matrix = Self::zeros(view.nrows(), view.ncols());
        copy(matrix.view_mut(), view);
        matrix
    }

    /// A copy of some rows of a block.
    pub fn rows_of(view: View<T>, rows: &[usize]) -> Self {
        Self::from_fn(rows.len(), view.ncols(), |row, column| {
            view[(rows[row], column)]
        })
    }

    /// A copy of some columns of a block.
    pub fn columns_of(view: View<T>, columns: &[usize]) -> Self {
        let mut matrix = Self::zeros(view.nrows(), columns.len());
        for (to, &from) in columns.iter().enumerate() {
            matrix.column_mut(to).copy_from_slice(column(view, from));
        }
        matrix
    }

    /// A copy of a block with row i moved to `rows[i]`; the reverse of [`Self::rows_of`].
    pub fn scattered(view: View<T>, rows: &[usize]) -> Self {
        let mut matrix = Self::zeros(rows.len(), view.ncols());
        for index in 0..view.ncols() {
            let out = matrix.column_mut(index);
            rows.iter()
                .zip(column(view, index))
                .for_each(|(&row, &value)| out[row] = value);
        }
        matrix
    }

    /// A copy of a block's transpose.
    pub fn transpose_of(view: View<T>) -> Self {
        Self::from_fn(view.ncols(), view.nrows(), |row, column| {
            view[(column, row)]
        })
    }

    /// A copy of some blocks of this many rows, side by side.
    pub fn joined(rows: usize, parts: &[View<T>]) -> Self {
        let mut matrix = Self::zeros(rows, parts.iter().map(|part| part.ncols()).sum());
        let mut first = 0;
        for &part in parts {
            copy(matrix.view_mut().subcols_mut(first, part.ncols()), part);
            first += part.ncols();
        }
        matrix
    }

    /// Adds a copy of a block on the right. The room doubles when it runs out, so many such calls copy little.
    pub fn append(&mut self, part: View<T>) {
        let (first, columns) = (self.columns, self.columns + part.ncols());
        if self.stride * columns * size_of::<Complex<T>>() > self.storage.bytes().len() {
            let mut roomy = Self::zeros(self.rows, 2 * columns);
            copy(roomy.view_mut().subcols_mut(0, first), self.view());
            *self = roomy;
        }
        self.columns = columns;
        copy(self.view_mut().subcols_mut(first, part.ncols()), part);
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The number of columns.
    pub fn columns(&self) -> usize {
        self.columns
    }

    fn values(&self) -> &[Complex<T>] {
        let bytes = self.stride * self.columns * size_of::<Complex<T>>();
        bytemuck::cast_slice(&self.storage.bytes()[..bytes])
    }

    fn values_mut(&mut self) -> &mut [Complex<T>] {
        let bytes = self.stride * self.columns * size_of::<Complex<T>>();
        bytemuck::cast_slice_mut(&mut self.storage.bytes_mut()[..bytes])
    }

    /// The whole matrix.
    pub fn view(&self) -> View<'_, T> {
        View::from_column_major_slice_with_stride(
            self.values(),
            self.rows,
            self.columns,
            self.stride,
        )
    }

    /// The whole matrix, to write to.
    pub fn view_mut(&mut self) -> ViewMut<'_, T> {
        let (rows, columns, stride) = (self.rows, self.columns, self.stride);
        ViewMut::from_column_major_slice_mut(self.values_mut(), stride, columns)
            .subrows_mut(0, rows)
    }

    /// One column.
    pub fn column(&self, index: usize) -> &[Complex<T>] {
        &self.values()[index * self.stride..][..self.rows]
    }

    /// One column, to write to.
    pub fn column_mut(&mut self, index: usize) -> &mut [Complex<T>] {
        let (rows, stride) = (self.rows, self.stride);
        &mut self.values_mut()[index * stride..][..rows]
    }

    /// One column to write to, and another to read.
    pub fn column_pair(
        &mut self,
        written: usize,
        read: usize,
    ) -> (&mut [Complex<T>], &[Complex<T>]) {
        let ranges =
            [written, read].map(|index| index * self.stride..index * self.stride + self.rows);
        let [written, read] = self
            .values_mut()
            .get_disjoint_mut(ranges)
            .expect("the columns differ");
        (written, read)
    }

    /// Every column, to write to.
    pub fn columns_mut(&mut self) -> impl Iterator<Item = &mut [Complex<T>]> {
        let (rows, stride) = (self.rows, self.stride);
        self.values_mut()
            .chunks_exact_mut(stride)
            .map(move |column| &mut column[..rows])
    }

    /// The columns in panels of `width`, to write to. The last may be narrower.
    pub fn panels_mut(&mut self, width: usize) -> impl Iterator<Item = ViewMut<'_, T>> {
        let mut rest = Some(self.view_mut());
        std::iter::from_fn(move || {
            let whole = rest.take().filter(|whole| whole.ncols() > 0)?;
            let cut = width.min(whole.ncols());
            let (panel, later) = whole.split_at_col_mut(cut);
            rest = Some(later);
            Some(panel)
        })
    }
}

/// One column of a block that is not transposed.
pub fn column<'a, T>(view: View<'a, T>, index: usize) -> &'a [Complex<T>] {
    let column = view.col(index).try_as_col_major();
    column.expect("columns are contiguous").as_slice()
}

/// One column of a block that is not transposed, to write to.
pub fn column_mut<'a, T>(view: &'a mut ViewMut<T>, index: usize) -> &'a mut [Complex<T>] {
    let column = view.as_mut().col_mut(index).try_as_col_major_mut();
    column.expect("columns are contiguous").as_slice_mut()
}

/// Copies a block over another of its shape.
pub fn copy<T: Real>(mut to: ViewMut<T>, from: View<T>) {
    for index in 0..from.ncols() {
        column_mut(&mut to, index).copy_from_slice(column(from, index));
    }
}

/// Adds a block to another of its shape.
pub fn add<T: Real>(mut to: ViewMut<T>, from: View<T>) {
    for index in 0..from.ncols() {
        for (sum, term) in column_mut(&mut to, index)
            .iter_mut()
            .zip(column(from, index))
        {
            *sum += term;
        }
    }
}

/// Subtracts a block from another of its shape.
pub fn subtract<T: Real>(mut to: ViewMut<T>, from: View<T>) {
    for index in 0..from.ncols() {
        for (sum, term) in column_mut(&mut to, index)
            .iter_mut()
            .zip(column(from, index))
        {
            *sum -= term;
        }
    }
}

/// A copy of a block with each entry conjugated.
pub fn conjugate<T: Real>(view: View<T>) -> Matrix<T> {
    let mut matrix = Matrix::copy_of(view);
    matrix
        .values_mut()
        .iter_mut()
        .for_each(|value| value.im = -value.im);
    matrix
}

/// Sets a block to zero.
pub fn clear<T: Real>(mut view: ViewMut<T>) {
    for index in 0..view.ncols() {
        column_mut(&mut view, index).fill(Complex::new(T::zero(), T::zero()));
    }
}

/// Multiplies a vector by a real number.
pub fn scale<T: Real>(vector: &mut [Complex<T>], factor: f64) {
    for part in bytemuck::cast_slice_mut::<_, T>(vector) {
        *part = T::of(part.wide() * factor);
    }
}

/// Scales a vector to unit length unless it is zero, and returns the length that it had.
pub fn normalise<T: Real>(vector: &mut [Complex<T>]) -> f64 {
    let length = norm(vector);
    if length > 0.0 {
        scale(vector, length.recip());
    }
    length
}

/// ‖x‖₂, summed in double precision.
pub fn norm<T: Real>(vector: &[Complex<T>]) -> f64 {
    let mut sums = [0.0; PARTIAL_SUMS];
    let (whole, rest) = bytemuck::cast_slice::<_, T>(vector).as_chunks::<PARTIAL_SUMS>();
    for parts in whole {
        for (sum, part) in sums.iter_mut().zip(parts) {
            *sum += part.wide() * part.wide();
        }
    }
    let rest = rest.iter().map(|part| part.wide() * part.wide());
    sums.into_iter().chain(rest).sum::<f64>().sqrt()
}

/// The norm of each column.
pub fn norms<T: Real>(view: View<T>) -> Vec<f64> {
    (0..view.ncols()).par_map(|index| norm(column(view, index)))
}

/// xᵀy for x = `left` and y = `right`, with no conjugate (BLAS `dotu`).
pub fn dot<T: Real>(left: &[Complex<T>], right: &[Complex<T>]) -> Complex64 {
    let mut sum = [Complex::new(T::zero(), T::zero())];
    T::product(
        ViewMut::from_column_major_slice_mut(&mut sum, 1, 1),
        Update::Replace,
        View::from_column_major_slice(left, left.len(), 1)
            .transpose()
            .into(),
        View::from_column_major_slice(right, right.len(), 1),
    );
    T::wide_complex(sum[0])
}
