//! The measured equation of invariance, against the circle's series and the method of moments.

use std::f64::consts::TAU;

use scatterd_mesh::{Contour, ContourShape};
use scatterd_scattering::Polarization::{H, V};
use scatterd_scattering::{Body, Choice, Precision, Problem, estimate};

use crate::bodies::*;
use crate::contours::{circle_errors, flat};

fn uncut(shape: ContourShape) -> Body {
    let segments = None;
    Body::ContourShape { shape, segments }
}

fn polygon(points_m: &[[f64; 2]]) -> Body {
    uncut(ContourShape::Contour {
        points_m: points_m.to_vec(),
        closed: true,
    })
}

fn rectangle(x: f64, y: f64) -> Body {
    uncut(ContourShape::Rectangle { size_m: [x, y] })
}

fn by_mei(problem: &Problem) -> Problem {
    using(problem.clone(), ["mei", "auto", "auto"])
}

fn by_moments(problem: &Problem) -> Problem {
    using(problem.clone(), ["efie", "dense", "lu"])
}

#[test]
fn circles_match_their_series() {
    for transmit in [V, H] {
        for radius_m in [0.2, 2.5, 9.3] {
            let problem = flat(uncut(ContourShape::Circle { radius_m }), transmit, 33.0);
            for error in circle_errors(by_mei(&problem), TAU * radius_m) {
                below((transmit, radius_m), error, 0.03);
            }
        }
    }
}

#[test]
fn polygons_match_the_method_of_moments_at_any_incidence() {
    let clockwise_wedge = polygon(&[[3.0, 1.0], [3.0, 4.0], [9.0, 2.0]]);
    for (name, body) in [
        ("square", rectangle(5.0, 5.0)),
        ("slab", rectangle(14.0, 0.5)),
        ("wedge", clockwise_wedge),
    ] {
        for (transmit, from_deg) in [(V, 20.0), (H, 23.0), (V, 65.0), (H, 110.0)] {
            let mut problem = flat(body.clone(), transmit, from_deg);
            problem.rotate_deg = [180.0, 0.0, 20.0];
            let [found, expected] = [by_mei, by_moments].map(|by| solve(&by(&problem)));
            let error = gap(&amplitudes(&found), &amplitudes(&expected));
            below((name, transmit, from_deg), error, 0.04);
            assert_eq!(codes(&found), [""; 0]);
        }
    }
}

#[test]
fn a_monostatic_sweep_matches_the_method_of_moments() {
    let problem = monostatic(rectangle(4.0, 2.3), vec![90.0], steps(0.0, 3.0, 31));
    let [found, expected] = [by_mei, by_moments].map(|by| amplitudes(&solve(&by(&problem))));
    below("gap", gap(&found, &expected), 0.03);
}

#[test]
fn too_few_nodes_are_warned_of() {
    for transmit in [V, H] {
        let mut problem = flat(rectangle(20.0, 3.0), transmit, 5.0);
        problem.formulation = Some(Choice::new("mei").with("coupled_nodes", 3_u64));
        let solution = solve(&problem);
        let mut warnings = solution.warnings.iter();
        assert!(warnings.any(|it| it.code == "mei_inaccurate" && it.message.contains("cfie")));
    }
}

#[test]
fn a_thin_body_is_warned_of_in_te() {
    for (transmit, thickness, count) in [(H, 0.01, 1), (V, 0.01, 0), (H, 0.5, 0)] {
        let problem = by_mei(&flat(rectangle(10.0, thickness), transmit, 10.0));
        assert_eq!(
            estimate(&problem, resources()).unwrap().warnings.len(),
            count
        );
    }
}

#[test]
fn what_it_cannot_serve_is_refused() {
    let square = |x: f64| vec![[x, 0.0], [x + 1.0, 0.0], [x + 1.0, 1.0], [x, 1.0], [x, 0.0]];
    let pair = Body::Contour(Contour::new(vec![square(0.0), square(2.0)]).unwrap().into());
    let dart = polygon(&[[1.0, 0.0], [0.0, -2.0], [5.0, 0.0], [0.0, 2.0]]);
    let refusal = |problem: &Problem| estimate(problem, resources()).unwrap_err().message;
    for (body, cause) in [
        (dart, "concave body; use cfie"),
        (pair, "one closed contour"),
        (uncut(ContourShape::Strip { width_m: 3.0 }), "closed"),
        (sphere(1.0), "2-D"),
    ] {
        let message = refusal(&by_mei(&flat(body, V, 0.0)));
        assert!(message.contains(cause), "{message}");
    }
    let mut problem = flat(rectangle(2.0, 1.0), V, 0.0);
    for (names, advice) in [
        (
            ["mei", "dense", "auto"],
            "Use operator sparse, or formulation efie instead",
        ),
        (
            ["mei", "auto", "gmres"],
            "Use solver lu, or formulation efie instead",
        ),
        (["efie", "sparse", "auto"], "Use operator dense, or"),
    ] {
        let message = refusal(&using(problem.clone(), names));
        assert!(message.contains(advice), "{message}");
    }
    problem.formulation = Some(Choice::new("mei").with("metrons", 9_u64));
    assert!(refusal(&problem).contains("at least coupled_nodes"));
    problem.precision = Some(Precision::Single);
    assert!(refusal(&by_mei(&problem)).contains("precision double"));
}
