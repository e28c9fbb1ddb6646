//! Reads a plant, shows how it leaks, and synthesises and checks a supervisor.
//!
//! `cargo run --example from_files [PLANT SECRET]`

use std::time::Duration;

use opasyn::{Budget, Options, PlantOptions, Warning};

const PAPER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../datasets/paper.fsm");

fn main() -> Result<(), opasyn::Error> {
    let mut arguments = std::env::args().skip(1);
    let path = arguments.next().unwrap_or(PAPER.into());
    let mut reading = PlantOptions::default();
    reading.secret = vec![arguments.next().unwrap_or("0,4,10".into())];

    let budget = Budget::new(Some(Duration::from_secs(60)), None);
    let mut warn = |warning: Warning| eprintln!("warning: {warning}");
    let plant = reading.load(&[path], &mut warn, &budget)?.plant;
    opasyn::check_plant(&plant, &mut warn, &budget)?;

    let options = Options::default();
    if let Some(leak) = opasyn::verify(&plant, None, &options.requirements, &budget)?.leak {
        println!("The plant leaks after {:?}.", leak.observation);
    }
    match opasyn::synthesize(&plant, &options, &budget)?.supervisor() {
        Some(supervisor) => {
            let verdict = opasyn::verify(&plant, Some(supervisor), &options.requirements, &budget)?;
            let states = supervisor.state_count();
            println!("A supervisor has {states} states. Opaque under it: {}.", verdict.is_opaque());
        }
        None => println!("No supervisor exists."),
    }
    Ok(())
}
