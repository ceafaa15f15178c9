//! `contours`: each node traces its triangles, and one task joins the pieces and writes the file.

use std::fs::File;
use std::io::BufReader;

use serde_json::Value;

use super::{Extent, Listing, OnCluster, Task, Whole, json, outputs, surface_step};
use crate::cluster::task::nodes;
use crate::commands::contours::{ContoursCommand, Traced, levels_near};
use crate::commands::operation::Operation;
use crate::error::{Error, Result};
use crate::formats::{Destination, Parts, refusal};
use crate::message::message;
use crate::options::Options;
use crate::report::ContourSummary;
use crate::store::traces::Traces;
use crate::surface::over_vegetation;
use crate::system::files::names;
use crate::system::observer::{Observer, check_cancelled};

const TRACES: &str = "traces";

impl OnCluster for ContoursCommand {
    fn list(&self, observer: &dyn Observer) -> Result<Listing> {
        self.check()?;
        let companions = self.contours.writer(&self.output)?.companions;
        Listing::new(&self.surface, observer)?.with_one_file(
            &self.output,
            companions,
            (&self.surface, &self.results),
        )
    }

    fn step(&self, name: &str, task: &Task) -> Result<Value> {
        let trace = |parts: Parts| {
            task.create(TRACES, |out| {
                parts.each(&mut |part| {
                    let levels = levels_near(self.contours, part.heights()).map_err(refusal);
                    let levels = levels.map_err(|error| Error::writing(&self.output, error))?;
                    Traces::export(part.mesh(), &levels, out)
                })
            })
        };
        match name {
            "node" => {
                json(nodes::build(&self.surface, task, (self.contours.bytes_per_point(), trace)))
            }
            "join" => json(self.join(task)),
            _ => surface_step(name, &task.options(&self.surface), task),
        }
    }
}

impl ContoursCommand {
    fn join(&self, task: &Task) -> Result<ContourSummary> {
        let (Whole { nodes }, extent): (_, Extent) = (task.arguments()?, task.arguments()?);
        let (writer, scratch, crs) =
            (self.contours.writer(&self.output)?, task.scratch(&self.surface)?, task.crs()?);
        if task.agreed.has_ground && !task.agreed.is_ground && self.surface.takes_any_point() {
            task.observer.warning(message![names(&self.surface.inputs), ": ", over_vegetation()]);
        }
        let mut traces = Traces::new(scratch.file().map_err(|error| task.failed(error))?);
        for (node, _) in nodes {
            let import = File::open(task.path(&node, TRACES))
                .and_then(|file| traces.import(&mut BufReader::new(file)));
            import.map_err(|error| task.failed(error))?;
        }
        let mut to =
            Destination::new(&self.output, writer.driver, crs.as_ref(), &scratch, task.observer);
        to.is_capped = true;
        let (mut file, traced) =
            (outputs()?.claim(&self.output, writer.companions)?, Traced::InPieces(traces));
        let summary = file.write_at(|staged| {
            self.contours.write(
                (traced, extent.bounds(), extent.heights()),
                (writer.write, &to),
                staged,
            )
        })?;
        check_cancelled(task.observer).and_then(|()| file.commit()).map(|()| summary)
    }
}
