//! Lock-free reads beside a writer, under every schedule and every reordering that loom finds.
//!
//! `RUSTFLAGS="--cfg loom" cargo test -p opasyn-intern --test loom --target-dir target/loom`
//!
//! That build has one shard, which grows on its fourth record.
#![cfg(loom)]

use std::sync::Arc;

use loom::thread;
use opasyn_intern::{Reservation, SetBuffer, SetInterner};

type Interner = SetInterner<u32, u32>;

fn set(elements: &[u32]) -> SetBuffer<u32> {
    let mut set = SetBuffer::default();
    set.fill(elements.iter().copied());
    set
}

fn insert(interner: &Interner, elements: &[u32]) -> (u32, bool) {
    let (id, new) = interner.insert(&mut Reservation::default(), &mut set(elements)).unwrap();
    assert!(interner.get(id).iter().eq(elements.iter().copied()));
    (id, new)
}

/// Interns `known`, and then `new` on one thread while another runs `other`.
fn beside_a_writer<T: 'static>(
    known: &'static [&[u32]],
    new: &'static [u32],
    other: fn(&Interner) -> T,
    check: fn((u32, bool), T),
) {
    let mut model = loom::model::Builder::new();
    (model.preemption_bound, model.max_branches) = (Some(3), 100_000);
    model.check(move || {
        let interner = Arc::new(Interner::new(2));
        known.iter().for_each(|elements| assert!(insert(&interner, elements).1));
        let shared = Arc::clone(&interner);
        let other = thread::spawn(move || other(&shared));
        let written = insert(&interner, new);
        check(written, other.join().unwrap());
    });
}

fn read(interner: &Interner, elements: &[u32]) -> Option<u32> {
    let id = interner.find(&set(elements))?;
    assert!(interner.get(id).iter().eq(elements.iter().copied()));
    Some(id)
}

fn is_absent_or_equal((id, _): (u32, bool), found: Option<u32>) {
    assert!(found.is_none_or(|found| found == id));
}

fn has_one_id_and_one_creator(first: (u32, bool), second: (u32, bool)) {
    assert!(first.0 == second.0 && first.1 != second.1);
}

#[test]
fn a_reader_sees_a_new_set_whole_or_not_at_all() {
    beside_a_writer(&[&[8, 9]], &[1, 2], |it| read(it, &[1, 2]), is_absent_or_equal);
    beside_a_writer(&[&[2]], &[1], |it| read(it, &[1]), is_absent_or_equal);
}

#[test]
fn growth_hides_no_old_set() {
    let known: &[&[u32]] = &[&[1, 2], &[3, 4], &[5, 6]];
    beside_a_writer(known, &[7, 8], |it| read(it, &[3, 4]), |_, old| assert!(old.is_some()));
}

#[test]
fn racing_writers_agree() {
    beside_a_writer(&[&[8, 9]], &[1, 2], |it| insert(it, &[1, 2]), has_one_id_and_one_creator);
    beside_a_writer(&[&[2]], &[1], |it| insert(it, &[1]), has_one_id_and_one_creator);
}
