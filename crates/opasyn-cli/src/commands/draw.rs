//! `opasyn draw`.

use std::path::{Path, PathBuf};

use opasyn::draw::Picture;
use opasyn::modular::{AnySupervisor, read_any_supervisor};
use opasyn::paper::Gbts;
use opasyn::{Budget, Notion, Plant, RequirementOptions, Requirements};

use super::gbts::StageArg;
use crate::engine::{self, DecisionsArg};
use crate::exit::{Answer, Failure, Outcome};
use crate::limits::Limits;
use crate::picture::{PictureArgs, PictureFile};
use crate::plant::{PlantArgs, PlantOptions};
use crate::target::check_output;
use crate::{supervisor, warnings};

const EXAMPLES: &str = "\
Examples:
  opasyn draw plant.fsm --secret 0,4,10 -o plant.svg
  opasyn draw supervisor.json -o supervisor.svg
  opasyn draw plant.fsm --supervisor supervisor.json --what supervisor -o reduced.svg
  opasyn draw plant.fsm --secret 0,4,10 --supervisor supervisor.json -o closed-loop.svg
  opasyn draw plant.fsm --secret 0,4,10 --gbts star --max-nodes all -o t-star.dot

A supervisor's file may take the place of PLANT. The exit code is 0 even if the plant leaks.";

/// Draw a plant with its leak, its components, a supervisor, a closed loop or a G-BTS, as SVG or DOT
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES, mut_arg("paths", |it| it.required(false).required_unless_present("supervisor")))]
pub struct Args {
    /// Write to this .svg or .dot file; - is DOT on stdout
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,

    /// A supervisor's file, to draw alone or with its PLANT
    #[arg(long, value_name = "FILE", conflicts_with = "gbts")]
    supervisor: Option<PathBuf>,

    /// What to draw [default: the plant, the supervisor, or with both the closed loop]
    #[arg(long, value_enum, conflicts_with = "gbts")]
    what: Option<What>,

    /// Mark these states as ones to avoid
    #[arg(long, value_name = "NAMES", conflicts_with = "gbts")]
    avoid: Vec<String>,

    /// Also mark the states that the plant's file calls forbidden
    #[arg(long, conflicts_with = "gbts")]
    avoid_forbidden: bool,

    /// The events that the intruder sees, observable or not [default: the observable ones]
    #[arg(long, value_name = "NAMES", conflicts_with_all = ["no_leak", "gbts"])]
    intruder_sees: Vec<String>,

    /// Events that the intruder cannot tell apart; may repeat, a group each time
    #[arg(long, value_name = "NAMES", conflicts_with_all = ["no_leak", "gbts"])]
    look_alike: Vec<String>,

    /// Highlight a leak under this notion of opacity [default: current-state]
    #[arg(long, value_name = "NOTION", conflicts_with_all = ["no_leak", "gbts"])]
    notion: Option<Notion>,

    /// Do not look for a leak, which can take long in a large plant
    #[arg(long, conflicts_with = "gbts")]
    no_leak: bool,

    /// Draw this stage of the plant's G-BTS
    #[arg(long, value_enum, value_name = "STAGE")]
    gbts: Option<StageArg>,

    /// The sets of decisions that the G-BTS gives a micro-state
    #[arg(long, value_enum, default_value_t, requires = "gbts")]
    decisions: DecisionsArg,

    #[command(flatten)]
    plant: PlantArgs,

    #[command(flatten)]
    picture: PictureArgs,

