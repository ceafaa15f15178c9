//! `build`: each node writes its triangles to a GeoPackage of its own.

use serde_json::Value;

use super::{Listing, OnCluster, Task, json, surface_step};
use crate::cluster::task::headers;
use crate::cluster::task::nodes::{self, Built, Place};
use crate::commands::build::BuildCommand;
use crate::commands::operation::Operation;
use crate::error::{Error, Result};
use crate::formats::{Destination, Parts};
use crate::system::observer::Observer;

/// The ids of a node's triangles start after its number times this, so that no two nodes share one.
const IDS_PER_NODE: u64 = 10_000_000_000;

impl OnCluster for BuildCommand {
    fn list(&self, observer: &dyn Observer) -> Result<Listing> {
        self.steps().check().and_then(|_| Listing::new(&self.surface, observer))
    }

    fn step(&self, name: &str, task: &Task) -> Result<Value> {
        match name {
            "agree" => {
                let agreed = headers::agree(&self.surface, task)?;
                self.mesh.check_crs(agreed.crs()?.as_ref()).and(json(Ok(agreed)))
            }
            "node" => json(self.node(task)),
            _ => surface_step(name, &task.options(&self.surface), task),
        }
    }
}

impl BuildCommand {
    fn node(&self, task: &Task) -> Result<Built> {
        let path = self.output.as_deref().ok_or_else(|| Error::usage("a node needs an output"))?;
        let (writer, scratch, crs) =
            (self.mesh.writer(path)?, task.scratch(&self.surface)?, task.crs()?);
        let mut to = Destination::new(path, writer.driver, crs.as_ref(), &scratch, task.observer);
        to.ids_after = task.arguments::<Place>()?.number * IDS_PER_NODE;
        let write = |parts: Parts| {
            self.mesh.apply(parts, writer.write, to, path).map_err(|error| task.failed(error))
        };
        let built = nodes::build(&self.surface, task, (0, write))?;
        if built.report.mesh.triangles == 0 && path.exists() {
            std::fs::remove_file(path).map_err(|error| task.failed(error))?;
        }
        Ok(built)
    }
}
