//! The bands and the tasks of a sweep.

use std::sync::Arc;

use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};
use scatterd_mesh::Shape;
use scatterd_scattering::{Band, Body, Problem, Resources, Study, Sweep, Task, estimate};

use crate::bodies::*;

fn swept(body: Body, wavenumbers: &[f64]) -> Problem {
    let mut problem = from_above(body);
    problem.frequencies_hz = wavenumbers
        .iter()
        .map(|share| share * ONE_METRE_HZ)
        .collect();
    problem.elements_per_wavelength = Some(10.0);
    problem
}

fn meshes(problem: &Problem) -> Vec<(f64, bool)> {
    let bands = Sweep::new(problem, resources()).unwrap().bands().to_vec();
    bands
        .iter()
        .map(|band| (band.mesh_hz / ONE_METRE_HZ, band.is_prepared))
        .collect()
}

#[test]
fn only_the_octaves_that_are_used_and_worth_it_get_a_mesh() {
    let mut problem = swept(sphere(6.0), &[1.0, 0.9, 0.2, 0.1]);
    assert_eq!(
        meshes(&problem),
        [(1.0, true), (0.25, false), (0.125, false)]
    );
    problem.currents = true;
    assert_eq!(meshes(&problem), [(1.0, true)]);
    assert_eq!(meshes(&swept(sphere(0.3), &[1.0, 0.1])), [(1.0, false)]);

    let upload = assembly(0.1, &[(Shape::Sphere { radius_m: 1.5 }, [0.0; 3])]);
    let mut problem = swept(upload, &[1.0, 0.9, 0.3, 0.4]);
    problem.elements_per_wavelength = None;
    assert_eq!(meshes(&problem), [(1.0, false)]);
    problem.elements_per_wavelength = Some(10.0);
    assert_eq!(meshes(&problem), [(1.0, true), (0.5, true)]);
}

#[test]
fn the_lowest_frequencies_share_a_mesh_of_about_the_least_unknowns() {
    for radius in [1.1, 1.6, 2.0, 6.0] {
        let whole = swept(sphere(radius), &[1.0, 0.01, 0.001]);
        let sweep = Sweep::new(&whole, resources()).unwrap();
        assert_eq!(sweep.bands().len(), 2);
        let plan = estimate(&sweep.problem(&whole, 1), resources()).unwrap();
        assert!((1200..=2500).contains(&plan.unknowns), "{radius}: {plan:?}");
    }
}

#[test]
fn every_task_is_issued_once_and_after_those_that_it_needs() {
    let mut chance = SmallRng::seed_from_u64(1);
    for count in [1, 2, 128, 129, 256, 257, 1000] {
        let frequencies = Vec::from_iter((0..count).map(|_| chance.random_range(1.0..8.0)));
        let bands = [8.0, 4.0, 2.0].map(|mesh_hz| Band::new(mesh_hz, chance.random()));
        let sweep = Sweep::resume(frequencies.clone(), bands.into(), 0);
        let (mut running, mut finished) = (Vec::new(), Vec::new());
        while finished.last() != Some(&Task::Reduce) {
            for task in sweep.next(running.len() + finished.len(), finished.len()) {
                assert!(!running.contains(&task) && !finished.contains(&task));
                if let Task::Solve { band, frequency } = task {
                    assert!((0.5..=1.0).contains(&(frequencies[frequency] / bands[band].mesh_hz)));
                    assert!(!bands[band].is_prepared || finished.contains(&Task::Prepare { band }));
                }
                assert!(task != Task::Reduce || running.is_empty());
                running.push(task);
            }
            assert!((1..=256).contains(&running.len()));
            finished.push(running.swap_remove(chance.random_range(0..running.len())));
        }
        let preparations = bands.iter().filter(|band| band.is_prepared).count();
        assert_eq!(finished.len(), preparations + count + 1);
        assert_eq!(sweep.next(finished.len(), finished.len()), []);
    }
}

#[test]
fn each_frequency_of_a_wide_sweep_matches_the_series_on_its_own_mesh() {
    let (radius, shares) = (1.3, [0.1, 1.0, 0.45]);
    let solutions = Sweep::solve(&swept(sphere(radius), &shares), resources(), &|_, _| ()).unwrap();
    for (mut solution, share) in solutions.iter().cloned().zip(shares) {
        // The series is for a wavelength of one metre, to which the amplitudes scale.
        let amplitudes = solution
            .series
            .iter_mut()
            .flat_map(|series| &mut series.amplitude);
        amplitudes.for_each(|amplitude| *amplitude *= share);
        below(share, mie_error(&solution, radius * share), 5e-3);
    }
    let unknowns = Vec::from_iter(solutions.iter().map(|solution| solution.plan.unknowns));
    assert!(
        unknowns[0] == unknowns[2] && 3 * unknowns[0] < unknowns[1],
        "{unknowns:?}"
    );
}

#[test]
fn a_prepared_mesh_gives_the_same_study() {
    let mut problem = from_above(assembly(0.3, &[(Shape::Disk { radius_m: 0.5 }, [1.0; 3])]));
    (problem.scale, problem.rotate_deg) = (2.0, [10.0, 20.0, 30.0]);
    problem.elements_per_wavelength = Some(12.0);
    let (mesh, changes) = Study::prepare(&problem, resources()).unwrap();
    let study = Study::on_mesh(problem.clone(), mesh, resources()).unwrap();
    let (found, expected) = (study.solve(0, &|_| ()).unwrap(), solve(&problem));
    assert_eq!(codes(&expected), ["mesh_remeshed"]);
    assert_eq!((changes, &found.warnings[..]), (expected.warnings, &[][..]));
    assert_eq!(found.plan.unknowns, expected.plan.unknowns);
    assert_eq!(found.series, expected.series);
}

#[test]
fn the_plan_counts_the_remeshing_of_a_fine_upload() {
    let fine = Shape::Plate { size_m: [0.5; 2] }.mesh(0.0015).unwrap();
    let triangles = fine.triangles().len() as u64;
    let mut problem = from_above(Body::Surface(Arc::new(fine)));
    problem.elements_per_wavelength = Some(10.0);
    let limit = Resources::new(50 << 20);
    let plan = estimate(&problem, limit).unwrap();
    assert!(
        plan.unknowns < 1000 && plan.memory_bytes > 233 * triangles,
        "{plan:?}"
    );
    assert!(
        plan.fits(limit)
            .unwrap_err()
            .message
            .contains("upload a coarser mesh")
    );
}

#[test]
fn a_default_sweep_shares_the_healed_upload_and_refines_from_it() {
    let halves = [
        block([0.3, 0.2, 0.1], [0.0; 3]),
        block([0.3, 0.2, 0.1], [0.2, 0.05, 0.02]),
    ];
    let mut problem = from_above(assembly(1.0, &halves));
    problem.frequencies_hz.push(0.9 * ONE_METRE_HZ);
    assert_eq!(meshes(&problem), [(1.0, true)]);
    let (mesh, changes) = Study::prepare(&problem, resources()).unwrap();
    let study = Study::on_mesh(problem.clone(), mesh, resources()).unwrap();
    let (found, expected) = (study.solve(0, &|_| ()).unwrap(), solve(&problem));
    assert_eq!(
        (changes, found.checks.figures["order"]),
        (expected.warnings, 2.0)
    );
    assert_eq!(found.series, expected.series);
}
