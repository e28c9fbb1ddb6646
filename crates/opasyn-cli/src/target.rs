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
    if let Ok(target) = output.canonicalize()
        && target.is_file()
        && inputs.into_iter().any(|input| input.canonicalize().is_ok_and(|input| input == target))
    {
        let cause = format_args!("{} is an input, and would be overwritten", output.display());
        return Err(Failure::input(cause, "write to another file"));
    }
    Ok(opasyn_formats::check_writable(output)?)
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
