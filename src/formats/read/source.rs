//! What a reader gives: points in batches, with their triangles if they have any.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use tin_mesh::Bounds;

use super::batch::{Batch, Place};
use super::plan::ReadPlan;
use super::rows::{Row, Rows};
use crate::crs::Stated;
use crate::error::Result;
use crate::options::Declaration;
use crate::system::observer::Observer;

/// A function that takes each batch of a file.
pub type Sink<'a> = dyn FnMut(Batch) -> Result<()> + 'a;

/// An open file of points. To go through it again, open it again.
pub trait Source {
    /// Returns the name of the file's format, for people to read.
    fn format(&self) -> String;

    fn crs(&self) -> Stated;

    /// Tells whether the file is known to have no points before it is read.
    fn is_empty(&self) -> bool {
        false
    }

    /// Tells whether the file's points have classes and return numbers.
    fn has_returns(&self) -> bool {
        false
    }

    /// Returns the number of the file's points if it can be read in shares, or else 0.
    fn divisible_points(&self) -> u64 {
        0
    }

    /// Returns what the file states about where its points are, with one claim for each piece that
    /// can be read alone. The list is empty if the file states nothing.
    fn claims(&self) -> Vec<Claim> {
        Vec::new()
    }

    /// Says which part of the file [`read`](Self::read) is to give. Only a format that makes
    /// several claims, or whose points are divisible, has to heed it.
    fn select(&mut self, _selection: Selection) {}

    /// Lists the options of reading, besides the filter, that this file makes use of.
    fn takes(&self, _plan: &ReadPlan) -> &'static [Declaration] {
        &[]
    }

    /// Lists what is on each layer of a drawing. The list is empty for other files.
    fn layers(&self, _plan: &ReadPlan) -> Result<Vec<LayerInfo>> {
        Ok(Vec::new())
    }

    /// Gives `sink` the finite points that pass the filter of `plan`, in batches and in file order.
    fn read(
        self: Box<Self>,
        plan: &ReadPlan,
        observer: &dyn Observer,
        sink: &mut Sink,
    ) -> Result<()>;

    /// Reads the points in file order as a table, with whatever else the file says of each.
    fn rows(self: Box<Self>, plan: &ReadPlan, observer: &dyn Observer) -> Result<Rows> {
        let mut plan = plan.clone();
        let mut table = Rows::default();
        plan.sought = Some(Bounds::PLANE);
        self.read(&plan, observer, &mut |batch| {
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
        Ok(table.with_coordinates())
    }
}

/// The part of a file that one pass reads. By default that is all of it.
#[derive(Default)]
pub struct Selection {
    /// Whether to read the points of each of the file's claims. An empty list means all of them.
    pub claims: Vec<bool>,
    pub share: FileShare,
    /// The file's records, if an earlier pass has decoded them and kept them.
    pub decoded: Option<Decoded>,
}

/// The point records of a LAZ file, in runs.
pub type Decoded = Arc<[Vec<u8>]>;

/// One of the equal parts into which a cluster divides a file. By default it is the whole file.
#[derive(Clone, Copy, Deserialize, Serialize)]
pub struct FileShare {
    /// The index of this share among the file's shares, from 0.
    pub number: usize,
    /// The number of shares in the file.
    pub count: usize,
}

impl Default for FileShare {
    fn default() -> Self {
        Self { number: 0, count: 1 }
    }
}

/// The extent and the number of points that a header states for a file, or for a piece of one.
#[derive(Clone, Copy)]
pub struct Claim {
    /// The box that is said to hold the points. It is finite.
    pub bounds: Bounds,
    /// The number of points, or of cells for a raster.
    pub points: u64,
}

impl Claim {
    /// Makes a claim of `points` points in the given box, widened by `slack` in x and y to allow
    /// for rounding. Returns `None` if the box is not finite, is inverted or is a single point.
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
}
