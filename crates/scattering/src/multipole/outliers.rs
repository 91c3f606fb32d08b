//! A few functions that are far longer than the rest. Their rows and columns are held in full, so that the leaves
//! need only suit the others.

use scatterd_linalg::parallel::Parallel;
use scatterd_linalg::product::{Update, multiplied, par_product};
use scatterd_linalg::{Entries, Matrix, Real, View};

use super::dipoles::{Dipoles, Node, Radiators, Space};

/// About the near entries in a row, with leaves that the mesh does not enlarge.
const USUAL_NEAR_ENTRIES: f64 = 300.0;
const MOST_OUTLIERS: usize = 256;

/// The unknowns to set apart, and the side of the leaves without them, for the least memory. `side` is that for all
/// `radii`, and `least_side` that for a fine mesh.
pub fn outliers(radii: &[f64], side: f64, least_side: f64) -> (Vec<usize>, f64) {
    let mut longest = Vec::from_iter(0..radii.len());
    longest.sort_unstable_by(|&a, &b| radii[b].total_cmp(&radii[a]));
    let side_without =
        |count: usize| (side * radii[longest[count]] / radii[longest[0]]).max(least_side);
    let entries = |&count: &usize| {
        USUAL_NEAR_ENTRIES * (side_without(count) / least_side).powi(2) + 2.0 * count as f64
    };
    let best = (0..MOST_OUTLIERS.min(radii.len() / 100 + 1))
        .min_by(|a, b| entries(a).total_cmp(&entries(b)))
        .unwrap_or(0);
    let mut apart = longest[..best].to_vec();
    apart.sort_unstable();
    (apart, side_without(best))
}

/// The dipoles of all unknowns but some, which are in ascending order.
pub struct Without<'a>(pub &'a dyn Dipoles, pub &'a [usize]);

impl Dipoles for Without<'_> {
    fn space(&self) -> Space {
        self.0.space()
    }

    fn wavenumber(&self) -> f64 {
        self.0.wavenumber()
    }

    fn regions(&self) -> Vec<Radiators> {
        self.0.regions()
    }

    fn nodes(&self, region: usize, unknown: usize, fine: bool, out: &mut Vec<Node>) {
        if self.1.binary_search(&unknown).is_err() {
            self.0.nodes(region, unknown, fine, out);
        }
    }
}

pub struct Outliers<T> {
    pub unknowns: Vec<usize>,
    rows: Matrix<T>,
    columns: Matrix<T>,
}

impl<T: Real> Outliers<T> {
    pub fn new(system: &dyn Entries<T>, unknowns: Vec<usize>) -> Self {
        let all = Vec::from_iter(0..system.size() * usize::from(!unknowns.is_empty()));
        let pairs = [(&unknowns, &all), (&all, &unknowns)].into_iter();
        let mut blocks = pairs.par_map(|(rows, columns)| system.block(rows, columns));
        Self {
            rows: blocks.remove(0),
            columns: blocks.remove(0),
            unknowns,
        }
    }

    /// Completes `out`, which is the product with `vectors` as if these unknowns were zero.
    pub fn complete(&self, transposed: bool, vectors: View<T>, out: &mut Matrix<T>) {
        if self.unknowns.is_empty() {
            return;
        }
        let (rows, columns) = match transposed {
            true => (
                self.columns.view().transpose(),
                self.rows.view().transpose(),
            ),
            false => (self.rows.view(), self.columns.view()),
        };
        par_product(
            out.view_mut(),
            Update::Add,
            columns,
            Matrix::rows_of(vectors, &self.unknowns).view(),
        );
        let exact = multiplied(rows, vectors);
        for (index, out) in out.columns_mut().enumerate() {
            self.unknowns
                .iter()
                .zip(exact.column(index))
                .for_each(|(&row, &own)| out[row] = own);
        }
    }
}
