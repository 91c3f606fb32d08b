//! Reports on a mesh file, as an upload would.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Args;
use serde_json::{Value, json};

use super::files::{blame, read};
use super::{print, print_json, printable, tell};
use crate::error::{Error, Result};
use crate::wire::mesh::{self, UNIT_REQUIRED, Unit};

#[derive(Args)]
#[command(after_help = "\
Examples:
  scatterd inspect wing.stl --unit mm
  scatterd inspect wing.msh.gz --json | jq .max_frequency_hz")]
pub struct Inspect {
    /// A mesh, STEP or IGES file; - reads standard input
    file: PathBuf,
    /// The length that 1 stands for in the file, if the file states none or a wrong one [default: m]
    #[arg(long, env = "SCATTERD_UNIT", ignore_case = true)]
    unit: Option<Unit>,
    /// Print JSON, with the fields of the API's meshes
    #[arg(long)]
    json: bool,
}

impl Inspect {
    pub fn run(self) -> Result<ExitCode> {
        let file = read(&self.file)?;
        let read_in = |unit| mesh::read(&file, unit, Default::default(), &|| true);
        let read = match read_in(self.unit) {
            Err(Error::Refused(refusal)) if refusal.code == UNIT_REQUIRED => {
                let note = "lengths are read as metres; give --unit if they are not";
                read_in(Some(Unit::M)).inspect(|_| tell("note", note))
            }
            read => read,
        };
        let (facts, _) = read.map_err(|fault| blame(&self.file, fault))?;
        if self.json {
            print_json(&facts, true)?;
        } else {
            print(report(&json!(facts)).as_bytes())?;
        }
        Ok(ExitCode::SUCCESS)
    }
}

/// A line for each fact, under its name in the API, and for each group, repair and warning.
fn report(facts: &Value) -> String {
    let mut lines = Vec::new();
    for (name, value) in facts.as_object().into_iter().flatten() {
        let mut add = |name: &str, text: String| lines.push(format!("{name:18}{text}\n"));
        match value {
            Value::Null => {}
            Value::Array(notes) if notes.is_empty() => add(name, "none".to_owned()),
            Value::Array(groups) if name == "groups" => groups.iter().for_each(|group| {
                let [name, triangles, area] =
                    ["name", "triangles", "area_m2"].map(|field| plain(&group[field]));
                add("group", format!("{name}: {triangles} triangles, {area} m2"))
            }),
            Value::Array(notes) => notes.iter().for_each(|note| {
                let text = format!("{}: {}", plain(&note["code"]), plain(&note["message"]));
                add(name.trim_end_matches('s'), text)
            }),
            Value::Object(corners) if name == "bbox_m" => {
                let (low, high) = (&corners["min"], &corners["max"]);
                let side = |axis: usize| Some(json!(high[axis].as_f64()? - low[axis].as_f64()?));
                let sides = Vec::from_iter((0..3).filter_map(side).map(|side| plain(&side)));
                add("size_m", sides.join(" x "));
                add(name, format!("({}) to ({})", plain(low), plain(high)));
            }
            other => add(name, plain(other)),
        }
    }
    lines.concat()
}

fn plain(value: &Value) -> String {
    match value {
        Value::String(text) => printable(text),
        Value::Array(values) => Vec::from_iter(values.iter().map(plain)).join(", "),
        Value::Number(number) if number.is_f64() => {
            let number = number.as_f64().unwrap_or_default() + 0.0;
            let rounded: f64 = format!("{number:.3e}").parse().unwrap_or(number);
            if rounded == 0.0 || (1e-3..1e5).contains(&rounded.abs()) {
                rounded.to_string()
            } else {
                format!("{rounded:e}")
            }
        }
        other => other.to_string(),
    }
}
