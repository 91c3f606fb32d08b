//! Solving each character by itself, against the product with the whole matrix.

use num_complex::Complex64;

use super::*;
use crate::cluster::{Point, squared_distance};
use crate::hierarchical::{Compression, Hierarchical};
use crate::operator::{Dense, Operator};
use crate::product::times;
use crate::solver::{Direct, Solver, Stopping};
use crate::testing::{Explicit, Log, random, relative_error};

/// A grid of points round a tube along z, with some on each of two mirrors.
fn tube(round: usize, along: usize) -> (Vec<Point>, [Reflection; 2]) {
    let places = || (0..round * along).map(|own| (own % round, own / round));
    let point = |(step, ring): (usize, usize)| {
        let angle = std::f64::consts::TAU * step as f64 / round as f64;
        [
            angle.sin(),
            angle.cos(),
            0.1 * (ring as f64 - (along - 1) as f64 / 2.0),
        ]
    };
    let across = places().map(|(step, ring)| (((round - step) % round + round * ring) as u32, -1));
    let lengthways = places().map(|(step, ring)| ((step + round * (along - 1 - ring)) as u32, 1));
    (
        places().map(point).collect(),
        [across.collect(), lengthways.collect()],
    )
}

#[test]
fn the_characters_solve_the_whole_system() {
    let (points, reflections) = tube(40, 51);
    let orbits = Orbits::new(&reflections, |own| points[own][0] + points[own][2]);
    assert_eq!(orbits.count(), 21 * 26);
    for symmetric in [true, false] {
        let entry = |row: usize, column: usize| {
            let distance = squared_distance(points[row], points[column]).sqrt();
            let weight = 1.0 + f64::from(!symmetric) * points[row][1] / 2.0;
            match row == column {
                true => Complex64::new(90.0, -30.0),
                false => Complex64::from_polar(weight / distance, -3.0 * distance),
            }
        };
        let matrix = Explicit(
            Matrix::from_fn(points.len(), points.len(), entry),
            symmetric,
        );
        let (folding, rhs) = (Folding::new(&matrix, &orbits), random(points.len(), 2, 1));
        let compressed = |tolerance, is_in_place| {
            let compression = Compression {
                tolerance,
                is_in_place,
            };
            let all = Hierarchical::of_characters(
                &folding,
                &points,
                &vec![0.0; points.len()],
                compression,
                is_in_place,
                &|_| (),
            );
            Vec::from_iter(
                all.into_iter()
                    .map(|own| Box::new(own) as Box<dyn Operator<f64>>),
            )
        };
        let dense = Dense::of_characters(&folding, &|_| ())
            .into_iter()
            .map(|own| Box::new(own) as Box<dyn Operator<f64>>);
        for (operators, limit) in [
            (dense.collect(), 1e-13),
            (compressed(1e-6, false), 1e-5),
            (compressed(1e-6, true), 1e-5),
        ] {
            let mut solution = Matrix::zeros(points.len(), 2);
            for (character, operator) in operators.into_iter().enumerate() {
                let part = orbits.part(character, rhs.view());
                let expected = operator.apply_adjoint(part.view());
                let factors = operator.factorise(&|_| ()).unwrap();
                let own = factors.inverse.solve(part.view());
                assert!(
                    relative_error(factors.operator.apply(own.view()).view(), part.view()) < limit
                );
                let adjoint = factors.operator.apply_adjoint(part.view());
                assert!(relative_error(adjoint.view(), expected.view()) < limit);
                orbits.add_part(character, own.view(), &mut solution);
            }
            let error = relative_error(times(matrix.0.view(), solution.view()).view(), rhs.view());
            assert!(error < limit, "{symmetric}: {error:e}");
        }

        // Loose factors are refined against a matrix that is filled anew for each step.
        let (part, stopping) = (
            orbits.part(1, rhs.view()),
            Stopping {
                tolerance: 1e-8,
                max_iterations: 1,
            },
        );
        let solver = Direct::new(compressed(1e-3, true).remove(1), &|_| ()).unwrap();
        let rough = solver.solve_roughly(part.clone()).unwrap();
        let refined = solver
            .solve(part.view(), stopping, &mut Log::default())
            .solution;
        let stored = compressed(1e-3, true).remove(1);
        let [before, after] = [rough, refined]
            .map(|own| relative_error(stored.apply(own.view()).view(), part.view()));
        assert!(before > 1e-6 && after < 2e-8, "{before:e}, {after:e}");
    }
}
