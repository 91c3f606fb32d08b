//! The equations as they are written, by slow quadrature, to test the tuned path against.
//!
//! It shares no rule and no closed form with that path. The source is integrated in polar
//! coordinates about the observer's foot, which cancels the singularity instead of subtracting it.

use std::collections::HashMap;
use std::f64::consts::PI;

use num_complex::Complex64;
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};
use scatterd_linalg::{Entries, Matrix};
use scatterd_mesh::{Limits, Surface, read};

use super::element::Element;
use super::operators::OperatorSet;
use super::quadrature::singular::NearPairs;
use super::{CurrentMap, Equations, Media};
use crate::equations::discretisation::{Discretisation, Projection};
use crate::equations::formulation::{Current, Weights};
use crate::numerics::Vec3;
use crate::numerics::quadrature::gauss_legendre;
use crate::numerics::simd::{InstructionSet, Vectorised};
use crate::scene::{Condition, Frame, Geometry, Model, Scene, VACUUM_IMPEDANCE};
use crate::{Constitutive, Direction, Material, Medium, Observation, Polarization, Problem};

type Rule = Vec<(Vec3, f64)>;

fn corner(element: &Element, index: usize) -> Vec3 {
    element.centre + element.corners[index % 3]
}

/// Points and weights for the mean over a triangle, crowded towards its edges.
fn edge_rule(element: &Element, gauss: &[(f64, f64)]) -> Rule {
    let mut rule = Rule::new();
    for edge in 0..3 {
        for (x, inward) in gauss {
            for (y, along) in gauss {
                let (depth, place) = (x.powi(3), y * y * (3.0 - 2.0 * y));
                let rim = corner(element, edge).lerp(&corner(element, edge + 1), place);
                let stretch = 3.0 * x * x * 6.0 * y * (1.0 - y) * (1.0 - depth) * 2.0 / 3.0;
                rule.push((rim.lerp(&element.centre, depth), inward * along * stretch));
            }
        }
    }
    rule
}

/// Points and weights for the mean over a triangle, as three signed fans from the observer's foot,
/// each stretched by sinh both ways.
fn polar_rule(element: &Element, observer: Vec3, gauss: &[(f64, f64)]) -> Rule {
    let height = element.normal.dot(&(observer - element.centre));
    let foot = observer - element.normal * height;
    let mut rule = Rule::new();
    for edge in 0..3 {
        let (start, end) = (
            corner(element, edge) - foot,
            corner(element, edge + 1) - foot,
        );
        let tangent = (end - start).normalize();
        let outward = tangent.cross(&element.normal);
        let across = outward.dot(&start);
        let [low, high] = [start, end].map(|tip| (tangent.dot(&tip) / across.abs()).asinh());
        for (x, along) in gauss.iter().filter(|_| across.abs() > 1e-13) {
            let angle = low + (high - low) * x;
            let ray = outward * across + tangent * (across.abs() * angle.sinh());
            let fan = across * ray.norm() * (high - low) * along / element.area;
            let core = if height.abs() > 1e-12 {
                height.abs() / ray.norm()
            } else {
                1.0
            };
            let span = core.recip().asinh();
            for (y, radial) in gauss {
                let share = core * (span * y).sinh();
                rule.push((
                    foot + ray * share,
                    fan * share * core * span * (span * y).cosh() * radial,
                ));
            }
        }
    }
    rule
}

/// The integrals between two half functions.
#[derive(Clone, Copy, Default)]
struct Plain {
    t: Complex64,
    k: Complex64,
    n_cross_k: Complex64,
    n_cross_t: Complex64,
    gram: f64,
}

impl Plain {
    fn cfie(&self, alpha: f64) -> Complex64 {
        alpha * self.t + (1.0 - alpha) * (self.gram / 2.0 - self.n_cross_k)
    }
}

