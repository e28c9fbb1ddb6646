//! Many threads intern the same sets at once, in different orders, while the tables grow.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::sync::Barrier;

use opasyn_intern::{PairInterner, Reservation, SetBuffer, SetInterner};
use rand::prelude::*;
use rand_chacha::ChaCha8Rng;

const THREADS: usize = 32;

fn on_all_threads<T: Send>(work: impl Fn(ChaCha8Rng) -> T + Sync) -> Vec<T> {
    let start = Barrier::new(THREADS);
    std::thread::scope(|scope| {
        let (start, work) = (&start, &work);
        let spawn = |seed| {
            scope.spawn(move || {
                start.wait();
                work(ChaCha8Rng::seed_from_u64(seed))
            })
        };
        let threads: Vec<_> = (0..THREADS as u64).map(spawn).collect();
        threads.into_iter().map(|thread| thread.join().unwrap()).collect()
    })
}

#[test]
fn equal_sets_get_one_id_and_one_creator() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let lists: Vec<Vec<u32>> = (0..20_000)
        .map(|_| (0..rng.random_range(0..7)).map(|_| rng.random_range(0..300)).collect())
        .collect();
    let mut interner = SetInterner::<u32, u32>::new(1);
    let results = on_all_threads(|mut rng| {
        let (mut reserved, mut buffer) = (Reservation::default(), SetBuffer::default());
        let mut intern = |list: &Vec<u32>| {
            let mut shuffled = list.clone();
            shuffled.shuffle(&mut rng);
            buffer.fill(shuffled);
            let (id, new) = interner.insert(&mut reserved, &mut buffer).unwrap();
            assert!(interner.get(id).iter().eq(BTreeSet::from_iter(list.clone())));
            (id, new)
        };
        lists.iter().map(&mut intern).collect::<Vec<_>>()
    });
    interner.reclaim();

    let mut ids = HashMap::new();
    let mut buffer = SetBuffer::default();
    for (index, list) in lists.iter().enumerate() {
        let id = *ids.entry(BTreeSet::from_iter(list)).or_insert(results[0][index].0);
        assert!(results.iter().all(|result| result[index].0 == id));
        buffer.fill(list.iter().copied());
        assert_eq!(interner.find(&buffer), Some(id));
    }
    assert_eq!(ids.values().collect::<HashSet<_>>().len(), ids.len());
    assert_eq!(ids[&BTreeSet::new()], 0);
    assert_eq!(results.iter().flatten().filter(|(_, new)| *new).count(), ids.len() - 1);
}

#[test]
fn pairs_keep_their_order() {
    let interner = PairInterner::<u32, u32, u32>::new(1);
    let pairs = || (0..100).flat_map(|a| (0..100).map(move |b| (a, b)));
    let results = on_all_threads(|_| {
        let mut reserved = Reservation::default();
        pairs().map(|(a, b)| interner.intern(&mut reserved, a, b).unwrap()).collect::<Vec<_>>()
    });
    assert!(results.iter().all(|ids| *ids == results[0]));
    assert!(results[0].iter().map(|&id| interner.get(id)).eq(pairs()));
}
