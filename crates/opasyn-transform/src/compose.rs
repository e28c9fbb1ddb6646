//! The synchronous product of plants.
//!
//! A breadth-first search over tuples of component states, so only reachable tuples exist. An event
//! moves every component whose alphabet has it, and is possible only if all of those can move.

use std::hash::BuildHasher;
use std::sync::Arc;

use hashbrown::{HashMap, HashTable};
use opasyn_budget::{Budget, Stop};
use opasyn_model::{
    Component, Event, EventId, Names, Plant, PlantParts, StateId, StateSet, Transition,
};
use rustc_hash::FxBuildHasher;

/// Why plants could not be composed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ComposeError {
    /// Two components give one event different attributes.
    #[error("two components disagree on event `{}`", events[0].name)]
    Conflict {
        /// The positions of the two components.
        components: [usize; 2],
        /// The event as each of them has it.
        events: [Event; 2],
    },
    /// The product passed its size limit.
    #[error("the product of the components is too large")]
    TooLarge,
    /// The budget ran out.
    #[error(transparent)]
    Stopped(#[from] Stop),
}

/// How large a product may grow.
#[derive(Clone, Copy, Debug)]
pub struct ProductLimits {
    /// Its states.
    pub states: usize,
    /// Its transitions.
    pub transitions: usize,
}

/// The reachable part of the synchronous product of `plants`.
///
/// A state is marked if it is in all components, and secret or forbidden if it is in any.
pub fn compose(
    plants: &[Plant],
    limits: ProductLimits,
    budget: &Budget,
) -> Result<Plant, ComposeError> {
    budget.begin("composing", "states");
    let alphabet = Alphabet::join(plants)?;
    let mut search = Search::new(plants, &alphabet, limits, budget);
    let mut parts = search.run()?;
    let tuples = search.tuples;
    let states = || (0..).map(StateId::from).zip(tuples.iter());
    let holds = |set: fn(&Plant) -> &StateSet, needed: usize| -> StateSet {
        let count = |tuple| plants.iter().zip(tuple).filter(|&(p, &s)| set(p).contains(s)).count();
        states().filter(|&(_, tuple)| count(tuple) >= needed).map(|(state, _)| state).collect()
    };
    parts.marked = holds(Plant::marked, plants.len());
    parts.secret = holds(Plant::secret, 1);
    parts.forbidden = holds(Plant::forbidden, 1);
    parts.states = Arc::new(state_names(plants, &tuples, budget)?);
    parts.components = components(plants, &tuples);
    parts.name = parts.components.iter().map(|part| &*part.name).collect::<Vec<_>>().join("||");
    parts.events = alphabet.events;
    Ok(parts.into())
}

#[derive(Default)]
struct Alphabet {
    events: Vec<Event>,
    /// Per event, the components that have it, ascending, each with its own ID for it.
    owners: Vec<Vec<(usize, EventId)>>,
    /// Per component and event of its own, the event of the product.
    joint: Vec<Vec<EventId>>,
}

impl Alphabet {
    fn join(plants: &[Plant]) -> Result<Self, ComposeError> {
        let mut all = Self::default();
        let mut positions: HashMap<&str, usize> = HashMap::new();
        for (component, plant) in plants.iter().enumerate() {
            let mut joint = Vec::new();
            for (local, event) in plant.event_ids().zip(plant.events()) {
                let position = *positions.entry(&event.name).or_insert_with(|| {
                    all.events.push(event.clone());
                    all.owners.push(Vec::new());
                    all.events.len() - 1
                });
                if all.events[position] != *event {
                    return Err(ComposeError::Conflict {
                        components: [all.owners[position][0].0, component],
                        events: [all.events[position].clone(), event.clone()],
                    });
                }
                all.owners[position].push((component, local));
                joint.push(EventId::new(position).ok_or(Stop::Capacity)?);
            }
            all.joint.push(joint);
        }
        Ok(all)
    }
}

