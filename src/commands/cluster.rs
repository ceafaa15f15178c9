//! `tin build` as the tasks of a cluster. Scheduling them is the caller's business.
//!
//! Each node of the tree writes its triangles to an output of its own. A task gives the same result
//! however often it runs, and its file appears whole or not at all.

use std::path::{Path, PathBuf};

use tin_mesh::Bounds;

use super::build::BuildCommand;
use super::operation::{Operation, Prepared};
use crate::crs::{Crs, CrsParts};
use crate::error::{Error, Result};
use crate::surface::task;
pub use crate::surface::task::{Contents, Node, Spilled};
use crate::system::observer::{Observer, check_cancelled};
use crate::system::scratch::Scratch;

impl BuildCommand {
    /// Checks the options and the inputs' headers. Returns the files, and their CRS.
    pub fn survey(&self, observer: &dyn Observer) -> Result<(Vec<PathBuf>, Option<CrsParts>)> {
        self.steps().check()?;
        let (files, crs) = task::files_and_crs(&self.surface, observer)?;
        self.mesh.check_crs(crs.as_ref()).map(|()| (files, crs.map(Crs::into_parts)))
    }

    /// Stores the points of one input at `path`, with samples for blocks of this size.
    pub fn spill(
        &self,
        input: &Path,
        path: &Path,
        block: usize,
        observer: &dyn Observer,
    ) -> Result<Spilled> {
        self.steps().check()?;
        let scratch = Scratch::new(&self.surface.resources, Some(path))?;
        task::spill(&self.surface, input, path, block, &scratch, observer)
    }

    /// Builds one node. The output gets its triangles, unless there are none.
    pub fn build_node(
        &self,
        crs: Option<CrsParts>,
        cell: Bounds,
        contents: Contents,
        observer: &dyn Observer,
    ) -> Result<Node> {
        let steps = self.steps();
        let Prepared { scratch, output, .. } = steps.prepare(observer)?;
        let mut output = output.ok_or_else(|| Error::usage("a node needs an output"))?;
        let crs = crs.map(Crs::from_parts).transpose().map_err(Error::usage)?;
        let node =
            task::build_node(&self.surface, crs.as_ref(), cell, contents, observer, |parts| {
                steps.write(&mut output, parts, crs.as_ref(), &scratch, observer)
            })?;
        check_cancelled(observer)?;
        if node.report.mesh.triangles > 0 {
            output.file.sync()?;
            output.file.commit()?;
        }
        Ok(node)
    }
}
