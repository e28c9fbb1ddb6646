//! The `opasyn` binary.

use mimalloc::MiMalloc;
use opasyn_cli::StopOnRefusal;

#[global_allocator]
static ALLOCATOR: StopOnRefusal<MiMalloc> = StopOnRefusal(MiMalloc);

fn main() {
    opasyn_cli::run(None, std::env::args_os().collect())
}
