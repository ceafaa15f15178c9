//! A surface from its files to the point where its nodes can be built. One task judges all that the
//! reading tasks found, with the same account and the same checks as one machine.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use tin_mesh::stream::{Hull, passes};
use tin_mesh::{Bounds, Point};

use super::driver::Driver;
use super::node_inputs::{ACCOUNT, NODE_INPUTS, NodeInputs, NodeProduct};
use super::opening::Opened;
use super::points::{
    FACTS, HELD_BACK, HULL, PointSources, ReadPoints, SHAPES, SharedPointWriter, StoreSettings,
    Whereabouts,
};
use super::schedule::{Planned, ids};
use super::task::{Step, Task};
use crate::checks::account::SurveyAccount;
use crate::checks::facts::SurveyFacts;
use crate::crs::Crs;
use crate::error::Result;
use crate::formats::has_fields;
use crate::lidar::canopy::{check_cloud, take_the_top};
use crate::lidar::top::{TopChoice, TopFacts};
use crate::plan::SurfacePlan;
use crate::report::SurveySummary;
use crate::surface::lines::SurfaceLines;
use crate::surface::own_shapes::OwnShapes;
use crate::surface::shaping::{PastedSurfaces, add_shaping};

/// The name of the file that holds the `SurveyAccount` of the points and lines as they were read,
/// before a cloud is thinned to the points at its top.
const FIRST_ACCOUNT: &str = "survey";

/// Tells whether the surface of `plan` may be clipped or have draped lines, either of which needs the
/// convex hull of all its points. Any input but LAS may bring outlines of its own.
fn needs_hull(plan: &SurfacePlan) -> bool {
    plan.has_lines() || plan.files.iter().any(|file| has_fields(file))
}

/// The cluster task that merges what all the reading tasks found out about their points, gives the
/// warnings and errors that follow, and adds the breaklines and the boundary. Readers hold back
/// points whose heights may mean "no data", and this task stores those that prove to be real.
#[derive(Deserialize, Serialize)]
pub struct JudgeSurvey {
    plan: SurfacePlan,
    crs: Option<Crs>,
    /// The names of the earlier tasks that read the input files, in the order of those files. This
    /// task merges what each of them found out about its points.
    sources: Vec<String>,
    settings: StoreSettings,
}

impl Step for JudgeSurvey {
    /// Roughly where this task's own stored points lie, and the CRS of the inputs. The reading tasks
    /// held back points with heights such as -9999, and this task stores those that are not far from
    /// the other heights, and so do not stand for missing data.
    type Output = (Whereabouts, Option<Crs>);

    fn run(self, task: &Task) -> Result<Self::Output> {
        let observer = task.run.observer();
        let mut facts = SurveyFacts::default();
        let mut shapes = OwnShapes::default();
        for source in &self.sources {
            facts.merge(task.load(source, FACTS)?);
            shapes.merge(task.load(source, SHAPES)?);
        }
        let mut writer = SharedPointWriter::new(task, self.settings, task.space().budget)?;
        for source in &self.sources {
            task.each_batch(source, HELD_BACK, |mut suspects: Vec<Point>| {
                facts.judge_suspects(&mut suspects);
                writer.add(&suspects)
            })?;
        }
        let whereabouts = writer.finish()?;

        let mut account = SurveyAccount::new(self.plan, facts, self.crs);
        account.judge_reading(observer)?;
        let lines = SurfaceLines::read(&account.plan, observer)?;
        let pasted = PastedSurfaces::read(&account.plan, task.space())?;
        shapes.budget_beside(
            task.space().budget.beside_lines(lines.vertex_count() + pasted.vertex_count())?,
        )?;
        lines.constrain(&mut account, observer)?;
        shapes.constrain(&mut account, observer);
        add_shaping(&mut account, &pasted, observer)?;
        account.judge_strays(observer);
        account.judge_overlaps(observer);
        if account.plan.is_for_the_top {
            check_cloud(&account)?;
        }
        task.save(FIRST_ACCOUNT, &account)?;
        Ok((whereabouts, account.crs))
    }
}

/// How a cloud was thinned to the points at its top, with the merged findings of all the tasks that
/// did the thinning.
#[derive(Deserialize, Serialize)]
pub struct TakenTop {
    pub choice: TopChoice,
    pub is_above_ground: bool,
    pub facts: TopFacts,
}

/// The cluster task that checks whether the points and lines that were read suit the product that
/// is asked for, and saves what all the triangulating tasks need.
#[derive(Deserialize, Serialize)]
pub struct PrepareMesh {
    /// The name of the `JudgeSurvey` task, whose folder holds what is known of the points and
    /// lines.
    survey: String,
    /// The names of the tasks that have the points to be triangulated.
    sources: Vec<String>,
    top: Option<TakenTop>,
    product: NodeProduct,
}

