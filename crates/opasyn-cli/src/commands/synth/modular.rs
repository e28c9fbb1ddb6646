//! `opasyn synth --modular`.

use std::time::Instant;

use opasyn::modular::{
    self, LocalProblem, ModularError, ModularOptions, ModularOutcome, ModularPlant,
    ModularRequirements, ModularSolution,
};
use opasyn::wording::counted;
use opasyn::{Budget, Supervisor};
use serde_json::{Value, json};

use super::{Args, EngineArg};
use crate::cost::Reduced;
use crate::engine::spelling;
use crate::exit::Outcome;
use crate::output::{self, printable};
use crate::target::summarise;
use crate::witness::{self, listing};
use crate::{status, warnings};

/// How many members the text describes.
const SHOWN: usize = 10;

pub fn run(args: &Args, budget: &Budget) -> Outcome {
    let started = Instant::now();
    args.requirements.check_modular(&args.plant)?;
    let components = args.requirements.read_components(&args.plant, budget)?;
    let mut options = ModularOptions::default();
    let plant;
    (plant, options.requirements) =
        args.requirements.load_modular(&args.plant, components, budget)?;
    options.context = args.context.map(usize::from);
    options.deterministic = args.engine == EngineArg::Deterministic;
    let mut summary = Summary { args, plant: &plant, asked: &options.requirements, reduced: None };

    let mut outcome = modular::synthesize(summary.plant, &options, budget).map_err(|error| {
        if let ModularError::Undecided(problem) = &error {
            status::advise(format!(
                "None was found for {}, watching {}. One may exist all the same; a larger \
                 --context looks further.",
                summary.purposes(problem),
                summary.watched(problem)
            ));
        }
        opasyn::Error::from(error)
    })?;
    modular::check_outcome(summary.plant, &outcome, &mut warnings::report);
    warnings::enforce()?;
    if let Some(solution) = outcome.solution.as_mut().filter(|_| args.reduce) {
        let reduction = modular::reduce(&plant, &solution.supervisor, budget)?;
        let from_states = total(solution, Supervisor::state_count);
        summary.reduced = Some(Reduced { from_states, cut_short: reduction.cut_short });
        solution.supervisor = reduction.supervisor;
    }
    if let Some((path, solution)) = args.output.as_ref().zip(outcome.solution.as_ref()) {
        modular::write_modular_supervisor(&solution.supervisor, path, budget)?;
    }
    let seconds = started.elapsed().as_secs_f64();
    if args.json {
        output::json(&summary.json(&outcome, seconds))?;
    } else {
        summarise(&summary.text(&outcome, seconds), args.output.as_deref())?;
    }
    Ok(outcome.solution.is_some().into())
}

struct Summary<'a> {
    args: &'a Args,
    plant: &'a ModularPlant,
    asked: &'a ModularRequirements,
    reduced: Option<Reduced>,
}

impl Summary<'_> {
    fn json(&self, outcome: &ModularOutcome, seconds: f64) -> Value {
        let mut object = json!({
            "solvable": outcome.solution.is_some(),
            "already_opaque": outcome.plant_is_opaque,
            "modular": true,
            "components": self.plant.components().len(),
            "blocks": self.plant.blocks().len(),
            "engine": spelling(self.args.engine),
            "notion": "current-state",
        });
        let problem = |problem: &LocalProblem| {
            let (purposes, components) =
                (problem.purposes(self.plant, self.asked), problem.component_names(self.plant));
            json!({"keeps": purposes, "components": components})
        };
        if let Some(solution) = &outcome.solution {
            let members = solution.members.iter().zip(solution.supervisor.members());
            let members = members.map(|(member, supervisor)| {
                let mut object = problem(&member.problem);
                object["plant_states"] = member.plant_states.into();
                object["states"] = supervisor.state_count().into();
                object["disabled_events"] = member.disabled_events.clone().into();
                object["freezes"] = member.freezes.into();
                object
            });
            object["supremal"] = solution.supremal.into();
            object["supervisors"] = members.collect();
            if self.args.output.is_some() {
                let (states, decisions) = (
                    total(solution, Supervisor::state_count),
                    total(solution, Supervisor::decision_count),
                );
                object["supervisor"] = json!({"states": states, "decisions": decisions});
                if let Some(reduced) = self.reduced {
                    object["supervisor"]["reduced"] = reduced.json();
                }
            }
        }
        if let Some(obstacle) = &outcome.obstacle {
            object["obstacle"] = problem(obstacle);
        }
        witness::add_modular_context(&mut object, self.plant, self.asked);
        object["threads"] = rayon::current_num_threads().into();
        object["seconds"] = seconds.into();
        object
    }

    fn text(&self, outcome: &ModularOutcome, seconds: f64) -> Vec<String> {
        let components = counted(self.plant.components().len(), "component");
        let size = format!("{components} in {}", counted(self.plant.blocks().len(), "block"));
        let mut lines = vec![match outcome.plant_is_opaque.filter(|_| self.plant.has_secret()) {
            Some(true) => format!("The plant ({size}) is already opaque (current-state)."),
            Some(false) => format!("The plant ({size}) is not opaque (current-state)."),
            None => format!("The plant has {size}."),
        }];
        if let Some(obstacle) = &outcome.obstacle {
            let kind =
                if self.args.engine == EngineArg::Deterministic { " deterministic" } else { "" };
            lines.push(format!(
                "No{kind} supervisor exists: none can keep {}.",
                self.purposes(obstacle)
            ));
        }
        lines.extend(outcome.solution.iter().flat_map(|solution| self.solution(solution)));
        lines.extend(warnings::cautions());
        lines.push(format!(
            "Took {seconds:.3} s on {}.",
            counted(rayon::current_num_threads(), "thread")
        ));
        lines
    }

    fn solution(&self, solution: &ModularSolution) -> Vec<String> {
        let count = solution.members.len();
        let known = if solution.supremal { "is" } else { "is not known to be" };
        let mut lines = vec![match count {
            0 => "It needs no control.".to_owned(),
            _ => format!(
                "A supervisor exists, with {}. It {known} the most permissive.",
                counted(count, "member")
            ),
        }];
        for (member, supervisor) in
            solution.members.iter().zip(solution.supervisor.members()).take(SHOWN)
        {
            let states = counted(supervisor.state_count(), "state");
            lines.push(format!("  {}, in {states}", self.purposes(&member.problem)));
            lines.push(format!("    watches   {}", self.watched(&member.problem)));
            lines.push(format!("    disables  {}", listing(&member.disabled_events)));
        }
        lines.extend((count > SHOWN).then(|| format!("  and {} more; see --json", count - SHOWN)));
        lines.push(match &self.args.output {
            Some(path) => format!(
                "Wrote {}: {} in all.",
                printable(&path.to_string_lossy()),
                counted(total(solution, Supervisor::state_count), "state")
            ),
            None => "Add -o FILE to write it.".to_owned(),
        });
        lines.extend(self.reduced.map(Reduced::text));
        lines
    }

    fn purposes(&self, problem: &LocalProblem) -> String {
        listing(&problem.purposes(self.plant, self.asked))
    }

    fn watched(&self, problem: &LocalProblem) -> String {
        listing(&problem.component_names(self.plant))
    }
}

fn total(solution: &ModularSolution, count: fn(&Supervisor) -> usize) -> usize {
    solution.supervisor.members().iter().map(count).sum()
}
