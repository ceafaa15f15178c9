//! `ground` on a cluster: the points are stored, tasks classify shares of the tiles, and each input is
//! written back with the classes that it gathers from those.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, Write};
use std::sync::Arc;
use std::time::Instant;

use serde::{Deserialize, Serialize};
use tin_mesh::{Bounds, xy};

use super::clouds::CloudTarget;
use crate::cluster::driver::{Driver, OnCluster, OpenedInputs};
use crate::cluster::opening::Opened;
use crate::cluster::points::{PointSources, Whereabouts};
use crate::cluster::schedule::{Planned, ids};
use crate::cluster::task::{Step, Task};
use crate::commands::ground::{GroundJob, GroundOptions, check_cloud, warn_of_doubts};
use crate::commands::run::Command;
use crate::crs::Crs;
use crate::error::{Error, Result};
use crate::formats::{Classes, Copies, FileShare};
use crate::lidar::classify::Classification;
use crate::lidar::clouds::{Clouds, require_points};
use crate::lidar::ground_report::{ClassCounts, GroundReport, GroundSeconds};
use crate::lidar::tiling::TileShare;
use crate::plan::{CloudPlan, FilesRead};
use crate::store::probes::{Probe, ProbeWriter, in_portions};
use crate::system::files::names;
use crate::system::observer::{Observer, check_cancelled};
use crate::system::scratch::read_at;
use crate::system::workspace::Workspace;

/// The name of the file in which a cluster task saves the LAS classes that it has given to points.
/// Each point has a `u64`: the lowest byte is its class, and the rest is its index among the points
/// of the earlier task that read and stored it. The entries for each of those earlier tasks are
/// together.
const CLASSES: &str = "classes";
/// The name of the file that is the index to a task's file of classes. For each task that stored
/// some of the points, it says where their entries start and how many there are.
const SECTIONS: &str = "sections";
/// The number of entries that are read at a time from a task's file of classes.
const BATCH: u64 = 1 << 12;

type Sections = HashMap<String, [u64; 2]>;

impl OnCluster for GroundJob {
    type ClusterPlan = CloudPlan;

    fn plan_for_a_cluster(&self, observer: &dyn Observer) -> Result<(CloudPlan, FilesRead)> {
        self.plan(observer)
    }

    fn follow_recipe(&self, plan: CloudPlan, mut driver: Driver) -> Result<String> {
        let (place, targets) = CloudTarget::all(&self.output, &plan.files, driver.run())?;
        let cloud = driver.open_cloud(plan, driver.observer())?;
        let inputs = OpenedInputs {
            files: &cloud.plan.files,
            ground_files: &[],
            breaklines: &[],
            boundary: None,
            surface_crs: None,
            cloud_crs: cloud.common.crs.as_ref(),
            coordinates: &cloud.plan.coordinates,
        };
        driver.resume(place, inputs, |driver| self.classify_on(&cloud, targets, driver))
    }
}

impl GroundJob {
    fn classify_on(
        &self,
        cloud: &Opened<CloudPlan>,
        targets: Vec<CloudTarget>,
        driver: &mut Driver,
    ) -> Result<GroundReport> {
        let files = &cloud.plan.files;
        let crs = Arc::new(cloud.common.announce(driver.observer()));
        let mut seconds = GroundSeconds::default();
        let stores = self.add_stores(cloud, &crs, driver);
        let mut sources = PointSources::default();
        let mut counts = ClassCounts::default();
        for (task, stored) in stores.iter().zip(driver.schedule.outputs("reading", &stores)?) {
            sources.add(task, stored.whereabouts);
            counts.merge(stored.counts);
            seconds.read += stored.seconds;
        }
        require_points(counts.read - counts.filtered, files)?;
        let name = names(files);
        let bounds = sources.bounds();
        check_cloud(&name, counts.not_ground, (*crs).as_ref(), bounds, driver.observer())?;

        let tiling = self.ground.classifier((*crs).as_ref(), bounds)?.tiling;
        let mut cells = Vec::new();
        for (share, needed) in driver.share_tiles(&sources, tiling)? {
            let options = self.ground.clone();
            let step = ClassifyCell {
                options,
                crs: crs.clone(),
                bounds,
                share,
                sources: needed.names,
                name: name.clone(),
            };
            cells.push(driver.schedule.add(
                format!("classify-{:05}", cells.len()),
                step,
                needed.ids,
            ));
        }
        driver.schedule.folder().begin()?;
        driver.count(&cells, 0);
        let mut found = Classification::default();
        let mut cells_of = HashMap::<String, Vec<&Planned<ClassifyCell>>>::new();
        for (cell, classified) in cells.iter().zip(driver.schedule.outputs("classifying", &cells)?)
        {
            found.merge(classified.found);
            seconds.classify += classified.seconds;
            classified
                .sources
                .into_iter()
                .for_each(|it| cells_of.entry(it).or_default().push(cell));
        }

        warn_of_doubts(&name, &found, driver.observer());

        let mut stores = stores.iter();
        let mut writers = Vec::new();
        for (number, target) in targets.into_iter().enumerate() {
            let mut needs = Vec::new();
            let mut shares = Vec::new();
            for store in
                stores.by_ref().take(driver.shares_of(cloud.divisible_points[number]).count())
            {
                let cells = cells_of.remove(&store.name).unwrap_or_default();
                shares.push((
                    store.name.clone(),
                    cells.iter().map(|cell| cell.name.clone()).collect(),
                ));
                needs.extend(ids(cells));
            }
            let step = WriteClasses {
                plan: cloud.plan.only_file(number),
                crs: crs.clone(),
                target,
                shares,
            };
            writers.push(driver.schedule.add(format!("write-{number:05}"), step, needs));
        }
        seconds.write = driver.schedule.outputs("writing", &writers)?.into_iter().sum();
        let report = GroundReport::new(counts, found, (*crs).as_ref());
        Ok(GroundReport { files: files.len() as u64, is_on_disk: true, seconds, ..report })
    }

