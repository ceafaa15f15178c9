//! Where the points that are used are kept: in memory while they fit, and then in a scratch file.

use std::io;
use std::path::Path;

use tin_mesh::{Bounds, Point, height_range};

use super::options::{SurfaceOptions, keep_fewer};
use crate::error::{Error, Result};
use crate::message::{Message, message};
use crate::store::spill::Spill;
use crate::system::budget::Budget;
use crate::system::resources::MEMORY;
use crate::system::scratch::{Scratch, ScratchFile, read_at};

pub enum Points {
    /// In file order.
    InMemory(Vec<Point>),
    /// With the budget that they did not fit in.
    Stored(Box<Spill<ScratchFile>>, Budget),
}

impl Default for Points {
    fn default() -> Self {
        Self::InMemory(Vec::new())
    }
}

/// The memory and the disk that points may take.
pub struct Room<'a> {
    pub budget: Budget,
    pub scratch: &'a Scratch,
    pub overflow: Overflow,
}

/// What becomes of more points than the budget holds.
pub enum Overflow {
    Spill,
    /// They are an error, since what this names needs them all at once.
    Refuse(Message),
}

impl SurfaceOptions {
    /// What to do if its points do not fit in memory.
    pub(crate) fn overflow(&self) -> Overflow {
        self.needs_whole_mesh().map_or(Overflow::Spill, Overflow::Refuse)
    }
}

impl Points {
    /// The points of a cloud that was read with [`Overflow::Refuse`].
    pub fn into_vec(self) -> Vec<Point> {
        match self {
            Self::InMemory(points) => points,
            Self::Stored(..) => unreachable!("points that do not fit were refused"),
        }
    }

    /// In runs, in no given order.
    pub fn each(self, mut take: impl FnMut(&[Point]) -> io::Result<()>) -> io::Result<()> {
        let Self::Stored(mut spill, _) = self else {
            return self.into_vec().chunks(1 << 16).try_for_each(take);
        };
        spill.chunks.iter().try_for_each(|chunk| {
            let mut points = vec![[0.0; 3]; chunk.count as usize];
            read_at(&mut spill.file, chunk.start, &mut points)?;
            take(&points)
        })
    }

    pub fn is_empty(&self) -> bool {
        matches!(self, Self::InMemory(points) if points.is_empty())
    }

    pub fn bounds(&self) -> Bounds {
        match self {
            Self::InMemory(points) => Bounds::of(points),
            Self::Stored(spill, _) => spill.bounds(),
        }
    }

    /// The lowest and the highest.
    pub fn heights(&self) -> [f64; 2] {
        match self {
            Self::InMemory(points) => height_range(points),
            Self::Stored(spill, _) => spill.heights,
        }
    }

    /// After the last have been added.
    pub fn finish(&mut self) -> io::Result<()> {
        if let Self::Stored(spill, _) = self { spill.finish() } else { Ok(()) }
    }

    pub fn add(&mut self, more: &[Point], path: &Path, room: &Room) -> Result<()> {
        let Room { budget, scratch, ref overflow } = *room;
        let failed = |error| Error::writing(path, error);
        match (&mut *self, overflow) {
            (Self::Stored(spill, _), _) => spill.add(more).map_err(failed),
            (Self::InMemory(points), _) if points.len() + more.len() <= budget.whole() => {
                if points.try_reserve(more.len()).is_err() {
                    let problem = format!("memory ran out after {} points; lower ", points.len());
                    return Err(Error::input(path, message![problem, MEMORY]));
                }
                points.extend_from_slice(more);
                Ok(())
            }
            (Self::InMemory(points), Overflow::Spill) => {
                let (file, points) = (scratch.file().map_err(failed)?, std::mem::take(points));
                let spill = Spill::new(file, points, budget.room(), budget.block());
                *self = Self::Stored(Box::new(spill), budget);
                self.add(more, path, room)
            }
            (Self::InMemory(_), Overflow::Refuse(what)) => {
                let most = budget.whole();
                let problem =
                    format!(" needs all the points at once, and {budget} holds only {most}");
                let remedy = message!["; raise ", MEMORY, ", or ", keep_fewer()];
                Err(Error::data(Message::about(path, message![what.clone(), problem, remedy])))
            }
        }
    }
}
