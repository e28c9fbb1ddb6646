//! From what an engine kept to a supervisor with canonical numbers.
//!
//! An engine describes each supervisor state by a *draft row*: its micro-state, its macro-state,
//! and for each decision a pattern, a count, and that many pairs of an event and the next node.
//! The IDs in a row depend on timing, but its order does not. [`assemble`] numbers everything by
//! first mention in a breadth-first walk, which gives the same supervisor on any number of threads.

use opasyn_budget::{Budget, Stop};
use opasyn_intern::{Id, Lease, SetBuffer, SetInterner, Words};
use opasyn_model::{EventId, Plant, PlantParts, Rows, StateId};
use opasyn_supervisor::{MacroStateId, PatternId, Step, SupervisorParts};
use rayon::prelude::*;

use crate::{MacroId, MicroId, MicroSets, close_under};

/// The interner of sets of enabled controllable events.
pub type Patterns = SetInterner<PatternId, EventId>;

/// Writes draft rows. One per thread.
#[derive(Default)]
pub struct DraftRow {
    words: Vec<u32>,
    enabled: SetBuffer<EventId>,
    lease: Lease,
}

impl DraftRow {
    /// Starts the row of `micro` in `macro_state`.
    pub fn start(&mut self, micro: MicroId, macro_state: MacroId) {
        self.words.clear();
        self.words.extend([u32::from(micro), macro_state.into()]);
    }

    /// Adds a decision. It enables `enabled` and the controllable events of `steps`, which ascend.
    pub fn add_decision<N: Id>(
        &mut self,
        plant: &Plant,
        patterns: &Patterns,
        enabled: impl IntoIterator<Item = EventId>,
        steps: &[(EventId, N)],
    ) -> Result<(), Stop> {
        let stepping = steps.iter().map(|&(event, _)| event);
        let stepping = stepping.filter(|&event| plant.event(event).controllable);
        self.enabled.fill(enabled.into_iter().chain(stepping));
        let pattern = patterns.intern(&mut self.lease, &mut self.enabled)?;
        self.words.extend([pattern.into(), steps.len() as u32]);
        self.words.extend(steps.iter().flat_map(|&(event, next)| [u32::from(event), next.into()]));
        Ok(())
    }

    /// The row so far.
    pub fn words(&self) -> &[u32] {
        &self.words
    }
}

fn decisions(row: Words<'_>) -> impl Iterator<Item = (u32, Words<'_>)> {
    let mut rest = row.split_at(row.len().min(2)).1;
    std::iter::from_fn(move || {
        let (pattern, count) = rest.pairs().next()?;
        let steps;
        (steps, rest) = rest.split_at(2).1.split_at(2 * count as usize);
        Some((pattern, steps))
    })
}

/// The nodes that a draft row leads to.
pub fn draft_successors<N: Id>(row: Words<'_>) -> impl Iterator<Item = N> {
    decisions(row).flat_map(|(_, steps)| steps.pairs().map(|(_, next)| next.into()))
}

/// Numbers IDs by first mention.
#[derive(Default)]
struct Numbering {
    /// Per ID, its number plus one, or zero.
    numbers: Vec<u32>,
    ids: Vec<u32>,
}

impl Numbering {
    #[inline]
    fn number<T: Id>(&mut self, id: u32) -> T {
        if id as usize >= self.numbers.len() {
            self.numbers.resize((id as usize + 1).next_power_of_two(), 0);
        }
        let number = &mut self.numbers[id as usize];
        if *number == 0 {
            self.ids.push(id);
            *number = self.ids.len() as u32;
        }
        (*number - 1).into()
    }

    fn sets<I: Id, E: Id>(&self, interner: &SetInterner<I, E>) -> Rows<E> {
        self.ids.iter().map(|&id| interner.get(id.into()).iter()).collect()
    }
}

/// The supervisor made of the rows that `root` reaches. An IS-mapping keeps its macro-states.
pub fn assemble<'a, N: Id>(
    plant: &Plant,
    (micro, patterns): (&MicroSets, &Patterns),
    root: N,
    row: impl Fn(N) -> Words<'a>,
    is_mapping: bool,
    budget: &Budget,
) -> Result<SupervisorParts, Stop> {
    let [mut states, mut estimates, mut macro_states, mut used] = <[Numbering; 4]>::default();
    let mut parts = SupervisorParts {
        events: plant.events().to_vec(),
        plant_states: PlantParts::of(plant).states.clone(),
        initial: states.number(root.into()),
        decisions: Rows::default(),
        patterns: Rows::default(),
        steps: Rows::default(),
        estimate_of: Vec::new(),
        estimates: Rows::default(),
        macro_state_of: Vec::new(),
        intruder_estimates: Rows::default(),
    };
    while let Some(&node) = states.ids.get(parts.decisions.len()) {
        budget.check()?;
        let row = row(node.into());
        parts.estimate_of.push(Some(estimates.number(row.get(0))));
        if is_mapping {
            parts.macro_state_of.push(macro_states.number(row.get(1)));
        }
        parts.decisions.push(decisions(row).map(|(pattern, steps)| {
            let step =
                |(event, next): (u32, u32)| Step { event: event.into(), next: states.number(next) };
            parts.steps.push(steps.pairs().map(step));
            used.number(pattern)
        }));
    }
    u32::try_from(parts.steps.len()).map_err(|_| Stop::Capacity)?;
    (parts.patterns, parts.estimates) = (used.sets(patterns), estimates.sets(micro));
    parts.intruder_estimates = intruder_estimates(plant, &parts, macro_states.ids.len(), budget)?;
    Ok(parts)
}

/// Per macro-state, the union of the tails of its members' decisions (the paper's Proposition 1).
fn intruder_estimates(
    plant: &Plant,
    parts: &SupervisorParts,
    macro_states: usize,
    budget: &Budget,
) -> Result<Rows<StateId>, Stop> {
    let members = parts.macro_state_of.iter().copied().map(MacroStateId::index).zip(0usize..);
    let members = Rows::group(macro_states, members);
    let union = |[tail, union]: &mut [SetBuffer<StateId>; 2], macro_state: usize| {
        union.clear();
        for &state in &members[macro_state] {
            budget.check()?;
            let estimate =
                parts.estimate_of[state].map_or(&[][..], |row| &parts.estimates[row.index()]);
            for pattern in &parts.decisions[state] {
                tail.fill(estimate.iter().copied());
                let enabled = &parts.patterns[pattern.index()];
                close_under(plant, tail, |event| enabled.binary_search(&event).is_ok());
                union.extend(tail.iter());
            }
        }
        let mut states: Vec<StateId> = union.iter().collect();
        states.sort_unstable();
        Ok(states)
    };
    let unions =
        (0..macro_states).into_par_iter().with_min_len(256).map_init(Default::default, union);
    Ok(unions.collect::<Result<Vec<_>, Stop>>()?.into_iter().collect())
}
