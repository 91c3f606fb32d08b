//! Some functions of one region as currents and charges at quadrature points, and their field at a point.
//!
//! With g = exp(−jκR)/R, a point adds a·g + q·∇g + ∇g × b, where a = −jηκ·x/4π, q = −jη·∇·x/4πκ and b = −m/4π.
//! A triangle that is close to the point is halved until each piece is not.

use std::f64::consts::PI;
use std::sync::LazyLock;

use num_complex::Complex64;
use rustc_hash::FxHashMap;

use super::{Fields, Radiating, add};
use crate::equations::formulation::Current;
use crate::equations::rwg::curved::CurvedTriangle;
use crate::equations::rwg::quadrature::reference::{Rule, exact_to};
use crate::equations::rwg::shapes::{COUNTS, MOST_ORDER, place, shapes_at};
use crate::numerics::Vec3;
use crate::numerics::simd::{
    InstructionSet, Kernel, LINE, Lanes, Line, Vector, Vectorised, exp, sin_cos,
};
use crate::scene::Bulk;

/// For each order, the rule of a whole triangle. Pieces take the last.
static RULES: LazyLock<[Rule; MOST_ORDER + 1]> = LazyLock::new(|| [5, 8, 12, 6].map(exact_to));
/// A triangle or a piece is close within so many of its radii.
const CLOSE: f64 = 2.4;
/// A piece of this share of its triangle's radius is left out, so a point on the surface gets the mean of both sides.
const LEAST_PIECE: f64 = 1e-6;

struct Source {
    triangle: CurvedTriangle,
    /// As `[solution][current][shape]`.
    coefficients: [[[Complex64; COUNTS[MOST_ORDER]]; 2]; 2],
}

/// A quadrature point in each lane. For each solution it has a, b and q, as their real and imaginary parts.
#[derive(Clone, Default)]
struct Nodes {
    places: [Line<f64>; 3],
    vectors: [[[[Line<f64>; 3]; 2]; 2]; 2],
    charges: [[Line<f64>; 2]; 2],
}

/// A triangle in each lane, with all its points.
#[derive(Default)]
struct Pack {
    centres: [Line<f64>; 3],
    /// The squares of the distances within which they are close.
    reaches: Line<f64>,
    nodes: Vec<Nodes>,
}

pub struct Cloud {
    medium: Bulk,
    order: usize,
    solutions: usize,
    has_magnetic: bool,
    sources: Vec<Source>,
    packs: Vec<Pack>,
}

impl Cloud {
    pub fn new<T: Vectorised>(
        body: &Radiating<T>,
        region: usize,
        unknowns: impl Iterator<Item = usize>,
    ) -> Self {
        let medium = body.media.regions[region].medium;
        let mut own = Self {
            medium,
            order: body.order,
            solutions: body.solutions.ncols(),
            has_magnetic: false,
            sources: Vec::new(),
            packs: Vec::new(),
        };
        let mut numbers = FxHashMap::default();
        for half in unknowns
            .flat_map(body.halves)
            .filter(|own| own.region == region)
        {
            let number = *numbers.entry(half.triangle).or_insert_with(|| {
                own.sources.push(Source {
                    triangle: (body.triangle)(half.triangle as usize),
                    coefficients: Default::default(),
                });
                own.sources.len() - 1
            });
            own.has_magnetic |= half.current == Current::Magnetic;
            for solution in 0..own.solutions {
                let value =
                    T::wide_complex(body.solutions[(half.unknown as usize, solution)]) * half.sign;
                own.sources[number].coefficients[solution][half.current as usize][half.shape] +=
                    value;
            }
        }
        let rule = &RULES[own.order - 1];
        let pack = |sources: &[Source]| {
            let mut pack = Pack {
                nodes: vec![Nodes::default(); rule.len()],
                ..Pack::default()
            };
            for (lane, source) in sources.iter().enumerate() {
                (0..3).for_each(|axis| pack.centres[axis].0[lane] = source.triangle.centre[axis]);
                pack.reaches.0[lane] = (CLOSE * source.triangle.radius).powi(2);
                rule.iter()
                    .zip(&mut pack.nodes)
                    .for_each(|(&point, nodes)| own.sample(source, point, nodes, lane));
            }
            pack
        };
        own.packs = own.sources.chunks(LINE).map(pack).collect();
        own
    }

