//! Triangulating in blocks: the one mechanism behind threads, disk and clusters.
//!
//! `cut` divides the plane into cells, and each cell's points are triangulated alone, with their
//! constraints, as a `patch`. `finality` finds that most of its triangles are final: nothing in
//! another cell can disturb them. The vertices of the others are `pending`. What is pending in
//! neighbouring cells is triangulated together as another patch, and so on up to the whole plane.
//! The tie rule makes the pieces fit exactly. A `gridded` block gets most of its final triangles
//! from that rule alone.
//!
//! The `driver` does this for one cell, on all threads, and stitches the final triangles into one
//! mesh. In memory that cell is the plane. On disk and on a cluster it is run for each of many
//! cells.

mod cut;
mod driver;
mod finality;
mod gridded;
mod partition;
mod patch;
mod pending;
mod settings;
mod slots;

pub use cut::{Cut, holds, holds_some};
pub use driver::{BuiltCell, Driver, check_points};
pub use finality::{MissesCircle, stays_inside};
pub use partition::HeightGaps;
pub use pending::{Constraint, Pending, Seam};
pub use settings::BuildSettings;
