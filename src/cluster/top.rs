//! The top of a cloud, chosen by tasks that each have a share of the tiles. A task reads all the
//! points that its tiles need, and so chooses for them what one machine would.

use std::path::PathBuf;
use std::time::Instant;

use serde::{Deserialize, Serialize};
use tin_mesh::{Point, xy};

use super::driver::Driver;
use super::nodes::BuiltMesh;
use super::pages::SharedPages;
use super::points::{PointSources, SharedPointWriter, StoreSettings, Whereabouts};
use super::survey::{ReadSurvey, TakenTop};
use super::task::{Step, Task};
use crate::error::Result;
use crate::lidar::heights::{OFF_THE_GROUND, measure};
use crate::lidar::tiling::TileShare;
use crate::lidar::top::{HeightLimits, TopChoice, TopFacts, TopSearch};
use crate::plan::SurfacePlan;
use crate::store::probes::ProbeWriter;
use crate::store::terrain::Terrain;
use crate::system::observer::check_cancelled;
use crate::system::serial::paths;
use crate::system::workspace::Workspace;

/// The cluster task that picks the points at the top of a cloud, such as the highest in each raster
/// cell, within some square tiles of the plane. It stores them to be triangulated.
#[derive(Deserialize, Serialize)]
pub struct ChooseTop {
    choice: TopChoice,
    limits: HeightLimits,
    share: TileShare,
    /// The names of the tasks that stored the points which are needed to find the top in this
    /// task's tiles.
    sources: Vec<String>,
    /// If heights are to be measured above the ground, the name of the `ConcludeMesh` task by which
    /// the ground's stored triangles are found.
    ground: Option<String>,
    /// The path of the first input file, by which error messages refer to the point cloud.
    #[serde(with = "paths")]
    path: PathBuf,
    settings: StoreSettings,
}

impl Step for ChooseTop {
    /// Roughly where in the plane the points chosen for the top of the cloud lie, what was found
    /// out while choosing them, and the seconds that the task took.
    type Output = (Whereabouts, TopFacts, f64);

    fn run(self, task: &Task) -> Result<Self::Output> {
        let start = Instant::now();
        let failed = |error| task.failed(error);
        let reach = self.share.reach();
        let cloud = task.open_store::<Point>(&self.sources, reach, task.space().budget)?;
        let budget = task.space().budget.beside_chunks(cloud.chunks.len())?;
        let space = Workspace { budget, ..task.space() };
        let mut probes = ProbeWriter::new(space.share(1, 3));
        for chunk in &cloud.chunks {
            check_cancelled(space.observer)?;
            let points = cloud.read(chunk).map_err(failed)?;
            let mut needed = points.into_iter().filter(|point| reach.contains(xy(point)));
            needed.try_for_each(|point| probes.add(point, OFF_THE_GROUND)).map_err(failed)?;
        }
        let probes = probes.finish().map_err(failed)?;
        let mut outline = None;
        if let Some(ground) = &self.ground {
            let ground = SharedPages::open(task, ground)?.part_with_the_outline(probes.bounds())?;
            measure(&ground, &probes, space.share(1, 6)).map_err(failed)?;
            outline = Some(ground.outline());
        }

        let mut writer = SharedPointWriter::new(task, self.settings, budget.share(1, 3))?;
        let search = TopSearch {
            probes: &probes,
            share: Some(self.share),
            outline,
            limits: self.limits,
            path: &self.path,
            space,
        };
        let facts = search.run(self.choice, &mut |points| writer.add(points))?;
        Ok((writer.finish()?, facts, start.elapsed().as_secs_f64()))
    }
}

impl Driver<'_> {
    /// Has the workers replace the points of `survey`, which was read by `plan`, with those that
    /// `choice` picks for the top of the cloud, such as the highest in each cell. If there is a
    /// `ground`, each z becomes the point's height above that mesh.
    pub(super) fn take_the_top(
        &mut self,
        survey: &mut ReadSurvey,
        plan: &SurfacePlan,
        choice: TopChoice,
        limits: HeightLimits,
        ground: Option<&BuiltMesh>,
    ) -> Result<()> {
        let mut tasks = Vec::new();
        for (share, sources) in self.share_tiles(&survey.sources, choice.tiling())? {
            let step = ChooseTop {
                choice,
                limits,
                share,
                sources: sources.names,
                ground: ground.map(|ground| ground.name.clone()),
                path: plan.sources()[0].clone(),
                settings: survey.settings,
            };
            let needs =
                sources.ids.into_iter().chain(ground.map(|ground| ground.all_files)).collect();
            tasks.push(self.schedule.add(format!("top-{:05}", tasks.len()), step, needs));
        }
        let mut top =
            TakenTop { choice, is_above_ground: ground.is_some(), facts: TopFacts::default() };
        survey.sources = PointSources::default();
        for (task, (whereabouts, facts, seconds)) in
            tasks.iter().zip(self.schedule.outputs("thinning", &tasks)?)
        {
            survey.sources.add(task, whereabouts);
            top.facts.merge(facts);
            survey.read_seconds += seconds;
        }
        survey.top = Some(top);
        Ok(())
    }
}