    #[command(flatten)]
    limits: Limits,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
enum What {
    /// The plant, composed if it has components
    Plant,
    /// Each component of a composed plant
    Components,
    /// The supervisor; with a PLANT it is reduced first
    Supervisor,
    /// The plant under the supervisor
    ClosedLoop,
}

pub fn run(args: Args) -> Outcome {
    let budget = args.limits.start(false)?;
    let path = args.output.as_path();
    let stdout = (path == Path::new("-")).then_some(PictureFile::Dot(path));
    let file = stdout.or(PictureFile::new(path)).ok_or_else(|| {
        let cause = format_args!("cannot tell what to write to {}", path.display());
        Failure::input(cause, "end its name in .svg or .dot")
    })?;
    check_output(path, args.plant.inputs().chain(&args.supervisor), false)?;
    let among_plants = args.plant.paths.iter().find(|it| opasyn::files::is_supervisor_file(it));
    let alone = among_plants.or(args.supervisor.as_ref().filter(|_| args.plant.paths.is_empty()));
    let picture = match (alone, args.gbts) {
        (Some(path), _) => args.supervisor(path, &budget)?,
        (None, Some(stage)) => args.gbts(stage, &budget)?,
        (None, None) => args.plant(&budget)?,
    };
    args.picture.write(&picture, file, &budget)?;
    Ok(Answer::Yes)
}

impl Args {
    fn plant(&self, budget: &Budget) -> Result<Picture, Failure> {
        let plant = match self.notion {
            Some(_) => self.plant.load_with_secret(budget)?,
            None => self.plant.load(budget)?,
        };
        let (asked, limit) = (self.requirements(&plant, budget)?, self.picture.size.max_nodes);
        let with_leak = !(self.no_leak || plant.secret().is_empty() || plant.initial().is_empty());
        match (self.what, &self.supervisor) {
            (None | Some(What::Plant), None) => {
                let mut opacity = asked.clone();
                let avoid = std::mem::take(&mut opacity.avoid);
                let verdict = with_leak.then(|| opasyn::verify(&plant, None, &opacity, budget));
                let leak = verdict.transpose()?.and_then(|verdict| verdict.leak);
                Ok(Picture::of_plant(&plant, leak.as_ref(), &avoid, limit, budget)?)
            }
            (Some(What::Components), None) => {
                Picture::of_components(&plant, &asked.avoid, limit, budget)?.ok_or_else(|| {
                    Failure::input("the plant is a single automaton", "leave out --what")
                })
            }
            (None | Some(What::ClosedLoop | What::Supervisor), Some(path)) => {
                let supervisor = supervisor::read_for(&plant, path, budget)?;
                let picture = if self.what == Some(What::Supervisor) {
                    opasyn::reduce(&plant, &supervisor, budget)
                        .and_then(|it| Ok(Picture::of_supervisor(&it.supervisor, limit, budget)?))
                } else {
                    Picture::of_closed_loop(&plant, &supervisor, &asked, with_leak, limit, budget)
                };
                picture.map_err(|error| Failure::of_closed_loop(error, Some(path)))
            }
            (Some(_), None) => {
                Err(Failure::input("that needs a supervisor", "add --supervisor FILE"))
            }
            (Some(_), Some(_)) => {
                Err(Failure::input("that picture has no supervisor", "leave out --supervisor"))
            }
        }
    }

    fn requirements(&self, plant: &Plant, budget: &Budget) -> Result<Requirements, Failure> {
        if !self.has_requirements() {
            // Even a plant without an initial state can be drawn.
            return Ok(Requirements::default());
        }
        let mut options = RequirementOptions::default();
        options.notion = self.notion.clone();
        options.intruder_sees = Some(self.intruder_sees.clone()).filter(|names| !names.is_empty());
        options.look_alike = self.look_alike.iter().map(|group| vec![group.clone()]).collect();
        options.avoid = self.avoid.clone();
        options.avoid_forbidden = self.avoid_forbidden;
        Ok(options.resolve(plant, &mut warnings::report, budget)?)
    }

    fn has_requirements(&self) -> bool {
        let lists = [&self.avoid, &self.intruder_sees, &self.look_alike];
        self.notion.is_some() || self.avoid_forbidden || lists.iter().any(|it| !it.is_empty())
    }

    fn gbts(&self, stage: StageArg, budget: &Budget) -> Result<Picture, Failure> {
        let plant = self.plant.load_with_secret(budget)?;
        let gbts =
            Gbts::build(&plant, self.decisions.into(), budget).map_err(engine::outgrew_t_total)?;
        if !gbts.is_solvable() {
            self.decisions.qualify_failure();
        }
        Ok(Picture::of_gbts(&plant, &gbts, stage.into(), self.picture.size.max_nodes, budget)?)
    }

    fn supervisor(&self, path: &Path, budget: &Budget) -> Result<Picture, Failure> {
        let for_plants = self.gbts.is_some()
            || self.has_requirements()
            || self.what.is_some_and(|what| what != What::Supervisor)
            || self.plant.options != PlantOptions::default();
        if for_plants || self.plant.paths.len() + self.supervisor.iter().len() > 1 {
            let cause = format_args!("{} is a supervisor, which is drawn alone", path.display());
            return Err(Failure::input(
                cause,
                "leave out other files and the options for plants, or give PLANT --supervisor FILE",
            ));
        }
        let limit = self.picture.size.max_nodes;
        Ok(match read_any_supervisor(path, budget)? {
            AnySupervisor::Single(supervisor) => {
                Picture::of_supervisor(&supervisor, limit, budget)?
            }
            AnySupervisor::Modular(supervisor) => Picture::of_members(&supervisor, limit, budget)?,
        })
    }
}
