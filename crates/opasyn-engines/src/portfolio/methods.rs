//! The turns of the exact engine, the two bounds, and the comparison of those.

use std::cell::OnceCell;
use std::time::Duration;

use opasyn_budget::Stop;
use opasyn_explore::{Meter, View};
use opasyn_model::Plant;
use opasyn_prune::Effort;
use opasyn_supervisor::{Supervisor, SupervisorParts};

use super::pace::{ANYTIME_WORK, Pace};
use super::{Run, can_be_written, fallback, writing_time};
use crate::deterministic::Deterministic;
use crate::exact::{self, Exact};
use crate::language::{Inclusion, union};
use crate::lower::{self, Lower};
use crate::problem::gates;
use crate::search::{Search, Turns};
use crate::upper::{self, Upper};
use crate::{Answer, Method, Problem};

/// The anytime engine keeps a part of its time for counting strings, but no more than `COUNTING_TIME`.
/// With only the fallback in hand, it is better spent on the search.
const COUNTING_PART: u32 = 5;
const FALLBACK_COUNTING_PART: u32 = 20;
const COUNTING_TIME: Duration = Duration::from_secs(3);

/// Why the turns ended.
pub(super) enum Ending {
    /// The exact engine has finished.
    Exact(Box<Answer>),
    /// The upper bound has no solution, which took this effort.
    Impossible(Box<Effort>),
    /// The best supervisor allows all that the upper bound does.
    BoundsMeet,
    /// The anytime engine has a supervisor, and has done enough.
    Enough,
}

/// A supervisor that is not known to be supremal.
pub(super) struct Candidate {
    pub(super) supervisor: Supervisor,
    /// Its micro-states and macro-states.
    pub(super) size: (usize, usize),
    pub(super) method: Method,
    pub(super) effort: Effort,
}

/// What methods have found, and others work on.
#[derive(Default)]
pub(super) struct Findings<'p> {
    upper: OnceCell<Exact<'p>>,
    /// The first supervisor, and its union with the second.
    candidates: [OnceCell<Candidate>; 2],
    /// What serves if time runs out before there is a candidate. Set once it has been looked for.
    fallback: OnceCell<Option<Candidate>>,
}

impl<'p> Findings<'p> {
    pub(super) fn upper(&self) -> Option<&Exact<'p>> {
        self.upper.get()
    }

    fn best(&self) -> Option<&Candidate> {
        self.candidates.iter().rev().find_map(OnceCell::get)
    }

    /// The best candidate, or else the fallback.
    pub(super) fn in_hand(&self) -> Option<&Candidate> {
        self.best().or_else(|| self.fallback.get()?.as_ref())
    }

    pub(super) fn into_in_hand(self) -> Option<Candidate> {
        let best = self.candidates.into_iter().rev().find_map(OnceCell::into_inner);
        best.or_else(|| self.fallback.into_inner()?)
    }
}

/// The searches that are under way.
pub(super) struct Methods<'a, 'e, 'p> {
    run: &'a Run<'e>,
    findings: &'a Findings<'p>,
    exact: Turns<Exact<'e>>,
    lower: Option<Turns<Lower<'e>>>,
    deterministic: Option<Turns<Deterministic<'e>>>,
    upper: Option<Turns<Exact<'p>>>,
    comparison: Option<Turns<Inclusion<'a, 'p>>>,
    /// Whether the best supervisor has yet to be compared with the upper bound.
    is_uncompared: bool,
    /// Of the searches that have ended.
    times: Vec<(Method, Meter)>,
}

impl<'a, 'e, 'p> Methods<'a, 'e, 'p> {
    pub(super) fn new(
        run: &'a Run<'e>,
        findings: &'a Findings<'p>,
        exact: Turns<Exact<'e>>,
    ) -> Self {
        let (lower, deterministic, upper, comparison, is_uncompared, times) = Default::default();
        Self { run, findings, exact, lower, deterministic, upper, comparison, is_uncompared, times }
    }

