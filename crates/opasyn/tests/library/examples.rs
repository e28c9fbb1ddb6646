//! The worked examples of Xie, Yin and Li, with the sets that their text prints.

use opasyn::paper::*;
use opasyn::*;
use serde_json::json;

use crate::plants::*;

fn states(names: &str) -> MicroState {
    paper().select_states([names]).unwrap().iter().collect()
}

fn macro_state(members: &[&str]) -> MacroState {
    members.iter().map(|names| states(names)).collect()
}

fn event(name: &str) -> EventId {
    paper().find_event(name).unwrap()
}

/// The paper's γ1 to γ4.
fn gamma(index: usize) -> ControlDecision {
    let events: &[&str] = [&[][..], &["c1"], &["c2"], &["c1", "c2"]][index - 1];
    events.iter().map(|name| event(name)).collect()
}

fn decide(offers: &[(&str, &[usize])]) -> MacroControlDecision {
    offers
        .iter()
        .map(|(micro, offer)| (states(micro), offer.iter().map(|&i| gamma(i)).collect()))
        .collect()
}

fn z_state(members: &[(&str, usize)]) -> AugmentedMacroState {
    members.iter().map(|&(tail, index)| (states(tail), gamma(index))).collect()
}

/// A supervisor that offers `first` at the start and `later` ever after.
fn two_phases(first: &[&[&str]], later: &[&[&str]]) -> Supervisor {
    let state = |offer: &[&[&str]]| {
        let decision = |enable| json!({"enable": enable, "next": {"o1": 1, "o2": 1, "o3": 1}});
        json!({"decisions": Vec::from_iter(offer.iter().map(decision))})
    };
    let states = [state(first), state(later)];
    supervisor_from(
        &json!({"format": "opasyn-supervisor", "version": 1, "initial": 0, "states": states}),
    )
}

/// T_total as the paper draws it, with irredundant sets.
struct Figure<'a>(Listing<'a>);

impl Figure<'_> {
    fn with(check: impl FnOnce(Figure)) {
        let plant = paper();
        let gbts = Gbts::build(&plant, Decisions::Irredundant, &Budget::unlimited()).unwrap();
        check(Figure(gbts.listing(Stage::Total, usize::MAX, &Budget::unlimited()).unwrap()));
    }

    fn y(&self, members: &[&str]) -> usize {
        (0..self.0.len()).find(|&n| self.0.state(n) == GbtsState::Y(macro_state(members))).unwrap()
    }

    fn follow(&self, from: usize, label: Label) -> usize {
        self.0.transitions(from).find(|step| step.0 == label).unwrap().1
    }

    fn decide(&self, offers: &[(&str, &[usize])]) -> usize {
        let members: Vec<_> = offers.iter().map(|offer| offer.0).collect();
        self.follow(self.y(&members), Label::Decision(decide(offers)))
    }

    fn fates_after(&self, from: usize) -> Vec<Fate> {
        self.0.transitions(from).map(|(_, z)| self.0.fate(z)).collect()
    }
}

#[test]
fn example_1_only_a_random_pick_keeps_the_secret() {
    let plant = paper();
    let run = |events: &str| {
        events.split(' ').fold(states("0"), |m, e| observable_reach(&plant, &m, event(e)))
    };
    assert_eq!([run("c2 o1 c2 o1"), run("c2 o1 c1 o1")], [states("10"), states("9")]);
    let leak = |supervisor: Option<Supervisor>| {
        let verdict =
            verify(&plant, supervisor.as_ref(), &Requirements::default(), &Budget::unlimited());
        verdict
            .unwrap()
            .leak
            .map(|leak| format!("[{}] {}", leak.observation.join(" "), leak.estimate.join(" ")))
    };
    let both: &[&[&str]] = &[&["c1", "c2"]];
    assert_eq!(leak(None).unwrap(), "[o3] 4");
    assert_eq!(leak(Some(two_phases(&[&[]], both))).unwrap(), "[] 0");
    assert_eq!(leak(Some(two_phases(&[&["c1"]], both))).unwrap(), "[o1] 4");
    assert_eq!(leak(Some(two_phases(&[&["c2"]], both))).unwrap(), "[o2] 4");
    assert_eq!(leak(Some(two_phases(both, both))).unwrap(), "[o3] 4");
    assert_eq!(leak(Some(two_phases(&[&["c1"], &["c2"]], both))), None);
    assert!(
        solve(&plant, Engine::Deterministic, Form::Trimmed, &Requirements::default()).is_none()
    );
}

#[test]
fn example_2_the_supervisors_estimates() {
    let plant = paper();
    let tail = unobservable_reach(&plant, &states("0"), &gamma(2));
    assert_eq!(tail, states("0,1"));
    let micro = observable_reach(&plant, &tail, event("o2"));
    assert_eq!(micro, states("5"));
    let tail = unobservable_reach(&plant, &micro, &gamma(4));
    assert_eq!(tail, states("5,6,7,8"));
    assert_eq!(observable_reach(&plant, &tail, event("o1")), states("9,10"));
}

