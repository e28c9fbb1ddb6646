//! How a command ends, and the exit code of each ending.

use std::error::Error;
use std::fmt::Display;
use std::io;
use std::path::Path;
use std::sync::Mutex;

use miette::{Diagnostic, MietteDiagnostic, Report};
use opasyn::Stop;
use serde_json::json;

use crate::{job, monitor, output, usage};

pub const YES: i32 = 0;
pub const NO: i32 = 1;
pub const BAD_INPUT: i32 = 2;
pub const LIMIT: i32 = 3;
pub const INTERRUPTED: i32 = 130;

/// What a command returns.
pub type Outcome = Result<Answer, Failure>;

/// The verdict of a command that ran to its end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Answer {
    /// Solved, opaque or done.
    Yes,
    /// No supervisor exists, or not opaque.
    No,
    /// Some job of a batch reached a limit, as the command has said.
    JobStopped,
    /// Some job of a batch failed, as the command has said.
    JobFailed,
}

impl From<bool> for Answer {
    fn from(yes: bool) -> Self {
        if yes { Self::Yes } else { Self::No }
    }
}

/// Why a command has no verdict.
#[derive(Debug)]
pub enum Failure {
    /// Bad input or usage, or a file that cannot be read or written.
    Input(Report),
    /// A limit or an interruption.
    Stop(Stop),
}

impl Failure {
    /// Bad input, with its cause and its remedy.
    pub fn input(cause: impl Display, remedy: impl Display) -> Self {
        Self::diagnostic(MietteDiagnostic::new(cause.to_string()).with_help(remedy.to_string()))
    }

    /// Bad input whose message says it all.
    pub fn message(message: impl Display) -> Self {
        Self::diagnostic(MietteDiagnostic::new(message.to_string()))
    }

    /// "cannot `verb` `path`", with the system's reason.
    pub fn io(verb: &str, path: &Path, error: io::Error) -> Self {
        match error.get_ref().and_then(|inner| inner.downcast_ref::<Stop>()) {
            Some(&stop) => Self::Stop(stop),
            None => Self::message(format_args!("cannot {verb} {}: {error}", path.display())),
        }
    }

    /// Bad input, unless a [`Stop`] is among the sources of `error`. `#[error(transparent)]` hides
    /// a source, so an error that wraps its `Stop` in that way needs a `From` of its own.
    pub fn diagnostic(error: impl Diagnostic + Send + Sync + 'static) -> Self {
        Report::new(error).into()
    }
}

impl From<Stop> for Failure {
    fn from(stop: Stop) -> Self {
        Self::Stop(stop)
    }
}

impl From<Report> for Failure {
    fn from(report: Report) -> Self {
        let stop = report.chain().find_map(<dyn Error>::downcast_ref::<Stop>).copied();
        stop.map_or(Self::Input(report), Self::Stop)
    }
}

/// Reports `outcome` and ends the process, running no destructors.
pub fn finish(outcome: Outcome) -> ! {
    // The command and the monitor may both get here. The second waits for the first to exit.
    static ENDING: Mutex<()> = Mutex::new(());
    let _ending = ENDING.lock();
    opasyn_formats::remove_pending_files();
    output::end_progress();
    let code = match outcome {
        Ok(Answer::Yes) => YES,
        Ok(Answer::No) => NO,
        Ok(Answer::JobStopped) => LIMIT,
        Ok(Answer::JobFailed) => BAD_INPUT,
        Err(Failure::Input(report)) => {
            output::error(report.as_ref());
            BAD_INPUT
        }
        Err(Failure::Stop(stop)) => report_stop(stop),
    };
    job::report_usage();
    std::process::exit(code)
}

fn report_stop(stop: Stop) -> i32 {
    let (reason, remedy, code) = match stop {
        Stop::Interrupted => ("interrupted", "", INTERRUPTED),
        Stop::Timeout => ("timeout", " Allow more with --timeout.", LIMIT),
        Stop::Memory => ("memory", " Allow more with --max-memory.", LIMIT),
        _ => ("capacity", "", LIMIT),
    };
    let status = monitor::status();
    let (progress, seconds) = (status.progress, status.elapsed.as_secs_f64());
    let how_far = match progress.phase {
        "" => String::new(),
        phase => format!(" while {phase} ({} {} so far)", progress.count, progress.unit),
    };
    output::note(format_args!(
        "stopped: {stop} after {seconds:.1} s{how_far}. There is no answer.{remedy}"
    ));
    if status.json {
        output::json_in_place_of_results(&json!({
            "stopped": reason,
            "progress": {"phase": progress.phase, "unit": progress.unit, "count": progress.count},
            "seconds": seconds,
            "peak_memory_bytes": usage::peak_memory(),
        }));
    }
    code
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wrapped_stop_is_not_bad_input() {
        let report = Report::from_err(io::Error::other("no such state"));
        assert!(matches!(Failure::from(report), Failure::Input(_)));
        let failure = Failure::io("write", Path::new("f"), io::Error::other(Stop::Timeout));
        assert!(matches!(failure, Failure::Stop(Stop::Timeout)));
    }
}
