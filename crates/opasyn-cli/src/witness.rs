//! Witnesses and string counts, as text for a person and as JSON.

use std::sync::Arc;

use opasyn::modular::{ModularPlant, ModularRequirements};
use opasyn::{Count, Leak, Notion, Plant, Refusal, Requirements, Run, Verdict};
use serde_json::{Value, json};

use crate::output::printable;

/// Text shows this many names of a list, and this many events at either end of a long run.
const SHOWN: usize = 20;

/// Three indented lines: the observation, a run that produces it, and what the intruder concludes.
pub fn leak_text(leak: &Leak, notion: &Notion) -> String {
    let observation = match leak.observation.len() {
        0 => "(nothing yet)".to_owned(),
        length => abridged(length, |at| printable(&leak.observation[at]).into_owned()),
    };
    let (run, reveals) = (path(&leak.run), conclusion(leak, notion));
    format!("  observation  {observation}\n  run          {run}\n  reveals      {reveals}")
}

/// One indented line, aligned with those of [`leak_text`].
pub fn run_text(run: &Run) -> String {
    format!("  run          {}", path(run))
}

pub fn leak_json(leak: &Leak) -> Value {
    json!({
        "observation": leak.observation,
        "run": leak.run.events,
        "states": leak.run.states,
        "estimate": leak.estimate,
        "first_step": leak.steps.start(),
        "last_step": leak.steps.end(),
    })
}

pub fn run_json(run: &Run) -> Value {
    json!({"run": run.events, "states": run.states})
}

/// The run that is not safe, if there is one, and the specification that it breaks, if it does.
pub fn violation_json(verdict: &Verdict) -> Option<Value> {
    let mut object = run_json(verdict.violation.as_ref()?);
    if let Some(Refusal { specification, event, .. }) = &verdict.refusal {
        object["specification"] = specification.as_str().into();
        object["refused_event"] = event.as_str().into();
    }
    Some(object)
}

/// What goes after "a shortest run", with the lines of the run.
pub fn violation_text(verdict: &Verdict) -> Option<String> {
    let run = run_text(verdict.violation.as_ref()?);
    Some(match &verdict.refusal {
        None => format!("into a state to avoid:\n{run}"),
        Some(Refusal { specification, event, .. }) => format!(
            "that breaks the specification {}:\n{run}\n  refused      {}",
            printable(specification),
            printable(event)
        ),
    })
}

/// Adds the keys that say what the verdict is about, and what casts doubt on it.
pub fn add_context(object: &mut Value, plant: &Plant, requirements: &Requirements) {
    let secret = plant.secret().iter().map(|state| plant.state_name(state));
    let (count, asks_opacity) = (plant.secret().len(), requirements.asks_opacity(plant));
    add_keys(object, secret, count, &requirements.specifications, asks_opacity);
}

/// As [`add_context`]. The secret states are those of components.
pub fn add_modular_context(object: &mut Value, plant: &ModularPlant, asked: &ModularRequirements) {
    let secret = plant.state_names(|_, own| own.secret().clone());
    let names = secret.iter().map(String::as_str);
    add_keys(object, names, secret.len(), &asked.specifications, asked.asks_opacity(plant));
}

fn add_keys<'a>(
    object: &mut Value,
    secret: impl Iterator<Item = &'a str>,
    count: usize,
    specifications: &[Arc<Plant>],
    asks_opacity: bool,
) {
    object["secret_states"] = count.into();
    object["first_secret_states"] = secret.take(SHOWN).collect();
    if !specifications.is_empty() {
        object["specifications"] = specifications.iter().map(|it| it.name()).collect();
        object["opacity_asked"] = asks_opacity.into();
    }
    object["warnings"] = crate::warnings::json();
}

/// As in "the specification Buffer".
pub fn specifications_text(requirements: &Requirements) -> String {
    let names: Vec<_> = requirements.specifications.iter().map(|it| it.name()).collect();
    format!("the specification{} {}", if names.len() == 1 { "" } else { "s" }, listing(&names))
}

pub fn counts_text(counts: &[Count]) -> String {
    let each: Vec<_> = counts.iter().map(Count::to_string).collect();
    format!("Strings of length 0 to {}: {}", counts.len().saturating_sub(1), each.join(", "))
}

/// An array of exact integers, however large.
pub fn counts_json(counts: &[Count]) -> Value {
    let number = |count: &Count| Value::Number(count.to_string().parse().expect("decimal digits"));
    counts.iter().map(number).collect()
}

fn conclusion(leak: &Leak, notion: &Notion) -> String {
    let states = match &leak.estimate[..] {
        [only] => format!("the secret state {}", printable(only)),
        several => format!("one of the secret states {}", listing(several)),
    };
    let step = *leak.steps.start();
    let began =
        || format!("event {step} of the observation ({})", printable(&leak.observation[step - 1]));
    match notion {
        Notion::Language(_) => "the string so far is in the secret language".to_owned(),
        Notion::InitialState => format!("the plant started in {states}"),
        Notion::StrongKStep(_) | Notion::StrongInfiniteStep => match step {
            0 => format!("the plant has visited {states} at some time"),
            _ => format!("the plant has visited {states} since {}", began()),
        },
        _ if step == leak.observation.len() => format!("the plant is now in {states}"),
        _ if step == 0 => format!("the plant was in {states} before the first observed event"),
        _ => format!("the plant was in {states} just after {}", began()),
    }
}

/// The first of `names`, and how many more there are.
pub fn listing(names: &[impl AsRef<str>]) -> String {
    let shown: Vec<_> = names.iter().take(SHOWN).map(|name| printable(name.as_ref())).collect();
    match names.len() - shown.len() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

fn path(run: &Run) -> String {
    abridged(run.states.len(), |at| match at.checked_sub(1) {
        None => printable(&run.states[at]).into_owned(),
        Some(before) => {
            format!("-{}-> {}", printable(&run.events[before]), printable(&run.states[at]))
        }
    })
}

/// The items 0 to `length`, without the middle if there are many.
fn abridged(length: usize, item: impl Fn(usize) -> String) -> String {
    let join = |range: std::ops::Range<usize>| range.map(&item).collect::<Vec<_>>().join(" ");
    if length <= 3 * SHOWN {
        return join(0..length);
    }
    let left_out = length - 2 * SHOWN;
    format!(
        "{} ... ({left_out} more; see --json) ... {}",
        join(0..SHOWN),
        join(length - SHOWN..length)
    )
}
