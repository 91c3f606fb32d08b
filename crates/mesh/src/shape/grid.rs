//! Plates and boxes: rectangular cells, cut along alternating diagonals.
//!
//! Fields are singular at rims and sharp edges, so the cells along them are narrower.

use std::collections::HashMap;

use super::{Draft, EdgeLengths, Forecast, Layout, Style, graded, slender_cells};
use crate::Error;

/// The mean of a square cell's two sides and diagonal, over its side.
const EDGE_PER_CELL: f64 = (2.0 + std::f64::consts::SQRT_2) / 3.0;
/// The width of the cells along a rim, over that of the others.
const PLATE_RIM: f64 = 0.4;
const BOX_RIM: f64 = 0.5;
/// The fewest cells along the longest side, and across a plate.
const PLATE_CELLS: f64 = 16.0;
const BOX_CELLS: f64 = 10.0;
const CELLS_ACROSS_PLATE: f64 = 4.0;

/// One side of a plate or a box, cut into cells.
#[derive(Clone, Copy)]
struct Axis {
    length: f64,
    cells: f64,
    rim: f64,
}

impl Axis {
    fn new(length: f64, cell: f64, least_cells: f64, rim: f64) -> Self {
        let cells = (length / cell).round().max(least_cells);
        // Narrower rims would make the few other cells too long, so they come with a cell of their own.
        const FEW_CELLS: f64 = 8.0;
        let is_tight = cells < FEW_CELLS && cells > 2.0 && length / cell > cells - 0.5;
        Self {
            length,
            cells: cells + f64::from(is_tight),
            rim,
        }
    }

    fn mean_cell(self) -> f64 {
        self.length / self.cells
    }

    fn widest_cell(self) -> f64 {
        if self.cells > 2.0 {
            self.length / (self.cells - 2.0 + 2.0 * self.rim)
        } else {
            self.mean_cell()
        }
    }

    fn narrowest_cell(self) -> f64 {
        if self.cells > 2.0 {
            self.rim * self.widest_cell()
        } else {
            self.mean_cell()
        }
    }

    fn position(self, cut: usize) -> f64 {
        self.length * (graded(cut, self.cells as usize, self.rim) - 0.5)
    }

    /// This axis, with more cells if they would be needles beside those of `across`.
    fn beside(self, across: Self) -> Self {
        Self {
            cells: slender_cells(self.cells, self.length, across.mean_cell()),
            ..self
        }
    }
}

/// Equal cells, for elements of a higher order.
fn even_axes<const COUNT: usize>(size: [f64; COUNT], edge: f64) -> [Axis; COUNT] {
    const LEAST_ALONG: f64 = 4.0;
    let cell = (edge / EDGE_PER_CELL).min(size.into_iter().fold(0.0, f64::max) / LEAST_ALONG);
    size.map(|length| Axis {
        length,
        cells: (length / cell - 0.2).ceil().max(1.0),
        rim: 1.0,
    })
}

fn edge_lengths(faces: &[[Axis; 2]]) -> EdgeLengths {
    let (mut min, mut max, mut total, mut cells) = (f64::MAX, 0f64, 0.0, 0.0);
    for [u, v] in faces {
        min = min.min(u.narrowest_cell()).min(v.narrowest_cell());
        max = max.max(u.widest_cell().hypot(v.widest_cell()));
        total += u.cells
            * v.cells
            * (u.mean_cell() + v.mean_cell() + u.mean_cell().hypot(v.mean_cell()));
        cells += u.cells * v.cells;
    }
    EdgeLengths {
        min,
        mean: total / (3.0 * cells),
        max,
    }
}

/// Adds a face whose normal is the first axis times the second. `vertex` is asked once for each pair of cuts.
fn add_face(
    draft: &mut Draft,
    axes: [Axis; 2],
    mut vertex: impl FnMut(&mut Draft, [usize; 2]) -> u32,
) {
    let [rows, columns] = axes.map(|axis| axis.cells as usize);
    let mut previous: Vec<u32> = Vec::new();
    for row in 0..=rows {
        let current: Vec<u32> = (0..=columns)
            .map(|column| vertex(draft, [row, column]))
            .collect();
        for (column, (near, far)) in previous.windows(2).zip(current.windows(2)).enumerate() {
            let [a, b, c, d] = [near[0], far[0], far[1], near[1]];
            let rising = (row + column) % 2 == 1;
            draft.triangles.extend(if rising {
                [[a, b, c], [a, c, d]]
            } else {
                [[a, b, d], [b, c, d]]
            });
        }
        previous = current;
    }
}

