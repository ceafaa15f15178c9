//! What every reader implements. Commands do not call a reader, but the `OpenFile` that wraps it.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use tin_mesh::Bounds;

use super::batch::{Batch, Place};
use super::contents::{Contents, Statements};
use super::plan::ReadPlan;
use super::rows::{Row, Rows};
use crate::error::Result;
use crate::options::Declaration;
use crate::system::observer::Observer;

/// A callback to which the reader of an input file passes its points, one batch at a time and in
/// file order. An error from it stops the reading.
pub type Sink<'a> = dyn FnMut(Batch) -> Result<()> + 'a;

/// An open file of points. To go through it again, open it again.
pub trait Source {
    /// Returns the name of the file's format, for people to read.
    fn format(&self) -> String;

    /// Returns what the file states about the meaning of its coordinates.
    fn statements(&self) -> Statements;

    /// Tells whether the file is known to have no points before it is read.
    fn is_empty(&self) -> bool {
        false
    }

    /// Tells whether the file is LAS or LAZ, whose records can be written back as they are.
    fn is_las(&self) -> bool {
        false
    }

    /// Tells whether the file's points have LiDAR classes.
    fn has_classes(&self) -> bool {
        false
    }

    /// Tells whether the file's points have return numbers.
    fn has_returns(&self) -> bool {
        false
    }

    /// Tells whether the file is a surface with triangles of its own. Finding out may take as long
    /// as reading the file.
    fn has_faces(&self, _plan: &ReadPlan) -> bool {
        false
    }

    /// Returns the number of points in the file if the file can be divided into parts for the
    /// workers of a cluster to read separately, or else 0.
    fn divisible_points(&self) -> u64 {
        0
    }

    /// Returns the extents and the counts of points that the file states, so that reading can be
    /// planned before any point is decoded. There is one for each part that can be read alone: the
    /// whole file, or a node of a COPC file's octree. The list is empty if the file states nothing.
    fn claims(&self) -> Vec<Claim> {
        Vec::new()
    }

    /// Sets which part of the file [`read`](Self::read) is to give. A format may ignore this unless
    /// it has parts that can be read alone, that is, unless `claims` lists several extents or
    /// `divisible_points` is above 0.
    fn select(&mut self, _selection: Selection) {}

    /// Lists the options for reading, such as the layer or the order of columns, that have an
    /// effect on this file, so that the user can be warned of an option that no input uses. The
    /// filter's options are not listed.
    fn takes(&self, _plan: &ReadPlan) -> &'static [Declaration] {
        &[]
    }

    /// Lists what is on each layer of a drawing. The list is empty for other files.
    fn layers(&self, _plan: &ReadPlan) -> Result<Vec<LayerInfo>> {
        Ok(Vec::new())
    }

    /// Gives `sink` the finite points that pass the filter of `plan`, with their lines and faces, in
    /// batches and in file order. Returns all that it met in the file.
    fn read(
        self: Box<Self>,
        plan: &ReadPlan,
        observer: &dyn Observer,
        sink: &mut Sink,
    ) -> Result<Contents>;

    /// Reads the points in file order as a table, with whatever else the file says of each. Also
    /// returns all that it met in the file.
    fn rows(self: Box<Self>, plan: &ReadPlan, observer: &dyn Observer) -> Result<(Rows, Contents)> {
        let mut plan = plan.clone();
        let mut table = Rows::default();
        plan.sought = Some(Bounds::PLANE);
        let contents = self.read(&plan, observer, &mut |batch| {
            for (point, place) in batch.sought {
                let place = if let Place::Point(_) = place {
                    Place::Point(table.rows.len() as u64 + 1)
                } else {
                    place
                };
                table.rows.push(Row { point, cells: vec![place.to_string()], place });
            }
            Ok(())
        })?;
        table.add_heading("name");
        // A drawing has a height of 0 for what was drawn flat.
        if table.rows.iter().all(|row| row.point[2] == 0.0) {
            table.rows.iter_mut().for_each(|row| row.point[2] = f64::NAN);
        }
        Ok((table.with_coordinates(), contents))
    }
}

/// Which of an input file's points to read this time: those in certain of its stated extents, or
/// one cluster worker's part of the file. By default all of them are read.
#[derive(Default)]
pub struct Selection {
    /// For each extent that `Source::claims` lists for the file, whether to read the points in it.
    /// An empty list means that all are read.
    pub claims: Vec<bool>,
    pub share: FileShare,
    /// The decompressed point records of a LAZ file, if an earlier reading kept them in memory.
    /// They save decoding the file again.
    pub decoded: Option<Decoded>,
}

/// The decompressed point records of a LAZ file, kept in memory so that it need not be decoded
/// again. Each `Vec` holds a whole number of consecutive records.
pub type Decoded = Arc<[Vec<u8>]>;

/// One of the equal parts into which a file's points are divided, so that several workers of a
/// cluster can each read one. The default is the whole file.
#[derive(Clone, Copy, Deserialize, Serialize)]
pub struct FileShare {
    /// Which of the file's `count` equal parts this is, counted from 0.
    pub number: usize,
    /// The number of equal parts into which the file's points are divided for the workers of a
    /// cluster.
    pub count: usize,
}

impl Default for FileShare {
    fn default() -> Self {
        Self { number: 0, count: 1 }
    }
}

/// The extent and the number of points that an input's header states, for the whole file or for a
/// part that can be read alone, such as a node of a COPC octree. It is known before the points are
/// read, and may be wrong.
#[derive(Clone, Copy)]
pub struct Claim {
    /// The box in x and y that holds the points, according to the file's header. It is finite.
    pub bounds: Bounds,
    /// The number of points, or of cells for a raster.
    pub points: u64,
}

impl Claim {
    /// Records that a file's header states `points` points within the given box, which is widened
    /// by `slack` in x and y to allow for rounding. Returns `None` if the box is not finite, is
    /// inverted or is a single point.
    pub fn new(Bounds { min, max }: Bounds, slack: [f64; 2], points: u64) -> Option<Self> {
        let bounds = Bounds {
            min: [0, 1].map(|axis| min[axis] - slack[axis].abs()),
            max: [0, 1].map(|axis| max[axis] + slack[axis].abs()),
        };
        let is_finite = bounds.min.iter().chain(&bounds.max).all(|x| x.is_finite());
        (is_finite && min != max && min[0] <= max[0] && min[1] <= max[1])
            .then_some(Self { bounds, points })
    }
}

/// What is on a layer of a drawing, or in a surface of a LandXML file.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LayerInfo {
    /// The name of the layer or surface.
    pub name: String,
    /// The number of points and block references.
    pub points: u64,
    /// The number of lines, curves and outlines.
    pub lines: u64,
    /// The number of triangles that the layer's faces make.
    pub triangles: u64,
    /// The number of texts, dimensions and the like, which give no points.
    pub annotations: u64,
    /// The lowest and the highest height, or `None` if nothing on the layer gives a point.
    pub heights: Option<[f64; 2]>,
    /// Whether the layer is frozen or switched off, so that it is used only if it is named.
    pub is_hidden: bool,
}
