//! The error estimate against true errors, refinement to an accuracy, and what a job is told.

use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use scatterd_mesh::{ContourShape, Shape, Surface};
use scatterd_scattering::{
    Body, Choice, Direction, Phase, Problem, Resources, Solution, Study, estimate,
};

use crate::bodies::*;

fn error_db(solution: &Solution) -> f64 {
    solution.checks.figures["error_db"]
}

/// The mean gap in dB of the worse co-polar series.
fn gap_db(found: &Solution, reference: &Solution) -> f64 {
    let both = found
        .series
        .iter()
        .zip(&reference.series)
        .filter(|own| own.0.transmit == own.0.receive);
    let each = both.map(|(a, b)| {
        a.rcs
            .iter()
            .zip(&b.rcs)
            .map(|(a, b)| (10.0 * (a / b).log10()).abs())
            .sum::<f64>()
            / a.rcs.len() as f64
    });
    each.fold(0.0, f64::max)
}

fn with(problem: &Problem, change: impl Fn(&mut Problem)) -> Solution {
    let mut own = problem.clone();
    change(&mut own);
    solve(&own)
}

/// A disk of radius 0.02, as so many rings of equal width.
fn tiny_disk(rings: usize) -> Body {
    let sides = 48;
    let mut vertices = vec![[0.0; 3]];
    let mut triangles = Vec::from_iter((0..sides).map(|at| [0, 1 + at, 1 + (at + 1) % sides]));
    for ring in 1..=rings as u32 {
        let radius = 0.02 * f64::from(ring) / rings as f64;
        vertices.extend(
            (0..sides)
                .map(|at| TAU * f64::from(at) / f64::from(sides))
                .map(|angle| [radius * angle.cos(), radius * angle.sin(), 0.0]),
        );
        for at in (0..sides).filter(|_| ring > 1) {
            let [a, b] = [at, (at + 1) % sides].map(|own| 1 + (ring - 2) * sides + own);
            triangles.extend([[a, a + sides, b + sides], [a, b + sides, b]]);
        }
    }
    Body::Surface(Arc::new(Surface::new(vertices, triangles).unwrap()))
}

#[test]
fn a_small_disk_is_refined_to_rayleighs_limit_or_called_inaccurate() {
    let problem = monostatic(tiny_disk(3), vec![0.0], vec![0.0]);
    // The polygon has the area of a disk of this radius. The second factor is Eggimann's first correction.
    let radius = 0.02 * ((TAU / 48.0).sin() * 48.0 / TAU).sqrt();
    let size = TAU * radius;
    let exact =
        64.0 / (9.0 * PI) * size.powi(4) * radius * radius * (1.0 + 22.0 / 25.0 * size * size);
    let true_db = |solution: &Solution| (10.0 * (solution.series[0].rcs[0] / exact).log10()).abs();

    let kept = with(&problem, |own| own.remesh = false);
    assert_eq!(codes(&kept), ["inaccurate"]);
    assert!(
        (0.5..3.0).contains(&(error_db(&kept) / true_db(&kept))),
        "{} for {}",
        error_db(&kept),
        true_db(&kept)
    );
    assert!(kept.phases_s.contains_key(&Phase::ErrorEstimate) && kept.refined.is_none());

    let usual = solve(&problem);
    assert_eq!(codes(&usual), ["mesh_remeshed"]);
    assert!(usual.refined.is_some() && error_db(&usual) < 0.3);
    below("default", true_db(&usual), 0.15);
    below(
        "asked",
        true_db(&with(&problem, |own| own.accuracy_db = Some(0.02))),
        0.03,
    );
}

