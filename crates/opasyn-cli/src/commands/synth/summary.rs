//! What `synth` tells a person, and a script.

use opasyn::wording::counted;
use opasyn::{Cost, Count, Plant, Requirements, Solution, Supervisor, Verdict};
use serde_json::{Value, json};

use super::{Args, EngineArg, Extremes};
use crate::cost::{self, Reduced};
use crate::engine::{DecisionsArg, spelling};
use crate::output::{self, printable};
use crate::stats::Stats;
use crate::witness;

/// From this many states on, a supervisor is too large to read, and `--reduce` is mentioned.
const LARGE: usize = 100;

pub struct Summary<'a> {
    pub args: &'a Args,
    pub plant: &'a Plant,
    pub requirements: &'a Requirements,
    pub solution: Option<&'a Solution>,
    pub reduced: Option<Reduced>,
    pub plant_is_opaque: bool,
    pub extremes: Option<Extremes>,
    pub strings: Option<Vec<Count>>,
    pub seconds: f64,
    pub stats: Option<Stats>,
}

impl Summary<'_> {
    pub fn json(&self) -> Value {
        let mut object = json!({
            "solvable": self.solution.is_some(),
            "already_opaque": self.plant_is_opaque,
            "micro_states": self.solution.map_or(0, |solution| solution.micro_states),
            "macro_states": self.solution.map_or(0, |solution| solution.macro_states),
            "plant_states": self.plant.state_count(),
            "engine": spelling(self.args.engine),
            "notion": self.requirements.notion.to_string(),
        });
        if let Some((supervisor, cost)) = self.written() {
            object["supervisor"] = cost::json(self.plant, supervisor, cost, self.reduced);
        }
        if let Some(Extremes { enabled, disabled }) = &self.extremes {
            object["all_enabled"] = verdict_json(enabled);
            object["all_disabled"] = verdict_json(disabled);
        }
        if self.args.requirements.count.is_some() {
            object["strings"] = self.strings.as_deref().map(witness::counts_json).into();
        }
        object["threads"] = rayon::current_num_threads().into();
        object["seconds"] = self.seconds.into();
        if let Some(stats) = &self.stats {
            object["stats"] = json!(stats);
        }
        object
    }

    pub fn text(&self) -> Vec<String> {
        let opaque = if self.plant_is_opaque { "already opaque" } else { "not opaque" };
        let states = counted(self.plant.state_count(), "state");
        let mut lines =
            vec![format!("The plant ({states}) is {opaque} ({}).", self.requirements.notion)];
        lines.push(self.verdict());
        if let Some(Extremes { enabled, disabled }) = &self.extremes {
            lines.extend(self.failures("With everything enabled", enabled));
            lines.extend(self.failures("With everything disabled", disabled));
        }
        if let Some(((supervisor, cost), path)) = self.written().zip(self.args.output.as_ref()) {
            lines.extend(cost::text(self.plant, supervisor, cost, self.reduced, path));
            if supervisor.state_count() >= LARGE && !(self.args.reduce || self.args.keep_all) {
                lines.push("--reduce writes a smaller one with the same closed loop.".to_owned());
            }
        } else if self.solution.is_some() {
            lines.push("Add -o FILE to write it.".to_owned());
        }
        lines.extend(self.strings.as_deref().map(witness::counts_text));
        lines.push(format!(
            "Took {:.3} s on {}.",
            self.seconds,
            counted(rayon::current_num_threads(), "thread")
        ));
        lines.extend(self.stats.iter().flat_map(Stats::text));
        lines
    }

    /// Says on stderr what the verdict alone could hide.
    pub fn warn(&self) {
        if self.solution.is_none() {
            match self.args.engine {
                EngineArg::Supremal => {}
                EngineArg::Exhaustive => self.args.decisions.unwrap_or_default().qualify_failure(),
                EngineArg::Deterministic if self.args.json => output::note(MAY_STILL_EXIST),
                EngineArg::Deterministic => {}
            }
            if let Some(path) = self.args.output.as_ref().filter(|path| path.is_file()) {
                output::warn(format_args!(
                    "{} is from an earlier run, and was left as it was",
                    path.display()
                ));
            }
        }
        // Under --nonblocking the closed loop stops only in marked states, where its job is done.
        if let Some(state) = self.written().and_then(|(_, cost)| cost.stall)
            && !self.requirements.nonblocking
        {
            output::warn(format_args!(
                "the closed loop can stop in state {}, where the plant could have gone on; \
                 --nonblocking keeps a marked state within reach",
                printable(self.plant.state_name(state))
            ));
        }
    }

    fn verdict(&self) -> String {
        let Some(solution) = self.solution else {
            return match (self.args.engine, self.args.decisions.unwrap_or_default()) {
                (EngineArg::Deterministic, _) => {
                    format!("No deterministic supervisor exists. {MAY_STILL_EXIST}")
                }
                (_, DecisionsArg::All) => "No supervisor exists.".to_owned(),
                (_, decisions) => {
                    format!("There is no solution with --decisions {}.", spelling(decisions))
                }
            };
        };
        let micro = counted(solution.micro_states, "micro-state");
        let both = format!("{micro} in {}", counted(solution.macro_states, "macro-state"));
        match self.args.engine {
            EngineArg::Supremal => {
                format!("A supervisor exists. The most permissive one has {both}.")
            }
            EngineArg::Exhaustive => {
                format!("A supervisor exists. Algorithm 2 gives one with {both}.")
            }
            EngineArg::Deterministic => {
                format!("A deterministic supervisor exists. A locally maximal one has {micro}.")
            }
        }
    }

    fn failures(&self, setting: &str, verdict: &Verdict) -> Vec<String> {
        let notion = &self.requirements.notion;
        let mut lines = vec![match &verdict.leak {
            Some(leak) => {
                format!("{setting}, a shortest leak:\n{}", witness::leak_text(leak, notion))
            }
            None => format!("{setting}, there is no leak."),
        }];
        let runs =
            [(&verdict.violation, "into a state to avoid"), (&verdict.blocking, "that blocks")];
        lines.extend(runs.into_iter().filter_map(|(run, kind)| {
            Some(format!("{setting}, a shortest run {kind}:\n{}", witness::run_text(run.as_ref()?)))
        }));
        lines
    }

    fn written(&self) -> Option<(&Supervisor, &Cost)> {
        let solution = self.solution.filter(|_| self.args.output.is_some())?;
        solution.supervisor.as_ref().zip(solution.cost.as_ref())
    }
}

const MAY_STILL_EXIST: &str =
    "A non-deterministic supervisor may still exist: leave out --engine to look for one.";

fn verdict_json(verdict: &Verdict) -> Value {
    json!({
        "witness": verdict.leak.as_ref().map(witness::leak_json),
        "safety_witness": verdict.violation.as_ref().map(witness::run_json),
        "blocking_witness": verdict.blocking.as_ref().map(witness::run_json),
    })
}
