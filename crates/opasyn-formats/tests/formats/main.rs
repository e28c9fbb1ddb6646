//! Tests of the readers and writers, a module per topic.

mod atomic;
mod common;
mod compose;
mod errors;
mod large;
mod readers;
mod round_trip;
mod supervisor;
