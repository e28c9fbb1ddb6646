//! A program against the whole public interface of 0.1.0. If it stops compiling, so do users'.

use std::collections::BTreeSet;
use std::error::Error;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::ops::RangeInclusive;
use std::sync::Arc;
use std::time::Duration;

use opasyn::generate::{Blowup, Building, GenerateError, Network, Random};
use opasyn::paper::{
    self, AugmentedMacroState, ControlDecision, ConversionError, Fate, Gbts, GbtsState, Label,
    Listing, MacroControlDecision, MacroState, MicroState, Size, Stage,
};
use opasyn::{
    Budget, Cost, Count, Decision, DecisionId, Decisions, Decoder, Engine, Event, EventId,
    FileError, Form, Format, ImpossibleEvent, Leak, LoadedPlant, MacroStateId, ModelError, Notion,
    Options, Outcome, ParseFormatError, ParseNotionError, Phase, Plant, PlantBuilder, Problem,
    Progress, ReadOptions, Requirements, Run, SelectError, Solution, StateId, StateSet, Statistics,
    Step, Stop, Supervisor, SupervisorStateId, SynthesisError, Transition, Verdict, VerifyError,
};

type Tested = Result<(), Box<dyn Error>>;

const PAPER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../datasets/paper.fsm");

macro_rules! implement {
    ($($kind:ty),+ => $bounds:tt) => { $(implement!(@ $kind, $bounds);)+ };
    (@ $kind:ty, ($($bounds:tt)+)) => {
        const _: () = {
            const fn check<T: $($bounds)+>() {}
            check::<$kind>()
        };
    };
}

implement!(StateId, EventId, SupervisorStateId, DecisionId, MacroStateId
    => (Copy + Debug + Ord + Hash + From<u32> + Into<u32> + Send + Sync));