/// As `[source's corner][test's corner]`.
fn plain_block(test: &Element, source: &Element, same: bool, index: Complex64) -> [[Plain; 3]; 3] {
    let close = (test.centre - source.centre).norm() < 1.5 * (test.radius + source.radius);
    let gauss = gauss_legendre(if close { 10 } else { 6 });
    let mut block = [[Plain::default(); 3]; 3];
    for (point, outer) in edge_rule(test, &gauss) {
        let inner = if close {
            polar_rule(source, point, &gauss)
        } else {
            edge_rule(source, &gauss)
        };
        for (other, inner) in inner {
            let distance = (point - other).norm();
            let exponent = Complex64::I * index * distance;
            let green = (-exponent).exp() / distance;
            let slope = -green * (1.0 + exponent) / (distance * distance);
            for (j, entries) in block.iter_mut().enumerate() {
                let current = other - corner(source, j);
                let curl = (point - other).cross(&current);
                for (i, entry) in entries.iter_mut().enumerate() {
                    let (tester, weight) = (point - corner(test, i), outer * inner);
                    entry.t += Complex64::I / (4.0 * PI)
                        * (index * tester.dot(&current) / 4.0 - index.inv())
                        * green
                        * weight;
                    if same {
                        entry.gram +=
                            tester.dot(&(point - corner(test, j))) / (4.0 * test.area) * weight;
                    } else {
                        let turned = tester.cross(&test.normal);
                        entry.n_cross_t += Complex64::I / (4.0 * PI)
                            * weight
                            * (index * green * turned.dot(&current) / 4.0
                                + slope * turned.dot(&(point - other)) / (2.0 * index));
                        let slope = slope * weight / (16.0 * PI);
                        entry.k += slope * tester.dot(&curl);
                        entry.n_cross_k += slope * tester.dot(&test.normal.cross(&curl));
                    }
                }
            }
        }
    }
    block
}

/// A bent strip with a fin, which makes a junction, beside an irregular octahedron. They have
/// these materials, but for a piece of the strip at the fin, which is always metal.
pub(super) fn mixed_body([strip, octahedron]: [Material; 2]) -> (Scene, CurrentMap, Surface) {
    let mut vertices = vec![
        [1., 0., 0.],
        [0., 1., 0.],
        [-1., 0., 0.],
        [0., -1., 0.],
        [0., 0., 1.],
        [0., 0., -1.],
    ];
    let mut triangles =
        Vec::from_iter((0..4).flat_map(|at| [[at, (at + 1) % 4, 4], [(at + 1) % 4, at, 5]]));
    for step in 0..8 {
        let x = 2.0 + 1.2 * f64::from(step);
        vertices.extend([[x, 0.0, 0.3 * x.sin()], [x, 1.1, 0.3 * x.cos()]]);
    }
    triangles.extend((3..10).flat_map(|at| {
        [
            [2 * at, 2 * at + 2, 2 * at + 1],
            [2 * at + 1, 2 * at + 2, 2 * at + 3],
        ]
    }));
    vertices.push([4.4, 0.5, 1.2]);
    triangles.push([10, 11, 22]);
    let mut chance = SmallRng::seed_from_u64(1);
    vertices
        .as_flattened_mut()
        .iter_mut()
        .for_each(|value| *value += chance.random_range(-0.1..0.1));
    let mut file = String::from_iter(vertices.iter().map(|[x, y, z]| format!("v {x} {y} {z}\n")));
    for (index, [a, b, c]) in triangles.iter().enumerate() {
        let group = match index {
            0..8 => "octahedron",
            10..12 => "metal",
            _ => "strip",
        };
        file += &format!("g {group}\nf {} {} {}\n", a + 1, b + 1, c + 1);
    }
    let body = read(file.as_bytes(), 1.0, Limits::default())
        .unwrap()
        .mesh
        .into();
    let mut problem = Problem::new(
        body,
        vec![2e7],
        Observation::monostatic(vec![0.0], vec![0.0]),
    );
    problem.materials = [("strip".into(), strip), ("octahedron".into(), octahedron)].into();
    problem.remesh = false;
    let Geometry::Surface(surface, scene) = Model::new(&problem, None).unwrap().geometry else {
        unreachable!()
    };
    let map = CurrentMap::new(&surface, &scene, Vec3::zeros());
    (scene, map, surface)
}

pub(super) const METAL: [Material; 2] = [Material::Pec, Material::Pec];
const Z: Complex64 = Complex64::new(0.6, -0.9);

pub(super) fn impedance() -> [Material; 2] {
    let impedance_ohm = Z * VACUUM_IMPEDANCE;
    [(); 2].map(|()| Material::Impedance { impedance_ohm })
}

pub(super) fn ferrite() -> [Material; 2] {
    let constants = Constitutive::new(Complex64::new(3.0, -1.0), Complex64::new(1.5, -0.6));
    let medium = Medium::Constant(constants);
    [Material::Pec, Material::Dielectric { medium }]
}

pub(super) fn equations<T: Vectorised>(
    (scene, map, surface): &(Scene, CurrentMap, Surface),
    k: f64,
    alpha: f64,
    instructions: InstructionSet,
) -> Equations<'_, T> {
    Equations {
        instructions,
        ..Equations::new(
            Media::new(scene, k, alpha, Vec::new()),
            map,
            (surface, Vec3::zeros()),
        )
    }
}

fn whole<T: Vectorised>(equations: &Equations<T>) -> Vec<Complex64> {
    let all = Vec::from_iter(0..equations.size());
    let matrix = equations.block(&all, &all);
    all.iter()
        .flat_map(|&column| matrix.column(column))
        .map(|&entry| T::wide_complex(entry))
        .collect()
}

