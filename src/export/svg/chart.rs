//! Draws curves and colour maps as SVG. It knows nothing of what they show.

use std::ops::Range;

use plotters::coord::Shift;
use plotters::prelude::*;

use super::axis::{Axis, Scale};
use crate::error::{Error, Result};

// In pixels.
const WIDTH: u32 = 1200;
const HEIGHT: u32 = 720;
const MARGIN: u32 = 20;
const TITLE_HEIGHT: u32 = 44;
const X_LABEL_HEIGHT: u32 = 56;
const Y_LABEL_WIDTH: u32 = 80;
const LINE_HEIGHT: u32 = 26;
/// Of a wide sans-serif face. The viewer chooses the real one.
const LETTER_WIDTH: u32 = 9;
const SWATCH_WIDTH: i32 = 28;
const BAR_WIDTH: u32 = 140;
const TICK_LENGTH: u32 = 5;
/// The least distance between the ticks of an x and of a y axis.
const TICK_SPACING: [u32; 2] = [60, 40];

/// The width of a lone map over its height.
pub const MAP_ASPECT: f64 = (WIDTH - BAR_WIDTH - 2 * MARGIN - Y_LABEL_WIDTH) as f64
    / (HEIGHT - TITLE_HEIGHT - 5 * MARGIN / 2 - X_LABEL_HEIGHT) as f64;

const LONGEST_TITLE: usize = 80;
/// A curve of at most this many points has them marked.
const MARKED_POINTS: usize = 30;
/// A longer curve is thinned to its extremes, two for each pixel.
const MOST_POINTS: usize = 2 * WIDTH as usize;
/// A finer map is thinned to its peaks along each axis.
const MOST_CELLS: usize = 200;
/// The colours of a map. Neighbours of one shade are drawn as one, which keeps the file small.
const SHADES: u8 = 50;

pub const MOST_CURVES: usize = COLOURS.len();
/// The first six are those of Okabe and Ito, which colour-blind readers tell apart.
const COLOURS: [RGBColor; 12] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
    RGBColor(112, 66, 160),
    RGBColor(128, 128, 0),
    RGBColor(136, 34, 85),
    RGBColor(0, 77, 64),
    RGBColor(140, 140, 140),
];

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Plot<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<Axis, Axis>>;
type Drawn<T = ()> = std::result::Result<T, DrawingAreaErrorKind<std::io::Error>>;

/// The words around a plot.
pub struct Caption {
    pub title: String,
    /// Lines under the plot.
    pub notes: Vec<String>,
}

pub struct Curve {
    pub label: String,
    /// Whether it is drawn thinner than the others.
    pub is_minor: bool,
    /// With x rising.
    pub points: Vec<(f64, f64)>,
}

/// Values over a grid, with x running fastest. Both x and y rise.
pub struct Map {
    pub label: String,
    pub x: Vec<f64>,
    pub y: Vec<f64>,
    pub values: Vec<f64>,
}

/// At most [`MOST_CURVES`] curves, with their legend.
pub fn curves(caption: &Caption, curves: &[Curve], axes: &[Axis; 2]) -> Result<String> {
    let letters = curves.iter().map(|curve| curve.label.chars().count());
    let legend_width = 3 * MARGIN + LETTER_WIDTH * letters.max().unwrap_or(0) as u32;
    draw(caption, |area| {
        let (area, legend) = area.split_horizontally(WIDTH - legend_width.min(WIDTH / 2));
        let mut plot = frame(&area, axes)?;
        for (index, (curve, colour)) in curves.iter().zip(COLOURS).enumerate() {
            // A curve that another will cover is drawn wider, to show on both sides of it.
            let covered =
                (curves[index + 1..].iter()).any(|later| coincide(curve, later, &axes[1]));
            let width = [[2, 6], [1, 2]][usize::from(curve.is_minor)][usize::from(covered)];
            let (points, stroke) = (extremes(&curve.points), colour.stroke_width(width));
            if points.len() <= MARKED_POINTS {
                let dot = |&at| Circle::new(at, 3 + width / 2, colour.filled());
                plot.draw_series(points.iter().map(dot))?;
            }
            plot.draw_series(LineSeries::new(points, stroke))?;
            let top = (index as i32 + 1) * LINE_HEIGHT as i32;
            let swatch = [(0, top + 7), (SWATCH_WIDTH, top + 7)];
            legend.draw(&PathElement::new(swatch, stroke))?;
            legend.draw_text(&curve.label, &font(20), (SWATCH_WIDTH + 8, top))?;
        }
        Ok(())
    })
}

