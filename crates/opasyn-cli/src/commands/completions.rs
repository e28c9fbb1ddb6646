//! `opasyn completions`.

use clap::CommandFactory;

use crate::exit::{Answer, Outcome};
use crate::{Cli, output};

const EXAMPLES: &str = "\
Examples:
  opasyn completions bash > ~/.local/share/bash-completion/completions/opasyn
  opasyn completions fish > ~/.config/fish/completions/opasyn.fish";

/// Print a script that completes opasyn's commands in a shell
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The shell that will read the script
    shell: clap_complete::Shell,
}

pub fn run(args: Args) -> Outcome {
    // Through a buffer, because the generator panics when a write fails.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "opasyn", &mut script);
    output::stream(|out| out.write_all(&script))?;
    Ok(Answer::Yes)
}