implement!(Transition, Step => (Copy + Debug + Ord + Hash));
implement!(Engine, Form, Decisions, Progress, Size => (Copy + Debug + Default + Eq));
implement!(Format, Stage, Fate, Stop => (Copy + Debug + Eq));
implement!(Options, Requirements, Notion, Cost, StateSet => (Clone + Debug + Default + Eq + Send + Sync));
implement!(Plant, Supervisor, Event, Verdict, Run, Leak, Label => (Clone + Debug + Eq + Send + Sync));
implement!(Budget, PlantBuilder, ReadOptions, Statistics => (Clone + Debug + Default + Send + Sync));
implement!(Outcome, Solution, Phase, LoadedPlant => (Clone + Debug + Send + Sync));
implement!(Blowup, Building, Network, Random => (Clone + Debug + PartialEq));
implement!(Count => (Clone + Debug + Default + Ord + Hash + Display + From<u64>));
implement!(GbtsState => (Clone + Debug + Ord));
implement!(Decision<'_> => (Copy + Debug));
implement!(Decoder<'_> => (Debug + Send));
implement!(FileError, Problem => (Clone + Error + Send + Sync));
implement!(SynthesisError, VerifyError, ConversionError, GenerateError, FileError => (From<Stop>));
implement!(SynthesisError, VerifyError, ConversionError, GenerateError, ModelError, SelectError,
    ImpossibleEvent, ParseFormatError, ParseNotionError, Stop => (Clone + Eq + Error + Send + Sync));

/// Fields keep their types, and variants their contents.
const _: () = {
    let _ = |it: Phase| -> (&'static str, [u64; 3], [Duration; 2]) {
        (it.name, [it.rounds, it.items, it.widest], [it.time, it.busy])
    };
    let _ = |it: Statistics| -> ([Duration; 2], [u64; 3], Vec<Phase>) {
        let counts = [it.micro_states_explored, it.macro_states_explored, it.lock_waits];
        ([it.solve_time, it.supervisor_time], counts, it.phases)
    };
    let _ = |it: Progress| -> ([&'static str; 2], u64) { ([it.phase, it.unit], it.count) };
    let _ = |it: ReadOptions| -> (Option<Format>, Option<String>, [Vec<String>; 5]) {
        let lists =
            [it.automata, it.controllable, it.uncontrollable, it.observable, it.unobservable];
        (it.format, it.encoding, lists)
    };
    let _ = |it: Blowup| -> (u32, u64) { (it.size, it.seed) };
    let _ = |it: Network| -> (u32, u64, u16, f64) { (it.size, it.seed, it.routes, it.split_share) };
    let _ = |it: Building| -> ([u32; 2], u64, [f64; 4]) {
        let shares = [it.door_share, it.inner_door_share, it.wall_share, it.secret_share];
        ([it.size, it.zone], it.seed, shares)
    };
    let _ = |it: Random| -> (u32, u64, [u16; 2], [u16; 2], [f64; 3]) {
        let controllable = [it.controllable_observable, it.controllable_unobservable];
        let others = [it.uncontrollable_observable, it.uncontrollable_unobservable];
        (it.size, it.seed, controllable, others, [it.degree, it.secret_share, it.marked_share])
    };
    let _ = |it: VerifyError| -> Option<(usize, String)> {
        match it {
            VerifyError::UnknownEvent { state, event, .. }
            | VerifyError::UnobservableStep { state, event, .. } => Some((state, event)),
            VerifyError::Stuck { state, decision, event, plant_state, .. } => {
                Some((state.max(decision), event.max(plant_state)))
            }
            _ => None,
        }
    };
    let _ = |it: SelectError| -> Option<(&'static str, [String; 2], Option<String>)> {
        match it {
            SelectError::Unknown { kind, name, nearest, .. } => {
                Some((kind, [name.clone(), name], nearest))
            }
            SelectError::Ambiguous { name, first, second, .. } => {
                Some(("", [first, second], Some(name)))
            }
            _ => None,
        }
    };
    let _ = |text: fn() -> String, stop: Stop| {
        use {ConversionError as C, SynthesisError as S, VerifyError as V};
        let _ = [S::NoInitialState, S::NoMarkedState, S::NonblockingUnsupported];
        let _ = [S::Notion(text()), S::Stopped(stop)];
        let _ =
            [V::NoInitialState, V::NoMarkedState, V::UnknownSecretEvent(text()), V::Stopped(stop)];
        let _ = [C::NoInitialState, C::UnknownEvent(text()), C::Stopped(stop)];
        let _ = C::Stuck { state: 0usize, event: text() };
        let _ = [GenerateError::Invalid(text()), GenerateError::Stop(stop)];
        let _ = [ModelError::TooLarge, ModelError::ConflictingEvent(text())];
        let _ = FileError::Stopped(stop);
    };
    let _ = [Stop::Timeout, Stop::Memory, Stop::Interrupted, Stop::Capacity];
    let _ = [Form::Trimmed, Form::IsMapping, Form::SizeOnly];
    let _ = [Fate::Kept, Fate::Revealing, Fate::Pruned];
    let _ = [Stage::Total, Stage::Zero, Stage::Star];
};

fn paper_plant() -> Result<Plant, Box<dyn Error>> {
    let LoadedPlant { mut plant, warnings, .. } = opasyn::read_plant(PAPER)?;
    assert_eq!(warnings, Vec::<String>::new());
    plant.set_secret(plant.select_states(["0", "4", "10"])?);
    Ok(plant)
}

fn solve(plant: &Plant, engine: Engine, form: Form) -> Result<Outcome, SynthesisError> {
    let mut options = Options::default();
    (options.engine, options.form, options.requirements) = (engine, form, Requirements::default());
    opasyn::synthesize(plant, &options, &Budget::unlimited())
}

#[test]
fn plants_are_built_and_inspected() -> Tested {
    let mut builder = PlantBuilder::new("door");
    let (hall, vault) = (builder.state("hall")?, builder.state("vault")?);
    let event = builder.event(Event::new("enter", true, false))?;
    assert_eq!(
        (builder.find_state("hall"), builder.find_event("enter")),
        (Some(hall), Some(event))
    );
    builder.transition(hall, event, vault);
    builder.initial(hall);
    builder.marked(hall);
    builder.secret(vault);
    builder.forbidden(vault);
    let mut plant = builder.build();
    assert_eq!((plant.name(), plant.state_count(), plant.transition_count()), ("door", 2, 1));
    assert_eq!((plant.states().len(), plant.event_ids().len(), plant.events().len()), (2, 1, 1));
    assert_eq!((plant.state_name(vault), plant.find_state("vault")), ("vault", Some(vault)));
    assert_eq!(plant.transitions(hall), [Transition { event, target: vault }]);
    assert_eq!(plant.select_events(["e*"])?, Vec::from_iter(plant.find_event("enter")));
    assert_eq!((plant.initial(), plant.secret()), (plant.marked(), plant.forbidden()));
    assert_eq!((StateId::new(vault.index()), EventId::new(0)), (Some(vault), Some(event)));
    assert!(plant.is_deterministic());

    let mut set = StateSet::new();
    assert!(set.is_empty() && set.insert(hall) && set.contains(hall));
    set.union_with(&StateSet::from_iter([vault]));
    set.extend([vault]);
    assert_eq!((set.len(), set.iter().last(), &set), (2, Some(vault), &plant.reachable()));
    plant.set_name("gate");
    plant.set_initial(set.clone());
    plant.set_marked(set);
    plant.set_controllable(event, false);
    plant.set_observable(event, true);
    let Event { name, controllable, observable, .. } = plant.event(event).clone();
    assert_eq!((name, controllable, observable), ("enter".to_owned(), false, true));
    Ok(())
}

#[test]
fn files_are_written_and_read() -> Tested {
    let (plant, budget, options) = (paper_plant()?, Budget::unlimited(), ReadOptions::default());
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("file.json");
    let warnings: Vec<String> =
        opasyn::write_plant(&plant, &path, Format::of_path(&path), &budget)?;
    assert!(warnings.is_empty());
    assert_eq!(opasyn::read_plants(&[&path], &options, &budget)?.plant.secret(), plant.secret());
    std::fs::write(&path, "0\n4\n10\n")?;
    assert_eq!(&opasyn::read_state_list(&path, &plant, &options, &budget)?, plant.secret());
    let outcome = solve(&plant, Engine::Supremal, Form::Trimmed)?;
    opasyn::write_supervisor(outcome.supervisor().unwrap(), &path, &budget)?;
    assert_eq!(opasyn::read_supervisor(&path, &budget)?.state_count(), 5);

    let refused = opasyn::parse_plant("bad.fsm", "1\n\nhall\t7\t0\n", &options, &budget);
    let Err(FileError::Invalid(problem)) = refused else { panic!("{refused:?}") };
    assert_eq!((problem.line(), problem.remedy().is_some()), (Some(3usize), true));
    use Format::{Ads, Csv, Fsm, Gen, Json, Wmod, Xml};
    for format in [Fsm, Gen, Xml, Wmod, Ads, Json, Csv] {
        assert_eq!(format.extension().parse(), Ok(format));
    }
    Ok(())
}

#[test]
fn supervisors_are_synthesised_inspected_and_run() -> Tested {
    let plant = paper_plant()?;
    assert!(!solve(&plant, Engine::Deterministic, Form::SizeOnly)?.is_solvable());
    for (decisions, solves) in [(Decisions::Irredundant, true), (Decisions::Single, false)] {
        assert_eq!(
            solve(&plant, Engine::Exhaustive(decisions), Form::SizeOnly)?.is_solvable(),
            solves
        );
    }
    assert_eq!(Decisions::default(), Decisions::All);
    let Outcome { solution, plant_is_opaque, statistics, .. } =
        solve(&plant, Engine::Supremal, Form::IsMapping)?;
    assert!(plant_is_opaque != Some(true) && statistics.macro_states_explored >= 4);
    let Solution { micro_states, macro_states, supervisor, cost, .. } = solution.unwrap();
    assert_eq!((micro_states, macro_states), (8usize, 4usize));
    let Cost { random_states, disabled_events, stall, .. } = cost.unwrap();
    let _: (Vec<EventId>, Option<StateId>) = (disabled_events, stall);
    assert!(random_states > 0usize);

    let supervisor: Supervisor = supervisor.unwrap();
    let start = supervisor.initial();
    assert!(supervisor.is_is_mapping() && supervisor.macro_state(start).is_some());
    assert_eq!(
        (supervisor.states().len(), supervisor.events().len()),
        (supervisor.state_count(), 5)
    );
    assert_eq!(supervisor.estimate(start), Some(vec!["0"]));
    assert!(supervisor.intruder_estimate(start).unwrap().len() > 1);
    assert!(supervisor.decisions(start).len() < supervisor.decision_count());
    let decision = supervisor.decisions(start).find(|it| !it.steps.is_empty()).unwrap();
    let Decision { id, enabled, steps, .. } = decision;
    let Step { event, next } = steps[0];
    assert_eq!(supervisor.decision(id).next(event), Some(next));
    assert!(decision.enables(enabled[0]) && supervisor.event_name(event).starts_with('o'));

    assert_eq!(Decoder::new(&supervisor)?.state(), start);
    let mut decoder = Decoder::with_seed(&supervisor, 1);
    let (enabled, expected): (Vec<&str>, Vec<&str>) = (decoder.enabled(), decoder.expected());
    assert_eq!(enabled.len(), decoder.decision().enabled.len());
    assert!(decoder.observe("unheard of").is_err());
    expected.first().map_or(Ok(()), |event| decoder.observe(event))?;
    Ok(())
}

#[test]
fn plants_and_closed_loops_are_verified() -> Tested {
    let (mut plant, budget) = (paper_plant()?, Budget::unlimited());
    let mut wanted = Requirements::default();
    let outcome = solve(&plant, Engine::Supremal, Form::Trimmed)?;
    let supervisor = outcome.supervisor().unwrap();
    let verdict = opasyn::verify(&plant, Some(supervisor), &wanted, &budget)?;
    assert!(verdict.is_opaque() && verdict.holds());
    assert!(!opasyn::verify_all_disabled(&plant, &wanted, &budget)?.holds());
    let counts: Vec<Count> = opasyn::count_strings(&plant, Some(supervisor), 2, &budget)?;
    assert_eq!(counts[2].to_u64(), Some(4));
    let closed: Plant = opasyn::in_plain_form(opasyn::closed_loop(&plant, supervisor, &budget)?)?;
    assert_eq!(opasyn::count_strings(&closed, None, 2, &budget)?[0], counts[0]);
    assert!(opasyn::supervisor_automaton(&plant, supervisor, &budget)?.state_count() >= 5);

    plant.set_marked(plant.select_states(["4"])?);
    (wanted.avoid, wanted.nonblocking) = (plant.marked().clone(), true);
    let Verdict { leak, violation, blocking, .. } = opasyn::verify(&plant, None, &wanted, &budget)?;
    let Leak { observation, run, steps, estimate, .. } = leak.unwrap();
    let _: ([Vec<String>; 2], RangeInclusive<usize>) = ([run.events, run.states], steps);
    assert_eq!([observation, estimate], [["o3"], ["4"]]);
    assert!([violation, blocking].iter().all(Option::<Run>::is_some));

    use Notion::{
        CurrentState, InfiniteStep, InitialState, KStep, StrongInfiniteStep, StrongKStep,
    };
    for notion in [
        CurrentState,
        InitialState,
        KStep(1u64),
        InfiniteStep,
        StrongKStep(1u64),
        StrongInfiniteStep,
    ] {
        assert_eq!(notion.to_string().parse(), Ok(notion));
    }
    wanted.notion = Notion::Language(Arc::new(plant));
    assert_ne!(wanted, Requirements::default());
    Ok(())
}

#[test]
fn the_constructions_of_the_paper_run() -> Tested {
    let (plant, budget) = (paper_plant()?, Budget::unlimited());
    let start: MicroState = plant.initial().iter().collect();
    let decision: ControlDecision = plant.select_events(["c1"])?.into_iter().collect();
    let reach = paper::unobservable_reach(&plant, &start, &decision);
    let choice = MacroControlDecision::from([(start, BTreeSet::from([decision]))]);
    let augmented: AugmentedMacroState = paper::macro_unobservable_reach(&plant, &choice);
    assert!(
        paper::intruder_estimate(&augmented) == reach && !paper::is_revealing(&plant, &augmented)
    );
    let seen = plant.find_event("o1").unwrap();
    let after = MacroState::from([paper::observable_reach(&plant, &reach, seen)]);
    assert_eq!(paper::macro_observable_reach(&plant, &augmented, seen), after);

    let gbts = Gbts::build(&plant, Decisions::Irredundant, &budget)?;
    let Size { y_states, z_states, transitions, time, .. } = gbts.size(Stage::Total);
    assert!([y_states, z_states] == [12u64, 120] && transitions > 0u64 && time < Duration::MAX);
    let listing: Listing = gbts.listing(Stage::Total, 100, &budget)?;
    assert_eq!((listing.len(), listing.is_empty(), listing.omitted()), (100, false, 32u64));
    let first = listing.initial().unwrap();
    assert_eq!(listing.fate(first), Fate::Kept);
    match listing.state(first) {
        GbtsState::Y(state) => assert_eq!(state.len(), 1),
        GbtsState::Z(state) => panic!("{state:?}"),
    }
    match listing.transitions(first).next().unwrap().0 {
        Label::Decision(decision) => assert_eq!(decision.len(), 1),
        Label::Observation(event) => panic!("{event:?}"),
    }
    let supervisor = gbts.algorithm_2(&budget)?.filter(|_| gbts.is_solvable()).unwrap();
    assert!(paper::algorithm_3(&plant, &supervisor, &budget)?.is_is_mapping());
    Ok(())
}

#[test]
fn plants_are_generated_within_a_budget() -> Tested {
    let budget = Budget::new(Some(Duration::from_secs(3600)), Some(u64::MAX));
    macro_rules! generate {
        ($($family:ident),+) => {$(
            $family::new(9, 1).validate()?;
            assert!($family::new(9, 1).generate(&budget)?.state_count() > 1);
        )+};
    }
    generate!(Blowup, Building, Network, Random);
    budget.begin("counting", "sheep");
    budget.advance(2);
    budget.check_room(1)?;
    assert_eq!(budget.progress().count, 2);
    budget.interrupt();
    assert_eq!(budget.check(), Err(Stop::Interrupted));
    Ok(())
}