    /// Starts the searches besides the exact engine. `informed` gets what the upper bound works on,
    /// a copy of the plant, so this waits until the lead is over.
    fn start_others(&mut self, informed: &'p OnceCell<(Plant, View)>) -> Result<(), Stop> {
        let Run { problem, doomed, budget, is_anytime, .. } = self.run;
        let Problem { plant, nonblocking, intruder, .. } = **problem;
        // Without gates the upper bound is the exact engine over again. So are the other two, unless
        // the intruder misses observable events: they hide from one that sees them all.
        let has_gates = gates(plant) > 0;
        if has_gates || *is_anytime && intruder.is_some() {
            self.lower = Some(Turns::new(lower::start(plant, doomed, nonblocking, budget)?));
        }
        if has_gates && *is_anytime && !nonblocking {
            self.deterministic = Some(Turns::new(Deterministic::new(plant, doomed, budget)?));
        }
        if has_gates {
            let (plant, view) = informed.get_or_init(|| upper::informed(problem));
            let upper = exact::start(plant, Some(view), doomed, nonblocking, budget)?;
            self.upper = Some(Turns::new(upper));
        }
        Ok(())
    }

    pub(super) fn run(&mut self, informed: &'p OnceCell<(Plant, View)>) -> Result<Ending, Stop> {
        let Run { problem: &Problem { plant, pace, .. }, is_anytime, .. } = *self.run;
        let is_hurried = self.run.is_hurried();
        let lead = if is_hurried { pace.short_lead(plant) } else { pace.long_lead(plant) };
        if pace == Pace::Normal
            && let Some(answer) = self.run_exact(lead)?
        {
            return Ok(Ending::Exact(Box::new(answer)));
        }
        self.start_others(informed)?;
        let mut last_turn = u64::MAX;
        for turn in pace.turns() {
            let share = if is_anytime { turn } else { pace.for_bounds(plant, turn) };
            self.find_fallback()?;
            self.find_supervisors(share)?;
            if let Some(ending) = self.bound_from_above(share)? {
                return Ok(ending);
            }
            let can_end = is_anytime && self.findings.best().is_some();
            if pace == Pace::BoundsFirst && (can_end || self.is_bounding()) {
                if self.is_bounding() {
                    continue;
                }
                break;
            }
            if let Some(answer) = self.run_exact(lead.saturating_add(turn))? {
                return Ok(Ending::Exact(Box::new(answer)));
            }
            if can_end && !is_hurried {
                last_turn = last_turn.min(ANYTIME_WORK.max(turn.saturating_mul(2)));
            }
            if turn >= last_turn {
                break;
            }
        }
        Ok(Ending::Enough)
    }

    /// The time that each method has had.
    pub(super) fn into_times(mut self) -> Vec<(Method, Meter)> {
        self.note_time(Method::Exact, &self.exact.search.effort());
        let unfinished = [
            (Method::LowerBound, self.lower.take().map(|it| it.search.effort())),
            (Method::Deterministic, self.deterministic.take().map(|it| it.search.effort())),
            (Method::UpperBound, self.upper.take().map(|it| it.search.effort())),
            (Method::Comparison, self.comparison.take().map(|it| it.search.effort())),
        ];
        for (method, effort) in unfinished {
            effort.inspect(|effort| self.note_time(method, effort));
        }
        self.times
    }

    fn is_bounding(&self) -> bool {
        self.lower.is_some()
            || self.deterministic.is_some()
            || self.upper.is_some()
            || self.comparison.is_some()
    }

    fn find_fallback(&self) -> Result<(), Stop> {
        let (run, findings) = (self.run, self.findings);
        if findings.best().is_some() || findings.fallback.get().is_some() || !fallback::is_due(run)
        {
            return Ok(());
        }
        let found = fallback::find(run)?;
        if let Some(found) = findings.fallback.get_or_init(|| found) {
            self.leave_time_for(found, FALLBACK_COUNTING_PART);
        }
        Ok(())
    }

    /// Ends the turns in time to write `candidate`, and to count strings for one `part` of the limit.
    fn leave_time_for(&self, candidate: &Candidate, part: u32) {
        let run = self.run;
        let parts = SupervisorParts::of(&candidate.supervisor);
        let counting = COUNTING_TIME.min(run.time_limit().unwrap_or_default() / part);
        run.budget.leave(writing_time(parts, run.problem.wants_estimates) + counting);
    }

    fn find_supervisors(&mut self, limit: u64) -> Result<(), Stop> {
        let run = self.run;
        let phase = ("solving from below", "macro-states");
        if let Some((is_solved, lower)) = take_turn(&mut self.lower, limit, phase, run)? {
            self.note_time(Method::LowerBound, &lower.effort());
            if is_solved {
                self.offer(
                    Method::LowerBound,
                    lower.supervisor(false)?,
                    lower.size(),
                    lower.effort(),
                )?;
            }
        }
        let phase = ("solving deterministically", "micro-states");
        if let Some((is_solved, found)) = take_turn(&mut self.deterministic, limit, phase, run)? {
            self.note_time(Method::Deterministic, &found.effort());
            if is_solved {
                let size = (found.size, found.size);
                self.offer(Method::Deterministic, found.supervisor(false)?, size, found.effort())?;
            }
        }
        Ok(())
    }

