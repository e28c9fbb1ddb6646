//! From what an engine kept to a supervisor with canonical numbers.
//!
//! An engine describes a supervisor state on request, in a [`StateWriter`]. The IDs in it depend on
//! timing, but its order does not. [`assemble`] walks breadth first: threads describe the states, and
//! one numbers everything by first mention. That gives the same supervisor on any number of threads.

use std::sync::{Mutex, PoisonError};

use opasyn_budget::{Budget, Stop};
use opasyn_explore::{MacroId, Meter, MicroId, MicroSets, Workers, close_under};
use opasyn_intern::{Id, Reservation, SetBuffer, SetInterner};
use opasyn_model::{EventId, Plant, PlantParts, Rows, StateId, id_type};
use opasyn_supervisor::{MacroStateId, PatternId, Step, SupervisorParts};
use opasyn_transform::Transformed;
use rayon::prelude::*;

/// The states in one piece of work.
const PIECE: usize = 32;
/// A wide level is described in parts, which are still in the cache when they are numbered.
const PIECES_PER_THREAD: usize = 128;

id_type! {
    /// An information state: a micro-state in a macro-state.
    pub(crate) InfoId
}

/// The interner of sets of enabled controllable events.
pub(crate) type Patterns = SetInterner<PatternId, EventId>;

/// Described states, one after another.
#[derive(Default)]
struct Piece {
    /// Each with the number of its decisions.
    states: Vec<(MicroId, MacroId, usize)>,
    /// Each with the number of its steps.
    decisions: Vec<(PatternId, usize)>,
    steps: Vec<(EventId, u32)>,
}

/// Where an engine describes one supervisor state.
pub(crate) struct StateWriter<'a> {
    plant: &'a Plant,
    patterns: &'a Patterns,
    piece: &'a mut Piece,
    enabled: &'a mut SetBuffer<EventId>,
    reserved: &'a mut Reservation,
}

impl StateWriter<'_> {
    /// Adds a decision. It enables `enabled` and the controllable events of `steps`, which ascend.
    #[inline]
    pub(crate) fn add_decision<N: Id>(
        &mut self,
        enabled: impl IntoIterator<Item = EventId>,
        steps: impl IntoIterator<Item = (EventId, N)>,
    ) -> Result<(), Stop> {
        let before = self.piece.steps.len();
        self.enabled.fill(enabled);
        for (event, next) in steps {
            self.enabled.extend(self.plant.event(event).controllable.then_some(event));
            self.piece.steps.push((event, next.into()));
        }
        let pattern = self.patterns.intern(self.reserved, self.enabled)?;
        self.piece.decisions.push((pattern, self.piece.steps.len() - before));
        Ok(())
    }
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

struct Assembly {
    parts: SupervisorParts,
    states: Numbering,
    estimates: Numbering,
    macro_states: Option<Numbering>,
    patterns: Numbering,
}

impl Assembly {
    fn new(plant: &Plant, root: u32, is_mapping: bool) -> Self {
        let [mut states, estimates, macro_states, patterns] = <[Numbering; 4]>::default();
        let parts = SupervisorParts {
            plant_states: PlantParts::of(plant).states.clone(),
            ..SupervisorParts::new(plant.events().to_vec(), states.number(root))
        };
        Self {
            parts,
            states,
            estimates,
            macro_states: is_mapping.then_some(macro_states),
            patterns,
        }
    }

    /// Moves the states of `pieces` into the supervisor.
    fn take(&mut self, pieces: &mut [Mutex<Piece>]) {
        for piece in pieces {
            self.take_piece(piece.get_mut().unwrap_or_else(PoisonError::into_inner));
        }
    }

    fn take_piece(&mut self, piece: &mut Piece) {
        let (mut decisions, mut steps) = (piece.decisions.drain(..), piece.steps.drain(..));
        let parts = &mut self.parts;
        for (micro, macro_state, offered) in piece.states.drain(..) {
            parts.estimate_of.push(Some(self.estimates.number(micro.into())));
            if let Some(numbering) = &mut self.macro_states {
                parts.macro_state_of.push(numbering.number(macro_state.into()));
            }
            parts.decisions.push(decisions.by_ref().take(offered).map(|(pattern, count)| {
                let step = |(event, next)| Step { event, next: self.states.number(next) };
                parts.steps.push(steps.by_ref().take(count).map(step));
                self.patterns.number(pattern.into())
            }));
        }
    }
}

