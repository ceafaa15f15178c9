//! A surface as the tasks of a cluster, which share only a folder.
//!
//! Each task has a name. It writes into a new folder, which its caller then renames after it, and it
//! reads from those of earlier tasks. Lists are stored as they are in memory.
//!
//! | module | its tasks |
//! |---|---|
//! | `headers` | open the inputs, and agree on their CRS |
//! | `spill` | store the points of an input, or of a share of one |
//! | `tiles` | classify or thin the tiles of a cell |
//! | `nodes` | read the lines, triangulate a node of the tree, and sum up |
//! | `pages` | store a node's triangles, and find those near an area again |

pub mod headers;
pub mod nodes;
pub mod pages;
pub mod spill;
pub mod tiles;

use std::fs::File;
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};

use bytemuck::Pod;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use tin_mesh::Bounds;

use crate::crs::{Crs, CrsParts};
use crate::error::{Error, Result};
use crate::surface::options::SurfaceOptions;
use crate::surface::stored::StreamError;
use crate::system::observer::Observer;
use crate::system::scratch::Scratch;

/// The items of a list that are read at a time.
const BATCH: usize = 1 << 12;

/// A box as JSON has it: west, south, east and north, with null for a side that is infinitely far.
#[derive(Clone, Copy, Deserialize, Serialize)]
pub struct Area([Option<f64>; 4]);

impl Area {
    /// `None` if it is empty.
    pub(crate) fn of(Bounds { min, max }: Bounds) -> Option<Self> {
        let sides = [min[0], min[1], max[0], max[1]].map(|x| x.is_finite().then_some(x));
        (min[0] <= max[0] && min[1] <= max[1]).then_some(Self(sides))
    }

    pub(crate) fn bounds(self) -> Bounds {
        let [west, south, east, north] = self.0;
        Bounds {
            min: [west, south].map(|side| side.unwrap_or(f64::NEG_INFINITY)),
            max: [east, north].map(|side| side.unwrap_or(f64::INFINITY)),
        }
    }
}

/// What earlier tasks have found out about the inputs as a whole.
#[derive(Default, Deserialize, Serialize)]
#[serde(default)]
pub struct Agreed {
    pub(crate) crs: Option<CrsParts>,
    /// That of the inputs that are written back.
    pub(crate) cloud_crs: Option<CrsParts>,
    pub(crate) implies_ground: bool,
    pub(crate) may_lack_z_field: bool,
    /// Whether the points are meant to be the ground, so that odd heights are blunders.
    pub(crate) is_ground: bool,
    /// Whether the inputs have points of class 2.
    pub(crate) has_ground: bool,
    /// Whether a point is far from all the others in plan.
    pub(crate) has_strays: bool,
}

impl Agreed {
    pub(crate) fn crs(&self) -> Result<Option<Crs>> {
        self.crs.clone().map(Crs::from_parts).transpose().map_err(Error::usage)
    }
}

/// What a step is given, beside its command's options.
pub struct Task<'a> {
    /// Where the folders of the earlier tasks are.
    pub records: &'a Path,
    /// Its own folder, which is new.
    pub own: &'a Path,
    /// What is known so far.
    pub agreed: Agreed,
    /// An object. Each reader takes the fields that it knows.
    pub arguments: serde_json::Value,
    /// Gets its warnings.
    pub observer: &'a dyn Observer,
}

impl Task<'_> {
    pub(crate) fn arguments<T: DeserializeOwned>(&self) -> Result<T> {
        T::deserialize(&self.arguments).map_err(|error| {
            Error::usage(format!(
                "a task cannot be read ({error}); give the workers this version of tin"
            ))
        })
    }

    /// The user's, with what has been agreed.
    pub(crate) fn options(&self, given: &SurfaceOptions) -> SurfaceOptions {
        let mut options = given.clone();
        options.read.may_lack_z_field = self.agreed.may_lack_z_field;
        if self.agreed.implies_ground {
            options.read.filter.imply_ground();
        }
        options
    }

    pub(crate) fn crs(&self) -> Result<Option<Crs>> {
        self.agreed.crs()
    }

    pub(crate) fn cloud_crs(&self) -> Result<Option<Crs>> {
        self.agreed.cloud_crs.clone().map(Crs::from_parts).transpose().map_err(Error::usage)
    }

    pub(crate) fn scratch(&self, options: &SurfaceOptions) -> Result<Scratch> {
        Scratch::new(&options.resources, Some(&self.own.join("scratch")))
    }

    /// The user's folder, which messages name.
    pub(crate) fn folder(&self) -> &Path {
        self.records.parent().unwrap_or(self.records)
    }

    /// For an error of the storage.
    pub(crate) fn failed(&self, error: io::Error) -> Error {
        Error::writing(self.folder(), error)
    }

    fn explain(&self, error: StreamError, options: &SurfaceOptions) -> Error {
        match error {
            StreamError::Mesh(error) => options.explain(&error, 0),
            StreamError::Io(error) => self.failed(error),
        }
    }

    /// Has `fill` write one of its own files.
    pub(crate) fn create<T>(
        &self,
        file: &str,
        fill: impl FnOnce(&mut BufWriter<File>) -> io::Result<T>,
    ) -> Result<T> {
        let write = || {
            let mut out = BufWriter::new(File::create(self.own.join(file))?);
            fill(&mut out).and_then(|result| out.flush().map(|()| result))
        };
        write().map_err(|error| self.failed(error))
    }

    pub(crate) fn save<T: Pod>(&self, file: &str, items: &[T]) -> Result<()> {
        self.create(file, |out| out.write_all(bytemuck::cast_slice(items)))
    }

    pub(crate) fn save_json(&self, file: &str, value: &impl Serialize) -> Result<()> {
        self.create(file, |out| Ok(serde_json::to_writer(out, value)?))
    }

    pub(crate) fn path(&self, task: &str, file: &str) -> PathBuf {
        self.records.join(task).join(file)
    }

    /// The items of an earlier task's list that are wanted. The others take no memory.
    pub(crate) fn list<T: Pod>(
        &self,
        (task, file): (&str, &str),
        is_wanted: impl Fn(&T) -> bool,
    ) -> Result<Vec<T>> {
        let path = self.path(task, file);
        let read = || {
            let mut file = File::open(&path)?;
            let (mut left, mut wanted) =
                (file.metadata()?.len() as usize / size_of::<T>(), Vec::new());
            while left > 0 {
                let mut batch = vec![T::zeroed(); left.min(BATCH)];
                file.read_exact(bytemuck::cast_slice_mut(&mut batch))?;
                left -= batch.len();
                wanted.extend(batch.into_iter().filter(&is_wanted));
            }
            Ok(wanted)
        };
        read().map_err(|error| Error::reading(&path, &error))
    }

    /// What `parse` makes of an earlier task's file.
    pub(crate) fn load<T>(
        &self,
        (task, file): (&str, &str),
        parse: impl FnOnce(&[u8]) -> Option<T>,
    ) -> Result<T> {
        let path = self.path(task, file);
        let bytes = std::fs::read(&path).map_err(|error| Error::reading(&path, &error))?;
        parse(&bytes)
            .ok_or_else(|| Error::input(&path, "is damaged; delete its folder, and run again"))
    }

    pub(crate) fn load_json<T: DeserializeOwned>(&self, place: (&str, &str)) -> Result<T> {
        self.load(place, |bytes| serde_json::from_slice(bytes).ok())
    }
}
