//! Heights that stand for "no data" without saying so, such as -9999.
//!
//! One is left out if it lies far from all the other heights, so a real ocean depth stays. The range
//! of the others only grows, and so a suspect that is near it at any time is real. The rest are held
//! back until all has been read, which makes the verdict independent of the order.

use std::io;

use tin_mesh::{Point, height_range};

use crate::system::scratch::{Scratch, ScratchFile, read_at, write_at};

/// More suspects than this wait in a scratch file.
const IN_MEMORY: usize = 1 << 16;

/// Whether programs write this for "none": a run of nines, or the limit of a type of number.
#[inline]
fn is_suspect(z: f64) -> bool {
    let size = z.abs();
    if size < 998.99 {
        return false;
    }
    let is_nines = |power: f64| {
        (power - 1.01..power).contains(&size)
            && [1.0, 0.1, 0.01, 1e-3, 1e-4]
                .iter()
                .any(|less| (power - less - size).abs() < 6e-8 * power)
    };
    [1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9].into_iter().any(is_nines)
        || [32767.0, 32768.0, 65535.0, 2_147_483_647.0, 2_147_483_648.0].contains(&size)
        || (9.9e29..3.41e38).contains(&size)
        || size > 1.797e308
}

fn is_far(z: f64, [low, high]: [f64; 2]) -> bool {
    let gap = (low - z).max(z - high);
    // Land that is flat at 999 has no other heights.
    if low > high {
        z.abs() > 1000.0 || z < 0.0
    } else {
        gap > 0.25 * z.abs() && gap > 0.1 * (high - low)
    }
}

/// The verdict on a height, given the range of the real ones.
pub fn stands_for_none(z: f64, range: [f64; 2]) -> bool {
    is_suspect(z) && is_far(z, range)
}

pub struct NoData<'a> {
    scratch: &'a Scratch,
    /// Of the heights that are not suspect.
    range: [f64; 2],
    held: Vec<Point>,
    /// The file of those before `held`, and their number.
    stored: Option<(ScratchFile, u64)>,
}

/// The points that were left out.
pub struct LeftOut {
    pub count: u64,
    pub first: Point,
}

impl<'a> NoData<'a> {
    pub fn new(scratch: &'a Scratch) -> Self {
        Self { scratch, range: height_range([]), held: Vec::new(), stored: None }
    }

    /// The verdict on a height, once all has been read.
    pub fn is_none(&self, z: f64) -> bool {
        stands_for_none(z, self.range)
    }

    /// Takes the points that may have no data out of a batch.
    pub fn hold_back(&mut self, points: &mut Vec<Point>) -> io::Result<()> {
        let mut has_suspects = false;
        for &[.., z] in points.iter() {
            // Most heights are within the range so far, which a suspect would be real in anyway.
            if !(self.range[0] <= z && z <= self.range[1]) {
                match is_suspect(z) {
                    true => has_suspects = true,
                    false => self.range = [self.range[0].min(z), self.range[1].max(z)],
                }
            }
        }
        if has_suspects {
            let may_be_far = |z: f64| self.range[0] > self.range[1] || is_far(z, self.range);
            let far: Vec<Point> =
                points.extract_if(.., |&mut [.., z]| is_suspect(z) && may_be_far(z)).collect();
            self.held.extend(far);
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

    /// Gives `keep` those that proved real after all.
    pub fn finish(
        mut self,
        mut keep: impl FnMut(&[Point]) -> io::Result<()>,
    ) -> io::Result<Option<LeftOut>> {
        let (held, stored, mut left_out) =
            (std::mem::take(&mut self.held), self.stored.take(), None);
        let mut judge = |mut points: Vec<Point>| {
            for first in points.extract_if(.., |point| is_far(point[2], self.range)) {
                left_out.get_or_insert(LeftOut { count: 0, first }).count += 1;
            }
            keep(&points)
        };
        if let Some((mut file, count)) = stored {
            for start in (0..count).step_by(IN_MEMORY) {
                let mut points = vec![[0.0; 3]; (count - start).min(IN_MEMORY as u64) as usize];
                read_at(&mut file, start, &mut points).and_then(|()| judge(points))?;
            }
        }
        judge(held).map(|()| left_out)
    }
}
