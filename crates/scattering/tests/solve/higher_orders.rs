//! Curved elements of the second and the third order, which `accuracy_db` brings.

use std::f64::consts::TAU;

use num_complex::Complex64;
use scatterd_mesh::Shape;
use scatterd_scattering::{Body, Material, Problem, Study};

use crate::bodies::*;
use crate::layered::{Part, impedances};

const ONE: Complex64 = Complex64::ONE;

fn to(accuracy_db: f64, mut problem: Problem) -> Problem {
    problem.accuracy_db = Some(accuracy_db);
    problem
}

#[test]
fn a_sphere_matches_its_series_with_few_unknowns() {
    for (accuracy_db, order, unknowns, limit) in
        [(0.1, 2.0, 1100, 2e-3), (0.002, 3.0, 4000, 1.5e-4)]
    {
        let solution = solve(&to(accuracy_db, from_above(sphere(1.0))));
        assert_eq!(solution.checks.figures["order"], order);
        assert!(
            solution.plan.unknowns < unknowns && codes(&solution).is_empty(),
            "{:?}",
            solution.plan
        );
        below(accuracy_db, mie_error(&solution, 1.0), limit);
    }
}

#[test]
fn every_operator_and_both_equations_match_the_series() {
    for (methods, limit) in [
        (["efie", "hmatrix", "lu"], 2e-3),
        (["efie", "mlfma", "gmres"], 3e-3),
        (["cfie", "dense", "lu"], 1e-2),
        (["cfie", "hmatrix", "gmres"], 1e-2),
        (["cfie", "mlfma", "gmres"], 1e-2),
        (["cfie", "dense", "pim"], 2e-2),
    ] {
        let solution = solve(&to(0.3, using(from_above(sphere(1.7)), methods)));
        below(methods, mie_error(&solution, 1.7), limit);
    }
}

#[test]
fn dielectrics_impedances_and_sheets_match_their_series() {
    let (permittivity, permeability, z) =
        (complex(3.0, -0.4), complex(1.5, -0.1), complex(0.5, 0.2));
    let solid = [Part::Medium(0.5, permittivity, permeability)];
    let film = [Part::Medium(0.5, ONE, ONE), Part::Sheet(z)];
    let check = |material: Material, operator: &str, series: crate::mie::Impedances| {
        let problem = made_of(from_above(sphere(0.5)), &[("*", material)]);
        let solution = solve(&to(0.1, using(problem, ["auto", operator, "auto"])));
        below(operator, series_error(&solution, 0.5, series), 3e-3);
        let absorbed = crate::mie::absorbed_share(TAU * 0.5, series);
        below(
            "absorbed",
            (solution.checks.figures["absorbed_share"] - absorbed).abs(),
            1e-3,
        );
    };
    for operator in ["dense", "hmatrix", "mlfma"] {
        check(dielectric(permittivity, permeability), operator, &|order| {
            impedances(&solid, order)
        });
    }
    let impedance_ohm = z * ETA;
    check(Material::Impedance { impedance_ohm }, "dense", &|_| [z; 2]);
    check(Material::Sheet { impedance_ohm }, "dense", &|order| {
        impedances(&film, order)
    });
}

#[test]
fn a_fin_through_a_dielectric_agrees_with_fine_flat_triangles_and_is_reciprocal() {
    let fin = (Shape::Plate { size_m: [0.3, 0.2] }, [0.16, 0.01, 0.02]);
    let body = grouped(
        0.1,
        &[("resin", block([0.25, 0.3, 0.15], [0.0; 3])), ("fin", fin)],
    );
    let between = |from: [f64; 2], at: [f64; 2]| {
        made_of(
            bistatic(body.clone(), from, vec![at[0]], vec![at[1]]),
            &[("resin", dielectric(complex(2.5, -0.2), ONE))],
        )
    };
    let (one, other) = ([40.0, 20.0], [115.0, 250.0]);
    let [there, mut back] =
        [between(one, other), between(other, one)].map(|own| amplitudes(&solve(&to(1.0, own))));
    back.swap(1, 2);
    below("reciprocity", gap(&there, &back), 1e-3);
    let mut flat = between(one, other);
    flat.elements_per_wavelength = Some(30.0);
    below("flat", gap(&there, &amplitudes(&solve(&flat))), 5e-2);
}

#[test]
fn the_currents_on_a_large_sphere_are_those_of_physical_optics_where_it_is_lit() {
    let mut problem = to(0.1, from_above(sphere(1.5)));
    problem.currents = true;
    let study = Study::new(problem, resources()).unwrap();
    let solution = study.solve(0, &|_| ()).unwrap();
    let (places, densities) = (solution.positions_m(&study), &solution.currents[0].density);
    assert_eq!(places.len(), densities.len());
    let (_, top) = places
        .iter()
        .zip(densities)
        .max_by(|a, b| a.0[2].total_cmp(&b.0[2]))
        .unwrap();
    below("2H", (top[0].norm() * ETA / 2.0 - 1.0).abs(), 0.03);
}

#[test]
fn a_wire_has_long_cells_and_the_echo_of_a_dipole() {
    let wire = Body::Shape(Shape::Cylinder {
        radius_m: 1e-3,
        height_m: 0.475,
    });
    let mut problem = monostatic(wire, vec![90.0], vec![0.0]);
    problem.polarizations.truncate(1);
    let solution = solve(&problem);
    assert!(solution.plan.unknowns < 1500, "{}", solution.plan.unknowns);
    // A resonant dipole has the gain 1.64, and so the cross section 1.64²/π square wavelengths.
    below("σ", (solution.series[0].rcs[0] / 0.856 - 1.0).abs(), 0.03);
}
