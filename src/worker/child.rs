//! The process that runs one task: it prepares a mesh, solves one frequency, traces rays or gathers results.

use std::io::{self, BufRead, Read, Write};
use std::sync::{Mutex, PoisonError, mpsc};
use std::time::Instant;

use bytesize::ByteSize;
use rustix::time::{ClockId, clock_gettime};
use scatterd_mesh::Mesh;
use scatterd_scattering::{Event, Plan, Problem, Resources, Solution, Study};

use super::protocol::{Message, Order};
use super::{outputs, parts, sampling};
use crate::error::{Error, Refusal, Result};
use crate::store::{Kind, Outcome, Step};
use crate::wire::echoes::Echoes;
use crate::wire::job::Failure;
use crate::wire::request::{JobRequest, check_result_size};
use crate::wire::results::History;
use crate::wire::summary::{Summary, Usage};
use crate::wire::{Warning, finite, mesh};

/// Enough to let the server answer at once while every core solves.
const NICENESS: i32 = 5;
/// Finer progress is not worth a message.
const PROGRESS_STEP: f64 = 0.002;

pub fn run() -> Result<()> {
    let start = Instant::now();
    give_way();
    let (order, inputs) = receive()?;
    let (grant, grants) = mpsc::channel();
    // The input closes when the worker dies, however it dies.
    std::thread::spawn(move || {
        while io::stdin().read_exact(&mut [0]).is_ok() {
            let _ = grant.send(());
        }
        rustix::process::kill_process(rustix::process::getpid(), rustix::process::Signal::KILL)
    });
    let child = Child {
        order,
        grants: Mutex::new(grants),
        start,
    };
    match child.work(inputs) {
        Ok(last) => send(&last, &[]),
        Err(Error::Refused(refusal)) => send(
            &Message::Failed(Failure::new(refusal.code, refusal.detail)),
            &[],
        ),
        Err(error) => Err(error),
    }
}

/// Makes this process the last to get a core and the first to be killed for memory, where it can.
fn give_way() {
    let _ = rustix::process::nice(NICENESS);
    let _ = std::fs::write("/proc/self/oom_score_adj", "1000");
}

fn receive() -> Result<(Order, [Vec<u8>; 4])> {
    let mut input = io::stdin().lock();
    let mut line = String::new();
    input.read_line(&mut line)?;
    let order: Order = serde_json::from_str(&line)?;
    let mut inputs = order.input_bytes.map(|count| vec![0; count]);
    for blob in &mut inputs {
        input.read_exact(blob)?;
    }
    Ok((order, inputs))
}

fn send(message: &Message, bytes: &[u8]) -> Result<()> {
    let mut line = serde_json::to_vec(message)?;
    line.push(b'\n');
    let mut output = io::stdout().lock();
    output.write_all(&line)?;
    output.write_all(bytes)?;
    Ok(output.flush()?)
}

fn keep(kind: Kind, index: u32, bytes: &[u8]) -> Result<()> {
    send(&Message::Result(kind, index, bytes.len()), bytes)
}

struct Child {
    order: Order,
    grants: Mutex<mpsc::Receiver<()>>,
    start: Instant,
}

/// What tessellating a CAD file and preparing a mesh in this task have found, and the time of the former.
#[derive(Default)]
struct Meshing {
    warnings: Vec<Warning>,
    seconds: f64,
}

impl Child {
    /// Tells the worker of a plan, and returns once its memory is reserved.
    fn announce(&self, plan: &Plan) -> Result<()> {
        let warnings = plan.warnings.iter().map(Warning::from).collect();
        send(&Message::Planned(plan.into(), warnings), &[])?;
        if plan.memory_bytes > self.order.reserved_bytes {
            let grants = self.grants.lock().unwrap_or_else(PoisonError::into_inner);
            grants.recv().map_err(Error::internal)?;
        }
        Ok(())
    }

