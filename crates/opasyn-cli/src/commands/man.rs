//! `opasyn man`.

use std::path::PathBuf;

use clap::CommandFactory;

use crate::exit::{Answer, Failure, Outcome};
use crate::{Cli, output};

const EXAMPLES: &str = "\
Examples:
  opasyn man | man -l -
  opasyn man --out ~/.local/share/man/man1";

/// Print the manual page, or write one for each command
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Write opasyn.1, opasyn-synth.1 and the rest into this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

pub fn run(args: Args) -> Outcome {
    let command = Cli::command().disable_help_subcommand(true);
    match args.out {
        None => output::stream(|out| clap_mangen::Man::new(command).render(out))?,
        Some(folder) => std::fs::create_dir_all(&folder)
            .and_then(|()| clap_mangen::generate_to(command, &folder))
            .map_err(|error| Failure::io("write to", &folder, error))?,
    }
    Ok(Answer::Yes)
}
