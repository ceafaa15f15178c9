//! The steps that come before a run has its folder: the workers open the inputs, and the caller
//! settles their CRS from what they return. They keep no records, and every run does them.

use std::path::PathBuf;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::driver::{Driver, OpenedInputs};
use super::stamps::Stamps;
use super::task::{Step, Task};
use crate::checks::common_crs::CommonCrs;
use crate::checks::headers::Headers;
use crate::commands::height::has_ground_points;
use crate::error::Result;
use crate::formats::{ReadPlan, stored_file};
use crate::plan::{CloudPlan, SurfacePlan};
use crate::surface::lines::SurfaceLines;
use crate::surface::shaping::PastedSurfaces;
use crate::system::files::extension;
use crate::system::observer::Observer;
use crate::system::serial::paths;

/// The number of files whose headers one task reads.
const HEADERS_IN_A_TASK: usize = 100;
const PHASE: &str = "opening";

/// The cluster task that tells whether the files of a ground surface have any point of LAS class 2
/// (ground), by calling [`has_ground_points`].
#[derive(Deserialize, Serialize)]
pub struct FindGround(pub SurfacePlan);

impl Step for FindGround {
    type Output = Option<bool>;

    fn run(self, _: &Task) -> Result<Option<bool>> {
        Ok(has_ground_points(&self.0))
    }
}

/// The cluster task that reads the lines of a surface and the surfaces to paste over it, so that faults in
/// them are found before the points are read.
#[derive(Deserialize, Serialize)]
pub struct ReadLines(SurfacePlan);

impl Step for ReadLines {
    /// The surface's plan, updated with what its files of lines decide about reading the points,
    /// and a fingerprint of those files and of the surfaces that are to be pasted.
    type Output = (SurfacePlan, Stamps);

    fn run(self, task: &Task) -> Result<Self::Output> {
        let Self(plan) = self;
        let mut stamps = Stamps::default();
        let pasted = plan.paste.iter().flat_map(|pasted| pasted.files.iter());
        let files = plan.breaklines.iter().chain(&plan.flatten).chain(&plan.boundary).chain(pasted);
        files.for_each(|file| stamps.add_input(file));
        let lines = SurfaceLines::read(&plan, task.run.observer())?;
        PastedSurfaces::read(&plan, task.space())?;
        Ok((lines.plan_for_the_points(&plan, task.run.observer())?, stamps))
    }
}

/// The cluster task that reads the headers of a batch of input point files, and takes a fingerprint
/// of the files by which a later run can tell whether they have changed.
#[derive(Deserialize, Serialize)]
pub struct ReadHeaders {
    #[serde(with = "paths")]
    files: Vec<PathBuf>,
    reading: Arc<ReadPlan>,
}

impl Step for ReadHeaders {
    type Output = (Headers, Stamps);

    fn run(self, task: &Task) -> Result<Self::Output> {
        let mut stamps = Stamps::default();
        self.files.iter().for_each(|file| stamps.add_input(file));
        Ok((Headers::read(&self.files, &self.reading, task.run.observer())?, stamps))
    }
}

/// A surface or a cloud whose headers have been read and checked.
pub struct Opened<P> {
    pub plan: P,
    pub common: CommonCrs,
    /// For each input file, the number of its points if it can be divided among several reading
    /// tasks, and else 0.
    pub divisible_points: Vec<u64>,
}

impl Opened<SurfacePlan> {
    /// Returns this surface's point files, files of lines and CRS as all the inputs of a cluster's
    /// run. It is for a run that has no separate ground surface or point cloud.
    pub fn as_inputs(&self) -> OpenedInputs<'_> {
        OpenedInputs {
            files: &self.plan.files,
            ground_files: &[],
            breaklines: &self.plan.breaklines,
            boundary: self.plan.boundary.as_ref(),
            surface_crs: self.common.crs.as_ref(),
            cloud_crs: None,
            coordinates: &self.plan.coordinates,
        }
    }
}

impl Driver<'_> {
    /// Has a worker do `step` as a task called `name`, and returns its output. It is for opening
    /// the inputs before the output folder is claimed, so nothing is saved for a later run.
    pub(super) fn ask<S: Step + 'static>(&mut self, name: &str, step: S) -> Result<S::Output> {
        self.schedule.run_one(PHASE, name.to_owned(), step, Vec::new()).map(|(_, output)| output)
    }

    /// Has the cluster's workers read the breaklines, the boundary and the headers of the point
    /// files that `plan` lists, and settles the CRS that the inputs share. This finds faults before
    /// any point is read.
    pub(super) fn open_surface(&mut self, mut plan: SurfacePlan) -> Result<Opened<SurfacePlan>> {
        if plan.has_lines() {
            let stamps;
            (plan, stamps) = self.ask("lines", ReadLines(plan))?;
            self.stamps.merge(stamps);
        }
        let headers = self.read_headers(&plan.files, &plan.reading)?;
        let common = CommonCrs::of_surface(&plan, &headers, self.observer())?;
        Ok(Opened { plan, common, divisible_points: headers.divisible_points })
    }

    /// Asks the workers to read the headers of the files in `plan`, and checks what they return.
    /// `observer` gets the warnings.
    pub(super) fn open_cloud(
        &mut self,
        plan: CloudPlan,
        observer: &dyn Observer,
    ) -> Result<Opened<CloudPlan>> {
        let headers = self.read_headers(&plan.files, &plan.reading)?;
        let common = CommonCrs::of_cloud(&plan, &headers, observer)?;
        Ok(Opened { plan, common, divisible_points: headers.divisible_points })
    }

    fn read_headers(&mut self, files: &[PathBuf], reading: &ReadPlan) -> Result<Headers> {
        let reading = Arc::new(reading.clone());
        let add = |(number, files): (usize, &[PathBuf])| {
            let step = ReadHeaders { files: files.to_vec(), reading: reading.clone() };
            self.schedule.add(format!("headers-{number}"), step, Vec::new())
        };
        let tasks: Vec<_> = files.chunks(HEADERS_IN_A_TASK).enumerate().map(add).collect();
        let mut all = Headers::default();
        for (headers, stamps) in self.schedule.outputs(PHASE, &tasks)? {
            all.merge(headers);
            self.stamps.merge(stamps);
        }
        // Every share of a packed file would unpack all of it.
        for (file, points) in files.iter().zip(&mut all.divisible_points) {
            if stored_file(file) != file || ["gz", "zip"].contains(&&*extension(file)) {
                *points = 0;
            }
        }
        Ok(all)
    }
}
