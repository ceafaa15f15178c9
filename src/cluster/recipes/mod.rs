//! For each command that a cluster runs, its steps in their order, and those steps that it alone has.

mod build;
mod clouds;
pub mod contours;
pub mod dem;
pub mod ground;
pub mod height;
mod mesh_index;
