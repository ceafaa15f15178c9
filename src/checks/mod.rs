//! Facts about a survey, and the warnings that follow from them.

pub mod no_data;
pub mod origin;
pub mod spikes;
pub mod strays;
