//! Tests of pictures and reports, a module per topic.

#[cfg(unix)]
mod chromium;
mod common;
mod pictures;
mod report;
#[cfg(unix)]
mod simulator;
