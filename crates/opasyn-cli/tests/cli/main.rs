//! Tests of the real binary, a module per topic.

mod common;
mod corpus;
mod export;
mod generate;
mod help;
mod paper;
mod plants;
mod synth;
mod verify;
