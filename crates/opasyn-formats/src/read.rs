//! The front door for plants: read, choose, override, compose.

use std::path::Path;

use opasyn_budget::Budget;
use opasyn_model::{Event, Plant, PlantBuilder};
use opasyn_transform::{ComposeError, compose};
use rustc_hash::FxHashMap;

use crate::error::{Fault, FileError, listing};
use crate::source::Source;
use crate::{Format, limits};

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
    budget.begin("reading", "states");
    let mut gathered = Gathered::default();
    for path in paths {
        let source = Source::open(path.as_ref(), options.encoding.as_deref(), budget)?;
        gathered.add(path.as_ref(), &source, options, budget)?;
    }
    gathered.finish(options, budget)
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
    let source = Source::decode(name.to_owned(), bytes.into(), options.encoding.as_deref())?;
    gathered.add(Path::new(name), &source, options, budget)?;
    gathered.finish(options, budget)
}

#[derive(Default)]
struct Gathered {
    plants: Vec<Plant>,
    /// Per plant, its file.
    files: Vec<String>,
    /// The names of all automata, chosen or not.
    offered: Vec<String>,
    warnings: Vec<String>,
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
        self.offered.extend(document.automata.iter().map(|automaton| automaton.name.clone()));
        source.parse(|_| document.choose(&options.automata))?;
        self.warnings.extend(source.warning.clone());
        self.warnings.extend(document.warnings.iter().map(|it| format!("{}: {it}", source.name)));
        for automaton in document.automata {
            let mut plant = automaton.plant;
            plant.set_name(automaton.name);
            self.plants.push(plant);
            self.files.push(source.name.clone());
        }
        Ok(())
    }

    fn finish(mut self, options: &ReadOptions, budget: &Budget) -> Result<LoadedPlant, FileError> {
        let plant = self.join(options, budget).map_err(|fault| fault.in_file(""))?;
        Ok(LoadedPlant { plant, warnings: self.warnings })
    }

    fn join(&mut self, options: &ReadOptions, budget: &Budget) -> Result<Plant, Fault> {
        if let Some(name) = options.automata.iter().find(|name| !self.offered.contains(name)) {
            let offered = self.offered.iter().map(|name| format!("`{name}`")).collect::<Vec<_>>();
            return Err(Fault::new(format_args!("no automaton is called `{name}`"))
                .remedy(format_args!("choose among {}", offered.join(", "))));
        }
        let ReadOptions { controllable, uncontrollable, observable, unobservable, .. } = options;
        self.set("controllable", [controllable, uncontrollable], Plant::set_controllable)?;
        self.set("observable", [observable, unobservable], Plant::set_observable)?;
        let unmarked = self.plants.iter().filter(|plant| plant.marked().is_empty());
        if (1..self.plants.len()).contains(&unmarked.clone().count()) {
            let names = listing(unmarked.map(Plant::name));
            self.warnings.push(format!("no state is marked in {names}, so none is in the product"));
        }
        match self.plants.len() {
            0 => Err(Fault::new("no plant file is given")),
            1 => Ok(self.plants.remove(0)),
            _ => compose(&self.plants, limits::PRODUCT, budget).map_err(|it| self.explain(it)),
        }
    }

    /// Turns an attribute on and off. If an event is in both lists, the one that selects fewer
    /// events decides, so that a wildcard can have exceptions.
    fn set(
        &mut self,
        attribute: &str,
        lists: [&Vec<String>; 2],
        set: fn(&mut Plant, opasyn_model::EventId, bool),
    ) -> Result<(), Fault> {
        if lists.iter().all(|list| list.is_empty()) {
            return Ok(());
        }
        let mut alphabet = PlantBuilder::new("");
        for event in self.plants.iter().flat_map(Plant::events) {
            alphabet.event(Event::new(&event.name, true, true))?;
        }
        let alphabet = alphabet.build();
        let select = |prefix: &str, list: &[String]| {
            let chosen = alphabet.select_events(list);
            chosen.map_err(|error| Fault::new(format_args!("--{prefix}{attribute}: {error}")))
        };
        let mut chosen = [(select("", lists[0])?, true), (select("un", lists[1])?, false)];
        chosen.sort_by_key(|(events, _)| std::cmp::Reverse(events.len()));
        let name = |event: &opasyn_model::EventId| alphabet.event(*event).name.as_str();
        let [(wide, wide_value), (narrow, _)] = &chosen;
        let has_wildcard = lists[usize::from(!wide_value)].iter().any(|value| value.contains('*'));
        let both = listing(narrow.iter().filter(|it| wide.binary_search(it).is_ok()).map(name));
        if !both.is_empty() && (!has_wildcard || wide.len() == narrow.len()) {
            let cause = format!("--{attribute} and --un{attribute} both name {both}");
            return Err(Fault::new(cause).remedy("name each event in only one of them"));
        }
        let values = chosen.iter().flat_map(|(ids, value)| ids.iter().map(|id| (name(id), *value)));
        let values: FxHashMap<&str, bool> = values.collect();
        for plant in &mut self.plants {
            for event in plant.event_ids() {
                if let Some(&value) = values.get(plant.event(event).name.as_str()) {
                    set(plant, event, value);
                }
            }
        }
        Ok(())
    }

    fn explain(&self, error: ComposeError) -> Fault {
        match error {
            ComposeError::Stopped(stop) => stop.into(),
            ComposeError::Conflict { components, events: [first, second] } => {
                let (attribute, values) = if first.controllable == second.controllable {
                    ("observable", [first.observable, second.observable])
                } else {
                    ("controllable", [first.controllable, second.controllable])
                };
                let [one, other] = [0, 1].map(|side| {
                    let (at, prefix) = (components[side], if values[side] { "" } else { "un" });
                    let (name, file) = (self.plants[at].name(), &self.files[at]);
                    format!("{prefix}{attribute} in `{name}` ({file})")
                });
                Fault::new(format_args!("event `{}` is {one} but {other}", first.name)).remedy(
                    format_args!(
                        "make them agree, or decide with --{attribute} or --un{attribute}"
                    ),
                )
            }
            _ => Fault::new(format_args!(
                "the product of the {} components has more than {} states or {} transitions",
                self.plants.len(),
                limits::PRODUCT.states,
                limits::PRODUCT.transitions
            ))
            .remedy("compose fewer, and check that shared events are spelt alike"),
        }
    }
}
