//! A file whose points are to be written back, as the LAS records that it has or would have.

use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use tin_mesh::Point;

use super::copc::Node;
use super::envelope::{Envelope, Totals};
use super::file::LasFile;
use super::record::Layout;
use crate::crs::CRS;
use crate::error::{Error, Result};
use crate::formats::read::batch::ReadCounts;
use crate::formats::read::filter::ReturnInfo;
use crate::formats::read::input::Input;
use crate::formats::read::open_file::OpenFile;
use crate::formats::read::options::{VERTICAL, Z_FIELD, Z_UNITS};
use crate::formats::read::plan::ReadPlan;
use crate::formats::read::source::{Decoded, FileShare, Selection};
use crate::message::{Message, message};
use crate::system::observer::{Observer, check_cancelled};
use crate::system::scratch::{Scratch, ScratchFile, read_at, write_at};

/// The number of points that are read at a time from the scratch copy of an input that is not LAS.
const RUN: usize = 1 << 16;
/// The number and the record length of point format 6, the plainest of LAS 1.4.
const FORMAT: (u8, usize) = (6, 30);

/// A point of a file that is not LAS: its x, y and z, and the number that [`packed`] gives for it.
type CopiedPoint = [f64; 4];

/// What [`packed`] gives for a point that is its pulse's only return, and has no class.
const SOLE_RETURN: u32 = 0x11;

/// Returns the three bytes in which point format 6 has a point's return numbers, its flags and its
/// class, as a little-endian number.
fn packed(info: &ReturnInfo) -> u32 {
    let [number, of] = [info.number, info.of].map(|it| it.clamp(1, 15));
    u32::from_le_bytes([number | of << 4, u8::from(info.withheld) << 2, info.class, 0])
}

/// A scratch copy of the points of the inputs that are not LAS. It is needed because a pipe can be
/// read only once, and an output's scale depends on all its points.
pub struct Copies<'a> {
    scratch: &'a Scratch,
    /// The scratch file, which is created on first use, and the number of points in it.
    file: Mutex<Option<(ScratchFile, u64)>>,
}

impl<'a> Copies<'a> {
    pub fn new(scratch: &'a Scratch) -> Self {
        Self { scratch, file: Mutex::default() }
    }

    fn with<T>(
        &self,
        work: impl FnOnce(&mut ScratchFile, &mut u64) -> io::Result<T>,
    ) -> io::Result<T> {
        let mut file = self.file.lock().expect("copying does not panic");
        let (file, count) = match &mut *file {
            Some(file) => file,
            none => none.insert((self.scratch.file()?, 0)),
        };
        work(file, count)
    }
}

pub struct PointFile<'a> {
    pub path: PathBuf,
    /// For an input that is not LAS: the scratch file that its points were copied to, their range
    /// in that file, and the LAS record layout that they will be written with. `None` for a LAS
    /// file, which is opened again for each pass.
    copy: Option<(&'a Copies<'a>, Range<u64>, Layout)>,
    pub decoded: Option<Decoded>,
    /// The number of rows, such as blank or bad ones, that were left out while the points of an
    /// input that is not LAS were copied to the scratch file. It is 0 for a LAS file.
    pub filtered: u64,
    /// The part of a LAS file that this process reads, when the workers of a cluster divide the
    /// file among them. By default it is the whole file.
    pub share: FileShare,
}

/// An open input that gives its points as raw LAS point records: either a LAS or LAZ file, or the
/// scratch copy of the points of a file in another format.
pub(super) enum Records<'a> {
    Las(Box<LasFile>),
    Copied(&'a Copies<'a>, Range<u64>, Layout),
}

