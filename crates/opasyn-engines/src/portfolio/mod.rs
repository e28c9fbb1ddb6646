//! The default and the anytime engine: several methods that take turns.
//!
//! No one method is fastest on every plant. The exact engine has a lead, in which it finishes unless
//! it wastes work. Then the verifier is asked whether the plant needs control at all, and after that
//! the [`Methods`] get turns of growing length until one of them settles the matter.
//!
//! Turns are counted in work done, so the same method wins on any number of threads. The clock is read
//! only under a time limit: by the anytime engine, and to give up on an opaque plant's observer.

mod fallback;
mod methods;
pub(crate) mod open;
mod pace;

use std::cell::OnceCell;
use std::time::{Duration, Instant};

use opasyn_budget::{Budget, Stop};
use opasyn_explore::Meter;
use opasyn_model::StateSet;
use opasyn_prune::Effort;
use opasyn_supervisor::SupervisorParts;

pub use self::pace::Pace;

use self::methods::{Ending, Findings, Methods};
use crate::doomed::doomed_states;
use crate::exact::{self, Exact};
use crate::language::guarantee;
use crate::search::{Search, Turns};
use crate::upper::Upper;
use crate::{Answer, Form, Method, Problem, Solution};

/// One call of an engine.
struct Run<'a> {
    problem: &'a Problem<'a>,
    is_anytime: bool,
    form: Form,
    doomed: StateSet,
    /// The caller's budget, and that of the searches, which the anytime engine ends sooner.
    whole: &'a Budget,
    budget: Budget,
    start: Instant,
}

pub(crate) fn solve(
    problem: &Problem,
    is_anytime: bool,
    form: Form,
    whole: &Budget,
) -> Result<Answer, Stop> {
    whole.begin("solving", "macro-states");
    whole.note("");
    let (start, &Problem { plant, avoid, nonblocking, intruder, .. }) = (Instant::now(), problem);
    let doomed = doomed_states(plant, avoid, nonblocking, whole)?;
    let budget = if is_anytime { whole.ending_early() } else { whole.clone() };
    let run = Run { problem, is_anytime, form, doomed, whole, budget, start };
    let mut exact =
        Turns::new(exact::start(plant, intruder, &run.doomed, nonblocking, &run.budget)?);
    // A search for blocking choices follows a fixed point, so it is no sign of waste.
    exact.search.counts_blocking = run.is_hurried();
    // An IS-mapping is the exact engine's alone.
    let lead = if form == Form::IsMapping { u64::MAX } else { problem.pace.first_lead(problem) };
    if let Some(is_solved) = exact.advance(lead)? {
        let mut answer = run.exact_answer(&exact.search, is_solved)?;
        if is_anytime && answer.plant_is_opaque.is_none() {
            answer.plant_is_opaque = run.ask_verifier()?;
        }
        return Ok(answer);
    }

    let is_free = open::is_free(plant, &run.doomed);
    let (mut verifier, mut plant_is_opaque) = (Meter::default(), None);
    if (is_free || is_anytime) && problem.pace != Pace::BoundsFirst {
        let start = Instant::now();
        plant_is_opaque = run.ask_verifier()?;
        verifier.alone = start.elapsed();
    }
    let mut answer = if is_free && plant_is_opaque == Some(true) {
        let mut answer = Answer::after(Method::Verifier, Effort::default(), start);
        answer.other_methods.push((Method::Exact, exact.search.effort().time()));
        drop(exact);
        answer.solution = Some(open::solution(problem, form, whole)?);
        answer.supervisor_time = start.elapsed() - answer.solve_time;
        answer
    } else {
        if plant_is_opaque == Some(false) {
            whole.note("the plant is not opaque without control.");
        }
        run.take_turns(exact)?
    };
    answer
        .other_methods
        .extend((!verifier.alone.is_zero()).then_some((Method::Verifier, verifier)));
    answer.plant_is_opaque = answer.plant_is_opaque.or(plant_is_opaque);
    Ok(answer)
}

impl<'a> Run<'a> {
    /// Against the clock, a supervisor in hand matters more than the quickest way to the best.
    fn is_hurried(&self) -> bool {
        self.is_anytime && self.whole.remaining().is_some()
    }

    /// The time that the engine had at its start.
    fn time_limit(&self) -> Option<Duration> {
        self.whole.remaining().map(|left| left + self.start.elapsed())
    }