/// What the coordinating process must know of a surface to schedule the tasks that triangulate it,
/// and to report on it.
#[derive(Deserialize, Serialize)]
pub struct PreparedMesh {
    pub summary: SurveySummary,
    /// The number of times that all the points must be triangulated: once, once more if some lines
    /// take their heights from the surface, and once more if the mesh is clipped.
    pub passes: usize,
    /// Whether some input point is far from all the others in x and y. Such a point is probably a
    /// mistake, so a lower limit then applies to the size of a raster.
    pub has_strays: bool,
}

impl Step for PrepareMesh {
    type Output = PreparedMesh;

    fn run(self, task: &Task) -> Result<PreparedMesh> {
        let mut account: SurveyAccount = task.load(&self.survey, FIRST_ACCOUNT)?;
        if let Some(TakenTop { choice, is_above_ground, facts }) = self.top {
            take_the_top(&mut account, choice, is_above_ground, facts, task.run.observer());
        }
        self.product.check_survey(&account, task.run.observer())?;
        let mut hull = Hull::default();
        for source in self.sources.iter().filter(|_| needs_hull(&account.plan)) {
            hull.add(&task.list(source, HULL, |_| true)?);
        }
        let inputs = NodeInputs::of(&account, hull.into_points());
        task.save(NODE_INPUTS, &inputs)?;
        task.save(ACCOUNT, &account)?;
        let has_strays = account.stray_position.is_some();
        Ok(PreparedMesh {
            summary: account.summary(),
            passes: passes(&inputs.constraints),
            has_strays,
        })
    }
}

/// What the coordinating process knows of a surface once the workers have read, stored and checked
/// its points. It is ready to be triangulated.
pub struct ReadSurvey {
    /// The prefix of the names of the cluster tasks that work on this surface. It keeps them apart
    /// from the tasks for another surface in the same run.
    pub prefix: &'static str,
    judge: Planned<JudgeSurvey>,
    /// The cluster tasks that have stored this surface's points on disk, each with roughly where
    /// its points lie.
    pub sources: PointSources,
    pub settings: StoreSettings,
    pub crs: Option<Crs>,
    /// How the cloud was thinned and what that found, if its points have been replaced with those
    /// at its top.
    pub top: Option<TakenTop>,
    /// The seconds that all the cluster's tasks together have spent on reading the points, and on
    /// any thinning of the cloud to the points at its top, as for a model of the tree canopy.
    pub read_seconds: f64,
}

impl Driver<'_> {
    /// Has the cluster's workers read the points of `surface` and store them on disk. One more task
    /// then checks what they found, and adds the breaklines and the boundary. The names of all
    /// these tasks start with `prefix`.
    pub(super) fn read_survey(
        &mut self,
        surface: &Opened<SurfacePlan>,
        prefix: &'static str,
    ) -> Result<ReadSurvey> {
        let Opened { plan, common, divisible_points } = surface;
        let settings =
            StoreSettings { block_points: self.block_points, needs_hull: needs_hull(plan) };
        let reading = Arc::new(plan.reading.clone());
        let mut tasks = Vec::new();
        for (number, (path, &points)) in plan.files.iter().zip(divisible_points).enumerate() {
            for share in self.shares_of(points) {
                let step = ReadPoints {
                    number,
                    path: path.clone(),
                    share,
                    reading: reading.clone(),
                    settings,
                };
                let name = format!("{prefix}points-{number}-{}", share.number);
                tasks.push(self.schedule.add(name, step, Vec::new()));
            }
        }
        let mut sources = PointSources::default();
        let mut read_seconds = 0.0;
        for (task, (whereabouts, seconds)) in
            tasks.iter().zip(self.schedule.outputs("reading", &tasks)?)
        {
            sources.add(task, whereabouts);
            read_seconds += seconds;
        }

        let names = tasks.iter().map(|task| task.name.clone()).collect();
        let step = JudgeSurvey {
            plan: plan.clone(),
            crs: common.announce(self.observer()),
            sources: names,
            settings,
        };
        let (judge, (whereabouts, crs)) =
            self.schedule.run_one("planning", format!("{prefix}survey"), step, ids(&tasks))?;
        sources.add(&judge, whereabouts);
        Ok(ReadSurvey { prefix, judge, sources, settings, crs, top: None, read_seconds })
    }

    /// Runs the cluster task that checks whether the points and lines in `survey` suit `product`,
    /// such as contours or a raster, and that saves what all the triangulating tasks need. Returns
    /// that task and its output.
    pub(super) fn prepare_mesh(
        &mut self,
        survey: &mut ReadSurvey,
        product: NodeProduct,
    ) -> Result<(Planned<PrepareMesh>, PreparedMesh)> {
        let mut all = survey.sources.meeting(Bounds::PLANE);
        all.ids.push(survey.judge.id);
        let step = PrepareMesh {
            survey: survey.judge.name.clone(),
            sources: all.names,
            top: survey.top.take(),
            product,
        };
        self.schedule.run_one("planning", format!("{}mesh", survey.prefix), step, all.ids)
    }
}
