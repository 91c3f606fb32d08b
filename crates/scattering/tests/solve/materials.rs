//! Dielectrics, sheets, shells and coatings on spheres, against the exact series.

use std::f64::consts::TAU;

use num_complex::Complex64;
use scatterd_mesh::Shape;
use scatterd_scattering::{
    Body, Constitutive, Layer, Material, Medium, Problem, Solution, Sweep, estimate,
};

use crate::bodies::*;
use crate::layered::{Part, impedances, radius};
use crate::mie;

const ONE: Complex64 = Complex64::ONE;

fn against_series(solution: &Solution, parts: &[Part], limit: f64) {
    let impedances = |order| impedances(parts, order);
    below(
        parts,
        series_error(solution, radius(parts), &impedances),
        limit,
    );
    let exact = mie::absorbed_share(TAU * radius(parts), &impedances);
    let absorbed = solution.checks.figures["absorbed_share"];
    below("absorbed", (absorbed - exact).abs(), limit);
}

fn ball(radius: f64, material: Material) -> Problem {
    made_of(from_above(sphere(radius)), &[("*", material)])
}

#[test]
fn a_dielectric_sphere_matches_the_series_for_any_kind_of_medium() {
    for (radius, permittivity, permeability, limit) in [
        (0.25, complex(2.96, -0.096), ONE, 1e-3),
        (0.2, complex(4.0, -1.0), complex(2.0, -1.0), 1e-3),
        (0.06, complex(78.0, -1.2), ONE, 3e-3),
        (0.25, complex(1.05, 0.0), ONE, 1e-2),
        (0.25, complex(0.1, 0.0), ONE, 2e-3),
        (0.25, complex(-4.0, 0.0), ONE, 3e-3),
        (0.2, complex(-2.0, -0.5), complex(-1.5, -0.4), 2e-3),
        (3e-3, complex(4.0, 0.0), ONE, 1e-3),
    ] {
        let solution = solve(&ball(radius, dielectric(permittivity, permeability)));
        assert!(codes(&solution).is_empty(), "{:?}", solution.warnings);
        assert_eq!(solution.plan.formulation.name, "pmchwt");
        against_series(
            &solution,
            &[Part::Medium(radius, permittivity, permeability)],
            limit,
        );
    }
}

#[test]
fn jmcfie_matches_the_series_and_needs_fewer_iterations_round_metal() {
    let (permittivity, permeability) = (complex(2.6, -0.1), complex(1.5, 0.0));
    let layers = vec![Layer::new(0.06, medium(permittivity, permeability))];
    let problem = ball(0.25, Material::Coated { layers });
    let parts = [
        Part::Metal(0.25),
        Part::Medium(0.31, permittivity, permeability),
    ];
    let [first, second] = [("pmchwt", 4e-3), ("jmcfie", 2e-2)].map(|(name, limit)| {
        let solution = solve(&using(problem.clone(), [name, "dense", "gmres"]));
        against_series(&solution, &parts, limit);
        solution.iterations
    });
    assert!(4 * second < 3 * first, "{first} and {second} iterations");
}

#[test]
fn a_good_conductor_that_is_given_as_a_dielectric_becomes_a_surface() {
    let permittivity = complex(1.0, -400.0);
    let solution = solve(&ball(0.3, dielectric(permittivity, ONE)));
    assert_eq!(codes(&solution), ["dielectric_as_impedance"]);
    against_series(&solution, &[Part::Medium(0.3, permittivity, ONE)], 2e-3);
}

#[test]
fn a_resistive_sheet_matches_the_series_alone_and_on_a_dielectric() {
    let z = complex(0.5, 0.2);
    let sheet = Material::Sheet {
        impedance_ohm: z * ETA,
    };
    let alone = solve(&ball(0.3, sheet.clone()));
    against_series(&alone, &[Part::Medium(0.3, ONE, ONE), Part::Sheet(z)], 5e-3);

    let (skin, permittivity) = (
        (Shape::Sphere { radius_m: 0.25 }, [0.0; 3]),
        complex(3.0, -0.3),
    );
    let body = grouped(0.07, &[("core", skin.clone()), ("film", skin)]);
    let problem = made_of(
        from_above(body),
        &[("core", dielectric(permittivity, ONE)), ("film", sheet)],
    );
    let parts = [Part::Medium(0.25, permittivity, ONE), Part::Sheet(z)];
    for (name, limit) in [("pmchwt", 5e-3), ("jmcfie", 2e-2)] {
        against_series(
            &solve(&using(problem.clone(), [name, "dense", "lu"])),
            &parts,
            limit,
        );
    }
}

