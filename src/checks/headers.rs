//! What the files of a survey say of themselves before their points are read.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::crs::{Crs, Stated};
use crate::error::{Error, Result};
use crate::formats::{
    COLUMNS, FILL_VOIDS, LAYER, RETRIANGULATE, ReadPlan, Z_FIELD, is_standard_input, open,
};
use crate::message::{Message, message};
use crate::system::files::names;
use crate::system::observer::{Observer, check_cancelled};

/// What one file says of itself.
#[derive(Deserialize, Serialize)]
pub struct FileHeader {
    pub stated: Stated,
    /// Whether the file is known to have no points.
    pub is_empty: bool,
    /// Whether the file's points have LiDAR classes.
    has_classes: bool,
    /// The names of the options that the user gave and that the file's reader makes use of.
    used_options: Vec<String>,
}

impl FileHeader {
    /// Reads the header of the file at `path`. It also returns the number of the file's points if
    /// the file can be divided among several reading tasks, and else 0.
    fn read(path: &Path, reading: &ReadPlan) -> Result<(Self, u64)> {
        let given = reading.options_to_be_used().into_iter().map(|option| option.name);
        // Standard input can be opened only once, so it is taken for a table that states no CRS.
        if is_standard_input(path) {
            let target = reading.target.as_ref();
            let moved = target.and_then(|it| it.assigned.as_ref()?.reprojected(&it.crs).ok());
            let used = given
                .filter(|name| ![LAYER.name, RETRIANGULATE.name, FILL_VOIDS.name].contains(name));
            let height_unit = reading.z_units.map(|unit| unit.named().base);
            let header = Self {
                stated: Stated { crs: moved.map(|(crs, _)| crs), height_unit, ..Stated::default() },
                is_empty: false,
                has_classes: false,
                used_options: used.map(str::to_owned).collect(),
            };
            return Ok((header, 0));
        }
        let file = open(path, reading)?;
        let used =
            given.filter(|&name| file.source.takes(reading).iter().any(|it| it.name == name));
        let header = Self {
            stated: file.stated.clone(),
            is_empty: file.source.is_empty(),
            has_classes: file.source.has_classes(),
            used_options: used.map(str::to_owned).collect(),
        };
        Ok((header, file.source.divisible_points()))
    }

    fn says_the_same_as(&self, other: &Self) -> bool {
        let all_it_says = |Self { stated, is_empty, has_classes, used_options }: &Self| {
            let Stated { crs, doubts, height_unit, unit, vertical_datum } = stated.clone();
            let flags = (*is_empty, *has_classes, used_options.clone());
            (crs.map(Crs::into_parts), doubts, height_unit, unit, vertical_datum, flags)
        };
        all_it_says(self) == all_it_says(other)
    }
}

/// The headers of a list of files. The tiles of a survey mostly say the same, so each run of equal
/// headers is kept once.
#[derive(Default, Deserialize, Serialize)]
pub struct Headers {
    /// Each header, with the number of consecutive files that have it.
    runs: Vec<(FileHeader, usize)>,
    /// For each file, the number of its points if it can be divided among several reading tasks,
    /// and else 0.
    pub divisible_points: Vec<u64>,
}

impl Headers {
    /// Reads the headers of all the `files`, opening one at a time.
    pub fn read(files: &[PathBuf], reading: &ReadPlan, observer: &dyn Observer) -> Result<Self> {
        let mut headers = Self::default();
        for path in files {
            check_cancelled(observer)?;
            let (header, divisible_points) = FileHeader::read(path, reading)?;
            headers.push(header, 1);
            headers.divisible_points.push(divisible_points);
        }
        Ok(headers)
    }

    /// Appends the headers of the files that come `next` in the list.
    pub fn merge(&mut self, next: Self) {
        next.runs.into_iter().for_each(|(header, count)| self.push(header, count));
        self.divisible_points.extend(next.divisible_points);
    }

    fn push(&mut self, header: FileHeader, count: usize) {
        match self.runs.last_mut().filter(|(last, _)| last.says_the_same_as(&header)) {
            Some((_, known)) => *known += count,
            None => self.runs.push((header, count)),
        }
    }

    /// Pairs each of the `files` with its header, and skips the empty files. `files` must be the
    /// list that the headers were read from.
    pub fn of_each<'a>(
        &'a self,
        files: &'a [PathBuf],
    ) -> impl Iterator<Item = (&'a PathBuf, &'a FileHeader)> {
        let headers =
            self.runs.iter().flat_map(|(header, count)| std::iter::repeat_n(header, *count));
        files.iter().zip(headers).filter(|(_, header)| !header.is_empty)
    }

    /// Refuses a file that has no classes, since all of it would be taken for the ground, unless
    /// the filter of `reading` chooses points by their codes. The error ends with `last_remedy`.
    pub fn require_classes(
        &self,
        files: &[PathBuf],
        reading: &ReadPlan,
        last_remedy: &Message,
    ) -> Result<()> {
        let problem = "has no classes, so its ground is not known; classify it with `tin ground`";
        match self.of_each(files).find(|(_, header)| !header.has_classes) {
            Some((path, _)) if !reading.filter.needs_codes() => {
                Err(Error::input(path, message![problem, last_remedy.clone()]))
            }
            _ => Ok(()),
        }
    }

    /// Warns of each option of `reading` that none of the `files` makes use of.
    pub fn warn_of_unused_options(
        &self,
        files: &[PathBuf],
        reading: &ReadPlan,
        observer: &dyn Observer,
    ) {
        for option in reading.options_to_be_used() {
            let uses_it =
                |header: &FileHeader| header.used_options.iter().any(|it| it == option.name);
            if !self.of_each(files).any(|(_, header)| uses_it(header)) {
                let with = match option.name == Z_FIELD.name && reading.columns.is_some() {
                    true => message!["together with ", COLUMNS],
                    false => "on this kind of file".into(),
                };
                observer.warning(message![names(files), ": ", option, " has no effect ", with]);
            }
        }
    }
}
