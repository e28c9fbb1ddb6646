//! `opasyn synth`.

mod modular;
mod summary;

use std::num::NonZeroUsize;
use std::path::PathBuf;

use opasyn::{Budget, Engine, Form, Obstacle, Options, Plant, Requirements, Verdict};

use crate::cost::Reduced;
use crate::engine::{self, DecisionsArg};
use crate::exit::{Failure, Outcome};
use crate::limits::Limits;
use crate::plant::PlantArgs;
use crate::requirements::RequirementArgs;
use crate::stats::Stopwatch;
use crate::target::{check_output, summarise};
use crate::{output, warnings};
use summary::Summary;

const EXAMPLES: &str = "\
Examples:
  opasyn synth plant.fsm --secret 0,4,10 -o supervisor.json
  opasyn synth plant.gen --secret 'vault*' --avoid crashed --nonblocking -o supervisor.json
  opasyn synth m1.gen m2.gen --spec buffer.gen --nonblocking -o supervisor.json
  opasyn synth cell.xml --secret Robot:loaded --modular -o supervisors.json
  opasyn synth plant.json --engine anytime --timeout 10m --no-estimates -o supervisor.json

The exit code is 0 if a supervisor exists, and 1 if the engine has none.";

/// Compute the most permissive supervisor that keeps the secret
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Write the supervisor to this file
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    /// How to search
    #[arg(long, value_enum, default_value_t)]
    engine: EngineArg,

    /// The sets of decisions that the exhaustive engine tries [default: all]
    #[arg(long, value_enum)]
    decisions: Option<DecisionsArg>,

    /// Do not trim: write the paper's IS-mapping, with the decisions that only stall
    #[arg(long)]
    keep_all: bool,

    /// Write a smaller supervisor with the same closed loop, and without estimates
    #[arg(long, conflicts_with = "keep_all")]
    reduce: bool,

    /// Do not compose: find local supervisors, which are not known to be the most permissive
    #[arg(long, conflicts_with_all = ["keep_all", "decisions", "stats"])]
    modular: bool,

    /// How many states the components that one local supervisor watches may have together, unless
    /// it takes more to find one [default: 10000, less if there are many]
    #[arg(long, value_name = "STATES", requires = "modular")]
    context: Option<NonZeroUsize>,

    /// Leave the estimates out of the file; the supervisor runs without them
    #[arg(long, conflicts_with = "keep_all")]
    no_estimates: bool,

    /// Give up after this many rounds of refinement, which serves the weak notions and an intruder
    /// that sees an unobservable event [default: 100]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    max_rounds: Option<u32>,

    /// Also report time by phase, rounds, states explored and peak memory
    #[arg(long)]
    stats: bool,

    /// Print one JSON object
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    plant: PlantArgs,

    #[command(flatten)]
    requirements: RequirementArgs,

    #[command(flatten)]
    pub limits: Limits,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
enum EngineArg {
    /// The most permissive non-deterministic supervisor
    #[default]
    Supremal,
    /// The most permissive supervisor found within bounded work, or within --timeout
    Anytime,
    /// The paper's Algorithm 2 on T*, for small plants
    Exhaustive,
    /// A locally maximal deterministic supervisor
    Deterministic,
}

/// What the two simplest supervisors do, which helps to see why there is no solution.
struct Extremes {
    enabled: Verdict,
    disabled: Verdict,
    /// If there are specifications.
    obstacle: Option<Obstacle>,
}