    /// Adds a task for each portion in which each file of `cloud` is read, to store its points.
    /// Returns the tasks in the order of the files and their portions.
    fn add_stores(
        &self,
        cloud: &Opened<CloudPlan>,
        crs: &Arc<Option<Crs>>,
        driver: &mut Driver,
    ) -> Vec<Planned<StoreCloud>> {
        let mut tasks = Vec::new();
        for (number, &points) in cloud.divisible_points.iter().enumerate() {
            for share in driver.shares_of(points) {
                let step = StoreCloud {
                    plan: cloud.plan.only_file(number),
                    crs: crs.clone(),
                    share,
                    reclassify: self.ground.reclassify.clone(),
                    block_points: driver.block_points,
                };
                tasks.push(driver.schedule.add(
                    format!("points-{number}-{}", share.number),
                    step,
                    Vec::new(),
                ));
            }
        }
        tasks
    }
}

/// The cluster task that reads one input file, or one portion of it, and stores its points on disk
/// so that other tasks can classify them.
#[derive(Deserialize, Serialize)]
pub struct StoreCloud {
    plan: CloudPlan,
    crs: Arc<Option<Crs>>,
    share: FileShare,
    reclassify: Classes,
    block_points: usize,
}

/// The output of a [`StoreCloud`] task: roughly where its points lie, their counts, and its time.
#[derive(Deserialize, Serialize)]
pub struct StoredCloud {
    whereabouts: Whereabouts,
    counts: ClassCounts,
    seconds: f64,
}

impl Step for StoreCloud {
    type Output = StoredCloud;

    fn run(self, task: &Task) -> Result<StoredCloud> {
        let start = Instant::now();
        let Workspace { budget, scratch, observer } = task.space();
        let copies = Copies::new(scratch);
        let mut clouds = Clouds::in_crs(&self.plan, (*self.crs).clone(), &copies, 0, observer)?;
        clouds.select(self.share);
        let probes = ProbeWriter::to(task.store_target()?, budget.share(1, 3).bytes());
        let (probes, counts) = clouds.store_for_classifying(probes, &self.reclassify, observer)?;
        if u32::try_from(probes.count).is_err() {
            let problem =
                "has more than 4 billion points, and tasks cannot share it; split it, or unpack it";
            return Err(Error::input(&self.plan.files[0], problem));
        }
        let whereabouts = task.publish(&probes, self.block_points)?;
        Ok(StoredCloud { whereabouts, counts, seconds: start.elapsed().as_secs_f64() })
    }
}

/// The cluster task that classifies the ground in some of a cloud's square tiles. It saves the
/// classes grouped by the task that stored each point, so that each input's can be gathered again.
#[derive(Deserialize, Serialize)]
pub struct ClassifyCell {
    options: GroundOptions,
    crs: Arc<Option<Crs>>,
    /// The box round all the points of the cloud.
    bounds: Bounds,
    share: TileShare,
    /// The names of the tasks that stored the points which are needed to classify this task's
    /// tiles.
    sources: Vec<String>,
    /// The name of the input point cloud for error messages, which is made from its files' names.
    name: String,
}

/// The output of a [`ClassifyCell`] task: a summary of its search for ground points, the names of
/// the tasks that had stored the points which it classified, and the seconds that it took.
#[derive(Deserialize, Serialize)]
pub struct ClassifiedCell {
    found: Classification,
    /// The names of the earlier tasks that read and stored the points which this task has
    /// classified. They show where to look for each input's classes when it is written back.
    sources: Vec<String>,
    seconds: f64,
}

impl Step for ClassifyCell {
    type Output = ClassifiedCell;

