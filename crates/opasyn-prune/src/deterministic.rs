//! The deterministic engine: the classical game of Yin and Lafortune, on micro-states alone.
//!
//! The intruder knows a deterministic supervisor's estimate, so every choice must cover by itself.
//! A micro-state plays its first choice that is not known to lose, with every optional move that is
//! not known to lose, and only those successors are explored. Larger decisions come first, so the one
//! that is left at the end is locally maximal.

use opasyn_budget::{Budget, Stop};
use opasyn_explore::{Draft, Expander, MacroId, MicroId, MicroStates, Move, assemble};
use opasyn_intern::Words;
use opasyn_model::{Plant, StateSet};
use opasyn_supervisor::SupervisorParts;

use crate::board::{Agenda, Board};
use crate::doomed::doomed_states;
use crate::worklist::{Effort, Game, Rule, Worklist};

const LOST: u32 = 1;

/// A deterministic supervisor of a plant, or the finding that it has none.
pub struct Deterministic<'p> {
    worklist: Worklist<Classical<'p>>,
    /// The initial micro-state and how many it reaches, if there is a solution.
    solution: Option<(MicroId, usize)>,
}

impl<'p> Deterministic<'p> {
    /// Solves for current-state opacity. The plant must have an initial state.
    pub fn solve(plant: &'p Plant, avoid: &StateSet, budget: &Budget) -> Result<Self, Stop> {
        let doomed = doomed_states(plant, avoid, false, budget)?;
        let hopeless = plant.initial().iter().any(|state| doomed.contains(state));
        let micro = MicroStates::new(plant, doomed, budget);
        let mut worklist = Worklist::new(Classical { micro }, budget);
        let root = worklist.rule.micro.initial(&mut worklist.crew.leader().1.expander)?;
        let reached = if hopeless { None } else { worklist.solve(root)? };
        Ok(Self { worklist, solution: reached.map(|reached| (root, reached.count())) })
    }

    /// The number of micro-states in the solution, if there is one.
    pub fn size(&self) -> Option<usize> {
        self.solution.map(|(_, size)| size)
    }

    /// The solution as a supervisor, with its macro-states if `is_mapping`.
    pub fn supervisor(&self, is_mapping: bool) -> Result<Option<SupervisorParts>, Stop> {
        let Worklist { rule: Classical { micro }, board, budget, .. } = &self.worklist;
        let describe = |state: MicroId, draft: &mut Draft, _: &mut ()| {
            let expanded = board.record(state).zip(micro.known_choices(state));
            let (record, choices) = expanded.expect("a reachable micro-state has been expanded");
            let played = choices.iter().nth(record.get(0) as usize);
            let gates = played.into_iter().flat_map(|choice| choices.gates_of(choice));
            let steps = record.split_at(1).1.pairs().map(|(event, target)| (event.into(), target));
            draft.add_decision(gates, steps)?;
            // Every macro-state has one member here, whose ID can stand for it.
            Ok((state, MacroId::from(u32::from(state))))
        };
        let build =
            |(root, _)| assemble(micro.plant(), micro.sets(), root, describe, is_mapping, budget);
        self.solution.map(build).transpose()
    }

    /// What solving took.
    pub fn effort(&self) -> Effort {
        let mut effort = self.worklist.effort.clone();
        for (_, scratch) in self.worklist.crew.workers() {
            effort.micro_states += scratch.expander.lease.added;
            effort.waits += scratch.expander.lease.waits;
        }
        effort
    }
}

/// A node's record is the position of its choice, and then pairs of an event and its target.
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
        board: &Board<MicroId>,
        agenda: &mut Agenda<MicroId>,
        Scratch { expander, record }: &mut Scratch,
    ) -> Result<Option<u32>, Stop> {
        if board.value(micro) == LOST {
            return Ok(None);
        }
        let choices = self.micro.choices(micro, expander)?;
        let moves = |choice| choices.moves_of(choice).map(|position| choices.get_move(position));
        let viable = |each: &Move| each.can_cover && board.value(each.target) != LOST;
        let Some((position, choice)) = (0..).zip(choices.iter()).find(|&(_, choice)| {
            choice.covers() && moves(choice).all(|each| !each.mandatory || viable(&each))
        }) else {
            return Ok(Some(LOST));
        };
        record.clear();
        record.push(position);
        for each in moves(choice).filter(viable) {
            board.watch(agenda, micro, each.target)?;
            record.extend([u32::from(each.event), each.target.into()]);
        }
        board.store(agenda, micro, record).map(|()| None)
    }

    fn reclaim(&mut self) {
        self.micro.reclaim();
    }
}

impl Game for Classical<'_> {
    fn successors(record: Words<'_>) -> impl Iterator<Item = MicroId> {
        record.split_at(1).1.pairs().map(|(_, target)| target.into())
    }

    fn bound(&self) -> usize {
        self.micro.sets().bound()
    }
}
