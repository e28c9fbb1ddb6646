//! Phrases that the front ends share with the report. They are not stable.

pub use opasyn_draw::text::counted;
