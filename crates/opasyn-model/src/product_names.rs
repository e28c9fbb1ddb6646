//! The names of a product's states, made when they are asked for.

use std::sync::{Arc, OnceLock};

use crate::{Names, StateId, Tuples};

/// How many names are made and kept together.
const CHUNK: usize = 256;

/// `a|b` for the tuple of the states `a` and `b`. No name of a component's state holds a bar.
#[derive(Debug)]
pub(crate) struct ProductNames {
    tuples: Arc<Tuples>,
    components: Vec<Arc<Names>>,
    chunks: Vec<OnceLock<Box<Names>>>,
}

impl ProductNames {
    pub fn new(tuples: Arc<Tuples>, components: Vec<Arc<Names>>) -> Self {
        let chunks = (0..tuples.len().div_ceil(CHUNK)).map(|_| OnceLock::new()).collect();
        Self { tuples, components, chunks }
    }

    pub fn len(&self) -> usize {
        self.tuples.len()
    }

    pub fn get(&self, state: StateId) -> &str {
        let (chunk, offset) = (state.index() / CHUNK, state.index() % CHUNK);
        let names = self.chunks[chunk].get_or_init(|| {
            let (mut names, mut name) = (Box::<Names>::default(), String::new());
            for state in chunk * CHUNK..self.len().min((chunk + 1) * CHUNK) {
                self.spell((state as u32).into(), &mut name);
                names.push(&name);
            }
            names
        });
        names.get((offset as u32).into())
    }

    /// Makes `name` that of `state`, and keeps nothing.
    pub fn spell(&self, state: StateId, name: &mut String) {
        let tuple = self.tuples.get(state);
        name.clear();
        for (field, names) in self.tuples.fields().iter().zip(&self.components) {
            name.push_str(names.get(field.get(tuple)));
            name.push('|');
        }
        name.pop();
    }

    pub fn find(&self, name: &str) -> Option<StateId> {
        let (mut tuple, mut pieces) = (vec![0; self.tuples.width()], name.split('|'));
        for (field, names) in self.tuples.fields().iter().zip(&self.components) {
            field.set(&mut tuple, names.find(pieces.next()?)?);
        }
        pieces.next().map_or_else(|| self.tuples.find(&tuple), |_| None)
    }

    /// Whether `test` holds for the name of some component's state.
    pub fn any_piece(&self, test: impl Fn(&str) -> bool) -> bool {
        self.components.iter().any(|names| names.iter().any(&test))
    }
}
