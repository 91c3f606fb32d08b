//! Adaptive sweeps.

use num_complex::Complex64;
use scatterd_mesh::{ContourShape, Shape};
use scatterd_scattering::{Body, Problem, Review, Sweep};

use crate::bodies::*;
use crate::mie;

/// Runs the rounds of a sweep of a unit sphere on made-up amplitudes. Gives the solves and the worst and the mean error.
fn sampled(sizes: Vec<f64>, amplitude: impl Fn(f64) -> Complex64) -> (usize, f64, f64) {
    let mut problem = monostatic(sphere(1.0), vec![0.0], vec![0.0]);
    problem.frequencies_hz = sizes
        .iter()
        .map(|own| own * ONE_METRE_HZ / std::f64::consts::TAU)
        .collect();
    problem.sweep_tolerance = Some(0.01);
    let mut sampling = Sweep::new(&problem, resources())
        .unwrap()
        .sampling()
        .unwrap()
        .clone();
    let exact = Vec::from_iter(sizes.into_iter().map(amplitude));
    loop {
        let solved = Vec::from_iter(
            sampling
                .rounds
                .concat()
                .into_iter()
                .map(|own| vec![exact[own]]),
        );
        match sampling.review(&problem.frequencies_hz, &problem.observation, &solved) {
            Review::Solve(round) => sampling.rounds.push(round),
            Review::Settled(found) => {
                assert_eq!(found.len() + solved.len(), exact.len());
                let (mut all, size) = (
                    exact.clone(),
                    (exact.iter().map(Complex64::norm_sqr).sum::<f64>() / exact.len() as f64)
                        .sqrt(),
                );
                found
                    .into_iter()
                    .for_each(|(index, own)| all[index] = own[0]);
                let worst = all
                    .iter()
                    .zip(&exact)
                    .map(|(a, b)| (a - b).norm() / size)
                    .fold(0.0, f64::max);
                println!("{} solves, worst {worst:.4}", solved.len());
                return (solved.len(), worst, gap(&all, &exact));
            }
            _ => unreachable!(),
        }
    }
}

fn backscatter(size: f64) -> Complex64 {
    mie::amplitudes(
        size,
        &mie::coefficients(size, &|_| [Complex64::ZERO; 2]),
        0.0,
    )[0]
}

#[test]
fn the_series_of_a_sphere_takes_an_eighth_of_its_frequencies() {
    let (solves, _, mean) = sampled(steps(1.0, 0.0475, 401), backscatter);
    assert!(solves <= 52 && mean < 0.01, "{solves} {mean}");
}

#[test]
fn a_resonance_of_one_step_is_found_wherever_it_lies() {
    // The weak one changes the band's root mean square by about the tolerance, and may be missed.
    for (strength, most_missed) in [(0.01, 0), (0.002, 4)] {
        let mut missed = 0;
        for centre in steps(2.11, 1.0417, 17) {
            let (solves, worst, mean) = sampled(steps(1.0, 0.0475, 401), |size| {
                backscatter(size) + strength / complex(0.02, size - centre)
            });
            assert!(solves <= 75 && mean < 0.015, "{centre}: {solves} {mean}");
            missed += usize::from(worst > 25.0 * strength);
        }
        assert!(missed <= most_missed, "{strength}: {missed}");
    }
}

#[test]
fn a_wide_band_is_fitted_in_pieces_and_noise_is_solved_in_full() {
    let mut sizes = steps(45.0, -0.04, 1100);
    sizes.extend([sizes[0], sizes[7]]);
    let (solves, _, mean) = sampled(sizes, backscatter);
    assert!(solves < 170 && mean < 0.01, "{solves} {mean}");
    assert_eq!(
        sampled(steps(1.0, 0.1, 60), |size| Complex64::cis(
            1e4 * size * size
        )),
        (60, 0.0, 0.0)
    );
    assert!(sampled(steps(1.0, 0.1, 60), |_| Complex64::ONE).0 < 16);
}

#[test]
fn a_sweep_gives_what_solving_every_frequency_gives() {
    let mut turned = monostatic(
        Body::Shape(Shape::Box {
            size_m: [0.7, 0.3, 0.2],
        }),
        vec![70.0],
        vec![25.0, 60.0],
    );
    turned.elements_per_wavelength = Some(8.0);
    let circle = Body::ContourShape {
        shape: ContourShape::Circle { radius_m: 1.0 },
        segments: Some(80),
    };
    for mut problem in [turned, monostatic(circle, vec![90.0], vec![0.0])] {
        problem.frequencies_hz = steps(1e8, 4e6, 51);
        let solve_all = |problem: &Problem| Sweep::solve(problem, resources(), &|_, _| ()).unwrap();
        let all = solve_all(&problem);
        problem.sweep_tolerance = Some(0.01);
        let some = solve_all(&problem);
        assert!(some.iter().filter(|own| !own.interpolated).count() <= 25);
        let [all, some] = [all, some].map(|own| Vec::from_iter(own.iter().flat_map(amplitudes)));
        below("sweep", gap(&some, &all), 3e-3);
    }
}
