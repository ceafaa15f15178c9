//! Writing a point file back as LAS or LAZ, with one thing changed in each record.

use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::path::Path;

use rayon::prelude::*;
use tin_mesh::Point;

use super::copc::original_of;
use super::envelope::{COPC_INFO, Envelope, Totals, Vlr};
use super::extra_bytes::Dimension;
use super::point_file::{PointFile, Records};
use super::record::Layout;
use super::record_writer::{CHUNK, RecordWriter, append_hierarchy, compression};
use crate::crs::Crs;
use crate::error::{Error, Result};
use crate::formats::write::destination::refusal;
use crate::system::files::close;
use crate::system::observer::{Observer, check_cancelled};

/// The number of records that a thread changes at a time.
const STRETCH: usize = 4096;
const HEIGHT: &str = "HeightAboveGround";
const ELEVATION: &str = "Elevation";
const HIDDEN_FROM_PDAL: &str = "before LAS 1.4, PDAL sees HeightAboveGround only with the option \
                                `use_eb_vlr=true` of its `readers.las`; laspy and lidR see it anyway";

/// A callback that supplies the new values, such as classes or heights, when a LAS file is
/// rewritten. It is called with successive slices of the points in file order, and returns one
/// value for each point.
type Values<'a, V> = dyn FnMut(&[Point]) -> io::Result<Vec<V>> + 'a;

/// A point file that is to be written back as LAS or LAZ, and its destination.
pub struct Rewriting<'a> {
    pub from: &'a PointFile<'a>,
    pub to: &'a Path,
    /// The output's path as the user knows it, for messages.
    pub name: &'a Path,
    pub is_compressed: bool,
    /// A CRS to write in place of the one that the input states.
    pub crs: Option<&'a Crs>,
    /// The observer whose progress advances by each point that is written.
    pub observer: &'a dyn Observer,
}

/// An observer that passes on only the check for cancellation, and drops warnings and progress. It
/// is used when an input is read again to be rewritten, since the first reading has already given
/// the warnings.
struct CancellationOnly<'a>(&'a dyn Observer);

impl Observer for CancellationOnly<'_> {
    fn is_cancelled(&self) -> bool {
        self.0.is_cancelled()
    }
}

impl PointFile<'_> {
    /// Whether the file's z is already a height above the ground, judging by whether the file has
    /// the extra dimension `Elevation`.
    pub fn is_normalised(&self) -> Result<bool> {
        let envelope = self.open()?.envelope();
        Ok(envelope.map_err(|error| Error::reading(&self.path, &error))?.has_dimension(ELEVATION))
    }
}

