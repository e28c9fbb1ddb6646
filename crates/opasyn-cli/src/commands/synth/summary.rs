//! What `synth` tells a person, and a script.

use opasyn::wording::counted;
use opasyn::{
    Cost, Count, Guarantee, Method, Obstacle, Plant, Requirements, Solution, Supervisor, Verdict,
};
use serde_json::{Value, json};

use super::{Args, EngineArg, Extremes};
use crate::cost::{self, Reduced};
use crate::engine::{DecisionsArg, spelling};
use crate::stats::Stats;
use crate::witness;
use crate::{output, warnings};

/// From this many states on, a supervisor is too large to read, and `--reduce` is mentioned.
const LARGE: usize = 100;

pub struct Summary<'a> {
    pub args: &'a Args,
    pub plant: &'a Plant,
    pub requirements: &'a Requirements,
    pub solution: Option<&'a Solution>,
    pub reduced: Option<Reduced>,
    /// Unknown only if the anytime engine had no time to find out.
    pub plant_is_opaque: Option<bool>,
    pub method: Method,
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
        object["method"] = self.method.name().into();
        if let Some(solution) = self.solution {
            object["supremal"] = solution.supremal.into();
            if let Some(Guarantee { length, share, .. }) = solution.guarantee {
                object["allows_at_least"] = json!({ "share": share, "length": length });
            }
        }
        if let Some((supervisor, cost)) = self.written() {
            object["supervisor"] = cost::json(self.plant, supervisor, cost, self.reduced);
        }
        if let Some(Extremes { enabled, disabled, obstacle }) = &self.extremes {
            if let Some(obstacle) = obstacle {
                object["specifications_solvable"] = (*obstacle != Obstacle::Specifications).into();
            }
            object["all_enabled"] = verdict_json(enabled);
            object["all_disabled"] = verdict_json(disabled);
        }
        if self.args.requirements.count.is_some() {
            object["strings"] = self.strings.as_deref().map(witness::counts_json).into();
        }
        witness::add_context(&mut object, self.plant, self.requirements);
        object["threads"] = rayon::current_num_threads().into();
        object["seconds"] = self.seconds.into();
        if let Some(stats) = &self.stats {
            object["stats"] = json!(stats);
        }
        object
    }

    pub fn text(&self) -> Vec<String> {
        let mut lines = vec![self.problem()];
        lines.extend(self.args.plant.options.secret_of_file(self.plant, &self.requirements.notion));
        lines.push(self.verdict());
        lines.extend(warnings::cautions());
        if let Some(Extremes { enabled, disabled, obstacle }) = &self.extremes {
            lines.extend(obstacle.map(|obstacle| self.blame(obstacle)));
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
        lines.extend(self.stats.as_ref().map(|_| self.settled_by()));
        lines
    }

    /// Says on stderr what the verdict alone could hide.
    pub fn warn(&self) {
        if self.solution.is_none() {
            match self.args.engine {
                EngineArg::Supremal | EngineArg::Anytime => {}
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
        if let Some((supervisor, _)) = self.written()
            && let size @ LARGE_ESTIMATES.. = supervisor.estimate_size()
            && size > 4 * supervisor.decision_count()
        {
            output::note("The estimates are most of that file. --no-estimates leaves them out.");
        }
    }

    fn problem(&self) -> String {
        let plant = format!("The plant ({})", counted(self.plant.state_count(), "state"));
        let specifications = witness::specifications_text(self.requirements);
        let opaque = match self.plant_is_opaque {
            Some(true) => "already opaque",
            Some(false) => "not opaque",
            None => "not known to be opaque",
        };
        let opacity = format!("{plant} is {opaque} ({})", self.requirements.notion);
        if self.requirements.specifications.is_empty() {
            format!("{opacity}.")
        } else if self.requirements.asks_opacity(self.plant) {
            format!("{opacity}, and must keep {specifications}.")
        } else {
            format!("{plant} must keep {specifications}. Opacity was not asked for.")
        }
    }

    fn blame(&self, obstacle: Obstacle) -> String {
        let asked = self.requirements;
        let others = match (asked.avoid.is_empty(), asked.nonblocking) {
            (true, false) => "",
            (true, true) => ", with nonblocking,",
            (false, false) => ", with the states to avoid,",
            (false, true) => ", with nonblocking and the states to avoid,",
        };
        match obstacle {
            Obstacle::Specifications => {
                format!("The specifications alone{others} already rule one out.")
            }
            _ => format!(
                "The specifications alone{others} can be met: they rule one out only together \
                 with the secret."
            ),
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
            EngineArg::Anytime if !solution.supremal => {
                let found = format!(
                    "A supervisor exists. The best one found has {both}, and is not known to be the most permissive."
                );
                match solution.guarantee {
                    Some(it) => format!("{found}\n{}", opasyn::wording::guarantee(it)),
                    None => found,
                }
            }
            EngineArg::Supremal | EngineArg::Anytime => {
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

    fn settled_by(&self) -> String {
        let (found, name) = (self.solution.is_some_and(|it| !it.supremal), self.method.name());
        let reason = match self.method {
            Method::Verifier => ": the plant needs no control",
            Method::UpperBound => {
                ": not even a supervisor that sees every controllable event exists"
            }
            Method::Comparison => ": the lower bound allows every string of the upper one",
            _ => "",
        };
        format!("{} by the method \"{name}\"{reason}.", if found { "Found" } else { "Settled" })
    }

    fn failures(&self, setting: &str, verdict: &Verdict) -> Vec<String> {
        let notion = &self.requirements.notion;
        let opacity = match &verdict.leak {
            Some(leak) => {
                format!("{setting}, a shortest leak:\n{}", witness::leak_text(leak, notion))
            }
            None => format!("{setting}, there is no leak."),
        };
        let blocking = verdict.blocking.as_ref().map(witness::run_text);
        let runs =
            [witness::violation_text(verdict), blocking.map(|run| format!("that blocks:\n{run}"))];
        let mut lines =
            Vec::from_iter(self.requirements.asks_opacity(self.plant).then_some(opacity));
        lines.extend(runs.iter().flatten().map(|run| format!("{setting}, a shortest run {run}")));
        lines
    }

    fn written(&self) -> Option<(&Supervisor, &Cost)> {
        let solution = self.solution.filter(|_| self.args.output.is_some())?;
        solution.supervisor.as_ref().zip(solution.cost.as_ref())
    }
}

/// With this many names of plant states, a file has megabytes of them.
const LARGE_ESTIMATES: usize = 250_000;

const MAY_STILL_EXIST: &str =
    "A non-deterministic supervisor may still exist: leave out --engine to look for one.";

fn verdict_json(verdict: &Verdict) -> Value {
    json!({
        "witness": verdict.leak.as_ref().map(witness::leak_json),
        "safety_witness": witness::violation_json(verdict),
        "blocking_witness": verdict.blocking.as_ref().map(witness::run_json),
    })
}
