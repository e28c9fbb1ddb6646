//! The findings in plain words, as HTML.

use opasyn_model::{Notion, StateSet};
use opasyn_verify::{Run, Verdict};

use super::findings::{Control, Determinism, Findings};
use super::{PageOptions, Report};
use crate::text::{self, counted, printable, xml};

/// A sentence names this many states or events.
const SHOWN: usize = 20;

pub fn headline(findings: &Findings, asks_opacity: bool) -> &'static str {
    let Findings { uncontrolled, control, .. } = findings;
    match (uncontrolled.is_opaque(), control.is_some()) {
        _ if !asks_opacity && uncontrolled.holds() => {
            "The plant keeps its specifications without a supervisor."
        }
        (_, true) if !asks_opacity => {
            "The plant needs a supervisor for its specifications, and one exists."
        }
        (_, false) if !asks_opacity => "No supervisor meets the specifications.",
        _ if uncontrolled.holds() => "The plant keeps its secret without a supervisor.",
        (false, true) => "The plant gives its secret away, and a supervisor can prevent that.",
        (false, false) => {
            "The plant gives its secret away, and no supervisor meets the requirements."
        }
        (true, true) => {
            "The plant keeps its secret, and needs a supervisor for the other requirements."
        }
        (true, false) => {
            "The plant keeps its secret, but no supervisor meets all the requirements."
        }
    }
}

pub fn paragraph(text: &str) -> String {
    format!("<p>{}</p>\n", xml(text))
}

pub fn section(id: &str, heading: &str, body: &str) -> String {
    format!("<section id=\"{id}\">\n<h2>{heading}</h2>\n{body}\n</section>")
}

pub fn omissions(left_out: &[String]) -> Option<String> {
    let mut body: String = left_out.iter().map(|it| paragraph(it)).collect();
    body += "<p>The verdicts hold for the whole plant. <code>--max-nodes</code> enlarges the \
             pictures, and <code>opasyn synth -o</code> writes the whole supervisor.</p>";
    (!left_out.is_empty()).then(|| section("left-out", "What this page leaves out", &body))
}

/// What the intruder must never be sure of.
pub fn secret(notion: &Notion) -> String {
    match notion {
        Notion::CurrentState => "the plant is in a secret state".to_owned(),
        Notion::InitialState => "the plant started in a secret state".to_owned(),
        Notion::StrongKStep(0) => {
            "the plant has been in a secret state since the last observation".to_owned()
        }
        Notion::StrongKStep(k) => format!(
            "the plant has been in a secret state in this step or the {k} before it (a step is the \
             stretch between two observations)"
        ),
        Notion::StrongInfiniteStep => "the plant has ever been in a secret state".to_owned(),
        Notion::Language(_) => "the string so far is in the secret language".to_owned(),
        _ => "the secret holds".to_owned(),
    }
}

