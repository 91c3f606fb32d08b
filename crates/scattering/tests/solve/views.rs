//! Profiles, images and statistics of point scatterers, and the hands of a sphere and a dihedral.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;
use scatterd_scattering::views::{Aperture, Window, circular, sectors};
use scatterd_scattering::{Dimension, Observation, Warning};

use crate::bodies::*;

/// The place and the cross section of each.
const POINTS: [([f64; 2], f64); 3] = [([11.0, 0.5], 1.0), ([9.2, -1.2], 0.1), ([10.0, 1.1], 0.01)];

fn echoes(
    frequencies_hz: Vec<f64>,
    theta_deg: f64,
    phi_deg: Vec<f64>,
) -> (Aperture, Vec<Complex64>) {
    let echo = |hz: f64, phi: f64| {
        let ((sin, cos), turning) = (
            phi.to_radians().sin_cos(),
            2.0 * TAU * hz / ONE_METRE_HZ * theta_deg.to_radians().sin(),
        );
        POINTS
            .iter()
            .map(|([x, y], rcs)| {
                Complex64::from_polar((rcs / 4.0 / PI).sqrt(), turning * (x * cos + y * sin))
            })
            .sum()
    };
    let amplitudes = Vec::from_iter(
        frequencies_hz
            .iter()
            .flat_map(|&hz| phi_deg.iter().map(move |&phi| echo(hz, phi))),
    );
    let mut aperture = Aperture::new(
        frequencies_hz,
        Observation::monostatic(vec![theta_deg], phi_deg),
        Dimension::Three,
    );
    (aperture.bounds_m, aperture.window) =
        (Some([[9.2, -1.2, 0.0], [11.0, 1.1, 0.0]]), Window::Blackman);
    (aperture, amplitudes)
}

fn told(warnings: &[Warning]) -> Vec<&'static str> {
    warnings.iter().map(|own| own.code).collect()
}

#[test]
fn points_peak_at_their_ranges_with_their_levels_on_even_and_uneven_steps() {
    let uneven = Vec::from_iter(
        steps(0.0, 1.0 / 120.0, 121)
            .iter()
            .map(|own| 3e9 - 1e9 * own * own),
    );
    for (frequencies_hz, codes) in [
        (steps(2e9, 2e7, 51), vec![]),
        (uneven, vec!["uneven_steps"]),
    ] {
        let (aperture, amplitudes) = echoes(frequencies_hz, 90.0, vec![0.0, 180.0]);
        let found = aperture.range_profiles(&amplitudes).unwrap();
        assert_eq!(told(&found.warnings), codes);
        for (profile, sign) in found.rcs.iter().zip([-1.0, 1.0]) {
            for ([x, _], rcs) in POINTS {
                let near = found
                    .range_m
                    .iter()
                    .zip(profile)
                    .filter(|own| (own.0 - sign * x).abs() < 0.3);
                let (range, peak) = near.max_by(|a, b| a.1.total_cmp(b.1)).unwrap();
                assert!(
                    (range - sign * x).abs() < 0.02 && (peak / rcs - 1.0).abs() < 0.04,
                    "{range} {peak}"
                );
            }
        }
    }
}

#[test]
fn points_stay_in_focus_in_narrow_wide_and_full_apertures() {
    let across_zero = Vec::from_iter(steps(345.0, 0.5, 61).iter().map(|own| own % 360.0));
    for (theta_deg, phi_deg) in [
        (90.0, across_zero),
        (60.0, steps(20.0, 1.0, 121)),
        (90.0, steps(0.0, 1.0, 361)),
    ] {
        let (aperture, amplitudes) = echoes(steps(1e9, 2e7, 41), theta_deg, phi_deg);
        let image = aperture.image(&amplitudes, None).unwrap();
        assert!(image.warnings.is_empty(), "{:?}", image.warnings);
        let pixel_m = image.x_m[1] - image.x_m[0];
        for ([x, y], rcs) in POINTS {
            let apart = |index: usize| {
                (image.x_m[index % image.x_m.len()] - x)
                    .hypot(image.y_m[index / image.x_m.len()] - y)
            };
            let near = image
                .rcs
                .iter()
                .enumerate()
                .filter(|own| apart(own.0) < 0.3);
            let (index, peak) = near.max_by(|a, b| a.1.total_cmp(b.1)).unwrap();
            assert!(
                apart(index) < pixel_m && (10.0 * (peak / rcs).log10()).abs() < 0.7,
                "{} {peak}",
                apart(index)
            );
        }
    }
}

#[test]
fn coarse_steps_are_warned_of_and_a_lone_value_is_refused() {
    for (step_hz, step_deg) in [(1e8, 0.5), (2e7, 3.0)] {
        let (aperture, amplitudes) = echoes(
            steps(1e9, step_hz, 41),
            90.0,
            steps(0.0, step_deg / (1.0 + step_hz / 3e7).floor(), 11),
        );
        assert_eq!(
            told(&aperture.image(&amplitudes, None).unwrap().warnings),
            ["aliased"]
        );
    }
    for (count, theta_deg, angles, field) in [
        (1, 90.0, 5, "frequency_hz"),
        (5, 90.0, 1, "rcs.phi_deg"),
        (5, 0.0, 5, "rcs.theta_deg"),
    ] {
        let (aperture, amplitudes) =
            echoes(steps(1e9, 2e7, count), theta_deg, steps(0.0, 1.0, angles));
        assert_eq!(
            aperture
                .image(&amplitudes, None)
                .unwrap_err()
                .field
                .unwrap(),
            field
        );
    }
}

#[test]
fn a_sphere_returns_the_opposite_hand_and_a_helix_its_own() {
    let solution = solve(&monostatic(sphere(0.3), vec![40.0], vec![25.0]));
    let [rr, rl, lr, ll] =
        circular(amplitudes(&solution).try_into().unwrap()).map(|own| own.norm());
    assert!(rr.max(ll) < 1e-2 * rl && (rl / lr - 1.0).abs() < 1e-2);
    // A right-handed antenna radiates θ-hat − j·φ-hat, and takes from a wave its product with that.
    let helix = [Complex64::ONE, -Complex64::I];
    let found = circular([0, 1, 2, 3].map(|own| helix[own / 2] * helix[own % 2]));
    assert_eq!(found.map(|own| own.norm()), [2.0, 0.0, 0.0, 0.0]);
}

#[test]
fn sectors_share_out_a_turn() {
    let angles = steps(0.0, 10.0, 37);
    let found = sectors(&angles, &angles, Some(90.0)).unwrap();
    assert_eq!(
        Vec::from_iter(found.iter().map(|own| (own.start_deg, own.count, own.mean))),
        [0.0, 90.0, 180.0, 270.0].map(|own| (own, 9, own + 40.0))
    );
    assert_eq!(found[0].quantiles, [0.0, 8.0, 20.0, 40.0, 60.0, 72.0, 80.0]);
    assert_eq!(
        sectors(&angles[..19], &angles[..19], Some(90.0)).unwrap()[1].count,
        10
    );
    assert_eq!(
        sectors(&[5.0], &[2.0], None).unwrap()[0].quantiles,
        [2.0; 7]
    );
    assert!(sectors(&angles, &angles, Some(0.0)).is_err());
}
