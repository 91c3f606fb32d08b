//! Files of named arrays, written a piece at a time: NumPy's NPZ, and MATLAB's MAT.

mod mat;
mod npz;

pub use mat::Mat;
pub use npz::Npz;

use crate::error::Result;
use crate::wire::Warning;

pub trait Archive: Send {
    /// Starts an array of `f64`, or of complex numbers. Its [`values`](Self::values) follow.
    fn open(&mut self, name: &str, shape: &[usize], is_complex: bool) -> Result<()>;

    /// In an NPZ the last axis runs fastest, and each real part is followed by its imaginary part. In a MAT the first axis
    /// runs fastest, and all real parts come first.
    fn values(&mut self, values: &[f64]) -> Result<()>;

    fn texts(&mut self, name: &str, texts: &[String]) -> Result<()>;

    /// The bytes that have been made since the last call.
    fn take(&mut self) -> Vec<u8>;

    /// The last bytes.
    fn finish(self: Box<Self>) -> Result<Vec<u8>>;

    fn vector(&mut self, name: &str, values: &[f64]) -> Result<()> {
        self.open(name, &[values.len()], false)?;
        self.values(values)
    }

    /// Each as its code, a colon and its message.
    fn warnings(&mut self, warnings: &[Warning]) -> Result<()> {
        self.texts(
            "warnings",
            &Vec::from_iter(
                warnings
                    .iter()
                    .map(|own| format!("{}: {}", own.code, own.message)),
            ),
        )
    }
}
