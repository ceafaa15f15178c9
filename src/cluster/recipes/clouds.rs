//! What `ground` and `height` share on a cluster: one task writes each input back.

use std::collections::HashSet;
use std::io;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::cluster::driver::OutputPlace;
use crate::cluster::task::Task;
use crate::commands::run::Run;
use crate::commands::write_back::{is_las, names_in};
use crate::commands::write_back::{is_own_or_its_index, stale_index};
use crate::error::Result;
use crate::lidar::clouds::CloudPaths;
use crate::system::serial::paths;

/// Where a cluster writes the copy of one input file, with its new classes or heights.
#[derive(Clone, Deserialize, Serialize)]
pub enum CloudTarget {
    /// The copy of the input file is written under this name in the output folder.
    InTheFolder(#[serde(with = "paths")] PathBuf),
    /// The cloud is the only input, and is written to the file at this path.
    OneFile(#[serde(with = "paths")] PathBuf),
}

impl CloudTarget {
    /// Checks the `output` of a `run` that writes a changed copy of each of the point `files`.
    /// Returns whether the output is one file or a folder, and where the copy of each input goes.
    pub fn all<'a>(
        output: &'a Path,
        files: &[PathBuf],
        run: &Run,
    ) -> Result<(OutputPlace<'a>, Vec<Self>)> {
        let Some(names) = names_in(output, files)? else {
            return Ok((
                OutputPlace::one_file(output, stale_index(output, run), run)?,
                vec![Self::OneFile(output.to_owned())],
            ));
        };
        let own: HashSet<String> =
            names.iter().map(|name| name.to_string_lossy().into_owned()).collect();
        let copy = names.clone();
        let foreign = |name: &str| {
            (is_las(name.as_ref()) && !own.contains(name) && !is_own_or_its_index(&names, name))
                .then_some("which is of other inputs")
        };
        let place = OutputPlace::folder(
            output,
            Box::new(move |name| is_own_or_its_index(&copy, name)),
            foreign,
        )?;
        Ok((place, names.into_iter().map(Self::InTheFolder).collect()))
    }

    pub fn is_outside_the_folder(&self) -> bool {
        matches!(self, Self::OneFile(_))
    }

    /// Calls `write` with the paths at which `task` is to write the copy of the input, and arranges
    /// for that file to reach its place in the output.
    pub fn write<T>(
        &self,
        task: &Task,
        write: impl FnOnce(CloudPaths) -> io::Result<T>,
    ) -> Result<T> {
        match self {
            Self::OneFile(shown) => task
                .run
                .claim(shown, stale_index(shown, task.run))?
                .write_at(|staged| write(CloudPaths { staged, shown, names: None })),
            Self::InTheFolder(name) => {
                let names = Some(std::slice::from_ref(name));
                write(CloudPaths { staged: &task.results(), shown: task.folder(), names })
                    .map_err(|it| task.failed(it))
            }
        }
    }
}
