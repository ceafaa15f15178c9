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

/// The open files of a point cloud that a command writes back with new classes or heights. They can
/// be read more than once.
pub struct Clouds<'a> {
    /// Each input file, and whether the copy that is written of it must state the cloud's CRS in
    /// place of the file's own.
    files: Vec<(PointFile<'a>, bool)>,
    /// The number of points in all the files.
    pub count: u64,
    /// The bytes of memory taken by the decompressed LAZ points that are kept to save decoding them
    /// again.
    pub memory: u64,
    pub crs: Option<Crs>,
}

/// The temporary and the final paths of the output of a command that writes a point cloud. The
/// output is either one file, or a folder with a file for each input.
#[derive(Clone, Copy)]
pub struct CloudPaths<'a> {
    /// The temporary path at which the output is written, before it is moved to its final path. It
    /// is a file, or a folder that already exists.
    pub staged: &'a Path,
    /// The final path of the file or the folder, which messages name.
    pub shown: &'a Path,
    /// The name of each output file inside the folder, in the order of the inputs. It is `None` if
    /// the output is a single file.
    pub names: Option<&'a [PathBuf]>,
}

/// Refuses a cloud whose `count` of points is 0. The error names the `files`.
pub fn require_points(count: u64, files: &[PathBuf]) -> Result<()> {
    let problem = "is empty: there are no points in it; check how it was exported";
    if count == 0 { Err(Error::data(format!("{}: {problem}", names(files)))) } else { Ok(()) }
}

impl<'a> Clouds<'a> {
    /// Opens the point files that `plan` lists, and works out their common CRS. The points of files
    /// that are not LAS or LAZ are read now into `copies`, a temporary store, so that they can be
    /// read again. As much LAZ as fits in the memory budget is decompressed now and kept, since
    /// that is most of the work. Fails if there are no points.
    pub fn open(plan: &CloudPlan, copies: &'a Copies, space: Workspace) -> Result<Self> {
        let headers = Headers::read(&plan.files, &plan.reading, space.observer)?;
        let crs = CommonCrs::of_cloud(plan, &headers, space.observer)?.announce(space.observer);
        let clouds = Self::in_crs(plan, crs, copies, space.budget.bytes(), space.observer)?;
        require_points(clouds.count, &plan.files).map(|()| clouds)
    }

    /// Opens the point files of `plan` as [`open`](Self::open) does, for a caller that already
    /// knows their common `crs`. Up to `memory` bytes of decompressed LAZ point records are kept
    /// for reuse.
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
                || (plan.reading.z_units.is_some() && !plan.reading.is_shared)
                || (plan.coordinates.units.is_some() && source.stated.crs.is_none());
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

    /// Limits all later reading to one `share` of each LAS file, which is one of the equal parts
    /// into which a cluster divides the file. The cloud must have been opened without keeping
    /// decompressed LAZ points in memory.
    pub fn select(&mut self, share: FileShare) {
        self.files.iter_mut().for_each(|(file, _)| file.share = share);
    }

    /// Returns the number of blank or bad rows in those inputs that are tables. They gave no point,
    /// and so are not in `count`.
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

    /// Reads every point of the cloud into the store `probes`, and returns the finished store. Each
    /// point is kept with the `u32` that `note` makes of its class and return information.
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

    /// Calls `write` once for each input file, in order, to write that file's copy at the place
    /// that `paths` gives. An error names the copy by its final path.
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