impl Report<'_> {
    pub(super) fn verdict(&self, options: &PageOptions) -> String {
        let asked = self.requirements;
        let mut rows = vec![(
            "Requirement",
            format!(
                "An intruder who sees the observable events must never be sure that {} ({} opacity).",
                secret(&asked.notion),
                asked.notion
            ),
        )];
        if !asked.asks_opacity(self.plant) {
            rows[0].1 = "Opacity was not asked for.".to_owned();
        } else if !matches!(asked.notion, Notion::Language(_)) {
            rows.push(("Secret states", self.states(self.plant.secret())));
        }
        if !asked.specifications.is_empty() {
            let names = asked.specifications.iter().map(|it| printable(it.name()));
            rows.push(("Specifications", text::list(names, SHOWN)));
        }
        if !asked.avoid.is_empty() {
            rows.push(("States to avoid", self.states(&asked.avoid)));
        }
        if asked.nonblocking {
            rows.push(("Nonblocking", "A marked state must always stay within reach.".to_owned()));
        }
        rows.push(("Would a deterministic supervisor do?", self.determinism().to_owned()));
        rows.splice(..0, options.cautions.iter().map(|text| ("Caution", text.clone())));
        let row =
            |(term, text): (&str, String)| format!("<dt>{term}</dt><dd>{}</dd>\n", xml(&text));
        let rows: String = rows.into_iter().map(row).collect();
        let class = if self.findings.control.is_some() { "solved" } else { "unsolved" };
        format!("<p id=\"verdict\" class=\"{class}\">{}</p>\n<dl>\n{rows}</dl>", self.headline())
    }

    /// What goes wrong without control.
    pub(super) fn failures(&self, options: &PageOptions) -> String {
        self.witnesses("Without a supervisor", &self.findings.uncontrolled, options)
    }

    /// Why disabling everything is no way out.
    pub(super) fn no_supervisor(&self, options: &PageOptions) -> String {
        let setting = "With every controllable event disabled";
        let mut body = paragraph("None exists, so there is nothing to simulate.");
        body.extend(self.findings.specifications_solvable.map(|solvable| match solvable {
            true => paragraph("The specifications rule one out only together with the secret."),
            false => paragraph("Even without a secret, the specifications rule one out."),
        }));
        body.extend(self.findings.disabled.iter().map(|it| self.witnesses(setting, it, options)));
        section("supervisor", "The supervisor", &body)
    }

    pub(super) fn cost(&self, control: &Control, options: &PageOptions) -> String {
        let supervisor = &control.supervisor;
        let mut text = format!(
            "This is the most permissive supervisor. At the start, and after each observable event, \
             it picks one of the decisions of its state, and the intruder does not learn which. It \
             has {}, with a random pick in {}. ",
            crate::supervisor::size(supervisor),
            counted(control.random_states, "state"),
        );
        let disabled =
            control.disabled_events.iter().map(|&it| printable(&self.plant.event(it).name));
        text += &match disabled.len() {
            0 => "It never disables an event that could occur.".to_owned(),
            _ => format!("At times it disables {}.", text::list(disabled, SHOWN)),
        };
        let mut body = paragraph(&text);
        if let Some(state) = control.stall.filter(|_| !self.requirements.nonblocking) {
            body += &paragraph(&format!(
                "The closed loop can stop in state {}, where the plant could have gone on. \
                 --nonblocking keeps a marked state within reach.",
                printable(self.plant.state_name(state))
            ));
        }
        if let Some(counts) = &options.strings {
            let each = text::list(counts.iter().map(ToString::to_string), usize::MAX);
            body += &paragraph(&format!("Its strings of length 0, 1 and so on number {each}."));
        }
        body
    }

    fn determinism(&self) -> &'static str {
        match self.findings.control.as_ref().map(|control| control.determinism) {
            None => "No. Not even one that picks at random would.",
            Some(_) if self.findings.uncontrolled.holds() => "Yes: one that enables everything.",
            Some(Determinism::Already) => "Yes. The most permissive supervisor is deterministic.",
            Some(Determinism::Possible) => {
                "Yes, though it may allow less than the one below, which picks at random."
            }
            Some(Determinism::Impossible) => {
                "No. Only a supervisor that picks its decisions at random meets the requirements."
            }
            Some(Determinism::Unknown) => {
                "Not known. One keeps the secret but can block, and the deterministic engine \
                 cannot search for one that does not."
            }
        }
    }

    fn witnesses(&self, setting: &str, verdict: &Verdict, options: &PageOptions) -> String {
        let shown = |what: &str, witness: &str| {
            paragraph(&format!("{setting}, {what}:")) + &format!("<pre>{}</pre>\n", xml(witness))
        };
        let mut html = match &verdict.leak {
            None if !self.requirements.asks_opacity(self.plant) => String::new(),
            None => paragraph(&format!("{setting}, no observation gives the secret away.")),
            Some(leak) => {
                let witness = (options.leak_text)(leak, &self.requirements.notion);
                let lines: Vec<_> = witness.lines().map(str::trim_start).collect();
                shown("this is a shortest leak", &lines.join("\n"))
            }
        };
        let violation = verdict.refusal.as_ref().map_or("this run enters a state to avoid".into(), |it| {
            let (name, event) = (printable(&it.specification), printable(&it.event));
            format!("this run breaks the specification {name}, which refuses its last event, {event}")
        });
        let runs = [
            (&verdict.violation, &*violation),
            (&verdict.blocking, "this run leaves no way to a marked state"),
        ];
        html.extend(runs.iter().filter_map(|(run, what)| Some(shown(what, &path(run.as_ref()?)))));
        html
    }

    fn states(&self, states: &StateSet) -> String {
        let names: Vec<_> = states.iter().map(|state| self.plant.state_name(state)).collect();
        text::set(names.into_iter(), SHOWN)
    }
}

/// The end of `run`.
fn path(run: &Run) -> String {
    let skipped = run.events.len().saturating_sub(3 * SHOWN);
    let mut path = match skipped {
        0 => String::new(),
        _ => format!("(after {}) ", counted(skipped, "event")),
    };
    path += &printable(&run.states[skipped]);
    for (event, state) in run.events.iter().zip(&run.states[1..]).skip(skipped) {
        path += &format!(" -{}-> {}", printable(event), printable(state));
    }
    path
}
