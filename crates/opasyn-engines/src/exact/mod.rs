//! The exact engine: cores, with blocking choices removed in turn if that is asked for.

mod cores;
mod live;
mod liveness;
mod nonblocking;
mod pairs;
mod rows;
mod simulation;
mod trim;

use opasyn_budget::{Budget, Stop};
use opasyn_explore::{MacroId, MacroSets, MicroId, MicroStates, Reached};
use opasyn_supervisor::SupervisorParts;
use rayon::prelude::*;

use self::cores::Cores;
use self::live::Stable;
use self::nonblocking::blocking_choices;
use crate::doomed::doomed_states;
use crate::{Answer, Form, Problem, Solution};
use opasyn_prune::{Effort, Worklist};

pub(crate) fn solve(problem: &Problem, form: Form, budget: &Budget) -> Result<Answer, Stop> {
    budget.begin("solving", "macro-states");
    let start = std::time::Instant::now();
    let engine = Exact::solve(problem, budget)?;
    let size = engine.size();
    let mut answer = Answer::after(engine.effort(), start);
    if let Some((micro_states, macro_states)) = size {
        let parts = answer.build(form, budget, |is_mapping| engine.supervisor(is_mapping))?;
        answer.solution = Some(Solution { micro_states, macro_states, parts });
    }
    let opacity_alone = problem.avoid.is_empty() && !problem.nonblocking;
    answer.plant_is_opaque = opacity_alone.then(|| engine.is_unrestricted());
    Ok(answer)
}

/// The most permissive supervisor of a plant, or the finding that it has none.
struct Exact<'p> {
    worklist: Worklist<Cores<'p>>,
    /// The initial macro-state and those that it reaches, if there is a solution.
    solution: Option<(MacroId, Reached<MacroId>)>,
}

impl<'p> Exact<'p> {
    /// Solves for current-state opacity. The plant must have an initial state.
    fn solve(problem: &Problem<'p>, budget: &Budget) -> Result<Self, Stop> {
        let &Problem { plant, avoid, nonblocking } = problem;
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
            let Worklist { rule: cores, workers, .. } = &mut engine.worklist;
            let scratch = &mut workers.first().1;
            let initial = cores.micro.initial(&mut scratch.expander)?;
            let root = cores.sets.intern_singleton(&mut scratch.reserved, initial)?;
            while let Some(reached) = engine.worklist.solve(root)? {
                if !nonblocking || !engine.remove_blocking(&reached)? {
                    debug_assert!(engine.stable().is_solution(&reached));
                    engine.solution = Some((root, reached));
                    break;
                }
            }
        }
        Ok(engine)
    }

    fn stable(&self) -> Stable<'_, 'p> {
        Stable { cores: &self.worklist.rule, nodes: &self.worklist.nodes }
    }

    /// Kills the choices that block, and says whether there were any.
    fn remove_blocking(&mut self, reached: &Reached<MacroId>) -> Result<bool, Stop> {
        let Worklist { rule: cores, nodes, effort, budget, .. } = &mut self.worklist;
        let found =
            blocking_choices(Stable { cores, nodes }, reached, &mut effort.nonblocking, budget)?;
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
    fn is_unrestricted(&self) -> bool {
        self.worklist.effort.publish.items == 0
            && !self.worklist.workers.iter().any(|(_, scratch)| scratch.restricted)
    }

    /// The numbers of micro-states and of macro-states in the solution, if there is one.
    fn size(&self) -> Option<(usize, usize)> {
        let (cores, (_, reached)) = (&self.worklist.rule, self.solution.as_ref()?);
        let members = Reached::<MicroId>::new(cores.micro.sets().bound());
        reached.par_iter().flat_map_iter(|y| cores.sets.get(y).iter()).for_each(|micro| {
            members.insert(micro);
        });
        Some((members.count(), reached.count()))
    }

    /// The solution as a supervisor: the whole IS-mapping if `keep_all`, and else trimmed.
    fn supervisor(&self, keep_all: bool) -> Result<Option<SupervisorParts>, Stop> {
        let (stable, budget) = (self.stable(), &self.worklist.budget);
        let build =
            |(root, reached): &(_, _)| trim::supervisor(stable, *root, reached, keep_all, budget);
        self.solution.as_ref().map(build).transpose()
    }

    /// What solving took.
    fn effort(&self) -> Effort {
        let mut effort = self.worklist.effort.clone();
        for (_, scratch) in self.worklist.workers.iter() {
            effort.micro_states += scratch.expander.reserved.added;
            effort.macro_states += scratch.reserved.added;
            effort.waits += scratch.expander.reserved.waits + scratch.reserved.waits;
        }
        effort
    }
}