pub fn run(args: Args) -> Outcome {
    let mut stopwatch = Stopwatch::start();
    let mut options = args.options()?;
    let budget = args.limits.start(args.json)?;
    if let Some(path) = &args.output {
        let inputs = args.plant.inputs().chain(args.requirements.inputs());
        check_output(path, inputs, args.json)?;
        opasyn::files::check_supervisor_name(path, &mut warnings::report);
    }
    if args.modular {
        return modular::run(&args, &budget);
    }
    let plant;
    (plant, options.requirements) = args.requirements.load(&args.plant, &budget)?;
    stopwatch.lap("read");

    let leaves_time = args.reduce && args.engine == EngineArg::Anytime;
    let search = if leaves_time { budget.first_half() } else { budget.clone() };
    let mut outcome =
        opasyn::synthesize(&plant, &options, &search).map_err(|error| match args.engine {
            EngineArg::Exhaustive => engine::outgrew_t_total(error),
            EngineArg::Supremal => engine::suggest_anytime(error),
            _ => error,
        })?;
    stopwatch.lap_synthesis(&outcome.statistics);

    let mut reduced = None;
    if let Some(solution) = outcome.solution.as_mut().filter(|_| args.reduce)
        && let Some(from_states) = solution.supervisor.as_ref().map(|it| it.state_count())
    {
        reduced = Some(Reduced { from_states, cut_short: solution.reduce(&plant, &budget)? });
        stopwatch.lap("reduce");
    }

    opasyn::check_outcome(&plant, &options, &outcome, &mut warnings::report, &budget)?;
    warnings::enforce()?;
    let requirements = &options.requirements;
    let extremes =
        (!outcome.is_solvable()).then(|| Extremes::of(&plant, &options, &budget)).transpose()?;
    let plant_is_opaque = match (&extremes, outcome.plant_is_opaque) {
        (_, Some(known)) => Some(known),
        (Some(extremes), None) => Some(extremes.enabled.is_opaque()),
        // It has asked the verifier, for as long as it could spare.
        (None, None) if args.engine == EngineArg::Anytime => None,
        (None, None) => Some(is_opaque(&plant, requirements, &budget)?),
    };
    let strings = match outcome.supervisor() {
        Some(supervisor) => args.requirements.strings(&plant, Some(supervisor), &budget)?,
        None => None,
    };
    stopwatch.lap("check");

    // Last, so that a run that is stopped leaves an earlier file as it was.
    if let Some((path, supervisor)) = args.output.as_ref().zip(outcome.supervisor()) {
        opasyn::write_supervisor(supervisor, path, &budget)?;
        stopwatch.lap("write");
    }

    let seconds = stopwatch.seconds();
    let stats = args.stats.then(|| stopwatch.finish(&outcome.statistics));
    let summary = Summary {
        args: &args,
        plant: &plant,
        requirements,
        solution: outcome.solution.as_ref(),
        reduced,
        plant_is_opaque,
        method: outcome.method,
        extremes,
        strings,
        seconds,
        stats,
    };
    if args.json {
        output::json(&summary.json())?;
    } else {
        summarise(&summary.text(), args.output.as_deref())?;
    }
    summary.warn();
    let solvable = outcome.is_solvable();
    std::mem::forget((plant, outcome));
    Ok(solvable.into())
}

impl Args {
    /// The engine, or why the options cannot go together.
    pub fn engine(&self) -> Result<Engine, &'static str> {
        match (self.engine, self.decisions) {
            (EngineArg::Exhaustive, _) if self.modular => {
                Err("--engine exhaustive cannot go with --modular; leave out one of them")
            }
            (EngineArg::Supremal, None) => Ok(Engine::Supremal),
            (EngineArg::Anytime, None) if self.keep_all => {
                Err("--engine anytime has no IS-mapping to keep; leave out --keep-all or --engine")
            }
            (EngineArg::Anytime, None) => Ok(Engine::Anytime),
            _ if self.requirements.nonblocking => Err(
                "only the supremal engine can enforce --nonblocking, and the anytime one; leave out --engine and --decisions",
            ),
            (EngineArg::Deterministic, None) => Ok(Engine::Deterministic),
            (EngineArg::Exhaustive, sets) => {
                Ok(Engine::Exhaustive(sets.unwrap_or_default().into()))
            }
            (_, Some(_)) => Err("--decisions needs --engine exhaustive"),
        }
    }

    fn options(&self) -> Result<Options, Failure> {
        let mut options = Options::default();
        options.engine = self.engine().map_err(Failure::message)?;
        (options.no_estimates, options.max_rounds) = (self.no_estimates, self.max_rounds);
        options.form = match self.output.is_some() || self.requirements.count.is_some() {
            _ if self.keep_all => Form::IsMapping,
            // It leaves no time to solve again and see whether the supervisor allows anything.
            false if self.engine == EngineArg::Anytime => Form::Trimmed,
            false => Form::SizeOnly,
            true => Form::Trimmed,
        };
        Ok(options)
    }
}

impl Extremes {
    fn of(plant: &Plant, options: &Options, budget: &Budget) -> Result<Self, Failure> {
        let requirements = &options.requirements;
        Ok(Self {
            enabled: opasyn::verify(plant, None, requirements, budget)?,
            disabled: opasyn::verify_all_disabled(plant, requirements, budget)?,
            obstacle: opasyn::obstacle(plant, options, budget)?,
        })
    }
}

fn is_opaque(plant: &Plant, requirements: &Requirements, budget: &Budget) -> Result<bool, Failure> {
    let opacity = opasyn::opacity_alone(requirements);
    Ok(opasyn::verify(plant, None, &opacity, budget)?.is_opaque())
}
