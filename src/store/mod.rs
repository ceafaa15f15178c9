//! Points, triangles, cells and traces in scratch files.

pub mod cells;
pub mod probes;
pub mod sheet;
pub mod spill;
pub mod traces;
