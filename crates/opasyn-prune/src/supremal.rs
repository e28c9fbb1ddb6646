//! The supremal engine: cores, with blocking choices removed in turn if that is asked for.

use opasyn_budget::{Budget, Stop};
use opasyn_explore::{MacroId, MacroSets, MicroId, MicroStates, Reached};
use opasyn_model::{Plant, StateSet};
use opasyn_supervisor::SupervisorParts;
use rayon::prelude::*;

use crate::cores::Cores;
use crate::doomed::doomed_states;
use crate::nonblocking::blocking_choices;
use crate::offer::Stable;
use crate::trim;
use crate::worklist::{Effort, Worklist};

/// The most permissive supervisor of a plant, or the finding that it has none.
pub struct Supremal<'p> {
    worklist: Worklist<Cores<'p>>,
    /// The initial macro-state and those that it reaches, if there is a solution.
    solution: Option<(MacroId, Reached<MacroId>)>,
}

impl<'p> Supremal<'p> {
    /// Solves for current-state opacity. The plant must have an initial state.
    pub fn solve(
        plant: &'p Plant,
        avoid: &StateSet,
        nonblocking: bool,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let doomed = doomed_states(plant, avoid, nonblocking, budget)?;
        let hopeless = plant.initial().iter().any(|state| doomed.contains(state));
        let cores = Cores {
            micro: MicroStates::new(plant, doomed, budget),
            sets: MacroSets::new(rayon::current_num_threads()),
            blocked: None,
            budget: budget.clone(),
        };
        let mut engine = Self { worklist: Worklist::new(cores, budget), solution: None };
        if !hopeless {
            let Worklist { rule: cores, crew, .. } = &mut engine.worklist;
            let scratch = &mut crew.leader().1;
            let initial = cores.micro.initial(&mut scratch.expander)?;
            let root = cores.sets.intern_singleton(&mut scratch.lease, initial)?;
            while let Some(reached) = engine.worklist.solve(root)? {
                if !nonblocking || !engine.remove_blocking(&reached)? {
                    engine.solution = Some((root, reached));
                    break;
                }
            }
        }
        Ok(engine)
    }

    /// Kills the choices that block, and says whether there were any.
    fn remove_blocking(&mut self, reached: &Reached<MacroId>) -> Result<bool, Stop> {
        let Worklist { rule: cores, board, effort, budget, .. } = &mut self.worklist;
        let found =
            blocking_choices(Stable { cores, board }, reached, &mut effort.nonblocking, budget)?;
        let any = !found.is_empty();
        for (y, mut choices) in found {
            self.worklist.wake(y);
            let mut known =
                self.worklist.rule.blocked.get_or_insert_default().entry(y).or_default();
            known.append(&mut choices);
            known.sort_unstable();
        }
        Ok(any)
    }

    /// Whether nothing was pruned. With no further requirement, that is so exactly if the plant
    /// is opaque by itself: the first death is always that of a reveal in the open plant.
    pub fn is_unrestricted(&self) -> bool {
        self.worklist.effort.publish.items == 0
            && !self.worklist.crew.workers().any(|(_, scratch)| scratch.restricted)
    }

    /// The numbers of micro-states and of macro-states in the solution, if there is one.
    pub fn size(&self) -> Option<(usize, usize)> {
        let (cores, (_, reached)) = (&self.worklist.rule, self.solution.as_ref()?);
        let members = Reached::<MicroId>::new(cores.micro.sets().bound());
        reached.par_iter().flat_map_iter(|y| cores.sets.get(y).iter()).for_each(|micro| {
            members.insert(micro);
        });
        Some((members.count(), reached.count()))
    }

    /// The solution as a supervisor: the whole IS-mapping if `keep_all`, and else trimmed.
    pub fn supervisor(&self, keep_all: bool) -> Result<Option<SupervisorParts>, Stop> {
        let Worklist { rule: cores, board, budget, .. } = &self.worklist;
        let stable = Stable { cores, board };
        let build =
            |(root, reached): &(_, _)| trim::supervisor(stable, *root, reached, keep_all, budget);
        self.solution.as_ref().map(build).transpose()
    }

    /// What solving took.
    pub fn effort(&self) -> Effort {
        let mut effort = self.worklist.effort.clone();
        for (_, scratch) in self.worklist.crew.workers() {
            effort.micro_states += scratch.expander.lease.added;
            effort.macro_states += scratch.lease.added;
            effort.waits += scratch.expander.lease.waits + scratch.lease.waits;
        }
        effort
    }
}