#[test]
fn the_estimate_is_near_the_true_error_on_any_kind_of_body() {
    let cut = |body| monostatic(body, steps(3.0, 6.0, 14), vec![25.0]);
    let brick = || {
        Body::Shape(Shape::Box {
            size_m: [0.5, 0.3, 0.1],
        })
    };
    let section = |shape| {
        monostatic(
            Body::ContourShape {
                shape,
                segments: None,
            },
            vec![90.0],
            steps(7.0, 6.0, 28),
        )
    };
    let wedge = ContourShape::Contour {
        points_m: vec![[0.0; 2], [1.3, 0.1], [0.2, 0.6]],
        closed: true,
    };
    for (name, problem) in [
        ("plate", cut(plate(1.1, 0.7))),
        ("box", cut(brick())),
        (
            "capsule",
            cut(Body::Shape(Shape::Capsule {
                radius_m: 0.15,
                height_m: 1.1,
            })),
        ),
        (
            "bistatic",
            bistatic(
                plate(0.9, 0.6),
                [50.0, 10.0],
                steps(0.0, 10.0, 18),
                vec![30.0],
            ),
        ),
        (
            "resin",
            made_of(
                cut(brick()),
                &[("*", dielectric(complex(3.0, -0.1), 1.0.into()))],
            ),
        ),
        ("strip", section(ContourShape::Strip { width_m: 1.4 })),
        ("wedge", section(wedge)),
    ] {
        let reference = with(&problem, |own| own.accuracy_db = Some(0.01));
        let flat = with(&problem, |own| own.elements_per_wavelength = Some(9.0));
        let ratio = error_db(&flat) / gap_db(&flat, &reference);
        println!("{name}: {ratio:.2} of {:.3}", gap_db(&flat, &reference));
        assert!(
            (0.5..4.0).contains(&ratio) && error_db(&reference) <= 0.01,
            "{name}: {ratio}"
        );
        below(name, gap_db(&solve(&problem), &reference), 0.3);
    }
}

#[test]
fn the_estimate_counts_a_loose_iteration() {
    let mut problem = using(
        bistatic(sphere(0.6), [0.0; 2], steps(0.0, 5.0, 37), vec![0.0]),
        ["efie", "dense", "lu"],
    );
    problem.elements_per_wavelength = Some(10.0);
    let exact = solve(&problem);
    let loose = with(&problem, |own| {
        own.solver = Some(Choice::new("gmres").with("tolerance", 0.2))
    });
    let ratio = error_db(&loose) / gap_db(&loose, &exact);
    assert!(
        (0.5..6.0).contains(&ratio) && error_db(&loose) > 3.0 * error_db(&exact),
        "{ratio}"
    );
}

#[test]
fn an_accuracy_that_does_not_fit_is_told_with_the_best_result() {
    let mut problem = monostatic(plate(0.5, 0.4), vec![85.0], vec![0.0]);
    problem.accuracy_db = Some(1e-4);
    let mut small = resources();
    small.memory_bytes = estimate(&problem, small).unwrap().memory_bytes * 5 / 4;
    let solution = Study::new(problem, small)
        .unwrap()
        .solve(0, &|_| ())
        .unwrap();
    assert_eq!(codes(&solution), ["accuracy_not_reached"]);
    assert!(solution.warnings[0].message.contains("memory limit") && error_db(&solution) < 0.1);
}

#[test]
fn an_upload_that_does_not_fit_is_meshed_afresh() {
    let problem = from_above(assembly(
        0.012,
        &[(Shape::Sphere { radius_m: 0.5 }, [0.0; 3])],
    ));
    let solution = Study::new(problem, Resources::new(150 << 20))
        .unwrap()
        .solve(0, &|_| ())
        .unwrap();
    assert_eq!(codes(&solution), ["mesh_remeshed"]);
    below("sphere", mie_error(&solution, 0.5), 2e-3);
}

#[test]
fn an_accuracy_is_refused_where_it_cannot_hold() {
    type Change = fn(&mut Problem);
    let changes: [(Change, &str); 5] = [
        (|own| own.accuracy_db = Some(f64::NAN), "from 0.0001 to 10"),
        (|own| own.remesh = false, "remesh is false"),
        (|own| own.elements_per_wavelength = Some(10.0), "remove one"),
        (
            |own| own.formulation = Some(Choice::new("mfie")),
            "no error estimate",
        ),
        (
            |own| {
                own.currents_at = vec![Direction {
                    theta_deg: 1.0,
                    phi_deg: 0.0,
                }]
            },
            "no wave comes",
        ),
    ];
    for (change, complaint) in changes {
        let mut problem = from_above(sphere(0.5));
        problem.accuracy_db = Some(0.1);
        change(&mut problem);
        let message = estimate(&problem, resources()).unwrap_err().message;
        assert!(message.contains(complaint), "{message}");
    }
}

