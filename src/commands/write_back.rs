//! What the commands share that write their inputs back, each to a file of its own.

use std::collections::HashMap;
use std::io;
use std::path::{Path, PathBuf};

use super::outputs::Outputs;
use crate::crs::{Crs, CrsOptions, Kind};
use crate::error::{Error, Result};
use crate::formats::{
    Copies, Filter, Format, PointFile, ReadOptions, ReturnInfo, Rewriting, file_and_layer,
    is_standard_input, open, stored_file, unpacked_name,
};
use crate::message::Message;
use crate::store::probes::{NewProbes, Probes};
use crate::surface::CommonCrs;
use crate::system::files::{extension, names, size};
use crate::system::observer::{Observer, Phase};
use crate::system::staged_file::StagedFile;

/// The claimed file, or folder of files.
pub struct Targets {
    pub staged: StagedFile,
    path: PathBuf,
    /// Those in the folder, if it is one.
    names: Option<Vec<PathBuf>>,
}

fn is_las(path: &Path) -> bool {
    matches!(extension(path).as_str(), "las" | "laz")
}

impl Targets {
    pub fn claim(
        path: &Path,
        inputs: &[PathBuf],
        outputs: &Outputs,
        observer: &dyn Observer,
    ) -> Result<Self> {
        let names = Self::names(path, inputs, observer)?;
        let staged = match names.clone() {
            Some(own) => {
                let is_own = move |name: &str| own.iter().any(|own| own == Path::new(name));
                outputs.claim_folder(path, Box::new(is_own))?
            }
            None => outputs.claim(path, &[])?,
        };
        Ok(Self { staged, path: path.to_owned(), names })
    }

    /// Those of the files in it, if the path is to be a folder.
    pub fn names(
        path: &Path,
        inputs: &[PathBuf],
        observer: &dyn Observer,
    ) -> Result<Option<Vec<PathBuf>>> {
        let refuse = |problem: String| Err(Error::usage(Message::about(path, problem)));
        let names = match (is_las(path), inputs.len()) {
            (true, 1) => None,
            (true, count) => {
                return refuse(format!(
                    "is one file, and each of the {count} inputs needs its own; name a folder"
                ));
            }
            (false, _) if Format::of(path).is_some() && !path.is_dir() => {
                return refuse("points are written as .las or .laz, or to a folder".to_owned());
            }
            (false, _) => Some(names_in_a_folder(inputs)?),
        };
        let all = names.iter().flatten().map(|name| path.join(name)).chain([path.to_owned()]);
        if let Some(copc) = all.into_iter().find(|it| extension(&it.with_extension("")) == "copc") {
            observer.warn_of(&copc, "is plain LAZ, without a COPC index; take .copc out of its name, or QGIS will refuse it");
        }
        Ok(names)
    }
}

fn names_in_a_folder(inputs: &[PathBuf]) -> Result<Vec<PathBuf>> {
    let mut taken = HashMap::new();
    let name = |input| {
        let file = unpacked_name(file_and_layer(input).0);
        let own = Path::new(
            file.file_name().filter(|_| !is_standard_input(input)).unwrap_or("points".as_ref()),
        );
        let name = if is_las(own) { own.to_owned() } else { own.with_extension("laz") };
        // Some file systems ignore case.
        match taken.insert(name.to_string_lossy().to_lowercase(), input) {
            None => Ok(name),
            Some(other) => Err(Error::usage(format!(
                "{} and {} would both be written as {}; rename one",
                other.display(),
                input.display(),
                name.display()
            ))),
        }
    };
    inputs.iter().map(PathBuf::as_path).map(name).collect()
}

pub fn require_points(count: u64, inputs: &[PathBuf]) -> Result<()> {
    let problem = "is empty: there are no points in it; check how it was exported";
    if count == 0 { Err(Error::data(format!("{}: {problem}", names(inputs)))) } else { Ok(()) }
}

/// The inputs, ready to be gone through more than once.
pub struct Clouds<'a> {
    /// Each with whether it is to state the CRS in place of its own.
    files: Vec<(PointFile<'a>, bool)>,
    pub count: u64,
    /// The bytes that decoded records take.
    pub memory: u64,
    pub crs: Option<Crs>,
}

