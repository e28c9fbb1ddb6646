//! `opasyn draw`.

use std::path::{Path, PathBuf};

use opasyn::draw::Picture;
use opasyn::paper::Gbts;
use opasyn::{Budget, Notion, Requirements};

use super::gbts::StageArg;
use crate::engine::{self, DecisionsArg};
use crate::exit::{Answer, Failure, Outcome};
use crate::limits::Limits;
use crate::picture::{PictureArgs, PictureFile};
use crate::plant::{PlantArgs, PlantOptions};
use crate::target::check_output;

const EXAMPLES: &str = "\
Examples:
  opasyn draw plant.fsm --secret 0,4,10 -o plant.svg
  opasyn draw supervisor.json -o supervisor.svg
  opasyn draw plant.fsm --secret 0,4,10 --gbts star --max-nodes all -o t-star.dot

A supervisor's file may take the place of PLANT. The exit code is 0 even if the plant leaks.";

/// Draw a plant with its leak, a supervisor or a G-BTS, as SVG or DOT
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Write to this .svg or .dot file; - is DOT on stdout
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,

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

pub fn run(args: Args) -> Outcome {
    let budget = args.limits.start(false)?;
    let path = args.output.as_path();
    let stdout = (path == Path::new("-")).then_some(PictureFile::Dot(path));
    let file = stdout.or(PictureFile::new(path)).ok_or_else(|| {
        let cause = format_args!("cannot tell what to write to {}", path.display());
        Failure::input(cause, "end its name in .svg or .dot")
    })?;
    check_output(path, args.plant.inputs(), false)?;
    let supervisor = args.plant.paths.iter().find(|it| opasyn::files::is_supervisor_file(it));
    let picture = match (supervisor, args.gbts) {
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
        let mut leak = None;
        if !(self.no_leak || plant.secret().is_empty() || plant.initial().is_empty()) {
            let mut requirements = Requirements::default();
            requirements.notion = self.notion.clone().unwrap_or_default();
            leak = opasyn::verify(&plant, None, &requirements, budget)?.leak;
        }
        Ok(Picture::of_plant(&plant, leak.as_ref(), self.picture.size.max_nodes, budget)?)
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
            || self.notion.is_some()
            || self.plant.options != PlantOptions::default();
        if for_plants || self.plant.paths.len() > 1 {
            let cause = format_args!("{} is a supervisor, which is drawn alone", path.display());
            return Err(Failure::input(cause, "leave out other files and the options for plants"));
        }
        let supervisor = opasyn::read_supervisor(path, budget)?;
        Ok(Picture::of_supervisor(&supervisor, self.picture.size.max_nodes, budget)?)
    }
}
