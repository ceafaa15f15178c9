//! `height` on a cluster: the nodes store the ground's triangles as pages, and each input is measured
//! on those that are near it.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::clouds::CloudTarget;
use crate::cluster::driver::{Driver, OnCluster, OpenedInputs};
use crate::cluster::node_inputs::NodeProduct;
use crate::cluster::opening::FindGround;
use crate::cluster::pages::SharedPages;
use crate::cluster::task::{Step, Task};
use crate::commands::height::{HeightJob, HeightPlan, check_crs, refuse_normalised};
use crate::commands::run::Command;
use crate::crs::Crs;
use crate::error::Result;
use crate::formats::Copies;
use crate::lidar::clouds::{Clouds, require_points};
use crate::plan::{CloudPlan, FilesRead};
use crate::report::HeightSummary;
use crate::system::observer::Observer;

impl OnCluster for HeightJob {
    type ClusterPlan = HeightPlan;

    fn plan_for_a_cluster(&self, observer: &dyn Observer) -> Result<(HeightPlan, FilesRead)> {
        self.plan(observer)
    }

    fn follow_recipe(&self, plan: HeightPlan, mut driver: Driver) -> Result<String> {
        let HeightPlan { cloud, mut ground } = plan;
        let (place, targets) = CloudTarget::all(&self.output, &cloud.files, driver.run())?;
        if self.must_look_for_ground_points() {
            let is_found = driver.ask("ground", FindGround(ground.clone()))?;
            self.settle_the_ground(&mut ground, is_found, driver.observer());
        }
        // As their own ground, the files give their warnings when that is read.
        let observer = if self.ground.is_empty() { &() } else { driver.observer() };
        let cloud = driver.open_cloud(cloud, observer)?;
        let crs = Arc::new(cloud.common.announce(observer));
        ground.crs_of_the_cloud = (*crs).clone();
        let ground = driver.open_surface(ground).map_err(|error| self.about_the_ground(error))?;
        check_crs(&ground.plan, ground.common.crs.as_ref(), &cloud.plan, (*crs).as_ref())?;
        let inputs = OpenedInputs {
            files: &cloud.plan.files,
            ground_files: if self.ground.is_empty() { &[] } else { &ground.plan.files },
            cloud_crs: (*crs).as_ref(),
            ..ground.as_inputs()
        };
        driver.resume(place, inputs, |driver| {
            let survey =
                driver.read_survey(&ground, "").map_err(|error| self.about_the_ground(error))?;
            let mut mesh = driver.build_mesh(survey, NodeProduct::Ground)?;
            let add = |(number, target)| {
                let plan = cloud.plan.only_file(number);
                let step = WriteHeights {
                    plan,
                    crs: crs.clone(),
                    ground: mesh.name.clone(),
                    replace_z: self.replace_z,
                    target,
                };
                driver.schedule.add(format!("write-{number:05}"), step, vec![mesh.all_files])
            };
            let tasks: Vec<_> = targets.into_iter().enumerate().map(add).collect();
            let summaries = driver.schedule.outputs("writing", &tasks)?;
            let heights = summaries.into_iter().fold(HeightSummary::NONE, HeightSummary::merged);
            require_points(heights.points, &cloud.plan.files)?;
            self.conclude(&mut mesh.report, heights, (*crs).as_ref(), driver.observer());
            Ok(mesh.report)
        })
    }
}

/// The cluster task that finds the height of each point of one input file above the stored
/// triangles of the ground, and writes a copy of the file with those heights.
#[derive(Deserialize, Serialize)]
pub struct WriteHeights {
    plan: CloudPlan,
    crs: Arc<Option<Crs>>,
    /// The name of the `ConcludeMesh` task of the ground, by which the ground's stored triangles
    /// are found.
    ground: String,
    replace_z: bool,
    target: CloudTarget,
}

impl Step for WriteHeights {
    type Output = HeightSummary;

    fn run(self, task: &Task) -> Result<HeightSummary> {
        // A third each goes to decoded records, to the probes, and to measuring those.
        let space = task.space().share(1, 3);
        let copies = Copies::new(space.scratch);
        let clouds = Clouds::in_crs(
            &self.plan,
            (*self.crs).clone(),
            &copies,
            space.budget.bytes(),
            space.observer,
        )?;
        if !self.plan.has_several_files {
            require_points(clouds.count, &self.plan.files)?;
        }
        if self.replace_z {
            refuse_normalised(&clouds)?;
        }
        let probes = clouds.store_for_measuring(space)?;
        let ground =
            SharedPages::open(task, &self.ground)?.part_with_the_outline(probes.bounds())?;
        self.target.write(task, |paths| {
            clouds.write_with_heights(paths, &ground, Some(&probes), self.replace_z, space)
        })
    }

    fn writes_outside(&self) -> bool {
        self.target.is_outside_the_folder()
    }
}
