//! Writing files whole or not at all, and the checks to make before long work.

use std::path::Path;

#[doc(hidden)]
pub use opasyn_formats::remove_pending_files;
pub use opasyn_formats::{check_writable, is_supervisor_file, output_format, write_atomically};

use crate::{Error, Format, Warn, Warning};

/// Fails if `output` cannot be written, or would replace one of `inputs`.
pub fn check_output(
    output: &Path,
    inputs: impl IntoIterator<Item = impl AsRef<Path>>,
) -> Result<(), Error> {
    if let Ok(target) = output.canonicalize()
        && target.is_file()
        && inputs
            .into_iter()
            .any(|input| input.as_ref().canonicalize().is_ok_and(|it| it == target))
    {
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