pub(super) struct Plate([Axis; 2]);

impl Plate {
    pub fn new(size: [f64; 2], edge: f64, style: Style) -> Self {
        if style != Style::Flat {
            return Self(even_axes(size, edge));
        }
        let cell = (edge / EDGE_PER_CELL).min(size[0].max(size[1]) / PLATE_CELLS);
        let [x, y] = size.map(|length| Axis::new(length, cell, CELLS_ACROSS_PLATE, PLATE_RIM));
        Self([x.beside(y), y.beside(x)])
    }
}

impl Layout for Plate {
    fn forecast(&self) -> Forecast {
        let [x, y] = self.0;
        let (triangles, rim_edges) = (2.0 * x.cells * y.cells, 2.0 * (x.cells + y.cells));
        Forecast {
            edges: Some(edge_lengths(&[self.0])),
            ..Forecast::centred(
                triangles,
                rim_edges,
                x.length * y.length,
                [x.length, y.length, 0.0],
            )
        }
    }

    fn build(&self) -> Result<Draft, Error> {
        let [x, y] = self.0;
        let mut draft = Draft::default();
        add_face(&mut draft, self.0, |draft, [row, column]| {
            draft.add_vertex([x.position(row), y.position(column), 0.0])
        });
        Ok(draft)
    }
}

pub(super) struct Cuboid([Axis; 3]);

impl Cuboid {
    pub fn new(size: [f64; 3], edge: f64, style: Style) -> Self {
        if style != Style::Flat {
            return Self(even_axes(size, edge));
        }
        let cell = (edge / EDGE_PER_CELL).min(size.into_iter().fold(0.0, f64::max) / BOX_CELLS);
        // Two cells across a side, unless that would only make thin walls thinner.
        let least_cells = |length: f64| if length > BOX_RIM * cell { 2.0 } else { 1.0 };
        let axes = size.map(|length| Axis::new(length, cell, least_cells(length), BOX_RIM));
        // A rod gets shorter cells. A slab does not, since it would pay for them over its whole area.
        Self([0, 1, 2].map(|axis| {
            let [u, v] = [1, 2].map(|step| axes[(axis + step) % 3]);
            axes[axis].beside(if u.length > v.length { u } else { v })
        }))
    }
}

impl Layout for Cuboid {
    fn forecast(&self) -> Forecast {
        let [x, y, z] = self.0;
        let faces = [[x, y], [y, z], [z, x]];
        let triangles = faces.iter().map(|[u, v]| 4.0 * u.cells * v.cells).sum();
        let area = faces.iter().map(|[u, v]| 2.0 * u.length * v.length).sum();
        Forecast {
            edges: Some(edge_lengths(&faces)),
            ..Forecast::centred(triangles, 0.0, area, self.0.map(|axis| axis.length))
        }
    }

    fn build(&self) -> Result<Draft, Error> {
        let last = self.0.map(|axis| axis.cells as usize);
        let mut draft = Draft::default();
        let mut on_edges = HashMap::new();
        for normal in 0..3 {
            let [next, after] = [1, 2].map(|step| (normal + step) % 3);
            for (level, [u, v]) in [(last[normal], [next, after]), (0, [after, next])] {
                add_face(
                    &mut draft,
                    [self.0[u], self.0[v]],
                    |draft, [row, column]| {
                        let mut cuts = [level; 3];
                        (cuts[u], cuts[v]) = (row, column);
                        let mut add = || {
                            draft
                                .add_vertex([0, 1, 2].map(|axis| self.0[axis].position(cuts[axis])))
                        };
                        if row % last[u] == 0 || column % last[v] == 0 {
                            *on_edges.entry(cuts).or_insert_with(add)
                        } else {
                            add()
                        }
                    },
                );
            }
        }
        Ok(draft)
    }
}