    fn run(self, task: &Task) -> Result<ClassifiedCell> {
        let start = Instant::now();
        let failed = |error| task.failed(error);
        let reach = self.share.reach();
        let cloud = task.open_store::<Probe>(&self.sources, reach, task.space().budget)?;
        let space = Workspace {
            budget: task.space().budget.beside_chunks(cloud.chunks.len())?,
            ..task.space()
        };
        let needed_in = |chunk| {
            check_cancelled(space.observer)?;
            let mut probes = cloud.read(chunk)?;
            probes.retain(|probe| reach.contains(xy(&probe.point)));
            io::Result::Ok(probes)
        };
        let mut probes = ProbeWriter::new(space.share(1, 3));
        for chunk in &cloud.chunks {
            let needed = needed_in(chunk).map_err(failed)?;
            needed
                .iter()
                .try_for_each(|probe| probes.add(probe.point, probe.note))
                .map_err(failed)?;
        }
        let probes = probes.finish().map_err(failed)?;
        let classifier = self.options.classifier((*self.crs).as_ref(), self.bounds)?;
        let threads = classifier.threads(space.budget, probes.memory())?;
        let found =
            classifier.run(&probes, Some(self.share), threads, None, &self.name, space.observer);
        let found = found.map_err(failed)?;

        // The notes come in the order in which the chunks were gone through above.
        let mut notes = probes.notes();
        let mut sections = Sections::new();
        let mut written = 0;
        task.create(CLASSES, |out| {
            cloud.chunks.iter().try_for_each(|chunk| {
                let needed = needed_in(chunk)?;
                let pairs = needed.iter().zip(notes(needed.len())?);
                let own = pairs.filter(|(probe, _)| self.share.owns(xy(&probe.point)));
                let entries: Vec<u64> = own
                    .map(|(it, note)| u64::from(it.number) << 8 | u64::from(note as u8))
                    .collect();
                let source = self.sources[chunk.file as usize].clone();
                sections.entry(source).or_insert([written, 0])[1] += entries.len() as u64;
                written += entries.len() as u64;
                out.write_all(bytemuck::cast_slice(&entries))
            })
        })?;
        sections.retain(|_, [_, count]| *count > 0);
        task.save(SECTIONS, &sections)?;
        Ok(ClassifiedCell {
            found,
            sources: sections.into_keys().collect(),
            seconds: start.elapsed().as_secs_f64(),
        })
    }
}

/// The cluster task that writes a copy of one input file, in which the points have the LAS classes
/// that the ground-classifying tasks have given them.
#[derive(Deserialize, Serialize)]
pub struct WriteClasses {
    plan: CloudPlan,
    crs: Arc<Option<Crs>>,
    target: CloudTarget,
    /// An entry for each portion in which the input was read, in order. It has the name of the task
    /// that stored the portion's points, and the names of the tasks that classified some of them.
    shares: Vec<(String, Vec<String>)>,
}

impl Step for WriteClasses {
    /// The seconds that writing the file took.
    type Output = f64;

    fn run(self, task: &Task) -> Result<f64> {
        let start = Instant::now();
        let Workspace { scratch, observer, .. } = task.space();
        let copies = Copies::new(scratch);
        let clouds = Clouds::in_crs(&self.plan, (*self.crs).clone(), &copies, 0, observer)?;
        let mut next =
            in_portions(self.shares.iter().map(|(source, cells)| Ok(gather(source, cells, task)?)));
        self.target.write(task, |paths| {
            clouds
                .write(paths, observer, |file| file.with_classes(&mut |points| next(points.len())))
        })?;
        Ok(start.elapsed().as_secs_f64())
    }

    fn writes_outside(&self) -> bool {
        self.target.is_outside_the_folder()
    }
}

/// Returns the class of each point that the task called `source` stored, in the order of the input.
/// It collects them from the files of the classifying tasks that `cells` names.
fn gather(source: &str, cells: &[String], task: &Task) -> Result<Vec<u8>> {
    let section = |cell: &String| {
        Ok(task.load::<Sections>(cell, SECTIONS)?.remove(source).unwrap_or_default())
    };
    let sections = cells.iter().map(section).collect::<Result<Vec<_>>>()?;
    let mut classes = vec![0; sections.iter().map(|&[_, count]| count as usize).sum()];
    for (cell, [start, count]) in cells.iter().zip(sections) {
        let path = task.path(cell, CLASSES);
        let mut read = || {
            let mut file = File::open(&path)?;
            for done in (0..count).step_by(BATCH as usize) {
                let mut entries = vec![0_u64; BATCH.min(count - done) as usize];
                read_at(&mut file, start + done, &mut entries)?;
                for entry in entries {
                    *classes.get_mut((entry >> 8) as usize).ok_or(io::ErrorKind::InvalidData)? =
                        entry as u8;
                }
            }
            Ok(())
        };
        read().map_err(|error| Error::reading(&path, &error))?;
    }
    Ok(classes)
}
