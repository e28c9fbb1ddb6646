//! Writing files whole or not at all, and the checks to make before long work.

use std::path::{Path, PathBuf};

use opasyn_formats::referred_files;
#[doc(hidden)]
pub use opasyn_formats::remove_pending_files;
pub use opasyn_formats::{check_writable, is_supervisor_file, output_format, write_atomically};

use crate::{Error, Format, Warn, Warning};

/// Fails if `output` cannot be written, or would replace one of `inputs` or a file that they refer to.
pub fn check_output(
    output: &Path,
    inputs: impl IntoIterator<Item = impl AsRef<Path>>,
) -> Result<(), Error> {
    let is_input = |target: PathBuf| {
        let mut read = inputs
            .into_iter()
            .flat_map(|it| [referred_files(it.as_ref()), vec![it.as_ref().into()]].concat());
        target.is_file() && read.any(|input| input.canonicalize().is_ok_and(|it| it == target))
    };
    if output.canonicalize().is_ok_and(is_input) {
        return Err(Error::OverwritesInput(output.to_owned()));
    }
    Ok(check_writable(output)?)
}

/// Warns if a supervisor is to be written to a `path` that names a format of plants.
pub fn check_supervisor_name(path: &Path, warn: Warn) {
    if let Some(format) = Format::of_path(path).filter(|&format| format != Format::Json) {
        warn(Warning::SupervisorIsJson(format));
    }
}
