//! The rule for a triangle's neighbours, and how many points an accuracy takes.

use crate::equations::rwg::quadrature::reference::{Rule, wedge};
use crate::equations::rwg::quadrature::rules::LOGARITHMIC;
use crate::numerics::quadrature::gauss_legendre;

/// A rule whose points crowd towards each side, where a neighbour's potential goes as x·ln x. On a needle
/// they crowd towards the ends of the sides too.
pub fn towards_the_sides(level: usize, is_needle: bool) -> Rule {
    let depth = match level {
        0 => LOGARITHMIC.to_vec(),
        _ => Vec::from_iter(
            gauss_legendre(5 + level)
                .into_iter()
                .map(|(t, weight)| (t * t, 2.0 * t * weight)),
        ),
    };
    let mut along = gauss_legendre((4 + level) * (1 + usize::from(is_needle)));
    for (t, weight) in along.iter_mut().filter(|_| is_needle) {
        (*t, *weight) = (*t * *t * (3.0 - 2.0 * *t), *weight * 6.0 * *t * (1.0 - *t));
    }
    (0..3)
        .flat_map(|side| wedge(side, &depth, &along, 1.0 / 3.0))
        .collect()
}

/// How closely the entries of one region are integrated.
#[derive(Clone, Copy)]
pub struct Effort {
    /// Zero for the second order at a loose accuracy, and one more for the third order and for a tight one.
    pub level: usize,
    /// The degree of the rule for pairs that are not near.
    pub degree: usize,
    /// Pairs are near within this many radii of the larger triangle, and one of the smaller.
    pub reach: f64,
}

impl Effort {
    /// `radius` is that of the largest triangle, in radians of the region's medium.
    pub fn new(order: usize, is_tight: bool, radius: f64) -> Self {
        /// Above this radius, each radian takes two more degrees.
        const USUAL_RADIUS: [f64; 2] = [2.2, 3.0];
        let excess = (2.0 * (radius - USUAL_RADIUS[order - 2]))
            .clamp(0.0, 12.0)
            .ceil() as usize;
        Self {
            level: order - 2 + usize::from(is_tight),
            degree: [[5, 6], [8, 10]][order - 2][usize::from(is_tight)] + excess,
            reach: if is_tight { 2.2 } else { 1.6 },
        }
    }
}
