//! Several files as one set of points in one CRS.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use tin_mesh::{Bounds, Point};

use super::common_crs::CommonCrs;
use super::existing::Existing;
use super::filter_messages::{codes, nothing_from_one, nothing_left, warn_of_unused_codes};
use super::points::{Overflow, Points, Room};
use super::window::Window;
use crate::checks::no_data::NoData;
use crate::checks::origin::Origins;
use crate::checks::strays::Extremes;
use crate::crs::{Crs, CrsOptions};
use crate::error::{Error, Result};
use crate::formats::{
    Batch, LineFile, ReadCounts, ReadOptions, SKIP_CODE, Z_RANGE, expand, open, stored_file,
};
use crate::formats::{GROUND, ON_THE_GROUND};
use crate::message::{Message, message};
use crate::report::words::{counted, exact, short, suffix};
use crate::system::budget::Budget;
use crate::system::files::{names, size};
use crate::system::observer::{Observer, Phase, check_cancelled};
use crate::system::resources::Resources;
use crate::system::scratch::Scratch;

/// The points that are used, and what is known of them.
#[derive(Default)]
pub struct Cloud {
    pub points: Points,
    pub counts: ReadCounts,
    pub crs: Option<Crs>,
    pub extremes: Extremes,
    pub origins: Origins,
    pub existing: Existing,
    /// The file that it is clipped by, in its CRS.
    pub boundary: Option<LineFile>,
    /// The first file that has points where it claims to have none, if claims were looked at.
    pub false_header: Option<PathBuf>,
}

impl Cloud {
    /// At least one point, unless the window leaves some out.
    pub fn read(
        inputs: &[PathBuf],
        options: &ReadOptions,
        (common, window): (CommonCrs, &Window),
        room: &Room,
        observer: &dyn Observer,
    ) -> Result<Self> {
        let wanted = inputs.iter().enumerate().filter(|(file, _)| window.wanted(*file).is_some());
        let stored: BTreeSet<&Path> = wanted.map(|(_, input)| stored_file(input)).collect();
        observer.begin(Phase::Read, stored.into_iter().map(size).sum());
        let mut points = Points::default();
        let keep = &mut |more: &[Point], path: &Path| points.add(more, path, room);
        let limits = (inputs.len() > 1, room.budget.faces());
        let mut cloud =
            Self::scan((inputs, window), options, limits, room.scratch, observer, keep)?;
        points.finish().map_err(|error| Error::writing(&inputs[0], error))?;
        cloud.counts.bounds = cloud.counts.bounds.union(window.skipped_bounds());
        if points.is_empty() && !window.is_partial() {
            let problem = nothing_left(&cloud.counts, &options.filter);
            return Err(Error::data(message![names(inputs), ": ", problem]));
        }
        warn_of_unused_codes(inputs, &cloud.counts, &options.filter, observer);
        let bulk =
            cloud.extremes.in_plan().map_or(cloud.counts.bounds, |strays| strays.bulk_in_plan());
        (cloud.points, cloud.crs) = (points, common.finish(inputs, Some(bulk), observer));
        Ok(cloud)
    }