#[test]
fn example_3_the_information_flow() {
    let plant = paper();
    let first = macro_unobservable_reach(&plant, &decide(&[("0", &[2, 3])]));
    assert_eq!(first, z_state(&[("0,1", 2), ("0,3", 3)]));
    assert_eq!(macro_observable_reach(&plant, &first, event("o1")), macro_state(&["4", "5"]));
    let second = macro_unobservable_reach(&plant, &decide(&[("4", &[2, 3]), ("5", &[2, 3])]));
    assert_eq!(second, z_state(&[("4", 2), ("4", 3), ("5,6", 2), ("5,7", 3)]));
    Figure::with(|figure| {
        assert_eq!(figure.0.state(figure.decide(&[("0", &[2, 3])])), GbtsState::Z(first));
        assert_eq!(
            figure.0.state(figure.decide(&[("4", &[2, 3]), ("5", &[2, 3])])),
            GbtsState::Z(second)
        );
    });
}

#[test]
fn example_4_the_g_bts() {
    Figure::with(|figure| {
        assert_eq!(figure.0.initial(), Some(figure.y(&["0"])));
        assert_eq!(figure.0.transitions(figure.y(&["0"])).count(), 5);
        let (s10, s18) = (figure.decide(&[("0", &[2, 3])]), figure.y(&["4", "5"]));
        let observations = ["o1", "o2"].map(|name| (Label::Observation(event(name)), s18));
        assert_eq!(Vec::from_iter(figure.0.transitions(s10)), observations);
        // The figure gives {4} only γ1, as nothing can occur there, and so has 5 of these 5 × 5.
        assert_eq!(figure.0.transitions(s18).count(), 25);
    });
}

#[test]
fn example_5_pruning() {
    Figure::with(|figure| {
        for secret in ["0", "4", "10"] {
            let z = figure.decide(&[(secret, &[1])]);
            assert_eq!(figure.0.state(z), GbtsState::Z(z_state(&[(secret, 1)])));
            assert_eq!(figure.0.fate(z), Fate::Revealing);
        }
        for secret in ["4", "10"] {
            assert_eq!(figure.0.fate(figure.y(&[secret])), Fate::Pruned);
            assert_eq!(figure.fates_after(figure.y(&[secret])), [Fate::Revealing; 5]);
        }
        for index in 2..=4 {
            assert_eq!(figure.0.fate(figure.decide(&[("0", &[index])])), Fate::Pruned);
        }
        assert_eq!(figure.0.fate(figure.decide(&[("0", &[2, 3])])), Fate::Kept);
        // Of the five decisions at {{4}, {5}}, d9, d10 and d11 are left.
        let at_5: [&[usize]; 5] = [&[1], &[2, 3], &[4], &[2], &[3]];
        let fates = at_5.map(|offer| figure.0.fate(figure.decide(&[("4", &[1]), ("5", offer)])));
        assert_eq!(fates, [Fate::Kept, Fate::Kept, Fate::Kept, Fate::Pruned, Fate::Pruned]);
    });
}

#[test]
fn example_6_and_remark_6_the_is_mapping() {
    let plant = paper();
    let gbts = Gbts::build(&plant, Decisions::Irredundant, &Budget::unlimited()).unwrap();
    let theta = gbts.algorithm_2(&Budget::unlimited()).unwrap().unwrap();
    let describe = |state| {
        let members =
            theta.states().filter(|&other| theta.macro_state(other) == theta.macro_state(state));
        let members: Vec<_> =
            members.map(|member| theta.estimate(member).unwrap().join(",")).collect();
        format!(
            "{} in {}: {}",
            theta.estimate(state).unwrap().join(","),
            members.join("|"),
            offered(&theta, state)
        )
    };
    // Where nothing can occur the paper writes γ1, and the locally maximal decision is γ4.
    let expected = [
        "0 in 0: {c1} {c2}",
        "4 in 4|5: {c1,c2}",
        "5 in 4|5: {c1,c2}",
        "9,10 in 9,10: {c1,c2}",
        "10,11 in 10,11: {c1,c2}",
    ];
    assert_eq!(Vec::from_iter(theta.states().map(describe)), expected);
}

#[test]
fn algorithm_1_follows_both_estimates() {
    let theta = solve(
        &paper(),
        Engine::Exhaustive(Decisions::Irredundant),
        Form::IsMapping,
        &Requirements::default(),
    );
    let theta = theta.unwrap();
    let mut picks = std::collections::BTreeSet::new();
    for seed in 0..20 {
        let mut decoder = Decoder::with_seed(&theta, seed);
        let first = decoder.enabled();
        assert_eq!(first, Decoder::with_seed(&theta, seed).enabled());
        assert_eq!(theta.intruder_estimate(decoder.state()).unwrap(), ["0", "1", "3"]);
        assert!(decoder.observe("o3").is_err() && decoder.observe("c1").is_err());
        decoder.observe("o1").unwrap();
        assert_eq!(
            theta.estimate(decoder.state()).unwrap(),
            [if first == ["c1"] { "4" } else { "5" }]
        );
        assert_eq!(theta.intruder_estimate(decoder.state()).unwrap(), ["4", "5", "6", "7", "8"]);
        picks.insert(first);
    }
    assert_eq!(picks.len(), 2);
    let unseeded = (0..64).map(|_| Decoder::new(&theta).unwrap().enabled());
    assert_eq!(picks, unseeded.collect());
}
