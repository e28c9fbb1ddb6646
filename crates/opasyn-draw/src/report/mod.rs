//! One HTML page that explains a plant's verdict, and lets its reader try the supervisor.

mod findings;
mod model;
mod prose;

use opasyn_budget::{Budget, Stop};
use opasyn_model::{Notion, Plant, Requirements, StateId};
use opasyn_verify::{Count, Leak};

use crate::picture::{DEFAULT_NODES, Picture};
use crate::text::xml;
pub use findings::{Control, Determinism, Findings};
use model::Model;

const PAGE: &str = include_str!("page.html");
const FIGURE: &str = include_str!("figure.html");
const SIMULATOR: &str = include_str!("simulator.html");
const STYLE: &str = include_str!("style.css");
const SCRIPTS: [&str; 2] = [include_str!("closed-loop.js"), include_str!("simulator.js")];

/// What a page holds besides the findings, and how much of them.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PageOptions {
    /// The most nodes in a picture.
    pub max_nodes: usize,
    /// About how many bytes of the plant and the supervisor the simulator may hold.
    pub simulator_bytes: usize,
    /// How many strings the closed loop has of each length, if they were counted.
    pub strings: Option<Vec<Count>>,
    /// The warnings that cast doubt on the verdict, to stand below it.
    pub cautions: Vec<String>,
    /// Puts a leak into plain text.
    pub leak_text: fn(&Leak, &Notion) -> String,
}

impl PageOptions {
    /// The default sizes, which keep a page below 5 MB.
    pub fn new(leak_text: fn(&Leak, &Notion) -> String) -> Self {
        Self {
            max_nodes: DEFAULT_NODES,
            simulator_bytes: 3_000_000,
            strings: None,
            cautions: Vec::new(),
            leak_text,
        }
    }
}

/// A finished page.
#[derive(Clone, Debug)]
pub struct Page {
    /// The whole file.
    pub html: String,
    /// A sentence for each part that is cut. The page has them too.
    pub left_out: Vec<String>,
}

/// What there is to say of a plant.
pub struct Report<'a> {
    /// The user's plant.
    pub plant: &'a Plant,
    /// What is asked of it.
    pub requirements: &'a Requirements,
    /// What was found.
    pub findings: Findings,
}

/// A plant whose secret states tell what the intruder is sure of, and per state the user's state.
pub type Tagged<'a> = (&'a Plant, &'a [StateId]);

impl Report<'_> {
    /// The verdict in one sentence.
    pub fn headline(&self) -> &'static str {
        prose::headline(&self.findings, self.requirements.asks_opacity(self.plant))
    }

    /// The page. The same report and options always give the same bytes.
    ///
    /// The simulator needs `tagged` under any notion but current-state opacity.
    pub fn page(
        &self,
        tagged: Option<Tagged>,
        options: &PageOptions,
        budget: &Budget,
    ) -> Result<Page, Stop> {
        let mut left_out = Vec::new();
        let mut figure = |subject: &str, picture: Picture| {
            let cut = picture
                .cut
                .as_ref()
                .map(|cut| format!("The {subject}'s picture shows only {cut}."));
            left_out.extend(cut);
            picture.svg(budget).map(|svg| fill(FIGURE, &[("subject", subject), ("svg", &svg.text)]))
        };
        let leak = self.findings.uncontrolled.leak.as_ref();
        let plant =
            figure("plant", Picture::of_plant(self.plant, leak, options.max_nodes, budget)?)?;
        let mut sections =
            vec![prose::section("plant", "The plant", &(self.failures(options) + &plant))];
        if let Some(control) = &self.findings.control {
            let picture = Picture::of_supervisor(&control.supervisor, options.max_nodes, budget)?;
            let body = self.cost(control, options) + &figure("supervisor", picture)?;
            sections.push(prose::section("supervisor", "The supervisor", &body));
            let (notion, bytes) = (&self.requirements.notion, options.simulator_bytes);
            let model = Model::of(self.plant, tagged, notion, &control.supervisor, bytes, budget)?;
            let cut = model.cut.as_deref().map_or(String::new(), prose::paragraph);
            let slots = [("cut", &*cut), ("model", &model.json), ("script", &SCRIPTS.concat())];
            sections.push(fill(SIMULATOR, &slots));
            left_out.extend(model.cut);
        } else {
            sections.push(self.no_supervisor(options));
        }
        sections.extend(prose::omissions(&left_out));
        let html = fill(
            PAGE,
            &[
                ("title", &xml(&crate::plant::title(self.plant))),
                ("style", STYLE),
                ("verdict", &self.verdict(options)),
                ("sections", &sections.join("\n")),
                ("version", env!("CARGO_PKG_VERSION")),
            ],
        );
        Ok(Page { html, left_out })
    }
}

/// Replaces each `{{slot}}` of `template` in one pass, so that no value is searched for slots.
fn fill(template: &str, slots: &[(&str, &str)]) -> String {
    let mut pieces = template.split("{{");
    let mut filled = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let (name, rest) = piece.split_once("}}").expect("a slot is closed");
        filled += slots.iter().find(|slot| slot.0 == name).expect("a slot has a value").1;
        filled += rest;
    }
    filled
}