    fn sample(
        &self,
        source: &Source,
        (at, weight): ([f64; 2], f64),
        nodes: &mut Nodes,
        lane: usize,
    ) {
        let [offset, along_u, along_v] = source.triangle.at(at);
        let mut sums = [[[Complex64::ZERO; 3]; 2]; 2];
        let currents = 1 + usize::from(self.has_magnetic);
        for (shape, values) in shapes_at(self.order, at).enumerate() {
            for (sums, coefficients) in sums
                .iter_mut()
                .zip(&source.coefficients)
                .take(self.solutions)
            {
                for (sums, coefficients) in sums.iter_mut().zip(coefficients).take(currents) {
                    sums.iter_mut()
                        .zip(values)
                        .for_each(|(sum, own)| *sum += coefficients[shape] * own);
                }
            }
        }
        let (
            Bulk {
                index, impedance, ..
            },
            weight,
        ) = (self.medium, weight / (4.0 * PI));
        let electric = -Complex64::I * impedance * weight;
        (0..3).for_each(|axis| {
            nodes.places[axis].0[lane] = source.triangle.centre[axis] + offset[axis]
        });
        for (solution, sums) in sums.iter().enumerate().take(self.solutions) {
            let charge = electric / index * sums[0][2];
            (
                nodes.charges[solution][0].0[lane],
                nodes.charges[solution][1].0[lane],
            ) = (charge.re, charge.im);
            let factors = [electric * index, (-weight).into()];
            for (([re, im], [u, v, _]), factor) in nodes.vectors[solution]
                .iter_mut()
                .zip(sums)
                .zip(factors)
                .take(currents)
            {
                for axis in 0..3 {
                    let value = factor * (u * along_u[axis] + v * along_v[axis]);
                    (re[axis].0[lane], im[axis].0[lane]) = (value.re, value.im);
                }
            }
        }
    }

    /// `point` is in radians from the centre of the body.
    pub fn field(&self, point: Vec3) -> Fields {
        let sum = |packs: &[Pack]| {
            InstructionSet::best().run(Sum {
                cloud: self,
                packs,
                point,
            })
        };
        let (mut fields, close) = sum(&self.packs);
        let (mut pieces, mut count) = (Pack::default(), 0);
        for source in close.into_iter().map(|own| &self.sources[own]) {
            let mut waiting = vec![(
                [0, 1, 2].map(|corner| place([0, 1, 2].map(|own| f64::from(own == corner)))),
                1.0,
            )];
            while let Some((corners, share)) = waiting.pop() {
                let places = corners.map(|own| source.triangle.at(own)[0]);
                let centre = places.iter().sum::<Vec3>() / 3.0;
                let radius = places
                    .iter()
                    .map(|own| (own - centre).norm())
                    .fold(0.0, f64::max);
                if share < 1.0 && (source.triangle.centre + centre - point).norm() > CLOSE * radius
                {
                    for &([u, v], weight) in &RULES[MOST_ORDER] {
                        let [a, b, c] = corners;
                        let at = [0, 1].map(|axis| {
                            (1.0 / 3.0 - u - v) * a[axis]
                                + (1.0 / 3.0 + u) * b[axis]
                                + (1.0 / 3.0 + v) * c[axis]
                        });
                        pieces.nodes.resize(count / LINE + 1, Nodes::default());
                        self.sample(
                            source,
                            (at, weight * share),
                            &mut pieces.nodes[count / LINE],
                            count % LINE,
                        );
                        count += 1;
                    }
                } else if radius > LEAST_PIECE * source.triangle.radius {
                    let length = |apex: &usize| {
                        (places[(apex + 1) % 3] - places[(apex + 2) % 3]).norm_squared()
                    };
                    let apex = (0..3)
                        .max_by(|a, b| length(a).total_cmp(&length(b)))
                        .unwrap_or(0);
                    let [a, b, c] = [0, 1, 2].map(|step| corners[(apex + step) % 3]);
                    let middle = [0, 1].map(|axis| (b[axis] + c[axis]) / 2.0);
                    waiting.extend([[a, b, middle], [a, middle, c]].map(|own| (own, share / 2.0)));
                }
            }
        }
        if count > 0 {
            add(&mut fields, &sum(&[pieces]).0);
        }
        fields
    }
}