/// The tuples met so far, numbered in that order.
struct Tuples {
    width: usize,
    items: Vec<StateId>,
    index: HashTable<StateId>,
}

impl Tuples {
    fn get(&self, state: StateId) -> &[StateId] {
        &self.items[state.index() * self.width..][..self.width]
    }

    fn iter(&self) -> impl Iterator<Item = &[StateId]> {
        self.items.chunks(self.width.max(1))
    }

    fn intern(&mut self, tuple: &[StateId], limit: usize) -> Result<StateId, ComposeError> {
        let hash = FxBuildHasher.hash_one(tuple);
        if let Some(&known) = self.index.find(hash, |&state| self.get(state) == tuple) {
            return Ok(known);
        }
        let state = StateId::new(self.index.len()).filter(|state| state.index() < limit);
        let state = state.ok_or(ComposeError::TooLarge)?;
        self.items.extend_from_slice(tuple);
        let Self { width, items, index } = self;
        index.insert_unique(hash, state, |state| {
            FxBuildHasher.hash_one(&items[state.index() * *width..][..*width])
        });
        Ok(state)
    }
}

/// A component that moves, the moves open to it, and the one being tried.
struct Choice<'a> {
    component: usize,
    moves: &'a [Transition],
    taken: usize,
}

struct Search<'a> {
    plants: &'a [Plant],
    alphabet: &'a Alphabet,
    limits: ProductLimits,
    budget: &'a Budget,
    tuples: Tuples,
    target: Vec<StateId>,
    row: Vec<Transition>,
}

impl<'a> Search<'a> {
    fn new(
        plants: &'a [Plant],
        alphabet: &'a Alphabet,
        limits: ProductLimits,
        budget: &'a Budget,
    ) -> Self {
        let tuples = Tuples { width: plants.len(), items: Vec::new(), index: HashTable::new() };
        let target = vec![StateId::from(0); plants.len()];
        Self { plants, alphabet, limits, budget, tuples, target, row: Vec::new() }
    }

    /// The initial states and the transitions.
    fn run(&mut self) -> Result<PlantParts, ComposeError> {
        let mut parts = PlantParts { initial: self.start()?, ..PlantParts::default() };
        let mut choices = Vec::new();
        while parts.transitions.len() < self.tuples.index.len() {
            let state = StateId::from(parts.transitions.len() as u32);
            if (state.index() + 1).is_power_of_two() {
                self.refuse_early(state)?;
            }
            self.expand(state, &mut choices)?;
            parts.transitions.push(self.row.drain(..));
            if parts.transitions.items().len() > self.limits.transitions {
                return Err(ComposeError::TooLarge);
            }
            if parts.transitions.len().is_multiple_of(4096) {
                self.budget.advance(4096);
            }
        }
        Ok(parts)
    }

    /// Refuses a product that must be too large: the states that the components reach from `state`
    /// by private events occur in every combination.
    fn refuse_early(&self, state: StateId) -> Result<(), ComposeError> {
        let (alphabet, mut least) = (self.alphabet, 1usize);
        for (component, &start) in self.tuples.get(state).iter().enumerate() {
            let (mut reached, mut pending) = (StateSet::from_iter([start]), vec![start]);
            while let Some(own) = pending.pop() {
                self.budget.check()?;
                for step in self.plants[component].transitions(own) {
                    let event = alphabet.joint[component][step.event.index()];
                    if alphabet.owners[event.index()].len() == 1 && reached.insert(step.target) {
                        pending.push(step.target);
                    }
                }
            }
            least = least.saturating_mul(reached.len());
        }
        if least > self.limits.states { Err(ComposeError::TooLarge) } else { Ok(()) }
    }