    /// Runs the task, and gives the message that ends it.
    fn work(&self, [upload, prepared, file, gathered]: [Vec<u8>; 4]) -> Result<Message> {
        let order = &self.order;
        let request = JobRequest::parse(&order.request)?;
        if order.work.step == Step::Reduce {
            let round = match order.schedule.sampling() {
                Some(own) => sampling::review(
                    &own,
                    &request.frequency_hz.values("frequency_hz")?,
                    gathered,
                    &mut keep,
                )?,
                None => parts::gather(
                    &request,
                    order.schedule.parts as usize,
                    &gathered,
                    &mut keep,
                )
                .map(|()| Vec::new())?,
            };
            return Ok(Message::Reduced(usage(self.start), round));
        }
        let body = if upload.is_empty() {
            &prepared
        } else {
            &upload
        };
        let mut whole = request.problem(body)?;
        drop(upload);
        let sweep = order.schedule.sweep(whole.frequencies_hz.clone());
        let band = order.work.band as usize;
        let mut meshing = Meshing::default();
        if let Some(tessellation) = order.tessellation {
            tessellation.adjust(&mut whole);
            if !file.is_empty() {
                let (start, mesh_hz) = (Instant::now(), sweep.bands()[band].mesh_hz);
                meshing.warnings =
                    tessellation.apply(&file, &mut whole, mesh_hz, order.memory_limit_bytes)?;
                meshing.seconds = start.elapsed().as_secs_f64();
            }
        }
        drop(file);
        let problem = sweep.problem(&whole, band);
        let mut resources = Resources::new(order.memory_limit_bytes);
        resources.threads = order.planned_threads;
        let mesh = match order.work.solve() {
            None => {
                let (mesh, changes) = Study::prepare(&problem, resources).map_err(Refusal::from)?;
                meshing.warnings.extend(changes.iter().map(Warning::from));
                keep(Kind::Prepared, order.work.band, &mesh.to_bytes())?;
                Some(mesh)
            }
            Some(_) if prepared.is_empty() => None,
            Some(_) => Some(Mesh::from_bytes(&prepared).map_err(Error::internal)?),
        };
        drop(prepared);
        let study = match mesh {
            Some(mesh) => Study::on_mesh(problem.clone(), mesh, resources),
            None => Study::new(problem.clone(), resources),
        };
        let study = study.map_err(Refusal::from)?;
        if let Some(most) = order.max_result_bytes {
            check_result_size(&whole, study.plan().unknowns, ByteSize::b(most))?;
        }
        self.announce(study.plan())?;
        let (mut outcome, refined) = match order.work.step {
            Step::Solve(index) => self.solve(
                &problem,
                &study,
                (index, whole.frequencies_hz[index as usize]),
            )?,
            Step::Trace(part) => (self.trace(&study, part)?, None),
            _ => return Ok(Message::Prepared(usage(self.start), meshing.warnings)),
        };
        let is_finest_yet = !order.schedule.has_solved_up_to(order.work.band);
        if let Some(body) = is_finest_yet
            .then(|| {
                refined
                    .map(|own| own.to_bytes())
                    .or_else(|| mesh::solved_body(&study))
            })
            .flatten()
        {
            keep(Kind::Body, 0, &body)?;
        }
        outcome.warnings.splice(..0, meshing.warnings);
        outcome.summary.measured(usage(self.start), meshing.seconds);
        Ok(Message::Solved(Box::new(outcome)))
    }

    /// Solves all frequencies by rays, for one part of the directions.
    fn trace(&self, study: &Study, part: u32) -> Result<Outcome> {
        let parts = self.order.schedule.parts as usize;
        let solutions = study
            .trace(part as usize, parts, &self.narrator(0.0))
            .map_err(Refusal::from)?;
        let mut summary = Summary::new(&solutions[0]);
        solutions.iter().try_for_each(check_finite)?;
        solutions[1..]
            .iter()
            .for_each(|own| summary.merge(&Summary::new(own)));
        keep(Kind::Part, part, &parts::encode(&solutions))?;
        if let Some(echoes) = Echoes::new(&solutions[0]) {
            keep(Kind::Echoes, 0, &serde_json::to_vec(&echoes)?)?;
        }
        Ok(Outcome {
            plan: study.plan().into(),
            warnings: solutions[0].warnings.iter().map(Warning::from).collect(),
            summary,
        })
    }

