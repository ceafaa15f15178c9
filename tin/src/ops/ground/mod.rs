//! Finding the ground in one tile of a raw cloud, by progressive TIN densification (Axelsson,
//! 2000).
//!
//! Lengths are in metres, from the tile's corner. The result depends on the set of points alone:
//! the first step sorts them into a grid, and all the others go through that in its own order.
//!
//! | step | module | finds |
//! |---|---|---|
//! | 1 | `lowest` | a candidate in each square metre |
//! | 2 | `patches` | the candidates that are noise, and those on roofs |
//! | 3 | `openings` | the seeds, and what is narrow and has walls |
//! | 4 | `densify` | the TIN of the ground |
//! | 5 | `surface` | the verdict on each point |

mod densify;
mod grid;
mod lowest;
mod openings;
mod patches;
mod settings;
mod surface;

pub use lowest::Lowest;
pub use settings::GroundSettings;
pub use surface::{Ground, Verdict};