    /// Joins a supervisor to the one that is known, if there will be time to write both.
    fn offer(
        &mut self,
        method: Method,
        parts: SupervisorParts,
        size: (usize, usize),
        effort: Effort,
    ) -> Result<(), Stop> {
        let Run { problem, budget, whole, is_anytime, .. } = self.run;
        let mut candidate = Candidate { supervisor: parts.into(), size, method, effort };
        if let Some(first) = self.findings.best() {
            let both = union(problem.plant, [&first.supervisor, &candidate.supervisor], budget)?;
            candidate.size = (both.estimates.len(), first.size.1 + size.1);
            (candidate.supervisor, candidate.method) = (both.into(), Method::LowerBound);
        }
        let parts = SupervisorParts::of(&candidate.supervisor);
        if self.findings.in_hand().is_some()
            && !can_be_written(parts, problem.wants_estimates, whole)
        {
            return Ok(());
        }
        whole.note("a supervisor exists, but the one that was found is not known to be the most permissive.");
        if *is_anytime {
            self.leave_time_for(&candidate, COUNTING_PART);
        }
        self.findings.candidates[usize::from(self.findings.best().is_some())]
            .get_or_init(|| candidate);
        self.is_uncompared = true;
        Ok(())
    }

    fn bound_from_above(&mut self, limit: u64) -> Result<Option<Ending>, Stop> {
        let (run, findings) = (self.run, self.findings);
        let phase = ("solving from above", "macro-states");
        if let Some((is_solved, upper)) = take_turn(&mut self.upper, limit, phase, run)? {
            self.note_time(Method::UpperBound, &upper.effort());
            if !is_solved {
                return Ok(Some(Ending::Impossible(Box::new(upper.effort()))));
            }
            findings.upper.get_or_init(|| upper);
        }
        if let Some((upper, best)) = findings.upper().zip(findings.best())
            && std::mem::take(&mut self.is_uncompared)
        {
            let comparison = Inclusion::new(Upper::new(upper), &best.supervisor, &run.budget)?;
            if let Some(outdated) = self.comparison.replace(Turns::new(comparison)) {
                self.note_time(Method::Comparison, &outdated.search.effort());
            }
        }
        let phase = ("comparing the bounds", "states");
        let Some((meet, comparison)) = take_turn(&mut self.comparison, limit, phase, run)? else {
            return Ok(None);
        };
        self.note_time(Method::Comparison, &comparison.effort());
        Ok(meet.then_some(Ending::BoundsMeet))
    }

    fn run_exact(&mut self, limit: u64) -> Result<Option<Answer>, Stop> {
        let run = self.run;
        announce(&self.exact.search, ("solving", "macro-states"), run);
        let Some(is_solved) = self.exact.advance(limit)? else { return Ok(None) };
        let answer = run.exact_answer(&self.exact.search, is_solved)?;
        let parts = answer.solution.as_ref().and_then(|solution| solution.parts.as_ref());
        let is_late = |parts| !can_be_written(parts, run.problem.wants_estimates, run.whole);
        if run.is_anytime && self.findings.in_hand().is_some() && parts.is_some_and(is_late) {
            return Err(Stop::Timeout);
        }
        Ok(Some(answer))
    }

    fn note_time(&mut self, method: Method, effort: &Effort) {
        match self.times.iter_mut().find(|(known, _)| *known == method) {
            Some((_, meter)) => meter.add_time(&effort.time()),
            None => self.times.push((method, effort.time())),
        }
    }
}

/// Gives a search its turn. If that ends it, returns its answer, and takes it out of `slot`.
fn take_turn<S: Search>(
    slot: &mut Option<Turns<S>>,
    limit: u64,
    phase: (&'static str, &'static str),
    run: &Run,
) -> Result<Option<(bool, S)>, Stop> {
    let Some(turns) = slot else { return Ok(None) };
    announce(&turns.search, phase, run);
    Ok(turns.advance(limit)?.and_then(|answer| Some((answer, slot.take()?.search))))
}

fn announce(search: &impl Search, (phase, unit): (&'static str, &'static str), run: &Run) {
    run.budget.begin(phase, unit);
    run.budget.advance(search.effort().expand.items);
}