/// The supervisor whose states are the nodes that `root` reaches.
///
/// `describe` writes the decisions of a node, and returns its micro-state and its macro-state. Only
/// an IS-mapping keeps the second.
pub(crate) fn assemble<N: Id, S: Default + Send>(
    plant: &Plant,
    micro: &MicroSets,
    root: N,
    describe: impl Fn(N, &mut StateWriter, &mut S) -> Result<(MicroId, MacroId), Stop> + Sync,
    is_mapping: bool,
    budget: &Budget,
) -> Result<SupervisorParts, Stop> {
    let threads = rayon::current_num_threads();
    let patterns = Patterns::new(threads);
    let mut assembly = Assembly::new(plant, root.into(), is_mapping);
    let (mut workers, mut meter) =
        (Workers::<(S, SetBuffer<EventId>, Reservation)>::new(budget), Meter::default());
    let mut describe_all = |nodes: &[u32], pieces: &mut Vec<Mutex<Piece>>| {
        let tasks = [Vec::from_iter(nodes.chunks(PIECE).enumerate())];
        pieces.resize_with(tasks[0].len().max(pieces.len()), Mutex::default);
        workers.round(&mut meter, &tasks, |(scratch, enabled, reserved), &(index, nodes)| {
            let piece = &mut *pieces[index].lock().unwrap_or_else(PoisonError::into_inner);
            nodes.iter().try_for_each(|&node| {
                let before = piece.decisions.len();
                let writer =
                    &mut StateWriter { plant, patterns: &patterns, piece, enabled, reserved };
                let (micro, macro_state) = describe(node.into(), writer, scratch)?;
                piece.states.push((micro, macro_state, piece.decisions.len() - before));
                Ok(())
            })
        })
    };
    let (mut describing, mut described) = (Vec::new(), Vec::new());
    // The last `ready` nodes before `next` are in `described`, and those before them are finished.
    let (mut next, mut ready) = (0, 0);
    while ready > 0 || next < assembly.states.ids.len() {
        // Half of the frontier is described while the other half is numbered.
        let waiting = &assembly.states.ids[next..];
        let size = ((waiting.len() + ready) / 2).clamp(PIECE, PIECE * PIECES_PER_THREAD * threads);
        let nodes = waiting[..size.min(waiting.len())].to_vec();
        let mut number = || assembly.take(&mut described[..ready.div_ceil(PIECE)]);
        if ready > PIECE {
            rayon::join(number, || describe_all(&nodes, &mut describing)).1?;
        } else {
            number();
            describe_all(&nodes, &mut describing)?;
        }
        budget.advance(ready as u64);
        (next, ready) = (next + nodes.len(), nodes.len());
        std::mem::swap(&mut describing, &mut described);
    }
    let mut parts = assembly.parts;
    u32::try_from(parts.steps.len()).map_err(|_| Stop::Capacity)?;
    (parts.patterns, parts.estimates) =
        (assembly.patterns.sets(&patterns), assembly.estimates.sets(micro));
    if let Some(macro_states) = assembly.macro_states {
        parts.intruder_estimates =
            intruder_estimates(plant, &parts, macro_states.ids.len(), budget)?;
    }
    Ok(parts)
}

/// Replaces the states of a transformed plant by those of the one that it was made from.
pub fn map_back(parts: &mut SupervisorParts, made: &Transformed, original: &Plant) {
    let mut origins = Vec::new();
    for rows in [&mut parts.estimates, &mut parts.intruder_estimates] {
        for row in std::mem::take(rows).iter() {
            origins.extend(row.iter().map(|state| made.origin[state.index()]));
            origins.sort_unstable();
            origins.dedup();
            rows.push(origins.drain(..));
        }
    }
    parts.plant_states = PlantParts::of(original).states.clone();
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
