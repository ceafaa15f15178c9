//! The inputs of a command that writes its points back, ready to be gone through more than once.

use std::collections::HashMap;
use std::io;
use std::path::{Path, PathBuf};

use crate::checks::common_crs::CommonCrs;
use crate::checks::headers::Headers;
use crate::crs::{Crs, Kind};
use crate::error::{Error, Result};
use crate::formats::{
    Copies, Decoded, FileShare, PointFile, ReturnInfo, Rewriting, open, stored_file,
};
use crate::plan::CloudPlan;
use crate::store::probes::{ProbeWriter, Probes};
use crate::system::files::{extension, names, size};
use crate::system::observer::{Observer, Phase};
use crate::system::workspace::Workspace;

/// The files of a cloud.
pub struct Clouds<'a> {
    /// Each file, and whether its copy is to state the cloud's CRS in place of its own.
    files: Vec<(PointFile<'a>, bool)>,
    /// The number of points in all the files.
    pub count: u64,
    /// The bytes that the decoded records of LAZ files take.
    pub memory: u64,
    pub crs: Option<Crs>,
}

/// Where the files of a cloud are written.
#[derive(Clone, Copy)]
pub struct CloudPaths<'a> {
    /// The file, or the existing folder, that is written now and moved into place later.
    pub staged: &'a Path,
    /// The final path of the file or the folder, which messages name.
    pub shown: &'a Path,
    /// The name of each file, if the paths are those of a folder.
    pub names: Option<&'a [PathBuf]>,
}

/// Refuses a cloud whose `count` of points is 0. The error names the `files`.
pub fn require_points(count: u64, files: &[PathBuf]) -> Result<()> {
    let problem = "is empty: there are no points in it; check how it was exported";
    if count == 0 { Err(Error::data(format!("{}: {problem}", names(files)))) } else { Ok(()) }
}

impl<'a> Clouds<'a> {
    /// Opens the files of `plan`, and settles their CRS. Files that are not LAS are read now into
    /// `copies`. As much LAZ as fits in the budget is decoded now and kept, since decoding is most
    /// of the work.
    pub fn open(plan: &CloudPlan, copies: &'a Copies, space: Workspace) -> Result<Self> {
        let headers = Headers::read(&plan.files, &plan.reading, space.observer)?;
        let crs = CommonCrs::of_cloud(plan, &headers, space.observer)?.announce(space.observer);
        let clouds = Self::in_crs(plan, crs, copies, space.budget.bytes(), space.observer)?;
        require_points(clouds.count, &plan.files).map(|()| clouds)
    }

    /// Opens the files of `plan` as [`open`](Self::open) does, if their `crs` is settled already.
    /// Up to `memory` bytes of decoded records are kept.
    pub fn in_crs(
        plan: &CloudPlan,
        crs: Option<Crs>,
        copies: &'a Copies,
        memory: u64,
        observer: &dyn Observer,
    ) -> Result<Self> {
        let in_degrees = crs.as_ref().is_some_and(|crs| crs.kind() == Kind::Geographic);
        let coarsest_steps = if in_degrees { [1e-7, 1e-7, 1e-3] } else { [1e-3; 3] };
        observer.begin(Phase::Read, bytes_of(plan.files.iter()));
        let mut files = Vec::new();
        let mut count = 0_u64;
        let mut spare = memory;
        for path in plan.files.iter() {
            let source = open(path, &plan.reading)?;
            let is_assigned = plan.coordinates.crs.is_some()
                || (plan.coordinates.units.is_some() && source.crs().crs.is_none());
            let mut file =
                PointFile::new(path, source, &plan.reading, coarsest_steps, copies, observer)?;
            file.decode_within(&mut spare, observer)?;
            let points = file.count()?;
            if points == 0 && plan.has_several_files {
                observer.warn_of(path, "holds no points");
            }
            count = count.saturating_add(points);
            let states_the_crs = is_assigned || file.is_converted();
            files.push((file, states_the_crs));
        }
        Ok(Self { files, count, memory: memory - spare, crs })
    }

    /// Limits all later reading to one `share` of each LAS file. The cloud must have been opened
    /// without keeping decoded records.
    pub fn select(&mut self, share: FileShare) {
        self.files.iter_mut().for_each(|(file, _)| file.share = share);
    }

    /// Returns the number of rows of tables that were no points, and so are not in `count`.
    pub fn filtered(&self) -> u64 {
        self.files().map(|file| file.filtered).sum()
    }

    pub fn files(&self) -> impl ExactSizeIterator<Item = &PointFile<'a>> {
        self.files.iter().map(|(file, _)| file)
    }

    /// Returns the decoded LAZ records that are kept in memory, by the paths of their files.
    pub fn decoded(&self) -> HashMap<PathBuf, Decoded> {
        self.files().filter_map(|file| Some((file.path.clone(), file.decoded.clone()?))).collect()
    }

    /// Adds every point to `probes`, with the note that `note` gives it.
    pub fn store(
        &self,
        mut probes: ProbeWriter,
        mut note: impl FnMut(ReturnInfo) -> u32,
        observer: &dyn Observer,
    ) -> Result<Probes> {
        let unread = self.files().filter(|file| !file.is_converted() && file.decoded.is_none());
        observer.begin(Phase::Read, bytes_of(unread.map(|file| &file.path)));
        let failed = |error| Error::writing(&self.files[0].0.path, error);
        for file in self.files() {
            file.read(observer, |point, info| probes.add(point, note(info)).map_err(failed))?;
        }
        probes.finish().map_err(failed)
    }

    /// Calls `write` to make the output of each file at `paths`, in the order of the inputs.
    pub fn write(
        &self,
        paths: CloudPaths,
        observer: &dyn Observer,
        mut write: impl FnMut(Rewriting) -> io::Result<()>,
    ) -> io::Result<()> {
        observer.begin(Phase::Write, self.count);
        for (number, (from, states_the_crs)) in self.files.iter().enumerate() {
            let [to, name] = [paths.staged, paths.shown]
                .map(|path| paths.names.map_or(path.to_owned(), |names| path.join(&names[number])));
            let is_compressed = extension(&name) == "laz";
            let crs = self.crs.as_ref().filter(|_| *states_the_crs);
            let written =
                write(Rewriting { from, to: &to, name: &name, is_compressed, crs, observer });
            written.map_err(|error| Error::writing(&name, error))?;
        }
        Ok(())
    }
}

/// Returns the size of the files that hold `inputs`.
fn bytes_of<'p>(inputs: impl Iterator<Item = &'p PathBuf>) -> u64 {
    inputs.map(|input| size(stored_file(input))).sum()
}
