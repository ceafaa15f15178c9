//! The inputs' headers. Many tasks open them, and sort them into kinds that say the same. One task then
//! opens a single file of each kind.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::{Agreed, Task};
use crate::crs::{Crs, Stated};
use crate::error::Result;
use crate::formats::{open, stored_file};
use crate::message::Message;
use crate::surface::common_crs::CommonCrs;
use crate::surface::constraint_inputs::ConstraintInputs;
use crate::surface::options::SurfaceOptions;
use crate::system::files::extension;
use crate::system::observer::check_cancelled;

#[derive(Serialize)]
pub struct Header {
    kind: u64,
    /// Its points if several tasks can share them, and else 0.
    divisible: u64,
}

/// For each input, the number of the first of its kind.
#[derive(Deserialize)]
pub struct Kinds {
    pub like: Vec<usize>,
}

impl Kinds {
    pub fn firsts(&self, files: &[PathBuf]) -> Vec<PathBuf> {
        let all = files.iter().zip(&self.like).enumerate();
        all.filter(|(own, (_, first))| own == *first).map(|(_, (file, _))| file.clone()).collect()
    }
}

/// The options' inputs are files, here and in every other task.
pub fn inspect(options: &SurfaceOptions, task: &Task) -> Result<Vec<Header>> {
    let header = |path: &PathBuf| {
        check_cancelled(task.observer)?;
        let (file, mut kind) = (open(path, &options.read)?, DefaultHasher::new());
        let Stated { crs, doubts, height_unit, unit } = file.crs();
        let doubts: Vec<_> = doubts.iter().map(Message::to_string).collect();
        let takes: Vec<_> = file.takes(&options.read).iter().map(|option| option.name).collect();
        let stated = (crs.map(Crs::into_parts), doubts, height_unit, unit);
        format!("{:?}", (stated, takes, file.is_empty(), file.has_returns())).hash(&mut kind);
        // Every share would unpack all of it.
        let is_packed = stored_file(path) != path || ["gz", "zip"].contains(&&*extension(path));
        Ok(Header {
            kind: kind.finish(),
            divisible: if is_packed { 0 } else { file.divisible_points() },
        })
    };
    options.inputs.iter().map(header).collect()
}

pub fn agree(options: &SurfaceOptions, task: &Task) -> Result<Agreed> {
    let (Kinds { like }, files) = (task.arguments()?, &options.inputs);
    options.read.check_z_fields(files.iter().chain(&options.breaklines))?;
    let reading = ConstraintInputs::read(options, task.observer)?.point_options()?;
    let common = CommonCrs::of_kinds((files, &like), &reading, &options.assigned, task.observer)?;
    Ok(Agreed {
        crs: common.finish(files, None, task.observer).map(Crs::into_parts),
        implies_ground: reading.filter.is_class_implied,
        may_lack_z_field: reading.may_lack_z_field,
        ..Agreed::default()
    })
}