/// Maps one above the other, and the bar that explains their colours.
pub fn maps(caption: &Caption, maps: &[Map], axes: &[Axis; 2], colours: &Axis) -> Result<String> {
    let shades = f64::from(SHADES);
    let shade = |value: f64| ((shades * colours.fraction(value)) as u8).min(SHADES - 1);
    let fill = |shade: u8| ViridisRGB::get_color((f64::from(shade) + 0.5) / shades).filled();
    draw(caption, |area| {
        let (area, bar) = area.split_horizontally(WIDTH - BAR_WIDTH);
        for (map, area) in maps.iter().zip(area.split_evenly((maps.len(), 1))) {
            area.draw_text(&map.label, &font(20), ((MARGIN + Y_LABEL_WIDTH) as i32, 0))?;
            let mut plot = frame(&area, axes)?;
            let columns = bands(&map.x);
            for (rows, [bottom, top]) in bands(&map.y) {
                let cells = Vec::from_iter(columns.iter().map(|(across, edges)| {
                    let peak = (rows.clone())
                        .flat_map(|row| &map.values[row * map.x.len()..][across.clone()])
                        .fold(f64::NEG_INFINITY, |peak, &value| peak.max(value));
                    (shade(peak), edges)
                }));
                let runs = cells.chunk_by(|first, second| first.0 == second.0);
                plot.draw_series(runs.map(|run| {
                    let ((shade, &[left, _]), (_, &[_, right])) = (run[0], run[run.len() - 1]);
                    Rectangle::new([(left, bottom), (right, top)], fill(shade))
                }))?;
            }
        }
        let across = Axis::over([0.0, 1.0].into_iter(), "", Scale::Linear);
        let mut plot = builder(&bar).build_cartesian_2d(across, colours.clone())?;
        plot.configure_mesh()
            .disable_mesh()
            .disable_x_axis()
            .set_all_tick_mark_size(TICK_LENGTH)
            .label_style(font(20))
            .axis_desc_style(font(22))
            .y_desc(&colours.label)
            .draw()?;
        let Range { start, end } = colours.range;
        let level = |shade: u8| start + (end - start) * f64::from(shade) / shades;
        plot.draw_series((0..SHADES).map(|shade| {
            Rectangle::new([(0.0, level(shade)), (1.0, level(shade + 1))], fill(shade))
        }))?;
        Ok(())
    })
}

fn draw(caption: &Caption, content: impl FnOnce(&Area) -> Drawn) -> Result<String> {
    let mut svg = String::new();
    let whole = |svg: &mut String| -> Drawn {
        let height = HEIGHT + LINE_HEIGHT * caption.notes.len() as u32;
        let root = SVGBackend::with_string(svg, (WIDTH, height)).into_drawing_area();
        root.fill(&WHITE)?;
        let (above, notes) = root.split_vertically(HEIGHT - MARGIN / 2);
        let (title, area) = above.split_vertically(TITLE_HEIGHT);
        let left = (MARGIN + Y_LABEL_WIDTH) as i32;
        title.draw_text(&one_line(&caption.title), &font(28), (left, 14))?;
        content(&area)?;
        let grey = RGBColor(80, 80, 80);
        for (note, row) in caption.notes.iter().zip(0..) {
            notes.draw_text(
                note,
                &font(19).color(&grey),
                (left, row * LINE_HEIGHT as i32),
            )?;
        }
        root.present()
    };
    whole(&mut svg).map_err(Error::internal)?;
    // Without these, the seams between a map's cells show, and a sharp null grows a spike.
    let style = "><style>rect{shape-rendering:crispEdges}polyline{stroke-linejoin:round}</style>";
    Ok(svg.replacen('>', style, 1))
}