#[test]
fn nested_spheres_match_the_series() {
    let (outer, inner) = (complex(2.5, -0.2), complex(4.0, 0.0));
    let ball = |radius_m| (Shape::Sphere { radius_m }, [0.0; 3]);
    let nested = |name| grouped(0.07, &[(name, ball(0.15)), ("cover", ball(0.26))]);
    let cover = ("cover", dielectric(outer, ONE));
    for (body, core, part) in [
        (nested("core"), None, Part::Metal(0.15)),
        (
            nested("core"),
            Some(dielectric(inner, ONE)),
            Part::Medium(0.15, inner, ONE),
        ),
        (
            nested("core"),
            Some(dielectric(outer, ONE)),
            Part::Medium(0.15, outer, ONE),
        ),
        // A closed surface within another of the same group bounds a cavity.
        (nested("cover"), None, Part::Medium(0.15, ONE, ONE)),
    ] {
        let materials = Vec::from_iter(
            core.map(|own| ("core", own))
                .into_iter()
                .chain([cover.clone()]),
        );
        let solution = solve(&made_of(from_above(body), &materials));
        assert!(codes(&solution).is_empty(), "{:?}", solution.warnings);
        against_series(&solution, &[part, Part::Medium(0.26, outer, ONE)], 3e-3);
    }
}

/// Each layer as its thickness, permittivity and permeability.
type Stack<'a> = &'a [(f64, Complex64, Complex64)];

/// The layers of a stack that starts at a radius, and their parts of the series.
fn stacked(stack: Stack, mut radius: f64) -> (Vec<Layer>, Vec<Part>) {
    let both = stack
        .iter()
        .map(|&(thickness, permittivity, permeability)| {
            radius += thickness;
            (
                Layer::new(thickness, medium(permittivity, permeability)),
                Part::Medium(radius, permittivity, permeability),
            )
        });
    both.unzip()
}

#[test]
fn a_shell_is_a_sheet_where_that_is_sound_and_else_has_regions() {
    let plastic = complex(2.6, 0.0);
    let cases: [(Stack, _, _); 5] = [
        (&[(0.01, plastic, ONE)], "efie", 1e-2),
        (
            &[(0.005, complex(4.0, -1.0), complex(3.0, -1.0))],
            "efie",
            1e-2,
        ),
        (&[(1e-3, complex(1.0, -1e6), ONE)], "efie", 5e-3),
        (&[(0.1, plastic, ONE)], "pmchwt", 3e-3),
        (
            &[
                (0.03, complex(3.0, -0.5), ONE),
                (0.05, complex(1.2, 0.0), ONE),
            ],
            "pmchwt",
            3e-3,
        ),
    ];
    for (stack, formulation, limit) in cases {
        let inner = 0.22 - stack.iter().map(|layer| layer.0).sum::<f64>() / 2.0;
        let (layers, parts) = stacked(stack, inner);
        let solution = solve(&ball(0.22, Material::Shell { layers }));
        assert!(codes(&solution).is_empty(), "{:?}", solution.warnings);
        assert_eq!(solution.plan.formulation.name, formulation);
        against_series(
            &solution,
            &[&[Part::Medium(inner, ONE, ONE)], &parts[..]].concat(),
            limit,
        );
    }
}

#[test]
fn a_coating_is_an_impedance_where_that_is_sound_and_else_has_regions() {
    let (absorber, plastic) = (
        [complex(16.9, -0.393), complex(2.46, -1.95)],
        complex(2.6, 0.0),
    );
    let cases: [(Stack, _, _); 4] = [
        (&[(5e-4, plastic, ONE)], "efie", 1e-2),
        (&[(0.024, absorber[0], absorber[1])], "efie", 2e-2),
        (&[(0.01, plastic, ONE)], "pmchwt", 3e-3),
        (
            &[(0.03, plastic, ONE), (0.02, complex(3.0, -2.0), ONE)],
            "pmchwt",
            3e-3,
        ),
    ];
    for (stack, formulation, limit) in cases {
        let (layers, parts) = stacked(stack, 0.3);
        let problem = ball(0.3, Material::Coated { layers });
        let solution = solve(&problem);
        assert!(codes(&solution).is_empty(), "{:?}", solution.warnings);
        assert_eq!(solution.plan.formulation.name, formulation);
        assert_eq!(
            estimate(&problem, resources()).unwrap().unknowns,
            solution.plan.unknowns
        );
        against_series(
            &solution,
            &[&[Part::Metal(0.3)], &parts[..]].concat(),
            limit,
        );
    }
}