    /// Goes through the files, and leaves their points with `keep`. `has_others` says whether the
    /// surface has more files than any one, and `most_faces` how many triangles it can keep.
    pub fn scan(
        (inputs, window): (&[PathBuf], &Window),
        options: &ReadOptions,
        (has_others, most_faces): (bool, usize),
        scratch: &Scratch,
        observer: &dyn Observer,
        keep: &mut dyn FnMut(&[Point], &Path) -> Result<()>,
    ) -> Result<Self> {
        let mut cloud = Self::default();
        // A range of heights that the user chose is taken at its word.
        let is_chosen =
            options.filter.z_range.is_some_and(|range| range.iter().all(|z| z.is_finite()));
        let (mut no_data, mut empty) = ((!is_chosen).then(|| NoData::new(scratch)), Vec::new());
        for (file, path) in inputs.iter().enumerate() {
            let Some(wanted) = window.wanted(file) else { continue };
            let counts = read_file(
                path,
                &ReadOptions { wanted, ..options.clone() },
                observer,
                &mut |batch| {
                    if !window.is_as_claimed(file, &batch) {
                        cloud.false_header.get_or_insert_with(|| path.clone());
                    }
                    let Batch { mut points, faces, edges, .. } = batch;
                    cloud.existing.add(path, faces, edges, most_faces)?;
                    let held = no_data.iter_mut().try_for_each(|it| it.hold_back(&mut points));
                    held.map_err(|error| Error::writing(path, error))?;
                    cloud.extremes.add(&points);
                    keep(&points, path)
                },
            )?;
            if has_others && counts.kept() == 0 && counts.filtered_by.bbox == 0 {
                empty.push(Message::about(path, nothing_from_one(&counts, &options.filter)));
            }
            if counts.kept() > 0 {
                cloud.existing.end_file(path);
            }
            cloud.counts.add(&counts);
            cloud.origins.files.push((path.clone(), counts.bounds));
        }
        cloud.origins.options = options.clone();
        let has_data = |z: f64| no_data.as_ref().is_none_or(|no_data| !no_data.is_none(z));
        cloud.existing.retain(|corner| options.filter.keeps_place(corner) && has_data(corner[2]));

        let real = |points: &[Point]| {
            cloud.extremes.add(points);
            keep(points, &inputs[0]).map_err(std::io::Error::other)
        };
        let left_out = no_data.map_or(Ok(None), |no_data| no_data.finish(real));
        if let Some(left_out) = left_out.map_err(|error| Error::writing(&inputs[0], error))? {
            cloud.counts.filtered_by.no_data += left_out.count;
            let (origin, z) = (cloud.origins.of(left_out.first), exact(left_out.first[2]));
            observer.warning(message![
                format!("{origin}: the height {z} is taken to mean no data, since it is far from all the others"),
                format!("; that leaves out {}; if it is real, give a ", counted(left_out.count, "point")),
                Z_RANGE,
                " that holds it"
            ]);
        }
        if cloud.counts.kept() > 0 || inputs.len() == 1 {
            empty.into_iter().for_each(|warning| observer.warning(warning));
        }
        Ok(cloud)
    }

    /// Whether the points are meant to be the ground, and not trees and buildings too.
    pub fn is_ground(&self) -> bool {
        let mut kept = self
            .counts
            .classes()
            .filter(|&(class, _)| self.origins.options.filter.keeps_class(class));
        kept.all(|(class, _)| class == GROUND || ON_THE_GROUND.contains(&class))
    }

    /// Whether the files have classes, if only 0.
    pub fn is_lidar(&self) -> bool {
        self.counts.classes().next().is_some()
    }

    /// Whether the files have a ground class.
    pub fn has_ground(&self) -> bool {
        self.counts.classes().any(|(class, _)| class == GROUND)
    }

    /// The metres in a unit of x, y and z, or 1 if that is not known.
    pub fn metres(&self) -> [f64; 3] {
        let Bounds { min, max } = self.counts.bounds;
        self.crs.as_ref().map_or([1.0; 3], |crs| crs.metres_at(min[1].midpoint(max[1])))
    }

    pub fn height_in_words(&self, height: f64) -> String {
        let [_, unit] = self.crs.as_ref().map(Crs::unit_names).unwrap_or_default();
        format!("{}{}", short(height), suffix(&unit))
    }
}

/// Calls `keep` with the points that the filter keeps.
fn read_file(
    path: &Path,
    options: &ReadOptions,
    observer: &dyn Observer,
    keep: &mut dyn FnMut(Batch) -> Result<()>,
) -> Result<ReadCounts> {
    let (file, mut counts) = (open(path, options)?, ReadCounts::default());
    if options.filter.needs_returns() && !file.has_returns() && !file.is_empty() {
        observer.warn_of(path, "has no classes or returns, so all its points are kept");
    }
    file.read(options, observer, &mut |batch| {
        counts.add(&batch.counts);
        check_cancelled(observer).and_then(|()| keep(batch))
    })?;
    counts.warn_of_blanks(path, observer);
    match &counts.codes {
        None if options.filter.needs_codes() && counts.read > 0 => {
            observer.warn_of(path, "has no codes or descriptions, so all its points are kept");
        }
        Some(_) if options.filter.code.is_none() && counts.filtered_by.code == 0 => {
            observer.warn_of(
                path,
                message![SKIP_CODE, " leaves out none of its points", codes(&counts)],
            );
        }
        _ => {}
    }
    Ok(counts)
}

/// The points of a file or folder, in their order.
pub fn read_points(path: &Path, options: &ReadOptions) -> Result<Vec<Point>> {
    let (files, resources) = (expand(&[path.to_owned()], false, &())?, Resources::default());
    let (budget, scratch) = (Budget::new(&resources, [0; 2]), &Scratch::new(&resources, None)?);
    let room = Room { budget, scratch, overflow: Overflow::Refuse("a benchmark".into()) };
    let assigned = CrsOptions::default();
    let common = CommonCrs::of(&files, options, &assigned, &())?;
    Cloud::read(&files, options, (common, &Window::default()), &room, &())
        .map(|cloud| cloud.points.into_vec())
}
