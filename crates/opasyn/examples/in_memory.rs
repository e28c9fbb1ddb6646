//! Builds two components, composes them, and runs a supervisor for their product.
//!
//! `cargo run --example in_memory`

use std::error::Error;

use opasyn::{Budget, Decoder, Event, ModelError, Options, Plant, PlantBuilder, ReadOptions};

/// An automaton that starts in its first source. All its events are controllable and observable.
fn automaton(name: &str, transitions: &[[&str; 3]]) -> Result<Plant, ModelError> {
    let mut builder = PlantBuilder::new(name);
    let start = builder.state(transitions[0][0])?;
    builder.initial(start);
    for [source, event, target] in transitions {
        let (source, target) = (builder.state(source)?, builder.state(target)?);
        let event = builder.event(Event::new(*event, true, true))?;
        builder.transition(source, event, target);
    }
    Ok(builder.build())
}

fn main() -> Result<(), Box<dyn Error>> {
    let visitor = automaton(
        "visitor",
        &[
            ["hall", "enter", "office"],
            ["hall", "enter", "vault"],
            ["office", "leave", "hall"],
            ["vault", "leave", "hall"],
            ["vault", "count", "vault"],
        ],
    )?;
    let door = automaton("door", &[["open", "enter", "shut"], ["shut", "leave", "open"]])?;

    let budget = Budget::unlimited();
    let mut plant = opasyn::compose([visitor, door], &ReadOptions::default(), &budget)?.plant;
    plant.set_secret(plant.select_states(["visitor:vault"])?);

    let outcome = opasyn::synthesize(&plant, &Options::default(), &budget)?;
    let mut decoder = Decoder::with_seed(outcome.supervisor().ok_or("no supervisor exists")?, 1);
    for event in ["enter", "leave"] {
        println!("enable {:?}, then observe {event}", decoder.enabled());
        decoder.observe(event)?;
    }
    Ok(())
}