impl<'a> PointFile<'a> {
    /// Prepares the file at `path`, which `source` reads, to be read several times as LAS point
    /// records. Unless the file is LAS or LAZ, its points are read now into the scratch file
    /// `copies`, and get a LAS scale (the step between coordinates) of at most `coarsest` on each
    /// axis.
    pub fn new(
        path: &Path,
        source: OpenFile,
        plan: &ReadPlan,
        coarsest: [f64; 3],
        copies: &'a Copies<'a>,
        observer: &dyn Observer,
    ) -> Result<Self> {
        if source.source.is_las() {
            if source.is_changed() || !source.source.takes(plan).is_empty() {
                return Err(Error::usage(Message::about(
                    path,
                    message![
                        "is written back with its own coordinates, so leave out ",
                        Z_FIELD,
                        " and ",
                        VERTICAL,
                        ", and any ",
                        Z_UNITS,
                        " that would convert its heights; its CRS can be corrected with ",
                        CRS
                    ],
                )));
            }
            return Ok(Self {
                path: path.to_owned(),
                copy: None,
                decoded: None,
                filtered: 0,
                share: FileShare::default(),
            });
        }
        let failed = |error| Error::writing(path, error);
        let start = copies.with(|_, count| Ok(*count)).map_err(failed)?;
        let mut totals = Totals::NONE;
        let mut decimals = [0; 3];
        let mut counts = ReadCounts::default();
        source.read(plan, observer, &mut |batch| {
            check_cancelled(observer)?;
            counts.add(&batch.counts);
            for &point in &batch.points {
                totals.add(point, 1);
                decimals = [0, 1, 2].map(|axis| decimals_of(point[axis], decimals[axis]));
            }
            let fields = batch.infos.iter().map(packed).chain(std::iter::repeat(SOLE_RETURN));
            let copy = |(&[x, y, z], fields): (&Point, u32)| [x, y, z, fields.into()];
            let copied: Vec<CopiedPoint> = batch.points.iter().zip(fields).map(copy).collect();
            let append = |file: &mut ScratchFile, count: &mut u64| {
                write_at(file, *count, &copied).map(|()| *count += batch.points.len() as u64)
            };
            copies.with(append).map_err(failed)
        })?;
        counts.warn_of_blanks(path, observer);
        let layout =
            layout_for(totals.extent(), decimals, coarsest).map_err(|(axis, low, high)| {
                let problem = format!(
                    "its {axis} runs from {low} to {high}, which is too far for a LAS file"
                );
                Error::input(path, message![problem, "; delete the outlying points"])
            })?;
        Ok(Self {
            path: path.to_owned(),
            copy: Some((copies, start..start + totals.points, layout)),
            decoded: None,
            filtered: counts.filtered_by.total(),
            share: FileShare::default(),
        })
    }

    /// Whether the input is in a format other than LAS or LAZ.
    pub fn is_converted(&self) -> bool {
        self.copy.is_some()
    }

    pub(super) fn open(&self) -> Result<Records<'a>> {
        if let Some((copies, range, layout)) = self.copy.clone() {
            return Ok(Records::Copied(copies, range, layout));
        }
        let input = Input::of(&self.path, None)?;
        let mut file = LasFile::open(&input.path, input.file()?)?;
        file.selection =
            Selection { claims: Vec::new(), share: self.share, decoded: self.decoded.clone() };
        Ok(Records::Las(Box::new(file)))
    }

    /// Decodes the records of a LAZ file and keeps them in memory, if they fit in `spare` bytes.
    /// Subtracts their size from `spare`.
    pub fn decode_within(&mut self, spare: &mut u64, observer: &dyn Observer) -> Result<()> {
        if let Records::Las(mut file) = self.open()? {
            self.decoded = file.decode_within(spare, observer)?;
        }
        Ok(())
    }

    /// Returns the number of points in the whole file.
    pub fn count(&self) -> Result<u64> {
        Ok(match self.open()? {
            Records::Las(file) => file.header.points,
            Records::Copied(_, range, _) => range.end - range.start,
        })
    }

    /// Gives `sink` every point in file order, with its class and return number. The coordinates
    /// are exactly those that a LAS output will store, so points from other formats are rounded to
    /// its scale.
    pub fn read(
        &self,
        observer: &dyn Observer,
        mut sink: impl FnMut(Point, ReturnInfo) -> Result<()>,
    ) -> Result<()> {
        let mut records = self.open()?;
        let layout = records.layout();
        records.read(&self.path, false, observer, &mut |run| {
            check_cancelled(observer)?;
            run.chunks_exact(layout.length)
                .try_for_each(|it| sink(layout.point(it), layout.info(it)))
        })
    }
}

