//! The simulator in a browser, against the values of the engine.

use std::collections::BTreeSet;

use opasyn::generate::Random;
use opasyn::paper::{MicroState, unobservable_reach};
use opasyn::{
    Budget, Decision, Form, Notion, Options, Plant, Requirements, StateId, Supervisor,
    SupervisorStateId,
};
use serde_json::{Value, json};

use crate::chromium::Chromium;
use crate::common::{ODD_NAMES, dataset, odd_plant, options, page, paper};

const PANELS: &str = "['true-state', 'supervisor-estimate', 'intruder-estimate']
    .map(id => [...document.getElementById(id).children].map(chip => chip.textContent))";

fn text(browser: &mut Chromium, id: &str) -> String {
    let value = browser.evaluate(&format!("document.getElementById('{id}').textContent"));
    value.as_str().unwrap().to_owned()
}

fn click(browser: &mut Chromium, id: &str) {
    browser.evaluate(&format!("document.getElementById('{id}').click()"));
}

/// Takes every move that the engine allows, and undoes it again.
struct Walk<'a> {
    browser: &'a mut Chromium,
    plant: &'a Plant,
    supervisor: &'a Supervisor,
    /// It allows the same runs, and records what the intruder knows.
    mapping: &'a Supervisor,
    checks: usize,
    /// For each step that was refused, the length of its observation.
    refusals: Vec<usize>,
}

#[derive(Clone)]
struct Moment {
    state: StateId,
    at: SupervisorStateId,
    /// The states of the IS-mapping that the observation allows.
    mapped: BTreeSet<SupervisorStateId>,
    observed: usize,
    events_left: usize,
}

impl Walk<'_> {
    fn start(&mut self, events_left: usize) {
        click(self.browser, "manual");
        let (at, mapped) = (self.supervisor.initial(), BTreeSet::from([self.mapping.initial()]));
        for (place, state) in self.plant.initial().iter().enumerate() {
            let moment = Moment { state, at, mapped: mapped.clone(), observed: 0, events_left };
            match self.plant.initial().len() {
                1 => self.pick(&moment),
                _ => self.visit(place, 0, |walk| walk.pick(&moment)),
            }
        }
    }

    fn visit(&mut self, button: usize, observed: usize, go_on: impl FnOnce(&mut Self)) {
        let before = self.browser.evaluate(PANELS);
        self.browser
            .evaluate(&format!("document.getElementById('moves').children[{button}].click()"));
        if text(self.browser, "refusal").is_empty() {
            go_on(self);
            click(self.browser, "undo");
        } else {
            self.refusals.push(observed);
        }
        assert_eq!(self.browser.evaluate(PANELS), before);
    }

    fn pick(&mut self, moment: &Moment) {
        let offered: Vec<_> = self.supervisor.decisions(moment.at).collect();
        if let [only] = offered[..] {
            return self.fire(moment, only);
        }
        self.check(moment, &self.arrival(moment), offered.len() + 1);
        for (place, decision) in offered.into_iter().enumerate() {
            self.visit(place, moment.observed, |walk| walk.fire(moment, decision));
        }
    }

    fn fire(&mut self, moment: &Moment, decision: Decision) {
        let plant = self.plant;
        let steps = plant.transitions(moment.state).iter();
        let steps: Vec<_> = steps
            .filter(|it| !plant.event(it.event).controllable || decision.enables(it.event))
            .collect();
        let enabled = decision.enabled.iter().copied().collect();
        self.check(
            moment,
            &unobservable_reach(plant, &self.arrival(moment), &enabled),
            steps.len(),
        );
        let Some(events_left) = moment.events_left.checked_sub(1) else { return };
        for (place, step) in steps.into_iter().enumerate() {
            let mut next = Moment { state: step.target, events_left, ..moment.clone() };
            if plant.event(step.event).observable {
                let offered = moment.mapped.iter().flat_map(|&at| self.mapping.decisions(at));
                next.mapped = offered.filter_map(|it| it.next(step.event)).collect();
                next.at = decision.next(step.event).unwrap();
                next.observed += 1;
                self.visit(place, next.observed, |walk| walk.pick(&next));
            } else {
                self.visit(place, next.observed, |walk| walk.fire(&next, decision));
            }
        }
    }

    fn arrival(&self, moment: &Moment) -> MicroState {
        let names = self.supervisor.estimate(moment.at).unwrap();
        names.into_iter().map(|name| self.plant.find_state(name).unwrap()).collect()
    }

    fn check(&mut self, moment: &Moment, estimate: &MicroState, moves: usize) {
        let name = |&state: &StateId| self.plant.state_name(state);
        let intruder = self.mapping.intruder_estimate(*moment.mapped.first().unwrap()).unwrap();
        let expected =
            json!([[name(&moment.state)], Vec::from_iter(estimate.iter().map(name)), intruder]);
        assert_eq!(self.browser.evaluate(PANELS), expected);
        assert_eq!(
            self.browser.evaluate("document.getElementById('moves').children.length"),
            moves
        );
        assert!(text(self.browser, "doubt").starts_with("It cannot be sure"));
        self.checks += 1;
    }
}