#[test]
fn a_table_gives_each_frequency_its_own_medium() {
    let row = |share: f64, re: f64| {
        (
            share * ONE_METRE_HZ,
            Constitutive::new(complex(re, -0.1 * re), ONE),
        )
    };
    let medium = Medium::Table(vec![row(0.5, 5.0), row(1.5, 2.0)]);
    let mut problem = ball(0.2, Material::Dielectric { medium });
    problem.frequencies_hz.insert(0, 0.5 * ONE_METRE_HZ);
    let solutions = Sweep::solve(&problem, resources(), &|_, _| ()).unwrap();
    against_series(
        &solutions[1],
        &[Part::Medium(0.2, complex(3.5, -0.35), ONE)],
        1e-3,
    );
    // At half the frequency, the sphere scatters twice the amplitude of one of half its size.
    let half = amplitudes(&solve(&ball(0.1, dielectric(complex(5.0, -0.5), ONE))));
    let twice = Vec::from_iter(half.iter().map(|amplitude| 2.0 * amplitude));
    below("gap", gap(&amplitudes(&solutions[0]), &twice), 1e-3);
}

#[test]
fn both_currents_on_a_faint_sphere_are_those_of_the_incident_wave() {
    let mut problem = ball(0.2, dielectric(complex(1.03, 0.0), ONE));
    problem.currents = true;
    let study = scatterd_scattering::Study::new(problem, resources()).unwrap();
    let currents = study.solve(0, &|_| ()).unwrap().currents.remove(0);
    let (mut electric, mut magnetic) = (Vec::new(), Vec::new());
    for at in study.positions_m() {
        // E is along x and ηH along −y. J = n × H, and M = E × n.
        let ([x, y, z], phase) = (at.map(|own| own / 0.2), Complex64::cis(TAU * at[2]));
        electric.extend([z, 0.0, -x].map(|own| own * phase / ETA));
        magnetic.extend([0.0, -z, y].map(|own| own * phase));
    }
    below("J", gap(currents.density.as_flattened(), &electric), 0.08);
    below(
        "M",
        gap(currents.magnetic_density.as_flattened(), &magnetic),
        0.08,
    );
}

#[test]
fn a_medium_that_cannot_be_solved_is_refused_with_the_reason() {
    let plastic = || dielectric(complex(3.0, 0.0), ONE);
    let table = Medium::Table(vec![(1e9, Constitutive::default())]);
    let flat = from_above(plate(1.0, 1.0));
    let with = |problem, names| using(problem, names);
    for (problem, field, cause) in [
        (
            ball(0.3, dielectric(complex(3.0, 0.1), ONE)),
            "materials.*.permittivity",
            "negative",
        ),
        (
            ball(0.3, dielectric(complex(-1.02, 0.0), ONE)),
            "materials.*",
            "more loss",
        ),
        (
            ball(0.3, dielectric(complex(3e-11, 0.0), ONE)),
            "materials.*",
            "relative",
        ),
        (ball(0.3, dielectric(ONE, ONE)), "materials", "free space"),
        (ball(1e-5, plastic()), "frequency_hz", "too low"),
        (
            ball(0.3, Material::Dielectric { medium: table }),
            "materials.*.table",
            "extrapolated",
        ),
        (
            ball(0.3, Material::Shell { layers: Vec::new() }),
            "materials.*.layers",
            "from 1",
        ),
        (made_of(flat, &[("*", plastic())]), "materials.*", "shell"),
        (
            with(ball(0.3, plastic()), ["efie", "auto", "auto"]),
            "formulation.type",
            "pmchwt",
        ),
        (
            with(ball(0.3, plastic()), ["auto", "auto", "pim"]),
            "solver.method",
            "conductors",
        ),
        (
            with(ball(0.3, Material::Pec), ["pmchwt", "auto", "auto"]),
            "formulation.type",
            "efie",
        ),
    ] {
        let error = estimate(&problem, resources()).unwrap_err();
        assert!(
            error.field.as_deref() == Some(field) && error.message.contains(cause),
            "{error:?}"
        );
    }
}

#[test]
fn a_medium_that_may_be_solved_badly_is_warned_of() {
    let cube = from_above(Body::Shape(Shape::Box { size_m: [0.3; 3] }));
    for (permittivity, scale, code) in [
        (1.005, 1.0, "medium_extreme"),
        (-2.0, 1.0, "medium_extreme"),
        (4.0, 2e-3, "low_frequency"),
    ] {
        let mut problem = made_of(cube.clone(), &[("*", dielectric(permittivity.into(), ONE))]);
        problem.scale = scale;
        let warnings = estimate(&problem, resources()).unwrap().warnings;
        let codes = warnings
            .iter()
            .map(|own| own.code)
            .filter(|&own| own != "electrically_tiny");
        assert_eq!(Vec::from_iter(codes), [code]);
    }
}

#[test]
fn a_foil_that_is_given_as_a_solid_is_warned_of() {
    let foil = from_above(Body::Shape(Shape::Box {
        size_m: [0.6, 0.4, 1e-4],
    }));
    let plan = estimate(
        &made_of(foil, &[("*", dielectric(complex(3.0, 0.0), ONE))]),
        resources(),
    );
    assert_eq!(plan.unwrap().warnings[0].code, "dielectric_too_thin");
}
