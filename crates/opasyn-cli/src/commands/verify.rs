//! `opasyn verify`.

use std::path::PathBuf;
use std::time::Instant;

use opasyn::modular::{self, AnySupervisor};
use opasyn::{Budget, Components, Count, Error, Model, Requirements, Verdict};
use serde_json::{Value, json};

use crate::exit::{Failure, Outcome};
use crate::limits::Limits;
use crate::plant::PlantArgs;
use crate::requirements::RequirementArgs;
use crate::{output, warnings, witness};

/// Where it has the choice, `verify` composes up to so many states: fewer under a modular supervisor,
/// whose members multiply as well.
const MOST_COMPOSED: usize = 5_000_000;
const MOST_COMPOSED_UNDER_MEMBERS: usize = 100_000;

const EXAMPLES: &str = "\
Examples:
  opasyn verify plant.fsm --secret 0,4,10
  opasyn verify plant.fsm --secret 0,4,10 --supervisor supervisor.json --nonblocking
  opasyn verify m1.gen m2.gen --spec buffer.gen --supervisor supervisor.json
  opasyn verify cell.xml --secret Robot:loaded --modular
  opasyn verify plant.fsm --secret-file secret.txt --notion k-step:2 --json

The exit code is 0 if every requirement holds, and 1 if any fails.";

/// Check a plant, alone or under a supervisor, and show a shortest witness of each failure
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Check the closed loop under the supervisor in this file
    #[arg(long, value_name = "FILE")]
    supervisor: Option<PathBuf>,

    /// Do not compose. The verdict is exact, but a witness may not be a shortest one
    #[arg(long)]
    modular: bool,

    /// Print one JSON object
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    plant: PlantArgs,

    #[command(flatten)]
    requirements: RequirementArgs,

    #[command(flatten)]
    limits: Limits,
}

/// A verdict, with what it takes to tell it.
struct Findings {
    verdict: Verdict,
    /// Without the states to avoid, if the plant was not composed.
    asked: Requirements,
    asks_opacity: bool,
    /// If the plant was not composed: whether the leak and the violation are known to be shortest.
    shortest: Option<[bool; 2]>,
    strings: Option<Vec<Count>>,
    /// JSON keys and lines of text that say what the verdict is about.
    context: Value,
    remarks: Vec<String>,
}

pub fn run(args: Args) -> Outcome {
    let started = Instant::now();
    let budget = args.limits.start(args.json)?;
    let findings = args.findings(&budget)?;
    let avoids = !args.requirements.avoid.is_empty() || args.requirements.avoid_forbidden;
    if args.json {
        let mut object = findings.json(avoids);
        object["seconds"] = started.elapsed().as_secs_f64().into();
        output::json(&object)?;
    } else {
        let subject = if args.supervisor.is_some() { "The closed loop" } else { "The plant" };
        output::line(findings.text(subject, avoids).join("\n"))?;
    }
    Ok(findings.verdict.holds().into())
}

impl Args {
    fn findings(&self, budget: &Budget) -> Result<Findings, Failure> {
        let needs_product = match self.requirements.check_modular(&self.plant) {
            Err(error) if self.modular => return Err(error.into()),
            other => other.is_err(),
        };
        let mut components = self.requirements.read_components(&self.plant, budget)?;
        let read = |path| modular::read_any_supervisor(path, budget);
        let supervisor = self.supervisor.as_ref().map(read).transpose()?;
        if self.modular {
            return self.without_product(components, supervisor, budget);
        }
        let spare = (!needs_product && components.plants.len() > 1 && self.names_components())
            .then(|| components.clone());
        components.most_states = spare.as_ref().map(|_| match supervisor {
            Some(AnySupervisor::Modular(_)) => MOST_COMPOSED_UNDER_MEMBERS,
            _ => MOST_COMPOSED,
        });
        let options = self.requirements.plant_options(&self.plant);
        match (options.compose(components, &mut warnings::report, budget), spare) {
            (Err(Error::File(problem)), Some(components)) if problem.is_too_large() => {
                output::note("The product is large, so it is checked as with --modular.");
                self.without_product(components, supervisor, budget)
            }
            (model, _) => self.with_product(model?, supervisor, budget),
        }
    }

    /// Whether the names of states mean the same with and without the product. A bar, or a wildcard
    /// with no component before it, can match the name of a state of the product.
    fn names_components(&self) -> bool {
        let values = self.plant.options.secret.iter().chain(&self.requirements.avoid);
        let mut names = values.flat_map(|value| value.split(','));
        names.all(|name| name.contains(':') || !name.contains(['|', '*']))
    }

