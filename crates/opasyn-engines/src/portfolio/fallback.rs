//! A supervisor for the anytime engine to fall back on, when no method may finish in time.
//!
//! It is a deterministic one that keeps the plant near a region around its start: see
//! [`Deterministic::confined`]. The region grows for as long as a small part of the time lasts.

use opasyn_budget::Stop;

use super::Run;
use super::methods::Candidate;
use crate::Method;
use crate::deterministic::Deterministic;
use crate::search::Search;

/// The work that goes into each region. With none, the supervisor allows as little as it can.
const REGIONS: [u64; 7] = [0, 1 << 16, 1 << 18, 1 << 20, 1 << 22, 1 << 24, 1 << 26];

/// Whether so much of the time has passed that the methods may fail. They then give up a part of
/// the rest, so this must not come early.
pub(super) fn is_due(run: &Run) -> bool {
    run.is_anytime
        && !run.problem.nonblocking
        && run.time_limit().is_some_and(|limit| run.start.elapsed() > limit / 5 * 2)
}

/// The supervisor with the largest region that a twelfth of the time limit allows.
pub(super) fn find(run: &Run) -> Result<Option<Candidate>, Stop> {
    let part = run.time_limit().unwrap_or_default() / 12;
    let budget = run.budget.leaving(|remaining| remaining.saturating_sub(part));
    budget.begin("solving within a region", "micro-states");
    let mut largest = None;
    for work in REGIONS {
        let search = Deterministic::confined(run.problem.plant, &run.doomed, work, &budget);
        let Ok(Some(found)) = search else { break };
        let Ok(parts) = found.supervisor(false) else { break };
        largest = Some(Candidate {
            supervisor: parts.into(),
            size: (found.size, found.size),
            method: Method::Deterministic,
            effort: found.effort(),
        });
        if !found.is_confined() {
            break;
        }
    }
    run.whole.check().map(|()| largest)
}
