//! The MAT-file format of level 5, little-endian and uncompressed.

use super::Archive;
use crate::error::{Refusal, Result};

// The types of data elements.
const INT8: u32 = 1;
const INT32: u32 = 5;
const UINT32: u32 = 6;
const DOUBLE: u32 = 9;
const MATRIX: u32 = 14;
const UTF16: u32 = 17;
// The classes of arrays, and the flag of a complex one.
const CELL_CLASS: u32 = 1;
const CHAR_CLASS: u32 = 4;
const DOUBLE_CLASS: u32 = 6;
const COMPLEX: u32 = 0x800;

pub struct Mat {
    bytes: Vec<u8>,
    /// The values in each part of the open array, and those that the current part still lacks.
    part: usize,
    lacking: usize,
}

fn tag(kind: u32, bytes: usize) -> Vec<u8> {
    [kind, bytes as u32].map(u32::to_le_bytes).concat()
}

fn element(kind: u32, data: &[u8]) -> Vec<u8> {
    let mut bytes = [&tag(kind, data.len()), data].concat();
    bytes.resize(bytes.len().next_multiple_of(8), 0);
    bytes
}

/// The start of an array, which so many bytes of data follow. A vector is a row.
fn heading(name: &str, shape: &[usize], flags: u32, data_bytes: usize) -> Vec<u8> {
    let sides = (shape.len() == 1).then_some(&1).into_iter().chain(shape);
    let sides = Vec::from_iter(sides.flat_map(|&own| (own as i32).to_le_bytes()));
    let fields = [
        element(UINT32, &tag(flags, 0)),
        element(INT32, &sides),
        element(INT8, name.as_bytes()),
    ]
    .concat();
    [tag(MATRIX, fields.len() + data_bytes), fields].concat()
}

impl Mat {
    pub fn new() -> Self {
        let mut bytes = format!("{:116}", "MATLAB 5.0 MAT-file, written by scatterd").into_bytes();
        // No subsystem data, the version, and the mark of the byte order.
        bytes.extend(b"\0\0\0\0\0\0\0\0\0\x01IM");
        Self {
            bytes,
            part: 0,
            lacking: 0,
        }
    }
}

impl Archive for Mat {
    fn open(&mut self, name: &str, shape: &[usize], is_complex: bool) -> Result<()> {
        (self.part, self.lacking) = (shape.iter().product(), 0);
        let data_bytes = 8 * (self.part + 1) * (1 + usize::from(is_complex));
        if data_bytes > i32::MAX as usize - 256 {
            return Err(Refusal::unusable(
                "too_large",
                "An array of a MAT file holds at most 2 GB. Pick a frequency_hz, or use npz.",
            )
            .into());
        }
        self.bytes.extend(heading(
            name,
            shape,
            DOUBLE_CLASS + COMPLEX * u32::from(is_complex),
            data_bytes,
        ));
        Ok(())
    }

    fn values(&mut self, values: &[f64]) -> Result<()> {
        for value in values {
            if self.lacking == 0 {
                self.bytes.extend(tag(DOUBLE, 8 * self.part));
                self.lacking = self.part;
            }
            self.bytes.extend(value.to_le_bytes());
            self.lacking -= 1;
        }
        Ok(())
    }

    /// They are a cell array. Readers disagree on the length of a character of two UTF-16 units, so it is replaced.
    fn texts(&mut self, name: &str, texts: &[String]) -> Result<()> {
        let cell = |text: &String| {
            let units = Vec::from_iter(
                text.chars()
                    .flat_map(|own| u16::try_from(own).unwrap_or(0xfffd).to_le_bytes()),
            );
            let data = element(UTF16, &units);
            [
                heading("", &[units.len() / 2], CHAR_CLASS, data.len()),
                data,
            ]
            .concat()
        };
        let cells = Vec::from_iter(texts.iter().flat_map(cell));
        self.bytes.extend(
            [
                heading(name, &[texts.len()], CELL_CLASS, cells.len()),
                cells,
            ]
            .concat(),
        );
        Ok(())
    }

    fn take(&mut self) -> Vec<u8> {
        std::mem::take(&mut self.bytes)
    }

    fn finish(self: Box<Self>) -> Result<Vec<u8>> {
        Ok(self.bytes)
    }
}