#[test]
fn coarse_facets_and_tiny_bodies_are_pointed_out() {
    let warns = |body: Body, scale: f64, code: &str| {
        let mut problem = from_above(body);
        problem.scale = scale;
        estimate(&problem, resources())
            .unwrap()
            .warnings
            .iter()
            .any(|own| own.code == code)
    };
    let ball = |edge| assembly(edge, &[(Shape::Sphere { radius_m: 1.0 }, [0.0; 3])]);
    assert!(
        warns(ball(0.25), 4.0, "faceted")
            && !warns(ball(0.25), 0.3, "faceted")
            && !warns(ball(0.05), 4.0, "faceted")
    );
    assert!(!warns(
        assembly(1.0, &[block([1.0; 3], [0.0; 3])]),
        4.0,
        "faceted"
    ));
    assert!(
        warns(sphere(1.0), 1e-3, "electrically_tiny")
            && !warns(sphere(1.0), 1e-2, "electrically_tiny")
    );
}

#[test]
fn right_results_raise_no_alarm() {
    let coin = Shape::Cylinder {
        radius_m: 1.0,
        height_m: 0.025,
    };
    for shape in [
        Shape::Box {
            size_m: [2.6, 1.5, 0.028],
        },
        coin,
    ] {
        let mut problem = monostatic(Body::Shape(shape), steps(0.0, 10.0, 10), vec![0.0]);
        assert!(solve(&problem).warnings.is_empty());
        (problem.elements_per_wavelength, problem.solver) =
            (Some(10.0), Some(Choice::new("gmres")));
        assert!(!codes(&solve(&problem)).contains(&"energy_imbalance"));
    }
    let ball = Shape::Sphere { radius_m: 0.15 };
    let apart = from_above(assembly(
        0.1,
        &[(ball.clone(), [0.0; 3]), (ball, [1e5, 0.0, 0.0])],
    ));
    let solution = with(&apart, |own| own.remesh = false);
    assert!(codes(&solution).is_empty(), "{:?}", solution.warnings);
    let alone = solve(&from_above(sphere(0.15)));
    below(
        "backscatter",
        (solution.series[0].rcs[0] / alone.series[0].rcs[0] / 4.0 - 1.0).abs(),
        0.03,
    );
}

#[test]
fn the_efie_beside_creases_brings_the_cfie_near_to_the_efie() {
    let mut problem = monostatic(
        Body::Shape(Shape::Box {
            size_m: [1.2, 0.8, 0.15],
        }),
        steps(3.0, 6.0, 14),
        vec![25.0],
    );
    (problem.elements_per_wavelength, problem.solver) = (Some(10.0), Some(Choice::new("lu")));
    let efie = amplitudes(&solve(&problem));
    let [plain, spared] = ["cfie", "efie"].map(|creases| {
        gap(
            &amplitudes(&with(&problem, |own| {
                own.formulation = Some(Choice::new("cfie").with("creases", creases))
            })),
            &efie,
        )
    });
    below("share", spared / plain, 0.5);
}

#[test]
fn only_the_named_incidences_keep_their_currents() {
    let mut problem = monostatic(plate(0.5, 0.4), steps(0.0, 0.1, 8), vec![0.0, 90.0]);
    (problem.currents, problem.elements_per_wavelength) = (true, Some(10.0));
    let (all, at) = (
        solve(&problem),
        Direction {
            theta_deg: 0.3,
            phi_deg: 90.0,
        },
    );
    let named = with(&problem, |own| own.currents_at = vec![at]);
    assert_eq!((all.currents.len(), named.currents.len()), (32, 2));
    assert_eq!(named.currents[0].density, all.currents[7].density);
}
