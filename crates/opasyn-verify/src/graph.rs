//! The automaton that is checked: a plant, or its product with something that watches it.
//!
//! A graph has states of its own, each of which stands for a plant state, its *origin*. Where the
//! supervisor has several decisions to pick from, a *pick state* leads to one state per decision by
//! a silent transition that is no event of the plant. That keeps the graph linear in the number of
//! decisions, where direct transitions would make it quadratic.

use std::borrow::Cow;
use std::hash::Hash;

use hashbrown::HashMap;
use opasyn_budget::{Budget, Stop};
use opasyn_model::{EventId, Plant, PlantParts, Rows, StateId, StateSet, Transition};
use rayon::prelude::*;
use rustc_hash::FxBuildHasher;

use crate::VerifyError;

/// How many states are unfolded between two merges, and how many of them make one task.
const BATCH: usize = 1 << 13;
const TASK: usize = 1 << 9;

pub(crate) struct Graph<'a> {
    pub plant: &'a Plant,
    /// Strictly ascending.
    pub initial: Vec<StateId>,
    transitions: Cow<'a, Rows<Transition>>,
    /// `None` when the graph is the plant itself.
    origins: Option<Vec<StateId>>,
    /// Per event, the pick included.
    silent: Vec<bool>,
}

/// The label of the transitions out of a pick state.
pub(crate) fn pick_event(plant: &Plant) -> EventId {
    (plant.events().len() as u32).into()
}

impl<'a> Graph<'a> {
    /// The plant with every event enabled. Copies nothing that grows with its transitions.
    pub fn of(plant: &'a Plant) -> Result<Self, VerifyError> {
        if plant.initial().is_empty() {
            return Err(VerifyError::NoInitialState);
        }
        Ok(Self {
            plant,
            initial: plant.initial().iter().collect(),
            transitions: Cow::Borrowed(&PlantParts::of(plant).transitions),
            origins: None,
            silent: plant.events().iter().map(|event| !event.observable).chain([true]).collect(),
        })
    }

    /// The reachable part of `product`, and the key of each state, numbered breadth first.
    pub fn unfold<P: Product>(
        plant: &'a Plant,
        product: &P,
        budget: &Budget,
    ) -> Result<(Self, Vec<P::Key>), VerifyError> {
        let open = Self::of(plant)?;
        let mut numbering = Numbering { ids: HashMap::default(), keys: Vec::new() };
        let initial = product.initial().map(|key| numbering.id(key)).collect::<Result<_, _>>()?;
        let mut transitions = Rows::default();
        while transitions.len() < numbering.keys.len() {
            let batch = transitions.len()..numbering.keys.len().min(transitions.len() + BATCH);
            budget.advance(batch.len() as u64);
            let task = |keys| numbering.successors(product, keys, budget);
            let pieces: Vec<_> = numbering.keys[batch].par_chunks(TASK).map(task).collect();
            for piece in pieces {
                transitions.append(numbering.complete(piece?)?);
            }
        }
        let origins = Some(numbering.keys.par_iter().map(|&key| product.origin(key)).collect());
        let graph = Self { initial, transitions: Cow::Owned(transitions), origins, ..open };
        Ok((graph, numbering.keys))
    }

    pub fn len(&self) -> usize {
        self.transitions.len()
    }

    pub fn states(&self) -> impl Iterator<Item = StateId> + Clone + use<> {
        (0..self.len() as u32).map(StateId::from)
    }

    #[inline]
    pub fn transitions(&self, state: StateId) -> &[Transition] {
        &self.transitions[state.index()]
    }

    #[inline]
    pub fn is_silent(&self, event: EventId) -> bool {
        self.silent[event.index()]
    }

    /// False only if no transition is silent.
    pub fn has_silent(&self) -> bool {
        self.origins.is_some() || self.plant.events().iter().any(|event| !event.observable)
    }

    /// The decisions behind `state` if it is a pick state, and nothing otherwise.
    pub fn picks(&self, state: StateId) -> &[Transition] {
        let row = self.transitions(state);
        if row.first().is_some_and(|first| first.event == pick_event(self.plant)) {
            row
        } else {
            &[]
        }
    }

    pub fn origin(&self, state: StateId) -> StateId {
        self.origins.as_ref().map_or(state, |origins| origins[state.index()])
    }

    /// The states whose origin is in `plant_states`.
    pub fn lift(&self, plant_states: &StateSet) -> StateSet {
        if self.origins.is_none() {
            return plant_states.clone();
        }
        self.states().filter(|&state| plant_states.contains(self.origin(state))).collect()
    }

    /// The states from which one of `goals` can be reached.
    pub fn coreachable(&self, goals: &StateSet, budget: &Budget) -> Result<StateSet, Stop> {
        // A stop cuts the pairs short, and is noticed before the rows are used.
        let live = self.states().take_while(|_| budget.check().is_ok());
        let reversed = live.flat_map(|source| {
            self.transitions(source).iter().map(move |step| (step.target.index(), source))
        });
        let sources = Rows::group(self.len(), reversed);
        let mut reached = goals.clone();
        let mut pending: Vec<StateId> = goals.iter().collect();
        while let Some(state) = pending.pop() {
            budget.check()?;
            pending.extend(sources[state.index()].iter().filter(|&&source| reached.insert(source)));
        }
        Ok(reached)
    }
}

/// An automaton given by rule, whose states are known by a key.
pub(crate) trait Product: Sync {
    type Key: Copy + Eq + Hash + Send + Sync;

    fn initial(&self) -> impl Iterator<Item = Self::Key>;

    /// The plant state that `key` stands for.
    fn origin(&self, key: Self::Key) -> StateId;

    /// Calls `visit` for each transition out of `key`.
    fn successors(
        &self,
        key: Self::Key,
        visit: impl FnMut(EventId, Self::Key),
    ) -> Result<(), VerifyError>;
}

struct Numbering<K> {
    ids: HashMap<K, StateId, FxBuildHasher>,
    keys: Vec<K>,
}

/// The rows of some states, with holes for the targets that had no number yet.
struct Piece<K> {
    bounds: Vec<usize>,
    transitions: Vec<Transition>,
    holes: Vec<(usize, K)>,
}

impl<K: Copy + Eq + Hash> Numbering<K> {
    fn id(&mut self, key: K) -> Result<StateId, Stop> {
        let fresh = StateId::new(self.keys.len()).ok_or(Stop::Capacity)?;
        Ok(*self.ids.entry(key).or_insert_with(|| {
            self.keys.push(key);
            fresh
        }))
    }

    fn successors(
        &self,
        product: &impl Product<Key = K>,
        keys: &[K],
        budget: &Budget,
    ) -> Result<Piece<K>, VerifyError> {
        let mut piece = Piece { bounds: vec![0], transitions: Vec::new(), holes: Vec::new() };
        for &key in keys {
            budget.check()?;
            product.successors(key, |event, next| {
                let target = self.ids.get(&next).copied().unwrap_or_else(|| {
                    piece.holes.push((piece.transitions.len(), next));
                    StateId::from(0)
                });
                piece.transitions.push(Transition { event, target });
            })?;
            piece.bounds.push(piece.transitions.len());
        }
        Ok(piece)
    }

    fn complete(&mut self, mut piece: Piece<K>) -> Result<Rows<Transition>, Stop> {
        for (hole, key) in piece.holes {
            piece.transitions[hole].target = self.id(key)?;
        }
        Ok(Rows::from_bounds(piece.bounds, piece.transitions))
    }
}
