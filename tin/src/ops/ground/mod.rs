//! Finding the ground in one tile of a raw cloud, by progressive TIN densification (Axelsson,
//! 2000).
//!
//! Lengths are in metres, from the tile's corner. The result depends on the set of points alone:
//! the first step sorts them into a grid, and all the others go through that in its own order.
//!
//! | step | module | finds |
//! |---|---|---|
//! | 1 | `lowest`, `returns` | the lowest few last returns in each square metre |
//! | 2 | `low_noise` | the lowest of those that is not noise: the square metre's candidate |
//! | 3 | `patches` | the candidates that are in clusters of noise, and those on roofs |
//! | 4 | `seeds`, `opening`, `trend` | the seeds, and what is narrow and has walls |
//! | 5 | `densify` | the TIN of the ground |
//! | 6 | `spans`, `bridges` | the decks of bridges and the roofs of tall buildings, which leave that TIN |
//! | 7 | `surface`, `high_noise` | the verdict on each point |
//! | 8 | `review` | the areas where the result is not to be trusted |

mod bridges;
mod candidates;
mod densify;
mod grid;
mod high_noise;
mod low_noise;
mod lowest;
mod opening;
mod patches;
mod plane;
mod returns;
mod review;
mod seeds;
mod settings;
mod spans;
mod surface;
mod trend;

pub use lowest::{Echo, Lowest};
pub use review::{Doubt, Review};
pub use settings::GroundSettings;
pub use surface::{Ground, Verdict};
