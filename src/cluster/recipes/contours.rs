//! `contours` on a cluster: each node traces its triangles, and one task joins the pieces and writes
//! the file.

use std::fs::File;
use std::io::BufReader;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::checks::facts::PointExtent;
use crate::cluster::driver::{Driver, OnCluster, OutputPlace};
use crate::cluster::node_inputs::{NodeProduct, TRACES};
use crate::cluster::task::{Step, Task};
use crate::commands::contours::{Contours, ContoursCommand, Traced};
use crate::commands::operation::{Operation, SourcePlan};
use crate::crs::Crs;
use crate::error::Result;
use crate::formats::{Destination, Format};
use crate::plan::{FilesRead, SurfacePlan};
use crate::report::ContourSummary;
use crate::store::traces::Traces;
use crate::system::observer::Observer;
use crate::system::serial::paths;

impl OnCluster for ContoursCommand {
    type ClusterPlan = SurfacePlan;

    fn plan_for_a_cluster(&self, observer: &dyn Observer) -> Result<(SurfacePlan, FilesRead)> {
        self.plan_surface(observer).map(SourcePlan::into_surface)
    }

    fn follow_recipe(&self, plan: SurfacePlan, mut driver: Driver) -> Result<String> {
        let output = self.output().unwrap_or(Path::new(""));
        let place = OutputPlace::one_file(output, self.writer(output)?.companions, driver.run())?;
        let surface = driver.open_surface(plan)?;
        driver.resume(place, surface.as_inputs(), |driver| {
            let survey = driver.read_survey(&surface, "")?;
            let mut mesh = driver.build_mesh(survey, NodeProduct::Contours(self.contours))?;
            let step = JoinContours {
                contours: self.contours,
                nodes: mesh.nodes.into_iter().map(|node| node.name).collect(),
                extent: mesh.extent,
                crs: mesh.crs,
                output: output.to_owned(),
            };
            let (_, summary) = driver.schedule.run_one(
                "writing",
                "join".to_owned(),
                step,
                vec![mesh.all_files],
            )?;
            mesh.report.contours = Some(summary);
            Ok(mesh.report)
        })
    }
}

/// The cluster task that joins the pieces of contour lines which the triangulating tasks have
/// traced, and writes them to the output file.
#[derive(Deserialize, Serialize)]
pub struct JoinContours {
    contours: Contours,
    /// The names of the triangulating tasks, each of whose folders holds some pieces of the contour
    /// lines.
    nodes: Vec<String>,
    extent: PointExtent,
    crs: Option<Crs>,
    #[serde(with = "paths")]
    output: PathBuf,
}

impl Step for JoinContours {
    type Output = ContourSummary;

    fn run(self, task: &Task) -> Result<ContourSummary> {
        let writer = Format::feature_writer(&self.output)?;
        let output = task.run.claim(&self.output, writer.companions)?;
        let mut traces =
            Traces::new(task.space().scratch.file().map_err(|error| task.failed(error))?);
        for node in &self.nodes {
            let file = File::open(task.path(node, TRACES));
            file.and_then(|it| traces.import(&mut BufReader::new(it)))
                .map_err(|it| task.failed(it))?;
        }
        let mut to = Destination::new(&self.output, writer.driver, self.crs.as_ref(), task.space());
        // Other tasks share the worker's memory, whether or not it knows its limit.
        to.is_capped = true;
        output.write_at(|staged| {
            self.contours.write(Traced::InPieces(traces), self.extent, writer.write, &to, staged)
        })
    }

    fn writes_outside(&self) -> bool {
        true
    }
}