/// The greatest difference, over the greatest entry.
pub(super) fn gap(found: &[Complex64], expected: &[Complex64]) -> f64 {
    assert!(found.len() == expected.len() && found.iter().all(|entry| entry.is_finite()));
    let differences = found.iter().zip(expected).map(|(a, b)| (a - b).norm());
    differences.fold(0.0, f64::max)
        / expected
            .iter()
            .map(|entry| entry.norm())
            .fold(0.0, f64::max)
}

#[test]
fn the_tuned_fill_matches_the_plain_one_in_every_instruction_set() {
    for (k, alpha, materials) in [
        (0.4, 1.0, METAL),
        (0.4, 0.0, METAL),
        (0.9, 0.5, METAL),
        (0.6, 1.0, impedance()),
        (0.4, 1.0, ferrite()),
    ] {
        let basis = mixed_body(materials);
        let best = equations::<f64>(&basis, k, alpha, InstructionSet::best());
        let (elements, (scene, map, _)) = (&best.elements, &basis);
        let mut blocks = HashMap::new();
        let mut entry = |row: usize, column: usize| {
            let mut sum = Complex64::ZERO;
            for (region, test, a) in map.halves(row) {
                for (_, source, b) in map.halves(column).filter(|own| own.0 == region) {
                    let [one, other] = [test, source].map(|side| side.triangle as usize);
                    let medium = scene.regions[region].bulk(k);
                    let block = blocks.entry((region, one, other)).or_insert_with(|| {
                        plain_block(&elements[one], &elements[other], one == other, medium.index)
                    });
                    let plain = block[usize::from(source.opposite)][usize::from(test.opposite)];
                    let interface = scene.interface(one);
                    let is_impedance = matches!(interface.condition, Condition::Impedance(_));
                    let local = f64::from(is_impedance) * plain.gram / 2.0;
                    sum += a
                        * b
                        * match (map.current(row), map.current(column)) {
                            _ if scene.is_pec && !interface.is_immersed() => plain.cfie(alpha),
                            (Current::Electric, Current::Electric) => {
                                medium.impedance * plain.t + local * Z
                            }
                            (Current::Magnetic, Current::Magnetic) => {
                                -plain.t / medium.impedance - local / Z
                            }
                            _ => plain.k,
                        };
                }
            }
            sum * best.scale(row) * best.scale(column)
        };
        let size = map.size();
        let expected = Vec::from_iter((0..size * size).map(|at| entry(at % size, at / size)));
        let widest = whole(&best);
        assert!(
            gap(&widest, &expected) < 3e-4,
            "{k}, {alpha}: {}",
            gap(&widest, &expected)
        );
        for set in InstructionSet::available() {
            assert!(
                gap(&whole(&equations::<f64>(&basis, k, alpha, set)), &widest) < 1e-12,
                "{set:?}"
            );
            assert!(
                gap(&whole(&equations::<f32>(&basis, k, alpha, set)), &widest) < 3e-6,
                "{set:?}"
            );
        }
    }
}

#[test]
fn near_pairs_hold_on_thin_bodies_sharp_edges_and_slivers() {
    let base = [[0., 0., 0.], [1., 0., 0.], [0.5, 0.87, 0.]];
    for (name, test, source, limits) in [
        (
            "a fold of 10°",
            base,
            [[1., 0., 0.], [0., 0., 0.], [0.4, 0.8, -0.14]],
            [2e-4, 3e-3, 2e-3, 5e-3],
        ),
        (
            "a thin wall",
            base,
            [[1., 0., -0.01], [0., 0., -0.01], [0.5, 0.87, -0.01]],
            [3e-4, 5e-3, 5e-3, 5e-3],
        ),
        (
            "a right angle",
            base,
            [[1., 0., 0.], [0., 0., 0.], [0.5, 0., -0.8]],
            [1e-4, 2e-3, 4e-4, 5e-3],
        ),
        (
            "a sliver",
            [[0., 0., 0.], [1., 0., 0.], [0.6, 0.05, 0.]],
            [[1., 0., 0.], [0., 0., 0.], [0.5, -0.7, -0.4]],
            [1e-4, 1e-3, 1e-3, 5e-3],
        ),
    ] {
        let pair =
            [test, source].map(|corners| Element::new(corners.map(|at| Vec3::from(at) * 0.6), 0));
        for (index, is_general) in [(Complex64::ONE, false), (Complex64::new(1.5, -0.6), true)] {
            let plain = plain_block(&pair[0], &pair[1], false, index);
            let error = |alpha: f64, coupling: usize, entry: fn(&Plain) -> Complex64| {
                let near = NearPairs {
                    is_single: false,
                    symmetry: None,
                    instructions: InstructionSet::best(),
                    elements: &pair,
                    weights: &Weights::new(alpha, 1.0 - alpha, 1.0),
                    operators: OperatorSet::new(alpha == 1.0, is_general),
                    index,
                    order: None,
                };
                let expected = Vec::from_iter(plain.as_flattened().iter().map(entry));
                gap(near.block([0, 1])[coupling].as_flattened(), &expected)
            };
            let mut errors = vec![
                error(1.0, 0, |plain| plain.t),
                error(0.0, 0, |plain| -plain.n_cross_k),
            ];
            if is_general {
                errors.extend([
                    error(1.0, 1, |plain| plain.k),
                    error(0.0, 1, |plain| plain.n_cross_t),
                ]);
            }
            let is_within = errors
                .iter()
                .zip(limits)
                .all(|(&error, limit)| error < limit);
            assert!(is_within, "{name}, {index}: {errors:?}");
        }
    }
}