/// Gives the field of the triangles that are not close to a point, and the indices of the others.
struct Sum<'a> {
    cloud: &'a Cloud,
    packs: &'a [Pack],
    point: Vec3,
}

impl Kernel<f64> for Sum<'_> {
    type Output = (Fields, Vec<usize>);

    #[inline(always)]
    fn run<L: Lanes<Scalar = f64>>(self, isa: L::Isa) -> Self::Output {
        let (index, point) = (
            self.cloud.medium.index,
            Vector::<L>::splat(isa, self.point.into()),
        );
        let (zero, one, turning, loss) = (
            L::splat(isa, 0.0),
            L::splat(isa, 1.0),
            L::splat(isa, index.re),
            L::splat(isa, index.im),
        );
        let (mut sums, mut close) = ([[Vector::<L>::splat(isa, [0.0; 3]); 2]; 2], Vec::new());
        for (number, pack) in self.packs.iter().enumerate() {
            for first in (0..LINE).step_by(L::WIDTH) {
                let (apart, reach) = (
                    point - Vector::load(isa, &pack.centres, first),
                    L::load(isa, &pack.reaches.0[first..]),
                );
                let (counts, bits) = (
                    apart.dot(apart).if_below(reach, zero, one),
                    apart.dot(apart).bits_below(reach),
                );
                for lane in 0..L::WIDTH {
                    if bits >> lane & 1 == 1 {
                        close.push(number * LINE + first + lane);
                    }
                }
                for nodes in &pack.nodes {
                    let apart = point - Vector::load(isa, &nodes.places, first);
                    let square = apart.dot(apart).max(L::splat(isa, 1e-60));
                    let reciprocal = square.rsqrt();
                    let (phase, fading) =
                        (square * reciprocal * turning, square * reciprocal * loss);
                    let size = if index.im == 0.0 {
                        counts
                    } else {
                        counts * exp(fading.max(L::splat(isa, -300.0)))
                    } * reciprocal;
                    let (sin, cos) = sin_cos(phase);
                    let g = [cos * size, -sin * size];
                    // ∇g is h times the vector to the point, with h = −(1 + jκR)·g/R².
                    let (rest, inverse) = (fading - one, reciprocal * reciprocal);
                    let h = [
                        phase.mul_add(g[1], rest * g[0]) * inverse,
                        phase.neg_mul_add(g[0], rest * g[1]) * inverse,
                    ];
                    for (solution, sums) in sums.iter_mut().enumerate().take(self.cloud.solutions) {
                        let ([a, b], q) = (&nodes.vectors[solution], &nodes.charges[solution]);
                        let a = [
                            Vector::load(isa, &a[0], first),
                            Vector::load(isa, &a[1], first),
                        ];
                        let mut w = [
                            apart * L::load(isa, &q[0].0[first..]),
                            apart * L::load(isa, &q[1].0[first..]),
                        ];
                        if self.cloud.has_magnetic {
                            w = [
                                w[0] + apart.cross(Vector::load(isa, &b[0], first)),
                                w[1] + apart.cross(Vector::load(isa, &b[1], first)),
                            ];
                        }
                        for (factor, vector) in [(g, a), (h, w)] {
                            sums[0] = vector[1]
                                .neg_mul_add(factor[1], vector[0].mul_add(factor[0], sums[0]));
                            sums[1] =
                                vector[1].mul_add(factor[0], vector[0].mul_add(factor[1], sums[1]));
                        }
                    }
                }
            }
        }
        let mut fields = Fields::default();
        for (field, [re, im]) in fields.iter_mut().zip(sums) {
            *field = [
                Complex64::new(re.x.sum(), im.x.sum()),
                Complex64::new(re.y.sum(), im.y.sum()),
                Complex64::new(re.z.sum(), im.z.sum()),
            ];
        }
        (fields, close)
    }
}
