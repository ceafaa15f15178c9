//! The steps of a run on a cluster, and their store.

pub mod commands;
pub mod task;
