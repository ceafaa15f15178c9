//! The points of a surface: one list in memory while they fit, and then chunks in a scratch file.

use std::io;
use std::path::Path;

use tin_mesh::Point;

use super::chunks::{ChunkStore, ChunkTarget, ChunkWriter};
use super::files::StoreFiles;
use crate::error::{Error, Result};
use crate::formats::{BBOX, CLASS};
use crate::message::{Message, message};
use crate::system::budget::Budget;
use crate::system::resources::MEMORY;
use crate::system::workspace::Workspace;

/// The points that a surface is made of.
pub enum Points {
    /// The points fit in one mesh. They are in the order in which they were added.
    InMemory(Vec<Point>),
    /// The points were too many for one mesh within this memory budget, and are in a scratch file.
    /// The budget also sets how many are loaded and triangulated at a time.
    Stored(ChunkStore<Point>, Budget),
}

impl Default for Points {
    fn default() -> Self {
        Self::InMemory(Vec::new())
    }
}

impl Points {
    /// Returns all the points as one list. Panics if they are in a scratch file, which cannot
    /// happen if they were collected with [`Overflow::Refuse`].
    pub fn into_vec(self) -> Vec<Point> {
        match self {
            Self::InMemory(points) => points,
            Self::Stored(..) => unreachable!("points that do not fit were refused"),
        }
    }

    /// Gives `take` all the points, some at a time and in no given order.
    pub fn each(self, mut take: impl FnMut(&[Point]) -> io::Result<()>) -> io::Result<()> {
        match self {
            Self::InMemory(points) => points.chunks(1 << 16).try_for_each(take),
            Self::Stored(store, _) => store.chunks.iter().try_for_each(|it| take(&store.read(it)?)),
        }
    }
}

/// The action to take when there are more points than one mesh in memory can have.
#[derive(Clone)]
pub enum Overflow {
    /// The points go to a scratch file, from which they can be read back one area at a time.
    Spill,
    /// Collecting fails. The message names the option or the purpose that needs all the points at
    /// once.
    Refuse(Message),
}

/// Returns the advice for a user who has more points than there is room for.
pub fn keep_fewer() -> Message {
    message!["keep fewer with ", BBOX, " or ", CLASS]
}

/// Gathers the input points of a surface into [`Points`]. They stay in memory while they fit in one
/// mesh, and beyond that either go to a scratch file or are refused.
pub struct PointCollector<'a> {
    space: Workspace<'a>,
    overflow: Overflow,
    in_memory: Vec<Point>,
    /// The writer that sends all the points to a scratch file once they do not fit in memory. It is
    /// `None` until then.
    writer: Option<ChunkWriter<Point>>,
}

impl<'a> PointCollector<'a> {
    pub fn new(space: Workspace<'a>, overflow: Overflow) -> Self {
        Self { space, overflow, in_memory: Vec::new(), writer: None }
    }

    /// Adds the points `more`. An error names `path` as the file that they are from.
    pub fn add(&mut self, more: &[Point], path: &Path) -> Result<()> {
        let failed = |error| Error::writing(path, error);
        let Workspace { budget, scratch, .. } = self.space;
        let count = self.in_memory.len();
        match (&mut self.writer, &self.overflow) {
            (Some(writer), _) => writer.add(more).map_err(failed),
            (None, _) if count + more.len() <= budget.points_in_one_mesh() => {
                if self.in_memory.try_reserve(more.len()).is_err() {
                    let problem = format!("memory ran out after {count} points; lower ");
                    return Err(Error::input(path, message![problem, MEMORY]));
                }
                self.in_memory.extend_from_slice(more);
                Ok(())
            }
            (None, Overflow::Spill) => {
                let file = ChunkTarget::File(StoreFiles::scratch(scratch).map_err(failed)?);
                let writer =
                    ChunkWriter::new(file, budget.points_at_once(), budget.points_in_a_block());
                let writer = writer.starting_with(std::mem::take(&mut self.in_memory));
                self.writer.insert(writer).add(more).map_err(failed)
            }
            (None, Overflow::Refuse(what)) => {
                let most = budget.points_in_one_mesh();
                let problem =
                    format!(" needs all the points at once, and {budget} holds only {most}");
                let remedy = message!["; raise ", MEMORY, ", or ", keep_fewer()];
                Err(Error::data(Message::about(path, message![what.clone(), problem, remedy])))
            }
        }
    }

    pub fn finish(self) -> io::Result<Points> {
        match self.writer {
            Some(writer) => Ok(Points::Stored(writer.finish()?, self.space.budget)),
            None => Ok(Points::InMemory(self.in_memory)),
        }
    }
}
