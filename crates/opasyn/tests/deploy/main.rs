//! Tests of what happens to a supervisor after synthesis, a module per topic.

mod building;
