//! NPZ: an uncompressed ZIP of arrays in version 1.0 of the NPY format.

use std::io::{self, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use zip::write::{SimpleFileOptions, StreamWriter};
use zip::{CompressionMethod, ZipWriter};

use super::Archive;
use crate::error::{Error, Result};

/// An array's values start at a multiple of so many bytes.
const ALIGNMENT: usize = 64;
/// The signature and the version, which the length of the header follows.
const MAGIC: &[u8] = b"\x93NUMPY\x01\x00";

#[derive(Clone, Default)]
struct Outbox(Arc<Mutex<Vec<u8>>>);

impl Outbox {
    fn bytes(&self) -> MutexGuard<'_, Vec<u8>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Write for Outbox {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.bytes().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub struct Npz {
    zip: ZipWriter<StreamWriter<Outbox>>,
    outbox: Outbox,
}

impl Npz {
    pub fn new() -> Self {
        let outbox = Outbox::default();
        Self {
            zip: ZipWriter::new_stream(outbox.clone()),
            outbox,
        }
    }

    fn start(
        &mut self,
        name: &str,
        shape: &[usize],
        (kind, item_bytes): (&str, usize),
    ) -> Result<()> {
        let is_large = shape.iter().product::<usize>() * item_bytes > i32::MAX as usize;
        let options = SimpleFileOptions::default()
            .compression_method(CompressionMethod::Stored)
            .large_file(is_large);
        self.zip
            .start_file(format!("{name}.npy"), options)
            .map_err(Error::internal)?;
        let shape: String = shape.iter().map(|own| format!("{own}, ")).collect();
        let header =
            format!("{{'descr': '<{kind}', 'fortran_order': False, 'shape': ({shape}), }}");
        let width = (MAGIC.len() + 3 + header.len()).next_multiple_of(ALIGNMENT) - MAGIC.len() - 3;
        self.zip
            .write_all(&[MAGIC, &(width as u16 + 1).to_le_bytes()].concat())?;
        Ok(writeln!(self.zip, "{header:width$}")?)
    }
}

impl Archive for Npz {
    fn open(&mut self, name: &str, shape: &[usize], is_complex: bool) -> Result<()> {
        self.start(
            name,
            shape,
            if is_complex { ("c16", 16) } else { ("f8", 8) },
        )
    }

    fn values(&mut self, values: &[f64]) -> Result<()> {
        Ok(self
            .zip
            .write_all(Vec::from_iter(values.iter().map(|own| own.to_le_bytes())).as_flattened())?)
    }

    fn texts(&mut self, name: &str, texts: &[String]) -> Result<()> {
        let width = texts
            .iter()
            .map(|own| own.chars().count())
            .fold(1, usize::max);
        self.start(name, &[texts.len()], (&format!("U{width}"), 4 * width))?;
        let letters = texts
            .iter()
            .flat_map(|own| own.chars().chain(std::iter::repeat('\0')).take(width));
        Ok(self.zip.write_all(&Vec::from_iter(
            letters.flat_map(|own| u32::from(own).to_le_bytes()),
        ))?)
    }

    fn take(&mut self) -> Vec<u8> {
        std::mem::take(&mut self.outbox.bytes())
    }

    fn finish(self: Box<Self>) -> Result<Vec<u8>> {
        self.zip.finish().map_err(Error::internal)?;
        Ok(std::mem::take(&mut self.outbox.bytes()))
    }
}
