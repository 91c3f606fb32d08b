//! Rules of any degree on the reference triangle.

use crate::equations::rwg::shapes::place;
use crate::numerics::quadrature::gauss_legendre;

/// Points (u, v), with weights that add up to the area of one half.
pub type Rule = Vec<([f64; 2], f64)>;

/// Symmetric rules (Dunavant 1985). Each row has two barycentric coordinates and a share of the area, and
/// stands for all different points whose coordinates are a permutation of those.
const DEGREE_5: [[f64; 3]; 3] = [
    [0.3333333333333333, 0.3333333333333333, 0.225],
    [0.470142064105115, 0.470142064105115, 0.132394152788506],
    [0.101286507323456, 0.101286507323456, 0.125939180544827],
];
const DEGREE_6: [[f64; 3]; 3] = [
    [0.24928674517091, 0.24928674517091, 0.116786275726379],
    [0.063089014491502, 0.063089014491502, 0.050844906370207],
    [0.053145049844817, 0.310352451033784, 0.082851075618374],
];
const DEGREE_8: [[f64; 3]; 5] = [
    [0.3333333333333333, 0.3333333333333333, 0.144315607677787],
    [0.459292588292723, 0.459292588292723, 0.095091634267285],
    [0.17056930775176, 0.17056930775176, 0.103217370534718],
    [0.050547228317031, 0.050547228317031, 0.032458497623198],
    [0.008394777409958, 0.263112829634638, 0.027230314174435],
];
const DEGREE_10: [[f64; 3]; 6] = [
    [0.3333333333333333, 0.3333333333333333, 0.090817990382754],
    [0.485577633383657, 0.485577633383657, 0.036725957756467],
    [0.109481575485037, 0.109481575485037, 0.045321059435528],
    [0.14170721941488, 0.307939838764121, 0.07275791684542],
    [0.025003534762686, 0.246672560639903, 0.028327242531057],
    [0.009540815400299, 0.066803251012200, 0.009421666963733],
];

/// A rule that is exact up to a degree.
pub fn exact_to(degree: usize) -> Rule {
    let orbits: &[[f64; 3]] = match degree {
        ..=5 => &DEGREE_5,
        6 => &DEGREE_6,
        7 | 8 => &DEGREE_8,
        9 | 10 => &DEGREE_10,
        _ => {
            let line = gauss_legendre(degree.div_ceil(2) + 1);
            return wedge(0, &line, &line, 1.0).collect();
        }
    };
    let mut rule = Rule::new();
    for &[a, b, share] in orbits {
        let c = 1.0 - a - b;
        let count = if a != b {
            6
        } else if (a - c).abs() > 1e-9 {
            3
        } else {
            1
        };
        let all = [
            [a, b, c],
            [b, c, a],
            [c, a, b],
            [b, a, c],
            [a, c, b],
            [c, b, a],
        ];
        rule.extend(all[..count].iter().map(|&own| (place(own), share / 2.0)));
    }
    rule
}

/// A product rule between the side that faces a corner and a point a share of the way to that corner. `depth`
/// runs from the side.
pub fn wedge(
    opposite: usize,
    depth: &[(f64, f64)],
    along: &[(f64, f64)],
    share: f64,
) -> impl Iterator<Item = ([f64; 2], f64)> {
    let beside = (1.0 - share) / 2.0;
    depth.iter().flat_map(move |&(depth, weight)| {
        along.iter().map(move |&(at, along_weight)| {
            let mut shares = [
                depth * share,
                depth * beside + (1.0 - depth) * (1.0 - at),
                depth * beside + (1.0 - depth) * at,
            ];
            shares.rotate_right(opposite);
            (place(shares), weight * along_weight * (1.0 - depth) * share)
        })
    })
}
