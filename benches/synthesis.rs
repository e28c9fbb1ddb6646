//! The engines on one plant of each family, on one thread and on all.

use std::time::Duration;

use criterion::{BenchmarkId, Criterion, SamplingMode};
use opasyn::generate::{Blowup, Building, Network, Random};
use opasyn::paper::Gbts;
use opasyn::{Budget, Decisions, Engine, Form, Options, Plant, Requirements, synthesize, verify};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() {
    let mut criterion = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(500))
        .measurement_time(Duration::from_secs(2))
        .configure_from_args();
    let budget = Budget::unlimited();
    let plants = [
        ("building", Building::new(10_000, 1).generate(&budget).unwrap()),
        ("network", Network::new(10_000, 1).generate(&budget).unwrap()),
        ("random", Random::new(200, 4).generate(&budget).unwrap()),
        ("blowup", Blowup::new(14, 1).generate(&budget).unwrap()),
    ];
    let run = |plant: &Plant, engine, form, nonblocking| {
        let mut options = Options::default();
        (options.engine, options.form) = (engine, form);
        options.requirements.nonblocking = nonblocking;
        synthesize(plant, &options, &budget).unwrap().is_solvable()
    };
    let c = &mut criterion;
    measure(c, "solve", &plants, |plant| run(plant, Engine::Supremal, Form::SizeOnly, false));
    measure(c, "trim", &plants, |plant| run(plant, Engine::Supremal, Form::Trimmed, false));
    measure(c, "nonblocking", &plants, |plant| run(plant, Engine::Supremal, Form::SizeOnly, true));
    measure(c, "deterministic", &plants, |plant| {
        run(plant, Engine::Deterministic, Form::SizeOnly, false)
    });
    // A plant alone leaks within a few steps. Its closed loop takes the whole search.
    let loops = plants.map(|(family, plant)| {
        let outcome = synthesize(&plant, &Options::default(), &budget).unwrap();
        (family, (plant, outcome))
    });
    measure(c, "verify", &loops, |(plant, outcome)| {
        verify(plant, outcome.supervisor(), &Requirements::default(), &budget).unwrap().is_opaque()
    });
    let small = [("network", Network::new(25, 1).generate(&budget).unwrap())];
    measure(c, "t_total", &small, |plant| {
        Gbts::build(plant, Decisions::All, &budget).unwrap().is_solvable()
    });
    criterion.final_summary();
}

/// Times `work`, and checks that its verdict is the same in every run.
fn measure<T: Sync>(
    criterion: &mut Criterion,
    name: &str,
    inputs: &[(&str, T)],
    work: impl Fn(&T) -> bool + Sync,
) {
    let mut group = criterion.benchmark_group(name);
    group.sampling_mode(SamplingMode::Flat);
    for (family, input) in inputs {
        let mut verdict = None;
        for threads in std::collections::BTreeSet::from([1, rayon::current_num_threads()]) {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            group.bench_function(BenchmarkId::new(*family, threads), |bencher| {
                bencher.iter(|| {
                    let found = pool.install(|| work(input));
                    assert_eq!(*verdict.get_or_insert(found), found);
                });
            });
        }
    }
    group.finish();
}
