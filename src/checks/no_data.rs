//! Heights that stand for "no data" without saying so, such as -9999.
//!
//! Such a height is left out if it lies far from all the other heights, so a real ocean depth
//! stays. The range of the others only grows, and so a suspect that is near it at any time is real.
//! The rest are held back until all has been read, which makes the verdict independent of the
//! order, and of how the files are shared among tasks.

use std::io;

use tin_mesh::{Point, height_range};

use crate::formats::{is_far_from, may_mean_no_data};
use crate::system::scratch::{Scratch, ScratchFile, read_at, write_at};

/// The greatest number of points with possible no-data heights that are held in memory. More go to
/// a scratch file.
const IN_MEMORY: usize = 1 << 16;

/// Tells whether the height `z` stands for no data, given the `range` of the real heights.
pub fn stands_for_none(z: f64, range: [f64; 2]) -> bool {
    may_mean_no_data(z) && is_far_from(z, range)
}

/// Takes the points whose heights may stand for no data out of the batches that go by, and holds
/// them back in their order.
pub struct NoDataScreen<'a> {
    scratch: &'a Scratch,
    /// The range of the heights so far that are not suspect.
    pub real_heights: [f64; 2],
    held: Vec<Point>,
    /// The scratch file of the held-back points that were moved out of memory, and their number.
    /// They came before those in `held`.
    stored: Option<(ScratchFile, u64)>,
}

impl<'a> NoDataScreen<'a> {
    pub fn new(scratch: &'a Scratch) -> Self {
        Self { scratch, real_heights: height_range([]), held: Vec::new(), stored: None }
    }

    /// Removes from `points` those whose heights may stand for no data.
    pub fn hold_back(&mut self, points: &mut Vec<Point>) -> io::Result<()> {
        let [mut low, mut high] = self.real_heights;
        let mut has_suspects = false;
        for &[.., z] in points.iter() {
            // Most heights are within the range so far, in which a suspect would be real anyway.
            if !(low <= z && z <= high) {
                match may_mean_no_data(z) {
                    true => has_suspects = true,
                    false => [low, high] = [low.min(z), high.max(z)],
                }
            }
        }
        self.real_heights = [low, high];
        if has_suspects {
            let may_be_far = |z: f64| low > high || is_far_from(z, [low, high]);
            self.held
                .extend(points.extract_if(.., |&mut [.., z]| may_mean_no_data(z) && may_be_far(z)));
        }
        if self.held.len() > IN_MEMORY {
            let (mut file, count) = match self.stored.take() {
                Some(stored) => stored,
                None => (self.scratch.file()?, 0),
            };
            write_at(&mut file, count, &self.held)?;
            self.stored = Some((file, count + self.held.drain(..).len() as u64));
        }
        Ok(())
    }

    /// Gives `take` the points that were held back, in their order and some at a time.
    pub fn release(self, mut take: impl FnMut(Vec<Point>) -> io::Result<()>) -> io::Result<()> {
        if let Some((mut file, count)) = self.stored {
            for start in (0..count).step_by(IN_MEMORY) {
                let mut points = vec![[0.0; 3]; (count - start).min(IN_MEMORY as u64) as usize];
                read_at(&mut file, start, &mut points).and_then(|()| take(points))?;
            }
        }
        take(self.held)
    }
}