/// Labelled axes and their grid.
fn frame<'a, 'b>(area: &'a Area<'b>, [x, y]: &[Axis; 2]) -> Drawn<Plot<'a, 'b>> {
    let mut plot = builder(area).build_cartesian_2d(x.clone(), y.clone())?;
    let (width, height) = plot.plotting_area().dim_in_pixel();
    plot.configure_mesh()
        .x_labels((width / TICK_SPACING[0]) as usize)
        .y_labels((height / TICK_SPACING[1]) as usize)
        .set_all_tick_mark_size(TICK_LENGTH)
        .bold_line_style(RGBColor(222, 222, 222))
        .label_style(font(20))
        .axis_desc_style(font(22))
        .x_desc(&x.label)
        .y_desc(&y.label)
        .draw()?;
    Ok(plot)
}

fn builder<'a, 'b>(area: &'a Area<'b>) -> ChartBuilder<'a, 'static, SVGBackend<'b>> {
    let mut builder = ChartBuilder::on(area);
    builder
        .margin(MARGIN)
        .x_label_area_size(X_LABEL_HEIGHT)
        .y_label_area_size(Y_LABEL_WIDTH);
    builder
}

fn font(size: u32) -> TextStyle<'static> {
    ("sans-serif", size).into()
}

/// A user's text, without the characters that XML forbids. The backend escapes the rest.
fn one_line(text: &str) -> String {
    let forbidden = |letter: char| letter.is_control() || matches!(letter, '\u{fffe}' | '\u{ffff}');
    let mut line = text.replace(forbidden, " ");
    if let Some((end, _)) = line.char_indices().nth(LONGEST_TITLE) {
        line.replace_range(end.., "…");
    }
    line
}

/// Whether two curves are everywhere within about a line's width of each other.
fn coincide(first: &Curve, second: &Curve, y: &Axis) -> bool {
    let mut pairs = first.points.iter().zip(&second.points);
    first.points.len() == second.points.len()
        && pairs.all(|(first, second)| {
            (y.fraction(first.1) - y.fraction(second.1)).abs() * f64::from(HEIGHT) < 3.0
        })
}

/// Keeps the lowest and the highest point of each stretch, so that no peak or null is lost.
fn extremes(points: &[(f64, f64)]) -> Vec<(f64, f64)> {
    if points.len() <= MOST_POINTS {
        return points.to_vec();
    }
    let by_value = |first: &&(f64, f64), second: &&(f64, f64)| first.1.total_cmp(&second.1);
    let stretches = points.chunks((2 * points.len()).div_ceil(MOST_POINTS));
    let mut kept = Vec::from_iter(
        stretches
            .flat_map(|stretch| {
                [
                    stretch.iter().min_by(by_value),
                    stretch.iter().max_by(by_value),
                ]
            })
            .flatten()
            .copied(),
    );
    kept.sort_by(|first, second| first.0.total_cmp(&second.0));
    kept
}

/// Cuts a rising axis into bands: the indices in each, and its edges, half way to its neighbours.
fn bands(axis: &[f64]) -> Vec<(Range<usize>, [f64; 2])> {
    let edge =
        |index: usize| (axis[index.saturating_sub(1)] + axis[index.min(axis.len() - 1)]) / 2.0;
    let width = axis.len().div_ceil(MOST_CELLS);
    Vec::from_iter((0..axis.len()).step_by(width).map(|start| {
        let end = axis.len().min(start + width);
        (start..end, [edge(start), edge(end)])
    }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn thinning_keeps_a_lone_peak_and_null() {
        let mut points = Vec::from_iter((0..100_000).map(|x| (f64::from(x), 0.0)));
        (points[31_415].1, points[31_416].1) = (9.0, -9.0);
        let kept = extremes(&points);
        assert!(kept.len() <= MOST_POINTS);
        assert!(kept.contains(&points[31_415]) && kept.contains(&points[31_416]));
    }
}