    /// Whether the plant is opaque. The anytime engine spares only a third of its time for that.
    fn ask_verifier(&self) -> Result<Option<bool>, Stop> {
        if !self.is_anytime {
            return (self.problem.is_opaque)(self.whole).map(Some);
        }
        let budget = self.whole.leaving(|remaining| remaining / 3 * 2);
        let is_opaque = (self.problem.is_opaque)(&budget).ok();
        self.whole.check().map(|()| is_opaque)
    }

    fn exact_answer(&self, exact: &Exact, is_solved: bool) -> Result<Answer, Stop> {
        let Problem { plant, avoid, nonblocking, wants_estimates, .. } = *self.problem;
        let size = is_solved.then(|| exact.size());
        let mut answer = Answer::after(Method::Exact, exact.effort(), self.start);
        let opacity_alone = avoid.is_empty() && !nonblocking;
        answer.plant_is_opaque = opacity_alone.then(|| exact::is_unrestricted(exact));
        if let Some(size) = size {
            let is_open = answer.plant_is_opaque == Some(true) && !wants_estimates;
            let parts = answer.build(self.form, &self.budget, |is_mapping| {
                if is_open && !is_mapping {
                    Ok(open::enabling_all(plant))
                } else {
                    exact.supervisor(is_mapping)
                }
            })?;
            answer.solution = Some(Solution::new(size, parts, true));
        }
        Ok(answer)
    }

    fn take_turns(&self, exact: Turns<Exact<'a>>) -> Result<Answer, Stop> {
        let informed = OnceCell::new();
        let findings = Findings::default();
        let mut methods = Methods::new(self, &findings, exact);
        let ending = match methods.run(&informed) {
            Err(Stop::Timeout | Stop::Memory | Stop::Capacity)
                if self.is_anytime && findings.in_hand().is_some() =>
            {
                self.whole.check().map(|()| Ending::Enough)
            }
            ending => ending,
        };
        let (ending, mut times) = (ending?, methods.into_times());
        let mut explored = Effort::default();
        let mut share = None;
        let method = match ending {
            Ending::Exact(answer) => {
                times.retain(|&(method, _)| method != Method::Exact);
                return Ok(Answer { other_methods: times, ..*answer });
            }
            Ending::Impossible(effort) => {
                explored = *effort;
                Method::UpperBound
            }
            Ending::BoundsMeet => Method::Comparison,
            Ending::Enough => {
                let best = findings.in_hand().expect("the work ends early only with a supervisor");
                let parts = SupervisorParts::of(&best.supervisor);
                let budget =
                    self.whole.leaving(|_| writing_time(parts, self.problem.wants_estimates));
                budget.begin("counting strings", "lengths");
                let upper = findings.upper().map(Upper::new);
                share = guarantee(self.problem.plant, &best.supervisor, upper, &budget);
                best.method
            }
        };
        let best = findings.into_in_hand().filter(|_| method != Method::UpperBound);
        let Effort { micro_states, macro_states, .. } =
            best.as_ref().map_or(&explored, |best| &best.effort);
        let explored = Effort {
            micro_states: *micro_states,
            macro_states: *macro_states,
            ..Effort::default()
        };
        let solution = best.map(|best| {
            let parts = (self.form != Form::SizeOnly).then(|| best.supervisor.into());
            Solution {
                guarantee: share,
                ..Solution::new(best.size, parts, method == Method::Comparison)
            }
        });
        Ok(Answer { solution, other_methods: times, ..Answer::after(method, explored, self.start) })
    }
}

/// A generous guess at how long it takes to get from `parts` to a file.
fn writing_time(parts: &SupervisorParts, with_estimates: bool) -> Duration {
    let enabled =
        parts.decisions.items().iter().map(|pattern| parts.patterns[pattern.index()].len());
    let estimates =
        parts.estimate_of.iter().flatten().map(|row| parts.estimates[row.index()].len());
    let entries = parts.steps.len() + parts.steps.items().len() + enabled.sum::<usize>();
    let nanos = 80 * entries + if with_estimates { 300 } else { 40 } * estimates.sum::<usize>();
    Duration::from_millis(120) + Duration::from_nanos(nanos as u64)
}

fn can_be_written(parts: &SupervisorParts, with_estimates: bool, budget: &Budget) -> bool {
    budget.remaining().is_none_or(|remaining| writing_time(parts, with_estimates) < remaining)
}
