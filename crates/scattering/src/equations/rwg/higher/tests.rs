//! The rules and the functions against their definitions, and the entries against the flat path, with which
//! they share no quadrature.

use num_complex::Complex64;
use scatterd_linalg::Entries;

use super::rules::towards_the_sides;
use super::{HigherEquations, HigherMap};
use crate::equations::rwg::Media;
use crate::equations::rwg::quadrature::reference::exact_to;
use crate::equations::rwg::shapes::{COUNTS, MOST_ORDER, on_side, shapes_at};
use crate::equations::rwg::tests::{METAL, equations, ferrite, gap, impedance, mixed_body};
use crate::numerics::Vec3;
use crate::numerics::quadrature::gauss_legendre;
use crate::numerics::simd::{InstructionSet, Vectorised};

#[test]
fn each_rule_is_exact_to_its_degree() {
    let factorial = |n: i32| (1..=n).map(f64::from).product::<f64>();
    let symmetric = (5..16).map(|degree| (exact_to(degree), degree as i32));
    let crowded = [(0, false, 4), (1, false, 4), (0, true, 3), (2, true, 5)];
    for (rule, degree) in
        symmetric.chain(crowded.map(|own| (towards_the_sides(own.0, own.1), own.2)))
    {
        for (a, b) in (0..=degree).flat_map(|a| (0..=degree - a).map(move |b| (a, b))) {
            let term = |&([u, v], weight): &([f64; 2], f64)| {
                weight * (u + 1.0 / 3.0).powi(a) * (v + 1.0 / 3.0).powi(b)
            };
            let exact = factorial(a) * factorial(b) / factorial(a + b + 2);
            assert!(
                (rule.iter().map(term).sum::<f64>() / exact - 1.0).abs() < 1e-11,
                "{degree}: {a}, {b}"
            );
        }
    }
}

#[test]
fn a_function_crosses_only_its_own_side_and_keeps_its_charge() {
    for shape in 0..COUNTS[MOST_ORDER] {
        let value = |at| shapes_at(MOST_ORDER, at).nth(shape).unwrap();
        let degree = COUNTS.iter().rposition(|&first| first <= shape).unwrap();
        let mut outflow = 0.0;
        for (side, [across_u, across_v]) in [[1.0, 1.0], [-1.0, 0.0], [0.0, -1.0]]
            .into_iter()
            .enumerate()
        {
            for (t, weight) in gauss_legendre(4) {
                let [u, v, _] = value(on_side(side, t));
                let own = [1.0, 1.0 - 2.0 * t, -1.0 + 6.0 * t - 6.0 * t * t][degree];
                let flux = u * across_u + v * across_v;
                assert!(
                    (flux - f64::from(shape == COUNTS[degree] + side) * own).abs() < 1e-13,
                    "{shape}, {side}"
                );
                outflow += weight * flux;
            }
        }
        let charge: f64 = exact_to(5)
            .into_iter()
            .map(|(at, weight)| weight * value(at)[2])
            .sum();
        assert!((charge - outflow).abs() < 1e-13);
    }
}

#[test]
fn the_first_order_on_flat_triangles_has_the_entries_of_the_flat_path() {
    fn block<T: Vectorised>(own: HigherEquations<T>, places: &[usize]) -> Vec<Complex64> {
        let block = own.block(places, places);
        let entry = |(row, column): (usize, usize)| {
            T::wide_complex(block.column(column)[row])
                / (own.scales[places[row]] * own.scales[places[column]])
        };
        (0..places.len())
            .flat_map(|column| (0..places.len()).map(move |row| (row, column)))
            .map(entry)
            .collect()
    }
    for (k, alpha, materials) in [
        (0.4, 1.0, METAL),
        (0.9, 0.5, METAL),
        (0.6, 1.0, impedance()),
        (0.4, 1.0, ferrite()),
    ] {
        let basis = mixed_body(materials);
        let ((scene, lowest, surface), flat) = (
            &basis,
            equations::<f64>(&basis, k, alpha, InstructionSet::best()),
        );
        let all = Vec::from_iter(0..lowest.size());
        let matrix = flat.block(&all, &all);
        let entry = |row: usize, column: usize| {
            matrix.column(column)[row] / (flat.scale(row) * flat.scale(column))
        };
        let expected = Vec::from_iter(
            all.iter()
                .flat_map(|&column| all.iter().map(move |&row| entry(row, column))),
        );
        for order in [2, 3] {
            let map = HigherMap::new(surface, scene, Vec3::zeros(), order);
            let is_same = |unknown: usize, other: usize| {
                let halves = lowest
                    .halves(unknown)
                    .map(|own| (own.0, own.1.triangle, own.1.opposite.into(), own.2));
                lowest.current(unknown) == map.current(other)
                    && halves.eq(map
                        .halves(other, 1.0)
                        .map(|own| (own.region, own.triangle, own.shape, own.sign)))
            };
            let places = Vec::from_iter(
                all.iter()
                    .map(|&own| (0..map.size()).find(|&other| is_same(own, other)).unwrap()),
            );
            for set in InstructionSet::available() {
                let (media, body) = (
                    || Media::new(scene, k, alpha, Vec::new()),
                    (surface, Vec3::zeros()),
                );
                let double = block(
                    HigherEquations::<f64>::with_instructions(media(), &map, body, true, set),
                    &places,
                );
                let single = block(
                    HigherEquations::<f32>::with_instructions(media(), &map, body, false, set),
                    &places,
                );
                for (found, limit) in [(double, 3e-4), (single, 1e-3)] {
                    assert!(
                        gap(&found, &expected) < limit,
                        "{k}, {alpha}, {order}, {set:?}: {}",
                        gap(&found, &expected)
                    );
                }
            }
        }
    }
}