    /// Solves one of the frequencies of a band's problem, which has this index in the whole job. Also
    /// gives the mesh that the study's was refined to, if any.
    fn solve(
        &self,
        problem: &Problem,
        study: &Study,
        frequency @ (_, frequency_hz): (u32, f64),
    ) -> Result<(Outcome, Option<Mesh>)> {
        let index = problem
            .frequencies_hz
            .iter()
            .position(|&own| own == frequency_hz);
        let index = index.ok_or_else(|| Error::internal("the frequency is not in its band"))?;
        let solution = study
            .solve(index, &self.narrator(frequency_hz))
            .map_err(Refusal::from)?;
        check_finite(&solution)?;
        if let (Some(most), Some(_)) = (self.order.max_result_bytes, &solution.refined) {
            check_result_size(problem, solution.plan.unknowns, ByteSize::b(most))?;
        }
        outputs::encode(problem, study, frequency, &solution, &mut keep)?;
        let plan = study.plan();
        let warnings = solution.warnings.iter().map(|warning| Warning {
            frequencies_hz: if plan.warnings.contains(warning) {
                vec![]
            } else {
                vec![frequency_hz]
            },
            ..warning.into()
        });
        let outcome = Outcome {
            plan: (&solution.plan).into(),
            warnings: warnings.collect(),
            summary: Summary::new(&solution),
        };
        Ok((outcome, solution.refined))
    }

    /// Passes the solver's events on to the worker.
    fn narrator(&self, frequency_hz: f64) -> impl Fn(Event) + Sync {
        let told = Mutex::new(None);
        move |event| {
            let message = match event {
                Event::Progress { phase, fraction } => {
                    let progress = Some((phase, (fraction / PROGRESS_STEP) as u32));
                    if told
                        .lock()
                        .is_ok_and(|mut told| std::mem::replace(&mut *told, progress) == progress)
                    {
                        return;
                    }
                    Message::Progress {
                        phase: phase.name().to_owned(),
                        fraction: finite(fraction),
                    }
                }
                Event::Replanned(plan) => return drop(self.announce(&plan)),
                Event::HistoryStarted(history) => {
                    Message::HistoryStarted(History::new(frequency_hz, &history))
                }
                Event::Residual {
                    history,
                    residual,
                    elapsed_s,
                } => Message::Residual {
                    history,
                    residual: finite(residual),
                    elapsed_s,
                },
                Event::Diagnostic {
                    history,
                    name,
                    value,
                } => Message::Diagnostic {
                    history,
                    name: name.to_owned(),
                    value: finite(value),
                },
                _ => return,
            };
            // If the worker is gone, this process is about to end.
            let _ = send(&message, &[]);
        }
    }
}

fn check_finite(solution: &Solution) -> Result<(), Refusal> {
    let sections = solution
        .series
        .iter()
        .flat_map(|series| &series.rcs)
        .copied();
    let densities = solution
        .currents
        .iter()
        .flat_map(|currents| currents.density.iter().chain(&currents.magnetic_density))
        .chain(solution.near_fields.iter().flat_map(|own| &own.total))
        .flatten();
    if sections
        .chain(densities.map(|density| density.norm_sqr()))
        .all(f64::is_finite)
    {
        return Ok(());
    }
    let detail = "The solution is not finite. Check the geometry's size against the wavelength, or set precision to double.";
    Err(Refusal::unusable("diverged", detail))
}

fn usage(start: Instant) -> Usage {
    let cpu = clock_gettime(ClockId::ProcessCPUTime);
    Usage {
        wall_s: start.elapsed().as_secs_f64(),
        cpu_s: cpu.tv_sec as f64 + cpu.tv_nsec as f64 * 1e-9,
        peak_memory_bytes: peak_memory_bytes(),
    }
}

/// `getrusage` would count the peak of the worker that this process was forked from.
fn peak_memory_bytes() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(1024 * line.split_whitespace().next()?.parse::<u64>().ok()?)
}
