//! The interner against a plain one made of two dashmaps, on one thread and on all.
//!
//! Candidates arrive unsorted and with repeats, and most are known, as in frontier expansion. Each
//! is interned and then read back by its ID.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::time::Duration;

use criterion::{BenchmarkId, Criterion, SamplingMode};
use dashmap::DashMap;
use opasyn_intern::{Reservation, SetBuffer, SetInterner};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;
use rustc_hash::FxBuildHasher;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const DISTINCT: u64 = 200_000;
const CANDIDATES: usize = 1_000_000;
const TASK: usize = 10_000;

fn main() {
    let mut criterion = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(500))
        .measurement_time(Duration::from_secs(2))
        .configure_from_args();
    let mut group = criterion.benchmark_group("interning");
    group.sampling_mode(SamplingMode::Flat);
    for longest in [4, 32] {
        let candidates = candidates(longest);
        let elements = with_dashmap(&candidates);
        for threads in std::collections::BTreeSet::from([1, rayon::current_num_threads()]) {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            for (name, work) in [("own", with_own as fn(&_) -> _), ("dashmap", with_dashmap)] {
                let id = BenchmarkId::new(format!("{name}/up_to_{longest}"), threads);
                group.bench_function(id, |bencher| {
                    bencher.iter(|| assert_eq!(pool.install(|| work(&candidates[..])), elements));
                });
            }
        }
    }
    group.finish();
    criterion.final_summary();
}

fn candidates(longest: usize) -> Vec<Vec<u32>> {
    let mut order = ChaCha8Rng::seed_from_u64(DISTINCT);
    let candidate = |_| {
        let mut rng = ChaCha8Rng::seed_from_u64(order.random_range(0..DISTINCT));
        let near = rng.random_range(0..100_000);
        (0..rng.random_range(1..=longest)).map(|_| near + rng.random_range(0..200)).collect()
    };
    (0..CANDIDATES).map(candidate).collect()
}

/// The sum of the elements that were read back.
fn with_own(candidates: &[Vec<u32>]) -> u64 {
    let interner = SetInterner::<u32, u32>::new(rayon::current_num_threads());
    let task = |candidates: &[Vec<u32>]| {
        let (mut reserved, mut set) = (Reservation::default(), SetBuffer::default());
        let each = |candidate: &Vec<u32>| {
            set.fill(candidate.iter().copied());
            let id = interner.intern(&mut reserved, &mut set).unwrap();
            interner.get(id).iter().map(u64::from).sum::<u64>()
        };
        candidates.iter().map(each).sum::<u64>()
    };
    candidates.par_chunks(TASK).map(task).sum()
}

/// As [`with_own`].
fn with_dashmap(candidates: &[Vec<u32>]) -> u64 {
    let ids = DashMap::<Arc<[u32]>, u32, FxBuildHasher>::default();
    let sets = DashMap::<u32, Arc<[u32]>, FxBuildHasher>::default();
    let next = AtomicU32::new(0);
    let add = |set: Arc<[u32]>| {
        *ids.entry(Arc::clone(&set)).or_insert_with(|| {
            let id = next.fetch_add(1, Relaxed);
            sets.insert(id, set);
            id
        })
    };
    let task = |candidates: &[Vec<u32>]| {
        let mut set = Vec::new();
        let each = |candidate: &Vec<u32>| {
            set.clone_from(candidate);
            set.sort_unstable();
            set.dedup();
            let known = ids.get(&set[..]).map(|id| *id);
            let id = known.unwrap_or_else(|| add(set[..].into()));
            sets.get(&id).unwrap().iter().copied().map(u64::from).sum::<u64>()
        };
        candidates.iter().map(each).sum::<u64>()
    };
    candidates.par_chunks(TASK).map(task).sum()
}
