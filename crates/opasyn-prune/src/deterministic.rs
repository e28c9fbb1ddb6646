//! The deterministic engine: the classical game of Yin and Lafortune, on micro-states alone.
//!
//! The intruder knows a deterministic supervisor's estimate, so every choice must cover by itself.
//! A micro-state plays its first choice that is not known to lose, with every optional move that is
//! not known to lose, and only those successors are explored. Larger decisions come first, so the one
//! that is left at the end is locally maximal.

use opasyn_budget::{Budget, Stop};
use opasyn_explore::{
    DraftRow, Expander, MacroId, MicroId, MicroStates, Move, Patterns, assemble, draft_successors,
};
use opasyn_intern::Words;
use opasyn_model::{EventId, Plant, StateSet};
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
        let patterns = Patterns::new(rayon::current_num_threads());
        let mut worklist = Worklist::new(Classical { micro, patterns }, budget);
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
        let Worklist { rule: Classical { micro, patterns }, board, budget, .. } = &self.worklist;
        let row = |state| board.record(state).expect("a reachable micro-state has been expanded");
        let build = |(root, _)| {
            assemble(micro.plant(), (micro.sets(), patterns), root, row, is_mapping, budget)
        };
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

struct Classical<'p> {
    micro: MicroStates<'p>,
    patterns: Patterns,
}

#[derive(Default)]
struct Scratch {
    expander: Expander,
    steps: Vec<(EventId, MicroId)>,
    row: DraftRow,
}

impl Rule for Classical<'_> {
    type Node = MicroId;
    type Scratch = Scratch;

    fn evaluate(
        &self,
        micro: MicroId,
        board: &Board<MicroId>,
        agenda: &mut Agenda<MicroId>,
        Scratch { expander, steps, row }: &mut Scratch,
    ) -> Result<Option<u32>, Stop> {
        if board.value(micro) == LOST {
            return Ok(None);
        }
        let choices = self.micro.choices(micro, expander)?;
        let moves = |choice| choices.moves_of(choice).map(|position| choices.get_move(position));
        let viable = |each: &Move| each.can_cover && board.value(each.target) != LOST;
        let mut covering = choices.iter().filter(|choice| choice.covers());
        let Some(choice) =
            covering.find(|&choice| moves(choice).all(|m| !m.mandatory || viable(&m)))
        else {
            return Ok(Some(LOST));
        };
        steps.clear();
        steps.extend(moves(choice).filter(viable).map(|each| (each.event, each.target)));
        steps.iter().try_for_each(|&(_, target)| board.watch(agenda, micro, target))?;
        // Every macro-state has one member here, whose ID can stand for it.
        row.start(micro, MacroId::from(u32::from(micro)));
        row.add_decision(self.micro.plant(), &self.patterns, choices.gates_of(choice), steps)?;
        board.store(agenda, micro, row.words()).map(|()| None)
    }

    fn reclaim(&mut self) {
        self.micro.reclaim();
    }
}

impl Game for Classical<'_> {
    fn successors(record: Words<'_>) -> impl Iterator<Item = MicroId> {
        draft_successors(record)
    }

    fn bound(&self) -> usize {
        self.micro.sets().bound()
    }
}
