//! The front door for plants: read, choose, override, compose.

use std::path::Path;

use opasyn_budget::Budget;
use opasyn_model::Plant;

use crate::Format;
use crate::components::{Component, Components};
use crate::document::Automaton;
use crate::error::{Fault, FileError};
use crate::source::{Content, Source};

/// How to read plant files. Events are named as for [`Plant::select_events`], and their attributes
/// are overridden in every component before composing.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The format of all the files. By default each is told by its content and extension.
    pub format: Option<Format>,
    /// The encoding of files that are not Unicode, such as `gbk`. By default it is the one that an
    /// XML file declares, or else Windows-1252 with a warning.
    pub encoding: Option<String>,
    /// The automata to take from files that hold several. A file with none of them gives its plants.
    pub automata: Vec<String>,
    /// Events to make controllable.
    pub controllable: Vec<String>,
    /// Events to make uncontrollable.
    pub uncontrollable: Vec<String>,
    /// Events to make observable.
    pub observable: Vec<String>,
    /// Events to make unobservable.
    pub unobservable: Vec<String>,
}

/// A plant as read.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LoadedPlant {
    /// The plant, composed if there were several.
    pub plant: Plant,
    /// What was left out or assumed, for a person to read.
    pub warnings: Vec<String>,
}

/// Reads the plant in `path`. Several plants in one file are composed.
pub fn read_plant(path: impl AsRef<Path>) -> Result<LoadedPlant, FileError> {
    read_plants(&[path], &ReadOptions::default(), &Budget::unlimited())
}

/// Reads the plants in `paths` and composes them. `-` is standard input.
pub fn read_plants(
    paths: &[impl AsRef<Path>],
    options: &ReadOptions,
    budget: &Budget,
) -> Result<LoadedPlant, FileError> {
    read_components(paths, options, budget)?.compose(budget)
}

/// Reads the automata in `paths`, and composes nothing.
pub fn read_components(
    paths: &[impl AsRef<Path>],
    options: &ReadOptions,
    budget: &Budget,
) -> Result<Components, FileError> {
    budget.begin("reading", "states");
    let mut gathered = Gathered::default();
    for path in paths {
        let content = Content::open(path.as_ref(), budget)?;
        let source = content.decode(options.encoding.as_deref())?;
        gathered.add(path.as_ref(), &source, options, budget)?;
    }
    gathered.finish(options)
}

/// Reads a plant from memory, as if `bytes` were the content of a file called `name`.
pub fn parse_plant(
    name: &str,
    bytes: impl Into<Vec<u8>>,
    options: &ReadOptions,
    budget: &Budget,
) -> Result<LoadedPlant, FileError> {
    budget.begin("reading", "states");
    let mut gathered = Gathered::default();
    let content = Content::new(name, bytes.into());
    let source = content.decode(options.encoding.as_deref())?;
    gathered.add(Path::new(name), &source, options, budget)?;
    gathered.finish(options)?.compose(budget)
}

#[derive(Default)]
struct Gathered {
    components: Components,
    /// The names of all automata, chosen or not.
    names: Vec<String>,
}

impl Gathered {
    fn add(
        &mut self,
        path: &Path,
        source: &Source,
        options: &ReadOptions,
        budget: &Budget,
    ) -> Result<(), FileError> {
        let mut document = source.parse(|text| {
            if text.trim_start().is_empty() {
                return Err(Fault::new("the file is empty").remedy("check what produced it"));
            }
            options.format.map_or_else(|| Format::detect(path, text), Ok)?.parse(text, budget)
        })?;
        for automaton in document.automata.iter_mut().filter(|it| it.name.is_empty()) {
            let stem = path.file_stem().filter(|&stem| stem != "-");
            automaton.name = stem.map_or("plant".into(), |stem| stem.to_string_lossy().into());
        }
        self.names.extend(document.automata.iter().map(|automaton| automaton.name.clone()));
        let left_out = source.parse(|_| document.choose(&options.automata))?;
        let component = |Automaton { name, kind, plant: mut automaton }| {
            automaton.set_name(name);
            Component { automaton, kind, file: source.name.to_owned() }
        };
        let all = &mut self.components;
        all.warnings.extend(source.warning.clone());
        all.warnings.extend(document.warnings.iter().map(|it| format!("{}: {it}", source.name)));
        all.plants.extend(document.automata.into_iter().map(component));
        all.left_out.extend(left_out.into_iter().map(component));
        Ok(())
    }

    fn finish(mut self, options: &ReadOptions) -> Result<Components, FileError> {
        if let Some(name) = options.automata.iter().find(|name| !self.names.contains(name)) {
            let names = self.names.iter().map(|name| format!("`{name}`")).collect::<Vec<_>>();
            let fault = Fault::new(format_args!("no automaton is called `{name}`"));
            return Err(fault
                .remedy(format_args!("choose among {}", names.join(", ")))
                .in_file(""));
        }
        self.components.override_events(options)?;
        Ok(self.components)
    }
}
