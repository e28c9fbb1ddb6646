//! Writing `.fsm`.

use std::io::{self, Write};

use opasyn_model::{EventId, Plant};

use super::spelling::{Spelling, replacing};

pub(super) fn repair(name: &str) -> Option<String> {
    let padded = name.trim().len() < name.len();
    replacing(name, |c| !(c.is_control() || padded && c.is_whitespace()))
}

pub(super) fn write(
    names: &Spelling,
    out: &mut dyn Write,
    warnings: &mut Vec<String>,
) -> io::Result<()> {
    let plant = names.plant;
    let (states, initial) = (plant.state_count(), plant.initial());
    if initial.len() == states.min(1) {
        writeln!(out, "{states}")?;
    } else {
        writeln!(out, "{states}\t{}", initial.len())?;
        warnings.push(format!(
            "the plant has {} initial states, so the first line is in VEiP's dialect, which \
             other tools may not read",
            initial.len()
        ));
    }
    let mut used = vec![false; plant.events().len()];
    for state in initial.iter().chain(plant.states().filter(|&state| !initial.contains(state))) {
        let (marked, row) = (u8::from(plant.marked().contains(state)), plant.transitions(state));
        writeln!(out, "\n{}\t{marked}\t{}", names.state(state), row.len())?;
        for step in row {
            used[step.event.index()] = true;
            let (event, target) = (names.event(step.event), names.state(step.target));
            let fields = [event, "\t", target, flags(plant, step.event)];
            fields.iter().try_for_each(|field| out.write_all(field.as_bytes()))?;
        }
    }
    if used.contains(&false) {
        writeln!(out, "\nEVENTS")?;
        for event in plant.event_ids().filter(|event| !used[event.index()]) {
            write!(out, "{}{}", names.event(event), flags(plant, event))?;
        }
        let warning = "events without transitions go under `EVENTS`, which some tools do not read";
        warnings.push(warning.to_owned());
    }
    Ok(())
}

fn flags(plant: &Plant, event: EventId) -> &'static str {
    match (plant.event(event).controllable, plant.event(event).observable) {
        (true, true) => "\tc\to\n",
        (true, false) => "\tc\tuo\n",
        (false, true) => "\tuc\to\n",
        (false, false) => "\tuc\tuo\n",
    }
}
