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

/// Takes each batch of a file.
pub type Sink<'a> = dyn FnMut(Batch) -> Result<()> + 'a;

/// An open file of points. To go through it again, open it again.
pub trait Source {
    /// The format, in words.
    fn format(&self) -> String;

    fn crs(&self) -> Stated;

    /// Whether it is known to have no points before it is read.
    fn is_empty(&self) -> bool {
        false
    }

    /// Whether its points have classes and returns.
    fn has_returns(&self) -> bool {
        false
    }

    /// The number of its points, if it can be read in shares.
    fn divisible_points(&self) -> u64 {
        0
    }

    /// Where it says that its points are, in pieces that can be read alone. Empty if it does not say.
    fn claims(&self) -> Vec<Claim> {
        Vec::new()
    }

    /// Says which part of the file [`read`](Self::read) is to give. Only a format that makes several
    /// claims, or whose points are divisible, has to heed it.
    fn select(&mut self, _selection: Selection) {}

    /// The options of reading, besides the filter, that it makes use of.
    fn takes(&self, _plan: &ReadPlan) -> &'static [Declaration] {
        &[]
    }

    /// What is on each layer, if it is a drawing.
    fn layers(&self, _plan: &ReadPlan) -> Result<Vec<LayerInfo>> {
        Ok(Vec::new())
    }

    /// Gives the sink filtered, finite points in file order.
    fn read(
        self: Box<Self>,
        plan: &ReadPlan,
        observer: &dyn Observer,
        sink: &mut Sink,
    ) -> Result<()>;

    /// Its points in file order, with whatever else it says of each.
    fn rows(self: Box<Self>, plan: &ReadPlan, observer: &dyn Observer) -> Result<Rows> {
        let (mut plan, mut table) = (plan.clone(), Rows::default());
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
    /// For each of the file's claims, whether its points are read. If it is empty, all are.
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
    /// Its place among the shares, from 0.
    pub number: usize,
    /// The number of shares in the file.
    pub count: usize,
}

impl Default for FileShare {
    fn default() -> Self {
        Self { number: 0, count: 1 }
    }
}

/// What a header says of a file, or of a piece of one.
#[derive(Clone, Copy)]
pub struct Claim {
    /// Finite.
    pub bounds: Bounds,
    /// For a raster, its cells.
    pub points: u64,
}

impl Claim {
    /// `None` unless the box is finite and has an extent. It is widened by `slack`, for rounding.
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
    /// Its name.
    pub name: String,
    /// Its points and block references.
    pub points: u64,
    /// Its lines, curves and outlines.
    pub lines: u64,
    /// Its faces, as triangles.
    pub triangles: u64,
    /// Its texts, dimensions and the like, which give no points.
    pub annotations: u64,
    /// The lowest and the highest, if it has more than annotation.
    pub heights: Option<[f64; 2]>,
}
