//! Currents as a VTK unstructured grid, which ParaView and meshio read.

use std::io::{Result, Write};

use base64::prelude::{BASE64_STANDARD, Engine};
use base64::write::EncoderWriter;
use scatterd_mesh::Mesh;

use crate::wire::Warning;
use crate::wire::arrays::{CurrentsHeader, Field, WORD_BYTES, Wave};

/// VTK's numbers for a vertex, a line and a triangle: the cells of 1, 2 and 3 points.
const CELL_TYPES: [u8; 3] = [1, 3, 5];
pub const ARRAY_END: &str = "</DataArray>\n";
pub const END: &str = "</CellData>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>\n";

/// Cells that all have the same number of corners.
pub struct Cells {
    points: Vec<[f64; 3]>,
    corners: usize,
    connectivity: Vec<u32>,
}

impl Cells {
    pub fn of(mesh: &Mesh) -> Self {
        match mesh {
            Mesh::Surface(surface) => Self {
                points: surface.vertices().to_vec(),
                corners: 3,
                connectivity: surface.triangles().concat(),
            },
            Mesh::Contour(contour) => {
                let segments = contour.parts().iter().flat_map(|part| part.segments());
                Self::apart(segments.flatten().map(|[x, y]| [x, y, 0.0]).collect(), 2)
            }
        }
    }

    /// For a formulation with a grid of its own: the points at which the currents are given.
    pub fn points(position_m: &[f64]) -> Self {
        Self::apart(position_m.as_chunks().0.to_vec(), 1)
    }

    /// Cells that share no points.
    fn apart(points: Vec<[f64; 3]>, corners: usize) -> Self {
        Self {
            connectivity: (0..points.len() as u32).collect(),
            points,
            corners,
        }
    }

    pub fn count(&self) -> usize {
        self.connectivity.len() / self.corners
    }
}

/// The file up to its first cell array.
pub fn open(cells: &Cells, has_magnetic: bool, warnings: &[Warning]) -> Result<Vec<u8>> {
    let (count, mut text) = (cells.count(), Vec::new());
    let out = &mut text;
    out.extend(b"<?xml version=\"1.0\"?>\n<!-- Lengths are in m, and currents in A/m. -->\n");
    if has_magnetic {
        out.extend(b"<!-- Magnetic currents are in V/m. -->\n");
    }
    for warning in warnings {
        writeln!(out, "<!-- warning: {} -->", warning.code)?;
    }
    writeln!(
        out,
        r#"<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64">
<UnstructuredGrid>
<Piece NumberOfPoints="{}" NumberOfCells="{count}">
<Points>"#,
        cells.points.len()
    )?;
    let points = cells.points.iter().flatten();
    let points = points.flat_map(|value| value.to_le_bytes());
    array(out, "Float64", "Points", 3, points.collect())?;
    out.extend(b"</Points>\n<Cells>\n");
    let connectivity = cells.connectivity.iter().map(|&point| point as i64);
    integers(out, "connectivity", connectivity)?;
    let ends = (1..=count).map(|cell| (cell * cells.corners) as i64);
    integers(out, "offsets", ends)?;
    let types = vec![CELL_TYPES[cells.corners - 1]; count];
    array(out, "UInt8", "types", 1, types)?;
    out.extend(b"</Cells>\n<CellData>\n");
    Ok(text)
}

/// The start of one of the cell arrays of an excitation.
pub fn open_field(
    header: &CurrentsHeader,
    wave: Wave,
    field: Field,
    out: &mut Vec<u8>,
) -> Result<()> {
    let name = format!(
        "{}_{}Hz_{}_theta{}_phi{}",
        field.name(),
        header.frequency_hz,
        wave.transmit.letter(),
        wave.incidence.theta_deg,
        wave.incidence.phi_deg
    );
    open_array(out, "Float64", &name, field.components())
}

/// A piece of a cell array. The first piece has the `count` of all values. With that count, every
/// piece but the last must be a multiple of three numbers.
pub fn values(count: Option<usize>, values: &[f64], out: &mut Vec<u8>) -> Result<()> {
    let length = count.map(|count| ((count * WORD_BYTES) as u64).to_le_bytes());
    let words = (length.into_iter()).chain(values.iter().map(|value| value.to_le_bytes()));
    let bytes = Vec::from_iter(words).into_flattened();
    out.write_all(BASE64_STANDARD.encode(bytes).as_bytes())
}

fn integers(out: &mut Vec<u8>, name: &str, values: impl Iterator<Item = i64>) -> Result<()> {
    let bytes = values.flat_map(i64::to_le_bytes);
    array(out, "Int64", name, 1, bytes.collect())
}

/// VTK's inline binary form is the length in bytes and then the bytes, together in base64.
fn array(
    out: &mut Vec<u8>,
    kind: &str,
    name: &str,
    components: usize,
    bytes: Vec<u8>,
) -> Result<()> {
    open_array(out, kind, name, components)?;
    let mut encoder = EncoderWriter::new(out, &BASE64_STANDARD);
    encoder.write_all(&(bytes.len() as u64).to_le_bytes())?;
    encoder.write_all(&bytes)?;
    encoder.finish()?.write_all(ARRAY_END.as_bytes())
}

fn open_array(out: &mut Vec<u8>, kind: &str, name: &str, components: usize) -> Result<()> {
    write!(out, r#"<DataArray type="{kind}" Name="{name}""#)?;
    if components > 1 {
        write!(out, r#" NumberOfComponents="{components}""#)?;
    }
    out.write_all(br#" format="binary">"#)
}
