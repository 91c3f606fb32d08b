//! The files that a command reads and writes.

use std::io::Read;
use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};

use crate::error::{Error, Refusal, Result};
use crate::service::{Format, Selection, Subject};
use crate::wire::mesh::MeshFormat;
use crate::wire::views::{Basis, Window};

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct Outputs {
    /// Write a file, which may be given several times: .json for all results, .csv, .svg, .npz or .mat for the
    /// cross sections, .vtu for the currents
    #[arg(short, long, value_name = "FILE")]
    output: Vec<PathBuf>,
    /// Write the residuals: .json, .csv or .svg
    #[arg(long, value_name = "FILE")]
    convergence: Vec<PathBuf>,
    /// Write the currents: .json, .csv or .vtu
    #[arg(long, value_name = "FILE")]
    currents: Vec<PathBuf>,
    /// Write the near field that the job asks for: .json, .csv or .npz
    #[arg(long, value_name = "FILE")]
    near_field: Vec<PathBuf>,
    /// Write the statistics of each sector: .json or .csv
    #[arg(long, value_name = "FILE")]
    statistics: Vec<PathBuf>,
    /// Write the range profiles: .json, .svg or .npz
    #[arg(long, value_name = "FILE")]
    range_profile: Vec<PathBuf>,
    /// Write the ISAR image of the first co-polar channel: .json, .svg or .npz
    #[arg(long, value_name = "FILE")]
    image: Vec<PathBuf>,
    /// The polarisations of the cross sections, and of what is made of them
    #[arg(long, value_enum, default_value_t, ignore_case = true)]
    basis: Basis,
    /// The taper of range profiles and images
    #[arg(long, value_enum, default_value_t, ignore_case = true)]
    window: Window,
    /// The width of a sector of the statistics [default: the whole cut]
    #[arg(long, value_name = "DEGREES")]
    sector_deg: Option<f64>,
    /// Write the mesh that was solved on: .stl, .obj with its groups, or .csv for a 2-D body
    #[arg(long, value_name = "FILE")]
    solved_mesh: Vec<PathBuf>,
    /// What to print, as for --output [default: json, unless files are written]
    #[arg(long, ignore_case = true)]
    format: Option<Format>,
}

/// Something to write.
pub struct Target {
    /// `None` is standard output.
    pub path: Option<PathBuf>,
    pub content: Content,
}

#[derive(Clone, Copy)]
pub enum Content {
    /// The job with all its results, as JSON.
    Everything,
    Result(Subject, Format),
    /// The mesh that was solved on.
    Mesh(MeshFormat),
}

impl Outputs {
    /// All that was solved, seen as the flags say.
    pub fn selection(&self) -> Selection {
        Selection {
            partial: true,
            basis: self.basis,
            window: self.window,
            sector_deg: self.sector_deg,
            ..Selection::default()
        }
    }

    /// Checks the files now, so that no solve is spent on a result that has nowhere to go.
    pub fn targets(&self, inputs: &[&Path]) -> Result<Vec<Target>, Refusal> {
        let mut targets = Vec::new();
        let mut taken = Vec::from_iter(inputs.iter().filter_map(|path| path.canonicalize().ok()));
        let usual = (Format::value_variants().iter())
            .map(|&format| (format.extension(), Content::usual(format)));
        let result = |subject: Subject| {
            let formats = subject.formats().iter().copied();
            Vec::from_iter(
                formats.map(|format| (format.extension(), Content::Result(subject, format))),
            )
        };
        let mesh = [
            ("stl", MeshFormat::Stl),
            ("obj", MeshFormat::Obj),
            ("csv", MeshFormat::Csv),
        ];
        let mesh = mesh.map(|(ending, format)| (ending, Content::Mesh(format)));
        for (flag, paths, by_ending) in [
            ("--output", &self.output, usual.collect()),
            (
                "--convergence",
                &self.convergence,
                result(Subject::Convergence),
            ),
            ("--currents", &self.currents, result(Subject::Currents)),
            ("--near-field", &self.near_field, result(Subject::NearField)),
            (
                "--statistics",
                &self.statistics,
                result(Subject::Statistics),
            ),
            (
                "--range-profile",
                &self.range_profile,
                result(Subject::RangeProfile),
            ),
            ("--image", &self.image, result(Subject::Image)),
            ("--solved-mesh", &self.solved_mesh, mesh.to_vec()),
        ] {
            for path in paths {
                let refuse = |complaint: String| {
                    Refusal::invalid(flag, format!("{}: {complaint}", path.display()))
                };
                let ending = path.extension().unwrap_or_default();
                let known =
                    (by_ending.iter()).find(|(known, _)| ending.eq_ignore_ascii_case(known));
                let &(_, content) = known.ok_or_else(|| {
                    let endings = Vec::from_iter(by_ending.iter().map(|&(ending, _)| ending));
                    refuse(format!("end the name in .{}", endings.join(" or .")))
                })?;
                let place =
                    probe(path).map_err(|error| refuse(format!("cannot write it: {error}")))?;
                if taken.contains(&place) {
                    return Err(refuse(
                        "this command uses that file already; give another name".to_owned(),
                    ));
                }
                taken.push(place);
                let path = Some(path.clone());
                targets.push(Target { path, content });
            }
        }
        let printed = self.format.or(targets.is_empty().then_some(Format::Json));
        targets.extend(printed.map(|format| Target {
            path: None,
            content: Content::usual(format),
        }));
        Ok(targets)
    }
}

impl Content {
    fn usual(format: Format) -> Self {
        match format {
            Format::Json => Self::Everything,
            Format::Csv | Format::Svg | Format::Npz | Format::Mat => {
                Self::Result(Subject::Rcs, format)
            }
            Format::Vtu => Self::Result(Subject::Currents, format),
        }
    }
}

/// The full path of a file that can be written. The file is left as it was.
fn probe(path: &Path) -> std::io::Result<PathBuf> {
    let existed = path.symlink_metadata().is_ok();
    std::fs::File::options()
        .append(true)
        .create(true)
        .open(path)?;
    let place = path.canonicalize();
    if !existed {
        std::fs::remove_file(path)?;
    }
    place
}

/// A file's bytes; `-` is standard input.
pub fn read(path: &Path) -> Result<Vec<u8>, Refusal> {
    let mut bytes = Vec::new();
    let read = match path.to_str() {
        Some("-") => std::io::stdin().read_to_end(&mut bytes),
        _ => std::fs::File::open(path).and_then(|mut file| file.read_to_end(&mut bytes)),
    };
    read.map_err(|error| {
        Refusal::unusable(
            "invalid_request",
            format!("cannot read {}: {error}", path.display()),
        )
    })?;
    Ok(bytes)
}

/// Says in which file a fault lies.
pub fn blame(path: &Path, error: impl Into<Error>) -> Error {
    match error.into() {
        Error::Refused(mut refusal) => {
            refusal.detail = format!("{}: {}", path.display(), refusal.detail);
            refusal.into()
        }
        other => other,
    }
}
