//! The files that belong to another: a `.prj`, a shapefile's parts, and the index that QGIS makes of
//! a point cloud.

use std::fs;
use std::path::{Path, PathBuf};

use super::table::Format;
use crate::system::files::extension;

/// Returns a data file beside `output` that the existing `side_file` of that output belongs to as
/// well. For example, `site.asc` has `site.prj`, which `site.dxf` would write too.
pub fn other_owner(side_file: &Path, output: &Path) -> Option<PathBuf> {
    let end = extension(side_file);
    if side_file.with_extension("") != output.with_extension("") || !side_file.exists() {
        return None;
    }
    let formats = Format::all().filter(|format| format.has_side_file(&end));
    // These rasters have a header too, and are read but not written.
    let others = ["flt", "bsq", "bip"].into_iter().filter(|_| ["hdr", "prj"].contains(&&*end));
    let ends = formats.map(|format| format.extension).chain(others);
    let mut siblings =
        ends.flat_map(|it| [it.to_owned(), it.to_uppercase()]).map(|it| output.with_extension(it));
    // On some systems, the two spellings are one file.
    let is_the_output = |path: &Path| fs::canonicalize(path).ok() == fs::canonicalize(output).ok();
    siblings.find(|path| path.is_file() && !is_the_output(path))
}
