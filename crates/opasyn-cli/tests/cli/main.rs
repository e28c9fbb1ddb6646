//! Tests of the real binary, a module per topic.

mod common;
mod corpus;
mod help;
mod plants;