impl Rewriting<'_> {
    /// Writes the file with the class of each point replaced by its value from `classes`.
    pub fn with_classes(&self, classes: &mut Values<u8>) -> io::Result<()> {
        let (records, envelope) = self.open()?;
        let layout = envelope.layout;
        self.write(records, envelope, false, classes, |old, class, new| {
            new.copy_from_slice(old);
            layout.set_class(new, class);
            Some(())
        })
    }

    /// Writes the file with the values from `heights` in the extra dimension `HeightAboveGround`.
    pub fn with_heights(&self, heights: &mut Values<f32>) -> io::Result<()> {
        let (records, mut envelope) = self.open()?;
        let splice = envelope.add_dimension(Dimension::float(HEIGHT, "Height above the ground"));
        if !envelope.is_1_4() {
            self.observer.warn(HIDDEN_FROM_PDAL);
        }
        self.write(records, envelope, false, heights, |old, height, new| {
            splice.apply(old, height.to_le_bytes(), new);
            Some(())
        })
    }

    /// Writes the file with the values from `heights` as z. The old z becomes the extra dimension
    /// `Elevation`, and keeps its integers, scale and offset.
    pub fn with_heights_as_z(&self, heights: &mut Values<f32>) -> io::Result<()> {
        let (records, mut envelope) = self.open()?;
        let Layout { scale: [.., scale], offset: [.., offset], .. } = envelope.layout;
        let elevation = Dimension::scaled(ELEVATION, "z before it was replaced", scale, offset);
        let splice = envelope.add_dimension(elevation);
        envelope.layout.scale[2] = if scale.abs() < 1e-3 { 1e-4 } else { 1e-3 };
        envelope.layout.offset[2] = 0.0;
        let layout = envelope.layout;
        self.write(records, envelope, true, heights, |old, height, new| {
            splice.apply(old, old.as_chunks().0[2], new);
            layout.set_coordinate(new, 2, height.into())
        })
    }

    fn open(&self) -> io::Result<(Records<'_>, Envelope)> {
        let records = self.from.open()?;
        let envelope = records.envelope();
        let mut envelope = envelope.map_err(|error| Error::reading(&self.from.path, &error))?;
        if let Some(crs) = self.crs
            && !envelope.set_crs(crs)
        {
            let (own, usual) =
                if envelope.is_1_4() { ("WKT 2", "WKT 1") } else { ("WKT", "GeoTIFF keys") };
            self.observer.warn(&format!(
                "{crs} is written as {own}, since tin cannot put it in the {usual} that this version of LAS prescribes; \
                 PDAL and other programs may need to be told the CRS"
            ));
        }
        Ok((records, envelope))
    }

    /// Writes a LAS file whose header and metadata come from `envelope`, and whose points are the
    /// `records`, each changed by its value from `values`. `change` fills in a new record from an
    /// old one and its value, or returns `None` if the value does not fit. It `moves_points` if it changes
    /// their coordinates.
    fn write<V: Copy + Sync>(
        &self,
        mut records: Records,
        mut envelope: Envelope,
        moves_points: bool,
        values: &mut Values<V>,
        change: impl Fn(&[u8], V, &mut [u8]) -> Option<()> + Sync,
    ) -> io::Result<()> {
        let (old, new) = (records.layout(), envelope.layout);
        // The nodes of an octree are cubes, which no longer hold their points once z has changed.
        let nodes = records.nodes().filter(|_| self.is_compressed && !moves_points);
        if nodes.is_some() {
            envelope.records.insert(0, Vlr::new(COPC_INFO, "COPC info", records.copc_info([0; 2])));
        } else if original_of(self.name).is_some() {
            let problem = "is plain LAZ, without a COPC index; rename it without .copc, or QGIS will refuse it";
            self.observer.warn_of(self.name, problem);
        }
        let compression =
            self.is_compressed.then(|| compression(&mut envelope, nodes.is_some())).transpose()?;
        let file =
            File::options().read(true).write(true).create(true).truncate(true).open(self.to)?;
        let mut out = BufWriter::with_capacity(1 << 20, file);
        let front = envelope.front(&Totals::NONE, self.is_compressed, 0)?;
        out.write_all(&front)?;
        let mut sink = RecordWriter::new(out, compression.clone(), nodes.as_deref())?;

        let mut totals = Totals::NONE;
        let mut changed = Vec::new();
        let mut pass_on = |run: &[u8]| {
            check_cancelled(self.observer)?;
            let points: Vec<Point> =
                run.par_chunks_exact(old.length).map(|it| old.point(it)).collect();
            let values = values(&points)?;
            changed.resize(points.len() * new.length, 0);
            let stretch = |((from, to), values): ((&[u8], &mut [u8]), &[V])| {
                let mut totals = Totals::NONE;
                let pairs = from.chunks_exact(old.length).zip(to.chunks_exact_mut(new.length));
                for ((from, to), &value) in pairs.zip(values) {
                    change(from, value, to)?;
                    totals.add(new.point(to), new.info(to).number);
                }
                Some(totals)
            };
            let stretches = run
                .par_chunks(STRETCH * old.length)
                .zip(changed.par_chunks_mut(STRETCH * new.length));
            let stretches = stretches.zip(values.par_chunks(STRETCH)).map(stretch);
            let sum = stretches.try_reduce(|| Totals::NONE, |a, b| Some(a.union(b)));
            let too_high = "a height is too large for the z of a LAS file; leave z as it is";
            totals = totals.union(sum.ok_or_else(|| refusal(too_high))?);
            self.observer.advance(points.len() as u64);
            sink.write(&changed)
        };
        // Records are collected until there is a whole chunk for each thread.
        let full = rayon::current_num_threads() * CHUNK * old.length;
        let mut waiting = Vec::new();
        records.read(&self.from.path, true, &CancellationOnly(self.observer), &mut |mut run| {
            while let Some(rest) = run.split_off(..full - waiting.len()) {
                waiting.extend_from_slice(rest);
                pass_on(&waiting).map_err(|error| Error::writing(self.name, error))?;
                waiting.clear();
            }
            waiting.extend_from_slice(run);
            Ok(())
        })?;
        pass_on(&waiting)?;

        let mut out = sink.finish()?;
        let end = out.seek(SeekFrom::End(0))?;
        if let Records::Las(file) = &records {
            let mut file = &*file.lock();
            for bytes in envelope.back() {
                file.seek(SeekFrom::Start(bytes.start))?;
                io::copy(&mut file.take(bytes.end - bytes.start), &mut out)?;
            }
        }
        if let Some((nodes, compression)) = nodes.zip(compression) {
            let root_page = append_hierarchy(&mut out, nodes, &compression, front.len() as u64)?;
            envelope.records[0].data = records.copc_info(root_page);
        }
        out.rewind()?;
        out.write_all(&envelope.front(&totals, self.is_compressed, end)?)?;
        close(out.into_inner()?)
    }
}