impl Records<'_> {
    pub fn layout(&self) -> Layout {
        match self {
            Self::Las(file) => file.header.layout,
            Self::Copied(.., layout) => *layout,
        }
    }

    /// Returns the nodes of the file's octree, in the order of its records. Returns `None` unless the file is
    /// COPC, and its nodes hold exactly its points.
    pub fn nodes(&self) -> Option<Vec<Node>> {
        let Self::Las(file) = self else { return None };
        let nodes = file
            .header
            .octree
            .as_ref()
            .filter(|_| file.header.is_compressed)?
            .nodes(&mut &*file.lock())?;
        let points: u64 = nodes.iter().map(|node| u64::from(node.points)).sum();
        (points == file.header.points && file.header.layout.format >= 6).then_some(nodes)
    }

    /// Returns the record that describes the file's octree, for a copy in which `root_page` is the offset and the
    /// size of the octree's root page. It is empty if there is no octree.
    pub fn copc_info(&self, root_page: [u64; 2]) -> Vec<u8> {
        let Self::Las(file) = self else { return Vec::new() };
        file.header.octree.as_ref().map_or_else(Vec::new, |octree| octree.record(root_page))
    }

    pub fn envelope(&self) -> io::Result<Envelope> {
        match self {
            Self::Las(file) => Envelope::read(&file.lock(), &file.header),
            Self::Copied(.., layout) => Ok(Envelope::new(*layout)),
        }
    }

    /// Gives `sink` every point as a raw LAS record, in order and many at a time. Unless
    /// `all_fields` is set, only the coordinates, returns, flags and class are sure to be right, as
    /// in [`LasFile::read_records`]. `path` names the input in errors.
    pub fn read(
        &mut self,
        path: &Path,
        all_fields: bool,
        observer: &dyn Observer,
        sink: &mut dyn FnMut(&[u8]) -> Result<()>,
    ) -> Result<()> {
        let (copies, range, layout) = match self {
            Self::Las(file) => return file.read_records(all_fields, observer, sink),
            Self::Copied(copies, range, layout) => (copies, range, layout),
        };
        for start in range.clone().step_by(RUN) {
            let mut points: Vec<CopiedPoint> =
                vec![[0.0; 4]; RUN.min((range.end - start) as usize)];
            let read = copies.with(|file, _| read_at(file, start, &mut points));
            read.map_err(|error| Error::writing(path, error))?;
            let mut records = vec![0; points.len() * layout.length];
            for (record, [point @ .., fields]) in
                records.chunks_exact_mut(layout.length).zip(points)
            {
                for (axis, coordinate) in point.into_iter().enumerate() {
                    layout.set_coordinate(record, axis, coordinate).expect("the layout holds all");
                }
                record[14..17].copy_from_slice(&(fields as u32).to_le_bytes()[..3]);
            }
            sink(&records)?;
        }
        Ok(())
    }
}

const STEPS: [f64; 10] = [1.0, 0.1, 0.01, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9];

/// Returns the number of decimal places that are needed to write `x`, but at least `known` and at
/// most nine. It serves to choose a LAS scale that keeps every digit of the coordinates.
fn decimals_of(x: f64, known: usize) -> usize {
    let is_whole = |steps: f64| (steps - steps.round()).abs() <= 4.0 * f64::EPSILON * steps.abs();
    (known..STEPS.len() - 1).find(|&it| is_whole(x / STEPS[it])).unwrap_or(STEPS.len() - 1)
}

/// Returns a layout for points from `min` to `max`. The scale of each axis keeps all its `decimals`
/// if 32 bits allow, and is never above `coarsest`. An error has the name and the range of an axis
/// that does not fit.
fn layout_for(
    [min, max]: [Point; 2],
    decimals: [usize; 3],
    coarsest: [f64; 3],
) -> Result<Layout, (char, f64, f64)> {
    let (mut scale, mut offset) = ([0.0; 3], [0.0; 3]);
    for (axis, name) in ['x', 'y', 'z'].into_iter().enumerate() {
        let (low, high) = (min[axis], max[axis]);
        let middle = low.midpoint(high).round();
        let fits = |step: &&f64| (high - middle).max(middle - low) / **step < 2e9;
        let finest = STEPS[decimals[axis]].min(coarsest[axis]);
        let mut steps = STEPS.iter().rev().filter(|step| (finest..=coarsest[axis]).contains(step));
        (scale[axis], offset[axis]) = (*steps.find(fits).ok_or((name, low, high))?, middle);
    }
    Ok(Layout { format: FORMAT.0, length: FORMAT.1, scale, offset })
}
