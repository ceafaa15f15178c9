//! From points and constraints to a mesh.
//!
//! Each module uses only those before it in this list:
//!
//! | module | job |
//! |---|---|
//! | `duplicates`, `schedule`, `insert`, `growing` | the Delaunay triangulation of points that fit the cache |
//! | `constraints` | noding lines, inserting them as edges, their heights, clipping, and the geometry of snapping, walls, water, trimming and pasting |
//! | `blocks` | the block driver: the final triangles of any cell, and what is still pending there |
//! | `pass`, `findings`, `runner`, `steps`, `pipeline` | the passes over the cells that a set of constraints takes |
//! | `unread` | which tiles a boundary needs |
//! | `builder`, `stream` | the two sources of points: in memory, and stored on disk or on a cluster |
//! | `rim` | making a mesh ready to be pasted over another |

pub(crate) mod blocks;
mod builder;
pub(crate) mod constraints;
mod duplicates;
mod findings;
pub(crate) mod growing;
pub(crate) mod insert;
mod pass;
mod pipeline;
mod rim;
mod runner;
mod schedule;
mod steps;
#[doc(hidden)]
pub mod stream;
mod unread;

pub use builder::Builder;
pub use constraints::shaping::Shaping;
pub use constraints::shaping::patch::Patch;
pub use constraints::shaping::walls::Walls;
pub use constraints::shaping::water::Water;
pub use constraints::voids::{RimCell, Voids};
pub use constraints::{Conflict, Conflicts, Constraints, Disagreement, Effects};
pub use duplicates::Duplicates;
pub use findings::Statistics;
