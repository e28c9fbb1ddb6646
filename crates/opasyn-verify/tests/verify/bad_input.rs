//! Input that must not get a verdict.

use std::sync::Arc;

use opasyn_budget::{Budget, Stop};
use opasyn_model::{Notion, Plant, Requirements, StateSet};
use opasyn_transform::{TagError, tag};
use opasyn_verify::{VerifyError, count_strings, verify};

use crate::random::{NamedDecision, requiring, supervisor_of, written};

/// Leaks at once, so that a verifier that stops at the first leak would miss the rest.
fn leaky() -> Plant {
    written("0 o 1, 1 c 2, 2 p 0", "0", "")
}

fn complaint(second: Vec<NamedDecision<'_>>) -> String {
    let supervisor = supervisor_of(&[vec![(vec![], vec![("o", 1)])], second]);
    let verdict =
        verify(&leaky(), Some(&supervisor), &Requirements::default(), &Budget::unlimited());
    verdict.unwrap_err().to_string()
}

#[test]
fn a_supervisor_that_does_not_fit_is_refused_despite_an_earlier_leak() {
    let stuck = complaint(vec![(vec![], vec![]), (vec!["c"], vec![])]);
    assert!(stuck.contains("decision 1 of its state 1") && stuck.contains("`p`"), "{stuck}");
    for decision in [(vec!["kk"], vec![]), (vec![], vec![("kk", 0)])] {
        assert!(complaint(vec![decision]).contains("state 1 names the event `kk`"));
    }
    let blind = complaint(vec![(vec![], vec![("c", 0)])]);
    assert!(blind.contains("state 1") && blind.contains("`c`, which is unobservable"), "{blind}");
}

#[test]
fn counting_looks_no_further_than_it_must() {
    let supervisor = supervisor_of(&[vec![(vec!["c"], vec![("o", 0)])]]);
    let count = |longest| count_strings(&leaky(), Some(&supervisor), longest, &Budget::unlimited());
    assert_eq!(count(2).unwrap().len(), 3);
    assert!(matches!(count(3), Err(VerifyError::Stuck { .. })));
}

#[test]
fn senseless_questions_are_refused() {
    let (mut plant, budget) = (leaky(), Budget::unlimited());
    let language = Notion::Language(Arc::new(written("0 other 1", "", "1")));
    let error = verify(&plant, None, &requiring(&language), &budget).unwrap_err();
    assert_eq!(error, VerifyError::UnknownSecretEvent("other".into()));
    let error = tag(&plant, &language, &Default::default(), &budget).unwrap_err();
    assert_eq!(error, TagError::UnknownSecretEvent("other".into()));
    let mut requirements = Requirements::default();
    requirements.nonblocking = true;
    assert_eq!(verify(&plant, None, &requirements, &budget), Err(VerifyError::NoMarkedState));
    plant.set_initial(StateSet::new());
    let verdict = verify(&plant, None, &Requirements::default(), &budget);
    assert_eq!(verdict, Err(VerifyError::NoInitialState));
}

#[test]
fn a_limit_is_no_verdict() {
    let budget = Budget::unlimited();
    budget.interrupt();
    let verdict = verify(&leaky(), None, &Requirements::default(), &budget);
    assert_eq!(verdict, Err(VerifyError::Stopped(Stop::Interrupted)));
}
