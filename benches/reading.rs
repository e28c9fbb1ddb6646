//! Reading plants of growing size. Reading is linear if the throughput holds from size to size.

use std::time::Duration;

use criterion::{BenchmarkId, Criterion, SamplingMode, Throughput};
use opasyn::generate::Building;
use opasyn::{Budget, read_plant, write_plant};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() {
    let mut criterion = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_secs(1))
        .configure_from_args();
    let (budget, folder) = (Budget::unlimited(), tempfile::tempdir().unwrap());
    let mut group = criterion.benchmark_group("read");
    group.sampling_mode(SamplingMode::Flat);
    for states in [10_000, 100_000, 1_000_000] {
        let plant = Building::new(states, 1).generate(&budget).unwrap();
        for extension in ["fsm", "gen"] {
            let path = folder.path().join(format!("plant.{extension}"));
            write_plant(&plant, &path, None, &budget).unwrap();
            group.throughput(Throughput::Bytes(path.metadata().unwrap().len()));
            group.bench_function(BenchmarkId::new(extension, states), |bencher| {
                bencher.iter(|| {
                    let read = read_plant(&path).unwrap().plant;
                    assert_eq!(read.state_count(), plant.state_count());
                    assert_eq!(read.transition_count(), plant.transition_count());
                });
            });
        }
    }
    group.finish();
    criterion.final_summary();
}
