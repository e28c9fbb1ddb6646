//! Having Graphviz lay a picture out.

use std::io::{self, Read};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::Duration;

use opasyn_budget::{Budget, Stop};

use crate::Picture;

/// Why Graphviz gave no picture.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum GraphvizError {
    /// No `dot` is on the PATH.
    #[error("Graphviz's `dot` is not installed")]
    Missing,
    /// It could not be run, or it failed. The text says how.
    #[error("Graphviz's `dot` failed: {0}")]
    Failed(String),
    /// A limit was reached, and `dot` was ended.
    #[error(transparent)]
    Stopped(#[from] Stop),
}

impl From<io::Error> for GraphvizError {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::NotFound => Self::Missing,
            _ => Self::Failed(error.to_string()),
        }
    }
}

impl Picture {
    /// The SVG that `dot` makes of the picture.
    pub fn svg_by_graphviz(&self, budget: &Budget) -> Result<String, GraphvizError> {
        budget.begin("running dot", "pictures");
        let mut command = Command::new("dot");
        command.arg("-Tsvg").stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut dot = command.spawn()?;
        let mut stdin = io::BufWriter::new(dot.stdin.take().expect("a pipe"));
        let (stdout, stderr) = (dot.stdout.take(), dot.stderr.take());
        std::thread::scope(|scope| {
            // Should writing fail, `dot` has ended, and its status tells why.
            scope.spawn(move || self.write_dot(&mut stdin));
            let svg = scope.spawn(|| read(stdout));
            let complaint = scope.spawn(|| read(stderr));
            let status = wait(&mut dot, budget)?;
            let svg = svg.join().expect("reading does not panic")?;
            if status.success() && svg.contains("</svg>") {
                return Ok(svg);
            }
            let complaint = complaint.join().expect("reading does not panic")?;
            let first = complaint.lines().next();
            Err(GraphvizError::Failed(first.map_or(status.to_string(), str::to_owned)))
        })
    }
}

fn read(pipe: Option<impl Read>) -> io::Result<String> {
    io::read_to_string(pipe.expect("a pipe"))
}

fn wait(dot: &mut Child, budget: &Budget) -> Result<ExitStatus, GraphvizError> {
    loop {
        // The budget first: Ctrl-C reaches `dot` too, and that is no failure of its own.
        if let Err(stop) = budget.check() {
            dot.kill()?;
            dot.wait()?;
            return Err(stop.into());
        } else if let Some(status) = dot.try_wait()? {
            return Ok(status);
        }
        std::thread::sleep(Duration::from_millis(5));
    }
}