    /// The initial tuples, found as the targets of one imaginary event that all components share.
    fn start(&mut self) -> Result<StateSet, ComposeError> {
        let event = EventId::from(0);
        let entries = |plant: &Plant| -> Vec<_> {
            plant.initial().iter().map(|target| Transition { event, target }).collect()
        };
        let entries: Vec<_> = self.plants.iter().map(entries).collect();
        let choices = entries.iter().enumerate();
        let choices = choices.map(|(component, moves)| Choice { component, moves, taken: 0 });
        self.combine(event, &mut choices.collect::<Vec<_>>())?;
        Ok(self.row.drain(..).map(|entry| entry.target).collect())
    }

    fn expand(
        &mut self,
        state: StateId,
        choices: &mut Vec<Choice<'a>>,
    ) -> Result<(), ComposeError> {
        let (plants, alphabet) = (self.plants, self.alphabet);
        for (leader, plant) in plants.iter().enumerate() {
            let own = plant.transitions(self.tuples.get(state)[leader]);
            for moves in own.chunk_by(|a, b| a.event == b.event) {
                let event = alphabet.joint[leader][moves[0].event.index()];
                let owners = &alphabet.owners[event.index()];
                // Each event is handled once, by its first owner.
                if owners[0].0 != leader {
                    continue;
                }
                self.target.copy_from_slice(self.tuples.get(state));
                choices.clear();
                choices.extend(owners.iter().map(|&(component, local)| {
                    let row = plants[component].transitions(self.target[component]);
                    let row = &row[row.partition_point(|step| step.event < local)..];
                    let moves = &row[..row.partition_point(|step| step.event == local)];
                    Choice { component, moves, taken: 0 }
                }));
                self.combine(event, choices)?;
            }
        }
        self.row.sort_unstable();
        Ok(self.budget.check()?)
    }

    /// Adds a transition to `row` for each way to take one move of every choice.
    fn combine(&mut self, event: EventId, choices: &mut [Choice]) -> Result<(), ComposeError> {
        let ways = choices.iter().fold(1usize, |ways, at| ways.saturating_mul(at.moves.len()));
        if ways > self.limits.states {
            return Err(ComposeError::TooLarge);
        }
        for _ in 0..ways {
            self.budget.check()?;
            choices.iter().for_each(|at| self.target[at.component] = at.moves[at.taken].target);
            let target = self.tuples.intern(&self.target, self.limits.states)?;
            self.row.push(Transition { event, target });
            for choice in choices.iter_mut().rev() {
                choice.taken = (choice.taken + 1) % choice.moves.len();
                if choice.taken != 0 {
                    break;
                }
            }
        }
        Ok(())
    }
}

/// `a|b`. Names that hold bars themselves can coincide; the later one then gets its ID as a suffix.
fn state_names(plants: &[Plant], tuples: &Tuples, budget: &Budget) -> Result<Names, Stop> {
    let has_bars = |plant: &Plant| plant.states().any(|s| plant.state_name(s).contains('|'));
    let may_clash = plants.iter().any(has_bars);
    let (mut names, mut name) = (Names::default(), String::new());
    for tuple in tuples.iter() {
        budget.check()?;
        name.clear();
        plants.iter().zip(tuple).for_each(|(plant, &s)| name.extend([plant.state_name(s), "|"]));
        name.pop();
        while may_clash && names.find(&name).is_some() {
            name += &format!("~{}", names.len());
        }
        names.push(&name).ok_or(Stop::Capacity)?;
    }
    Ok(names)
}

/// A component whose name is empty or taken gets its position, from 1, as a suffix.
fn components(plants: &[Plant], tuples: &Tuples) -> Vec<Component> {
    let mut taken = Names::default();
    let component = |(position, plant): (usize, &Plant)| {
        let mut name = plant.name().to_owned();
        while name.is_empty() || taken.find(&name).is_some() {
            name += &format!("~{}", position + 1);
        }
        taken.push(&name);
        let state_of = tuples.iter().map(|tuple| tuple[position]).collect();
        Component { name, states: PlantParts::of(plant).states.clone(), state_of }
    };
    plants.iter().enumerate().map(component).collect()
}
