//! `opasyn._native`: the library, as the Python package in `python/opasyn` calls it.
//!
//! That package has the keywords, the documentation and the result types, and `_native.pyi` there
//! describes this module. Options arrive as dictionaries, and results leave as dictionaries of names.
//! All work whose length depends on the input goes through [`call::Call`].

#![cfg(feature = "extension")]

mod call;
mod errors;
mod generate;
mod modular;
mod paper;
mod plant;
mod pools;
mod supervisor;
mod synthesis;
mod verification;

use std::ffi::OsString;
use std::path::PathBuf;

use pyo3::prelude::*;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Runs the command line, and ends the process. A batch starts its jobs with `program`.
#[pyfunction]
fn run_command(py: Python<'_>, program: PathBuf, arguments: Vec<OsString>) {
    py.detach(|| opasyn_cli::run(Some(program), arguments))
}

#[pymodule(name = "_native")]
mod native {
    #[pymodule_export]
    use crate::{
        call::Call,
        generate::generate,
        modular::{
            ModularDecoder, ModularPlant, ModularProblem, ModularSupervisor, export_code,
            read_modular_plant,
        },
        paper::{algorithm_3, gbts},
        plant::{Plant, compose, parse_plant, read_plant, restore_plant},
        run_command,
        supervisor::{Decoder, Supervisor, parse_supervisor, read_supervisor},
        synthesis::{Problem, report, synthesize, write_text},
        verification::{Leak, count_strings, verify},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_export]
    const DEFAULT_NODES: usize = opasyn::draw::DEFAULT_NODES;
}

/// A dictionary with these keys and values.
macro_rules! dict {
    ($py:expr, $($key:ident: $value:expr),+ $(,)?) => {{
        let dict = pyo3::types::PyDict::new($py);
        Ok(())$(.and(dict.set_item(stringify!($key), $value)))+.map(|()| dict)
    }};
}
pub(crate) use dict;
