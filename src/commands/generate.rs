//! `tin generate`: writing synthetic points.

use std::path::Path;

use crate::error::Result;
use crate::formats::{Format, PointSet};
use crate::system::staged_file::StagedFile;

/// Writes LAS 1.2, LAZ, or text that reads back exactly. The points are made once the path is claimed.
pub fn write_points(path: &Path, overwrite: bool, points: impl FnOnce() -> PointSet) -> Result<()> {
    let write = Format::point_writer(path)?;
    let mut staged = StagedFile::create(path, overwrite, &[])?;
    staged.write(|file| write(&points(), file))?;
    staged.commit()
}
