//! The thread that watches a command: it turns signals into a stop, shows progress, and ends the
//! process when the work does not notice a stop, as when it is blocked on a read.

use std::io::{self, IsTerminal};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use indicatif::HumanCount;
use opasyn::{Budget, Progress};
use signal_hook::consts::{SIGINT, SIGTERM};

use crate::{exit, job, output};

const TICK: Duration = Duration::from_millis(50);
/// Work that ends sooner shows no spinner.
const LONG_WORK: Duration = Duration::from_millis(500);
/// How long stopped work may take to return.
const GRACE: Duration = Duration::from_millis(500);

static WATCHED: OnceLock<Watched> = OnceLock::new();

struct Watched {
    budget: Budget,
    started: Instant,
    json: bool,
}

/// How far the command has got.
#[derive(Default)]
pub struct Status {
    pub progress: Progress,
    pub elapsed: Duration,
    /// Whether the command answers in JSON.
    pub json: bool,
}

/// Starts to watch `budget`. A process does so once.
pub fn start(budget: &Budget, json: bool) -> io::Result<()> {
    let watched =
        WATCHED.get_or_init(|| Watched { budget: budget.clone(), started: Instant::now(), json });
    let signalled = Arc::new(AtomicBool::new(false));
    for signal in [SIGINT, SIGTERM] {
        signal_hook::flag::register(signal, Arc::clone(&signalled))?;
    }
    std::thread::Builder::new().spawn(move || watch(watched, &signalled)).map(drop)
}

/// The status of the watched command.
pub fn status() -> Status {
    WATCHED.get().map_or_else(Status::default, |watched| Status {
        progress: watched.budget.progress(),
        elapsed: watched.started.elapsed(),
        json: watched.json,
    })
}

fn watch(watched: &Watched, signalled: &AtomicBool) {
    let stop = loop {
        std::thread::sleep(TICK);
        if signalled.load(Relaxed) || job::is_orphan() {
            watched.budget.interrupt();
        }
        match watched.budget.check() {
            Ok(()) => show_progress(),
            Err(stop) => break stop,
        }
    };
    std::thread::sleep(GRACE);
    exit::finish(Err(stop.into()))
}

fn show_progress() {
    let Status { progress: Progress { phase, unit, count, .. }, elapsed, .. } = status();
    if elapsed >= LONG_WORK && !phase.is_empty() && io::stderr().is_terminal() {
        let (count, seconds) = (HumanCount(count), elapsed.as_secs());
        output::show_progress(format!("{phase}: {count} {unit}, {seconds} s"));
    }
}