impl<'a> Clouds<'a> {
    /// Those that are not LAS are read now, and so is as much LAZ as fits in `memory`, since decoding
    /// is most of the work.
    pub fn open(
        inputs: &[PathBuf],
        options: (&ReadOptions, &CrsOptions),
        room: (&'a Copies, u64),
        observer: &dyn Observer,
    ) -> Result<Self> {
        let crs = Self::crs_of((inputs, &[]), options, observer)?;
        let clouds = Self::in_crs((inputs, crs), options, room, observer)?;
        require_points(clouds.count, inputs).map(|()| clouds)
    }

    /// `inputs` are as for [`CommonCrs::of_kinds`].
    pub fn crs_of(
        inputs: (&[PathBuf], &[usize]),
        (options, assigned): (&ReadOptions, &CrsOptions),
        observer: &dyn Observer,
    ) -> Result<Option<Crs>> {
        let options = ReadOptions { filter: Filter::default(), ..options.clone() };
        let mut common = CommonCrs::of_kinds(inputs, &options, assigned, observer)?;
        common.stay = true;
        Ok(common.finish(inputs.0, None, observer))
    }

    /// As `open`, for some of the inputs.
    pub fn in_crs(
        (inputs, crs): (&[PathBuf], Option<Crs>),
        (options, assigned): (&ReadOptions, &CrsOptions),
        (copies, memory): (&'a Copies, u64),
        observer: &dyn Observer,
    ) -> Result<Self> {
        let options = ReadOptions { filter: Filter::default(), ..options.clone() };
        let in_degrees = crs.as_ref().is_some_and(|crs| crs.kind() == Kind::Geographic);
        let coarsest = if in_degrees { [1e-7, 1e-7, 1e-3] } else { [1e-3; 3] };
        observer.begin(Phase::Read, Self::bytes(inputs.iter()));
        let (mut files, mut count, mut spare) = (Vec::new(), 0_u64, memory);
        for path in inputs {
            let source = open(path, &options)?;
            let is_assigned =
                assigned.crs.is_some() || (assigned.units.is_some() && source.crs().crs.is_none());
            let mut file = PointFile::new(path, source, (&options, coarsest), copies, observer)?;
            file.decode_within(&mut spare, observer)?;
            let points = file.count()?;
            if points == 0 && inputs.len() > 1 {
                observer.warn_of(path, "holds no points");
            }
            count = count.saturating_add(points);
            let states_the_crs = is_assigned || file.is_converted();
            files.push((file, states_the_crs));
        }
        Ok(Self { files, count, memory: memory - spare, crs })
    }

    fn bytes<'p>(paths: impl Iterator<Item = &'p PathBuf>) -> u64 {
        paths.map(|path| size(stored_file(path))).sum()
    }

    /// The rows that were no points, and are not in `count`.
    pub fn filtered(&self) -> u64 {
        self.files().map(|file| file.filtered).sum()
    }

    pub fn files(&self) -> impl ExactSizeIterator<Item = &PointFile<'a>> {
        self.files.iter().map(|file| &file.0)
    }

    /// Every point, with the note that `note` gives it.
    pub fn probe(
        &self,
        mut probes: NewProbes,
        mut note: impl FnMut(ReturnInfo) -> u32,
        observer: &dyn Observer,
    ) -> Result<Probes> {
        observer.begin(
            Phase::Read,
            Self::bytes(
                self.files()
                    .filter(|it| !it.is_converted() && it.decoded.is_none())
                    .map(|it| &it.path),
            ),
        );
        let failed = |error| Error::writing(&self.files[0].0.path, error);
        for file in self.files() {
            file.read(observer, |point, info| probes.add(point, note(info)).map_err(failed))?;
        }
        probes.finish().map_err(failed)
    }

    /// Has `write` make each file, in the order of the inputs.
    pub fn write(
        &self,
        Targets { staged, path, names }: &mut Targets,
        observer: &dyn Observer,
        mut write: impl FnMut(Rewriting) -> io::Result<()>,
    ) -> Result<()> {
        observer.begin(Phase::Write, self.count);
        staged.write_at(|staged| {
            names.iter().try_for_each(|_| std::fs::create_dir(staged))?;
            self.files.iter().enumerate().try_for_each(|(number, (from, states_the_crs))| {
                let [to, name] = [staged, path].map(|it| {
                    names.as_ref().map_or(it.to_owned(), |names| it.join(&names[number]))
                });
                let (is_compressed, crs) =
                    (extension(&name) == "laz", self.crs.as_ref().filter(|_| *states_the_crs));
                let written =
                    write(Rewriting { from, to: &to, name: &name, is_compressed, crs, observer });
                Ok(written.map_err(|error| Error::writing(&name, error))?)
            })
        })
    }
}
