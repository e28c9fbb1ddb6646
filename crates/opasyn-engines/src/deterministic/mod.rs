//! The deterministic engine: the classical game of Yin and Lafortune, on micro-states alone.
//!
//! The intruder knows a deterministic supervisor's estimate, so every choice must cover by itself.
//! A micro-state plays its first choice that is not known to lose, with every optional edge that is
//! not known to lose, and only those successors are explored. Larger decisions come first, so the one
//! that is left at the end is locally maximal.

use opasyn_budget::{Budget, Stop};
use opasyn_explore::{Edge, Expander, MacroId, MicroId, MicroStates};
use opasyn_intern::Words;
use opasyn_model::EventId;
use opasyn_supervisor::SupervisorParts;

use crate::assemble::{StateWriter, assemble};
use crate::doomed::doomed_states;
use crate::{Answer, Form, Problem, Solution};
use opasyn_prune::{Effort, Game, Rule, Worklist};
use opasyn_prune::{Nodes, Requests};

const LOST: u32 = 1;

pub(crate) fn solve(problem: &Problem, form: Form, budget: &Budget) -> Result<Answer, Stop> {
    budget.begin("solving", "micro-states");
    let start = std::time::Instant::now();
    let engine = Deterministic::solve(problem, budget)?;
    let mut answer = Answer::after(engine.effort(), start);
    if let Some(size) = engine.size() {
        let parts = answer.build(form, budget, |is_mapping| engine.supervisor(is_mapping))?;
        answer.solution = Some(Solution { micro_states: size, macro_states: size, parts });
    }
    Ok(answer)
}

/// A deterministic supervisor of a plant, or the finding that it has none.
struct Deterministic<'p> {
    worklist: Worklist<Classical<'p>>,
    /// The initial micro-state and how many it reaches, if there is a solution.
    solution: Option<(MicroId, usize)>,
}

impl<'p> Deterministic<'p> {
    /// Solves for current-state opacity. The plant must have an initial state.
    fn solve(problem: &Problem<'p>, budget: &Budget) -> Result<Self, Stop> {
        let &Problem { plant, avoid, .. } = problem;
        let doomed = doomed_states(plant, avoid, false, budget)?;
        let hopeless = plant.initial().iter().any(|state| doomed.contains(state));
        let micro = MicroStates::new(plant, doomed, budget);
        let mut worklist = Worklist::new(Classical { micro }, budget);
        let root = worklist.rule.micro.initial(&mut worklist.workers.first().1.expander)?;
        let reached = if hopeless { None } else { worklist.solve(root)? };
        Ok(Self { worklist, solution: reached.map(|reached| (root, reached.count())) })
    }

    /// The number of micro-states in the solution, if there is one.
    fn size(&self) -> Option<usize> {
        self.solution.map(|(_, size)| size)
    }

    /// The solution as a supervisor, with its macro-states if `is_mapping`.
    fn supervisor(&self, is_mapping: bool) -> Result<Option<SupervisorParts>, Stop> {
        let Worklist { rule: Classical { micro }, nodes, budget, .. } = &self.worklist;
        let describe = |state: MicroId, writer: &mut StateWriter, _: &mut ()| {
            let expanded = nodes.record(state).zip(micro.known_choices(state));
            let (record, choices) = expanded.expect("a reachable micro-state has been expanded");
            let played = choices.iter().nth(Played(record).choice());
            let gates = played.into_iter().flat_map(|choice| choices.gates_of(choice));
            writer.add_decision(gates, Played(record).steps())?;
            // Every macro-state has one member here, whose ID can stand for it.
            Ok((state, MacroId::from(u32::from(state))))
        };
        let build =
            |(root, _)| assemble(micro.plant(), micro.sets(), root, describe, is_mapping, budget);
        self.solution.map(build).transpose()
    }

    /// What solving took.
    fn effort(&self) -> Effort {
        let mut effort = self.worklist.effort.clone();
        for (_, scratch) in self.worklist.workers.iter() {
            effort.micro_states += scratch.expander.reserved.added;
            effort.waits += scratch.expander.reserved.waits;
        }
        effort
    }
}

/// A node's record: the position of its choice, and then pairs of an event and its target.
#[derive(Clone, Copy)]
struct Played<'a>(Words<'a>);

impl<'a> Played<'a> {
    fn choice(self) -> usize {
        self.0.get(0) as usize
    }

    fn steps(self) -> impl Iterator<Item = (EventId, MicroId)> + use<'a> {
        self.0.split_at(1).1.pairs().map(|(event, target)| (event.into(), target.into()))
    }
}

struct Classical<'p> {
    micro: MicroStates<'p>,
}

#[derive(Default)]
struct Scratch {
    expander: Expander,
    record: Vec<u32>,
}

impl Rule for Classical<'_> {
    type Node = MicroId;
    type Scratch = Scratch;

    fn evaluate(
        &self,
        micro: MicroId,
        nodes: &Nodes<MicroId>,
        requests: &mut Requests<MicroId>,
        Scratch { expander, record }: &mut Scratch,
    ) -> Result<Option<u32>, Stop> {
        if nodes.value(micro) == LOST {
            return Ok(None);
        }
        let choices = self.micro.choices(micro, expander)?;
        let edges = |choice| choices.edges_of(choice).map(|position| choices.get_edge(position));
        let viable = |each: &Edge| each.can_cover && nodes.value(each.target) != LOST;
        let Some((position, choice)) = (0..).zip(choices.iter()).find(|&(_, choice)| {
            choice.covers() && edges(choice).all(|each| !each.mandatory || viable(&each))
        }) else {
            return Ok(Some(LOST));
        };
        record.clear();
        record.push(position);
        for each in edges(choice).filter(viable) {
            nodes.watch(requests, micro, each.target)?;
            record.extend([u32::from(each.event), each.target.into()]);
        }
        nodes.store(requests, micro, record).map(|()| None)
    }

    fn reclaim(&mut self) {
        self.micro.reclaim();
    }
}

impl Game for Classical<'_> {
    fn successors(record: Words<'_>) -> impl Iterator<Item = MicroId> {
        Played(record).steps().map(|(_, target)| target)
    }

    fn bound(&self) -> usize {
        self.micro.sets().bound()
    }
}
