//! The `opasyn` binary.

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() {
    opasyn_cli::run(None, std::env::args_os().collect())
}
