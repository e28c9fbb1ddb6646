//! Supervisors that are built in memory, parsed from text, and owned by their decoder.

use opasyn::{
    Budget, Decoder, Event, OwnedDecoder, Supervisor, SupervisorBuilder, SupervisorError,
};

fn builder() -> SupervisorBuilder {
    let events = [("badge", true, false), ("door", false, true), ("lift", true, true)];
    SupervisorBuilder::new(events.map(|(name, c, o)| Event::new(name, c, o))).unwrap()
}

fn coin() -> Supervisor {
    let mut builder = builder();
    let [rest, toss] = [(); 2].map(|()| builder.state().unwrap());
    builder.initial(toss);
    builder.decision(toss, ["lift", "badge"], [("lift", rest), ("door", toss)]).unwrap();
    builder.decision(rest, [], [("door", toss)]).unwrap();
    builder.decision(toss, [], [("door", rest), ("lift", rest)]).unwrap();
    builder.build().unwrap()
}

#[test]
fn a_built_supervisor_is_the_one_that_its_text_gives() {
    let text = r#"{"format": "opasyn-supervisor", "version": 1, "initial": 1,
        "events": [{"name": "badge", "controllable": true, "observable": false},
                   {"name": "door", "controllable": false, "observable": true},
                   {"name": "lift", "controllable": true, "observable": true}],
        "states": [{"decisions": [{"enable": [], "next": {"door": 1}}]},
                   {"decisions": [{"enable": ["badge", "lift"], "next": {"door": 1, "lift": 0}},
                                  {"enable": [], "next": {"door": 0, "lift": 0}}]}]}"#;
    let budget = Budget::unlimited();
    let [built, parsed] =
        [coin(), opasyn::parse_supervisor("text", text, &budget).unwrap()].map(|it| {
            let mut bytes = Vec::new();
            opasyn::stream_supervisor(&it, &mut bytes, &budget).unwrap();
            String::from_utf8(bytes).unwrap()
        });
    assert_eq!(built, parsed);
}

#[test]
fn the_builder_refuses_what_a_file_could_not_hold() {
    use SupervisorError::*;
    let twice = vec![Event::new("a", true, true); 2];
    assert_eq!(SupervisorBuilder::new(twice).unwrap_err(), RepeatedEvent("a".into()));
    let mut builder = builder();
    assert_eq!(builder.clone().build(), Err(UnknownState(0)));
    let only = builder.state().unwrap();
    assert_eq!(builder.decision(only, ["key"], []), Err(UnknownEvent("key".into())));
    assert_eq!(builder.decision(only, ["door"], []), Err(Uncontrollable("door".into())));
    assert_eq!(builder.decision(only, [], [("badge", only)]), Err(Unobservable("badge".into())));
    assert_eq!(builder.decision(only, [], [("door", only); 2]), Err(RepeatedStep("door".into())));
    assert_eq!(builder.decision(3.into(), [], []), Err(UnknownState(3)));
    assert_eq!(builder.clone().build(), Err(NoDecision(0)));
    builder.decision(only, [], [("door", 7.into())]).unwrap();
    assert_eq!(builder.build(), Err(UnknownState(7)));
}

#[test]
fn a_decoder_that_owns_its_supervisor_runs_like_one_that_borrows_it() {
    let supervisor = coin();
    let mut borrowing = Decoder::with_seed(&supervisor, 5);
    let mut owning = std::thread::spawn(|| OwnedDecoder::with_seed(coin(), 5)).join().unwrap();
    let mut refusals = 0;
    for event in ["door", "lift"].repeat(20) {
        assert_eq!(owning.enabled(), borrowing.enabled());
        assert_eq!(owning.expected(), borrowing.expected());
        let taken = owning.observe(event);
        assert_eq!((&taken, owning.state()), (&borrowing.observe(event), borrowing.state()));
        refusals += usize::from(taken.is_err());
    }
    assert!((1..20).contains(&refusals));
}
