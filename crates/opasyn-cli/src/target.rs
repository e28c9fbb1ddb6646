//! The file that `-o` names.

use std::path::{Path, PathBuf};

use crate::exit::Failure;
use crate::output;

/// Fails, before any long work, if `output` cannot be written or would replace one of `inputs`.
pub fn check_output<'a>(
    output: &Path,
    inputs: impl IntoIterator<Item = &'a PathBuf>,
    json: bool,
) -> Result<(), Failure> {
    if json && is_stdout(output) {
        return Err(Failure::input("--json and `-o -` both need stdout", "write to a file"));
    }
    Ok(opasyn::files::check_output(output, inputs)?)
}

/// Prints a summary: to stdout, unless the `output` file is going there.
pub fn summarise(lines: &[String], output: Option<&Path>) -> Result<(), Failure> {
    match output {
        Some(path) if is_stdout(path) => output::note(lines.join("\n")),
        _ => output::line(lines.join("\n"))?,
    }
    Ok(())
}

fn is_stdout(path: &Path) -> bool {
    path == Path::new("-") || path == Path::new("/dev/stdout")
}
