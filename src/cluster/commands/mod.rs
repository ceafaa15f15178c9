//! The commands as the tasks of a cluster. Scheduling those is the caller's business.
//!
//! A task is a step's name, its arguments as JSON, and the command's options with some files as the
//! inputs. It gives the same result however often it runs.

mod contours;
mod dem;
mod ground;
mod height;
mod mesh;

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use serde_json::Value;
use tin_mesh::Bounds;

pub use super::task::{Agreed, Task};
use super::task::{headers, nodes, pages, spill};
use crate::commands::Command;
use crate::commands::outputs::{Outputs, ResultOptions};
use crate::commands::write_back::{Clouds, Targets};
use crate::crs::Crs;
use crate::error::{Error, Result};
use crate::formats::{Copies, Parts, ReadOptions, stored_file};
use crate::surface::SurfaceOptions;
use crate::system::observer::Observer;
use crate::system::staged_file::FileOptions;

/// A command that a cluster can run.
pub trait OnCluster: Command {
    /// Checks the options and lists the files, without opening any.
    fn list(&self, observer: &dyn Observer) -> Result<Listing>;

    /// Runs the step of this name. Files for the user go to the output.
    fn step(&self, name: &str, task: &Task) -> Result<Value>;
}

/// What a run reads and writes.
#[derive(Default)]
pub struct Listing {
    /// The files that the inputs stand for.
    pub inputs: Vec<PathBuf>,
    /// Those of a surface that is given apart from them.
    pub ground: Vec<PathBuf>,
    /// The files of lines.
    pub lines: Vec<PathBuf>,
    /// The name of each input in the output folder, if they are written back to one.
    pub names: Vec<PathBuf>,
    /// Whether the output is a file, and not a folder.
    pub is_one_file: bool,
}

impl Listing {
    fn new(surface: &SurfaceOptions, observer: &dyn Observer) -> Result<Self> {
        let lines = surface.breaklines.iter().chain(&surface.boundary);
        let lines = lines.filter(|name| stored_file(name).is_file()).cloned().collect();
        Ok(Self { inputs: surface.point_files(observer)?, lines, ..Self::default() })
    }

    /// It fails now if the one file could not be written at the end.
    fn with_one_file(
        self,
        path: &Path,
        companions: &[&str],
        (surface, results): (&SurfaceOptions, &ResultOptions),
    ) -> Result<Self> {
        let read = surface.files_read(&[&self.inputs[..], &self.ground].concat());
        Outputs::new(results, Some(path), read)?.claim(path, companions)?;
        Ok(Self { is_one_file: true, ..self })
    }

    /// For a command that writes its inputs back.
    fn written_back(
        self,
        output: &Path,
        options: (&SurfaceOptions, &ResultOptions),
        observer: &dyn Observer,
    ) -> Result<Self> {
        match Targets::names(output, &self.inputs, observer)? {
            Some(names) => Ok(Self { names, ..self }),
            None => self.with_one_file(output, &[], options),
        }
    }
}

fn json(result: Result<impl Serialize>) -> Result<Value> {
    // Through text, so that a 32-bit number keeps its few digits.
    let text = serde_json::to_string(&result?).expect("it has only string keys");
    Ok(serde_json::from_str(&text).expect("it is JSON"))
}

/// For a task, which may be running for the second time. The listing has checked its output.
fn outputs() -> Result<Outputs> {
    Outputs::new(
        &ResultOptions { report: None, files: FileOptions { overwrite: true } },
        None,
        Vec::new(),
    )
}

/// The steps that all commands share.
fn surface_step(name: &str, options: &SurfaceOptions, task: &Task) -> Result<Value> {
    match name {
        "inspect" => json(headers::inspect(options, task)),
        "agree" => json(headers::agree(options, task)),
        "spill" => json(spill::spill(options, task)),
        "lines" => json(nodes::prepare(options, task)),
        "node" => json(nodes::build(
            options,
            task,
            (pages::BYTES_PER_POINT, |parts: Parts| pages::store(parts, task)),
        )),
        "surface" => {
            pages::list(&task.arguments::<Whole>()?.nodes, task)?;
            json(nodes::conclude(options, task))
        }
        _ => Err(Error::usage(format!(
            "there is no step {name}; give the workers this version of tin"
        ))),
    }
}

#[derive(Deserialize)]
struct Whole {
    nodes: pages::Nodes,
}

/// The least and the greatest x, y and z of a mesh, as the sum of its nodes' reports has them.
#[derive(Deserialize)]
struct Extent {
    min: [f64; 3],
    max: [f64; 3],
}

impl Extent {
    fn bounds(&self) -> Bounds {
        Bounds::of(&[self.min, self.max])
    }

    fn heights(&self) -> [f64; 2] {
        [self.min[2], self.max[2]]
    }
}

/// The CRS of the inputs that are written back.
fn agree_on_clouds(surface: &SurfaceOptions, task: &Task) -> Result<Option<Crs>> {
    let headers::Kinds { like } = task.arguments()?;
    Clouds::crs_of((&surface.inputs, &like), (&surface.read, &surface.assigned), task.observer)
}

/// A task's one input, or a share of it. So many `bytes` of it may be kept decoded.
fn open_cloud<'a>(
    surface: &SurfaceOptions,
    share: Option<[usize; 2]>,
    (copies, bytes): (&'a Copies, u64),
    task: &Task,
) -> Result<Clouds<'a>> {
    let options = (&ReadOptions { share, ..surface.read.clone() }, &surface.assigned);
    let clouds = Clouds::in_crs(
        (&surface.inputs, task.cloud_crs()?),
        options,
        (copies, bytes),
        task.observer,
    )?;
    if clouds.count == 0 {
        task.observer.warn_of(&surface.inputs[0], "holds no points");
    }
    Ok(clouds)
}
