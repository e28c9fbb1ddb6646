//! The definitions, read literally: runs are listed, up to what no notion can tell apart.

use std::collections::BTreeSet;

use opasyn_model::{Notion, Plant, StateId};
use opasyn_supervisor::{DecisionId, Supervisor, SupervisorStateId};
use opasyn_verify::Run;

/// A plant state, and the decision in force if there is a supervisor.
pub type Situation = (StateId, Option<DecisionId>);

#[derive(Clone, Copy)]
pub struct System<'a>(pub &'a Plant, pub Option<&'a Supervisor>);

impl<'a> System<'a> {
    fn entering(self, state: StateId, next: Option<SupervisorStateId>) -> Vec<Situation> {
        match self.1 {
            Some(supervisor) => {
                supervisor.decisions(next.unwrap()).map(|pick| (state, Some(pick.id))).collect()
            }
            None => vec![(state, None)],
        }
    }

    pub fn initial(self) -> Vec<Situation> {
        let first = self.1.map(Supervisor::initial);
        self.0.initial().iter().flat_map(|state| self.entering(state, first)).collect()
    }

    pub fn moves(self, (state, held): Situation) -> Vec<(&'a str, Situation)> {
        let mut moves = Vec::new();
        let decision = self.1.zip(held).map(|(supervisor, held)| supervisor.decision(held));
        for step in self.0.transitions(state) {
            let event = self.0.event(step.event);
            let is_it = |own| self.1.unwrap().event_name(own) == event.name;
            if event.controllable && decision.is_some_and(|d| !d.enabled.iter().any(|&e| is_it(e)))
            {
                continue;
            }
            let targets = if event.observable {
                let next = decision.and_then(|d| d.steps.iter().find(|step| is_it(step.event)));
                self.entering(step.target, next.map(|step| step.next))
            } else {
                vec![(step.target, held)]
            };
            moves.extend(targets.into_iter().map(|target| (event.name.as_str(), target)));
        }
        moves
    }

    pub fn is_observable(self, event: &str) -> bool {
        self.0.event(self.0.find_event(event).unwrap()).observable
    }

    /// The situations in which `run` can end. None if it is no run of the system.
    pub fn replay(self, run: &Run) -> BTreeSet<Situation> {
        assert_eq!(run.states.len(), run.events.len() + 1);
        let is_at = |(state, _): Situation, at: usize| self.0.state_name(state) == run.states[at];
        let mut ends: BTreeSet<_> = self.initial().into_iter().filter(|&s| is_at(s, 0)).collect();
        for (at, event) in run.events.iter().enumerate() {
            let moves = ends.iter().flat_map(|&situation| self.moves(situation));
            ends = moves.filter(|&(e, to)| e == event && is_at(to, at + 1)).map(|m| m.1).collect();
        }
        ends
    }
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Trace {
    end: Situation,
    starts_secret: bool,
    /// Per step, whether it met a secret state, and whether it met another.
    steps: Vec<(bool, bool)>,
    /// Where its string leads the automaton of the secret language.
    language: BTreeSet<StateId>,
}

/// All the runs with one observation.
pub struct Runs<'a> {
    system: System<'a>,
    notion: &'a Notion,
    /// What the intruder can see, each as the events that look alike, with bars between them.
    labels: Vec<&'a str>,
    traces: BTreeSet<Trace>,
}

impl<'a> Runs<'a> {
    pub fn start(system: System<'a>, notion: &'a Notion) -> Self {
        let observable = system.0.events().iter().filter(|event| event.observable);
        Self::seen_as(system, notion, &observable.map(|it| &*it.name).collect::<Vec<_>>())
    }

    pub fn label(&self, event: &str) -> Option<&'a str> {
        self.labels.iter().copied().find(|label| label.split('|').any(|it| it == event))
    }

    pub fn seen_as(system: System<'a>, notion: &'a Notion, labels: &[&'a str]) -> Self {
        let language: BTreeSet<_> = match notion {
            Notion::Language(language) => language.initial().iter().collect(),
            _ => BTreeSet::new(),
        };
        let begin = |end: Situation| {
            let secret = system.0.secret().contains(end.0);
            let (steps, language) = (vec![(secret, !secret)], language.clone());
            Trace { end, starts_secret: secret, steps, language }
        };
        let none = Self { system, notion, labels: labels.to_vec(), traces: BTreeSet::new() };
        none.closure(system.initial().into_iter().map(begin).collect())
    }

    pub fn after(&self, label: &str) -> Self {
        let shows = |event: &str| self.label(event) == Some(label);
        let extended = self.traces.iter().flat_map(|trace| self.extend(trace, shows));
        self.closure(extended.collect())
    }

    fn closure(&self, mut pending: Vec<Trace>) -> Self {
        let mut traces = BTreeSet::new();
        while let Some(trace) = pending.pop() {
            if traces.insert(trace.clone()) {
                pending.extend(self.extend(&trace, |event| self.label(event).is_none()));
            }
        }
        Self { traces, labels: self.labels.clone(), ..*self }
    }

    fn extend(&self, trace: &Trace, wanted: impl Fn(&str) -> bool) -> Vec<Trace> {
        let extend = |(event, end): (&str, Situation)| {
            let mut trace = Trace { end, ..trace.clone() };
            if self.label(event).is_some() {
                trace.steps.push((false, false));
            }
            let (step, secret) =
                (trace.steps.last_mut().unwrap(), self.system.0.secret().contains(end.0));
            *step = (step.0 || secret, step.1 || !secret);
            if let Notion::Language(language) = self.notion
                && let Some(letter) = language.find_event(event)
            {
                let moves = trace.language.iter().flat_map(|&state| language.transitions(state));
                trace.language = moves.filter(|m| m.event == letter).map(|m| m.target).collect();
            }
            trace
        };
        self.system.moves(trace.end).into_iter().filter(|m| wanted(m.0)).map(extend).collect()
    }

    /// Whether some run is in a non-secret state during `step`.
    pub fn explains(&self, step: usize) -> bool {
        self.traces.iter().any(|trace| trace.steps[step].1)
    }

    /// Whether some run meets no secret state from `step` on.
    pub fn is_clean_from(&self, step: usize) -> bool {
        self.traces.iter().any(|trace| trace.steps[step..].iter().all(|step| !step.0))
    }

    pub fn reveal(&self) -> bool {
        let Some(steps) = self.traces.first().map(|trace| trace.steps.len()) else { return false };
        let window = |k: u64| steps.saturating_sub(k as usize + 1);
        let mut traces = self.traces.iter();
        !match self.notion {
            Notion::CurrentState => traces.any(|t| !self.system.0.secret().contains(t.end.0)),
            Notion::InitialState => traces.any(|trace| !trace.starts_secret),
            &Notion::KStep(k) => (window(k)..steps).all(|step| self.explains(step)),
            Notion::InfiniteStep => (0..steps).all(|step| self.explains(step)),
            &Notion::StrongKStep(k) => self.is_clean_from(window(k)),
            Notion::StrongInfiniteStep => self.is_clean_from(0),
            Notion::Language(language) => {
                traces.any(|t| t.language.iter().all(|&state| !language.marked().contains(state)))
            }
            other => panic!("no definition of {other}"),
        }
    }

    /// The length of a shortest revealing extension by at most `most` of `events`.
    pub fn shortest_leak(&self, events: &[&str], most: usize) -> Option<usize> {
        if self.reveal() {
            return Some(0);
        }
        let most = most.checked_sub(1)?;
        let longer =
            events.iter().filter_map(|event| self.after(event).shortest_leak(events, most));
        longer.min().map(|length| length + 1)
    }
}