/// The number of moments that were checked and the refusals, or `None` if there is no supervisor.
fn walk(
    browser: &mut Chromium,
    plant: &Plant,
    notion: Notion,
    bytes: usize,
    events: usize,
) -> Option<(usize, Vec<usize>)> {
    let mut asked = Options::default();
    asked.requirements.notion = notion;
    let trimmed = opasyn::synthesize(plant, &asked, &Budget::unlimited()).unwrap();
    asked.form = Form::IsMapping;
    let mapping = opasyn::synthesize(plant, &asked, &Budget::unlimited()).unwrap();
    let (supervisor, mapping) = (trimmed.supervisor()?, mapping.supervisor()?);
    let mut options = options();
    (options.simulator_bytes, options.max_nodes) = (bytes, 12);
    browser.open(&page(plant, &asked.requirements, &options).html, 1200);
    let mut walk = Walk { browser, plant, supervisor, mapping, checks: 0, refusals: Vec::new() };
    walk.start(events);
    walk.browser.assert_quiet();
    Some((walk.checks, walk.refusals))
}

#[test]
#[ignore = "needs Chromium"]
fn every_run_of_the_examples_shows_the_engines_estimates() {
    let browser = &mut Chromium::start();
    let nested = dataset("nested.fsm", &["0", "a", "b", "x"]);
    for (plant, moments) in [(paper(), 25), (nested, 8), (odd_plant(), 6)] {
        let walked = walk(browser, &plant, Notion::CurrentState, usize::MAX, usize::MAX);
        assert_eq!(walked, Some((moments, Vec::new())));
    }
    assert_eq!(browser.evaluate("document.querySelectorAll('b, img').length"), 0);
    assert_eq!(
        browser.evaluate("document.querySelector('h1').textContent"),
        format!("Plant {}", ODD_NAMES[1])
    );
}

#[test]
#[ignore = "needs Chromium"]
fn estimates_are_exact_under_the_tagged_notions() {
    let browser = &mut Chromium::start();
    for notion in [Notion::InitialState, Notion::StrongKStep(1), Notion::StrongInfiniteStep] {
        let walks = (0..100).filter_map(|seed| {
            let mut plant = Random::new(8, seed).generate(&Budget::unlimited()).unwrap();
            plant.set_initial(plant.states().take(2).collect());
            plant.set_secret(plant.states().skip(1).step_by(4).collect());
            walk(browser, &plant, notion.clone(), usize::MAX, 3)
        });
        let walks: Vec<_> = walks.filter(|(checks, _)| *checks > 10).take(3).collect();
        assert_eq!(walks.len(), 3);
        assert!(walks.iter().all(|(_, refusals)| refusals.is_empty()));
    }
}

#[test]
#[ignore = "needs Chromium"]
fn a_cut_simulator_refuses_rather_than_errs_and_keeps_its_promise() {
    let browser = &mut Chromium::start();
    for bytes in (200..480).step_by(40) {
        let (_, refusals) =
            walk(browser, &paper(), Notion::CurrentState, bytes, usize::MAX).unwrap();
        let observations = refusals.into_iter().min().expect("a refusal") - 1;
        let promise = format!("It can follow every run for {observations} observation");
        assert!(text(browser, "left-out").contains(&promise), "{bytes} bytes");
    }
    let mut options = options();
    options.simulator_bytes = 0;
    browser.open(&page(&paper(), &Requirements::default(), &options).html, 1200);
    assert_eq!(browser.evaluate(PANELS), json!([[], [], []]));
    assert!(text(browser, "refusal").contains("leaves out"));
    browser.assert_quiet();
}

#[test]
#[ignore = "needs Chromium"]
fn it_works_by_keyboard_on_a_narrow_screen_and_picks_at_random() {
    let browser = &mut Chromium::start();
    browser.open(&page(&paper(), &Requirements::default(), &options()).html, 340);
    assert_eq!(browser.evaluate("document.documentElement.scrollWidth <= innerWidth"), true);
    let picks = (0..40).map(|_| {
        click(browser, "restart");
        text(browser, "decision")
    });
    let both = ["c1", "c2"].map(|it| format!("It enables {{{it}}} (picked at random from 2)."));
    assert_eq!(BTreeSet::from_iter(picks), both.into());

    let mut press = |keys: &[&str]| -> Value {
        keys.iter().for_each(|key| browser.press(key));
        browser.evaluate(PANELS)
    };
    // Enlarge the plant, go on to the box for making picks, and take the second decision.
    press(&["Tab", " ", "Tab", "Tab", "Tab", "Tab", "Tab", "Tab"]);
    let picked = press(&[" ", "Tab", "Tab", "Enter"]);
    assert_eq!(picked, json!([["0"], ["0", "3"], ["0", "1", "3"]]));
    assert_eq!(
        press(&["Enter", "Enter"]),
        json!([["5"], ["5", "6", "7", "8"], ["4", "5", "6", "7", "8"]])
    );
    assert_eq!(press(&["u", "u"]), picked);
    assert_eq!(press(&["r"]), json!([["0"], ["0"], ["0", "1", "3"]]));
    let scrolls = "[...document.querySelectorAll('html, .picture')]
        .map(it => it.scrollWidth > it.clientWidth)";
    assert_eq!(browser.evaluate(scrolls), json!([false, true, false]));
    browser.assert_quiet();
}