    fn with_product(
        &self,
        model: Model,
        supervisor: Option<AnySupervisor>,
        budget: &Budget,
    ) -> Result<Findings, Failure> {
        let (plant, asked) = self.requirements.of_model(&self.plant, model, budget)?;
        let misfit = |error: Error| Failure::of_closed_loop(error, self.supervisor.as_deref());
        let single = |it| modular::single_supervisor(&plant, it, &mut warnings::report, budget);
        let supervisor = supervisor.map(single).transpose().map_err(misfit)?;
        warnings::enforce()?;
        let verdict = opasyn::verify(&plant, supervisor.as_ref(), &asked, budget);
        let verdict = verdict.map_err(|error| misfit(error.into()))?;
        let strings = self.requirements.strings(&plant, supervisor.as_ref(), budget)?;
        let (mut context, asks_opacity) = (json!({}), asked.asks_opacity(&plant));
        witness::add_context(&mut context, &plant, &asked);
        let remarks = Vec::from_iter(self.plant.options.secret_of_file(&plant, &asked.notion));
        std::mem::forget((plant, supervisor));
        Ok(Findings { verdict, asked, asks_opacity, shortest: None, strings, context, remarks })
    }

    fn without_product(
        &self,
        components: Components,
        supervisor: Option<AnySupervisor>,
        budget: &Budget,
    ) -> Result<Findings, Failure> {
        let (plant, requirements) =
            self.requirements.load_modular(&self.plant, components, budget)?;
        let supervisor = supervisor.map(|it| it.into_modular(plant.events()));
        if let Some(supervisor) = &supervisor {
            modular::check_supervisor(&plant, supervisor, &mut warnings::report);
            warnings::enforce()?;
        }
        let found = modular::verify(&plant, supervisor.as_ref(), &requirements, budget)
            .map_err(|error| Failure::of_closed_loop(error, self.supervisor.as_deref()))?;
        let (mut context, mut asked) = (json!({"modular": true}), Requirements::default());
        witness::add_modular_context(&mut context, &plant, &requirements);
        asked.specifications = requirements.specifications.clone();
        Ok(Findings {
            verdict: found.verdict,
            asked,
            asks_opacity: requirements.asks_opacity(&plant),
            shortest: Some([found.leak_is_shortest, found.violation_is_shortest]),
            strings: None,
            context,
            remarks: Vec::new(),
        })
    }
}

impl Findings {
    /// A requirement that was not asked for has no key.
    fn json(&self, avoids: bool) -> Value {
        let Self { verdict, asked, .. } = self;
        let mut object = json!({"holds": verdict.holds(), "notion": asked.notion.to_string()});
        let mut report =
            |key: &str, witness_key: &str, witness: Option<Value>, shortest: Option<bool>| {
                object[key] = witness.is_none().into();
                if let Some(witness) = witness {
                    object[witness_key] = witness;
                    shortest.into_iter().for_each(|it| object[witness_key]["shortest"] = it.into());
                }
            };
        if self.asks_opacity {
            let leak = verdict.leak.as_ref().map(witness::leak_json);
            report("opaque", "witness", leak, self.shortest.map(|it| it[0]));
        }
        if avoids || !asked.specifications.is_empty() {
            report(
                "safe",
                "safety_witness",
                witness::violation_json(verdict),
                self.shortest.map(|it| it[1]),
            );
        }
        if asked.nonblocking {
            report(
                "nonblocking",
                "blocking_witness",
                verdict.blocking.as_ref().map(witness::run_json),
                None,
            );
        }
        for (key, value) in self.context.as_object().into_iter().flatten() {
            object[key] = value.clone();
        }
        if let Some(strings) = &self.strings {
            object["strings"] = witness::counts_json(strings);
        }
        object
    }

    fn text(&self, subject: &str, avoids: bool) -> Vec<String> {
        let (Self { verdict, asked, .. }, notion) = (self, &self.asked.notion);
        let [leak_is_shortest, run_is_shortest] = self.shortest.unwrap_or([true; 2]);
        let mut lines = vec![match &verdict.leak {
            None if !self.asks_opacity => {
                "Opacity was not asked for: nothing is secret.".to_owned()
            }
            None => format!("{subject} is opaque ({notion})."),
            Some(leak) => {
                let kind = if leak_is_shortest {
                    "A shortest leak"
                } else {
                    "A leak, which may not be a shortest one"
                };
                format!(
                    "{subject} is not opaque ({notion}). {kind}:\n{}",
                    witness::leak_text(leak, notion)
                )
            }
        }];
        let keeps = (!asked.specifications.is_empty())
            .then(|| format!("keeps {}", witness::specifications_text(asked)));
        let safety = Vec::from_iter(
            avoids.then(|| "enters no state to avoid".to_owned()).into_iter().chain(keeps),
        );
        if !safety.is_empty() {
            let kind = if run_is_shortest {
                "A shortest run"
            } else {
                "A run, which may not be a shortest one,"
            };
            lines.push(match witness::violation_text(verdict) {
                None => format!("{subject} is safe: it {}.", safety.join(", and ")),
                Some(run) => format!("{subject} is not safe. {kind} {run}"),
            });
        }
        if asked.nonblocking {
            lines.push(match verdict.blocking.as_ref().map(witness::run_text) {
                None => format!("{subject} is nonblocking."),
                Some(run) => format!(
                    "{subject} can block. A shortest run that may leave no way to a marked state:\n{run}"
                ),
            });
        }
        lines.extend(self.remarks.iter().cloned().chain(warnings::cautions()));
        lines.extend(self.strings.as_deref().map(witness::counts_text));
        lines
    }
}
