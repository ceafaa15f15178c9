//! What the binding to a scheduler, such as Dask, sees of a cluster.

pub use super::driver::{ClusterSettings, Driver, OnCluster, RunName};
pub use super::schedule::Workers;
pub use super::steps::perform;
