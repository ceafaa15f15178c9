//! What a reader gives: points in batches, or triangles.

use tin_mesh::Point;

use super::batch::Batch;
use super::read_options::ReadOptions;
use crate::crs::Stated;
use crate::error::Result;
use crate::options::Declaration;
use crate::system::observer::Observer;

/// More than this would need over 100 GB.
const MOST_TRIANGLES: usize = 700_000_000;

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

    /// The options of reading, besides the filter, that it makes use of.
    fn takes(&self, _options: &ReadOptions) -> &'static [Declaration] {
        &[]
    }

    /// Gives the sink filtered, finite points in file order.
    fn read(
        self: Box<Self>,
        options: &ReadOptions,
        observer: &dyn Observer,
        sink: &mut Sink,
    ) -> Result<()>;
}

#[derive(Default)]
pub struct Triangles(pub Vec<[Point; 3]>);

impl Triangles {
    /// The problem, if there is one, goes after the triangle's name in a sentence.
    pub(super) fn push(&mut self, triangle: [Point; 3]) -> Result<(), String> {
        if !triangle.as_flattened().iter().all(|x| x.is_finite()) {
            return Err("has a coordinate that is not finite".to_owned());
        }
        if self.0.len() == MOST_TRIANGLES || self.0.try_reserve(1).is_err() {
            return Err("is more than memory holds; check a part of the mesh".to_owned());
        }
        self.0.push(triangle);
        Ok(())
    }
}
