//! Facts about a survey, and the warnings that follow from them.
//!
//! Whatever reads or triangulates only gathers facts, in forms that merge: the `headers` of the
//! files, the `facts` about their points, and the suspects among the mesh's `spikes`. The verdicts
//! are reached from the merged facts, so they are the same on one machine and on a cluster.
//! `account` holds all that is known of a survey, and `verdicts` says what follows from that.

pub mod account;
mod blunders;
pub mod common_crs;
pub mod facts;
pub mod filters;
pub mod headers;
pub mod lines;
mod misfits;
pub mod no_data;
pub mod origin;
mod overlaps;
pub mod placement;
pub mod problems;
pub mod spikes;
mod strays;
pub mod two_surfaces;
mod verdicts;