#[test]
fn the_efie_is_symmetric_and_any_block_is_part_of_the_whole() {
    for materials in [METAL, impedance(), ferrite()] {
        let basis = mixed_body(materials);
        let equations = equations::<f64>(&basis, 0.4, 1.0, InstructionSet::best());
        let (size, matrix) = (equations.size(), whole(&equations));
        let mut chance = SmallRng::seed_from_u64(2);
        for _ in 0..50 {
            let [rows, columns] = [(); 2].map(|()| {
                Vec::from_iter(
                    (0..chance.random_range(1..40)).map(|_| chance.random_range(0..size)),
                )
            });
            let block = equations.block(&rows, &columns);
            for (across, &column) in columns.iter().enumerate() {
                for (entry, &row) in block.column(across).iter().zip(&rows) {
                    assert!((entry - matrix[row * size + column]).norm() < 1e-14);
                }
            }
        }
    }
}

#[test]
fn plane_waves_match_plain_quadrature() {
    let gauss = gauss_legendre(10);
    let frame = Frame::new(Direction {
        theta_deg: 50.0,
        phi_deg: 200.0,
    });
    for set in InstructionSet::available() {
        for (polarization, alpha, materials) in [
            (Polarization::V, 0.3, METAL),
            (Polarization::H, 0.3, METAL),
            (Polarization::V, 1.0, ferrite()),
            (Polarization::H, 1.0, impedance()),
        ] {
            let basis = mixed_body(materials);
            let equations = equations::<f64>(&basis, 0.3, alpha, set);
            let mut found = Matrix::zeros(equations.size(), 1);
            equations.project(
                Projection::Incident,
                &[frame],
                &mut [(polarization, found.view_mut())],
            );
            let electric = frame.field(polarization);
            let mut expected = vec![Complex64::ZERO; equations.size()];
            for (unknown, sum) in expected.iter_mut().enumerate() {
                for (_, side, sign) in basis.1.halves(unknown).filter(|own| own.0 == 0) {
                    let sign = sign * equations.scale(unknown);
                    let element = &equations.elements[side.triangle as usize];
                    let magnetic = (-frame.outward).cross(&electric);
                    let field = match basis.1.current(unknown) {
                        Current::Magnetic => -magnetic,
                        _ if basis.0.interface(side.triangle as usize).is_immersed() => electric,
                        _ => element.normal.cross(&magnetic).lerp(&electric, alpha),
                    };
                    for (point, weight) in edge_rule(element, &gauss) {
                        let tested = (point - corner(element, side.opposite.into())).dot(&field);
                        *sum += Complex64::cis(frame.outward.dot(&point)) * tested * sign * weight
                            / 2.0;
                    }
                }
            }
            assert!(
                gap(found.column(0), &expected) < 3e-4,
                "{}",
                gap(found.column(0), &expected)
            );
        }
    }
}

#[test]
fn a_magnetic_current_stays_off_the_metal_and_passes_it_at_a_junction() {
    let (scene, map, _) = mixed_body(impedance());
    let magnetic = (0..map.size()).filter(|&unknown| map.current(unknown) == Current::Magnetic);
    let triangles =
        magnetic.flat_map(|unknown| map.halves(unknown).map(|own| own.1.triangle as usize));
    let triangles = Vec::from_iter(triangles);
    assert!(
        triangles
            .iter()
            .all(|&own| scene.interface(own).condition != Condition::Pec)
    );
    let is_fin = |&&own: &&usize| map.triangles[own].iter().any(|at| at.x > 2.0 && at.z > 1.0);
    assert_eq!(triangles.iter().filter(is_fin).count(), 1);
}
